"""The features of a vector layer, as plain values."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import Any, Protocol

from osgeo import gdal, ogr, osr

from ...core._text import tr
from ...core.errors import InputError
from .._gdal import failing_as, spatial_reference

_KINDS = {
    ogr.OFTInteger: int,
    ogr.OFTInteger64: int,
    ogr.OFTReal: float,
    ogr.OFTDate: date,
    ogr.OFTDateTime: datetime,
    ogr.OFTBinary: bytes,
}


class Vectors(Protocol):
    """crs: empty if it has none. kind: a WKB type. count: negative if it is not known."""

    crs: str
    kind: int
    count: int
    fields: Mapping[str, type]

    def rows(self, fields: Sequence[str], crs: str = "") -> Iterator[list[Any]]:
        """Each one's WKB, in `crs` if given and empty if it has no place there; then its values."""


class VectorFile:
    def __init__(self, path: str, layer: str = "") -> None:
        self._unreadable = tr(
            "{path} cannot be read as a vector layer ({{reason}}). Check the path."
        ).format(path=path)
        with failing_as(self._unreadable):
            self._store = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        layers = [self._store.GetLayer(n) for n in range(self._store.GetLayerCount())]
        found = [one for one in layers if one.GetName().lower() == layer.lower() or not layer]
        if len(found) != 1:
            names = ", ".join(one.GetName() for one in layers)
            raise InputError(
                tr("{path} has these layers: {names}. Name one, as in {path}|layername=…").format(
                    path=path, names=names
                )
            )
        self._layer = found[0]
        self.kind, self.count = self._layer.GetGeomType(), self._layer.GetFeatureCount()
        self.fields: Mapping[str, type] = {
            one.GetName(): bool
            if one.GetSubType() == ogr.OFSTBoolean
            else _KINDS.get(one.GetType(), str)
            for one in self._layer.schema
        }
        reference = self._layer.GetSpatialRef()
        self.crs = reference.ExportToWkt() if reference else ""
        # GeoJSON without a CRS claims degrees, whatever its coordinates are.
        if reference and reference.IsGeographic() and self.count:
            with suppress(InputError), failing_as("{reason}"):
                self.crs *= abs(sum(self._layer.GetExtent()[2:])) <= 180

    def rows(self, fields: Sequence[str], crs: str = "") -> Iterator[list[Any]]:
        move = None
        if crs and self.crs:
            move = osr.CoordinateTransformation(spatial_reference(self.crs), spatial_reference(crs))
        self._layer.ResetReading()
        while True:
            with failing_as(self._unreadable):
                feature = self._layer.GetNextFeature()
            if feature is None:
                return
            values = (_plain(feature, name, self.fields[name]) for name in fields)
            yield [_wkb(feature.GetGeometryRef(), move), *values]


def _wkb(geometry: ogr.Geometry | None, move: osr.CoordinateTransformation | None) -> bytes:
    with suppress(InputError), failing_as("{reason}"):
        if geometry is not None and not (move and geometry.Transform(move)):
            return bytes(geometry.ExportToIsoWkb())
    return b""


def _plain(feature: ogr.Feature, name: str, kind: type) -> Any:
    if not feature.IsFieldSetAndNotNull(name):
        return None
    if kind is bytes:
        return bytes(feature.GetFieldAsBinary(name))
    value = feature.GetField(name)
    if kind in (date, datetime):
        return value.replace("/", "-").replace(" ", "T")
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value
