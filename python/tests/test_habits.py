"""Densities, seeds and pickles as a user of NumPy and SciPy writes them."""

import concurrent.futures
import contextlib
import copy
import ctypes
import ctypes.util
import importlib.metadata
import io
import math
import multiprocessing
import pickle
import tempfile
import time
import unittest
import warnings
from ctypes import CFUNCTYPE, POINTER, c_double, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any

import numpy as np
from laws import Array, LawTest, draw, log_normal
from scipy import LowLevelCallable, stats

import hypertile
from hypertile import Formula, Function, InputError, Sampler, Table, Tiling

UNIT = (0, 1)


class Distributions(LawTest):
    def test_frozen_law_on_its_support(self) -> None:
        for law in stats.gamma(2.5, loc=1), stats.beta(2, 5), stats.t(5):
            for density in law, law.pdf:
                with self.subTest(law=law.dist.name, whole=density is law):
                    self.assert_uniform(law.cdf(draw(Tiling(density))))

    def test_multivariate_law(self) -> None:
        law = stats.multivariate_normal([1, 2], [[1, 0.5], [0.5, 1]])
        for tiling in Tiling(law), Tiling(Function(law.pdf, vectorized=True), [(-7, 9)] * 2):
            x, y = draw(tiling).T
            self.assert_uniform(stats.norm.cdf(y - x, loc=1))

    def test_circular_law_on_one_turn(self) -> None:
        for kappa, loc, scale in (2, 0, 1), (0.01, -40, 1), (5, 90, 180 / math.pi), (1e4, 1, 1):
            law = stats.vonmises(kappa, loc, scale)
            for density in law, law.pdf:
                with self.subTest(kappa=kappa, whole=density is law):
                    tiling = Tiling(density)
                    np.testing.assert_allclose((tiling.box[0] - loc) / scale, [-math.pi, math.pi])
                    self.assert_uniform(law.cdf(draw(tiling, 20_000)))

    def test_endless_law_with_no_period_is_refused_at_once(self) -> None:
        calls = []

        def endless(self: object, x: Array) -> Any:
            calls.append(x)
            return (1 + np.cos(x)) / (2 * math.pi)

        def clipped(self: object, x: Array) -> Any:
            return np.clip((math.pi + x + np.sin(x)) / (2 * math.pi), 0, 1)

        law = type("Cardioid", (stats.rv_continuous,), {"_pdf": endless, "_cdf": clipped})()()
        self.assertRaisesRegex(InputError, "fall off.*give a box", Tiling, law)
        self.assertLess(len(calls), 10)
        self.assert_uniform(law.cdf(draw(Tiling(law, (-math.pi, math.pi)))))

    def test_heavy_and_wide_laws_keep_their_support(self) -> None:
        for law in stats.t(0.1), stats.cauchy(1e100, 1e99), stats.norm(0, 1e200), stats.levy_l():
            np.testing.assert_equal(Function(law)._default_box(), np.array(law.support()))

    def test_other_laws_are_refused(self) -> None:
        self.assertRaisesRegex(InputError, "arrays", Tiling, stats.norm([1, 2]))
        self.assertRaisesRegex(TypeError, "continuous", Tiling, stats.poisson(3), UNIT)


