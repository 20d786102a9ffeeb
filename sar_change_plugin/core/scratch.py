"""Keeps a costly raster on disk between passes."""

from __future__ import annotations

import tempfile
import threading
import weakref
from functools import lru_cache

import numpy as np

from .rasters import Lazy, Raster
from .tiling import Runner, Window, whole

_RECENT_READS = 12


def stored(raster: Raster, runner: Runner) -> Lazy:
    """Compute `raster` now, into a nameless temporary file that lives as long as the result.

    The file is read, not mapped: mapped pages would count as the process's memory.
    """
    file = tempfile.TemporaryFile(dir=runner.scratch_folder, buffering=0)  # noqa: SIM115
    lock = threading.Lock()
    offsets: dict[Window, int] = {}
    bands = tuple(raster.shape[:-2])

    def load(tile: Window, top: int, bottom: int) -> np.ndarray:
        # Rows are the slowest axis on disk, so a halo reads only the rows it needs.
        pixels = np.empty((bottom - top, *bands, tile.shape[1]), raster.dtype)
        with lock:
            file.seek(offsets[tile] + (top - tile.top) * pixels[0].nbytes)
            file.readinto(pixels.reshape(-1).view(np.uint8))
        return np.moveaxis(pixels, 0, -2)

    # A halo needs the same rows of the tiles to either side as their own windows do.
    remembered = lru_cache(_RECENT_READS)(load)

    def produce(window: Window) -> np.ndarray:
        if window in offsets:
            return load(window, window.top, window.bottom)
        pixels = np.empty(bands + window.shape, raster.dtype)
        tiles = window.grown(0, raster.shape, runner.tile_size).tiles(runner.tile_size)
        rows_of = remembered if len(tiles) > 1 else load
        for tile in tiles:
            part = tile.overlap(window)
            columns = slice(part.left - tile.left, part.right - tile.left)
            pixels[part.within(window).key] = rows_of(tile, part.top, part.bottom)[..., columns]
        return pixels

    def compute(tile: Window) -> np.ndarray:
        return np.ascontiguousarray(np.moveaxis(raster[tile.key], -2, 0), raster.dtype)

    result = Lazy(produce, raster.shape, raster.dtype)
    weakref.finalize(result, file.close)
    tiles = whole(raster.shape).tiles(runner.tile_size)
    for pixels, tile in zip(runner.each(compute, tiles), tiles):
        offsets[tile] = file.tell()
        unwritten = pixels.reshape(-1).view(np.uint8)
        while unwritten.size:  # a filling disk takes only part, and fails on the next write
            unwritten = unwritten[file.write(unwritten) :]
    return result
