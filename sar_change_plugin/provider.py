"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .about import PLUGIN_FOLDER, version
from .algorithms import find_algorithms
from .workflows import find_workflows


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
        return ["tif", "tiff"]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "shp", "geojson"]

    def supportsNonFileBasedOutput(self) -> bool:
        return False

    def loadAlgorithms(self) -> None:
        for algorithm in find_algorithms():
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(self.id()):
            self.add_workflows()

    def add_workflows(self) -> None:
        """Only once the provider is registered: a model looks its steps up as it loads."""
        for workflow in find_workflows():
            self.addAlgorithm(workflow)