class FunctionsOfOnePoint(LawTest):
    def test_in_two_dimensions(self) -> None:
        def unpacking(theta: Array) -> Any:
            a, b = theta
            return a * b**2 if a > 0 else 0

        for function in unpacking, (lambda t: t[0] * t[1] ** 2), (lambda t: np.prod(t ** [1, 2])):
            points = draw(Tiling(function, [UNIT, UNIT], expected_draws=2e4), 20_000)
            self.assert_uniform(points ** [2, 3])

    def test_in_one_dimension(self) -> None:
        for function in (lambda x: math.log(x)), (lambda t: np.log(t[0])):
            self.assert_uniform(draw(Tiling(function, UNIT, log=True)) ** 2)

    def test_one_that_insists_on_a_point_in_one_dimension(self) -> None:
        def strict(theta: Array) -> Any:
            assert theta.shape == (1,)
            return theta[0]

        self.assert_uniform(draw(Tiling(strict, UNIT)) ** 2)

    def test_one_that_would_mix_the_rows_of_a_block(self) -> None:
        data = np.array([0.5, 1.5, 4.0])

        def posterior(mean: Array) -> Any:
            return -(mean**2) / 2 - np.sum((data - mean) ** 2) / 2

        points = draw(Tiling(posterior, (-5, 8), log=True))
        self.assert_uniform(stats.norm.cdf(points, loc=1.5, scale=0.5))

    def test_its_own_mistake_is_raised(self) -> None:
        def mistaken(theta: Array) -> Any:
            a, b = theta
            return {"a": a}["b"]

        self.assertRaises(KeyError, Tiling, mistaken, [UNIT, UNIT])
        for of_one_axis in (lambda t: {"a": t[0]}["b"]), (lambda x: {x: 1}["b"]):
            self.assertRaises(KeyError, Tiling, of_one_axis, UNIT)

    def test_the_caller_may_say_which(self) -> None:
        shapes = set()

        def either(p: Array) -> Any:
            shapes.add(p.ndim)
            return p.sum(axis=-1)

        for vectorized, ndim in (None, 2), (True, 2), (False, 1):
            shapes.clear()
            Tiling(Function(either, vectorized=vectorized), [UNIT, UNIT], level=3)
            self.assertEqual(shapes, {ndim})

    def test_edges_raise_no_warning(self) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            tiling = Tiling(lambda p: np.log(p) + np.log(1 - p), UNIT, log=True)
            self.assert_uniform(stats.beta.cdf(draw(tiling), 2, 2))
            self.assertRaises(RuntimeWarning, np.log, 0)  # The caller's own still warn.


class CompiledFunctions(LawTest):
    def test_of_one_number(self) -> None:
        sine = ctypes.CDLL(ctypes.util.find_library("m")).sin
        self.assertRaisesRegex(TypeError, "argtypes", Function, sine)
        sine.restype, sine.argtypes = c_double, [c_double]
        for function in sine, LowLevelCallable(sine):
            self.assertIsNone(Function(function)._callback)
            self.assert_uniform((1 - np.cos(draw(Tiling(function, (0, math.pi), workers=2)))) / 2)
        self.assertRaisesRegex(InputError, "one number", Tiling, sine, [UNIT, UNIT])

    def test_of_a_point_with_user_data(self) -> None:
        def power(dim: int, x: Any, user: int) -> Any:
            return x[dim - 1] ** c_double.from_address(user).value

        exponent = c_double(3)
        compiled = CFUNCTYPE(c_double, c_int, POINTER(c_double), c_void_p)(power)
        function = LowLevelCallable(compiled, ctypes.cast(ctypes.pointer(exponent), c_void_p))
        self.assert_uniform(draw(Tiling(function, [UNIT, UNIT]), 20_000) ** [1, 4])

    def test_of_a_block(self) -> None:
        def ramp(points: Any, count: int, dim: int, values: Any, user: object) -> int:
            ctypes.memmove(values, points, 8 * count)
            return 0

        doubles = POINTER(c_double)
        compiled = CFUNCTYPE(c_int, doubles, c_size_t, c_size_t, doubles, c_void_p)(ramp)
        for function in compiled, LowLevelCallable(compiled):
            self.assert_uniform(draw(Tiling(function, UNIT)) ** 2)


