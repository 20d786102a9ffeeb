"""Adds the provider to Processing, and takes it away again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from .about import PLUGIN_FOLDER


class Plugin:
    def __init__(self) -> None:
        self._provider: Any = None
        self._menu_actions: list[Any] = []
        self._translator = QTranslator()
        if self._translator.load(f"sarchange_{QgsApplication.locale()}", f"{PLUGIN_FOLDER}/i18n"):
            QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        # Imported after the translator is installed: algorithms translate their texts on import.
        from .provider import Provider

        if self._provider is None:
            self._provider = Provider()
            if QgsApplication.processingRegistry().addProvider(self._provider):
                self._provider.add_workflows()
                self._provider.algorithmsLoaded.emit()

    def initGui(self) -> None:
        from .modeler_action import OpenInModeler

        self.initProcessing()
        self._menu_actions = [OpenInModeler()]
        _context_menu().registerProviderContextMenuActions(self._menu_actions)

    def unload(self) -> None:
        if self._menu_actions:
            _context_menu().deregisterProviderContextMenuActions(self._menu_actions)
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("sarchange")
        self._provider, self._menu_actions = None, []
        QCoreApplication.removeTranslator(self._translator)


def _context_menu() -> Any:
    from processing.gui.ProviderActions import ProviderContextMenuActions

    return ProviderContextMenuActions
