"""Evaluates a Python function on a block of points, whether it takes the block or one point."""

import abc
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _arguments
from ._arguments import Array
from ._domain import is_domain_error
from ._errors import InputError
from ._pool import Workers

Rows: TypeAlias = slice | NDArray[np.intp]
Put: TypeAlias = Callable[[Rows, Array], None]
_Way: TypeAlias = Callable[[Callable[[Any], Any], Array], Array]

# A trial block has at least this many rows, and more than a point has coordinates,
# so that a function cannot take one for the other.
_TRIAL_ROWS = 11
# A row's value may depend on the block by this much, through the order of sums.
_ROUND_OFF = 1e-9
_VALUES = "the density's values"


class Piecewise(abc.ABC):
    """A function of a block that can hand its values over as they come."""

    @abc.abstractmethod
    def stream(self, points: Array, put: Put, pool: Workers | None) -> None:
        """Gives put the value of every row, in any order."""


class TupleError(InputError):
    def __init__(self, *_: object) -> None:
        super().__init__(
            "the density returned a tuple, as for emcee's blobs: return only the first value, "
            "and compute the others afterwards from the points that are drawn"
        )


class Blocks(Piecewise):
    """A function as one from shape (n, d) to shape (n,). Trial shows how to call it."""

    def __init__(self, function: Callable[[Any], Any], vectorized: bool | None) -> None:
        self._function = function
        self._vectorized = vectorized
        self._way: _Way | None = _at_once if vectorized else None

    def __call__(self, points: Array) -> Array:
        return (self._way or self._find_way(points))(self._function, points)

    def stream(self, points: Array, put: Put, pool: Workers | None) -> None:
        if isinstance(self._function, Piecewise):
            self._function.stream(points, put, pool)
        elif pool is not None:
            self._share(points, put, pool)
        else:
            start = 0
            for values in _pieces(self._way or self._find_way(points), self._function, points):
                put(slice(start, start + len(values)), values)
                start += len(values)

    def _share(self, points: Array, put: Put, pool: Workers) -> None:
        way = self._way
        if way is None:  # A worker makes the trial too, since the function may run only there.
            trial = functools.partial(_trial, self._vectorized)
            way, self._way = pool.once(trial, self._function, points)
        pool.share(functools.partial(_pieces, way), self._function, points, put, way is _at_once)

    def _find_way(self, points: Array) -> _Way:
        rows = max(_TRIAL_ROWS, points.shape[1] + 1)
        trial = points[np.linspace(0, len(points) - 1, rows).astype(int)]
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


def _trial(
    vectorized: bool | None, function: Callable[[Any], Any], points: Array
) -> Iterator[tuple[_Way, _Way | None]]:
    """Yields the way to call a function on these points, and on all if that is settled."""
    blocks = Blocks(function, vectorized)
    yield blocks._find_way(points), blocks._way


def _pieces(way: _Way, function: Callable[[Any], Any], points: Array) -> Iterator[Array]:
    """Yields the values in order, each as soon as the function has given it."""
    rows = len(points) if way is _at_once else 1
    for start in range(0, len(points), rows):
        yield way(function, points[start:start + rows])


def _likelier(usual: Exception, other: Exception) -> Exception:
    """Picks the failure that is the function's own, and not that of a wrong call."""
    if isinstance(other, TupleError):
        return other
    if "truth value of an array" in str(usual):  # An `if` met a whole block.
        return other
    return other if _is_misuse(usual) and not _is_misuse(other) else usual


def _is_misuse(failure: Exception) -> bool:
    # numba's error for an argument that it cannot compile for is no TypeError.
    from_numba = type(failure).__name__ == "TypingError"
    if isinstance(failure, TupleError):
        return False
    return from_numba or isinstance(failure, (IndexError, TypeError, ValueError))


def _at_once(function: Callable[[Any], Any], points: Array) -> Array:
    count, dim = points.shape
    values = _arguments.reals(_VALUES, _without_blobs(function(points), count))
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
    if isinstance(value, float):
        return value
    return _arguments.reals(_VALUES, _without_blobs(value, 1)).squeeze()


def _without_blobs(returned: Any, count: int) -> Any:
    """Refuses a tuple, unless it holds just one number for each point."""
    if isinstance(returned, tuple):
        if len(returned) != count or any(np.size(item) != 1 for item in returned):
            raise TupleError
    elif isinstance(returned, list) and returned and isinstance(returned[0], tuple):
        _without_blobs(returned[0], 1)  # emcee's form for a vectorized function
    return returned
