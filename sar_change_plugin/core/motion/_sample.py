"""The pixels on which a stack's constants, corrections and reference are decided."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._box import box_mean
from ..errors import NoValidPixels
from ..rasters import read
from ..tiling import Runner, Window, whole
from ._store import Store

_MOST_PIXELS, _MOST_VALUES, _LEAST_PIXELS = 16_000, 2_000_000, 1000
_FEW, _EXTRA = 30, 100  # pixels of one pair


class Lattice(NamedTuple):
    """places: rows of (row, column). The first of them form a lattice of `shape`."""

    places: np.ndarray
    shape: tuple[int, int]

    def picture(self, values: np.ndarray) -> np.ndarray:
        return np.float32(values[: self.shape[0] * self.shape[1]]).reshape(self.shape)

    def smoothed(self, values: np.ndarray, window: int) -> np.ndarray:
        """Places off the lattice keep their values."""
        means = box_mean(self.picture(values), window).ravel()
        return np.concatenate([means, values[len(means) :]])


def draw_lattice(phases: Store, edges: int, runner: Runner) -> tuple[Lattice, np.ndarray]:
    """And the pairs' values there. A pair that it all but misses adds places of its own."""
    _, rows, columns = phases.shape
    wanted = np.clip(_MOST_VALUES // edges, _LEAST_PIXELS, _MOST_PIXELS)
    step = int(np.ceil(np.sqrt(rows * columns / wanted)))
    axes = [np.arange(min(step // 2, size - 1), size, step) for size in (rows, columns)]
    places = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 2)
    values = phases.at(places, runner)
    sparse = np.flatnonzero(np.isfinite(values).sum(axis=1) < _FEW)
    if step > 1 and sparse.size:
        extra = _places_of(phases, sparse, runner.silent())
        places = np.vstack([places, extra])
        values = np.hstack([values, phases.at(extra, runner.silent())])
    if not np.isfinite(values).any():
        raise NoValidPixels
    return Lattice(places, (len(axes[0]), len(axes[1]))), values


def _places_of(phases: Store, pairs: np.ndarray, runner: Runner) -> np.ndarray:
    def in_tile(window: Window) -> list[np.ndarray]:
        corner = np.array([window.top, window.left])
        found = [np.argwhere(np.isfinite(band)) for band in read(phases, window)[pairs]]
        return [_thinned(places) + corner for places in found]

    tiles = runner.each(in_tile, whole(phases.shape).tiles(phases.side))
    return np.unique(np.vstack([_thinned(np.vstack(own)) for own in zip(*tiles)]), axis=0)


def _thinned(places: np.ndarray) -> np.ndarray:
    return places[:: len(places) // _EXTRA + 1]
