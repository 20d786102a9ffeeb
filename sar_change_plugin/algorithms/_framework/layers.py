"""Finds the files behind the raster layers and paths that the user gave."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsRasterLayer,
)

from ...core.errors import InputError
from ...io.reading.given import RasterSource
from .settings import Settings
from .text import tr


class Layers:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def sources(self, name: str) -> list[RasterSource]:
        if not (self._settings.has(name) and self._settings.given(name)):
            return []
        return raster_sources(self._settings.raw(name), self._settings.context)

    def extent_in(self, crs: str) -> tuple[float, float, float, float]:
        """EXTENT's west, south, east and north."""
        settings, target = self._settings, QgsCoordinateReferenceSystem.fromWkt(crs)
        box = settings.algorithm.parameterAsExtent(
            settings.parameters, "EXTENT", settings.context, target
        )
        return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()

    def extent_has_crs(self) -> bool:
        settings = self._settings
        crs = settings.algorithm.parameterAsExtentCrs(
            settings.parameters, "EXTENT", settings.context
        )
        return settings.given("EXTENT") and bool(crs.isValid())

    def crs(self, name: str) -> str:
        settings = self._settings
        crs = settings.algorithm.parameterAsCrs(settings.parameters, name, settings.context)
        if not crs.isValid():
            message = tr("{label} is no CRS. Give one such as EPSG:3035, or none.")
            raise InputError(message.format(label=settings.label(name)))
        return wkt_of(crs)


def raster_sources(value: Any, context: QgsProcessingContext) -> list[RasterSource]:
    """One source for each layer, layer id, layer name or path in `value`.

    A path goes straight to GDAL. QGIS would first scan it for a display stretch, and cannot open
    SNAP products or zips as one layer.
    """
    if isinstance(value, list):
        return [source for item in value for source in raster_sources(item, context)]
    value = getattr(value, "sink", value)  # the output of an earlier step of a model
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if not isinstance(value, QgsMapLayer):
        text = str(value)
        value = QgsProcessingUtils.mapLayerFromString(text, context, False)
        if value is None:
            if _is_web_service(text):
                raise _not_a_file(text.partition("?")[0][:60])
            return [RasterSource(text, _short_name(text))]
    return [_source_of(value)]


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)


def given_files(settings: Settings) -> Iterator[tuple[str, str | None]]:
    """The file of each input and, of a vector, its layer there. No raster is opened."""
    algorithm, context = settings.algorithm, settings.context
    for definition in algorithm.parameterDefinitions():
        name, kind = definition.name(), definition.type()
        if not settings.given(name):
            continue
        if kind in ("raster", "multilayer"):
            yield from ((one.path, None) for one in raster_sources(settings.raw(name), context))
        elif kind == "file":
            yield settings.text(name), ""
        elif kind in ("source", "vector") and (
            layer := algorithm.parameterAsVectorLayer(settings.parameters, name, context)
        ):
            parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
            yield parts.get("path") or layer.source(), parts.get("layerName") or ""


def same_file(first: str | Path, second: str | Path) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def _source_of(layer: QgsMapLayer) -> RasterSource:
    if not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal":
        raise _not_a_file(layer.name())
    provider, bands = layer.dataProvider(), range(1, layer.bandCount() + 1)
    overridden = layer.crs().isValid() and layer.crs() != provider.crs()
    return RasterSource(
        layer.source().partition("|")[0],
        layer.name(),
        wkt_of(layer.crs()) if overridden else "",
        tuple(
            (band, _or(limits.min(), "-inf"), _or(limits.max(), "inf"))
            for band in bands
            for limits in provider.userNoDataValues(band)
        ),
        tuple(
            band
            for band in bands
            if provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band)
        ),
    )


def _short_name(path: str) -> str:
    """Processors give every pair's file one name, and put the dates in its folder's."""
    file = PurePath(path)
    is_dated = re.fullmatch(r"\d{7,8}([-_]\d{7,8})?", file.parent.name)
    return (
        f"{file.parent.name}/{file.stem}"
        if is_dated and file.parent.name not in file.stem
        else file.stem
    )


def _or(limit: float, unbounded: str) -> float:
    """QGIS marks the open end of a range with NaN."""
    return limit if limit == limit else float(unbounded)


def _is_web_service(text: str) -> bool:
    services = ("wms:", "wmts:", "wcs:", "type=xyz", "arcgismapserver:")
    return text.lower().startswith(services) or "url=http" in text.lower()


def _not_a_file(name: str) -> InputError:
    return InputError(
        tr(
            "{name} is a web map or another layer without a raster file. Such layers hold display "
            "colours and not radar measurements: download the data and give the file."
        ).format(name=name)
    )
