"""Moves a raster to other pixels, in the way that its kind of values allows."""

from __future__ import annotations

from enum import Enum
from typing import Callable

import numpy as np

from ..multilook import multilook
from ..rasters import Lazy, Raster, read, stacked, windowed
from ..tiling import Window
from ._sampling import bilinear, needed

Positions = Callable[[Window], np.ndarray]

_LARGEST_READ = 2048**2


class Kind(Enum):
    SMOOTH = "averaged and interpolated"
    NEAREST = "taken from the nearest pixel"
    PHASE = "interpolated as a wrapped phase"


def warped(
    band: Raster, kind: Kind, positions: Positions, size: tuple[int, int], looks: tuple[int, int]
) -> Lazy:
    """looks: the rows and columns of the image in a pixel of the result."""
    if kind is Kind.NEAREST:
        return _moved(band, _nearest, positions, size, band.dtype)
    if kind is Kind.PHASE:
        parts = windowed(lambda tile: np.array([np.cos(tile), np.sin(tile)]), band, bands=2)
    elif band.dtype.kind == "c":
        parts = windowed(lambda tile: np.array([tile.real, tile.imag]), band, bands=2)
    else:
        parts = stacked(band)
    scale = np.array(looks)[:, None, None]

    def smoothly(source: Raster, area: Window, places: np.ndarray) -> np.ndarray:
        own = [
            bilinear(tile, places[0], places[1], area.top, area.left) for tile in read(source, area)
        ]
        if len(own) == 1:
            return own[0]
        return np.arctan2(own[1], own[0]) if kind is Kind.PHASE else own[0] + 1j * own[1]

    dtype = np.complex64 if band.dtype.kind == "c" else np.float32
    coarse = multilook(parts, *looks) if max(looks) > 1 else parts
    return _moved(
        coarse,
        smoothly,
        lambda one: (positions(one) + 0.5) / scale - 0.5,
        size,
        dtype,
        looks[0] * looks[1],
    )


def _nearest(source: Raster, area: Window, places: np.ndarray) -> np.ndarray:
    rows, columns = np.floor(places + 0.5) - np.array([area.top, area.left])[:, None, None]
    inside = (rows >= 0) & (rows < area.shape[0]) & (columns >= 0) & (columns < area.shape[1])
    values = np.full(rows.shape, np.nan, source.dtype)
    values[inside] = source[area.key][np.int64(rows[inside]), np.int64(columns[inside])]
    return values


def _moved(
    source: Raster,
    take: Callable[[Raster, Window, np.ndarray], np.ndarray],
    positions: Positions,
    size: tuple[int, int],
    dtype: np.typing.DTypeLike,
    cost: int = 1,
) -> Lazy:
    """cost: the pixels that are read for each of `source`."""

    def at(places: np.ndarray) -> np.ndarray:
        if not (area := needed(places[0], places[1], source.shape)):
            return np.full(places.shape[1:], np.nan, dtype)
        if cost * np.prod(area.shape) > _LARGEST_READ and places[0].size > 1:
            axis = int(np.argmax(places.shape[1:]))
            return np.concatenate([*map(at, np.array_split(places, 2, axis + 1))], axis)
        return take(source, area, places)

    return Lazy(lambda window: at(positions(window)), size, dtype)
