"""The dock that shows the history of what was clicked."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from itertools import cycle, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsProject,
)
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..algorithms._framework.algorithm import FAILURES, explained
from ..core._text import tr
from ..core.errors import InputError
from ..io.reading.dated import DatedRasters, Reading
from ..io.reading.open_files import OpenFiles
from ..io.writing.csv_writer import write_csv
from ..presentation import histories
from ..presentation.styles import DISTINCT
from .chart import Chart
from .map_tool import PickTool, marker
from .series import Series, opened, series_in

POINT, POLYGON, REFERENCE = range(3)
_MOST_PLACES = 8


class Place(NamedTuple):
    geometry: QgsGeometry
    crs: QgsCoordinateReferenceSystem


class HistoryDock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(tr("History of a place"), iface.mainWindow())
        self.setObjectName("SarChangeHistory")
        self._canvas, self._project = iface.mapCanvas(), QgsProject.instance()
        self._files, self._series = OpenFiles(), list[Series]()
        self._open: tuple[Series, DatedRasters] | None = None
        self._places: list[Place] = []
        self._reference: Place | None = None
        self._earlier_reference: Place | None = None
        self._zero_text = ""
        self._markers: list[Any] = []
        self.readings: list[tuple[str, Reading]] = []
        self.tool = PickTool(self._canvas)
        self._build()
        self._listing = QTimer(self)  # a layer gets its name and its node only after it is added
        self._listing.setSingleShot(True)
        self._listing.timeout.connect(self._list_series)
        self._links = [
            (self._project.layersAdded, self._list_soon),
            (self._project.layersWillBeRemoved, self._forget),
            (self.tool.picked, self._pick),
            (self.closed, self._stop),
        ]
        for signal, slot in self._links:
            signal.connect(slot)

    def start(self) -> None:
        self.setUserVisible(True)
        self._list_series()
        self._canvas.setMapTool(self.tool)

    def shut(self) -> None:
        """Before it is deleted."""
        self._listing.stop()
        for signal, slot in self._links:
            signal.disconnect(slot)
        self._stop()
        self.tool.deleteLater()

    def save(self, path: Path) -> None:
        """The table or the chart, by the extension."""
        if (kind := path.suffix.lower()[1:]) == "csv":
            rows = (
                row
                for name, one in self.readings
                for row in histories.rows_of(name, *one, self._zero_text)
            )
            write_csv(path, histories.COLUMNS, rows)
        elif kind in ("png", "svg", "pdf"):
            path.write_bytes(histories.chart(self.chart.shown, self._zero_text, kind))
        else:
            raise InputError(tr("End the name in .csv, .png, .svg or .pdf."))

    def _build(self) -> None:
        self.choice, self.mode, self.chart, self.text = QComboBox(), QComboBox(), Chart(), QLabel()
        self.mode.addItems([tr("Click a point"), tr("Draw a polygon"), tr("Move the reference")])
        self.compare = QCheckBox(tr("Compare"))
        self.compare.setToolTip(tr("Keep the earlier places. Holding Shift does so too."))
        self.choice.setMinimumContentsLength(20)
        self.choice.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.choice.activated.connect(lambda: self._refresh())
        self.mode.activated.connect(lambda: self._canvas.setMapTool(self.tool))
        self.mode.currentIndexChanged.connect(self._set_mode)
        self.text.setWordWrap(True)
        self.text.setTextFormat(Qt.TextFormat.RichText)
        self.text.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.text.setFixedWidth(250)
        clear = QPushButton(tr("Clear"))
        clear.clicked.connect(lambda: self._clear())
        self._savers = QPushButton(tr("Save chart…")), QPushButton(tr("Save table…"))
        self._savers[0].clicked.connect(
            lambda: self._ask_to_save("PNG (*.png);;SVG (*.svg);;PDF (*.pdf)")
        )
        self._savers[1].clicked.connect(lambda: self._ask_to_save("CSV (*.csv)"))
        self.setWidget(QWidget())
        column = QVBoxLayout(self.widget())
        for widgets in (
            (self.choice, self.mode, self.compare, clear, *self._savers),
            (self.chart, self.text),
        ):
            column.addLayout(row := QHBoxLayout())
            for widget in widgets:
                row.addWidget(widget, widget is widgets[0])
        column.setStretch(1, 1)

    def _set_mode(self, mode: int) -> None:
        self.tool.draws_polygons = mode == POLYGON
        if mode == POLYGON:
            self.text.setText(escape(tr("Click each corner, and end with a right click.")))

    def _list_soon(self, *_: object) -> None:
        self._listing.start(0)

    def _list_series(self) -> None:
        old, found = self._chosen(), series_in(self._project)
        is_new = [one.layer_ids not in {other.layer_ids for other in self._series} for one in found]
        self._series = found
        self.choice.clear()
        self.choice.addItems([one.name for one in found])
        kept = [old is not None and one.layer_ids == old.layer_ids for one in found]
        self.choice.setCurrentIndex(
            next((own.index(True) for own in (is_new, kept) if any(own)), 0)
        )
        if self.isVisible():
            self._refresh()

    def _chosen(self) -> Series | None:
        return (
            self._series[self.choice.currentIndex()]
            if self._series and self.choice.count()
            else None
        )

    def _forget(self, removed: Iterable[Any]) -> None:
        ids = {one if isinstance(one, str) else one.id() for one in removed}
        if (chosen := self._chosen()) and ids & {*chosen.layer_ids}:
            self._close_files()
            self.choice.clear()
            self._clear()
        self._list_soon()

    def _pick(self, geometry: QgsGeometry, joins: bool) -> None:
        place = Place(QgsGeometry(geometry), self._canvas.mapSettings().destinationCrs())
        if self.mode.currentIndex() == REFERENCE:
            self._earlier_reference, self._reference = self._reference, place
            self.mode.setCurrentIndex(POINT)
        else:
            kept = self._places[1 - _MOST_PLACES :] if joins or self.compare.isChecked() else []
            self._places = [*kept, place]
        self._refresh()

    def _clear(self) -> None:
        self._places, self._reference = [], None
        self._refresh()

    def _stop(self) -> None:
        self._canvas.unsetMapTool(self.tool)
        self._places, self._reference = [], None
        self._mark([])
        self._close_files()

    def _close_files(self) -> None:
        self._files.close()
        self._files, self._open = OpenFiles(), None

    def _refresh(self) -> None:
        self.readings = []
        try:
            lines = self._read()
        except FAILURES as error:
            lines = [escape(explained(error))]
        shown = [one.shown for _, one in self.readings]
        has_data = any(np.isfinite(one.values).any() for one in shown)
        self.chart.show_histories(shown if has_data else [])
        self.text.setText("<br>".join(lines))
        for button in self._savers:
            button.setEnabled(has_data)
        colours = islice(cycle(DISTINCT), 0, None, len(shown) // max(len(self._places), 1) or 1)
        self._mark(
            [
                *zip(self._places, colours),
                *([(self._reference, "#000000")] if self._reference else []),
            ]
        )

    def _read(self) -> list[str]:
        """The lines of the text beside the chart."""
        if not (series := self._chosen()):
            message = tr(
                "Add the time series of 'Subsidence rate' to the project, or images with dates in "
                "their names."
            )
            return [escape(message)]
        if not self._open or self._open[0].layer_ids != series.layer_ids:
            self._close_files()
            self._open = series, opened(series, self._project, self._files)
        rasters, crs = self._open[1], self._project.mapLayer(series.layer_ids[0]).crs()
        zero = (
            rasters.read("", self._moved(self._reference, crs).asWkb().data())
            if self._reference
            else []
        )
        if zero and (rasters.first.scale or np.isnan(zero[0].stored.values).all()):
            self._reference, self._earlier_reference = self._earlier_reference, None
            return [*self._read(), escape(tr("There is no motion there to refer to."))]
        self._zero_text = histories.place_text(zero[0].centre) if zero else ""
        for number, place in enumerate(self._places, 1):
            wkb = self._moved(place, crs).asWkb().data()
            self.readings += [(str(number), one) for one in rasters.read(str(number), wkb, zero)]
        lines = [
            f'<span style="color: {colour}">●</span> {escape(histories.summary_of(one.shown))}'
            for (_, one), colour in zip(self.readings, cycle(DISTINCT))
        ]
        notes = [tr("Margins are two sigmas.") if lines else tr("Click the map.")]
        notes += [tr("Relative to the black point.")] * bool(zero)
        return [*lines, *map(escape, notes)]

    def _moved(self, place: Place, crs: QgsCoordinateReferenceSystem) -> QgsGeometry:
        geometry = QgsGeometry(place.geometry)
        try:
            geometry.transform(QgsCoordinateTransform(place.crs, crs, self._project))
        except QgsCsException:
            return QgsGeometry()
        return geometry

    def _mark(self, places: list[tuple[Place, str]]) -> None:
        for one in self._markers:
            self._canvas.scene().removeItem(one)
        crs = self._canvas.mapSettings().destinationCrs()
        self._markers = [
            marker(self._canvas, self._moved(one, crs), colour) for one, colour in places
        ]

    def _ask_to_save(self, kinds: str) -> None:
        name, kind = QFileDialog.getSaveFileName(self, tr("Save"), "", kinds)
        if name:
            try:
                self.save(Path(name if Path(name).suffix else name + kind[-5:-1]))
            except FAILURES as error:
                self.text.setText(escape(explained(error)))
