"""Patches of pixels as polygons, and single places as points."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...core._effort import LIGHT, MEDIUM
from ...core._text import tr
from ...core.errors import Cancelled
from ...core.rasters import Raster
from ...core.tiling import Runner
from .._gdal import failing_as, spatial_reference
from .._geometries import polygon_mapper
from ..grid import Grid
from .raster_writer import RasterWriter

VECTOR_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON"}
POINT_FIELDS = ("role",)
UNWRITABLE = tr("cannot be written ({reason}). Check that the disk has room.")
_FIELD_TYPES = {int: ogr.OFTInteger, float: ogr.OFTReal, str: ogr.OFTString}


def write_patches(
    path: Path,
    numbers: Raster,
    grid: Grid,
    fields: Mapping[str, tuple[type, Sequence[Any]]],
    runner: Runner,
    layer_name: str = "",
    geometry_column: str = "",
) -> None:
    """A polygon for each 4-connected patch of `numbers` (int32; −1 is none).

    fields: each attribute's type and its values, indexed by patch number.
    """
    storing, tracing, writing = runner.split(LIGHT, MEDIUM, MEDIUM)
    raster_path, traced_path = path.with_name("patches.tmp"), path.with_name("traced.tmp.gpkg")
    writer = RasterWriter(raster_path, numbers, Grid(*grid.shape))
    try:
        storing.store([(numbers, writer)])
    finally:
        writer.close()
    with failing_as(f"{path.name} {UNWRITABLE}"):
        _trace(raster_path, traced_path, tracing)
        store, layer = new_layer(path, grid.crs, layer_name or path.stem, geometry_column or "geom")
        _copy_with_fields(traced_path, layer, grid, fields, writing)
        del layer, store  # closing writes, and can fail
    raster_path.unlink()
    traced_path.unlink()


def write_points(
    path: Path,
    places: Sequence[tuple[float, float]],
    grid: Grid,
    role: str,
    layer_name: str = "",
    geometry_column: str = "",
) -> None:
    with failing_as(f"{path.name} {UNWRITABLE}"):
        names = layer_name or path.stem, geometry_column or "geom"
        store, layer = new_layer(path, grid.crs, *names, ogr.wkbPoint)
        layer.CreateField(ogr.FieldDefn(POINT_FIELDS[0], ogr.OFTString))
        for x, y in places:
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT ({x!r} {y!r})"))
            feature.SetField(0, role)
            layer.CreateFeature(feature)
        del layer, store  # closing writes, and can fail


def _trace(raster_path: Path, traced_path: Path, runner: Runner) -> None:
    def on_progress(fraction: float, *_: object) -> int:
        runner.progress(fraction)
        return 0 if runner.cancelled() else 1

    raster = gdal.Open(str(raster_path))
    band = raster.GetRasterBand(1)
    store = ogr.GetDriverByName("GPKG").CreateDataSource(str(traced_path))
    layer = store.CreateLayer("traced", None, ogr.wkbPolygon, ["SPATIAL_INDEX=NO"])
    layer.CreateField(ogr.FieldDefn("number", ogr.OFTInteger))
    layer.StartTransaction()
    try:
        gdal.Polygonize(band, band.GetMaskBand(), layer, 0, callback=on_progress)
    finally:
        if runner.cancelled():
            gdal.ErrorReset()
            layer.RollbackTransaction()
            raise Cancelled
    layer.CommitTransaction()


def new_layer(
    path: Path,
    wkt: str,
    name: str,
    geometry_column: str,
    kind: int = ogr.wkbPolygon,
    key: str = "fid",
) -> tuple[ogr.DataSource, ogr.Layer]:
    driver = VECTOR_DRIVERS[path.suffix.lower()]
    store = ogr.GetDriverByName(driver).CreateDataSource(str(path))
    crs = spatial_reference(wkt) if wkt else None
    options = {
        "ESRI Shapefile": ["ENCODING=UTF-8"],
        "GPKG": [f"GEOMETRY_NAME={geometry_column}", f"FID={key}"],
    }
    if store is None:
        raise RuntimeError(tr("it could not be created"))
    layer = store.CreateLayer(name, crs, kind, options.get(driver, []))
    if layer is None:
        raise RuntimeError(tr("its layer could not be created"))
    return store, layer


def _copy_with_fields(
    traced_path: Path,
    layer: ogr.Layer,
    grid: Grid,
    fields: Mapping[str, tuple[type, Sequence[Any]]],
    runner: Runner,
) -> None:
    traced = ogr.Open(str(traced_path))
    outlines = traced.GetLayer(0)
    for name, (kind, _) in fields.items():
        layer.CreateField(ogr.FieldDefn(name, _FIELD_TYPES[kind]))
    count, onto_map = outlines.GetFeatureCount(), polygon_mapper(grid)
    layer.StartTransaction()
    for done, outline in enumerate(outlines):
        runner.report(done / count)
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(onto_map(outline.GetGeometryRef()))
        for name, (kind, values) in fields.items():
            value = values[outline.GetField(0)]
            if value == value:  # NaN stays NULL
                feature.SetField(name, kind(value))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
