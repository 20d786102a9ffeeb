"""A copy of the user's features, with more columns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from itertools import chain, count
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import ogr

from .._gdal import failing_as
from .polygons import UNWRITABLE, new_layer

_FIELD_TYPES = {
    int: ogr.OFTInteger64,
    bool: ogr.OFTInteger,
    float: ogr.OFTReal,
    date: ogr.OFTDate,
    datetime: ogr.OFTDateTime,
    bytes: ogr.OFTBinary,
}


class Table(NamedTuple):
    """kind: a WKB type. rows: each one's WKB, and then a value or None for each field."""

    crs: str
    kind: int
    fields: Mapping[str, type]
    rows: Iterable[Sequence[Any]]


def free_name(name: str, taken: Iterable[str]) -> str:
    used = {one.lower() for one in taken}
    names = chain([name], (f"{name}_{number}" for number in count(2)))
    return next(one for one in names if one.lower() not in used)


def write_table(path: Path, table: Table, layer_name: str = "", geometry_column: str = "") -> None:
    """The user's own `fid` need not be unique, so the layer's key gets another name if it must."""
    with failing_as(f"{path.name} {UNWRITABLE}"):
        names = layer_name or path.stem, geometry_column or free_name("geom", table.fields)
        store, layer = new_layer(
            path, table.crs, *names, table.kind, free_name("fid", table.fields)
        )
        for name, kind in table.fields.items():
            field = ogr.FieldDefn(name, _FIELD_TYPES.get(kind, ogr.OFTString))
            field.SetSubType(ogr.OFSTBoolean if kind is bool else ogr.OFSTNone)
            layer.CreateField(field)
        layer.StartTransaction()
        for wkb, *values in table.rows:
            feature = ogr.Feature(layer.GetLayerDefn())
            if wkb:
                feature.SetGeometry(ogr.CreateGeometryFromWkb(wkb))
            for index, value in enumerate(values):
                if isinstance(value, bytes):
                    feature.SetFieldBinaryFromHexString(index, value.hex())
                elif value is not None and value == value:
                    feature.SetField(index, int(value) if isinstance(value, bool) else value)
            layer.CreateFeature(feature)
        layer.CommitTransaction()
        del layer, store  # closing writes, and can fail
