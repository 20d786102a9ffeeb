"""How much change unchanged ground shows, and so how much is needed to stand out from it.

Clutter is the median change of a region, but no pixel counts for more than its difference from
one a little way off. So neither a wide flood nor many small changes raise it, whatever their
strength, while a patchwork of farmed fields does.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from .._jit import kernel, kernel_or, kernel_or_itself
from .._lanes import any_of, full, larger, load, smaller, starts, store, where
from ..errors import NoValidPixels
from ..rasters import Raster, read, stacked, windowed
from ..sampling import sample_blocks
from ..tiling import Runner, Window
from . import _stand_ins
from ._tuning import Tuning

LEAST_THRESHOLD_DB = 2.5  # moisture and calibration move unchanged ground by less
MOST_FOR_DARKNESS_DB = 5.0
_MOST_CLUTTER_DB = 8.0  # or ground that is covered with small changes would hide them all
_CELL = 32  # pixels; also how far off the other pixel is
_REGION = 4  # cells on each side
REACH = (_REGION + 4) * _CELL
_BRIGHTNESS_CLASSES = 8
_DARK_LAG = 4  # dark ground can be as narrow as a river
_DARK_QUANTILE = 0.65


class Thresholds:
    """`limits` has two bands in dB: the change that counts at a pixel, and its unit of evidence.

    The unit leaves the region's clutter out: fields that vary say little about a small, strong
    target among them. They are known down to `REACH` rows above where `measure` has come.
    """

    def __init__(
        self, change: Raster, brightness: Raster, noise_db: float, runner: Runner, tuning: Tuning
    ) -> None:
        self._change, self._brightness, self._per_clutter = change, brightness, tuning.per_clutter
        self._least = least = float(max(LEAST_THRESHOLD_DB, tuning.per_noise * noise_db))
        levels, clutter = map(
            np.float32, _clutter_by_brightness(stacked(change, brightness), runner)
        )
        dark = np.minimum(
            np.float32(tuning.per_dark_clutter) * clutter, np.float32(_MOST_CLUTTER_DB)
        )
        calm_level = float(levels[dark <= least].min(initial=np.inf))
        size = [-(side // -_CELL) for side in change.shape]
        self._cells, self._regions = np.full((2, *size), np.nan, np.float32)
        self._cell_rows, regions = 0, self._regions

        def limits(tile: np.ndarray, window: Window) -> np.ndarray:
            return _limits(
                tile, _between_cells(regions, least, window), levels, dark, calm_level, least
            )

        self.limits = windowed(limits, brightness, bands=2, located=True)

    @property
    def typical(self) -> float:
        """The median of the regions."""
        known = self._regions[np.isfinite(self._regions)]
        return float(np.median(known)) if known.size else self._least

    def measure(self, bottom: int, runner: Runner) -> None:
        """Go on down the scene, reading nothing from this row on."""
        (height, width), done = self._change.shape, self._cell_rows
        end = height if bottom == height else (bottom // _CELL - 1) * _CELL
        tiles = Window(done * _CELL, end, 0, width).tiles(-(runner.tile_size // -_CELL) * _CELL)
        for part, tile in zip(runner.each(self._clutter_of_cells, tiles), tiles):
            top, left = tile.top // _CELL, tile.left // _CELL
            self._cells[top : top + part.shape[0], left : left + part.shape[1]] = part
        self._cell_rows = -(end // -_CELL)
        first, top = max(done - _REGION, 0), max(done - 2 * _REGION, 0)
        medians = _regional_medians(self._cells[top : self._cell_rows])[first - top :]
        self._regions[first : self._cell_rows] = np.maximum(
            np.minimum(self._per_clutter * medians, _MOST_CLUTTER_DB), self._least
        )

    def _clutter_of_cells(self, window: Window) -> np.ndarray:
        """NaN for a cell that is mostly empty."""
        padded = window.grown(_CELL, self._change.shape)._replace(top=window.top, left=window.left)
        rows, columns = (-(side // -_CELL) for side in window.shape)
        # Every second pixel, in whole cells, and a cell more for the steps.
        side = _CELL // 2
        lattice = np.full(((rows + 1) * side, (columns + 1) * side), np.nan, np.float32)
        own, lit = (read(one, padded)[::2, ::2] for one in (self._change, self._brightness))
        np.add(own, lit * np.float32(0), out=lattice[: len(own), : own.shape[1]])
        here = lattice[:-side, :-side]
        cells = np.empty((rows, columns, 2, side, side), np.float32)
        for n, there in enumerate((lattice[side:, :-side], lattice[:-side, side:])):
            sizes = np.minimum(np.abs(there - here), np.abs(here))
            cells[:, :, n] = sizes.reshape(rows, side, columns, side).swapaxes(1, 2)
        return _medians(cells.reshape(rows * columns, -1)).reshape(rows, columns)


@kernel_or_itself
def _limits(
    brightness: np.ndarray,
    regional: tuple[np.ndarray, ...],
    levels: np.ndarray,
    dark: np.ndarray,
    calm_level: float,
    least: float,
) -> np.ndarray:
    """dark: what ground of each of the levels of brightness is allowed, if it is not calm."""
    height, width = brightness.shape
    result, (lines, above, below, down) = np.empty((2 * height, width), np.float32), regional
    for row in range(height):
        for x in starts(width):
            value, own, upper = load(brightness, row, x), full(least), load(lines, above[row], x)
            if any_of(value < calm_level):
                allowed = full(dark[0])
                for n in range(1, len(levels)):
                    share = smaller((value - levels[n - 1]) / (levels[n] - levels[n - 1]), 1)
                    between = dark[n - 1] + share * (dark[n] - dark[n - 1])
                    allowed = where(value >= levels[n - 1], between, allowed)
                own = where(value < calm_level, larger(allowed, least), least)
            usual = upper + down[row] * (load(lines, below[row], x) - upper)
            store(result, row, x, larger(usual, smaller(own, MOST_FOR_DARKNESS_DB)))
            store(result, height + row, x, own)
    return result.reshape(2, height, width)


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


def _between_cells(cells: np.ndarray, unknown: float, window: Window) -> tuple[np.ndarray, ...]:
    """Linear between the cells' centres, so that no outline shows their borders.

    Lines through those centres, and for each row the line above, the one below, and its share.
    """

    def neighbours(start: int, stop: int, count: int) -> tuple[np.ndarray, ...]:
        place = np.clip((np.arange(start, stop) + 0.5) / _CELL - 0.5, 0, count - 1)
        first = place.astype(int)
        return first, np.minimum(first + 1, count - 1), (place - first).astype(np.float32)

    left, right, across = neighbours(window.left, window.right, cells.shape[1])
    above, below, down = neighbours(window.top, window.bottom, cells.shape[0])
    band = cells[above[0] : below[-1] + 1]
    band = np.where(band == band, band, np.float32(unknown))
    lines = np.ascontiguousarray(band[:, left] + across * (band[:, right] - band[:, left]))
    return lines, above - above[0], below - above[0], down
