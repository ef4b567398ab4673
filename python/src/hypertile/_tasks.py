"""What travels to a pool's worker and back, and what runs there.

A worker runs only the user's function, and never loads the library, so it may be forked.
"""

import pickle
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ._arguments import Array
from ._errors import Error

UserFunction: TypeAlias = Callable[[Any], Any]
Work: TypeAlias = Callable[[UserFunction, Array], Iterator[Any]]

# A worker cannot tell when a run ends, so it keeps the functions of this many.
_MOST_KEPT = 4
_kept: dict[str, UserFunction] = {}


@dataclass
class Task:
    """Some work on the rows of a batch from `start` on."""

    work: Work
    points: Array
    start: int
    key: str
    """Names the function, which is sent with its data only to a worker that lacks it."""
    function: UserFunction | None = None


@dataclass
class Reply:
    """What the work yielded before it ended or failed."""

    results: list[Any] = field(default_factory=list)
    seconds: float = 0.0
    failure: BaseException | None = None
    trace: str = ""
    lacks_function: bool = False


def run(task: Task) -> Reply:
    """Does a task in a worker. It never raises, since some pools would then hang."""
    function = _function_of(task)
    if function is None:
        return Reply(lacks_function=True)
    reply = Reply()
    start = time.perf_counter()
    try:
        with np.errstate(all="ignore"):
            for result in task.work(function, task.points.copy()):
                reply.results.append(result)
    except BaseException as failure:
        reply.trace = traceback.format_exc()
        reply.failure = _portable(failure)
    reply.seconds = time.perf_counter() - start
    return reply


def forget(key: str) -> None:
    _kept.pop(key, None)


def _function_of(task: Task) -> UserFunction | None:
    if task.function is None:
        return _kept.get(task.key)
    _kept[task.key] = task.function
    for key in list(_kept)[:-_MOST_KEPT]:
        forget(key)
    return task.function


def _portable(failure: BaseException) -> BaseException:
    """Replaces an exception that would not survive the way back."""
    try:
        pickle.loads(pickle.dumps(failure))
    except Exception:
        return Error(f"the density raised {type(failure).__name__} in a worker: {failure}")
    return failure
