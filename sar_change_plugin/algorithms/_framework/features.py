"""Turns the vectors and points that the user gave into plain values."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from osgeo import ogr

from ...core._text import tr
from ...core.errors import InputError
from ...core.rasters import Raster
from ...core.tiling import Runner, Window
from ...io.grid import Grid
from ...io.log import Log
from ...io.reading.image import Image
from ...io.reading.labels import Shapes, from_shapes, missing_crs
from ...io.reading.shapes import drawn
from ...io.writing.features import Table

if TYPE_CHECKING:
    from .settings import Settings


class Features:
    def __init__(self, settings: Settings, log: Log) -> None:
        self._settings, self._log = settings, log

    def shapes(self, name: str, field: str, grid: Grid) -> Shapes:
        """Each feature's geometry and label. Without a field, every label is 1."""
        layer = self._settings.host.vectors(name)
        found = [one for one in layer.fields if one == field] or [
            one for one in layer.fields if one.lower() == field.lower()
        ]
        if field and not found:
            raise InputError(
                tr("{layer} has no field '{field}'. Choose one of: {fields}.").format(
                    layer=self._settings.label(name), field=field, fields=", ".join(layer.fields)
                )
            )
        rows = layer.rows(found[:1], grid.crs)
        features = [(wkb, _text(own[0]) if own else "1") for wkb, *own in rows]
        return Shapes(self._settings.label(name), bool(layer.crs), features)

    def classes(self, name: str, field: str, grid: Grid) -> Image:
        """Each feature's class, NaN elsewhere."""
        blank = Image(np.broadcast_to(np.float32(0), grid.shape), grid, tr("the image"))
        return from_shapes(self.shapes(name, field, grid), blank, self._log).image

    def mask(self, name: str, grid: Grid) -> Raster:
        """1 on the features, and NaN elsewhere."""
        drawing = drawn(((wkb, 1) for wkb, _ in self.shapes(name, "", grid).features), grid)
        if not drawing.reaches_grid:
            message = tr("Nothing of {label} lies on the image. Check its place and CRS.")
            self._log.warning(message.format(label=self._settings.label(name)))
        return drawing.raster

    def geometries(self, name: str, grid: Grid, runner: Runner) -> Iterator[bytes]:
        """As WKB in the grid's CRS, in the order of `table`."""
        layer = self._settings.host.vectors(name)
        return (row[0] for row in _counted(layer.rows((), grid.crs), layer.count, runner))

    def table(self, name: str, runner: Runner) -> Table:
        """The layer as it is, to be read once."""
        layer = self._settings.host.vectors(name)
        rows = _counted(layer.rows([*layer.fields]), layer.count, runner)
        return Table(layer.crs, layer.kind, layer.fields, rows)

    def bounds(self, name: str, grid: Grid, within: Window) -> Window:
        """The pixels of `within` that the box around a layer's features covers."""
        layer, has_crs, features = self.shapes(name, "", grid)
        boxes = [ogr.CreateGeometryFromWkb(wkb).GetEnvelope() for wkb, _ in features if wkb]
        cause = missing_crs({layer: has_crs, tr("the image"): bool(grid.crs)})
        window = Window(0, 0, 0, 0)
        if boxes:
            window = grid.window_of(*np.min(boxes, axis=0)[::2], *np.max(boxes, axis=0)[1::2])
        window = window.overlap(within)
        if min(window.shape) <= 0:
            message = tr("{area} does not overlap the image. Check its place and CRS.")
            raise InputError(f"{message.format(area=layer)} {cause}".strip())
        return window

    def pixel(self, name: str, grid: Grid) -> tuple[int, int] | None:
        """The row and column of a point, which may lie outside the grid."""
        if not self._settings.given(name):
            return None
        return grid.pixel_at(*self._settings.host.point_in(name, grid.crs))


def _counted(items: Iterable[Any], count: int, runner: Runner) -> Iterator[Any]:
    for done, item in enumerate(items):
        if not done % 256:
            runner.report(min(done / count, 1) if count > 0 else 0)
        yield item


def _text(value: Any) -> str:
    return "" if value is None else str(value)
