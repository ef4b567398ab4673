"""The math module's domain errors count as NaN, however this Python words them."""

import cmath
import math
from typing import Any
from unittest import mock

import numpy as np
from laws import LawTest, draw

from hypertile import Tiling, _domain
from hypertile._blocks import Blocks


class DomainErrors(LawTest):
    def test_of_each_function(self) -> None:
        cases: list[tuple[Any, float]] = [
            (math.log, 0),
            (math.log1p, -1),
            (math.sqrt, -1e-300),
            (math.acos, 1.5),
            (math.acosh, 0.5),
            (math.atanh, 1),
            (math.lgamma, -3),
            (math.sin, -math.inf),
            (math.exp, 1000),
            (lambda x: math.pow(x, -1), 0),
            (lambda x: math.log(int(x)), 0),
            (lambda x: cmath.log(x).real, 0),
        ]
        for function, x in cases:
            with self.subTest(function=function):
                self.assertTrue(np.isnan(Blocks(function, False)(np.array([[x]], dtype=float))))

    def test_in_other_words(self) -> None:
        real = math.log1p

        def reworded(x: float) -> float:
            if x <= -1:
                raise ValueError(f"wanted more than -1, and was given {x}")
            return real(x)

        self.addCleanup(_domain._known_wordings.cache_clear)
        _domain._known_wordings.cache_clear()
        with mock.patch.object(math, "log1p", reworded):
            tiling = Tiling(lambda x: math.log1p(float(x)), (-1, 0), log=True)
            self.assert_uniform((1 + draw(tiling)) ** 2)

    def test_the_function_may_raise_its_own(self) -> None:
        def refusing(x: float) -> float:
            if x < 0.5:
                raise ValueError("expected a positive mass")
            return x

        self.assertRaisesRegex(ValueError, "positive mass", Tiling, refusing, (0, 1))
