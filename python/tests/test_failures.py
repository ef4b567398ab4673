"""Bad input, and densities that raise."""

import gc
import signal
import sys
import unittest
import weakref
from typing import Any

import numpy as np

import hypertile
from hypertile import Formula, InputError, Sampler, Table, Tiling

BOX = (0, 1)


class Ramp:
    """The density x, until it is given something to raise."""

    failure: BaseException | None = None

    def __call__(self, points: Any) -> Any:
        if self.failure is not None:
            raise self.failure
        return points[:, 0]


class Callables(unittest.TestCase):
    def test_exceptions_pass_through(self) -> None:
        for failure in KeyError("planted"), KeyboardInterrupt(), SystemExit(3):
            for workers in 1, 2:
                with self.subTest(failure=failure, workers=workers):
                    ramp = Ramp()
                    sampler = Sampler(Tiling(ramp, BOX), 1, workers=workers)
                    ramp.failure = failure
                    with self.assertRaises(type(failure)) as building:
                        Tiling(ramp, BOX, workers=workers)
                    with self.assertRaises(type(failure)) as sampling:
                        sampler.sample(200_000)
                    self.assertIs(building.exception, failure)
                    self.assertIs(sampling.exception, failure)
                    self.assertRaises(hypertile.Error, sampler.sample, 1)

    def test_a_signal_ends_endless_work(self) -> None:
        """Wherever Ctrl-C finds the program, in Go or in Python, it must come out."""
        self.addCleanup(signal.signal, signal.SIGALRM, signal.getsignal(signal.SIGALRM))
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        hook = sys.unraisablehook
        for density in Formula("x", "x"), hypertile.Function(Ramp()):
            for delay in np.linspace(0.005, 0.05, 10):
                gc.collect()  # Python drops an exception that lands in a finaliser.
                with self.assertRaises(KeyboardInterrupt):
                    signal.setitimer(signal.ITIMER_REAL, delay)
                    Tiling(density, BOX, rejection=1e-12, max_memory=2**31)
        self.assertIs(sys.unraisablehook, hook)

    def test_results_are_checked(self) -> None:
        for result in (lambda p: p), (lambda p: p[1:, 0]):
            self.assertRaisesRegex(InputError, "shape", Tiling, result, [BOX, BOX])
        for result in (lambda p: None), (lambda p: p + 1j):
            self.assertRaisesRegex(TypeError, "real", Tiling, result, BOX)
        self.assertRaisesRegex(InputError, "masked", Tiling, lambda p: np.ma.sqrt(p - 0.5), BOX)

    def test_negative_value_comes_with_its_point(self) -> None:
        with self.assertRaises(hypertile.DensityValueError) as caught:
            Tiling(lambda p: p - 0.5, BOX)
        (x,) = caught.exception.point
        self.assertTrue(0 <= x < 0.5)

    def test_a_callable_lives_as_long_as_its_sampler(self) -> None:
        ramp = Ramp()
        alive = weakref.ref(ramp)
        sampler = Sampler(Tiling(ramp, BOX), 1)
        del ramp
        gc.collect()
        self.assertAlmostEqual(sampler.sample(100_000).mean(), 2 / 3, delta=5 / 1.8e6**0.5)
        del sampler
        gc.collect()
        self.assertIsNone(alive())


class Arguments(unittest.TestCase):
    def setUp(self) -> None:
        self.density = Formula("x", "x")
        self.tiling = Tiling(self.density, BOX)

    def test_bad_arguments(self) -> None:
        cases: list[tuple[Any, ...]] = [
            ("zeta", Formula, "zeta", "x"),
            ("NUL", Formula, "x\0+1", "x"),
            ("comma", Formula, "x", ["x,y"]),
            ("1D arrays", Table, [0, 1], [1, 1]),
            ("shape", Table, [[0, 1], [0, 1, 2]], np.ones((3, 2))),
            ("cubic", Table, [[0, 1]], [1, 1], "cubic"),
            ("pair", Tiling, self.density, [0, 1, 2]),
            ("seed", Sampler, self.tiling, -1),
            ("stream", Sampler, self.tiling, 1, 2**64),
            ("n is -1", Sampler(self.tiling).sample, -1),
        ]
        for words, function, *arguments in cases:
            with self.subTest(words):
                self.assertRaisesRegex(InputError, words, function, *arguments)

    def test_statuses_become_their_exceptions(self) -> None:
        self.assertRaises(hypertile.ZeroMassError, Tiling, Formula("0", "x"), BOX)
        self.assertRaises(hypertile.NotIntegrableError, Tiling, self.density, (0, np.inf))
        with self.assertRaises(hypertile.BudgetError):
            Tiling(self.density, BOX, evaluation=1e-9, max_memory=2**22)
        loose = Tiling(Formula("exp(-1e12*x^2)", "x"), BOX, equal=True, level=2)
        self.assertRaises(hypertile.TooLooseError, Sampler, loose)
        self.assertRaises(FileNotFoundError, Tiling.load, "absent.tiling")

        height = [1.0]
        sampler = Sampler(Tiling(lambda p: height[0] * p, BOX), 1, tolerance=0)
        height[0] = 2.0
        self.assertRaises(hypertile.BoundError, sampler.sample, 100_000)
