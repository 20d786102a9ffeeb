"""How much change unchanged ground shows, and so how much is needed to stand out from it.

Clutter is the median change of a region, but no pixel counts for more than its difference from
one a little way off. So neither a wide flood nor many small changes raise it, whatever their
strength, while a patchwork of farmed fields does.
"""

from __future__ import annotations

from functools import partial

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
    least = max(LEAST_THRESHOLD_DB, tuning.per_noise * noise_db)
    levels, clutter = _clutter_by_brightness(stack, sampling)
    dark = np.minimum(tuning.per_dark_clutter * clutter, _MOST_CLUTTER_DB)
    calm_level = levels[dark <= least].min(initial=np.inf)
    regions = tuning.per_clutter * _regional_medians(_cell_clutter(stack, measuring))
    regions = np.maximum(np.minimum(regions, _MOST_CLUTTER_DB), least)
    typical = np.median(regions[np.isfinite(regions)]) if np.isfinite(regions).any() else least
    regions = np.nan_to_num(regions, nan=least).astype(np.float32)

    def limits(tile: np.ndarray, window: Window) -> np.ndarray:
        result = np.full((2, *tile.shape), least, np.float32)
        restless = tile < calm_level
        result[1][restless] = np.maximum(np.interp(tile[restless], levels, dark), least)
        allowance = np.minimum(result[1], np.float32(MOST_FOR_DARKNESS_DB))
        np.maximum(_between_cells(regions, window), allowance, out=result[0])
        return result

    return windowed(limits, brightness, bands=2, located=True), float(typical)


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


def _cell_clutter(stack: Raster, runner: Runner) -> np.ndarray:
    def of_tile(window: Window) -> np.ndarray:
        padded = window.grown(_CELL, stack.shape)._replace(top=window.top, left=window.left)
        rows, columns = (-(side // -_CELL) for side in window.shape)
        tile = read(stack, padded)
        sizes = np.minimum(_steps(tile, _CELL)[0], np.abs(tile[0, ::2, ::2]))
        return _cell_medians(sizes, rows, columns)

    tiles = whole(stack.shape).tiles(-(runner.tile_size // -_CELL) * _CELL)
    cells = np.empty([-(side // -_CELL) for side in stack.shape[1:]], np.float32)
    for part, tile in zip(runner.each(of_tile, tiles), tiles):
        top, left = tile.top // _CELL, tile.left // _CELL
        cells[top : top + part.shape[0], left : left + part.shape[1]] = part
    return cells


def _cell_medians(sizes: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """NaN for a cell that is mostly empty."""
    side = _CELL // 2
    lattice = np.full((2, rows * side, columns * side), np.nan, np.float32)
    part = sizes[:, : rows * side, : columns * side]
    lattice[:, : part.shape[1], : part.shape[2]] = part
    cells = lattice.reshape(2, rows, side, columns, side).transpose(1, 3, 0, 2, 4)
    return _medians(cells.reshape(rows * columns, -1).copy()).reshape(rows, columns)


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
