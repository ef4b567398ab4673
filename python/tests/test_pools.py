"""Pools of every kind, the function's args, and what goes wrong in a worker."""

import importlib.util
import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import unittest
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import costly
import hypertile
from hypertile import Formula, Function, InputError, Sampler, Tiling

FORK, SPAWN = multiprocessing.get_context("fork"), multiprocessing.get_context("spawn")
SUICIDE = None, signal.SIGKILL


class OnlyMap:
    def map(self, function: Any, items: Any) -> Any:
        return [function(pickle.loads(pickle.dumps(item))) for item in items]


class PoolTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)

    def assert_serves(self, pool: Any, most_copies: int = 20) -> None:
        """The points are those of no pool, and the data is sent only a few times."""
        copies = Path(tempfile.mkstemp(dir=self.folder)[1])
        result = costly.sample(costly.with_data, args=(costly.Data(copies),), pool=pool)
        np.testing.assert_array_equal(result.points, costly.sample().points)
        self.assertLessEqual(copies.stat().st_size, most_copies)

    def fail_with(self, pool: Any, fate: Any) -> None:
        count = Path(tempfile.mkstemp(dir=self.folder)[1])
        costly.sample(costly.counted, args=(count, 50, fate), pool=pool)


class Pools(PoolTest):
    def test_each_kind_serves_and_outlives_an_exception(self) -> None:
        kinds: list[Any] = [FORK.Pool, SPAWN.Pool, ProcessPoolExecutor, ThreadPoolExecutor]
        for make in kinds:
            with self.subTest(make), make(2) as pool:
                with self.assertRaisesRegex(KeyError, "no good") as caught:
                    self.fail_with(pool, KeyError)
                self.assertIn("in counted", str(caught.exception.__cause__))
                self.assert_serves(pool)

    def test_a_map_is_enough(self) -> None:
        self.assert_serves(OnlyMap(), most_copies=1)
        self.assertRaises(KeyError, self.fail_with, OnlyMap(), KeyError)

    def test_workers_may_retire(self) -> None:
        with FORK.Pool(2, maxtasksperchild=100) as pool:
            self.assert_serves(pool, most_copies=1000)

    def test_a_death_is_an_error(self) -> None:
        kinds: list[Any] = [FORK.Pool, ProcessPoolExecutor]
        for make in kinds:
            with self.subTest(make), make(2) as pool:
                with self.assertRaisesRegex(hypertile.Error, "may have crashed"):
                    self.fail_with(pool, SUICIDE)

    def test_what_would_hang_a_pool(self) -> None:
        with FORK.Pool(2) as pool:
            self.assertRaises(SystemExit, self.fail_with, pool, SystemExit)
            with self.assertRaisesRegex(hypertile.Error, "Unpicklable.*no good"):
                self.fail_with(pool, costly.Unpicklable)
            with self.assertRaisesRegex(hypertile.Error, "top level"):
                costly.sample(lambda x: 0, pool=pool)

    def test_all_workers_are_busy_at_once(self) -> None:
        busy: set[int] = set()
        widths = set()

        def watched(x: Any) -> float:
            busy.add(threading.get_ident())
            time.sleep(0 if 8 in widths else 0.01)
            widths.add(len(busy))
            busy.remove(threading.get_ident())
            return costly.bell(x)

        density = Function(watched, log=True, vectorized=False)
        with ThreadPoolExecutor(8) as pool:
            hypertile.sample(density, costly.BOX, 100, 1, pool=pool)
        self.assertEqual(max(widths), 8)

    def test_blocks_priors_and_samplers(self) -> None:
        box = [stats.norm(0, 2), (-6, 8)]
        options: dict[str, Any] = {"log": True, "warp": True, "expected_draws": 100}
        alone = Tiling(costly.bell, box, **options)
        with FORK.Pool(2) as pool:
            blocks = costly.sample(costly.bells, pool=pool)
            shared = Tiling(costly.bell, box, pool=pool, **options)
            points = Sampler(shared, 1, pool=pool).sample(100)
        np.testing.assert_array_equal(blocks.points, costly.sample(costly.bells).points)
        np.testing.assert_array_equal(points, Sampler(alone, 1).sample(100))
        np.testing.assert_array_equal(points, Sampler(shared, 1).sample(100))
        self.assertRaises(hypertile.Error, Sampler(shared, 1, pool=pool).sample, 10_000)

    def test_refusals(self) -> None:
        self.assertRaisesRegex(TypeError, "no map", costly.sample, pool=4)
        self.assertRaisesRegex(TypeError, "tuple", costly.sample, args=np.ones(1))
        formula = Formula("x", "x")
        self.assertRaisesRegex(InputError, "workers", Tiling, formula, (0, 1), pool=OnlyMap())
        self.assertRaisesRegex(InputError, "bare function", Tiling, formula, (0, 1), args=(1,))

    def test_args_reach_the_function(self) -> None:
        mean = costly.sample(args=(-1.0,)).points[:, 0].mean()
        self.assertAlmostEqual(mean, -1, delta=5 / costly.DRAWS**0.5)

    def test_blobs_are_explained(self) -> None:
        for function in (
            lambda x: (costly.bell(x), 1.0),
            lambda x: (costly.bell(x), x, "more"),
            lambda p: (costly.bells(p), p),
            lambda p: [(costly.bell(x), 1.0) for x in p],
        ):
            self.assertRaisesRegex(InputError, "only the first value", costly.sample, function)
        self.assertRaisesRegex(InputError, "blobs", Tiling, lambda x: (x, 2), (0, 1))


@unittest.skipUnless(importlib.util.find_spec("distributed"), "Dask is not installed")
class Dask(PoolTest):
    def test_client(self) -> None:
        import distributed

        local: Any = distributed.LocalCluster
        client: Any = distributed.Client
        private = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
        with local(n_workers=2, threads_per_worker=1, local_directory=self.folder, **private) as c:
            with client(c) as pool:
                self.assert_serves(pool)
                self.assertRaises(KeyError, self.fail_with, pool, KeyError)
                with self.assertRaisesRegex(hypertile.Error, "KilledWorker"):
                    costly.sample(lambda x: os._exit(1), pool=pool)


@unittest.skipUnless(importlib.util.find_spec("mpi4py"), "mpi4py is not installed")
class MPI(PoolTest):
    def test_example(self) -> None:
        example = Path(__file__).resolve().parents[2] / "examples/mpi/likelihood.py"
        # Open MPI's settings for few cores, for root, and for talking within this machine.
        launcher = (
            "mpiexec --allow-run-as-root --oversubscribe --bind-to none -n 3 --mca plm isolated "
            "--mca oob_tcp_if_include lo --mca pml ob1 --mca btl self,vader "
            "--mca btl_vader_single_copy_mechanism none"
        ).split()
        program = [sys.executable, "-m", "mpi4py.futures", example, self.folder / "journal"]
        said = subprocess.check_output([*launcher, *map(str, program)], text=True, timeout=300)
        self.assertIn("standard errors", said)
