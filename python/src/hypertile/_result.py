"""The points of one call, and their summary."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import Array
from ._tiling import TilingStats

_QUANTILES = 0.025, 0.16, 0.5, 0.84, 0.975
# A row shows this many digits of its axis's spread.
_DIGITS = 3
# Beyond this, float64 does not hold every whole number.
_EXACT = 2**53


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `sample` gives. It prints as a table of each axis's mean, deviation and quantiles."""

    points: Array
    """Independent draws, of shape (n, d)."""
    log_mass: float
    """The logarithm of the density's integral: a Bayesian's log evidence."""
    log_mass_error: float
    """Its standard error."""
    seed: int
    """The seed as an integer, with which to draw these points again."""
    stats: TilingStats
    """Those of the tiling that was used."""
    names: tuple[str, ...] = ()
    """The names of the axes. Those that were given none are x1, x2 and so on."""
    _integer: frozenset[int] = field(default=frozenset())

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """Gives the draws of each axis under its name, as integers if the axis is one.

        `pandas.DataFrame` takes this, and ArviZ takes it as a posterior of one chain.
        """
        columns: dict[str, NDArray[Any]] = {}
        for axis, (name, column) in enumerate(zip(self.names, self.points.T)):
            whole = axis in self._integer and np.abs(column).max() <= _EXACT
            columns[name] = column.astype(np.int64 if whole else np.float64)
        return columns

    def __repr__(self) -> str:
        rows = [["", "mean", "sd", *(f"{100 * share:g}%" for share in _QUANTILES)]]
        rows += [[name, *_summary(column)] for name, column in self.to_dict().items()]
        widths = [max(map(len, column)) for column in zip(*rows)]
        lines = [
            "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
            for name, *cells in rows
        ]
        lines.append(f"{len(self.points):,} independent points, from seed {self.seed}")
        lines.append(f"log evidence {_with_error(self.log_mass, self.log_mass_error)}")
        if self.stats.unsettled:
            lines.append("The search had not settled, so some mass may be missing.")
        return "\n".join(lines)


def _summary(column: NDArray[Any]) -> list[str]:
    """Gives the mean, the deviation and the quantiles, to the digits that the spread deserves."""
    quantiles = np.sort(column)[[math.ceil(share * len(column)) - 1 for share in _QUANTILES]]
    if column.min() == column.max():
        return [f"{column[0]:.15g}", "0", *[f"{column[0]:.15g}"] * len(quantiles)]
    with np.errstate(all="ignore"):  # A heavy tail may overflow.
        mean, deviation = float(column.mean()), float(column.std(ddof=1))
    spread = float(quantiles[-2] - quantiles[1]) / 2 or deviation
    moments = [_rounded(mean, spread), _rounded(deviation, spread)]
    if column.dtype.kind == "i":
        return moments + [str(value) for value in quantiles]
    return moments + [_rounded(value, spread) for value in quantiles]


def _rounded(value: float, scale: float, digits: int = _DIGITS) -> str:
    """Writes a value down to the place of the given digit of a scale."""
    if not (math.isfinite(value) and 0 < scale < math.inf):
        return f"{value:g}"
    place = math.floor(math.log10(scale)) - digits + 1
    if -8 <= place <= 3 and abs(value) < 1e15:
        return f"{value:.{max(-place, 0)}f}"
    leading = math.floor(math.log10(abs(value))) if value else place
    return f"{value:.{min(max(leading - place, 0), 15)}e}"


def _with_error(value: float, error: float) -> str:
    if error < 1e-7:
        return f"{value:.7f} +/- {error:.1g}"
    return f"{_rounded(value, error, 2)} +/- {_rounded(error, error, 2)}"
