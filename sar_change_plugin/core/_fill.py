"""Finds the untagged zeros that processors write outside the swath."""

from __future__ import annotations

from functools import reduce

import numpy as np

from .rasters import Lazy, Raster, read
from .tiling import Window

_SQUARE = 3
_RUN = 16
_FRINGE = 4  # follows a ragged or slanting border into its corners


def without_zero_fill(image: Raster, *, thin_lines: bool) -> Lazy:
    """NaN in areas of zeros; scattered zeros stay. In a stack, all bands must be zero.

    An area is a 3 × 3 square or, with `thin_lines`, a run of 16 along a row or column.
    """

    def produce(window: Window) -> np.ndarray:
        tile = read(image, window)
        if not _zeros(tile).any():
            return tile
        padded = window.grown(_RUN + _FRINGE, image.shape)
        fill = _areas(_zeros(read(image, padded)), thin_lines)[window.within(padded).key]
        return np.where(fill, tile.dtype.type(np.nan), tile)

    return Lazy(produce, image.shape, image.dtype)


def _zeros(tile: np.ndarray) -> np.ndarray:
    return tile == 0 if tile.ndim == 2 else (tile == 0).all(axis=0)


def _areas(zeros: np.ndarray, thin_lines: bool) -> np.ndarray:
    boxes = [(_SQUARE, _SQUARE), (1, _RUN), (_RUN, 1)] if thin_lines else [(_SQUARE, _SQUARE)]
    fill = reduce(np.logical_or, (_covered_by_boxes(zeros, *box) for box in boxes))
    for _ in range(_FRINGE if fill.any() else 0):
        fill = _spread(_spread(fill, 3).T, 3).T[1:-1, 1:-1] & zeros
    return fill


def _covered_by_boxes(mask: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """Morphological opening, written out so that reading a file needs only NumPy."""
    if rows > mask.shape[0] or columns > mask.shape[1]:
        return np.zeros_like(mask)
    corners = _shrink(_shrink(mask, rows).T, columns)
    return _spread(_spread(corners, columns).T, rows)


def _shrink(mask: np.ndarray, length: int) -> np.ndarray:
    kept = len(mask) - length + 1
    return reduce(np.logical_and, (mask[start : start + kept] for start in range(length)))


def _spread(mask: np.ndarray, length: int) -> np.ndarray:
    spread = np.zeros_like(mask, shape=(len(mask) + length - 1, mask.shape[1]))
    for start in range(length):
        spread[start : start + len(mask)] |= mask
    return spread
