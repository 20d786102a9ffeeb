"""Adds the provider to Processing and the menu to the desktop, and takes them away again."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from .about import PLUGIN_FOLDER
from .core._text import CONTEXT, translate_with


class Plugin:
    def __init__(self, iface: Any = None) -> None:
        self._iface = iface
        self._provider: Any = None
        self.desktop: Any = None
        self._translator = QTranslator()
        if self._translator.load(f"sarchange_{QgsApplication.locale()}", f"{PLUGIN_FOLDER}/i18n"):
            QCoreApplication.installTranslator(self._translator)
        translate_with(partial(QCoreApplication.translate, CONTEXT))

    def initProcessing(self) -> None:
        # Imported after the translator is installed: algorithms translate their texts on import.
        from .provider import Provider

        if self._provider is None:
            self._provider = Provider()
            if QgsApplication.processingRegistry().addProvider(self._provider):
                self._provider.add_workflows()
                self._provider.algorithmsLoaded.emit()

    def initGui(self) -> None:
        self.initProcessing()
        if self._iface is not None:
            from .desktop.menu import Desktop

            self.desktop = Desktop(self._iface)

    def unload(self) -> None:
        if self.desktop is not None:
            self.desktop.unload()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("sarchange")
        self._provider = self.desktop = None
        QCoreApplication.removeTranslator(self._translator)
