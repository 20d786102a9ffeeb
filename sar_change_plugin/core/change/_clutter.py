"""How much change unchanged ground shows, and so how much is needed to stand out from it.

Clutter is the median change of a region, but no pixel counts for more than its difference from
one a little way off. So neither a wide flood nor many small changes raise it, whatever their
strength, while a patchwork of farmed fields does.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from .._effort import LIGHT, MEDIUM
from .._jit import kernel, kernel_or
from ..errors import NoValidPixels
from ..rasters import Lazy, Raster, read, stacked, windowed
from ..sampling import sample_blocks
from ..tiling import Runner, Window, whole
from . import _stand_ins
from ._tuning import Tuning

LEAST_THRESHOLD_DB = 2.5  # moisture and calibration move unchanged ground by less
MOST_FOR_DARKNESS_DB = 5.0
_MOST_CLUTTER_DB = 8.0  # or ground that is covered with small changes would hide them all
_CELL = 32  # pixels; also how far off the other pixel is
_REGION = 4  # cells on each side
_BRIGHTNESS_CLASSES = 8
_DARK_LAG = 4  # dark ground can be as narrow as a river
_DARK_QUANTILE = 0.65


def thresholds(
    change: Raster, brightness: Raster, noise_db: float, runner: Runner, tuning: Tuning
) -> tuple[Lazy, float]:
    """Two bands in dB: the change that counts at each pixel, and the unit of its evidence.

    The unit leaves the region's clutter out: fields that vary say little about a small, strong
    target among them. Also returns the median threshold of the scene's regions.
    """
    sampling, measuring = runner.split(LIGHT, MEDIUM)
    stack = stacked(change, brightness)
    least = float(max(LEAST_THRESHOLD_DB, tuning.per_noise * noise_db))
    levels, clutter = _clutter_by_brightness(stack, sampling)
    dark = np.minimum(tuning.per_dark_clutter * clutter, _MOST_CLUTTER_DB)
    levels, dark = levels.astype(float), dark.astype(float)
    calm_level = float(levels[dark <= least].min(initial=np.inf))
    regions = tuning.per_clutter * _regional_medians(_cell_clutter(change, brightness, measuring))
    regions = np.maximum(np.minimum(regions, _MOST_CLUTTER_DB), least)
    typical = np.median(regions[np.isfinite(regions)]) if np.isfinite(regions).any() else least
    regions = np.nan_to_num(regions, nan=least).astype(np.float32)

    def limits(tile: np.ndarray, window: Window) -> np.ndarray:
        return _limits(tile, _between_cells(regions, window), levels, dark, calm_level, least)

    return windowed(limits, brightness, bands=2, located=True), float(typical)


def _limits_at_once(brightness: np.ndarray, regional: np.ndarray, *more: Any) -> np.ndarray:
    levels, dark, calm_level, least = more
    own = np.where(brightness < calm_level, np.interp(brightness, levels, dark), least)
    own = np.float32(np.maximum(own, least))
    return np.array([np.maximum(regional, np.minimum(own, np.float32(MOST_FOR_DARKNESS_DB))), own])


@kernel_or(_limits_at_once)
def _limits(
    brightness: np.ndarray,
    regional: np.ndarray,
    levels: np.ndarray,
    dark: np.ndarray,
    calm_level: float,
    least: float,
) -> np.ndarray:
    """dark: what ground of each of the levels of brightness is allowed, if it is not calm."""
    result, values, usual = (
        np.empty((2, regional.size), np.float32),
        brightness.ravel(),
        regional.ravel(),
    )
    for x in range(len(values)):
        value, own = values[x], least
        if value < calm_level:
            n = 0
            while n < len(levels) and levels[n] <= value:
                n += 1
            allowed = dark[min(n, len(dark) - 1)]
            if 0 < n < len(levels):
                allowed += (
                    (dark[n - 1] - dark[n]) * (levels[n] - value) / (levels[n] - levels[n - 1])
                )
            own = max(allowed, least)
        result[0, x], result[1, x] = max(usual[x], min(own, MOST_FOR_DARKNESS_DB)), own
    return result.reshape(2, regional.shape[0], regional.shape[1])


def _steps(stack: np.ndarray, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """Down and across from every second pixel: the step, and the brighter end's brightness."""
    padded = np.pad(stack, ((0, 0), (0, lag), (0, lag)), constant_values=np.nan)
    here = padded[:, :-lag:2, :-lag:2]
    there = np.stack([padded[:, lag::2, :-lag:2], padded[:, :-lag:2, lag::2]], axis=1)
    brightness = np.maximum(here[1], there[1])
    return np.abs(there[0] - here[0]) + brightness * np.float32(0), brightness


