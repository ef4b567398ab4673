"""The seed and the effort of the search, and its warning."""

import tempfile
import unittest
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from laws import log_normal

import hypertile
from hypertile import Function, InputError, Tiling, UnsettledWarning
from hypertile._library import Handle

NORMAL = Function(log_normal, log=True)
BOX = (-5, 5)


class Seeds(unittest.TestCase):
    def test_of_a_tiling(self) -> None:
        def mass(**options: Any) -> float:
            return Tiling(NORMAL, BOX, level=5, **options).stats.log_mass

        self.assertEqual(mass(), mass(seed=0, search_effort=1))
        self.assertEqual(mass(seed=np.random.default_rng(1)), mass(seed=np.random.default_rng(1)))
        seeds = 0, 1, 2**64 - 2, 2**64 - 1, None, None
        self.assertEqual(len({mass(seed=seed) for seed in seeds}), len(seeds))

    def test_of_one_call(self) -> None:
        first, again, other = (hypertile.sample(NORMAL, BOX, 100, s).log_mass for s in (1, 1, 2))
        self.assertEqual(first, again)
        self.assertNotEqual(first, other)

    def test_bad_values(self) -> None:
        self.assertRaisesRegex(InputError, "seed", Tiling, NORMAL, BOX, seed=-1)
        self.assertRaisesRegex(InputError, "effort", Tiling, NORMAL, BOX, search_effort=0)
        with self.assertRaisesRegex(InputError, "effort"):
            hypertile.sample(NORMAL, BOX, 1, search_effort=1e6)


class Unsettled(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        path = Path(folder.name, "normal.tiling")
        Tiling(NORMAL, BOX).save(path)
        self.calls: list[Callable[[], Any]] = [
            lambda: hypertile.sample(NORMAL, BOX, 100, seed=1),
            lambda: Tiling(NORMAL, BOX),
            lambda: Tiling.load(path, NORMAL),
        ]

    def test_a_settled_search_is_silent(self) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            for call in self.calls:
                self.assertIs(call().stats.unsettled, False)

    def test_the_warning_points_at_the_caller(self) -> None:
        real = Handle.stat

        def stat(handle: Handle, name: str) -> float:
            return 1 if name == "unsettled" else real(handle, name)

        for call in self.calls:
            with mock.patch.object(Handle, "stat", stat):
                with self.assertWarnsRegex(UnsettledWarning, "missing.*search_effort") as caught:
                    self.assertIs(call().stats.unsettled, True)
            self.assertEqual(caught.filename, __file__)