class Arguments(unittest.TestCase):
    def setUp(self) -> None:
        self.tiling = Tiling(Formula("x", "x"), UNIT)

    def test_counts(self) -> None:
        self.assertEqual(Sampler(self.tiling).sample(1e3).shape, (1000, 1))
        for n in 1.5, math.nan, math.inf:
            self.assertRaisesRegex(InputError, "whole", Sampler(self.tiling).sample, n)

    def test_seeds(self) -> None:
        def first(seed: Any) -> float:
            return Sampler(self.tiling, seed).sample(1).item()

        for make in np.random.default_rng, np.random.PCG64, np.random.RandomState:
            generator = make(5)
            self.assertEqual(first(generator), first(make(5)))
            self.assertNotEqual(first(generator), first(make(5)))
        sequence = np.random.SeedSequence(5)
        self.assertEqual(first(sequence), first(sequence))
        self.assertEqual(len({first(seed) for seed in (sequence, *sequence.spawn(3))}), 4)

    def test_version(self) -> None:
        self.assertEqual(hypertile.__version__, importlib.metadata.version("hypertile"))

    def test_progress(self) -> None:
        def build(progress: Any) -> str:
            with contextlib.redirect_stderr(io.StringIO()) as shown:
                Tiling(Formula("x*y", "x,y"), [UNIT, UNIT], level=8, progress=progress)
            return shown.getvalue()

        heard: list[float] = []
        self.assertEqual([build(None), build(False), build(heard.append)], ["", "", ""])
        self.assertTrue(heard and heard == sorted(heard) and 0 <= heard[0] <= heard[-1] <= 1)
        self.assertRegex(build(True), r"\[[# ]+\] +\d+% .*\r +\r$")
        self.assertRaises(ZeroDivisionError, build, lambda done: 1 / 0)

    def test_a_slow_function_shows_a_bar_on_a_terminal(self) -> None:
        class Terminal(io.StringIO):
            def isatty(self) -> bool:
                return True

        delays = [1.1]

        def slow_to_start(points: Array) -> Array:
            time.sleep(delays.pop() if delays else 0)
            return points

        with contextlib.redirect_stderr(Terminal()) as shown:
            hypertile.sample(slow_to_start, UNIT, 10)
        self.assertRegex(shown.getvalue(), r"\d+ s, [\d,]+ evaluations")


class Loading(unittest.TestCase):
    def test_a_bare_function_is_taken_as_it_was_built(self) -> None:
        cases: list[tuple[Any, bool]] = [(log_normal, True), (stats.norm.pdf, False)]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "normal.tiling")
            for function, log in cases:
                tiling = Tiling(function, (-5, 5), log=log)
                tiling.save(path)
                for again in Tiling.load(path, function), Tiling.load(path, function, log=log):
                    np.testing.assert_array_equal(draw(copy.deepcopy(again)), draw(tiling))
                with self.assertRaisesRegex(InputError, "made for"):
                    Tiling.load(path, function, log=not log)
                with self.assertRaisesRegex(InputError, "made for"):
                    Tiling.load(path, Function(function, log=not log))
                self.assertRaises(InputError, Tiling.load, path, np.exp)


class Pickles(unittest.TestCase):
    def test_densities_and_tilings(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "flux.csv")
            path.write_text("energy,flux\n1,1\n100,1e-4\n")
            read = Table.read(path, interpolation="loglog")
        cases: list[tuple[Any, Any, bool]] = [
            (Formula("-k*x", "x", {"k": 2}, log=True), (0, math.inf), False),
            (Formula("x", "x"), UNIT, True),
            (Table([[0, 1, 3], [0, 1]], [[2], [1]], "histogram"), None, False),
            (read, None, False),
            (Function(log_normal, log=True), (-5, 5), False),
            (Function(stats.beta(2, 3)), None, False),
        ]
        for density, box, probe in cases:
            tiling = Tiling(density, box, probe=probe)
            twice = copy.deepcopy(pickle.loads(pickle.dumps(density)))
            for again in Tiling(twice, box, probe=probe), copy.deepcopy(copy.deepcopy(tiling)):
                with self.subTest(density=density):
                    np.testing.assert_array_equal(draw(again, 5000), draw(tiling, 5000))
                    self.assertEqual(again.names, tiling.names)

    def test_a_tiling_goes_to_another_process(self) -> None:
        tiling = Tiling(Formula("x", "x"), UNIT)
        spawn, fork = multiprocessing.get_context("spawn"), multiprocessing.get_context("fork")
        with concurrent.futures.ProcessPoolExecutor(1, spawn) as executor:
            np.testing.assert_array_equal(executor.submit(draw, tiling).result(), draw(tiling))
        with fork.Pool(1) as pool:
            result = pool.apply_async(draw, (tiling,))
            self.assertRaisesRegex(hypertile.Error, "spawn", result.get, 60)
        self.assertRaisesRegex(TypeError, "stream", pickle.dumps, Sampler(tiling))
