"""From a density to points in one call."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _checkpoint, _library
from ._arguments import FilePath, Seed
from ._axes import Box, Chosen, Lines
from ._densities import Code, Density
from ._library import Handle
from ._pool import Pool
from ._progress import Progress
from ._result import Result
from ._tiling import TilingStats, axes_of, building, warn_if_unsettled, workers_for


def sample(
    density: Density | Code | None,
    box: Box | None,
    n: int | float,
    seed: Seed = None,
    *,
    log: bool = False,
    warp: bool = False,
    probe: bool = False,
    max_memory: int | None = None,
    max_evaluations: int | float | None = None,
    tail_loss: float | None = None,
    points_of_interest: Iterable[ArrayLike] = (),
    workers: int | None = None,
    progress: Progress = None,
    search_effort: float | None = None,
    integer: Chosen = (),
    periodic: Chosen = (),
    lines: Lines | None = None,
    args: Sequence[Any] = (),
    pool: Pool | None = None,
    checkpoint: FilePath | None = None,
) -> Result:
    """Draws n independent points from a density, and estimates its integral.

    It picks plain or warped tiles unless `warp` insists, sizes the work to n, and
    mends a bound that fails. With `log`, a bare function is the density's logarithm.
    `box` may be None for a table, a SciPy distribution or lines. The seed serves the search
    for modes too, so another seed checks the integral. The other arguments are as for
    Tiling and Sampler, and so are the names, priors and limits that a box may have.

    For a costly function, `pool` is anything with a `map`, such as a multiprocessing.Pool,
    an executor of concurrent.futures or mpi4py, or Dask's client. `workers` is then its size,
    if it cannot be asked. The function is called as `function(x, *args)`, and a worker is sent
    the args about once. `checkpoint` names a journal of the function's values, from which the
    same call resumes after it was stopped. A seed of None is then the journal's.
    """
    journal = _checkpoint.absolute(checkpoint)
    axes = axes_of(density, log, args, box, lines, journal)
    shared, threads = workers_for(axes.density, pool, workers)
    axes.mark(integer, periodic)
    low, high, _ = _arguments.box(axes.ends)
    dim = axes.dim()
    points = np.empty((_arguments.count(n), dim))
    seed = _checkpoint.seed(seed, journal)
    options = _library.options(
        warp=warp,
        probe=probe,
        max_memory=max_memory,
        max_evaluations=max_evaluations,
        tail_loss=tail_loss,
        workers=threads,
        search_effort=search_effort,
    )
    arguments = low, high, dim, len(points), seed, options, _arguments.pointer(points)
    axes.add_to(options, lines)
    with building(axes, options, points_of_interest, progress, shared, journal):
        report = Handle("sample", axes.handle, *arguments)
    warn_if_unsettled(report)
    stats = report.stats(TilingStats)
    mass = stats.log_mass, stats.log_mass_error
    return Result(points, *mass, seed, stats, axes.titles(), axes.whole())
