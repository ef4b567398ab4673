"""More axes than plain tiles serve."""

from typing import Any

import numpy as np
from scipy import stats

import hypertile
from laws import LawTest, log_normal


class ManyAxes(LawTest):
    def test_functions_of_one_point(self) -> None:
        for dim in 11, 16:
            def by_index(x: Any) -> Any:
                return -sum(x[k] ** 2 for k in range(dim)) / 2

            result = hypertile.sample(by_index, [(-9, 9)] * dim, 1000, 1, log=True)
            self.assert_uniform(stats.norm.cdf(result.points))

    def test_an_error_has_its_whole_point(self) -> None:
        with self.assertRaises(hypertile.DensityValueError) as caught:
            hypertile.sample(lambda p: np.full(len(p), -1), [(0, 1)] * 16, 10, 1)
        self.assertEqual(len(caught.exception.point), 16)

    def test_seventeen_are_refused(self) -> None:
        with self.assertRaisesRegex(hypertile.InputError, "17 axes.*16"):
            hypertile.sample(log_normal, [(-9, 9)] * 17, 10, 1, log=True)
