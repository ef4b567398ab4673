"""The package's points and statistics against closed forms."""

import math
import tempfile
import unittest
from dataclasses import replace
from pathlib import Path

import numpy as np
from laws import Array, LawTest, N, draw, log_normal

from hypertile import Formula, Function, InputError, Sampler, Table, Tiling


class Laws(LawTest):
    def test_formula_on_an_infinite_range(self) -> None:
        density = Formula("-k*t + log(u)", ["t", "u"], {"k": 2.5}, log=True)
        tiling = Tiling(density, [(0, math.inf), (0, 1)], rejection=0.02)
        points = draw(tiling)
        self.assertEqual((points.shape, points.dtype), ((N, 2), np.float64))
        self.assert_uniform(np.exp(-2.5 * points[:, 0]))
        self.assert_uniform(points[:, 1] ** 2)

        stats = tiling.stats
        self.assertIs(stats.certified, True)
        self.assertLessEqual(stats.rejection, 0.02)
        self.assertTrue(stats.log_mass_low <= math.log(0.2) <= stats.log_mass_high)
        self.assertEqual(tiling.names, ("t", "u"))
        self.assertTrue(math.log(1e12) / 2.5 < tiling.box[0, 1] < math.inf)
        self.assertEqual(tiling.box[1].tolist(), [0, 1])

    def test_probed_formula_is_not_certified(self) -> None:
        formula = Formula("x", ["x"])
        self.assertIs(Tiling(formula, [(0, 1)]).stats.certified, True)
        self.assertIs(Tiling(formula, [(0, 1)], probe=True).stats.certified, False)

    def test_function(self) -> None:
        points = draw(Tiling(Function(log_normal, log=True), [(-7, 7)] * 2))
        self.assert_uniform(np.exp(log_normal(points)))

    def test_bare_callable_in_one_dimension(self) -> None:
        points = draw(Tiling(np.sin, (0, math.pi)))
        self.assertEqual(points.shape, (N, 1))
        self.assert_uniform((1 - np.cos(points[:, 0])) / 2)

    def test_point_of_interest_finds_a_needle(self) -> None:
        def needle(x: Array) -> Array:
            peak: Array = np.exp(-((x - 0.3141) / 1e-9) ** 2)
            return 1 + peak / (1e-9 * math.sqrt(math.pi))

        points = draw(Tiling(needle, (0, 1), points_of_interest=[0.3141]))
        on_needle = np.count_nonzero(abs(points - 0.3141) < 1e-8)
        self.assertAlmostEqual(on_needle / N, 0.5, delta=2.5 / math.sqrt(N))

    def test_table_in_any_memory_order(self) -> None:
        x, y = np.array([0, 1, 4]), np.array([0.0, 2.0])
        points = draw(Tiling(Table([x, y], np.asfortranarray(np.outer(x, 2 - y)))))
        self.assert_uniform((points[:, 0] / 4) ** 2)
        self.assert_uniform((1 - points[:, 1] / 2) ** 2)

    def test_histogram(self) -> None:
        points = draw(Tiling(Table([[0, 1, 3]], [2, 1], "histogram")))
        self.assert_uniform(np.interp(points[:, 0], [0, 1, 3], [0, 0.5, 1]))

    def test_power_law_from_a_file(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "спектр.csv")
            path.write_text("id,energy,flux\n7,1,1\n8,100,1e-4\n")
            tiling = Tiling(Table.read(path, ["energy", 3], "loglog"))
        self.assertEqual(tiling.names, ("energy",))
        self.assert_uniform((1 - 1 / draw(tiling)[:, 0]) / 0.99)

    def test_options_settle_an_ambiguous_file(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "bins.txt")
            path.write_text("1,250\t3\n1,750\t1\n")
            table = Table.read(
                path, (), "histogram", decimal_comma=True, bin_centres=True, bin_counts=True
            )
        tiling = Tiling(table)
        self.assertEqual(tiling.box.tolist(), [[1, 2]])
        self.assertTrue(tiling.stats.log_mass_low - 1e-12 <= math.log(4))
        self.assertTrue(tiling.stats.log_mass_high + 1e-12 >= math.log(4))


class Repeatability(unittest.TestCase):
    def setUp(self) -> None:
        self.tiling = Tiling(Formula("exp(-x^2)", "x"), (-5, 5))

    def test_points_depend_on_neither_cuts_nor_workers(self) -> None:
        whole = Sampler(self.tiling, 3, workers=2).sample(3_000_000)
        sampler = Sampler(self.tiling, 3)
        pieces = [sampler.sample(n) for n in (0, 1, 2_999_999)]
        np.testing.assert_array_equal(np.concatenate(pieces), whole)
        self.assertEqual(sampler.stats.points, len(whole))

    def test_every_bit_of_seed_and_stream_counts(self) -> None:
        keys = [(0, 0), (1, 0), (0, 1), (2**63, 0), (0, 2**63)]
        firsts = {Sampler(self.tiling, *key).sample(1).item() for key in keys}
        self.assertEqual(len(firsts), len(keys))

    def test_picked_seed_can_be_reused(self) -> None:
        first, second = Sampler(self.tiling), Sampler(self.tiling)
        self.assertNotEqual(first.seed, second.seed)
        np.testing.assert_array_equal(first.sample(9), Sampler(self.tiling, first.seed).sample(9))

    def test_saved_tilings(self) -> None:
        function = Function(log_normal, log=True)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "saved.tiling")
            for tiling, again in (self.tiling, None), (Tiling(function, (-5, 5)), function):
                tiling.save(path)
                loaded = Tiling.load(path, again)
                np.testing.assert_array_equal(draw(loaded), draw(tiling))
                # A build leaves spare capacity, so only the memory held may differ.
                self.assertEqual(replace(loaded.stats, bytes=0), replace(tiling.stats, bytes=0))
            self.assertRaises(InputError, Tiling.load, path)
