"""What can be sampled."""

from collections.abc import Callable, Iterable, Mapping
from ctypes import c_size_t
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _library
from ._arguments import Array, FilePath
from ._callbacks import DensityCallback
from ._errors import InputError
from ._library import Handle

Vectorised: TypeAlias = Callable[[Array], ArrayLike]
Interpolation: TypeAlias = Literal["linear", "histogram", "loglog"]  # in the header's order


class Density:
    """A Formula, a Table or a Function. It need not be normalised."""

    _handle: Handle
    _callback: DensityCallback | None = None


class Formula(Density):
    """A formula in the variables `axes` and the constants `params`.

    With `log`, it is the density's natural logarithm. Its tilings are certified
    if its bounds can be proven, as `Tiling.stats.certified` tells.
    """

    def __init__(
        self,
        text: str,
        axes: str | Iterable[str],
        params: Mapping[str, float] | None = None,
        *,
        log: bool = False,
    ) -> None:
        params = params or {}
        values = _arguments.reals("the parameters", [float(value) for value in params.values()])
        self._handle = Handle(
            "formula",
            _arguments.text(text),
            _arguments.names(axes),
            _arguments.names(params),
            _arguments.pointer(values),
            values.size,
            bool(log),
        )


class Table(Density):
    """Values on a grid: `values[i, j]` is at `(axes[0][i], axes[1][j])`. Its tilings are certified.

    A histogram's axes are the edges of its bins, as from numpy.histogramdd with density=True.
    """

    def __init__(
        self, axes: Iterable[ArrayLike], values: ArrayLike, interpolation: Interpolation = "linear"
    ) -> None:
        grid = [_arguments.reals("an axis", axis) for axis in axes]
        if not grid or any(axis.ndim != 1 for axis in grid):
            raise InputError("axes must be a list of 1D arrays, such as [x] or [x, y]")
        nodes = _arguments.reals("the values", values)
        shape = tuple(axis.size - (interpolation == "histogram") for axis in grid)
        if nodes.shape != shape:
            raise InputError(f"the values have shape {nodes.shape}: these axes need {shape}")
        self._handle = Handle(
            "table",
            _arguments.pointer(np.concatenate(grid)),
            (c_size_t * len(grid))(*(axis.size for axis in grid)),
            len(grid),
            _arguments.pointer(nodes),
            nodes.size,
            _code(interpolation),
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
    ) -> "Table":
        """Reads a text file with a node in each row.

        `columns` picks columns by name, or by number from 1, the value last.
        The other options are those of hypertile.h.
        """
        picked = _arguments.names(columns if isinstance(columns, str) else map(str, columns))
        options = _library.options(
            decimal_comma=decimal_comma, bin_centres=bin_centres, bin_counts=bin_counts
        )
        table = cls.__new__(cls)
        table._handle = Handle(
            "table_file", _arguments.path(path), picked, _code(interpolation), options
        )
        return table


class Function(Density):
    """A function from points of shape (n, d) to values of shape (n,).

    With `log`, it gives the density's natural logarithm. Its bounds come from
    probes, so its tilings are not certified.
    """

    def __init__(self, function: Vectorised, *, log: bool = False) -> None:
        if not callable(function):
            raise TypeError(
                f"a density is a Formula, a Table or a callable, not a {type(function).__name__}"
            )
        self._callback = DensityCallback(function)
        self._handle = Handle("callback", self._callback, None, bool(log))


def as_density(density: Density | Vectorised) -> Density:
    return density if isinstance(density, Density) else Function(density)


def _code(interpolation: Interpolation) -> int:
    known = get_args(Interpolation)
    if interpolation not in known:
        raise InputError(f"there is no interpolation {interpolation!r}: use one of {known}")
    return known.index(interpolation)
