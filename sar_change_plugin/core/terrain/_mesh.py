"""Inverts rasters of map coordinates: where in the image does each pixel of the map lie?"""

from __future__ import annotations

from typing import Callable

import numpy as np

from .._jit import kernel
from ..rasters import Raster, read
from ..tiling import Runner, Window, whole

_BLOCK = 128
_SLACK = 1e-4


def inverted(places: Raster, runner: Runner) -> Callable[[Window], np.ndarray]:
    """places: the row and the column on the map of each pixel, from the middle of its first.

    Gives, for a window of the map, the rows and columns in the image; NaN beyond it.
    """
    size = places.shape[1:]
    blocks = [
        Window(one.top, one.bottom + 1, one.left, one.right + 1).overlap(whole(size))
        for one in whole(size).tiles(_BLOCK)
    ]

    def bounds(block: Window) -> list[float]:
        return [
            f.reduce(axis, axis=None) for axis in read(places, block) for f in (np.fmin, np.fmax)
        ]

    top, bottom, left, right = np.array(list(runner.each(bounds, blocks))).T

    def positions(window: Window) -> np.ndarray:
        found = np.full((2, *window.shape), np.nan)
        is_near = (top < window.bottom) & (bottom > window.top - 1)
        for n in np.flatnonzero(is_near & (left < window.right) & (right > window.left - 1)):
            block = blocks[n]
            _draw(read(places, block), block.top, block.left, found, window.top, window.left)
        return found

    return positions


@kernel
def _draw(
    places: np.ndarray, first_row: int, first_column: int, found: np.ndarray, top: int, left: int
) -> None:
    """Two triangles between each four pixels. Where the mesh folds, the first stays."""
    for row in range(places.shape[1] - 1):
        for column in range(places.shape[2] - 1):
            for corner in range(2):
                r, c, way = row + corner, column + corner, 1 - 2 * corner
                y, x = np.float64(places[0, r, c]), np.float64(places[1, r, c])
                down_y, down_x = places[0, r + way, c] - y, places[1, r + way, c] - x
                side_y, side_x = places[0, r, c + way] - y, places[1, r, c + way] - x
                area = down_y * side_x - down_x * side_y
                if not abs(area) > 0:
                    continue
                low = max(int(np.ceil(y + min(0, down_y, side_y) - _SLACK)), top)
                high = min(int(y + max(0, down_y, side_y) + _SLACK) + 1, top + found.shape[1])
                start = max(int(np.ceil(x + min(0, down_x, side_x) - _SLACK)), left)
                end = min(int(x + max(0, down_x, side_x) + _SLACK) + 1, left + found.shape[2])
                for i in range(low, high):
                    for j in range(start, end):
                        down = ((i - y) * side_x - (j - x) * side_y) / area
                        side = ((j - x) * down_y - (i - y) * down_x) / area
                        is_inside = min(down, side, 1 - down - side) >= -_SLACK
                        if is_inside and np.isnan(found[0, i - top, j - left]):
                            found[0, i - top, j - left] = first_row + r + way * down
                            found[1, i - top, j - left] = first_column + c + way * side
