"""Densities given by their values on a grid."""

import warnings
from collections.abc import Iterable, Sequence
from ctypes import c_int, c_size_t
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _library, _saved
from ._arguments import Array, FilePath
from ._densities import Density
from ._errors import InputError
from ._library import Handle

# In the header's order.
_RULES = ("linear", "histogram", "loglog", "logx", "logy")

# A rule, or one for each axis: in a sequence, or in a string with commas between.
Interpolation: TypeAlias = str | Sequence[str]

# The library notes that it does not narrow a matrix with coordinates. Table does that.
_RANGES_UNUSED = "the ranges were not used"


class Table(Density):
    """Values on a grid: `values[i, j]` is at `(axes[0][i], axes[1][j])`. Its tilings are certified.

    `interpolation` is "linear", "histogram", "loglog", "logx" or "logy", or has one of
    those for each axis, as ["loglog", "linear"] does for a flux in energy and cosine.

    A histogram's axes are the edges of its bins, and its values their heights. With
    `bin_counts` they are their contents, as numpy.histogram2d and its kin give them.
    The options are those of hypertile.h, and a warning tells what they changed.
    """

    _box: Array | None = None  # of its tilings, unless they are given another

    def __init__(
        self,
        axes: Iterable[ArrayLike],
        values: ArrayLike,
        interpolation: Interpolation = "linear",
        *,
        bin_centres: bool = False,
        bin_counts: bool = False,
        zero_negative: bool = False,
        zero_missing: bool = False,
    ) -> None:
        grid = [_arguments.reals("an axis", axis) for axis in axes]
        if not grid or any(axis.ndim != 1 for axis in grid):
            raise InputError("axes must be a list of 1D arrays, such as [x] or [x, y]")
        code = _code(interpolation)
        if (bin_counts or bin_centres) and code == _code("linear"):
            code = _code("histogram")
        if zero_missing and isinstance(values, np.ma.MaskedArray):
            values = np.where(values.mask, np.nan, values.data)
        nodes = _arguments.reals("the values", values)
        has_edges = code == _code("histogram") and not bin_centres
        shape = tuple(axis.size - has_edges for axis in grid)
        if nodes.shape != shape:
            binned = nodes.shape == tuple(size - 1 for size in shape)
            advice = ". For a histogram's edges and counts, say bin_counts=True" if binned else ""
            raise InputError(f"the values have shape {nodes.shape}: the axes need {shape}{advice}")
        options = _library.options(
            bin_centres=bin_centres,
            bin_counts=bin_counts,
            zero_negative=zero_negative,
            zero_missing=zero_missing,
        )
        self._take(
            "table_with",
            _arguments.pointer(np.concatenate(grid)),
            (c_size_t * len(grid))(*(axis.size for axis in grid)),
            len(grid),
            _arguments.pointer(nodes),
            nodes.size,
            code,
            options,
        )

    @classmethod
    def read(
        cls,
        path: FilePath,
        columns: str | Iterable[str | int] = (),
        interpolation: Interpolation = "linear",
        *,
        decimal_comma: bool | None = None,
        bin_centres: bool = False,
        bin_counts: bool = False,
        bin_heights: bool = False,
        zero_negative: bool = False,
        zero_missing: bool = False,
        matrix: bool = False,
        box: ArrayLike | None = None,
    ) -> "Table":
        """Reads a text file with a node in each row.

        `columns` picks columns by name, or by number from 1, the value last.
        With `matrix`, the file has a value in each cell, or is a .npy array. One
        without coordinates is spread evenly over `box`, and one with them is narrowed to it.
        """
        picked = _arguments.names(columns if isinstance(columns, str) else map(str, columns))
        if matrix and picked:
            raise InputError("a matrix has no columns to pick: leave them out")
        if box is not None and not matrix:
            raise InputError("box is for a matrix: say matrix=True, or give the box to Tiling")
        options = _library.options(
            decimal_comma=decimal_comma,
            bin_centres=bin_centres,
            bin_counts=bin_counts,
            bin_heights=bin_heights,
            zero_negative=zero_negative,
            zero_missing=zero_missing,
        )
        table, name, code = cls.__new__(cls), _arguments.path(path), _code(interpolation)
        if matrix:
            table._take("matrix_file", name, *_arguments.box(box), code, options)
            if box is not None:
                table._box = _arguments.reals("the box's ends", box).copy()
        else:
            table._take("table_file", name, picked, code, options)
        return table

    def _take(self, maker: str, *arguments: object) -> None:
        self._handle = Handle(maker, *arguments)
        for note in self._handle.text("notes").splitlines():
            if not note.startswith(_RANGES_UNUSED):
                warnings.warn(note, stacklevel=3)

    def _default_box(self) -> ArrayLike | None:
        return self._box

    def _cover(self) -> Handle:
        """Gives the smallest tiling, which carries the table and knows its axes."""
        return Handle("build", self._handle, None, None, 0, _library.options(level=1))

    @cached_property
    def _axes(self) -> tuple[list[str], Array]:
        cover = self._cover()
        return [name for name in cover.names() if name], cover.box()

    def _names(self) -> list[str]:
        return self._axes[0]

    def _ranges(self) -> Array:
        """Gives the table's own box, of shape (d, 2)."""
        return self._axes[1]

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        return state if "_pickled" in state else {**state, "_pickled": _saved.dump(self._cover())}

    def _make(self) -> Handle:
        return Handle("density", _saved.restore(vars(self)["_pickled"]))


def _code(interpolation: Interpolation) -> int:
    if isinstance(interpolation, str):
        interpolation = [rule.strip() for rule in interpolation.split(",")]
    for rule in interpolation:
        if rule not in _RULES:
            raise InputError(f"there is no interpolation {rule!r}: use one of {_RULES}")
    rules = (c_int * len(interpolation))(*map(_RULES.index, interpolation))
    code = c_int()
    _library.call("per_axis", rules, len(rules), code)
    return code.value
