"""Functions that numba compiles, which refuse a wrong argument in their own way."""

import importlib.util
import math
import unittest
from typing import Any

from laws import Array, LawTest, draw

from hypertile import Tiling

UNIT = (0, 1)


def jit(function: Any) -> Any:
    import numba

    return numba.njit(function)


@unittest.skipUnless(importlib.util.find_spec("numba"), "numba is not installed")
class Numba(LawTest):
    def test_in_one_dimension(self) -> None:
        for function in (lambda t: t[0]), (lambda x: math.fabs(x)), (lambda p: p[:, 0]):
            self.assert_uniform(draw(Tiling(jit(function), UNIT)) ** 2)

    def test_of_a_point_in_two_dimensions(self) -> None:
        tiling = Tiling(jit(lambda t: math.sqrt(t[1])), [UNIT, UNIT], expected_draws=2e4)
        self.assert_uniform(draw(tiling, 20_000) ** [1, 1.5])

    def test_its_own_mistake_is_raised(self) -> None:
        def mistaken(theta: Array) -> Any:
            if math.sqrt(theta[0]) >= 0:
                raise RuntimeError("mine")
            return 1.0

        self.assertRaisesRegex(RuntimeError, "mine", Tiling, jit(mistaken), UNIT)
