"""The Processing provider."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingDestinationParameter,
    QgsProcessingProvider,
)
from qgis.PyQt.QtGui import QIcon

from .about import PLUGIN_FOLDER, version
from .algorithms import find_algorithms
from .toolbox._host import destination_of
from .toolbox.tool import Tool
from .toolbox.workflows import find_workflows


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "sarchange"

    def name(self) -> str:
        return "SAR Change"

    def versionInfo(self) -> str:
        return version()

    def svgIconPath(self) -> str:
        return str(PLUGIN_FOLDER / "icons" / "plugin.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        from .io.writing.formats import offered_extensions

        return offered_extensions()

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """QGIS 4 asks for this in place of the extensions."""
        from .io.writing.formats import driver_for

        ends = self.supportedOutputRasterLayerExtensions()
        return [*((driver_for(Path(f"a.{end}")), end) for end in ends), ("COG", "tif")]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "shp", "geojson"]

    def supportsNonFileBasedOutput(self) -> bool:
        return False

    def isSupportedOutputValue(
        self,
        value: Any,
        parameter: QgsProcessingDestinationParameter,
        context: QgsProcessingContext,
    ) -> tuple[bool, str]:
        """QGIS's own check takes `|layername=` for a part of the file's extension."""
        text = getattr(value, "sink", None)
        text = text.staticValue() if text else value
        if parameter.type() == "vectorDestination" and isinstance(text, str):
            suffix = destination_of(text).path.suffix.lower().lstrip(".")
            if suffix in self.supportedOutputVectorLayerExtensions():
                return True, ""
        if parameter.type() == "rasterDestination" and isinstance(text, str):
            from .io.writing.formats import driver_for

            if driver_for(destination_of(text).path):
                return True, ""
        return super().isSupportedOutputValue(value, parameter, context)

    def loadAlgorithms(self) -> None:
        for algorithm in find_algorithms():
            self.addAlgorithm(Tool(algorithm()))
        if QgsApplication.processingRegistry().providerById(self.id()):
            self.add_workflows()

    def add_workflows(self) -> None:
        """Only once the provider is registered: a model looks its steps up as it loads."""
        for workflow in find_workflows():
            self.addAlgorithm(workflow)
