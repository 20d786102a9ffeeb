"""Turns a stack on disk: it is read image by image, and used place by place."""

from __future__ import annotations

import tempfile
import threading
import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..rasters import Lazy, Raster, common_size, read
from ..tiling import Runner, Window

_STRIP_PIXELS = 2**21
_BYTE_STEPS = np.float32(255)


class Store(Lazy):
    """Real images as one stack, in a nameless file of `side` × `side` tiles.

    Each file is read once and in order, which a compressed or zipped one needs.
    as_bytes: for values from 0 to 1. Nodata becomes 0.
    """

    def __init__(
        self, images: Sequence[Raster], side: int, runner: Runner, *, as_bytes: bool = False
    ) -> None:
        size = common_size(*images)
        super().__init__(self._pixels, (len(images), *size))
        self.side, self._across = side, -(size[1] // -side)
        self._kind = np.dtype(np.uint8 if as_bytes else np.float32)
        self._file = tempfile.TemporaryFile(dir=runner.scratch_folder, buffering=0)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)
        rows = side * max(_STRIP_PIXELS // (side * size[1]), 1)

        def keep(band: int) -> None:
            for top in range(0, size[0], rows):
                runner.silent().report(0)
                strip = Window(top, min(top + rows, size[0]), 0, size[1])
                self._write(band, strip, read(images[band], strip))

        for _ in runner.each(keep, range(len(images))):
            pass

    def at(self, places: np.ndarray, runner: Runner) -> np.ndarray:
        """(bands, places), for rows of (row, column)."""
        values = np.empty((self.shape[0], len(places)), np.float32)
        cells = places // self.side
        numbers = cells[:, 0] * self._across + cells[:, 1]

        def pick(number: int) -> None:
            own = np.flatnonzero(numbers == number)
            rows, columns = (places[own] % self.side).T
            values[:, own] = self._decoded(self._tile(number)[:, rows, columns])

        for _ in runner.each(pick, np.unique(numbers).tolist()):
            pass
        return values

    def _write(self, band: int, strip: Window, pixels: np.ndarray) -> None:
        if self._kind == np.uint8:
            pixels = np.rint(np.fmin(np.fmax(pixels, 0), 1) * _BYTE_STEPS)
        side, down = self.side, -(strip.shape[0] // -self.side)
        padded = np.zeros((down * side, self._across * side), self._kind)
        padded[: strip.shape[0], : strip.shape[1]] = pixels
        tiles = padded.reshape(down, side, self._across, side).swapaxes(1, 2).reshape(-1, side**2)
        with self._lock:
            for number, tile in enumerate(tiles, strip.top // side * self._across):
                self._file.seek((number * self.shape[0] + band) * tile.nbytes)
                unwritten: Any = np.ascontiguousarray(tile).view(np.uint8)
                while unwritten.size:  # a filling disk takes only part, and fails on the next write
                    unwritten = unwritten[self._file.write(unwritten) :]

    def _tile(self, number: int) -> np.ndarray:
        tile = np.empty((self.shape[0], self.side, self.side), self._kind)
        with self._lock:
            self._file.seek(number * tile.nbytes)
            self._file.readinto(tile.reshape(-1).view(np.uint8))
        return tile

    def _decoded(self, values: np.ndarray) -> np.ndarray:
        return values / _BYTE_STEPS if self._kind == np.uint8 else values

    def _pixels(self, window: Window) -> np.ndarray:
        pixels = np.empty((self.shape[0], *window.shape), self._kind)
        for cell in window.grown(0, self.shape, self.side).tiles(self.side):
            part = cell.overlap(window)
            tile = self._tile(cell.top // self.side * self._across + cell.left // self.side)
            pixels[part.within(window).key] = tile[part.within(cell).key]
        return self._decoded(pixels)


def tile_side(values_per_pixel: int) -> int:
    """So that a tile of the stack holds about a million values."""
    return int(np.clip(np.sqrt(2**20 / values_per_pixel) // 8 * 8, 8, 256))
