"""Saved tilings as bytes, which is how tilings and tables are pickled."""

import tempfile
from pathlib import Path

from . import _arguments, _library
from ._library import Handle


def dump(tiling: Handle) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pickled.tiling")
        _library.call("save", tiling, _arguments.path(path))
        return path.read_bytes()


def restore(saved: bytes, density: Handle | None = None, options: Handle | None = None) -> Handle:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pickled.tiling")
        path.write_bytes(saved)
        return Handle("load_with", _arguments.path(path), density or 0, options or 0)
