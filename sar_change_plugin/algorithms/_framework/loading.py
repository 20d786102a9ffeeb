"""Styles results as QGIS loads them: Processing skips the style file that lies beside a layer."""

from __future__ import annotations

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)
from qgis.PyQt import sip

# QGIS owns these, but forgets their Python side unless Python holds them too.
_waiting: list[_StyleLoader] = []


class _StyleLoader(QgsProcessingLayerPostProcessorInterface):
    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        layer.loadDefaultStyle()
        layer.triggerRepaint()


def style_when_loaded(path: str, context: QgsProcessingContext) -> None:
    loader = _StyleLoader()
    _waiting[:] = [*(other for other in _waiting if not sip.isdeleted(other)), loader]
    context.layerToLoadOnCompletionDetails(path).setPostProcessor(loader)


def load_when_done(path: str, name: str, context: QgsProcessingContext) -> None:
    """For a raster that is no parameter's output. Without a project there is nowhere to load it."""
    if context.project():
        details = QgsProcessingContext.LayerDetails(name, context.project(), name)
        context.addLayerToLoadOnCompletion(path, details)
        style_when_loaded(path, context)
