"""What can be sampled."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _library, _native, _support
from ._arguments import Array
from ._blocks import Blocks, Put
from ._callbacks import DensityCallback
from ._errors import InputError
from ._library import Handle
from ._pool import Workers


class Law(Protocol):
    def logpdf(self, x: Any, /) -> Any: ...


# SciPy's LowLevelCallable is a tuple.
Code: TypeAlias = Callable[..., Any] | Law | tuple[Any, ...]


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

    def _names(self) -> list[str]:
        """Gives the names of the axes, if the density has its own."""
        return []

    def _logs(self, points: Array) -> Array:
        """Gives the logarithm of the density at each row of points."""
        logs = np.empty(len(points))
        arguments = _arguments.pointer(points), *points.shape, _arguments.pointer(logs)
        _library.call("log_density", self._handle, *arguments)
        return logs

    def _stream_logs(self, points: Array, put: Put, pool: Workers | None) -> None:
        """Gives put the same, as it comes."""
        put(slice(None), self._logs(points))

    def _is_python(self) -> bool:
        return False

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_handle", "_callback", "_blocks")}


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

    def _names(self) -> list[str]:
        return [name.strip() for name in self._words[1].decode().split(",")]

    def _in_order(self, axes: list[str]) -> "Formula":
        """Gives the same formula with its axes in another order."""
        if axes == self._names():
            return self
        other = copy.copy(self)  # which has no handle yet
        other._words = self._words[0], _arguments.names(axes), self._words[2]
        return other


class _WithArgs:
    """A function with its data. Unlike a closure, it can be pickled."""

    def __init__(self, function: Callable[..., Any], args: Sequence[Any]) -> None:
        self._function = function
        self._args = tuple(args)

    def __call__(self, x: Any) -> Any:
        return self._function(x, *self._args)


class Function(Density):
    """A density given by code. With `log`, the code gives its natural logarithm.

    `function` is one of these:

    - a function from points of shape (n, d) to values of shape (n,), which is quickest;
    - a function of one point of shape (d,), as emcee takes, or of a number in 1D;
    - a SciPy distribution, or its `pdf`, whose support is then the default box,
      or one turn if it is circular;
    - a LowLevelCallable, a ctypes function or numba's cfunc, which runs without the
      interpreter: `double (double)` or `double (int, double *)`, with or without
      a last `void *`, or hypertile.h's hypertile_density_fn.

    A trial on a few points tells the first two apart, unless `vectorized` does.
    They are called as `function(x, *args)`.
    Bounds come from probes, so tilings are not certified.
    """

    def __init__(
        self,
        function: Code,
        *,
        log: bool = False,
        vectorized: bool | None = None,
        args: Sequence[Any] = (),
    ) -> None:
        if _has_args(args):
            if _native.find(function) or not callable(function):
                raise TypeError("args serve only a Python function: leave them out")
            function = _WithArgs(function, args)
        self._law = getattr(function, "__self__", None)
        if _support.is_continuous(function):
            self._law, function, log = function, getattr(function, "logpdf"), True
        self._function, self._log, self._vectorized = function, bool(log), vectorized
        self._handle = self._make()

    def _make(self) -> Handle:
        if native := _native.find(self._function):
            return Handle(native.constructor, native.address, native.user, self._log)
        if _support.is_law(self._function):
            raise TypeError(
                "a distribution as the density must be continuous: "
                "give a discrete one as the range of its axis, as in sample(None, [law], n)"
            )
        if not callable(self._function):
            raise TypeError(
                "a density is a Formula, a Table, a callable or a continuous distribution, "
                f"not a {type(self._function).__name__}"
            )
        self._callback = DensityCallback(self._blocks)
        return Handle("callback", self._callback, None, self._log)

    @cached_property
    def _blocks(self) -> Blocks:
        assert callable(self._function)
        return Blocks(self._function, self._vectorized)

    def _logs(self, points: Array) -> Array:
        if _native.find(self._function):
            return super()._logs(points)
        values = self._blocks(points)
        return values if self._log else np.log(values)

    def _stream_logs(self, points: Array, put: Put, pool: Workers | None) -> None:
        if not self._is_python():
            super()._stream_logs(points, put, pool)
        elif self._log:
            self._blocks.stream(points, put, pool)
        else:
            self._blocks.stream(points, lambda rows, values: put(rows, np.log(values)), pool)

    def _is_python(self) -> bool:
        return not _native.find(self._function)

    def _default_box(self) -> ArrayLike | None:
        return _support.of(self._law) if _support.is_continuous(self._law) else None


def _has_args(args: Sequence[Any]) -> bool:
    if not isinstance(args, (tuple, list)):
        raise TypeError(f"args is of type {type(args).__name__}: give a tuple, as in args=(data,)")
    return len(args) > 0


def as_density(density: Density | Code, log: bool = False, args: Sequence[Any] = ()) -> Density:
    if not isinstance(density, Density):
        return Function(density, log=log, args=args)
    if _has_args(args):
        raise InputError(
            f"args are for a bare function, and this is a {type(density).__name__}: "
            "give it its data when you make it"
        )
    if log:
        raise InputError(
            f"log=True is for a bare function, and this is a {type(density).__name__}: "
            "say whether it is a logarithm when you make it"
        )
    return density
