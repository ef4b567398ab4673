"""hypertile.h in ctypes."""

import ctypes
import functools
import os
import weakref
from ctypes import POINTER, c_char_p, c_double, c_int, c_size_t, c_uint64, c_void_p
from pathlib import Path
from typing import Any, NoReturn, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

from . import _errors

_MAX_COLUMNS = 64

_Record = TypeVar("_Record")

DOUBLES = POINTER(c_double)
DENSITY_FN = ctypes.CFUNCTYPE(c_int, DOUBLES, c_size_t, c_size_t, DOUBLES, c_void_p)
PROGRESS_FN = ctypes.CFUNCTYPE(c_int, c_double, c_void_p)

_HANDLE = c_uint64
_NEW = POINTER(_HANDLE)
_SIZES = POINTER(c_size_t)

# The arguments of each function that returns a status.
_ARGUMENTS: dict[str, list[Any]] = {
    "free": [_HANDLE],
    "options": [_NEW],
    "options_set": [_HANDLE, c_char_p, c_double],
    "options_add_point": [_HANDLE, DOUBLES, c_size_t],
    "options_set_search_seed": [_HANDLE, c_uint64],
    "options_set_progress": [_HANDLE, PROGRESS_FN, c_void_p],
    "options_set_checkpoint": [_HANDLE, c_char_p],
    "checkpoint_seed": [c_char_p, POINTER(c_uint64)],
    "checkpoint_add": [c_char_p, DOUBLES, c_size_t, c_size_t, DOUBLES],
    "options_set_kind": [_HANDLE, c_size_t, c_int],
    "options_set_limit": [_HANDLE, c_size_t, c_int, c_char_p],
    "options_set_limit_callback": [_HANDLE, c_size_t, c_int, c_void_p, c_void_p],
    "options_set_lines": [_HANDLE, DOUBLES, DOUBLES, c_size_t],
    "options_read_lines": [_HANDLE, c_char_p],
    "options_set_names": [_HANDLE, c_char_p],
    "log_density": [_HANDLE, DOUBLES, c_size_t, c_size_t, DOUBLES],
    "formula": [c_char_p, c_char_p, c_char_p, DOUBLES, c_size_t, c_int, _NEW],
    "per_axis": [POINTER(c_int), c_size_t, POINTER(c_int)],
    "table_with": [DOUBLES, _SIZES, c_size_t, DOUBLES, c_size_t, c_int, _HANDLE, _NEW],
    "matrix_file": [c_char_p, DOUBLES, DOUBLES, c_size_t, c_int, _HANDLE, _NEW],
    "notes": [_HANDLE, c_char_p, c_size_t, _SIZES],
    "table_file": [c_char_p, c_char_p, c_int, _HANDLE, _NEW],
    "callback": [c_void_p, c_void_p, c_int, _NEW],
    "callback_point": [c_void_p, c_void_p, c_int, _NEW],
    "callback_1d": [c_void_p, c_void_p, c_int, _NEW],
    "sample": [_HANDLE, DOUBLES, DOUBLES, c_size_t, c_size_t, c_uint64, _HANDLE, DOUBLES, _NEW],
    "build": [_HANDLE, DOUBLES, DOUBLES, c_size_t, _HANDLE, _NEW],
    "save": [_HANDLE, c_char_p],
    "load_with": [c_char_p, _HANDLE, _HANDLE, _NEW],
    "density": [_HANDLE, _NEW],
    "box": [_HANDLE, DOUBLES, DOUBLES, c_size_t],
    "axis_name": [_HANDLE, c_size_t, c_char_p, c_size_t, _SIZES],
    "distribution": [_HANDLE, c_int, DOUBLES, c_size_t, c_size_t, DOUBLES],
    "sampler": [_HANDLE, c_uint64, c_uint64, _HANDLE, _NEW],
    "fill": [_HANDLE, DOUBLES, c_size_t, c_size_t],
    "fill_given": [_HANDLE, DOUBLES, c_size_t, c_size_t],
    "stat": [_HANDLE, c_char_p, DOUBLES],
}


class CallbackError(_errors.Error):
    """A callback failed. The caller gets the callback's own exception instead, once."""


