"""Gives an algorithm what Processing was given: layers, selections, expressions and a project."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
)
from qgis.PyQt.QtCore import QThread

from ..algorithms._framework.destinations import Destination, parse_destination
from ..algorithms._framework.host import Host, Layer
from ..algorithms._framework.parameters import Definition
from ..core._text import tr
from ..core.errors import InputError
from ._layers import source_of, wkt_of
from ._loading import load_when_done, present_when_loaded
from ._vectors import Source

if TYPE_CHECKING:
    from ..io.reading.extent import Bounds
    from ..io.reading.given import RasterSource


class ProcessingHost(Host):
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        def advance(done: float) -> None:
            if 100 * done > feedback.progress():
                feedback.setProgress(100 * done)

        reporting = feedback.pushInfo, feedback.pushWarning, advance, feedback.isCanceled
        super().__init__(parameters, *reporting, _thread_count(context), {"QGIS": Qgis.version()})
        self._algorithm, self._context = algorithm, context

    def value(self, name: str) -> Any:
        value = self._evaluated(super().value(name))
        is_null = type(value).__name__ == "QVariant" and value.isNull()
        return None if is_null or (isinstance(value, (str, list)) and not value) else value

    def accepts(self, definition: Definition, value: Any) -> bool:
        own = self._algorithm.parameterDefinition(definition.name)
        return bool(own.checkValueIsAcceptable(value, self._context))

    def flag(self, name: str) -> bool:
        return bool(self._read("Boolean", name))

    def text(self, name: str) -> str:
        return str(self._read("String", name))

    def name_of(self, value: Any) -> str:
        """Layers go by name: a source can hold a password."""
        if hasattr(value, "source") and isinstance(value.source, QgsProperty):
            value = value.source.staticValue()
        if isinstance(value, str) and (project := self._context.project()):
            value = project.mapLayer(value) or value
        if isinstance(value, QgsCoordinateReferenceSystem):
            return str(value.authid())
        return value.name() if isinstance(value, QgsMapLayer) else super().name_of(value)

    def sources(self, value: Any) -> list[RasterSource]:
        """A path goes straight to GDAL.

        QGIS would first scan it for a display stretch, and cannot open products as one layer.
        """
        if isinstance(value, list):
            return [source for item in value for source in self.sources(item)]
        value = self._evaluated(getattr(value, "sink", value))  # from an earlier step of a model
        if not isinstance(value, QgsMapLayer):
            text, hint = str(value), QgsProcessingUtils.LayerHint.Raster
            value = QgsProcessingUtils.mapLayerFromString(text, self._context, False, hint)
            if value is None:
                return super().sources(text)
        return [source_of(value)]

    def vectors(self, name: str) -> Source:
        if (source := self._read("Source", name)) is None:
            raise InputError(tr("{name} cannot be opened as features. Check it.").format(name=name))
        return Source(source, self._context.transformContext())

    def vector_file(self, name: str) -> tuple[str, str]:
        if not (layer := self._read("VectorLayer", name)):
            return "", ""
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        return parts.get("path") or layer.source(), parts.get("layerName") or ""

    def crs(self, name: str) -> str:
        crs = self._read("Crs", name)
        return wkt_of(crs) if crs.isValid() else ""

    def extent_has_crs(self) -> bool:
        return bool(self._read("ExtentCrs", "EXTENT").isValid())

    def extent_in(self, crs: str) -> Bounds:
        box = self._read("Extent", "EXTENT", QgsCoordinateReferenceSystem.fromWkt(crs))
        return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()

    def point_in(self, name: str, crs: str) -> tuple[float, float]:
        point = self._read("Point", name, QgsCoordinateReferenceSystem.fromWkt(crs))
        return point.x(), point.y()

    def destination(self, definition: Definition) -> tuple[str, Destination]:
        is_layer = definition.kind in ("rasterDestination", "vectorDestination")
        text = self._read("OutputLayer" if is_layer else "FileOutput", definition.name)
        # From QGIS 4, a caller can choose the format apart from the extension.
        given: Any = self.values.get(definition.name)
        has_format = hasattr(given, "sink") and hasattr(given, "format")
        return text, destination_of(text)._replace(driver=given.format() if has_format else "")

    def temporary_folder(self) -> str:
        return str(QgsProcessingUtils.tempFolder())

    def load(self, path: str, name: str) -> None:
        load_when_done(path, name, self._context)

    def present(self, layers: list[Layer]) -> None:
        present_when_loaded(layers, self._context)

    def _read(self, kind: str, name: str, *more: Any) -> Any:
        return getattr(self._algorithm, f"parameterAs{kind}")(
            self.values, name, self._context, *more
        )

    def _evaluated(self, value: Any) -> Any:
        is_dynamic = isinstance(value, QgsProperty)
        return value.value(self._context.expressionContext())[0] if is_dynamic else value


def destination_of(text: str) -> Destination:
    """Also of `ogr:dbname='path' table="name" (column)`."""
    uri = QgsDataSourceUri(text.removeprefix("ogr:")) if text.startswith("ogr:") else None
    if uri and uri.database():
        return Destination(Path(uri.database()).absolute(), uri.table(), uri.geometryColumn())
    return parse_destination(text.removeprefix("ogr:"))


def _thread_count(context: QgsProcessingContext) -> int:
    # Processing has had a thread setting of its own since QGIS 3.32.
    limits = [QgsApplication.maxThreads(), getattr(context, "maximumThreads", lambda: 0)()]
    return min(limit for limit in [*limits, QThread.idealThreadCount()] if limit > 0)
