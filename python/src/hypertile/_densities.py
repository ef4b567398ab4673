"""What can be sampled."""

from collections.abc import Callable, Iterable, Mapping
from ctypes import c_size_t
from functools import cached_property
from typing import Any, Literal, Protocol, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _library, _native, _saved
from ._arguments import FilePath
from ._blocks import Blocks
from ._callbacks import DensityCallback
from ._errors import InputError
from ._library import Handle


class Law(Protocol):
    def logpdf(self, x: Any, /) -> Any: ...


# SciPy's LowLevelCallable is a tuple.
Code: TypeAlias = Callable[..., Any] | Law | tuple[Any, ...]
Interpolation: TypeAlias = Literal["linear", "histogram", "loglog"]  # in the header's order


class Density:
    """A Formula, a Table or a Function. It need not be normalised."""

    _callback: DensityCallback | None = None

    def _make(self) -> Handle:
        raise NotImplementedError

    @cached_property
    def _handle(self) -> Handle:
        # Unpickling leaves this to the first use: a failure there would hang a Pool.
        return self._make()

    def _default_box(self) -> ArrayLike | None:
        return None

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_handle", "_callback")}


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
        self._words = _arguments.text(text), _arguments.names(axes), _arguments.names(params)
        self._values = _arguments.reals("the parameters", [float(v) for v in params.values()])
        self._log = bool(log)
        self._handle = self._make()

    def _make(self) -> Handle:
        values = _arguments.pointer(self._values), self._values.size
        return Handle("formula", *self._words, *values, self._log)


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

    def _cover(self) -> Handle:
        """Gives the smallest tiling, which carries the table and knows its axes."""
        return Handle("build", self._handle, None, None, 0, _library.options(level=1))

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        return state if "_pickled" in state else {**state, "_pickled": _saved.dump(self._cover())}

    def _make(self) -> Handle:
        return Handle("density", _saved.restore(vars(self)["_pickled"]))


class Function(Density):
    """A density given by code. With `log`, the code gives its natural logarithm.

    `function` is one of these:

    - a function from points of shape (n, d) to values of shape (n,), which is quickest;
    - a function of one point of shape (d,), as emcee takes, or of a number in 1D;
    - a SciPy distribution, or its `pdf`, whose support is then the default box;
    - a LowLevelCallable, a ctypes function or numba's cfunc, which runs without the
      interpreter: `double (double)` or `double (int, double *)`, with or without
      a last `void *`, or hypertile.h's hypertile_density_fn.

    A trial on a few points tells the first two apart, unless `vectorized` does.
    Bounds come from probes, so tilings are not certified.
    """

    def __init__(
        self, function: Code, *, log: bool = False, vectorized: bool | None = None
    ) -> None:
        self._law = getattr(function, "__self__", None)
        if _is_law(function):
            self._law, function, log = function, getattr(function, "logpdf"), True
        self._function, self._log, self._vectorized = function, bool(log), vectorized
        self._handle = self._make()

    def _make(self) -> Handle:
        if native := _native.find(self._function):
            return Handle(native.constructor, native.address, native.user, self._log)
        if not callable(self._function):
            raise TypeError(
                "a density is a Formula, a Table, a callable or a continuous distribution, "
                f"not a {type(self._function).__name__}"
            )
        self._callback = DensityCallback(Blocks(self._function, self._vectorized))
        return Handle("callback", self._callback, None, self._log)

    def _default_box(self) -> ArrayLike | None:
        if not _is_law(self._law):
            return None
        law: Any = self._law
        if hasattr(law, "support"):
            return np.array(law.support())
        return [(-np.inf, np.inf)] * law.dim if hasattr(law, "dim") else None


def _is_law(candidate: object) -> bool:
    """Recognises SciPy's continuous distributions, old and new."""
    return hasattr(candidate, "logpdf") and (hasattr(candidate, "rvs") or not callable(candidate))


def as_density(density: Density | Code, log: bool = False) -> Density:
    if not isinstance(density, Density):
        return Function(density, log=log)
    if log:
        raise InputError(
            f"log=True is for a bare function, and this is a {type(density).__name__}: "
            "say whether it is a logarithm when you make it"
        )
    return density


def _code(interpolation: Interpolation) -> int:
    known = get_args(Interpolation)
    if interpolation not in known:
        raise InputError(f"there is no interpolation {interpolation!r}: use one of {known}")
    return known.index(interpolation)
