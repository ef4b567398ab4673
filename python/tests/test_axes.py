"""Names, priors, limits, integers, periods and lines, against closed forms."""

import importlib.util
import math
import pickle
import tempfile
import unittest
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import hypertile
from hypertile import Formula, InputError, Sampler, Table, Tiling

N = 20_000
ALPHA = 1e-6


def ones(points: Any) -> Any:
    return np.ones(len(points))


def rim(x: float) -> float:
    """A limit that cannot be called on a symbol, nor on an array."""
    return math.sqrt(1 - x * x)


class Case(unittest.TestCase):
    def assert_follows(self, values: Any, cdf: Any) -> None:
        self.assertGreater(stats.kstest(values, cdf).pvalue, ALPHA)

    def assert_counts_follow(self, values: Any, law: Any) -> None:
        np.testing.assert_array_equal(values, np.floor(values))
        share = np.random.default_rng(1).random(len(values))
        self.assert_follows(law.cdf(values - 1) + share * law.pmf(values), "uniform")

    def assert_mass(self, result: Any, mass: float) -> None:
        self.assertLess(abs(result.log_mass - math.log(mass)), 5 * result.log_mass_error + 1e-8)


class Limits(Case):
    def test_every_way_to_write_a_simplex(self) -> None:
        boxes: list[Any] = [
            [(0, 1), (0, lambda x: 1 - x), (0, lambda x, y: 1 - x - y)],
            [(0, 1), (0, lambda p: 1 - p[0]), (0, lambda p: 1 - p[0] - p[1])],
            [(0, 1), (0, lambda x: max(1 - x, 0)), (0, lambda p: 1 - p.sum())],
            [(0, 1), (0, "1-x1"), (0, lambda *p: 1 - np.sum(p, axis=0))],
            {"a": (0, 1), "b b": (0, lambda a: 1 - a), "c": (0, lambda u, v: 1 - u - v)},
            {"a": (0, 1), "b": (0, "1-a"), "c": (0, lambda b, a: np.float64(1) - (a + b))},
        ]
        for box in boxes:
            with self.subTest(box=box):
                result = hypertile.sample(ones, box, N, 1)
                self.assert_mass(result, 1 / 6)
                for column in (*result.points.T, 1 - result.points.sum(axis=1)):
                    self.assert_follows(column, stats.beta(1, 3).cdf)

    def test_a_formula_keeps_its_certificate_and_takes_the_order_of_a_dict(self) -> None:
        density = Formula("x * (1-x-y)^-0.5", ["y", "x"])
        tiling = Tiling(density, {"x": (0, 1), "y": (0, lambda x: 1 - x)})
        self.assertTrue(tiling.stats.certified)
        self.assertEqual(tiling.names, ("x", "y"))
        points = Sampler(pickle.loads(pickle.dumps(tiling)), 1).sample(N)
        self.assert_follows(points[:, 0], stats.beta(2, 1.5).cdf)
        self.assertEqual(tiling.pdf([0.6, 0.6]), 0)

    def test_a_limit_that_is_called_back_is_pickled_and_given_again(self) -> None:
        box = [(0, 1), (0, rim)]
        tiling = Tiling(Formula("1", "x,y"), box)
        points = Sampler(tiling, 1).sample(N)
        self.assert_follows((points**2).sum(axis=1), "uniform")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "disc.tiling")
            tiling.save(path)
            self.assertRaisesRegex(InputError, "upper limit of y", Tiling.load, path)
            copies = Tiling.load(path, box=box), pickle.loads(pickle.dumps(tiling))
        for copy in copies:
            np.testing.assert_array_equal(Sampler(copy, 1).sample(N), points)

    def test_a_table_under_a_limit(self) -> None:
        table = Table([[0, 1], [0, 1]], [[1, 1], [1, 1]])
        result = hypertile.sample(table, [(0, 1), (lambda x: x, 1)], N, 1)
        self.assertTrue(result.stats.certified)
        self.assert_follows(result.points[:, 1], stats.beta(2, 1).cdf)

    def test_faults_are_named(self) -> None:
        faults: list[tuple[str, Any]] = [
            ("later axis", {"y": (0, lambda x: 1 - x), "x": (0, 1)}),
            ("later axis", [(0, lambda x: 1 - x), (0, 1)]),
            ("later axis", {"y": (0, "1-x"), "x": (0, 1)}),
            ("limit of axis 2 is NaN", [(0, 2), (0, rim)]),
            ("limit of axis 2 is NaN", [(0, 2), (0, lambda x: np.sqrt(1 - x))]),
            ("an argument for each", [(0, 1), (0, 1), (0, lambda x: 1 - x)]),
            ("range of y", {"x": (0, 1), "y": (0, 1, 2)}),
        ]
        for words, box in faults:
            with self.subTest(box=box):
                self.assertRaisesRegex(InputError, words, hypertile.sample, ones, box, 10)

    def test_an_exception_of_a_limit_reaches_the_caller(self) -> None:
        self.assertRaises(KeyError, Tiling, ones, [(0, 1), (0, lambda x: {0.0: 1}[float(x)])])


