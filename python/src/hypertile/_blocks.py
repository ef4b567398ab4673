"""Evaluates a Python function on a block of points, whether it takes the block or one point."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from . import _arguments
from ._arguments import Array
from ._domain import is_domain_error
from ._errors import InputError

_Way: TypeAlias = Callable[[Callable[[Any], Any], Array], Array]

# A trial block has more rows than a point can have coordinates, so that a
# function cannot take one for the other.
_TRIAL_ROWS = 11
# A row's value may depend on the block by this much, through the order of sums.
_ROUND_OFF = 1e-9
_VALUES = "the density's values"


class Blocks:
    """A function as one from shape (n, d) to shape (n,). Trial shows how to call it."""

    def __init__(self, function: Callable[[Any], Any], vectorized: bool | None) -> None:
        self._function = function
        self._vectorized = vectorized
        self._way: _Way | None = _at_once if vectorized else None

    def __call__(self, points: Array) -> Array:
        return (self._way or self._find_way(points))(self._function, points)

    def _find_way(self, points: Array) -> _Way:
        trial = points[np.linspace(0, len(points) - 1, _TRIAL_ROWS).astype(int)]
        if self._vectorized is not None:
            self._way = self._single_way(trial)
            return self._way
        try:
            together = _at_once(self._function, trial.copy())
        except Exception as as_block:
            try:
                self._way = self._single_way(trial)
            except Exception as as_point:
                raise _likelier(as_block, as_point)  # with the other as its context
            return self._way

        # A function of one point may broadcast over a block by chance, and mix its rows.
        try:
            alone = _at_once(self._function, trial[-1:].copy())
            if not np.allclose(alone, together[-1], rtol=_ROUND_OFF, atol=0, equal_nan=True):
                self._way = self._single_way(trial)
                return self._way
        except Exception:
            self._way = _at_once  # It can be called in no other way.
        # Agreement shows nothing where the density is zero, or if the rows are all alike.
        if np.isfinite(together[-1]) and together[-1] != 0 and np.any(trial[0] != trial[-1]):
            self._way = _at_once
        return _at_once

    def _single_way(self, trial: Array) -> _Way:
        if trial.shape[1] > 1:
            _by_point(self._function, trial.copy())
            return _by_point
        try:
            _by_number(self._function, trial)
            return _by_number
        except Exception as as_number:  # Compilers and assertions refuse in their own ways.
            try:
                _by_point(self._function, trial.copy())
                return _by_point
            except Exception as as_point:
                raise _likelier(as_point, as_number)


def _likelier(usual: Exception, other: Exception) -> Exception:
    """Picks the failure that is the function's own, and not that of a wrong call."""
    if "truth value of an array" in str(usual):  # An `if` met a whole block.
        return other
    return other if _is_misuse(usual) and not _is_misuse(other) else usual


def _is_misuse(failure: Exception) -> bool:
    # numba's error for an argument that it cannot compile for is no TypeError.
    from_numba = type(failure).__name__ == "TypingError"
    return from_numba or isinstance(failure, (IndexError, TypeError, ValueError))


def _at_once(function: Callable[[Any], Any], points: Array) -> Array:
    count, dim = points.shape
    values = _arguments.reals(_VALUES, function(points))
    # SciPy's multivariate laws give a scalar for one row.
    squeezed = count == values.size == 1
    if values.shape != (count,) and not squeezed and not (dim == 1 and values.shape == (count, 1)):
        raise InputError(
            f"the density returned shape {values.shape} for points of shape {points.shape}: "
            f"it must return one value a row, of shape ({count},), or take one point"
        )
    return values.ravel()


def _by_point(function: Callable[[Any], Any], points: Array) -> Array:
    values = _arguments.reals(_VALUES, [_value(function, x) for x in points])
    if values.size != len(points):
        raise InputError(
            f"the density returned shape {values.shape[1:]} for one point: it must return one value"
        )
    return values.ravel()


def _by_number(function: Callable[[Any], Any], points: Array) -> Array:
    return _by_point(function, points[:, 0])


def _value(function: Callable[[Any], Any], x: Any) -> Any:
    """Gives NaN where the math module raises and NumPy would not, as for log(0) on an edge."""
    try:
        value = function(x)
    except (ZeroDivisionError, OverflowError):
        return math.nan
    except ValueError as error:
        if is_domain_error(error):
            return math.nan
        raise
    return value if isinstance(value, float) else _arguments.reals(_VALUES, value).squeeze()
