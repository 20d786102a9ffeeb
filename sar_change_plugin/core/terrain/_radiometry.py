"""From Sentinel-1's counts to calibrated power, without thermal noise and border noise."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._jit import kernel
from ..calibration import LookUpTable
from ..rasters import Lazy, Raster
from ..tiling import Window

_BORDER = 2000  # pixels; as far as ESA looks for border noise

# As sigma0, under the instrument's own noise, which is lower in mid-swath than at its sides.
_SIDE_LIMIT, _END_LIMIT = 10**-2.9, 10**-3.3
_RUN, _RAMP, _CHUNK = 4, 2, 250


class NoiseBlock(NamedTuple):
    """The factor on the noise of an area, at some of its lines."""

    area: Window
    lines: np.ndarray
    factors: np.ndarray


class Noise(NamedTuple):
    """In counts squared."""

    along_range: LookUpTable
    blocks: Sequence[NoiseBlock]


class Borders:
    """Noise runs in from a side of the image, and ends where a few pixels in a row are ground."""

    def __init__(self, counts: Raster, sigma: LookUpTable) -> None:
        self._counts, self._sigma = counts, sigma
        self._depths = lru_cache(None)(self._measured)

    def blank(self, power: np.ndarray, window: Window) -> None:
        for across in (True, False):
            lines, places = (window[:2], window[2:]) if across else (window[2:], window[:2])
            size, steps = self._counts.shape[across], np.arange(*places)
            for from_end, inwards in enumerate((steps, size - 1 - steps)):
                if inwards.min() < _BORDER:
                    first = lines[0] // _CHUNK
                    chunks = range(first, (lines[1] - 1) // _CHUNK + 1)
                    depths = np.concatenate([self._depths(across, from_end, n) for n in chunks])
                    depths = depths[lines[0] - first * _CHUNK : lines[1] - first * _CHUNK]
                    if depths.max() > inwards.min():
                        (power if across else power.T)[inwards < depths[:, None]] = np.nan

    def _measured(self, across: bool, from_end: bool, chunk: int) -> np.ndarray:
        """For each line of a chunk. 0 where it is dark all the way, which is no border."""
        length, size = self._counts.shape if across else self._counts.shape[::-1]
        lines = chunk * _CHUNK, min((chunk + 1) * _CHUNK, length)
        for reach in (min(64, size), min(_BORDER, size)):
            span = (size - reach, size) if from_end else (0, reach)
            area = Window(*lines, *span) if across else Window(*span, *lines)
            counts = np.nan_to_num(np.float32(self._counts[area.key]))
            limit = np.sqrt(_SIDE_LIMIT if across else _END_LIMIT) * _at(self._sigma, area)
            counts, is_lit = (
                (one if across else one.T)[:, :: 1 - 2 * from_end]
                for one in (counts, counts > limit)
            )
            runs = np.logical_and.reduce([is_lit[:, n : reach - _RUN + 1 + n] for n in range(_RUN)])
            if runs.any(axis=1).all():
                break
        depths = runs.argmax(axis=1)
        has_noise = depths > (counts > 0).argmax(axis=1) + 2 * _RUN
        return np.where(has_noise, depths + _RAMP, np.minimum(depths, is_lit.argmax(axis=1)))


def with_borders(area: Window, size: Sequence[int]) -> Window:
    """All that is read to calibrate an area."""
    area, edges = area.grown(0, size, _CHUNK), []
    for (start, end), length in zip((area[:2], area[2:]), size):
        spans = [(start, end)] + [(0, _BORDER)] * (start < _BORDER)
        spans += [(length - _BORDER, length)] * (end > length - _BORDER)
        edges += [max(min(one[0] for one in spans), 0), min(max(one[1] for one in spans), length)]
    return Window(*edges)


def calibrated(counts: Raster, gains: LookUpTable, noise: Noise | None, borders: Borders) -> Lazy:
    """(counts² − noise) / gain². It is negative where the noise happened to be weak."""

    def produce(window: Window) -> np.ndarray:
        floor = _noise_in(noise, window) if noise else np.zeros(window.shape, np.float32)
        own = np.require(counts[window.key], np.float32, "CW")
        power = _power(own.reshape(-1), floor.reshape(-1), _at(gains, window).reshape(-1))
        power = power.reshape(window.shape)
        borders.blank(power, window)
        return power

    return Lazy(produce, counts.shape)


def _noise_in(noise: Noise, window: Window) -> np.ndarray:
    power = _at(noise.along_range, window)
    for block in noise.blocks:
        if min((part := block.area.overlap(window)).shape) > 0:
            factors = np.interp(np.arange(*part[:2]), block.lines, block.factors)
            power[part.within(window).key] *= np.float32(factors)[:, None]
    return power


def _at(table: LookUpTable, window: Window) -> np.ndarray:
    places = np.interp(np.arange(*window[:2]), table.lines, np.arange(len(table.lines)))
    first, columns = int(places[0]), np.arange(*window[2:])
    numbers = np.minimum(np.arange(first, int(places[-1]) + 2), len(table.lines) - 1)
    rows = np.float32([np.interp(columns, table.pixels[n], table.gains[n]) for n in numbers])
    return _between_rows(rows, places - first)


@kernel
def _between_rows(rows: np.ndarray, places: np.ndarray) -> np.ndarray:
    values = np.empty((len(places), rows.shape[1]), np.float32)
    for line in range(len(places)):
        row = int(places[line])
        above, below, own = rows[row], rows[row + 1], values[line]
        share, x = np.float32(places[line] - row), 0
        while x < len(own):
            own[x] = above[x] + (below[x] - above[x]) * share
            x += 1
    return values


@kernel
def _power(counts: np.ndarray, noise: np.ndarray, gains: np.ndarray) -> np.ndarray:
    power = np.empty_like(counts)
    for x in range(len(counts)):
        value = (counts[x] * counts[x] - noise[x]) / (gains[x] * gains[x])
        power[x] = value if counts[x] > 0 else np.float32(np.nan)
    return power
