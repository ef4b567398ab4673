"""Runs tasks on each kind of pool, and notices when a worker dies."""

import contextlib
import multiprocessing.pool
import queue
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any, Protocol, TypeAlias

from . import _tasks
from ._errors import Error
from ._tasks import Reply, Task

# Takes a task's reply, and may return a task to be run in its place.
Hear: TypeAlias = Callable[[Task, Reply], Task | None]
_Future: TypeAlias = "futures.Future[Reply]"

# Each worker has a task in hand and one waiting, so it is never idle and little is left to stop.
_TASKS_IN_FLIGHT = 2
_WATCH_SECONDS = 0.05
# After a failure, tasks under way get this long to end, beyond what tasks have been taking.
_GRACE_SECONDS = 2.0
_CAUSES = (
    "A worker may have crashed or run out of memory. Or the function and its args could not "
    "reach it: define the function at the top level of a module, before the pool is made"
)


class Runner(Protocol):
    chunks_may_adapt: bool
    """Whether replies are heard before all the tasks are taken."""

    def run(self, tasks: Iterator[Task], hear: Hear, workers: int) -> None: ...


def of(pool: Any) -> Runner:
    if isinstance(pool, multiprocessing.pool.Pool):
        return _ByProcesses(pool)
    if hasattr(pool, "get_executor"):  # Dask's client
        return _ByFutures(pool.get_executor(pure=False))
    if isinstance(pool, futures.Executor):
        return _ByFutures(pool)
    if callable(getattr(pool, "map", None)):
        return _ByMap(pool)
    raise TypeError(
        f"the pool is of type {type(pool).__name__}, which has no map: "
        "give one such as multiprocessing.Pool()"
    )


class _ByMap:
    """Any pool that has a map. Only the pool itself can notice a worker's death."""

    chunks_may_adapt = False

    def __init__(self, pool: Any) -> None:
        self._pool = pool

    def run(self, tasks: Iterator[Task], hear: Hear, workers: int) -> None:
        left = list(tasks)
        while left:
            again = [hear(task, reply) for task, reply in zip(left, self._map(left), strict=True)]
            left = [task for task in again if task is not None]

    def _map(self, tasks: list[Task]) -> Iterator[Reply]:
        with _blaming_the_pool():
            yield from self._pool.map(_tasks.run, tasks)


class _ByFutures:
    """An executor of concurrent.futures, mpi4py or Dask."""

    chunks_may_adapt = True

    def __init__(self, pool: Any) -> None:
        self._pool = pool
        self._longest = 0.0  # seconds that a task has taken

    def _submit(self, task: Task) -> _Future:
        future: _Future = self._pool.submit(_tasks.run, task)
        return future

    def _watch(self) -> None:
        """Raises if a worker has died. An executor says so through its futures instead."""

    def run(self, tasks: Iterator[Task], hear: Hear, workers: int) -> None:
        pending: dict[_Future, Task] = {}
        done: queue.SimpleQueue[_Future] = queue.SimpleQueue()

        def send(task: Task) -> None:
            with _blaming_the_pool():
                future = self._submit(task)
            pending[future] = task
            future.add_done_callback(done.put)

        try:
            for task in tasks:
                send(task)
                while len(pending) >= _TASKS_IN_FLIGHT * workers:
                    self._take(self._next(done), pending, hear, send)
            while pending:
                self._take(self._next(done), pending, hear, send)
        finally:
            self._salvage(pending, hear)

    def _next(self, done: "queue.SimpleQueue[_Future]") -> _Future:
        while True:
            self._watch()
            with contextlib.suppress(queue.Empty):
                return done.get(timeout=_WATCH_SECONDS)

    def _take(
        self,
        future: _Future,
        pending: dict[_Future, Task],
        hear: Hear,
        send: Callable[[Task], None],
    ) -> None:
        with _blaming_the_pool():
            reply = future.result()
        self._longest = max(self._longest, reply.seconds)
        again = hear(pending[future], reply)
        del pending[future]  # Only now, since Ctrl-C may come at any line.
        if again is not None:
            send(again)

    def _salvage(self, pending: dict[_Future, Task], hear: Hear) -> None:
        """Stops the tasks that have not begun, and hears of the others as they end."""
        deadline = time.monotonic() + _GRACE_SECONDS + _TASKS_IN_FLIGHT * self._longest
        begun = [future for future in pending if not self._cancel(future)]
        for future in sorted(begun, key=lambda future: not future.done()):
            with contextlib.suppress(Exception):  # The first failure is the one to report.
                hear(pending[future], future.result(max(deadline - time.monotonic(), 0)))

    def _cancel(self, future: _Future) -> bool:
        # Dask would cancel a task that is running, and drop its result.
        return not type(self._pool).__module__.startswith("distributed") and future.cancel()


class _ByProcesses(_ByFutures):
    """A Pool of multiprocessing, which replaces a dead worker and waits for its task for ever."""

    def __init__(self, pool: Any) -> None:
        super().__init__(pool)
        self._processes = set(pool._pool)
        self._watched = 0.0

    def _submit(self, task: Task) -> _Future:
        future: _Future = futures.Future()
        future.set_running_or_notify_cancel()  # A Pool cannot take a task back.
        self._pool.apply_async(_tasks.run, (task,), {}, future.set_result, future.set_exception)
        return future

    def _watch(self) -> None:
        if time.monotonic() < self._watched + _WATCH_SECONDS:
            return
        self._watched = time.monotonic()
        self._processes.update(self._pool._pool)
        for process in list(self._processes):
            code = process.exitcode
            if code is None:
                continue
            self._processes.remove(process)
            retired = code == 0 and self._pool._maxtasksperchild is not None
            if not retired:
                how = f"signal {-code}" if code < 0 else f"exit status {code}"
                raise Error(f"a worker of the pool died, with {how}. {_CAUSES}")


@contextlib.contextmanager
def _blaming_the_pool() -> Iterator[None]:
    """Explains an exception of the pool's own. The function's come back in replies."""
    try:
        yield
    except Exception as failure:
        said = f"{type(failure).__name__}: {str(failure).rstrip('.')}"
        raise Error(f"the pool failed, with {said}. {_CAUSES}") from failure