def _clutter_by_brightness(stack: Raster, runner: Runner) -> tuple[np.ndarray, np.ndarray]:
    """Wind and receiver noise make water restless. Bright ground gets no such allowance."""
    try:
        blocks = sample_blocks(stack, runner, count=64)
    except NoValidPixels:  # both dates are black all over
        return np.zeros(1), np.zeros(1)
    steps, brightness = np.hstack(
        [np.reshape(_steps(block, _DARK_LAG), (2, -1)) for block in blocks]
    )
    known = np.flatnonzero(np.isfinite(steps))
    if len(known) < _BRIGHTNESS_CLASSES:
        return np.zeros(1), np.zeros(1)
    classes = np.array_split(known[np.argsort(brightness[known])], _BRIGHTNESS_CLASSES)
    clutter = [np.quantile(steps[members], _DARK_QUANTILE) for members in classes]
    levels = [np.median(brightness[members]) for members in classes]
    return np.array(levels), np.minimum.accumulate(clutter)


def _cell_clutter(change: Raster, brightness: Raster, runner: Runner) -> np.ndarray:
    """NaN for a cell that is mostly empty."""

    def of_tile(window: Window) -> np.ndarray:
        padded = window.grown(_CELL, change.shape)._replace(top=window.top, left=window.left)
        rows, columns = (-(side // -_CELL) for side in window.shape)
        # Every second pixel, in whole cells, and a cell more for the steps.
        side = _CELL // 2
        lattice = np.full(((rows + 1) * side, (columns + 1) * side), np.nan, np.float32)
        own, lit = (read(one, padded)[::2, ::2] for one in (change, brightness))
        np.add(own, lit * np.float32(0), out=lattice[: len(own), : own.shape[1]])
        here = lattice[:-side, :-side]
        cells = np.empty((rows, columns, 2, side, side), np.float32)
        for n, there in enumerate((lattice[side:, :-side], lattice[:-side, side:])):
            sizes = np.minimum(np.abs(there - here), np.abs(here))
            cells[:, :, n] = sizes.reshape(rows, side, columns, side).swapaxes(1, 2)
        return _medians(cells.reshape(rows * columns, -1)).reshape(rows, columns)

    tiles = whole(change.shape).tiles(-(runner.tile_size // -_CELL) * _CELL)
    cells = np.empty([-(side // -_CELL) for side in change.shape], np.float32)
    for part, tile in zip(runner.each(of_tile, tiles), tiles):
        top, left = tile.top // _CELL, tile.left // _CELL
        cells[top : top + part.shape[0], left : left + part.shape[1]] = part
    return cells


@kernel_or(_stand_ins.medians)
def _medians(cells: np.ndarray) -> np.ndarray:
    """By bisection, to under 0.01 dB, which is several times faster than sorting."""
    result = np.full(len(cells), np.nan, np.float32)
    for index in range(len(cells)):
        known = _count_under(cells[index], np.float32(np.inf))
        if 4 * known > cells.shape[1]:
            value, step = np.float32(4), np.float32(2)
            for _ in range(9):
                value += step if 2 * _count_under(cells[index], value) < known else -step
                step /= np.float32(2)
            result[index] = value
    return result


@kernel
def _count_under(values: np.ndarray, limit: float) -> int:
    count = 0
    for x in range(len(values)):
        count += values[x] < limit
    return count


@kernel_or(partial(_stand_ins.regional_medians, radius=_REGION))
def _regional_medians(cells: np.ndarray) -> np.ndarray:
    medians = np.empty(cells.shape, np.float32)
    for row in range(cells.shape[0]):
        for column in range(cells.shape[1]):
            top, left = max(row - _REGION, 0), max(column - _REGION, 0)
            medians[row, column] = np.nanmedian(
                cells[top : row + _REGION + 1, left : column + _REGION + 1]
            )
    return medians


def _between_cells(cells: np.ndarray, window: Window) -> np.ndarray:
    """Linear between the cells' centres, so that no outline shows their borders."""

    def neighbours(start: int, stop: int, count: int) -> tuple[np.ndarray, ...]:
        place = np.clip((np.arange(start, stop) + 0.5) / _CELL - 0.5, 0, count - 1)
        first = place.astype(int)
        return first, np.minimum(first + 1, count - 1), (place - first).astype(np.float32)

    left, right, across = neighbours(window.left, window.right, cells.shape[1])
    above, below, down = neighbours(window.top, window.bottom, cells.shape[0])
    band = cells[above[0] : below[-1] + 1]
    lines = np.ascontiguousarray(band[:, left] + across * (band[:, right] - band[:, left]))
    return _between_lines(lines, above - above[0], below - above[0], down)


@kernel_or(_stand_ins.between_lines)
def _between_lines(
    lines: np.ndarray, above: np.ndarray, below: np.ndarray, down: np.ndarray
) -> np.ndarray:
    result = np.empty((len(down), lines.shape[1]), np.float32)
    for row in range(len(down)):
        _blend(result[row], lines[above[row]], lines[below[row]], down[row])
    return result


@kernel
def _blend(target: np.ndarray, first: np.ndarray, second: np.ndarray, share: float) -> None:
    for x in range(len(target)):
        target[x] = first[x] + share * (second[x] - first[x])
