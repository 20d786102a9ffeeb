"""Keeps a costly raster on disk between passes."""

from __future__ import annotations

import tempfile
import threading
import weakref

import numpy as np

from .rasters import Lazy, Raster
from .tiling import Runner, Window, whole


def stored(raster: Raster, runner: Runner) -> Lazy:
    """Compute `raster` now, into a nameless temporary file that lives as long as the result.

    The file is read, not mapped: mapped pages would count as the process's memory.
    """
    file = tempfile.TemporaryFile(dir=runner.scratch_folder, buffering=0)  # noqa: SIM115
    lock = threading.Lock()
    offsets: dict[Window, int] = {}
    bands = tuple(raster.shape[:-2])

    def load(tile: Window, part: Window) -> np.ndarray:
        # Rows are the slowest axis on disk, so a halo reads only the rows it needs.
        pixels = np.empty((part.shape[0], *bands, tile.shape[1]), raster.dtype)
        with lock:
            file.seek(offsets[tile] + (part.top - tile.top) * pixels[0].nbytes)
            file.readinto(pixels.reshape(-1).view(np.uint8))
        return np.moveaxis(pixels, 0, -2)[..., part.left - tile.left : part.right - tile.left]

    def produce(window: Window) -> np.ndarray:
        pixels = np.empty(bands + window.shape, raster.dtype)
        for tile in window.grown(0, raster.shape, runner.tile_size).tiles(runner.tile_size):
            part = tile.overlap(window)
            pixels[part.within(window).key] = load(tile, part)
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
