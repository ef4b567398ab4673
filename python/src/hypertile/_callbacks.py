"""Carries exceptions from callbacks, across the library, to its caller."""

import contextlib
import sys
import threading
from collections.abc import Iterable, Iterator

import numpy as np

from . import _checkpoint, _library
from ._arguments import Array
from ._blocks import Blocks
from ._pool import Workers
from ._progress import Bar, Listener

_GO_ON, _STOP = 0, 1


class _Thread(threading.local):
    failures: list[BaseException] | None = None
    """Those of the call that this thread is in. It is None on the library's workers."""
    bar: Bar | None = None
    pool: Workers | None = None


_thread = _Thread()


def _quiet() -> contextlib.AbstractContextManager[None]:
    """Silences NumPy: the library probes edges and tails on purpose, and judges the values."""
    return np.errstate(all="ignore")


def progress_callback(listener: Listener | None) -> object:
    """Makes a hypertile_progress_fn. Even with no listener, it lets Python handle signals."""

    def hear(done: float, user: object) -> int:
        failures = _thread.failures
        assert failures is not None  # The library reports on the calling thread.
        try:
            if listener is not None and not failures:
                listener(done)
        except BaseException as failure:
            failures.append(failure)
        return _STOP if failures else _GO_ON

    return _library.PROGRESS_FN(hear)


class DensityCallback:
    """A function from shape (n, d) to shape (n,) as a hypertile_density_fn."""

    def __init__(self, function: Blocks, is_limit: bool = False) -> None:
        self._function = function
        self._is_limit = is_limit  # which neither the progress bar nor a pool sees
        self.checkpoint: bytes | None = None
        self.worker_failure: BaseException | None = None
        self._as_parameter_ = _library.DENSITY_FN(self._evaluate)

    def _evaluate(self, points: object, count: int, dim: int, values: object, user: object) -> int:
        try:
            if _thread.failures:
                return _STOP
            if _thread.bar and not self._is_limit:
                _thread.bar.count(count)
            # A copy, since the function or a traceback may keep it.
            block = np.ctypeslib.as_array(points, (count, dim)).copy()
            with _quiet() if _thread.failures is None else contextlib.nullcontext():
                np.ctypeslib.as_array(values, (count,))[:] = self._values(block)
            return _GO_ON
        except BaseException as failure:
            if _thread.failures is None:
                self.worker_failure = failure
            else:
                _thread.failures.append(failure)
            return _STOP

    def _values(self, points: Array) -> Array:
        pool = None if self._is_limit else _thread.pool
        if pool is None and self.checkpoint is None:
            return self._function(points)
        block = _checkpoint.Block(points.copy(), self.checkpoint)
        try:
            self._function.stream(points, block.put, pool)
        except BaseException:
            block.save()
            raise
        return block.values


@contextlib.contextmanager
def passing_exceptions(
    callbacks: Iterable[DensityCallback], bar: Bar | None = None, pool: Workers | None = None
) -> Iterator[None]:
    """Raises, after a call to the library, what a callback raised during it."""
    failures: list[BaseException] = []
    outer = _thread.failures, _thread.bar, _thread.pool
    _thread.failures, _thread.bar, _thread.pool = failures, bar, pool
    try:
        with _quiet(), _catching_signals(failures):
            yield
    except _library.CallbackError:
        for callback in callbacks:
            if callback.worker_failure is not None:
                failures.append(callback.worker_failure)
                callback.worker_failure = None
        if not failures:
            raise
    finally:
        _thread.failures, _thread.bar, _thread.pool = outer
    if failures:
        raise failures[0]


@contextlib.contextmanager
def _catching_signals(failures: list[BaseException]) -> Iterator[None]:
    """Catches the exception of a signal, such as Ctrl-C, that came while Go ran.

    Python raises it in the main thread on entering the next callback, before
    any `try`, and ctypes then drops it as unraisable.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    outer = sys.unraisablehook

    def hook(dropped: "sys.UnraisableHookArgs") -> None:
        trace = dropped.exc_traceback
        if dropped.exc_value is not None and trace and trace.tb_frame.f_globals is globals():
            failures.append(dropped.exc_value)
        else:
            outer(dropped)

    try:
        sys.unraisablehook = hook
        yield
    finally:
        sys.unraisablehook = outer
