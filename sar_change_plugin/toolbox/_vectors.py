"""A Processing feature source as plain values."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any

from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
)
from qgis.PyQt.QtCore import Qt

from ._layers import wkt_of

# A polygon that crosses itself still covers pixels.
_UNCHECKED = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
# By the numbers of Qt's types, which Qt 5 and 6 name differently.
_FIELD_KINDS: dict[int, type] = {
    **dict.fromkeys((2, 3, 4, 5), int),
    1: bool,
    6: float,
    12: bytes,
    14: date,
    16: datetime,
}


class Source:
    def __init__(
        self, source: QgsProcessingFeatureSource, context: QgsCoordinateTransformContext
    ) -> None:
        self._source, self._context, own = source, context, source.sourceCrs()
        self.kind, self.count = int(source.wkbType()), source.featureCount()
        self.fields: Mapping[str, type] = {
            one.name(): _FIELD_KINDS.get(int(one.type()), str) for one in source.fields()
        }
        # GeoJSON without a CRS claims degrees, whatever its coordinates are.
        is_false = (
            own.isGeographic() and self.count and abs(source.sourceExtent().center().y()) > 90
        )
        self.crs = wkt_of(own) if own.isValid() and not is_false else ""

    def rows(self, fields: Sequence[str], crs: str = "") -> Iterator[list[Any]]:
        move = None
        if crs and self.crs:
            target = QgsCoordinateReferenceSystem.fromWkt(crs)
            move = QgsCoordinateTransform(self._source.sourceCrs(), target, self._context)
        for feature in self._source.getFeatures(QgsFeatureRequest(), _UNCHECKED):
            geometry = feature.geometry()
            try:
                if move is not None and feature.hasGeometry():
                    geometry.transform(move)
            except QgsCsException:
                geometry = QgsGeometry()
            yield [bytes(geometry.asWkb()), *(_plain(feature[n], self.fields[n]) for n in fields)]


def _plain(value: Any, kind: type) -> Any:
    if value is None or value == NULL or (kind in (date, datetime) and not value.isValid()):
        return None
    if kind in (date, datetime):
        return value.toString(Qt.DateFormat.ISODateWithMs)
    if isinstance(value, (list, dict)):
        return json.dumps(value, default=str, ensure_ascii=False)
    return value.toString() if hasattr(value, "toString") else kind(value)
