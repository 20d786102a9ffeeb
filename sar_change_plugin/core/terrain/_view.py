"""How one image sees a map grid: solved exactly on a lattice, and for any height between."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import Callable, NamedTuple

import numpy as np

from .._jit import kernel
from ..tiling import Window, whole
from ._orbit import earth_fixed, upwards
from ._sampling import Lattice, bilinear, needed
from ._swath import Swath
from ._visibility import LAYOVER, REACH, SHADOW, hidden_ground

_LEVELS = np.array([0.0, 4000.0, 8000.0])
_LOWEST, _HIGHEST = -600.0, 9000.0
_GRAZING = 0.05  # cosine of the local incidence; next to nothing comes back from less
_BLOCK = 512  # cells


class Ground(NamedTuple):
    """A map grid, by the degrees of its lattice's nodes.

    heights(window, cell): above the ellipsoid, of squares of `cell` pixels; NaN where unknown.
    sea: its height at each node. coast: the most that the annotation's heights show beside it.
    cell: the side, in pixels, on which shadow and layover are traced.
    """

    size: tuple[int, int]
    lattice: Lattice
    longitude: np.ndarray
    latitude: np.ndarray
    heights: Callable[[Window, int], np.ndarray] | None = None
    sea: np.ndarray | None = None
    coast: float = 0.0
    cell: int = 1


class Facets(NamedTuple):
    """A pixel's area as the image has it and as the beam meets it, over its area on the map."""

    imaged: np.ndarray
    lit: np.ndarray
    hidden: np.ndarray


