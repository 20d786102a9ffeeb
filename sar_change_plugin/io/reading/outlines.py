"""The user's features as edges among a grid's pixels, with their true sizes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ...core._overlay import Outlines
from ...core._text import tr
from .._gdal import failing_as
from .._geometries import pixel_path
from ..areas import ground_lengths
from ..grid import Grid

_UNREADABLE = tr("The features cannot be measured ({reason}). Run 'Fix geometries'.")


class Measured(NamedTuple):
    """For each feature. dimensions: 2, 1 or 0, and −1 without a geometry.

    sizes: pixels of a polygon, metres of a line (pixels, if the grid has no CRS), or points.
    """

    outlines: Outlines
    dimensions: np.ndarray
    sizes: np.ndarray


def measured(shapes: Iterable[bytes], grid: Grid) -> Measured:
    """From WKB in the grid's CRS. Of a mixed feature, only its widest kind of part counts."""
    paths, runs, dimensions = [np.zeros((0, 4))], [], []
    with failing_as(_UNREADABLE):
        for owner, wkb in enumerate(shapes):
            parts = list(_parts(_valid(wkb))) if wkb else []
            dimensions.append(max((dimension for dimension, _, _ in parts), default=-1))
            for dimension, sign, points in parts:
                x, y = np.array(points)[:, :2].T
                path = np.column_stack(pixel_path(x, y, grid))
                if dimension == dimensions[-1] and np.isfinite(path).all():
                    paths.append(np.hstack([path[:-1], path[1:]] if len(path) > 1 else [path] * 2))
                    runs.append((owner, dimension, sign, len(paths[-1])))
    edges = np.concatenate(paths)
    owners, kinds, signs, counts = np.array(runs, np.int64).reshape(-1, 4).T
    run_of = np.repeat(np.arange(len(runs)), counts)
    strips = (edges[:, 0] + edges[:, 2]) / 2 * (edges[:, 3] - edges[:, 1])
    turns = np.sign(np.bincount(run_of, strips, len(runs))) * signs
    weights, is_line = np.where(kinds == 2, turns, 1.0)[run_of], kinds[run_of] == 1
    weights[is_line] = ground_lengths(edges[is_line], grid)
    amounts = weights * np.where(kinds[run_of] == 2, strips, 1)
    sizes = np.bincount(owners[run_of], amounts, len(dimensions))
    outlines = Outlines(edges, weights, np.cumsum(counts), owners, kinds == 2)
    return Measured(outlines, np.array(dimensions, int), sizes)


def _valid(wkb: bytes) -> ogr.Geometry:
    """The halves of a ring that crosses itself would cancel."""
    geometry = ogr.CreateGeometryFromWkb(wkb).GetLinearGeometry()
    if geometry.IsEmpty() or geometry.GetDimension() < 2:
        return geometry
    geometry.CloseRings()
    return geometry if geometry.IsValid() else geometry.MakeValid()


def _parts(geometry: ogr.Geometry, ring: int = 0) -> Iterator[tuple[int, int, list[tuple]]]:
    """Each path's dimension, −1 for a hole or else 1, and its points."""
    if geometry.IsEmpty():
        return
    is_polygon = ogr.GT_IsSubClassOf(ogr.GT_Flatten(geometry.GetGeometryType()), ogr.wkbPolygon)
    for index in range(geometry.GetGeometryCount()):
        yield from _parts(geometry.GetGeometryRef(index), is_polygon * (-1 if index else 1))
    if not geometry.GetGeometryCount() and (points := geometry.GetPoints()):
        yield 2 if ring else geometry.GetDimension(), ring or 1, points
