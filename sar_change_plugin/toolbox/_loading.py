"""Styles, names and orders results as QGIS loads them. Processing skips their style files."""

from __future__ import annotations

from datetime import date, timedelta

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsDateTimeRange,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QTimer
from qgis.PyQt.QtXml import QDomDocument

from ..algorithms._framework.host import Layer

# QGIS owns these, but forgets their Python side unless Python holds them too.
_waiting: list[_Presenter] = []


class _Presenter(QgsProcessingLayerPostProcessorInterface):
    """loaded: the rank of each layer of the run that is in the project by now, by its id."""

    def __init__(self, own: Layer, loaded: dict[str, int]) -> None:
        super().__init__()
        self._own, self._loaded = own, loaded

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if style := self._own.style:
            document = QDomDocument()
            document.setContent(style)
            layer.importNamedStyle(document)
        # Last, as it may be the user's own. But a raster would take that of its namesake.
        if not (style and isinstance(layer, QgsRasterLayer)):
            layer.loadDefaultStyle()
        if self._own.period not in layer.name():
            layer.setName(f"{layer.name()}, {self._own.period}")
        keep_own_crs(layer)
        follow_time(layer)
        layer.triggerRepaint()
        loaded, project = self._loaded, context.project()
        loaded[layer.id()] = self._own.rank
        if project and len(loaded) == 2:  # the rest arrive before the event loop turns
            QTimer.singleShot(0, lambda: _put_in_order(project, loaded))


def present_when_loaded(layers: list[Layer], context: QgsProcessingContext) -> None:
    loaded: dict[str, int] = {}
    for own in (one for one in layers if context.willLoadLayerOnCompletion(one.given)):
        if own.source != own.given:
            details = context.layersToLoadOnCompletion()
            details[own.source] = details.pop(own.given)
            context.setLayersToLoadOnCompletion(details)
        presenter = _Presenter(own, loaded)
        _waiting[:] = [*(other for other in _waiting if not sip.isdeleted(other)), presenter]
        context.layerToLoadOnCompletionDetails(own.source).setPostProcessor(presenter)


def load_when_done(path: str, name: str, context: QgsProcessingContext) -> None:
    """Without a project there is nowhere to load it."""
    if context.project():
        details = QgsProcessingContext.LayerDetails(name, context.project(), name)
        context.addLayerToLoadOnCompletion(path, details)


def keep_own_crs(layer: QgsMapLayer) -> None:
    """Under GDAL 3.12, QGIS gives a GeoPackage's raster the CRS of the vectors beside it."""
    if isinstance(layer, QgsRasterLayer) and ".gpkg" in layer.source().lower():
        from ..io.datasets import open_dataset

        if wkt := open_dataset(layer.source().partition("|")[0]).GetProjection():
            layer.setCrs(QgsCoordinateReferenceSystem.fromWkt(wkt))


def band_dates(layer: QgsMapLayer) -> list[date]:
    """Empty unless it is a raster whose bands are all named for their dates."""
    if not isinstance(layer, QgsRasterLayer) or layer.bandCount() < 2:
        return []
    from ..io.products.names import dates_in

    found = [dates_in(layer.bandName(n + 1)) for n in range(layer.bandCount())]
    return [days[0] for days in found] if all(len(days) == 1 for days in found) else []


def follow_time(layer: QgsMapLayer) -> None:
    """From QGIS 3.38, the temporal controller then shows each date's band until the next."""
    mode = getattr(getattr(Qgis, "RasterTemporalMode", None), "FixedRangePerBand", None)
    if mode is None or not (days := band_dates(layer)) or days != sorted({*days}):
        return
    times = [
        QDateTime(QDate(day.year, day.month, day.day), QTime(0, 0), Qt.TimeSpec.UTC)
        for day in (*days, days[-1] + max(days[-1] - days[-2], timedelta(1)))
    ]
    ranges = {
        n: QgsDateTimeRange(times[n - 1], times[n], True, False) for n in range(1, len(times))
    }
    properties = layer.temporalProperties()
    properties.setMode(mode)
    properties.setFixedRangePerBand(ranges)
    properties.setIsActive(True)


def _put_in_order(project: QgsProject, ranks: dict[str, int]) -> None:
    if sip.isdeleted(project):
        return
    nodes = [
        *filter(None, map(project.layerTreeRoot().findLayer, sorted(ranks, key=ranks.__getitem__)))
    ]
    nodes = [node for node in nodes if node.parent() is nodes[0].parent()]
    if len(nodes) > 1:
        group = nodes[0].parent()
        top = min(map(group.children().index, nodes))
        # Copies first: a layer whose last node is removed leaves the project.
        group.insertChildNodes(top, [node.clone() for node in nodes])
        for node in nodes:
            group.removeChildNode(node)
