"""Runs that are stopped and resumed."""

import contextlib
import multiprocessing
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from scipy import stats

import costly
import hypertile
from hypertile import InputError, Tiling

# A run that resumes evaluates this many points again: to learn how the function is
# called, to know the density again, and the one at which it was stopped.
REPEATED = 11 + 5 + 1


class Checkpoints(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        self.count, self.journal = self.folder / "count", self.folder / "journal"
        self.points = costly.sample(costly.counted, args=(self.count,)).points
        self.whole = self.evaluations()
        self.start_afresh()

    def start_afresh(self) -> None:
        self.count.write_bytes(b"")
        self.journal.unlink(missing_ok=True)

    def evaluations(self) -> int:
        return self.count.stat().st_size

    def run_until(self, fatal: int, fate: Any, pool: Any) -> hypertile.Result:
        args = self.count, fatal, fate
        return costly.sample(costly.counted, args=args, pool=pool, checkpoint=self.journal)

    def test_an_error_or_ctrl_c_loses_nothing(self) -> None:
        ctrl_c = os.getpid(), signal.SIGINT
        outer = signal.signal(signal.SIGINT, signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGINT, outer)
        with multiprocessing.Pool(2) as processes:
            for pool in None, processes:
                for fate, raised in (KeyError, KeyError), (ctrl_c, KeyboardInterrupt):
                    with self.subTest(pool=pool, raised=raised):
                        self.start_afresh()
                        self.assertRaises(raised, self.run_until, self.whole * 3 // 4, fate, pool)
                        resumed = self.run_until(0, None, pool)
                        np.testing.assert_array_equal(resumed.points, self.points)
                        self.assertLessEqual(self.evaluations(), self.whole + REPEATED)

    def test_kills_at_random_moments(self) -> None:
        moments = random.Random(1)
        for workers in "0", "2":
            self.start_afresh()
            command = [sys.executable, "-B", costly.__file__, str(self.folder), workers]
            for number in signal.SIGKILL, signal.SIGINT, signal.SIGKILL:
                fatal = self.evaluations() + moments.randrange(self.whole // 8, self.whole // 4)
                self.stop(command, fatal, number)
            subprocess.run(command, check=True, timeout=120)
            np.testing.assert_array_equal(np.load(self.folder / "points.npy"), self.points)

    def stop(self, command: list[str], fatal: int, number: int) -> None:
        """Signals a run and its workers, as a terminal or a batch system does."""
        with subprocess.Popen(command, start_new_session=True, stderr=subprocess.DEVNULL) as run:
            try:
                while self.evaluations() < fatal and run.poll() is None:
                    time.sleep(0.005)
                os.killpg(run.pid, number)
                self.assertEqual(run.wait(timeout=60), -number)
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(run.pid, signal.SIGKILL)

    @mock.patch("hypertile._checkpoint._SAVE_SECONDS", 0)  # as if every point took long
    def test_a_long_block_is_saved_as_it_goes(self) -> None:
        sizes = []

        def watched(x: Any) -> float:
            value = costly.bell(x)
            sizes.append(self.journal.stat().st_size)
            return value

        with self.assertRaises(hypertile.TooCostlyError):
            costly.sample(watched, checkpoint=self.journal, max_evaluations=300)
        self.assertGreaterEqual(len(set(sizes)), len(sizes) - REPEATED)

        # Another density's values are saved too before it is refused, and must do no harm.
        for _ in range(2):
            with self.assertRaisesRegex(InputError, "another density"):
                costly.sample(args=(2.0,), checkpoint=self.journal)

    def test_a_run_resumes_once_a_nan_is_mended(self) -> None:
        def faulty(x: Any) -> float:
            return np.nan if 1.1 < x[0] < 1.2 else costly.bell(x)

        with self.assertRaises(hypertile.DensityValueError):
            costly.sample(faulty, checkpoint=self.journal)
        np.testing.assert_array_equal(costly.sample(checkpoint=self.journal).points, self.points)

    def test_the_seed_is_the_journals(self) -> None:
        first = costly.sample(seed=None, checkpoint=self.journal)
        again = costly.sample(seed=None, checkpoint=self.journal)
        np.testing.assert_array_equal(again.points, first.points)
        with self.assertRaisesRegex(InputError, f"the seed {first.seed}"):
            costly.sample(checkpoint=self.journal)

    def test_a_tiling_with_priors_on_threads(self) -> None:
        box = [stats.norm(0, 2), (-6, 8)]
        options: dict[str, Any] = {"log": True, "warp": True, "expected_draws": 100, "workers": 2}
        whole = Tiling(costly.counted, box, args=(self.count,), **options)
        evaluations = self.evaluations()
        self.start_afresh()
        options.update(args=(self.count, evaluations // 2, KeyError), checkpoint=self.journal)
        self.assertRaises(KeyError, Tiling, costly.counted, box, **options)
        self.assertEqual(Tiling(costly.counted, box, **options).stats, whole.stats)
        self.assertLessEqual(self.evaluations(), evaluations + 2 * REPEATED)

    def test_refusals(self) -> None:
        self.assertRaisesRegex(InputError, "empty", costly.sample, checkpoint="")
        self.assertRaises(OSError, costly.sample, checkpoint=self.folder / "absent/journal")
        self.journal.write_text("Some notes that must not be overwritten.")
        self.assertRaises(InputError, costly.sample, seed=None, checkpoint=self.journal)
        self.assertEqual(self.journal.read_text(), "Some notes that must not be overwritten.")
