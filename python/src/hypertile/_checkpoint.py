"""The journal from which a stopped run resumes. The library keeps it, block by block."""

import ctypes
import math
import os
import time

import numpy as np

from . import _arguments, _library
from ._arguments import Array, FilePath, Seed
from ._blocks import Rows

# Of a block under way, kill -9 loses at most about this much work.
_SAVE_SECONDS = 1.0


def absolute(path: FilePath | None) -> bytes | None:
    """Fixes the path now, since the function may change its folder."""
    if path is None:
        return None
    name = _arguments.path(path)
    return name and os.path.abspath(name)  # The library refuses an empty one.


def seed(given: Seed, path: bytes | None) -> int:
    """Takes the seed that is given, or else the journal's, or else a new one."""
    chosen = ctypes.c_uint64(_arguments.seed(given))
    if given is None and path:
        _library.call("checkpoint_seed", path, chosen)
    return chosen.value


class Block:
    """A block whose values come piece by piece, and are saved if it takes long or fails."""

    def __init__(self, points: Array, path: bytes | None) -> None:
        self.values = np.full(len(points), math.nan)
        self._points = points
        self._path = path
        self._unsaved = np.zeros(len(points), dtype=bool)
        self._due = time.monotonic() + _SAVE_SECONDS

    def put(self, rows: Rows, values: Array) -> None:
        self.values[rows] = values
        self._unsaved[rows] = True
        if time.monotonic() > self._due:
            self.save()

    def save(self) -> None:
        if self._path and self._unsaved.any():
            points = self._points[self._unsaved]
            values = _arguments.pointer(self.values[self._unsaved])
            rows = _arguments.pointer(points), *points.shape
            _library.call("checkpoint_add", self._path, *rows, values)
        self._unsaved[:] = False
        self._due = time.monotonic() + _SAVE_SECONDS
