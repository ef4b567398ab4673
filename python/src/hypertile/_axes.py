"""A box as people write it: with names, priors, limits that depend on earlier axes, and kinds."""

import numbers
import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _library, _limits, _support
from ._arguments import FilePath
from ._blocks import Blocks
from ._callbacks import DensityCallback
from ._densities import Density, Formula, Function
from ._errors import InputError
from ._library import Handle
from ._priors import Posterior
from ._table import Table

Box: TypeAlias = ArrayLike | Mapping[str, Any] | Sequence[Any]
Chosen: TypeAlias = int | str | Iterable[int | str]
Lines: TypeAlias = FilePath | tuple[ArrayLike, ArrayLike] | Mapping[float, float]

_INTEGER, _PERIODIC = 1, 2
_SIDES = _LOWER, _UPPER = 0, 1
_RANGE = "a pair (min, max), a number or a SciPy distribution"


class Callbacks:
    """The limits that are called back. Only their functions are pickled."""

    def __init__(self, functions: Mapping[tuple[int, int], Blocks]) -> None:
        self._functions = functions
        self.callbacks = [DensityCallback(f, is_limit=True) for f in functions.values()]

    def __reduce__(self) -> tuple[Any, ...]:
        return Callbacks, (self._functions,)

    def add_to(self, options: Handle) -> None:
        for (axis, side), callback in zip(self._functions, self.callbacks):
            _library.call("options_set_limit_callback", options, axis, side, callback, None)


@dataclass
class Axes:
    """A density on its axes, as the library takes them."""

    density: Density | None
    """It is None for lines alone."""
    ends: ArrayLike | None = None
    """A pair for each axis, or None for the density's own."""
    names: list[str] = field(default_factory=list)
    """Empty if the axes have none."""
    priors: dict[int, Any] = field(default_factory=dict)
    formulas: dict[tuple[int, int], str] = field(default_factory=dict)
    functions: Callbacks = field(default_factory=lambda: Callbacks({}))
    kinds: dict[int, int] = field(default_factory=dict)
    hides_negatives: bool = False
    """Priors have taken the density's logarithm, so the library sees a negative value as NaN."""

    @property
    def callbacks(self) -> list[DensityCallback]:
        return callbacks_of(self.density, self.functions)

    @property
    def handle(self) -> Handle | int:
        return self.density._handle if self.density else 0

    def mark(self, integer: Chosen, periodic: Chosen) -> None:
        """Gives kinds to the axes of those numbers or names."""
        whole, circular = self._numbers("integer", integer), self._numbers("periodic", periodic)
        self.kinds.update(dict.fromkeys(whole, _INTEGER))
        for axis in circular:
            if self.kinds.get(axis) == _INTEGER:
                raise InputError(f"axis {axis} is both integer and periodic: make it only integer")
            self.kinds[axis] = _PERIODIC

    def _numbers(self, what: str, chosen: Chosen) -> list[int]:
        items = [chosen] if isinstance(chosen, (str, numbers.Integral)) else chosen
        return [self._number(what, item) for item in items]  # type: ignore[union-attr]

    def _number(self, what: str, item: int | str) -> int:
        if isinstance(item, (bool, np.bool_)):
            raise TypeError(f"{what} lists the numbers or names of axes, and is no mask")
        if not isinstance(item, str):
            number = operator.index(item)
            if not -self.dim() <= number < self.dim():
                raise InputError(f"{what} has {number}: the axes are 0 to {self.dim() - 1}")
            return number % self.dim()
        names = self.names or _own_names(self.density)
        if item not in names:
            remedy = f"the axes are {names}" if names else "name the axes by a dict as the box"
            raise InputError(f"{what} has {item!r}, which is no axis: {remedy}")
        return names.index(item)

    def dim(self) -> int:
        if self.ends is not None:
            return _arguments.box(self.ends)[2]
        if isinstance(self.density, Table):
            return len(self.density._ranges())
        if self.density is None:
            return 1
        raise InputError("the density has no range of its own: give a box, even if infinite")

    def whole(self) -> frozenset[int]:
        """The numbers of the integer axes."""
        return frozenset(axis for axis, kind in self.kinds.items() if kind == _INTEGER)

    def titles(self) -> tuple[str, ...]:
        """The names of the axes, or else x1, x2 and so on."""
        names = self.names or _own_names(self.density)
        return tuple(names or (f"x{k + 1}" for k in range(self.dim())))

    def add_to(self, options: Handle, lines: Lines | None) -> None:
        """Says in the options all that the ends leave out."""
        _library.call("options_set_names", options, _arguments.names(self.names))
        for axis, kind in self.kinds.items():
            _library.call("options_set_kind", options, axis, kind)
        for (axis, side), text in self.formulas.items():
            _library.call("options_set_limit", options, axis, side, _arguments.text(text))
        self.functions.add_to(options)
        if lines is not None:
            _add_lines(options, lines)
        if self.priors:
            self._add_medians(options)

    def _add_medians(self, options: Handle) -> None:
        """Starts the search where the priors are, which may be narrow and far from zero."""
        low, high = np.array(self.ends, dtype=float).T
        finite = np.isfinite(low) & np.isfinite(high)
        point = np.where(finite, low, 0) / 2 + np.where(finite, high, 0) / 2
        for axis, prior in self.priors.items():
            point[axis] = prior.median()
        point = np.clip(point, low, high)
        if np.isfinite(point).all():
            _library.call("options_add_point", options, _arguments.pointer(point), point.size)


def callbacks_of(density: Density | None, limits: Callbacks) -> list[DensityCallback]:
    own = [density._callback] if density and density._callback else []
    return own + limits.callbacks


