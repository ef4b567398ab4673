"""From a tiling to points."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _library
from ._arguments import Array, Seed
from ._errors import InputError
from ._library import Handle
from ._pool import Pool
from ._tiling import Tiling, workers_for

# Python handles signals only between calls to the library.
_TRIES_PER_CALL = 1 << 21


@dataclass(frozen=True)
class SamplerStats:
    """A sampler's work so far. hypertile.h explains each field."""

    points: int
    tries: int
    evaluations: int
    violations: int
    misplaced: float


class Sampler:
    """Draws points from a tiling, for one thread at a time.

    The tiling, `seed` and `stream` fix the points, however the calls are cut up
    and on any number of `workers`. The streams of a seed are independent. A seed
    is an integer, or NumPy's Generator, SeedSequence or the like, or None for a new one.
    `tolerance` is the share of misplaced mass that raises BoundError.
    A `pool` evaluates a costly function, as for Tiling.
    """

    def __init__(
        self,
        tiling: Tiling,
        seed: Seed = None,
        stream: int = 0,
        *,
        workers: int | None = None,
        tolerance: float | None = None,
        pool: Pool | None = None,
    ) -> None:
        if not isinstance(tiling, Tiling):
            raise TypeError(f"a sampler needs a Tiling, not a {type(tiling).__name__}")
        self._seed = _arguments.seed(seed)
        self._dim = tiling.dim
        self._given = int(tiling._handle.stat("given"))
        self._tiling = tiling
        self._pool, threads = workers_for(tiling._density, pool, workers)
        options = _library.options(workers=threads, tolerance=tolerance)
        self._handle = Handle(
            "sampler", tiling._handle, self._seed, _arguments.unsigned("stream", stream), options
        )
        accepted = 1 - tiling._handle.stat("rejection")
        self._points_per_call = math.ceil(_TRIES_PER_CALL * accepted * (threads or 1))

    @property
    def seed(self) -> int:
        """The seed as an integer, with which to draw these points again."""
        return self._seed

    @property
    def stats(self) -> SamplerStats:
        """The sampler's work so far."""
        return self._handle.stats(SamplerStats)

    def sample(self, n: int | float) -> Array:
        """Returns the next n points, of shape (n, d).

        An exception in the density is raised here. The sampler then stays failed.
        """
        if self._given:
            raise InputError("the tiling has given axes: pass their values to sample_given")
        points = np.empty((_arguments.count(n), self._dim))
        with self._tiling._passing_exceptions(self._pool):
            for start in range(0, len(points), self._points_per_call):
                rows = points[start:start + self._points_per_call]
                _library.call("fill", self._handle, _arguments.pointer(rows), *rows.shape)
        return points

    def sample_given(self, values: ArrayLike) -> Array:
        """Returns a whole point for each row of values, from a tiling built with `given=k`.

        `values` has shape (n, k), or (n,) if k is 1, and the result (n, d). Its other
        columns follow their conditional law. The sampler outlives a GivenError.
        """
        if not self._given:
            raise InputError("the tiling has no given axes: build it with given=1 or more")
        given = _arguments.reals("the given values", values)
        if given.ndim < 2:
            given = given.reshape((-1, 1) if self._given == 1 else (1, -1))
        if given.shape[1:] != (self._given,):
            raise InputError(
                f"the given values have shape {np.shape(values)}: it must be (n, {self._given})"
            )
        points = np.empty((len(given), self._dim))
        points[:, :self._given] = given
        with self._tiling._passing_exceptions(self._pool):
            _library.call("fill_given", self._handle, _arguments.pointer(points), *points.shape)
        return points
