"""Rasters in nameless temporary files, tile by tile.

The files are read, not mapped: mapped pages would count as the process's memory.
"""

from __future__ import annotations

import tempfile
import threading
import weakref
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import IO

import numpy as np

from .rasters import Lazy, Raster
from .tiling import Runner, Window, whole

_RECENT_READS = 12


class TileFiles:
    """For rasters of one size, which are computed together so that they can share their work.

    `kept` reads the files, which live as long as it does.
    """

    def __init__(self, sources: Sequence[Raster], runner: Runner) -> None:
        self._sources, self._side = sources, runner.tile_size
        self._files = [_File(one, runner) for one in sources]
        self.kept = [
            Lazy(file.read, one.shape, one.dtype) for file, one in zip(self._files, sources)
        ]

    def fill(self, runner: Runner, area: Window | None = None) -> list[Lazy]:
        """area: of whole tiles; by default all. Returns `kept`."""

        def compute(tile: Window) -> list[np.ndarray]:
            # Rows are the slowest axis on disk, so a halo reads only the rows it needs.
            turned = (np.moveaxis(one[tile.key], -2, 0) for one in self._sources)
            return [np.ascontiguousarray(own, one.dtype) for own, one in zip(turned, self._sources)]

        tiles = (area or whole(self._sources[0].shape)).tiles(self._side)
        for computed, tile in zip(runner.each(compute, tiles), tiles):
            for file, pixels in zip(self._files, computed):
                file.write(tile, pixels)
        return self.kept

    def holds(self, window: Window) -> bool:
        return all(tile in self._files[0].offsets for tile in self._files[0].tiles_under(window))

    def release(self, row: int) -> None:
        """Later tiles may take the room of those that lie wholly above this row."""
        for file in self._files:
            for tile in [tile for tile in file.offsets if tile.bottom <= row]:
                file.free.setdefault(tile.shape, []).append(file.offsets.pop(tile))


class _File:
    def __init__(self, like: Raster, runner: Runner) -> None:
        self._shape, self._dtype, self._side = like.shape, like.dtype, runner.tile_size
        self._file = tempfile.TemporaryFile(dir=runner.scratch_folder, buffering=0)  # noqa: SIM115
        self._lock, self._end = threading.Lock(), 0
        self.offsets: dict[Window, int] = {}
        self.free: dict[tuple[int, int], list[int]] = {}
        self._load = partial(
            _load, self._file, self._lock, self.offsets, like.shape[:-2], like.dtype
        )
        # A halo needs the same rows of the tiles to either side as their own windows do.
        self._remembered = lru_cache(_RECENT_READS)(self._load)
        weakref.finalize(self, self._file.close)

    def tiles_under(self, window: Window) -> list[Window]:
        return window.grown(0, self._shape, self._side).tiles(self._side)

    def write(self, tile: Window, pixels: np.ndarray) -> None:
        free, unwritten = self.free.get(tile.shape), pixels.reshape(-1).view(np.uint8)
        offset = free.pop() if free else self._end
        self._end = max(self._end, offset + unwritten.size)
        with self._lock:
            self._file.seek(offset)
            while unwritten.size:  # a filling disk takes only part, and fails on the next write
                unwritten = unwritten[self._file.write(unwritten) :]
        self.offsets[tile] = offset

    def read(self, window: Window) -> np.ndarray:
        if window in self.offsets:
            return self._load(window, window.top, window.bottom)
        pixels, tiles = (
            np.empty((*self._shape[:-2], *window.shape), self._dtype),
            self.tiles_under(window),
        )
        rows_of = self._remembered if len(tiles) > 1 else self._load
        for tile in tiles:
            part = tile.overlap(window)
            columns = slice(part.left - tile.left, part.right - tile.left)
            pixels[part.within(window).key] = rows_of(tile, part.top, part.bottom)[..., columns]
        return pixels


def _load(
    file: IO[bytes],
    lock: threading.Lock,
    offsets: dict[Window, int],
    bands: tuple[int, ...],
    dtype: np.dtype,
    tile: Window,
    top: int,
    bottom: int,
) -> np.ndarray:
    """No method, since a cache of one would keep its file open until the garbage is collected."""
    pixels = np.empty((bottom - top, *bands, tile.shape[1]), dtype)
    with lock:
        file.seek(offsets[tile] + (top - tile.top) * pixels[0].nbytes)
        file.readinto(pixels.reshape(-1).view(np.uint8))  # type: ignore[attr-defined]
    return np.moveaxis(pixels, 0, -2) if bands else pixels