class Kinds(Case):
    def test_a_discrete_distribution_is_its_own_axis(self) -> None:
        for law in stats.poisson(3.5), stats.binom(40, 0.3), stats.zipf(2.5), stats.skellam(3, 5):
            with self.subTest(law=law.dist.name):
                tiling, k = Tiling(None, [law]), np.arange(-3, 30)
                self.assert_counts_follow(Sampler(tiling, 1).sample(N)[:, 0], law)
                np.testing.assert_allclose(tiling.cdf(k + 0.5), law.cdf(k), rtol=0, atol=1e-10)
                np.testing.assert_allclose(tiling.pdf(k), law.pmf(k), rtol=1e-9)
                q = [0.01, 0.3, 0.9, 0.999]
                np.testing.assert_array_equal(tiling.ppf(q), law.ppf(q))

    def test_axes_are_chosen_by_name_or_number(self) -> None:
        density = Formula("(k+1) * exp(2*cos(t))", "k,c,t")
        box = [(0, 3), (7, 7), (-np.pi, np.pi)]
        by_name = hypertile.sample(density, box, N, 1, integer=["k"], periodic="t")
        by_number = hypertile.sample(density, box, N, 1, integer=0, periodic=[-1])
        np.testing.assert_array_equal(by_name.points, by_number.points)
        k, c, t = by_name.points.T
        self.assert_counts_follow(k, stats.rv_discrete(values=(range(4), [0.1, 0.2, 0.3, 0.4])))
        self.assertEqual(set(c), {7})
        self.assert_follows(t, stats.vonmises(2).cdf)
        self.assert_mass(by_name, 20 * np.pi * float(np.i0(2)))
        self.assertRaisesRegex(InputError, "no axis", Tiling, density, box, integer=["n"])
        self.assertRaisesRegex(InputError, "0 to 2", Tiling, density, box, periodic=[3])
        self.assertRaisesRegex(InputError, "no integer", Tiling, ones, (0.1, 0.9), integer=[0])

    def test_lines_step_the_distribution(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "lines.csv")
            path.write_text("E,weight\n0.3,2\n0.7,1\n")
            forms: list[Any] = [path, ([0.7, 0.3], [1, 2]), {0.3: 2, 0.7: 1}]
            for lines in forms:
                tiling = Tiling(ones, (0, 1), lines=lines)
                np.testing.assert_allclose(tiling.cdf([0.2, 0.3, 0.7]), [0.05, 0.575, 0.925])
                np.testing.assert_array_equal(tiling.ppf([0.1, 0.5, 0.8]), [0.3, 0.3, 0.7])
        alone = hypertile.sample(None, None, N, 1, lines={0.3: 2, 0.7: 1})
        self.assertEqual(set(alone.points[:, 0]), {0.3, 0.7})
        first = int((alone.points == 0.3).sum())
        self.assertGreater(stats.binomtest(first, N, 2 / 3).pvalue, ALPHA)
        self.assert_mass(alone, 3)


