"""Python values as C arguments. ctypes alone would wrap, cut or misread them in silence."""

import operator
import os
import secrets
from collections.abc import Iterable
from typing import SupportsIndex, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._library import DOUBLES

Array: TypeAlias = NDArray[np.float64]
FilePath: TypeAlias = str | os.PathLike[str]
Seed: TypeAlias = Union[
    int,
    np.random.Generator,
    np.random.SeedSequence,
    np.random.BitGenerator,
    np.random.RandomState,
    None,
]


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


def count(value: SupportsIndex | float) -> int:
    """Takes a number of points, which may be written 1e6."""
    if isinstance(value, (float, np.floating)):
        if not float(value).is_integer():
            raise InputError(f"n is {value}: it must be a whole number")
        value = int(value)
    return unsigned("n", value)


def seed(value: Seed) -> int:
    """Takes 64 bits from the seed. A generator moves on, as when NumPy draws from it."""
    if value is None:
        return secrets.randbits(64)
    if isinstance(value, np.random.SeedSequence):
        return int(value.generate_state(1, np.uint64)[0])
    if isinstance(value, np.random.BitGenerator):
        value = np.random.Generator(value)
    if isinstance(value, (np.random.Generator, np.random.RandomState)):
        return int.from_bytes(value.bytes(8), "little")
    return unsigned("seed", value)


def box(value: ArrayLike | None) -> tuple[object, object, int]:
    """Gives the header's min, max and dim."""
    if value is None:
        return None, None, 0
    ends = np.atleast_2d(reals("the box's ends", value))
    if ends.shape[1:] != (2,):
        raise InputError(f"the box has shape {ends.shape}: give a pair (min, max) for each axis")
    return pointer(ends[:, 0]), pointer(ends[:, 1]), len(ends)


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
