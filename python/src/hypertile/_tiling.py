"""From a density and a box to a tiling."""

import ctypes
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _callbacks, _library
from ._arguments import Array, FilePath
from ._densities import Density, Vectorised, as_density
from ._errors import InputError
from ._library import Handle


@dataclass(frozen=True)
class TilingStats:
    """A tiling's size and quality. hypertile.h explains each field."""

    dim: int
    equal: bool
    level: int
    cells: int
    tiles: int
    bytes: int
    rejection: float
    evaluation: float
    certified: bool
    log_mass: float
    log_mass_low: float
    log_mass_high: float
    evaluations: int
    audit_points: int
    audit_repairs: int
    misplaced: float
    pole_cells: int
    pole_mass: float
    tail_loss: float


class Tiling:
    """Tiles that cover a density. A tiling never changes, and serves any number of samplers.

    `box` has a pair (min, max) for each axis, whose ends may be infinite. A
    table's defaults to its own range. The options are those of hypertile.h,
    and `points_of_interest` are places, such as narrow peaks, not to be missed.
    With `workers` above 1, a function is called from several threads.
    """

    def __init__(
        self,
        density: Density | Vectorised,
        box: ArrayLike | None = None,
        *,
        rejection: float | None = None,
        evaluation: float | None = None,
        expected_draws: float | None = None,
        level: int | None = None,
        equal: bool = False,
        probe: bool = False,
        max_memory: int | None = None,
        tail_loss: float | None = None,
        points_of_interest: Iterable[ArrayLike] = (),
        workers: int | None = None,
    ) -> None:
        options = _library.options(
            rejection=rejection,
            evaluation=evaluation,
            expected_draws=expected_draws,
            level=level,
            equal=equal,
            probe=probe,
            max_memory=max_memory,
            tail_loss=tail_loss,
            workers=workers,
        )
        for given in points_of_interest:
            point = _arguments.reals("a point of interest", given)
            _library.call("options_add_point", options, _arguments.pointer(point), point.size)
        _library.call("options_set_progress", options, _callbacks.poll, None)
        density = as_density(density)
        self._callback = density._callback
        with _callbacks.passing_exceptions(self._callback):
            self._handle = Handle("build", density._handle, *_box_arguments(box), options)

    @classmethod
    def load(cls, path: FilePath, density: Density | Vectorised | None = None) -> "Tiling":
        """Reads a saved tiling. It carries a formula or a table; a function must be given again."""
        given = None if density is None else as_density(density)
        tiling = cls.__new__(cls)
        tiling._callback = given._callback if given else None
        with _callbacks.passing_exceptions(tiling._callback):
            tiling._handle = Handle("load", _arguments.path(path), given._handle if given else 0)
        return tiling

    def save(self, path: FilePath) -> None:
        """Writes the tiling to a file, whole or not at all."""
        with _callbacks.passing_exceptions(self._callback):
            _library.call("save", self._handle, _arguments.path(path))

    @property
    def dim(self) -> int:
        """The number of axes."""
        return int(self._handle.stat("dim"))

    @property
    def box(self) -> Array:
        """The box that was tiled, of shape (d, 2). Infinite axes have been cut."""
        low, high = np.empty((2, self.dim))
        pointers = _arguments.pointer(low), _arguments.pointer(high)
        _library.call("box", self._handle, *pointers, low.size)
        return np.column_stack((low, high))

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the axes, which are empty where the density has none."""
        return tuple(self._name(axis) for axis in range(self.dim))

    @property
    def stats(self) -> TilingStats:
        """The tiling's size and quality, and the density's integral."""
        return self._handle.stats(TilingStats)

    def _name(self, axis: int) -> str:
        length = ctypes.c_size_t()
        _library.call("axis_name", self._handle, axis, None, 0, length)
        name = ctypes.create_string_buffer(length.value + 1)
        _library.call("axis_name", self._handle, axis, name, len(name), None)
        return name.value.decode(errors="replace")


def _box_arguments(box: ArrayLike | None) -> tuple[object, object, int]:
    if box is None:
        return None, None, 0
    ends = np.atleast_2d(_arguments.reals("the box's ends", box))
    if ends.shape[1:] != (2,):
        raise InputError(f"the box has shape {ends.shape}: give a pair (min, max) for each axis")
    return _arguments.pointer(ends[:, 0]), _arguments.pointer(ends[:, 1]), len(ends)
