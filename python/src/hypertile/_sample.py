"""From a density to points in one call."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _library
from ._arguments import Seed
from ._axes import Box, Chosen, Lines
from ._densities import Code, Density
from ._library import Handle
from ._progress import Progress
from ._result import Result
from ._tiling import TilingStats, axes_of, building, warn_if_unsettled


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
) -> Result:
    """Draws n independent points from a density, and estimates its integral.

    It picks plain or warped tiles unless `warp` insists, sizes the work to n, and
    mends a bound that fails. With `log`, a bare function is the density's logarithm.
    `box` may be None for a table, a SciPy distribution or lines. The seed serves the search
    for modes too, so another seed checks the integral. The other arguments are as for
    Tiling and Sampler, and so are the names, priors and limits that a box may have.
    """
    axes = axes_of(density, log, box, lines)
    axes.mark(integer, periodic)
    low, high, _ = _arguments.box(axes.ends)
    dim = axes.dim()
    points, seed = np.empty((_arguments.count(n), dim)), _arguments.seed(seed)
    options = _library.options(
        warp=warp,
        probe=probe,
        max_memory=max_memory,
        max_evaluations=max_evaluations,
        tail_loss=tail_loss,
        workers=workers,
        search_effort=search_effort,
    )
    arguments = low, high, dim, len(points), seed, options, _arguments.pointer(points)
    axes.add_to(options, lines)
    with building(axes, options, points_of_interest, progress):
        report = Handle("sample", axes.handle, *arguments)
    warn_if_unsettled(report)
    stats = report.stats(TilingStats)
    mass = stats.log_mass, stats.log_mass_error
    return Result(points, *mass, seed, stats, axes.titles(), axes.whole())
