"""hypertile.sample and warps, on a regression whose posterior and evidence are known."""

import math
from typing import Any

import numpy as np
from laws import Array, LawTest
from scipy import special, stats

import hypertile
from hypertile import InputError, Sampler, Table, Tiling

ROWS, COEFFICIENTS = 30, 3
BOX = [(-math.inf, math.inf)] * COEFFICIENTS + [(0, math.inf)]
_made_up = np.random.default_rng(1)
X = np.vander(_made_up.uniform(2, 5, ROWS), COEFFICIENTS)
Y = X @ [0.5, -2, 7] + _made_up.normal(0, 0.3, ROWS)
FIT, (RESIDUAL,), *_ = np.linalg.lstsq(X, Y, rcond=None)
FREEDOM = ROWS - COEFFICIENTS
LOG_EVIDENCE = (
    COEFFICIENTS / 2 * math.log(2 * math.pi)
    - np.linalg.slogdet(X.T @ X)[1] / 2
    + special.gammaln(FREEDOM / 2)
    - FREEDOM / 2 * math.log(RESIDUAL / 2)
    - math.log(2)
)


def log_posterior(theta: Array) -> Any:
    """With priors flat in the coefficients and in log sigma. It takes a point or a block."""
    beta, sigma = theta[..., :-1], theta[..., -1]
    return -(ROWS + 1) * np.log(sigma) - ((Y - beta @ X.T) ** 2).sum(axis=-1) / (2 * sigma**2)


class Regression(LawTest):
    def assert_posterior(self, points: Array) -> None:
        beta, sigma = points[:, :-1], points[:, -1]
        self.assert_uniform(stats.chi2.cdf(RESIDUAL / sigma**2, FREEDOM))
        whitened = (beta - FIT) @ np.linalg.cholesky(X.T @ X) / sigma[:, np.newaxis]
        self.assert_uniform(stats.norm.cdf(whitened))

    def test_points_and_evidence_come_from_few_calls(self) -> None:
        calls = []

        def counted(points: Array) -> Any:
            calls.append(len(points))
            return log_posterior(points)

        result = hypertile.sample(counted, BOX, 1e4, seed=1, log=True)
        self.assertEqual(result.points.shape, (10_000, 4))
        self.assert_posterior(result.points)
        self.assertLess(result.log_mass_error, 0.02)
        self.assertAlmostEqual(result.log_mass, LOG_EVIDENCE, delta=5 * result.log_mass_error)
        self.assertLess(len(calls), 3000)

    def test_function_as_emcee_takes_it(self) -> None:
        def log_prob(theta: Array) -> Any:
            return log_posterior(theta) if theta[-1] > 0 else -math.inf

        box = [(-math.inf, math.inf)] * 4
        self.assert_posterior(hypertile.sample(log_prob, box, 5000, seed=1, log=True).points)

    def test_warped_tiling(self) -> None:
        tiling = Tiling(log_posterior, BOX, log=True, warp=True)
        self.assertIs(tiling.stats.warped, True)
        self.assert_posterior(Sampler(tiling, 1).sample(20_000))

    def test_a_cap_on_evaluations(self) -> None:
        with self.assertRaisesRegex(hypertile.TooCostlyError, "max_evaluations"):
            hypertile.sample(log_posterior, BOX, 1e4, log=True, max_evaluations=1e3)
        with self.assertRaises(hypertile.TooCostlyError):
            Tiling(log_posterior, BOX, log=True, max_evaluations=1000)


class Arguments(LawTest):
    def test_own_ranges(self) -> None:
        table = Table([[0, 2], [0, 1]], [[0, 0], [1, 1]])
        self.assert_uniform((hypertile.sample(table, None, 1e5, 1).points / [2, 1]) ** [2, 1])
        law = stats.gamma(3)
        self.assert_uniform(law.cdf(hypertile.sample(law, None, 1e5, 1).points))
        self.assertRaisesRegex(InputError, "box", hypertile.sample, np.exp, None, 1)

    def test_the_seed_that_was_picked_repeats_the_points(self) -> None:
        first = hypertile.sample(np.exp, (0, 1), 100)
        again = hypertile.sample(np.exp, (0, 1), 100, first.seed)
        np.testing.assert_array_equal(first.points, again.points)
        self.assertFalse(np.any(hypertile.sample(np.exp, (0, 1), 100).points == first.points))

    def test_exceptions_pass_through(self) -> None:
        self.assertRaises(KeyError, hypertile.sample, lambda p: {0: p}[1], (0, 1), 100)