_ERR_IO = 3
_EXCEPTIONS: dict[int, type[_errors.Error]] = {
    1: _errors.InputError,
    4: CallbackError,
    5: _errors.DensityValueError,
    6: _errors.ZeroMassError,
    7: _errors.NotIntegrableError,
    8: _errors.BudgetError,
    9: _errors.TooLooseError,
    10: _errors.BoundError,
    14: _errors.TooCostlyError,
    15: _errors.GivenError,
}


# The library names its options in errors. These remedies are spelt otherwise in C.
_REMEDIES = {
    "as a log density": "log=True",
    "give it as one": "log=True",
    "read it as a matrix": "matrix=True",
    "read it as a histogram": 'interpolation="histogram"',
    "give the range of each axis": "box",
}


@functools.cache
def _load() -> ctypes.CDLL:
    """Loads the library at first use, so that a process that only imports it may fork."""
    library = ctypes.CDLL(os.fspath(Path(__file__).with_name("libhypertile.so")), use_errno=True)
    for name, arguments in _ARGUMENTS.items():
        getattr(library, "hypertile_" + name).argtypes = arguments
    library.hypertile_last_error.restype = c_char_p
    library.hypertile_last_error_coordinates.restype = c_size_t
    library.hypertile_last_error_row.restype = c_size_t
    return library


def call(name: str, *arguments: object) -> None:
    """Calls hypertile_<name>, and raises its failure."""
    library = _load()
    status = getattr(library, "hypertile_" + name)(*arguments)
    if status == 0:
        return
    message = library.hypertile_last_error().decode(errors="replace")
    if status == _ERR_IO:
        raise OSError(ctypes.get_errno(), message)
    for remedy, argument in _REMEDIES.items():
        message = message.replace(remedy, f"{remedy} ({argument})")
    error = _EXCEPTIONS.get(status, _errors.Error)(message)
    point = (c_double * _MAX_COLUMNS)()
    dim = library.hypertile_last_error_coordinates(point, c_size_t(len(point)))
    error.point = tuple(point[:dim])
    if isinstance(error, _errors.GivenError):
        error.row = library.hypertile_last_error_row()
    raise error


class Handle:
    """Owns the object that hypertile_<maker> makes. ctypes takes it as an argument."""

    def __init__(self, maker: str, *arguments: object) -> None:
        self._as_parameter_ = _HANDLE()
        # Set before the call, which may be interrupted just as it returns.
        weakref.finalize(self, _load().hypertile_free, self._as_parameter_).atexit = False
        call(maker, *arguments, self._as_parameter_)

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a Sampler belongs to one process: "
            "pickle its Tiling, and give each process the same seed and a stream of its own"
        )

    def text(self, name: str, *arguments: object) -> str:
        """Returns the string that hypertile_<name> copies."""
        length = c_size_t()
        call(name, self, *arguments, None, 0, length)
        copied = ctypes.create_string_buffer(length.value + 1)
        call(name, self, *arguments, copied, len(copied), None)
        return copied.value.decode(errors="replace")

    def names(self) -> tuple[str, ...]:
        """Returns the names of a tiling's axes."""
        return tuple(self.text("axis_name", axis) for axis in range(int(self.stat("dim"))))

    def box(self) -> NDArray[np.float64]:
        """Returns a tiling's box, of shape (d, 2)."""
        low, high = np.empty((2, int(self.stat("dim"))))
        call("box", self, low.ctypes.data_as(DOUBLES), high.ctypes.data_as(DOUBLES), low.size)
        return np.column_stack((low, high))

    def stat(self, name: str) -> float:
        value = c_double()
        call("stat", self, name.encode(), value)
        return value.value

    def stats(self, record: type[_Record]) -> _Record:
        """Fills a dataclass with the statistics that its fields name."""
        fields = get_type_hints(record)
        return record(**{name: kind(self.stat(name)) for name, kind in fields.items()})


def options(**values: float | None) -> Handle:
    """Makes a set of the options that are not None."""
    handle = Handle("options")
    for name, value in values.items():
        if value is not None:
            call("options_set", handle, name.encode(), c_double(value))
    return handle
