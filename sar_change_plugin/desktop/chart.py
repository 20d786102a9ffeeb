"""A widget that draws histories."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage, QPainter
from qgis.PyQt.QtWidgets import QWidget

from ..core._history import PlaceHistory
from ..presentation import histories

_DPI = 90
_LEFT, _RIGHT, _BOTTOM, _TOP = 68, 14, 42, 10  # pixels


class Chart(QWidget):
    """Matplotlib's own Qt canvas would have to agree with QGIS on a version of Qt."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(280, 210)
        self.shown: Sequence[PlaceHistory] = ()
        self._canvas = FigureCanvasAgg(Figure())
        self._axes = self._canvas.figure.add_subplot()
        self._image: QImage | None = None

    def show_histories(self, shown: Sequence[PlaceHistory]) -> None:
        self.shown, self._image = shown, None
        if shown:
            histories.draw(self._axes, shown)
        self.update()

    def resizeEvent(self, event: Any) -> None:
        self._image = None

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), Qt.GlobalColor.white)
        if self.shown:
            self._image = self._image or self._rendered()
            painter.drawImage(self.rect(), self._image)
        painter.end()

    def _rendered(self) -> QImage:
        figure, width, height = self._canvas.figure, self.width(), self.height()
        figure.set_dpi(_DPI * self.devicePixelRatioF())
        figure.set_size_inches(width / _DPI, height / _DPI)
        figure.subplots_adjust(
            _LEFT / width, _BOTTOM / height, 1 - _RIGHT / width, 1 - _TOP / height
        )
        self._canvas.draw()
        pixels = self._canvas.buffer_rgba()
        rows, columns, _ = pixels.shape
        return QImage(bytes(pixels), columns, rows, QImage.Format.Format_RGBA8888).copy()
