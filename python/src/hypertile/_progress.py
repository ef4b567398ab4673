"""A progress bar for long builds."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import TypeAlias

Listener: TypeAlias = Callable[[float], object]
Progress: TypeAlias = bool | Listener | None

_PATIENCE = 1.0  # seconds before a bar that nobody asked for appears
_PERIOD = 0.1  # seconds between redrawings
_WIDTH = 30


class Bar:
    """Shows the share done, the time taken and the evaluations of a Python function."""

    def __init__(self, delay: float) -> None:
        self._start = time.monotonic()
        self._due = self._start + delay
        self._drawn = 0  # characters
        self._done = 0.0
        self._evaluations = 0

    def __call__(self, done: float) -> None:
        self._done = done
        self._draw()

    def count(self, evaluations: int) -> None:
        """Keeps the bar alive while a costly function holds up the library's reports."""
        self._evaluations += evaluations
        self._draw()

    def _draw(self) -> None:
        now = time.monotonic()
        if now >= self._due:
            self._due = now + _PERIOD
            filled = "#" * round(self._done * _WIDTH)
            line = f"hypertile [{filled:{_WIDTH}}] {self._done:4.0%} {now - self._start:.0f} s"
            if self._evaluations:
                line += f", {self._evaluations:,} evaluations"
            self._drawn = len(line)
            print("\r" + line, end="", file=sys.stderr, flush=True)

    def erase(self) -> None:
        if self._drawn:
            print("\r" + " " * self._drawn + "\r", end="", file=sys.stderr, flush=True)


@contextlib.contextmanager
def listening(progress: Progress) -> Iterator[Listener | None]:
    """Gives what should hear of a build's progress, and clears up after it."""
    if callable(progress):
        yield progress
    elif progress or (progress is None and _is_watched()):
        bar = Bar(0 if progress else _PATIENCE)
        try:
            yield bar
        finally:
            bar.erase()
    else:
        yield None


def _is_watched() -> bool:
    """Says whether standard error is a terminal or a notebook."""
    isatty = getattr(sys.stderr, "isatty", None)
    return type(sys.stderr).__module__.startswith("ipykernel") or bool(isatty and isatty())
