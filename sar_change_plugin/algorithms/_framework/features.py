"""Turns the vectors and points that the user gave into plain values."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
)
from qgis.PyQt.QtCore import Qt

from ...core.errors import InputError
from ...core.rasters import Raster
from ...core.tiling import Runner, Window
from ...io.grid import Grid
from ...io.log import Log
from ...io.reading.image import Image
from ...io.reading.labels import Shapes, from_shapes, missing_crs
from ...io.reading.shapes import drawn
from ...io.writing.features import Table
from .layers import wkt_of
from .text import tr

if TYPE_CHECKING:
    from .settings import Settings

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


class Features:
    def __init__(self, settings: Settings, log: Log) -> None:
        self._settings, self._log = settings, log

    def shapes(self, name: str, field: str, grid: Grid) -> Shapes:
        """Each feature's geometry and label. Without a field, every label is 1."""
        fields = self._source(name).fields()
        if field and fields.lookupField(field) < 0:
            raise InputError(
                tr("{layer} has no field '{field}'. Choose one of: {fields}.").format(
                    layer=self._settings.label(name), field=field, fields=", ".join(fields.names())
                )
            )
        features = [
            (bytes(geometry.asWkb()), _text(feature[field]) if field else "1")
            for feature, geometry in self._features(name, grid)
        ]
        return Shapes(self._settings.label(name), self._has_crs(name), features)

    def classes(self, name: str, field: str, grid: Grid) -> Image:
        """Each feature's class, NaN elsewhere."""
        blank = Image(np.broadcast_to(np.float32(0), grid.shape), grid, tr("the image"))
        return from_shapes(self.shapes(name, field, grid), blank, self._log).image

    def mask(self, name: str, grid: Grid) -> Raster:
        """1 on the features, and NaN elsewhere."""
        drawing = drawn(((wkb, 1) for wkb, _ in self.shapes(name, "", grid).features), grid)
        if not drawing.reaches_grid:
            message = tr("Nothing of {label} lies on the image. Check its place and CRS.")
            self._log.warning(message.format(label=self._settings.label(name)))
        return drawing.raster

    def geometries(self, name: str, grid: Grid, runner: Runner) -> Iterator[bytes]:
        """As WKB in the grid's CRS, in the order of `table`."""
        for _, geometry in _counted(self._features(name, grid), self._source(name), runner):
            yield bytes(geometry.asWkb())

    def table(self, name: str, runner: Runner) -> Table:
        """The layer as it is, to be read once."""
        source = self._source(name)
        fields = {one.name(): _FIELD_KINDS.get(int(one.type()), str) for one in source.fields()}
        rows = (
            [bytes(one.geometry().asWkb()), *map(_plain, one.attributes(), fields.values())]
            for one in _counted(source.getFeatures(QgsFeatureRequest(), _UNCHECKED), source, runner)
        )
        crs = wkt_of(source.sourceCrs()) if self._has_crs(name) else ""
        return Table(crs, int(source.wkbType()), fields, rows)

    def bounds(self, name: str, grid: Grid, within: Window) -> Window:
        """The pixels of `within` that the box around a layer's features covers."""
        boxes = [one.boundingBox() for _, one in self._features(name, grid) if not one.isNull()]
        layer = self._settings.label(name)
        cause = missing_crs({layer: self._has_crs(name), tr("the image"): bool(grid.crs)})
        window = Window(0, 0, 0, 0)
        if boxes:
            corners = [(b.xMinimum(), b.yMinimum(), b.xMaximum(), b.yMaximum()) for b in boxes]
            window = grid.window_of(*np.min(corners, axis=0)[:2], *np.max(corners, axis=0)[2:])
        window = window.overlap(within)
        if min(window.shape) <= 0:
            message = tr("{area} does not overlap the image. Check its place and CRS.")
            raise InputError(f"{message.format(area=self._settings.label(name))} {cause}".strip())
        return window

    def pixel(self, name: str, grid: Grid) -> tuple[int, int] | None:
        """The row and column of a point, which may lie outside the grid."""
        if not self._settings.given(name):
            return None
        algorithm, parameters, context = self._call()
        point = algorithm.parameterAsPoint(parameters, name, context, _crs_of(grid))
        return grid.pixel_at(point.x(), point.y())

    def _call(self) -> tuple[Any, dict[str, Any], Any]:
        return self._settings.algorithm, self._settings.parameters, self._settings.context

    def _source(self, name: str) -> QgsProcessingFeatureSource:
        algorithm, parameters, context = self._call()
        return algorithm.parameterAsSource(parameters, name, context)

    def _has_crs(self, name: str) -> bool:
        source = self._source(name)
        if not source.sourceCrs().isGeographic():
            return source.sourceCrs().isValid()
        # GeoJSON without a CRS claims degrees, whatever its coordinates are.
        return abs(source.sourceExtent().center().y()) <= 90 or not source.featureCount()

    def _features(self, name: str, grid: Grid) -> Iterator[tuple[QgsFeature, QgsGeometry]]:
        """With the geometry in the grid's CRS, or a null one if it has no place there."""
        source, transform = self._source(name), None
        if grid.crs and self._has_crs(name):
            context = self._settings.context.transformContext()
            transform = QgsCoordinateTransform(source.sourceCrs(), _crs_of(grid), context)
        for feature in source.getFeatures(QgsFeatureRequest(), _UNCHECKED):
            geometry = feature.geometry()
            try:
                if transform is not None and feature.hasGeometry():
                    geometry.transform(transform)
            except QgsCsException:
                geometry = QgsGeometry()
            yield feature, geometry


def _crs_of(grid: Grid) -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem.fromWkt(grid.crs)


def _counted(items: Iterable[Any], source: Any, runner: Runner) -> Iterator[Any]:
    count = source.featureCount()
    for done, item in enumerate(items):
        if not done % 256:
            runner.report(min(done / count, 1) if count > 0 else 0)
        yield item


def _plain(value: Any, kind: type) -> Any:
    if value is None or value == NULL or (kind in (date, datetime) and not value.isValid()):
        return None
    if kind in (date, datetime):
        return value.toString(Qt.DateFormat.ISODateWithMs)
    if isinstance(value, (list, dict)):
        return json.dumps(value, default=str, ensure_ascii=False)
    return value.toString() if hasattr(value, "toString") else kind(value)


def _text(value: Any) -> str:
    return "" if value in (None, NULL) else str(value)
