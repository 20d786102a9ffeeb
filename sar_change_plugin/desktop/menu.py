"""The plugin's menu, by question, and all that lives as long as it."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from qgis.core import Qgis, QgsMapLayer, QgsMessageLog, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication, QMenu

from ..algorithms._framework.algorithm import FAILURES, explained
from ..core._dependencies import require
from ..core._text import tr
from .garbage import Collector
from .questions import QUESTIONS, Question, example_parameters
from .report_names import ReportNames
from .warming import Warming

_NAME = "SAR Change"


class Desktop:
    def __init__(self, iface: Any) -> None:
        self._iface, self._dialogs = iface, list[Any]()
        self.dock: Any = None
        self.menu = QMenu(_NAME, iface.mainWindow())
        for question in QUESTIONS:
            own = self.menu.addMenu(question.text)
            self._add(own, tr("With my own data…"), partial(self._open, question.algorithm))
            self._add(own, tr("Try it on example data…"), partial(self._try, question))
        self.menu.addSeparator()
        self._add(self.menu, tr("Click a point, see its history"), self._show_history)
        self._add(
            self.menu, tr("Prepare a Sentinel-1 download…"), partial(self._open, "preparesentinel1")
        )
        self._add(
            self.menu, tr("Check the installation…"), partial(self._open, "checkinstallation")
        )
        bar = iface.mainWindow().menuBar()
        bar.insertMenu(iface.firstRightStandardMenu().menuAction(), self.menu)
        self._extras: list[Any] = []
        for make in (Warming, Collector, ReportNames, _modeler_action):
            try:
                extra = make()
                extra.register()
                self._extras.append(extra)
            except Exception as error:  # they rest on parts of Processing that QGIS may change
                QgsMessageLog.logMessage(repr(error), _NAME, Qgis.MessageLevel.Info)

    def unload(self) -> None:
        for extra in self._extras:
            extra.deregister()
        for dialog in self._dialogs:
            if not sip.isdeleted(dialog):
                dialog.close()
        if self.dock is not None:
            self.dock.shut()
            self._iface.removeDockWidget(self.dock)
            sip.delete(self.dock)
        self._iface.mainWindow().menuBar().removeAction(self.menu.menuAction())
        sip.delete(self.menu)

    def _add(self, menu: QMenu, text: str, act: Callable[[], None]) -> None:
        def guarded() -> None:
            QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
            try:
                act()
            except FAILURES as error:
                self._iface.messageBar().pushCritical(_NAME, explained(error))
            finally:
                QApplication.restoreOverrideCursor()

        menu.addAction(text).triggered.connect(lambda: guarded())

    def _open(self, algorithm: str, parameters: dict[str, Any] | None = None) -> None:
        import processing

        dialog = processing.createAlgorithmDialog(f"sarchange:{algorithm}", parameters or {})
        self._dialogs = [*(one for one in self._dialogs if not sip.isdeleted(one)), dialog]
        dialog.show()
        if parameters:
            dialog.algorithmFinished.connect(lambda _, results: self._zoom_to_result(results))

    def _try(self, question: Question) -> None:
        parameters = example_parameters(question)
        self._zoom_to(next(iter(parameters.values())))
        self._open(question.algorithm, parameters)

    def _zoom_to_result(self, results: dict[str, Any]) -> None:
        """The examples lie side by side, and a folder of them has no layer to zoom to before."""
        layers = QgsProject.instance().mapLayers().values()
        self._zoom_to(next((one for one in layers if one.source() == results.get("OUTPUT")), None))

    def _zoom_to(self, layer: object) -> None:
        canvas = self._iface.mapCanvas()
        if isinstance(layer, QgsMapLayer):
            canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent()))
            canvas.refresh()

    def _show_history(self) -> None:
        if self.dock is None:
            for module in ("numpy", "scipy", "numba", "matplotlib"):
                require(module)
            from .dock import HistoryDock

            self.dock = HistoryDock(self._iface)
            self._iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
        self.dock.start()


def _modeler_action() -> Any:
    from .modeler_action import OpenInModeler

    return OpenInModeler()
