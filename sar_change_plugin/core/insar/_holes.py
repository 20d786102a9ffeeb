"""Whether the greatest motion lies beside ground that has no result: steep motion hides itself."""

from __future__ import annotations

import numpy as np

from ..rasters import Raster, read
from ..tiling import Runner, Window

_AROUND, _HOLE_SHARE, _LIKE_IT = 4, 0.25, 0.5


def borders_hole(motion: Raster, pixel: tuple[int, int], least: float) -> bool:
    """least: the motion under which it does not matter."""
    area = Window(pixel[0], pixel[0] + 1, pixel[1], pixel[1] + 1).grown(_AROUND, motion.shape)
    sizes = np.abs(read(motion, area))
    if not _HOLE_SHARE < np.isnan(sizes).mean() < 1:
        return False
    return bool(np.nanmedian(sizes) > max(least, _LIKE_IT * np.nanmax(sizes)))


def greatest_at(motion: Raster, runner: Runner) -> tuple[int, int]:
    def of_tile(window: Window) -> tuple[float, int, int]:
        sizes = np.nan_to_num(np.abs(read(motion, window)))
        row, column = np.unravel_index(np.argmax(sizes), sizes.shape)
        return -sizes[row, column], window.top + int(row), window.left + int(column)

    return min(runner.map(of_tile, motion.shape))[1:]