class View:
    def __init__(self, swath: Swath, ground: Ground) -> None:
        self.swath, self._ground, self._lattice = swath, ground, ground.lattice
        places = [earth_fixed(ground.longitude, ground.latitude, level) for level in _LEVELS]
        lines, sights = zip(*map(swath.sighted, places))
        solving = np.linalg.inv(np.vander(_LEVELS, increasing=True))
        slope = (lines[2] - lines[0]) / _LEVELS[2]
        ranges = np.tensordot(solving, np.linalg.norm(sights, axis=1), 1)
        self._mapping = np.array([lines[0], slope, *ranges])
        self._looks = self._look_fields(places[0], sights[0])
        self._guess = self._annotated(self._mapping, np.zeros(ground.lattice.shape), 3)
        self._hidden_in = lru_cache(96)(self._traced)

    def area_for(self, window: Window) -> Window | None:
        """The part of the image that can fall in a window of the map, whatever the heights."""
        mapping = self._mapping[self._lattice.around(window).key]
        ends = [self._located(mapping, np.float32(height)) for height in (_LOWEST, _HIGHEST)]
        lines, pixels = np.swapaxes(ends, 0, 1)
        return needed(lines, pixels, self.swath.shape)

    def located(self, window: Window, heights: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """Lines and pixels. Without heights, by the sea's or else the annotation's."""
        mapping = self._lattice.spread(self._mapping, window)
        if heights is None or np.isnan(heights).any():
            [guess] = self._lattice.spread(self._guess[None], window)
            guess = self._annotated(mapping, guess, 2)
            if self._ground.sea is not None:
                sea, is_sea = self._lattice.spread(
                    np.array([self._ground.sea, self.is_sea]), window
                )
                guess = np.where(is_sea > 0.5, sea, guess)
            heights = guess if heights is None else np.where(np.isnan(heights), guess, heights)
        return self._located(mapping, heights)

    @property
    def is_seen(self) -> np.ndarray:
        """For each node."""
        lines, pixels = self._located(self._mapping, self._guess)
        rows, columns = self.swath.shape
        return (lines >= 0) & (lines < rows) & (pixels >= 0) & (pixels < columns)

    @cached_property
    def is_sea(self) -> np.ndarray:
        """For each node, if it has no height: whether a tie point beside it is low enough."""
        ties = self.swath.ties
        rows, columns = ties.index_of(*self._located(self._mapping, self._guess))
        corners = [
            ties.height[np.int64(f(np.nan_to_num(rows))), np.int64(g(np.nan_to_num(columns)))]
            for f in (np.floor, np.ceil)
            for g in (np.floor, np.ceil)
        ]
        level = 0 if self._ground.sea is None else np.maximum(self._ground.sea, 0)
        return np.min(corners, axis=0) - level < self._ground.coast

    @property
    def incidence(self) -> float:
        """Degrees on the ellipsoid, in the middle of what is seen."""
        seen = self._looks[0][self.is_seen]
        return float(np.degrees(np.arcsin(np.nanmedian(seen if seen.size else self._looks[0]))))

    def facets(self, window: Window, padded_heights: np.ndarray) -> Facets:
        """The heights reach a pixel beyond the window on all sides."""
        looks = self._lattice.spread(self._looks[:4], window)
        cell = self._ground.cell
        rows, columns = (np.arange(*ends) // cell for ends in (window[:2], window[2:]))
        cells = Window(rows[0], rows[-1] + 1, columns[0], columns[-1] + 1)
        traced = np.empty(cells.shape, np.uint8)
        size = [-(length // -cell) for length in self._ground.size]
        for block in cells.grown(0, size, _BLOCK).tiles(_BLOCK):
            part = block.overlap(cells)
            traced[part.within(cells).key] = self._hidden_in(block)[part.within(block).key]
        hidden = np.zeros(window.shape, np.uint8)
        if traced.any():
            hidden[:] = traced[rows - rows[0]][:, columns - columns[0]]
        imaged, lit = _facets(padded_heights, looks, hidden)
        return Facets(imaged, lit, hidden)

    def local_incidence(self, window: Window, padded_heights: np.ndarray) -> np.ndarray:
        """In degrees."""
        sine, cosine, *steps = self._lattice.spread(self._looks, window)
        down, across = (np.nan_to_num(one[1:-1, 1:-1]) for one in np.gradient(padded_heights))
        away, along = (across * steps[n] + down * steps[n + 1] for n in (0, 2))
        facing = (cosine + away * sine) / np.sqrt(1 + away**2 + along**2)
        return np.degrees(np.arccos(np.clip(facing, -1, 1)))

    def _look_fields(self, places: np.ndarray, sight: np.ndarray) -> np.ndarray:
        """The incidence's sine and cosine; columns and rows in a metre away, and in one along."""
        up = upwards(self._ground.longitude, self._ground.latitude)
        sight = sight / np.linalg.norm(sight, axis=0)
        cosine = (sight * up).sum(axis=0)
        sine = np.sqrt(1 - cosine**2)
        away = (cosine * up - sight) / sine
        down, across = np.gradient(places, self._lattice.step, axis=(1, 2))
        # The dual basis, since the axes of a map need not be square on the ground.
        duals = np.array([np.cross(down, up, axis=0), np.cross(up, across, axis=0)])
        duals /= (duals[0] * across).sum(axis=0)
        steps = [(duals * way).sum(axis=1) for way in (away, np.cross(up, away, axis=0))]
        return np.array([sine, cosine, *steps[0], *steps[1]])

    def _located(self, mapping: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lines = mapping[0] + mapping[1] * heights
        ranges = mapping[2] + (mapping[3] + mapping[4] * heights) * heights
        return lines, self.swath.pixels_at(lines, ranges)

    def _annotated(self, mapping: np.ndarray, heights: np.ndarray, rounds: int) -> np.ndarray:
        ties = self.swath.ties
        for _ in range(rounds):
            heights = bilinear(ties.height, *ties.index_of(*self._located(mapping, heights)))
        return heights

    def _traced(self, block: Window) -> np.ndarray:
        cell, heights = self._ground.cell, self._ground.heights
        row, column = (block.top + block.bottom) // 2, (block.left + block.right) // 2
        middle = Window(row, row + 1, column, column + 1)
        away = self._lattice.spread(self._looks[2:4], middle, cell).ravel() / cell
        if heights is None or not np.isfinite(away).all():
            return np.zeros(block.shape, np.uint8)
        across, down = (int(abs(step) * REACH) + 2 for step in away)
        area = Window(
            block.top - down, block.bottom + down, block.left - across, block.right + across
        )
        sine, cosine = self._lattice.spread(self._looks[:2], area, cell)
        return hidden_ground(heights(area, cell), sine / cosine, away)[
            block.within(area).key
        ].copy()

    @property
    def image_area(self) -> Window | None:
        return self.area_for(whole(self._ground.size))


@kernel
def _facets(
    heights: np.ndarray, looks: np.ndarray, hidden: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Adds to `hidden` the slopes that are too steep themselves."""
    imaged, lit = np.empty(hidden.shape, np.float32), np.empty(hidden.shape, np.float32)
    for row in range(hidden.shape[0]):
        for x in range(hidden.shape[1]):
            across = heights[row + 1, x + 2] - heights[row + 1, x]
            down = heights[row + 2, x + 1] - heights[row, x + 1]
            slope = (across * looks[2, row, x] + down * looks[3, row, x]) / 2
            slope = slope if slope == slope else 0.0
            seen = looks[0, row, x] - slope * looks[1, row, x]
            facing = looks[1, row, x] + slope * looks[0, row, x]
            imaged[row, x], lit[row, x] = abs(seen), max(facing, _GRAZING)
            hidden[row, x] |= SHADOW * (facing < _GRAZING) + LAYOVER * (seen <= 0)
    return imaged, lit
