"""Compiled functions, which the library calls without the interpreter."""

import ctypes
import re
from dataclasses import dataclass
from typing import Any

# Each signature's constructor in hypertile.h. A function without the user's
# pointer is passed one all the same, which C's calling conventions allow.
_CONSTRUCTORS = {
    "double (double)": "callback_1d",
    "double (double, void *)": "callback_1d",
    "double (int, double *)": "callback_point",
    "double (int, double *, void *)": "callback_point",
    "int (double *, size_t, size_t, double *, void *)": "callback",
}

_CTYPES: dict[object, str] = {
    ctypes.c_double: "double",
    ctypes.c_int: "int",
    ctypes.c_size_t: "size_t",
    ctypes.c_void_p: "void *",
    ctypes.POINTER(ctypes.c_double): "double *",
}


@dataclass(frozen=True)
class Native:
    """The arguments with which hypertile_<constructor> makes a density."""

    constructor: str
    address: int
    user: int | None


def find(function: Any) -> Native | None:
    """Recognises SciPy's LowLevelCallable, a ctypes function and numba's cfunc."""
    if any(base.__name__ == "LowLevelCallable" for base in type(function).__mro__):
        return _from_capsule(tuple.__getitem__(function, 0))
    function = getattr(function, "ctypes", function)
    if not isinstance(function, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        return None
    result, *arguments = (
        _CTYPES.get(kind, getattr(kind, "__name__", "void"))
        for kind in (function.restype, *(function.argtypes or ()))
    )
    address = ctypes.cast(function, ctypes.c_void_p).value or 0
    return Native(_constructor(f"{result} ({', '.join(arguments)})"), address, None)


def _from_capsule(capsule: object) -> Native:
    def get(part: str, result: type, *name: bytes) -> Any:
        prototype = ctypes.PYFUNCTYPE(result, ctypes.py_object, *[ctypes.c_char_p] * len(name))
        return prototype(("PyCapsule_Get" + part, ctypes.pythonapi))(capsule, *name)

    name = get("Name", ctypes.c_char_p)
    # SciPy spells size_t as ctypes does, and keeps any const of Cython's or cffi's.
    signature = re.sub(r"\b(ulong|unsigned long)\b", "size_t", name.decode())
    signature = re.sub(r"const | const\b", "", signature)
    address, user = get("Pointer", ctypes.c_void_p, name), get("Context", ctypes.c_void_p)
    return Native(_constructor(signature), address, user)


def _constructor(signature: str) -> str:
    if signature not in _CONSTRUCTORS:
        raise TypeError(
            f"the compiled function is {signature}: it must be {' or '.join(_CONSTRUCTORS)}. "
            "A ctypes function needs its restype and argtypes set"
        )
    return _CONSTRUCTORS[signature]
