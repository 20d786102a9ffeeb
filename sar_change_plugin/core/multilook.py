"""Averages blocks of pixels into one."""

from __future__ import annotations

import numpy as np

from ._text import tr
from .errors import InputError
from .rasters import Lazy, Raster, read
from .tiling import Window

MAX_LOOKS = 100
_SOURCE_SIDE = 1024  # of one read, however many looks there are


def multilook(image: Raster, rows: int, columns: int) -> Lazy:
    """The mean of the valid pixels in each rows × columns block of a real or complex raster.

    Blocks at the bottom and right edges may be smaller, so no pixel is dropped.
    """
    if not (1 <= rows <= MAX_LOOKS and 1 <= columns <= MAX_LOOKS):
        raise InputError(
            tr("Looks must be from 1 to {max_looks} each way, not {rows} × {columns}.").format(
                max_looks=MAX_LOOKS, rows=rows, columns=columns
            )
        )
    *bands, height, width = image.shape
    dtype = np.complex64 if image.dtype.kind == "c" else np.float32

    def produce(window: Window) -> np.ndarray:
        means = np.empty((*bands, *window.shape), dtype)
        for part in window.tiles(_SOURCE_SIDE // max(rows, columns)):
            source = Window(
                part.top * rows,
                min(part.bottom * rows, height),
                part.left * columns,
                min(part.right * columns, width),
            )
            means[part.within(window).key] = block_means(read(image, source), rows, columns)
        return means

    return Lazy(produce, (*bands, -(height // -rows), -(width // -columns)), dtype)


def block_means(tile: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """`multilook` for an array in memory."""

    def block_sums(values: np.ndarray) -> np.ndarray:
        for axis, length in ((-2, rows), (-1, columns)):
            values = np.moveaxis(values, axis, 0)
            sums = values[::length].astype(np.result_type(values, np.float32), order="K")
            for offset in range(1, length):
                part = values[offset::length]
                sums[: len(part)] += part
            values = np.moveaxis(sums, 0, axis)
        return values

    valid = np.isfinite(tile)
    with np.errstate(invalid="ignore", divide="ignore"):
        return block_sums(tile if valid.all() else np.where(valid, tile, 0)) / block_sums(valid)
