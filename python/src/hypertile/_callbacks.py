"""Carries exceptions from callbacks, across the library, to its caller."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _library
from ._arguments import Array
from ._errors import InputError

_GO_ON, _STOP = 0, 1


class _Thread(threading.local):
    failures: list[BaseException] | None = None
    """Those of the call that this thread is in. It is None on the library's workers."""


_thread = _Thread()


def _poll(done: float, user: object) -> int:
    """Hears of a build's progress, only so that Python gets to handle signals."""
    return _STOP if _thread.failures else _GO_ON


poll = _library.PROGRESS_FN(_poll)


class DensityCallback:
    """A vectorised function as a hypertile_density_fn."""

    def __init__(self, function: Callable[[Array], ArrayLike]) -> None:
        self._function = function
        self.worker_failure: BaseException | None = None
        self._as_parameter_ = _library.DENSITY_FN(self._evaluate)

    def _evaluate(self, points: object, count: int, dim: int, values: object, user: object) -> int:
        try:
            if _thread.failures:
                return _STOP
            # A copy, since the function or a traceback may keep it.
            block = np.ctypeslib.as_array(points, (count, dim)).copy()
            result = _arguments.reals("the density's values", self._function(block))
            if result.shape != (count,) and not (dim == 1 and result.shape == (count, 1)):
                raise InputError(
                    f"the density returned shape {result.shape} for points of shape {block.shape}: "
                    f"it must return one value a row, of shape ({count},)"
                )
            np.ctypeslib.as_array(values, (count,))[:] = result.ravel()
            return _GO_ON
        except BaseException as failure:
            if _thread.failures is None:
                self.worker_failure = failure
            else:
                _thread.failures.append(failure)
            return _STOP


@contextlib.contextmanager
def passing_exceptions(callback: DensityCallback | None) -> Iterator[None]:
    """Raises, after a call to the library, what a callback raised during it."""
    failures: list[BaseException] = []
    outer, _thread.failures = _thread.failures, failures
    try:
        with _catching_signals(failures):
            yield
    except _library.CallbackError:
        if callback is not None and callback.worker_failure is not None:
            failures.append(callback.worker_failure)
            callback.worker_failure = None
        if not failures:
            raise
    finally:
        _thread.failures = outer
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
