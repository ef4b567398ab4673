"""From a density and a box to a tiling."""

import contextlib
import copy
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _axes, _callbacks, _checkpoint, _library, _progress, _saved
from ._arguments import Array, FilePath, Seed
from ._axes import Box, Chosen, Lines
from ._densities import Code, Density, Function, as_density
from ._errors import DensityValueError, InputError, UnsettledWarning
from ._library import Handle
from ._pool import Pool, Workers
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

    A dict as the box names the axes. Equal ends fix an axis. An end may be a function or
    a formula of earlier axes, as in `{"x": (0, 1), "y": (0, lambda x: 1 - x)}`. A range may
    be a SciPy distribution, which is that axis's prior and multiplies the density.
    `integer` and `periodic` list such axes by number or name. `lines` adds point masses to
    one axis: a file, a pair (values, weights), or a dict. For lines or priors alone, the
    density is None.

    `seed` seeds the search for modes, and None picks one. `search_effort` multiplies that
    search. If it was still finding mass when it ended, there is an UnsettledWarning.

    For a costly function, `pool` is anything with a `map`, such as a multiprocessing.Pool,
    an executor of concurrent.futures or mpi4py, or Dask's client. `workers` is then its size,
    if it cannot be asked. The function is called as `function(x, *args)`, and a worker is sent
    the args about once. `checkpoint` names a journal of the function's values, from which the
    same call resumes after it was stopped. A seed of None is then the journal's.
    Both serve only the build, and a Sampler takes a pool of its own.

    A long build shows a bar in a terminal or a notebook. `progress` forces it on or
    off, or is a function that hears of the share done.
    """

    _density: Density | None
    _limits = _axes.Callbacks({})

    def __init__(
        self,
        density: Density | Code | None,
        box: Box | None = None,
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
        integer: Chosen = (),
        periodic: Chosen = (),
        lines: Lines | None = None,
        args: Sequence[Any] = (),
        pool: Pool | None = None,
        checkpoint: FilePath | None = None,
    ) -> None:
        journal = _checkpoint.absolute(checkpoint)
        axes = axes_of(density, log, args, box, lines, journal)
        shared, threads = workers_for(axes.density, pool, workers)
        axes.mark(integer, periodic)
        self._density, self._limits = axes.density, axes.functions
        ends = _arguments.box(axes.ends)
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
            workers=threads,
            search_effort=search_effort,
        )
        _library.call("options_set_search_seed", options, _checkpoint.seed(seed, journal))
        axes.add_to(options, lines)
        with building(axes, options, points_of_interest, progress, shared, journal):
            self._handle = Handle("build", axes.handle, *ends, options)
        warn_if_unsettled(self._handle)

    @classmethod
    def load(
        cls,
        path: FilePath,
        density: Density | Code | None = None,
        *,
        log: bool | None = None,
        box: Box | None = None,
    ) -> "Tiling":
        """Reads a saved tiling. It carries a formula or a table; a function must be given again.

        The file tells whether a bare function is a logarithm, so `log` may be left out.
        If the box had priors, give it again as `box`, with the density and `log` as they were.
        So too if it had a limit that is more than arithmetic.
        """
        tiling = cls.__new__(cls)
        try:
            tiling._read(path, density, box, bool(log))
        except InputError as error:
            may_be_log = log is None and not isinstance(density, Density)
            if not (may_be_log and _MADE_FOR_A_LOG in str(error)):
                raise
            tiling._read(path, density, box, log=True)
        warn_if_unsettled(tiling._handle)
        return tiling

    def _read(
        self, path: FilePath, density: Density | Code | None, box: Box | None, log: bool
    ) -> None:
        given = None if density is None else as_density(density, log)
        axes = _axes.Axes(given) if box is None else _axes.read(given, box)
        self._density, self._limits = axes.density, axes.functions
        arguments = _arguments.path(path), axes.handle, self._limit_options()
        with self._passing_exceptions():
            self._handle = Handle("load_with", *arguments)

    def _limit_options(self) -> Handle:
        options = _library.options()
        self._limits.add_to(options)
        return options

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
            return _saved.restore(vars(self)["_pickled"], given, self._limit_options())

    def _passing_exceptions(
        self, pool: Workers | None = None
    ) -> contextlib.AbstractContextManager[None]:
        callbacks = _axes.callbacks_of(self._density, self._limits)
        return _callbacks.passing_exceptions(callbacks, pool=pool)

    @property
    def dim(self) -> int:
        """The number of axes."""
        return int(self._handle.stat("dim"))

    @property
    def box(self) -> Array:
        """The box that was tiled, of shape (d, 2). Plain tiles cut infinite axes."""
        return self._handle.box()

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the axes, which are empty where neither the density nor the box has any."""
        return self._handle.names()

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
        points = _arguments.reals("the points", x)
        dim = 1 if function >= _CDF else self.dim  # Any other axes must be fixed.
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


def axes_of(
    density: Density | Code | None,
    log: bool,
    args: Sequence[Any],
    box: Box | None,
    lines: Lines | None,
    journal: bytes | None,
) -> _axes.Axes:
    if journal and isinstance(density, Function):
        density = copy.copy(density)  # Its callback is to write to this journal alone.
    axes = _axes.read(None if density is None else as_density(density, log, args), box)
    if axes.density is None and lines is None:
        raise TypeError("the density is None: that serves only with lines, or with priors")
    return axes


def workers_for(
    density: Density | None, pool: Pool | None, workers: int | None
) -> tuple[Workers | None, int | None]:
    """Gives the pool at work, or else the number of the library's threads."""
    if pool is None:
        return None, workers
    if density is None or not density._is_python():
        raise InputError("a pool serves only a Python function: for this density, give workers")
    return Workers(pool, workers), None


@contextlib.contextmanager
def building(
    axes: _axes.Axes,
    options: Handle,
    points_of_interest: Iterable[ArrayLike],
    progress: Progress,
    pool: Workers | None,
    journal: bytes | None,
) -> Iterator[None]:
    """Completes the options for a call that builds, and surrounds that call."""
    for given in points_of_interest:
        point = _arguments.reals("a point of interest", given)
        _library.call("options_add_point", options, _arguments.pointer(point), point.size)
    axes.handle  # An unpickled function has no callback before this.
    with _journaling(axes.density, options, journal), _progress.listening(progress) as listener:
        hear = _callbacks.progress_callback(listener)
        _library.call("options_set_progress", options, hear, None)
        bar = listener if isinstance(listener, _progress.Bar) else None
        try:
            with _callbacks.passing_exceptions(axes.callbacks, bar, pool):
                yield
        except DensityValueError as error:
            if axes.hides_negatives:
                error.args = (f"{error}; or, if it is a logarithm, say so with log=True",)
            raise


@contextlib.contextmanager
def _journaling(density: Density | None, options: Handle, journal: bytes | None) -> Iterator[None]:
    _library.call("options_set_checkpoint", options, journal)
    callback = density._callback if density else None
    if callback is None or journal is None:
        yield
        return
    callback.checkpoint = journal
    try:
        yield
    finally:
        callback.checkpoint = None
