"""Keeps decibels on disk between passes in half the room of floats."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._jit import kernel_or
from .._tile_files import TileFiles
from ..rasters import Lazy, Raster, split_bands, windowed
from ..tiling import Runner, Window
from . import _stand_ins

_PER_UNIT = 100
_LIMIT = 32_767
_NODATA = -32_768


class Packed:
    """A stack, rounded to hundredths between −327 and 327. What `files` lack is computed anew."""

    def __init__(self, stack: Raster, runner: Runner) -> None:
        self._sources = [windowed(_pack, band, dtype=np.int16) for band in split_bands(stack)]
        self.files = TileFiles(self._sources, runner)

    def band(self, index: int, less: float = 0.0) -> Lazy:
        def produce(window: Window) -> np.ndarray:
            integers = self.files.kept if self.files.holds(window) else self._sources
            return _unpack(integers[index][window.key], less)

        return Lazy(produce, self._sources[index].shape)


@kernel_or(partial(_stand_ins.pack, per_unit=_PER_UNIT, limit=_LIMIT))
def _pack(tile: np.ndarray) -> np.ndarray:
    values, limit = tile.reshape(-1), np.float32(_LIMIT)
    integers = np.empty(len(values), np.int16)
    for x in range(len(values)):
        value = np.rint(values[x] * np.float32(_PER_UNIT))
        value = limit if value > limit else -limit if value < -limit else value
        integers[x] = np.int32(value if value == value else np.float32(_NODATA))
    return integers.reshape(tile.shape)


@kernel_or(partial(_stand_ins.unpack, per_unit=_PER_UNIT, limit=_LIMIT))
def _unpack(tile: np.ndarray, less: float) -> np.ndarray:
    integers = tile.reshape(-1)
    values = np.empty(len(integers), np.float32)
    for x in range(len(values)):
        value = np.float32(integers[x]) / np.float32(_PER_UNIT) - np.float32(less)
        values[x] = np.float32(np.nan) if integers[x] == _NODATA else value
    return values.reshape(tile.shape)
