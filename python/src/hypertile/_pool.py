"""Shares each batch of points among the workers of the user's pool."""

import dataclasses
import math
import operator
import secrets
import weakref
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np

from . import _runners, _tasks
from ._arguments import Array
from ._errors import InputError
from ._tasks import Reply, Task, UserFunction, Work

# With several chunks each, workers end a batch together even if points differ in cost.
_CHUNKS_PER_WORKER = 4
# A shorter chunk costs more to send than it saves, and a longer one is much to wait for or lose.
_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.005, 0.2
_CLOCK_TICK = 1e-6
# Too many chunks cost a little time, and too few leave workers idle.
_WORKERS_IF_UNKNOWN = 64


class Pool(Protocol):
    def map(self, function: Any, items: Any, /) -> Any: ...


class WorkerTraceback(Exception):
    """Shows where a worker raised an exception, as its cause."""


class Workers:
    """A pool at work on one function, which each worker is sent about once."""

    def __init__(self, pool: Pool, size: int | None) -> None:
        self._runner = _runners.of(pool)
        if size is not None and operator.index(size) < 1:
            raise InputError(f"workers is {size}: with a pool it is the pool's size, at least 1")
        self._pool = pool
        self._size = size
        self._key = secrets.token_hex()
        self._point_seconds = math.inf  # until a chunk has been timed
        weakref.finalize(self, _tasks.forget, self._key)  # Threads keep it in this process.

    def once(self, work: Work, function: UserFunction, points: Array) -> Any:
        """Returns the one result of some work on all the points."""
        results: list[Any] = []
        task = Task(work, points, 0, self._key)
        self._run(iter([task]), function, lambda _, reply: results.extend(reply.results), 1)
        return results[0]

    def share(
        self,
        work: Work,
        function: UserFunction,
        points: Array,
        put: Callable[[slice, Array], None],
        vectorized: bool,
    ) -> None:
        """Gives put the values that work yields, chunk by chunk as they come."""

        def take(task: Task, reply: Reply) -> None:
            if reply.results:
                values = np.concatenate(reply.results)
                put(slice(task.start, task.start + len(values)), values)
                self._point_seconds = max(reply.seconds, _CLOCK_TICK) / len(values)

        size = self._size or _size_of(self._pool)
        self._run(self._chunks(work, points, size, vectorized), function, take, size)

    def _chunks(self, work: Work, points: Array, size: int, vectorized: bool) -> Iterator[Task]:
        start = 0
        while start < len(points):
            rows = math.ceil(len(points) / size)
            if not vectorized:  # Such a function may round otherwise on other chunks.
                rows = self._chunk_rows(rows)
            yield Task(work, points[start:start + rows], start, self._key)
            start += rows

    def _chunk_rows(self, share: int) -> int:
        """Cuts a worker's share of a batch by what points have been costing."""
        rows = math.ceil(share / _CHUNKS_PER_WORKER)
        if not self._runner.chunks_may_adapt:
            return rows
        seconds = min(max(rows * self._point_seconds, _SHORTEST_SECONDS), _LONGEST_SECONDS)
        return min(max(round(seconds / self._point_seconds), 1), share)

    def _run(
        self,
        tasks: Iterator[Task],
        function: UserFunction,
        take: Callable[[Task, Reply], None],
        size: int,
    ) -> None:
        failures: list[Reply] = []

        def hear(task: Task, reply: Reply) -> Task | None:
            if reply.lacks_function:
                return None if failures else dataclasses.replace(task, function=function)
            take(task, reply)
            if reply.failure is not None:
                failures.append(reply)
            return None

        def until_one_fails() -> Iterator[Task]:
            for task in tasks:
                if failures:
                    return
                yield task

        self._runner.run(until_one_fails(), hear, size)
        for reply in failures[:1]:
            assert reply.failure is not None
            raise reply.failure from WorkerTraceback("\n" + reply.trace)


def _size_of(pool: Any) -> int:
    """Asks a pool how many workers it has now, which each kind tells in its own way."""
    if hasattr(pool, "nthreads"):  # Dask's client
        return sum(pool.nthreads().values()) or _WORKERS_IF_UNKNOWN
    for name in "num_workers", "_max_workers", "_processes", "size":
        size = getattr(pool, name, None)
        if isinstance(size, int) and size > 0:
            return size
    return _WORKERS_IF_UNKNOWN
