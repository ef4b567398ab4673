"""What the tests of laws share."""

import math
import unittest

import numpy as np
from numpy.typing import NDArray

from hypertile import Sampler, Tiling

Array = NDArray[np.float64]
N = 200_000


def draw(tiling: Tiling, n: int = N) -> Array:
    return Sampler(tiling, seed=1).sample(n)


def log_normal(points: Array) -> Array:
    squares: Array = np.sum(points**2, axis=1)
    return -squares / 2


class LawTest(unittest.TestCase):
    def assert_uniform(self, cdf: Array) -> None:
        """Kolmogorov and Smirnov's test, which a right sample fails once in a million."""
        distance = np.abs(np.sort(cdf.ravel()) - (np.arange(cdf.size) + 0.5) / cdf.size).max()
        self.assertLess(distance, math.sqrt(math.log(2e6) / (2 * cdf.size)))
