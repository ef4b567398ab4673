"""From a density and a box to a tiling."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _callbacks, _library, _progress, _saved
from ._arguments import Array, FilePath, Seed
from ._densities import Code, Density, Function, as_density
from ._errors import InputError, UnsettledWarning
from ._library import Handle
from ._progress import Progress

_PDF, _LOGPDF, _CDF, _SURVIVAL, _QUANTILE = range(5)
# The library says this, before any evaluation, if a saved tiling is given a plain function.
_MADE_FOR_A_LOG = "was made for a log density"


@dataclass(frozen=True)
class TilingStats:
    """A tiling's size and quality. hypertile.h explains each field."""

    dim: int
    equal: bool
    level: int
    cells: int
    tiles: int
    bytes: int
    rejection: float
    evaluation: float
    certified: bool
    log_mass: float
    log_mass_low: float
    log_mass_high: float
    evaluations: int
    audit_points: int
    audit_repairs: int
    misplaced: float
    pole_cells: int
    pole_mass: float
    tail_loss: float
    log_mass_error: float = 0.0
    modes: int = 0
    tail_certified: bool = False
    given: int = 0
    warped: bool = False
    unsettled: bool = False


class Tiling:
    """Tiles that cover a density. A tiling never changes, and serves any number of samplers.

    `density` is a Density, or anything that Function takes, with `log` as there.
    `box` has a pair (min, max) for each axis, whose ends may be infinite. A table's
    or a distribution's defaults to its own range. The options are those of hypertile.h,
    and `points_of_interest` are places, such as narrow peaks, not to be missed.
    With `workers` above 1, a function is called from several threads.

    `seed` seeds the search for modes, and None picks one. `search_effort` multiplies that
    search. If it was still finding mass when it ended, there is an UnsettledWarning.

    A long build shows a bar in a terminal or a notebook. `progress` forces it on or
    off, or is a function that hears of the share done.
    """

    _density: Density | None

    def __init__(
        self,
        density: Density | Code,
        box: ArrayLike | None = None,
        *,
        rejection: float | None = None,
        evaluation: float | None = None,
        expected_draws: float | None = None,
        level: int | None = None,
        equal: bool = False,
        probe: bool = False,
        max_memory: int | None = None,
        tail_loss: float | None = None,
        points_of_interest: Iterable[ArrayLike] = (),
        workers: int | None = None,
        log: bool = False,
        warp: bool = False,
        given: int | None = None,
        max_evaluations: int | float | None = None,
        progress: Progress = None,
        seed: Seed = 0,
        search_effort: float | None = None,
    ) -> None:
        self._density = density = as_density(density, log)
        ends = _arguments.box(density._default_box() if box is None else box)
        options = _library.options(
            rejection=rejection,
            evaluation=evaluation,
            expected_draws=expected_draws,
            level=level,
            equal=equal,
            probe=probe,
            warp=warp,
            given=given,
            max_memory=max_memory,
            max_evaluations=max_evaluations,
            tail_loss=tail_loss,
            workers=workers,
            search_effort=search_effort,
        )
        _library.call("options_set_search_seed", options, _arguments.seed(seed))
        with building(density, options, points_of_interest, progress):
            self._handle = Handle("build", density._handle, *ends, options)
        warn_if_unsettled(self._handle)

    @classmethod
    def load(
        cls, path: FilePath, density: Density | Code | None = None, *, log: bool | None = None
    ) -> "Tiling":
        """Reads a saved tiling. It carries a formula or a table; a function must be given again.

        The file tells whether a bare function is a logarithm, so `log` may be left out.
        """
        tiling = cls.__new__(cls)
        try:
            tiling._read(path, density, bool(log))
        except InputError as error:
            may_be_log = log is None and not isinstance(density, Density)
            if not (may_be_log and _MADE_FOR_A_LOG in str(error)):
                raise
            tiling._read(path, density, log=True)
        warn_if_unsettled(tiling._handle)
        return tiling

    def _read(self, path: FilePath, density: Density | Code | None, log: bool) -> None:
        self._density = None if density is None else as_density(density, log)
        given = self._density._handle if self._density else 0
        with self._passing_exceptions():
            self._handle = Handle("load", _arguments.path(path), given)

    def save(self, path: FilePath) -> None:
        """Writes the tiling to a file, whole or not at all."""
        _library.call("save", self._handle, _arguments.path(path))

    def __getstate__(self) -> dict[str, Any]:
        state = {k: v for k, v in vars(self).items() if k != "_handle"}
        if "_pickled" not in state:
            state["_pickled"] = _saved.dump(self._handle)
        if not isinstance(self._density, Function):
            state["_density"] = None  # The saved tiling carries it.
        return state

    @cached_property
    def _handle(self) -> Handle:
        # Unpickling leaves this to the first use: a failure there would hang a Pool.
        given = self._density._handle if self._density else None
        with self._passing_exceptions():
            return _saved.restore(vars(self)["_pickled"], given)

    def _passing_exceptions(self) -> contextlib.AbstractContextManager[None]:
        return _callbacks.passing_exceptions(self._density._callback if self._density else None)

    @property
    def dim(self) -> int:
        """The number of axes."""
        return int(self._handle.stat("dim"))

    @property
    def box(self) -> Array:
        """The box that was tiled, of shape (d, 2). Plain tiles cut infinite axes."""
        low, high = np.empty((2, self.dim))
        pointers = _arguments.pointer(low), _arguments.pointer(high)
        _library.call("box", self._handle, *pointers, low.size)
        return np.column_stack((low, high))

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the axes, which are empty where the density has none."""
        return tuple(self._handle.text("axis_name", axis) for axis in range(self.dim))

    @property
    def stats(self) -> TilingStats:
        """The tiling's size and quality, and the density's integral."""
        return self._handle.stats(TilingStats)

    def pdf(self, x: ArrayLike) -> Array:
        """The normalised density. With several axes, x has shape (..., d), and else any."""
        return self._distribution(_PDF, x)

    def logpdf(self, x: ArrayLike) -> Array:
        """The logarithm of `pdf`."""
        return self._distribution(_LOGPDF, x)

    def cdf(self, x: ArrayLike) -> Array:
        """The probability of a value up to x, within 1e-10. The tiling must have one axis."""
        return self._distribution(_CDF, x)

    def sf(self, x: ArrayLike) -> Array:
        """The survival function, 1 - `cdf`, with its digits kept in the upper tail."""
        return self._distribution(_SURVIVAL, x)

    def ppf(self, q: ArrayLike) -> Array:
        """The quantile: the inverse of `cdf`. It never decreases, and is NaN outside [0, 1]."""
        return self._distribution(_QUANTILE, q)

    def _distribution(self, function: int, x: ArrayLike) -> Array:
        points, dim = _arguments.reals("the points", x), self.dim
        if dim > 1 and function >= _CDF:
            raise InputError(f"the tiling has {dim} axes: only one of a single axis has a cdf")
        if dim > 1 and points.shape[-1:] != (dim,):
            raise InputError(f"the points have shape {points.shape}: it must be (..., {dim})")
        values = np.empty(points.shape if dim == 1 else points.shape[:-1])
        arguments = _arguments.pointer(points), values.size, dim, _arguments.pointer(values)
        with self._passing_exceptions():
            _library.call("distribution", self._handle, function, *arguments)
        result: Array = values[()]  # A number for a number, as in SciPy.
        return result


def warn_if_unsettled(built: Handle) -> None:
    """Warns at the line that called this function's caller."""
    if built.stat("unsettled"):
        warnings.warn(
            "the search was still finding mass when it ended, so more may be missing: "
            "tile the density with a greater search_effort, or name points_of_interest",
            UnsettledWarning,
            stacklevel=3,
        )


@contextlib.contextmanager
def building(
    density: Density, options: Handle, points_of_interest: Iterable[ArrayLike], progress: Progress
) -> Iterator[None]:
    """Completes the options for a call that builds, and surrounds that call."""
    for given in points_of_interest:
        point = _arguments.reals("a point of interest", given)
        _library.call("options_add_point", options, _arguments.pointer(point), point.size)
    density._handle  # An unpickled function has no callback before this.
    with _progress.listening(progress) as listener:
        hear = _callbacks.progress_callback(listener)
        _library.call("options_set_progress", options, hear, None)
        bar = listener if isinstance(listener, _progress.Bar) else None
        with _callbacks.passing_exceptions(density._callback, bar):
            yield
