"""Moves vector geometries between pixels and the map."""

from __future__ import annotations

import math
import struct
from typing import Any, Callable

import numpy as np
from osgeo import ogr

from .crs import is_geographic, nearest_turn
from .grid import Grid

# Longer edges would stray from their pixels once the layer is shown in another CRS.
_LONGEST_DEGREES, _LONGEST_METRES = 0.05, 5000
_MOST_PARTS = 4096  # of an edge that runs far beyond the grid


def converted(geometry: ogr.Geometry, convert: Callable[..., Any]) -> ogr.Geometry:
    """Move every vertex, in place. `convert` may add some."""
    for index in range(geometry.GetGeometryCount()):
        converted(geometry.GetGeometryRef(index), convert)
    if not geometry.GetGeometryCount() and geometry.GetPointCount():
        points = np.array(geometry.GetPoints())
        for index, (x, y) in enumerate(zip(*convert(points[:, 0], points[:, 1]))):
            geometry.SetPoint_2D(index, float(x), float(y))
    return geometry


def onto_pixels(geometry: ogr.Geometry, grid: Grid) -> ogr.Geometry:
    """A geometry in the grid's CRS as columns and rows, in place."""
    return converted(geometry, lambda x, y: pixel_path(x, y, grid))


def pixel_path(x: np.ndarray, y: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The columns and rows of a line or a ring. Long edges bend as they must."""
    if turn := grid.turn:
        # A ring moves as a whole, or one round half the globe would turn inside out.
        steps = np.diff(x, prepend=x[0]) / turn
        jumps = (np.abs(steps) > 0.9) & (np.abs(steps) < 1 - 1e-9)
        x = x - turn * np.cumsum(np.sign(steps) * jumps)
        middle = (x.min() + x.max()) / 2
        x = x + (nearest_turn(middle, grid.centre[0], turn) - middle)
    columns, rows = grid.placement.to_pixels(x, y)
    if not grid.is_curved or len(x) < 2:
        return columns, rows
    lengths = np.nan_to_num(np.hypot(np.diff(columns), np.diff(rows)))
    parts = np.clip(np.ceil(lengths / _straight_pixels(grid)), 1, _MOST_PARTS)
    ends = np.append(0, np.cumsum(parts))
    return grid.placement.to_pixels(
        *(np.interp(np.arange(ends[-1] + 1), ends, axis) for axis in (x, y))
    )


def polygon_mapper(grid: Grid) -> Callable[[ogr.Geometry], ogr.Geometry]:
    """A function that puts a polygon of columns and rows on the map. It alters its argument."""
    longest = math.inf
    if grid.is_curved:
        longest = _straight_pixels(grid)
    elif grid.crs:
        t, limit = grid.affine, _LONGEST_DEGREES if is_geographic(grid.crs) else _LONGEST_METRES
        longest = max(limit / max(math.hypot(t[1], t[4]), math.hypot(t[2], t[5])), 0.25)

    def onto_map(polygon: ogr.Geometry) -> ogr.Geometry:
        if longest < max(grid.shape):
            polygon.Segmentize(longest)
        rings = [polygon.GetGeometryRef(n).GetPoints() for n in range(polygon.GetGeometryCount())]
        pixels = np.array([point for ring in rings for point in ring])
        points = np.column_stack(grid.to_map(pixels[:, 0], pixels[:, 1])).astype("<f8")
        # As WKB, since OGR takes a call for each vertex otherwise.
        parts, start = [struct.pack("<BII", 1, ogr.wkbPolygon, len(rings))], 0
        for count in map(len, rings):
            parts += [struct.pack("<I", count), points[start : start + count].tobytes()]
            start += count
        return ogr.CreateGeometryFromWkb(b"".join(parts))

    return onto_map


def _straight_pixels(grid: Grid) -> float:
    """How far a line of pixels can be taken as straight on a curved grid."""
    return min(max(max(grid.shape) / 128, 1), 16)


def point_wkb(x: float, y: float) -> bytes:
    point = ogr.Geometry(ogr.wkbPoint)
    point.AddPoint_2D(x, y)
    return bytes(point.ExportToWkb())
