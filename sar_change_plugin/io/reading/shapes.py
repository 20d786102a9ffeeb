"""Vector features as pixels."""

from __future__ import annotations

import math
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from osgeo import gdal, ogr

from ...core._text import tr
from ...core.errors import InputError
from ...core.rasters import Lazy
from ...core.tiling import Window, whole
from .._arrays import read_band
from .._gdal import failing_as
from .._geometries import onto_pixels
from ..grid import Grid

_UNDRAWABLE = tr("The features cannot be drawn ({reason}). Run 'Fix geometries'.")
_SIDE = 1024


class Drawing(NamedTuple):
    """reaches_grid: some shape lies on the grid. clashes: values that share an identical shape."""

    raster: Lazy
    reaches_grid: bool
    clashes: set[int]


def drawn(shapes: Iterable[tuple[bytes, int]], grid: Grid) -> Drawing:
    """(WKB in the grid's CRS, value) pairs as a lazy raster that is NaN elsewhere.

    Whatever their order, smaller shapes lie on top, and a polygon that holds no pixel's centre
    gets the pixel that it lies in. Negative values draw NaN.
    """
    scene, ranked = whole(grid.shape), []
    values_of: defaultdict[bytes, set[int]] = defaultdict(set)
    for wkb, value in shapes:
        with failing_as(_UNDRAWABLE):
            parts = list(_parts(ogr.CreateGeometryFromWkb(wkb).GetLinearGeometry())) if wkb else []
        for part in (onto_pixels(part, grid) for part in parts):
            if min(_box(part).overlap(scene).shape) <= 0:
                continue
            area = part.GetArea() if part.GetDimension() == 2 else 0
            rank = -round(area, 6), -part.GetDimension(), value
            is_lost = part.GetDimension() == 2 and not _holds_a_centre(part, scene)
            ranked.append((rank, _point_in(part) if is_lost else part, value))
            if value >= 0:
                values_of[wkb].add(value)
    ranked.sort(key=lambda item: item[0])
    store, lock = _store((part, value) for _, part, value in ranked), threading.Lock()

    def produce(window: Window) -> np.ndarray:
        with lock:
            tile = _burnt(store, window)
        return np.where(tile < 0, np.nan, tile)

    clashes = {value for values in values_of.values() if len(values) > 1 for value in values}
    return Drawing(Lazy(produce, grid.shape), bool(values_of), clashes)


def are_points(shapes: Iterable[bytes]) -> bool:
    with failing_as(_UNDRAWABLE):
        return all(ogr.CreateGeometryFromWkb(wkb).GetDimension() == 0 for wkb in shapes if wkb)


def located(points: Iterable[tuple[bytes, int]], grid: Grid) -> tuple[np.ndarray, int]:
    """The row, column and value of each point on the grid, and how many lie off it."""
    with failing_as(_UNDRAWABLE):
        boxes = [
            (_box(onto_pixels(part, grid)), value)
            for wkb, value in points
            if wkb
            for part in _parts(ogr.CreateGeometryFromWkb(wkb))
        ]
    scene = whole(grid.shape)
    rows = [(box.top, box.left, value) for box, value in boxes if min(box.overlap(scene).shape) > 0]
    return np.array(rows, np.int64).reshape(-1, 3), len(boxes) - len(rows)


def _parts(geometry: ogr.Geometry) -> Iterator[ogr.Geometry]:
    """Each part counts by its own size: a class may be one feature of many small plots."""
    if ogr.GT_IsSubClassOf(ogr.GT_Flatten(geometry.GetGeometryType()), ogr.wkbGeometryCollection):
        for index in range(geometry.GetGeometryCount()):
            yield from _parts(geometry.GetGeometryRef(index))
    elif not geometry.IsEmpty():
        yield geometry.Clone()


def _box(geometry: ogr.Geometry) -> Window:
    sides = geometry.GetEnvelope()
    if not all(map(math.isfinite, sides)):
        return Window(0, 0, 0, 0)
    left, right, top, bottom = map(math.floor, sides)
    return Window(top, bottom + 1, left, right + 1)


def _holds_a_centre(polygon: ogr.Geometry, scene: Window) -> bool:
    rings = (polygon.GetGeometryRef(index) for index in range(polygon.GetGeometryCount()))
    # An area that exceeds its outline's length always holds a point of the lattice.
    if polygon.GetArea() > sum(ring.Length() for ring in rings):
        return True
    store = _store([(polygon, 1)])
    tiles = _box(polygon).overlap(scene).tiles(_SIDE)
    return any((_burnt(store, window) > 0).any() for window in tiles)


def _point_in(polygon: ogr.Geometry) -> ogr.Geometry:
    point = None
    with suppress(InputError), failing_as("{reason}"):
        point = polygon.PointOnSurface()
    if point is None or point.IsEmpty():  # GEOS gives up on some invalid polygons
        point = ogr.Geometry(ogr.wkbPoint)
        point.AddPoint_2D(*polygon.GetGeometryRef(0).GetPoint_2D(0))
    return point


def _store(shapes: Iterable[tuple[ogr.Geometry, int]]) -> ogr.DataSource:
    store = ogr.GetDriverByName(
        "MEM" if int(gdal.VersionInfo()) >= 3110000 else "Memory"
    ).CreateDataSource("")
    layer = store.CreateLayer("shapes")
    layer.CreateField(ogr.FieldDefn("value", ogr.OFTInteger))
    for geometry, value in shapes:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(geometry)
        feature.SetField("value", value)
        layer.CreateFeature(feature)
    return store


def _burnt(store: ogr.DataSource, window: Window) -> np.ndarray:
    rows, columns = window.shape
    with failing_as(_UNDRAWABLE):
        tile = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Float32)
        tile.SetGeoTransform((window.left, 1, 0, window.top, 0, 1))
        tile.GetRasterBand(1).Fill(np.nan)
        shapes = store.GetLayer(0)
        shapes.SetSpatialFilterRect(window.left, window.top, window.right, window.bottom)
        gdal.RasterizeLayer(tile, [1], shapes, options=["ATTRIBUTE=value"])
        return read_band(tile.GetRasterBand(1), whole(window.shape))