def read(density: Density | None, box: Box | None) -> Axes:
    """Takes a box apart. Priors become part of the density."""
    axes = Axes(density)
    if box is None:
        axes.ends = density._default_box() if density else None
        return axes
    if isinstance(box, Mapping):
        ranges = _take_names(axes, box)
    elif _is_plain(box):
        axes.ends = box
        return axes
    else:
        ranges = _listed(box)
    names = axes.names or _own_names(density) or [""] * len(ranges)
    if len(names) != len(ranges):
        raise InputError(f"the box has {len(ranges)} axes, and the density {len(names)}")
    functions: dict[tuple[int, int], Blocks] = {}
    ends = [_take_range(axes, functions, names, k, item) for k, item in enumerate(ranges)]
    axes.ends = np.array(ends)
    axes.functions = Callbacks(functions)
    if axes.priors:
        _take_priors(axes, names)
    return axes


def _is_plain(box: Any) -> bool:
    """Tells whether a box holds nothing but numbers, and no fixed axis as one number."""
    if isinstance(box, (list, tuple)) and len({isinstance(x, numbers.Real) for x in box}) > 1:
        return False
    if isinstance(box, (list, tuple)):
        return all(map(_is_plain, box))
    is_function = callable(box) or _support.is_law(box)
    return not is_function and not isinstance(box, str)


def _listed(box: Any) -> list[Any]:
    """Gives the range of each axis. That of a single axis need not be in a list."""
    if isinstance(box, str) or callable(box):
        raise TypeError(f"the box must hold real numbers, in {_RANGE} for each axis")
    if _support.is_law(box) or all(isinstance(end, (str, numbers.Real)) for end in box):
        return [box]
    return list(box)


def _own_names(density: Density | None) -> list[str]:
    return density._names() if density else []


def _take_names(axes: Axes, box: Mapping[str, Any]) -> list[Any]:
    """Names the axes by a dict's keys, and gives their ranges in order."""
    if not box or not all(isinstance(name, str) for name in box):
        raise InputError("a dict as the box needs a name, as a string, for each axis")
    axes.names, own = list(box), _own_names(axes.density)
    if own and sorted(own) != sorted(axes.names):
        raise InputError(f"the box names the axes {axes.names}, and the density {own}")
    if isinstance(axes.density, Formula):
        axes.density = axes.density._in_order(axes.names)
    elif own:
        axes.names = own
    return [box[name] for name in axes.names]


def _take_range(
    axes: Axes,
    functions: dict[tuple[int, int], Blocks],
    names: Sequence[str],
    axis: int,
    item: Any,
) -> ArrayLike:
    """Gives the ends of an axis, and files whatever else its range says."""
    if _support.is_law(item):
        return _take_prior(axes, axis, item)
    if isinstance(item, numbers.Real):
        return [float(item)] * 2
    if isinstance(item, str) or not isinstance(item, Iterable) or len(pair := list(item)) != 2:
        raise InputError(f"the range of {_limits.title(names, axis)} is {item!r}: give {_RANGE}")
    for side, end in zip(_SIDES, pair):
        if not isinstance(end, str) and not callable(end):
            continue
        limit = end if isinstance(end, str) else _limits.of(end, axis, names)
        if isinstance(limit, str):
            axes.formulas[axis, side] = limit
        else:
            functions[axis, side] = limit
        pair[side] = np.inf if side == _UPPER else -np.inf
    ends = _arguments.reals("the box's ends", pair)
    if isinstance(axes.density, Table) and axis < len(axes.density._ranges()):
        limited = [(axis, side) in axes.formulas or (axis, side) in functions for side in _SIDES]
        return np.where(limited, axes.density._ranges()[axis], ends)
    return ends


def _take_prior(axes: Axes, axis: int, prior: Any) -> ArrayLike:
    if not hasattr(prior, "support"):
        raise InputError("a prior must be a distribution of one variable")
    ends = np.array(_support.of(prior), dtype=float)
    axes.priors[axis] = prior
    if _support.is_discrete(prior):
        axes.kinds[axis] = _INTEGER
    elif not np.array_equal(ends, prior.support()):
        axes.kinds[axis] = _PERIODIC  # It is circular, and its range is one turn.
    return ends


def _take_priors(axes: Axes, names: Sequence[str]) -> None:
    """Multiplies the density by the priors."""
    if isinstance(axes.density, Table):
        own, ends = axes.density._ranges(), np.array(axes.ends)
        for axis in range(min(len(own), len(ends))):
            if axis in axes.priors:
                ends[axis] = np.clip(ends[axis], *own[axis])
        axes.ends = ends
    if all(names):
        axes.names = list(names)
    axes.hides_negatives = isinstance(axes.density, (Formula, Function)) and not axes.density._log
    axes.density = Function(Posterior(axes.density, axes.priors), log=True, vectorized=True)


def _add_lines(options: Handle, lines: Lines) -> None:
    if isinstance(lines, (str, os.PathLike)):
        _library.call("options_read_lines", options, _arguments.path(lines))
        return
    if isinstance(lines, Mapping):
        lines = list(lines), list(lines.values())
    if len(lines) != 2:
        raise InputError("lines are a file, a pair (values, weights) or a dict of weights by value")
    values, weights = (np.atleast_1d(_arguments.reals("the lines", part)) for part in lines)
    if values.ndim != 1 or values.shape != weights.shape or not values.size:
        raise InputError(
            f"the lines' values have shape {values.shape} and their weights {weights.shape}: "
            "give one or more values, each with its weight"
        )
    pointers = _arguments.pointer(values), _arguments.pointer(weights)
    _library.call("options_set_lines", options, *pointers, values.size)
