"""Likelihoods for the tests of pools and checkpoints, at the top level where workers find them.

As a program, it is a run that may be killed: costly.py FOLDER WORKERS
"""

import contextlib
import multiprocessing
import os
import signal
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import hypertile

BOX = [(-6.0, 8.0)] * 2
DRAWS = 500


def bell(x: Any, centre: Any = 1.0) -> float:
    a, b = x
    return -float((a - centre) ** 2 + (b - a) ** 2) / 2


def bells(points: Any) -> Any:
    return -((points[:, 0] - 1) ** 2 + (points[:, 1] - points[:, 0]) ** 2) / 2


def sample(function: Any = bell, seed: int | None = 1, **options: Any) -> hypertile.Result:
    return hypertile.sample(function, BOX, DRAWS, seed, log=True, **options)


def tally(path: Path) -> int:
    """Counts an event, from any process, and returns the count."""
    with path.open("ab") as file:
        file.write(b".")
        file.flush()
        return file.tell()


def counted(x: Any, path: Path, fatal: int = 0, fate: Any = None) -> float:
    """Counts its evaluations, and at one of them raises an exception or signals a process."""
    value = bell(x)
    if tally(path) == fatal:
        if isinstance(fate, type):
            raise fate("no good")
        process, number = fate
        os.kill(process or os.getpid(), number)
    return value


class Data:
    """A centre that counts the times that it is unpickled."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        tally(self.path)


def with_data(x: Any, data: Data) -> float:
    return bell(x)


class Unpicklable(Exception):
    def __init__(self, words: str) -> None:
        super().__init__(words, "and more")


def slow(x: Any, path: Path) -> float:
    time.sleep(0.0005)
    return counted(x, path)


def main(folder: Path, workers: int) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    with contextlib.ExitStack() as stack:
        pool = stack.enter_context(multiprocessing.Pool(workers)) if workers else None
        result = sample(slow, args=(folder / "count",), pool=pool, checkpoint=folder / "journal")
    np.save(folder / "points.npy", result.points)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
