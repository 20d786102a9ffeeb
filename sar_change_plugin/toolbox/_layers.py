"""Finds the file behind a raster layer, and what the user has set on the layer."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsCoordinateReferenceSystem, QgsMapLayer, QgsRasterLayer

from ..algorithms._framework.host import not_a_file

if TYPE_CHECKING:
    from ..io.reading.given import RasterSource


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)


def source_of(layer: QgsMapLayer) -> RasterSource:
    from ..io.reading.given import RasterSource

    if not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal":
        raise not_a_file(layer.name())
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


def _or(limit: float, unbounded: str) -> float:
    """QGIS marks the open end of a range with NaN."""
    return limit if limit == limit else float(unbounded)
