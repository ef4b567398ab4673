"""Python values as C arguments. ctypes alone would wrap, cut or misread them in silence."""

import operator
import os
from collections.abc import Iterable
from typing import SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._library import DOUBLES

Array: TypeAlias = NDArray[np.float64]
FilePath: TypeAlias = str | os.PathLike[str]


def reals(what: str, values: ArrayLike) -> Array:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{what} must be real numbers, not of type {array.dtype}")
    if np.ma.is_masked(values):  # type: ignore[no-untyped-call]
        raise InputError(f"{what} must not be masked: fill the gaps, with 0 for no density")
    return np.asarray(array, dtype=np.float64, order="C")


def pointer(array: Array) -> object:
    """Points at the array's values in C order, and keeps them alive."""
    return np.ascontiguousarray(array).ctypes.data_as(DOUBLES)


def unsigned(what: str, value: SupportsIndex) -> int:
    number = operator.index(value)
    if not 0 <= number < 2**64:
        raise InputError(f"{what} is {number}: it must be from 0 to 2**64 - 1")
    return number


def text(value: str) -> bytes:
    return _without_nul(value.encode())


def path(value: FilePath) -> bytes:
    return _without_nul(os.fsencode(value))


def names(values: str | Iterable[str]) -> bytes:
    """Joins names with commas. A single string is such a list already."""
    if isinstance(values, str):
        return text(values)
    items = list(values)
    for item in items:
        if "," in item or not item.strip():
            raise InputError(f"{item!r} cannot be a name: it is blank or holds a comma")
    return text(",".join(items))


def _without_nul(value: bytes) -> bytes:
    if b"\0" in value:
        raise InputError(f"{value!r} holds a NUL character: remove it")
    return value
