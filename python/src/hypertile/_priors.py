"""SciPy distributions as the ranges of axes, by which the density is multiplied."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _support
from ._arguments import Array
from ._blocks import Piecewise, Put, Rows
from ._densities import Density
from ._pool import Workers


class Posterior(Piecewise):
    """The logarithm of a density times the priors of some axes, on a block of points."""

    def __init__(self, likelihood: Density | None, priors: Mapping[int, Any]) -> None:
        self._likelihood, self._priors = likelihood, dict(priors)

    def __call__(self, points: Array) -> Array:
        logs = self._log_priors(points)
        # Where the priors forbid a point, the likelihood need not be defined.
        allowed = logs != -np.inf
        if self._likelihood is not None and allowed.any():
            logs[allowed] += self._likelihood._logs(points[allowed])
        return logs

    def stream(self, points: Array, put: Put, pool: Workers | None) -> None:
        logs = self._log_priors(points)
        allowed = np.flatnonzero(logs != -np.inf)
        if self._likelihood is None or not allowed.size:
            put(slice(None), logs)
            return

        def add_priors(rows: Rows, likelihoods: Array) -> None:
            put(allowed[rows], logs[allowed[rows]] + likelihoods)

        forbidden = np.flatnonzero(logs == -np.inf)
        put(forbidden, logs[forbidden])
        self._likelihood._stream_logs(points[allowed], add_priors, pool)

    def _log_priors(self, points: Array) -> Array:
        logs = np.zeros(len(points))
        for axis, prior in self._priors.items():
            logs += _support.log_density(prior)(points[:, axis])
        return logs
