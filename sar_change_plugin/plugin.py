"""Adds the provider to Processing, and takes it away again."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from .about import PLUGIN_FOLDER


class Plugin:
    def __init__(self) -> None:
        self._provider: object | None = None
        self._translator = QTranslator()
        if self._translator.load(f"sarchange_{QgsApplication.locale()}", f"{PLUGIN_FOLDER}/i18n"):
            QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        # Imported after the translator is installed: algorithms translate their texts on import.
        from .provider import Provider

        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("sarchange")
            self._provider = None
        QCoreApplication.removeTranslator(self._translator)
