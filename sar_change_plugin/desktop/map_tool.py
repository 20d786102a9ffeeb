"""Picks a point by a click, or a polygon by drawing it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor


class PickTool(QgsMapTool):
    """picked: a geometry in the canvas's CRS, and whether it is to join the others."""

    picked = pyqtSignal(QgsGeometry, bool)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.draws_polygons = False
        self._corners: list[QgsPointXY] = []
        self._sketch: QgsRubberBand | None = None

    def canvasReleaseEvent(self, event: Any) -> None:
        keys = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier
        joins, is_left = bool(event.modifiers() & keys), event.button() == Qt.MouseButton.LeftButton
        if not self.draws_polygons:
            if is_left:
                self.picked.emit(QgsGeometry.fromPointXY(event.mapPoint()), joins)
        elif is_left:
            self._show([*self._corners, event.mapPoint()])
        else:
            corners = self._corners
            self._show([])
            if len(corners) > 2:
                self.picked.emit(QgsGeometry.fromPolygonXY([corners]), joins)

    def deactivate(self) -> None:
        self._show([])
        super().deactivate()

    def _show(self, corners: list[QgsPointXY]) -> None:
        if self._sketch is not None:
            self.canvas().scene().removeItem(self._sketch)
        self._corners, self._sketch = corners, None
        if corners:
            self._sketch = marker(self.canvas(), QgsGeometry.fromPolygonXY([corners]), "#000000")


def marker(canvas: QgsMapCanvas, geometry: QgsGeometry, colour: str) -> QgsRubberBand:
    """Remove it from the canvas's scene when it has served."""
    band, fill = QgsRubberBand(canvas, geometry.type()), QColor(colour)
    is_point = geometry.type() == QgsWkbTypes.GeometryType.PointGeometry
    fill.setAlpha(255 if is_point else 50)
    band.setFillColor(fill)
    band.setStrokeColor(QColor("white" if is_point else colour))
    band.setWidth(2)
    band.setIconSize(11)
    band.setToGeometry(geometry, None)
    return band
