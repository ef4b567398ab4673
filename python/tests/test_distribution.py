"""A tiling as a distribution, against SciPy's."""

import math
import unittest

import numpy as np
from laws import log_normal
from scipy import stats

from hypertile import Formula, InputError, Tiling


class OneAxis(unittest.TestCase):
    def setUp(self) -> None:
        self.tiling = Tiling(Formula("x^1.5*exp(-x)", "x"), (0, math.inf))
        self.law = stats.gamma(2.5)

    def test_values_and_shapes(self) -> None:
        for x in 2, [-1, 0.5, 7, np.nan], np.linspace(0.1, 20, 60).reshape(3, 20).T, []:
            for name in "pdf", "logpdf", "cdf", "sf":
                with self.subTest(name, x=x):
                    got, exact = getattr(self.tiling, name)(x), getattr(self.law, name)(x)
                    self.assertEqual((type(got), got.shape), (type(exact), exact.shape))
                    np.testing.assert_allclose(got, exact, rtol=0, atol=1e-10)

    def test_tails_keep_their_digits(self) -> None:
        tiling, x = Tiling(stats.norm(), tail_loss=1e-30), np.linspace(0, 10, 101)
        np.testing.assert_allclose(tiling.sf(x), stats.norm.sf(x), rtol=1e-6)
        np.testing.assert_allclose(tiling.cdf(-x), stats.norm.sf(x), rtol=1e-6)

    def test_quantile(self) -> None:
        q = np.linspace(0, 1, 1001)
        np.testing.assert_allclose(self.law.cdf(self.tiling.ppf(q)), q, rtol=0, atol=1e-10)
        self.assertTrue(np.isnan(self.tiling.ppf([-0.1, 1.1])).all())

    def test_quasi_monte_carlo_beats_random_points(self) -> None:
        sobol = stats.qmc.Sobol(d=1, seed=1).random_base2(14)
        standard_error = self.law.std() / math.sqrt(sobol.size)
        self.assertAlmostEqual(self.tiling.ppf(sobol).mean(), 2.5, delta=standard_error / 20)

    def test_a_function_may_raise(self) -> None:
        slope = {"slope": 2}
        tiling = Tiling(lambda p: slope["slope"] * p, (0, 1))
        del slope["slope"]
        self.assertRaises(KeyError, tiling.cdf, 0.5)
        slope["slope"] = 2
        self.assertAlmostEqual(float(tiling.cdf(0.5)), 0.25, delta=1e-10)


class SeveralAxes(unittest.TestCase):
    def test_density(self) -> None:
        tiling = Tiling(log_normal, [(-8, 8)] * 2, log=True)
        x = np.linspace(-3, 3, 24).reshape(4, 3, 2)
        exact = stats.multivariate_normal([0, 0]).logpdf(x)
        np.testing.assert_allclose(tiling.logpdf(x), exact, rtol=0, atol=0.005)
        self.assertEqual(tiling.pdf([9, 0]), 0)
        self.assertRaisesRegex(InputError, "shape", tiling.pdf, [0, 0, 0])
        self.assertRaisesRegex(InputError, "single axis", tiling.ppf, 0.5)