class Priors(Case):
    def test_a_prior_multiplies_any_density(self) -> None:
        prior = stats.norm(1e4, 2)
        likelihoods: list[Any] = [
            lambda p: np.exp(-((p[:, 0] - 10_001) ** 2) / 2),
            Formula("-(mu-10001)^2/2", "mu", log=True),
        ]
        for likelihood in likelihoods:
            result = hypertile.sample(likelihood, {"mu": prior}, N, 1)
            self.assert_follows(result.points[:, 0], stats.norm(10_000.8, 0.8**0.5).cdf)
            self.assert_mass(result, (2 * np.pi) ** 0.5 * stats.norm(0, 5**0.5).pdf(1))

    def test_a_discrete_prior_makes_an_integer_axis(self) -> None:
        def seen_three(p: Any) -> Any:
            return stats.binom.logpmf(3, p[:, 0], p[:, 1])

        box = {"n": stats.poisson(6), "p": (0.25, 0.25), "angle": stats.vonmises(4)}
        result = hypertile.sample(seen_three, box, N, 1, log=True)
        self.assert_counts_follow(result.points[:, 0] - 3, stats.poisson(4.5))
        self.assert_follows(result.points[:, 2], stats.vonmises(4).cdf)
        self.assert_mass(result, stats.poisson(1.5).pmf(3))

    def test_priors_alone_are_saved_and_given_again(self) -> None:
        box = [stats.beta(2, 3)]
        tiling = Tiling(None, box)
        with tempfile.TemporaryDirectory() as folder:
            tiling.save(Path(folder, "prior.tiling"))
            loaded = Tiling.load(Path(folder, "prior.tiling"), box=box)
        for copy in loaded, pickle.loads(pickle.dumps(tiling)):
            self.assertAlmostEqual(float(copy.cdf(0.4)), box[0].cdf(0.4), 9)

    def test_a_logarithm_that_is_not_declared_is_suspected(self) -> None:
        with self.assertRaisesRegex(hypertile.DensityValueError, "log=True"):
            hypertile.sample(lambda p: -1 - p[:, 0] ** 2, [stats.uniform()], 100, 1)

    def test_a_discrete_prior_must_be_whole(self) -> None:
        self.assertRaisesRegex(InputError, "not whole", Tiling, None, [stats.poisson(3, loc=0.5)])


class Results(Case):
    def setUp(self) -> None:
        box = {"mass": stats.norm(125, 0.5), "count": stats.poisson(4), "fixed": 2}
        self.result = hypertile.sample(None, box, N, 1)

    def test_it_prints_as_a_table(self) -> None:
        head, mass, count, fixed, points, evidence = map(str.split, str(self.result).splitlines())
        self.assertEqual(head, ["mean", "sd", "2.5%", "16%", "50%", "84%", "97.5%"])
        quantiles = stats.norm(125, 0.5).ppf([0.025, 0.16, 0.5, 0.84, 0.975])
        np.testing.assert_allclose(list(map(float, mass[1:])), [125, 0.5, *quantiles], atol=0.05)
        self.assertEqual((count[0], count[4:7]), ("count", ["2", "4", "6"]))
        self.assertEqual(fixed, ["fixed", "2", "0", *"22222"])
        self.assertEqual(points[0], "20,000")
        self.assertAlmostEqual(float(evidence[2]), self.result.log_mass, 3)

    def test_it_gives_columns_by_name(self) -> None:
        columns = self.result.to_dict()
        self.assertEqual(tuple(columns), self.result.names)
        self.assertEqual([column.dtype.kind for column in columns.values()], ["f", "i", "f"])
        np.testing.assert_array_equal(np.column_stack(list(columns.values())), self.result.points)
        self.assertEqual(hypertile.sample(ones, [(0, 1)] * 2, 1).names, ("x1", "x2"))

    @unittest.skipUnless(importlib.util.find_spec("pandas"), "it needs pandas")
    def test_pandas_takes_them(self) -> None:
        frame = importlib.import_module("pandas").DataFrame(self.result.to_dict())
        self.assertEqual((frame.shape, tuple(frame.columns)), ((N, 3), self.result.names))
