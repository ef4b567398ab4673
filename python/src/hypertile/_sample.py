"""From a density to points in one call."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _library
from ._arguments import Array, Seed
from ._densities import Code, Density, as_density
from ._errors import InputError
from ._library import Handle
from ._progress import Progress
from ._table import Table
from ._tiling import TilingStats, building, warn_if_unsettled


@dataclass(frozen=True, eq=False)
class Result:
    """What `sample` gives."""

    points: Array
    """Independent draws, of shape (n, d)."""
    log_mass: float
    """The logarithm of the density's integral: a Bayesian's log evidence."""
    log_mass_error: float
    """Its standard error."""
    seed: int
    """The seed as an integer, with which to draw these points again."""
    stats: TilingStats = field(repr=False)
    """Those of the tiling that was used."""


def sample(
    density: Density | Code,
    box: ArrayLike | None,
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
) -> Result:
    """Draws n independent points from a density, and estimates its integral.

    It picks plain or warped tiles unless `warp` insists, sizes the work to n, and
    mends a bound that fails. With `log`, a bare function is the density's logarithm.
    `box` may be None for a table or a SciPy distribution. The seed serves the search
    for modes too, so another seed checks the integral. The other arguments are as for
    Tiling and Sampler.
    """
    density = as_density(density, log)
    low, high, dim = _arguments.box(density._default_box() if box is None else box)
    if low is None:
        if not isinstance(density, Table):
            raise InputError("the density has no range of its own: give a box, even if infinite")
        dim = int(density._cover().stat("dim"))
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
    with building(density, options, points_of_interest, progress):
        report = Handle("sample", density._handle, *arguments)
    warn_if_unsettled(report)
    stats = report.stats(TilingStats)
    return Result(points, stats.log_mass, stats.log_mass_error, seed, stats)
