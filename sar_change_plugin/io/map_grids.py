"""Makes the grid of a new map, snapped so that all maps of one resolution align."""

from __future__ import annotations

import numpy as np

from ..core._text import tr
from ..core.errors import InputError
from ._gdal import spatial_reference
from .crs import crs_of_epsg, full_turn, nearest_turn, reproject
from .grid import Grid
from .reading.extent import Bounds

WGS84 = crs_of_epsg(4326)
MOST_PIXELS = 4e9

_METRES_PER_RADIAN = 6378137.0


def zone_of(longitude: float, latitude: float) -> str:
    """UTM, or the polar grids beyond it."""
    if not -80 <= latitude <= 84:
        return crs_of_epsg(5041 if latitude > 0 else 5042)
    return crs_of_epsg((32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6))


def horizontal(crs: str) -> str:
    reference = spatial_reference(crs)
    reference.DemoteTo2D()
    return reference.ExportToWkt()


def metres_per_unit(crs: str) -> float:
    """Of degrees, at the equator."""
    reference = spatial_reference(crs)
    if reference.IsGeographic():
        return float(reference.GetAngularUnits() * _METRES_PER_RADIAN)
    return float(reference.GetLinearUnits())


def bounds_of(
    x: np.ndarray, y: np.ndarray, source: str, target: str, near: float | None = None
) -> Bounds | None:
    """near: an x in the target, for the turn of the globe on which they are wanted."""
    x, y = (np.ravel(axis) for axis in reproject(x, y, source, target))
    if not (known := np.isfinite(x + y)).any():
        return None
    x = nearest_turn(x[known], x[known][0] if near is None else near, full_turn(target))
    return x.min(), y[known].min(), x.max(), y[known].max()


def moved(bounds: Bounds, source: str, target: str, near: float | None = None) -> Bounds | None:
    x, y = np.meshgrid(np.linspace(*bounds[::2], 21), np.linspace(*bounds[1::2], 21))
    return bounds_of(x, y, source, target, near)


def common(first: Bounds | None, second: Bounds | None) -> Bounds | None:
    if not (first and second):
        return None
    (west, south), (east, north) = (
        np.maximum(first[:2], second[:2]),
        np.minimum(first[2:], second[2:]),
    )
    return (west, south, east, north) if west < east and south < north else None


def snapped(bounds: Bounds, crs: str, metres: float) -> Grid:
    step = metres / metres_per_unit(crs)
    west, south = np.floor(np.divide(bounds[:2], step) + 1e-6).tolist()
    east, north = np.ceil(np.divide(bounds[2:], step) - 1e-6).tolist()
    rows, columns = max(int(north - south), 1), max(int(east - west), 1)
    if rows * columns > MOST_PIXELS:
        raise InputError(
            tr(
                "The map would have {columns:,} × {rows:,} pixels, and the limit is "
                "{most_pixels:,.0f}. Give a coarser resolution or an extent, and check the CRS."
            ).format(columns=columns, rows=rows, most_pixels=MOST_PIXELS)
        )
    return Grid(rows, columns, (west * step, step, 0, north * step, 0, -step), crs)
