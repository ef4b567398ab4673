"""Conditional draws."""

import copy
import math

import numpy as np
from laws import LawTest
from scipy import stats

from hypertile import Formula, GivenError, InputError, Sampler, Tiling


class Conditional(LawTest):
    def setUp(self) -> None:
        decay = Formula("exp(-k*t)", "k,t")
        self.tiling = Tiling(decay, [(1, 1000), (0, math.inf)], given=1)

    def test_one_given_axis(self) -> None:
        rates = np.geomspace(1, 1000, 100_000)
        points = Sampler(self.tiling, 1).sample_given(rates)
        np.testing.assert_array_equal(points[:, 0], rates)
        self.assert_uniform(np.exp(-rates * points[:, 1]))
        again = Sampler(copy.deepcopy(self.tiling), 1).sample_given(rates[:, np.newaxis])
        np.testing.assert_array_equal(again, points)
        self.assertEqual(self.tiling.stats.given, 1)

    def test_two_given_axes_of_a_function(self) -> None:
        box = [(0, 1), (1, 2), (-16, 17)]
        tiling = Tiling(lambda p: stats.norm.pdf(p[:, 2], p[:, 0], p[:, 1]), box, given=2)
        sampler = Sampler(tiling, 1)
        given = np.random.default_rng(1).uniform([0, 1], [1, 2], (100_000, 2))
        mean, width, x = sampler.sample_given(given).T
        self.assert_uniform(stats.norm.cdf(x, mean, width))
        self.assertEqual(sampler.sample_given([0.5, 1.5]).shape, (1, 3))
        self.assertRaisesRegex(InputError, "shape", sampler.sample_given, [0.5, 1.5, 0])

    def test_a_bad_row_is_named_and_the_sampler_goes_on(self) -> None:
        sampler = Sampler(self.tiling, 1)
        with self.assertRaises(GivenError) as caught:
            sampler.sample_given([2, 3, 0.5, 4])
        self.assertEqual((caught.exception.row, caught.exception.point), (2, (0.5,)))
        self.assertGreater(sampler.sample_given(2)[0, 1], 0)

    def test_each_kind_of_tiling_has_its_own_call(self) -> None:
        self.assertRaisesRegex(InputError, "sample_given", Sampler(self.tiling).sample, 1)
        plain = Sampler(Tiling(Formula("x", "x"), (0, 1)))
        self.assertRaisesRegex(InputError, "given=", plain.sample_given, [0.5])
