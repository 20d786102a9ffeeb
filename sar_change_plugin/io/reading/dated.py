"""Reads a place out of dated rasters, quickly enough to answer a click."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ...core._history import PlaceHistory
from ...core._text import tr
from ...core.errors import InputError
from ...core.radiometry import Scale, decibels
from ...core.tiling import Window, whole
from .._geometries import converted
from ..crs import reproject
from ..grid import Grid
from ..needs import Need
from ..products.description import Description, Quantity, Unit
from .given import Given
from .incidence import incidence_at
from .interferometric import METRES
from .reader import Choice, Reader
from .shapes import drawn

MOST_DATES, MOST_PIXELS = 3000, 4_000_000

_FILL = -9000  # and under, where no nodata is declared
_MOTIONS = Quantity.MOTION, Quantity.DISPLACEMENT, Quantity.VERTICAL


class Reading(NamedTuple):
    """stored: as the rasters have it. shown: upright motion where it is known, or decibels."""

    band: str
    stored: PlaceHistory
    shown: PlaceHistory


class DatedRasters:
    """A series for each polarisation. Frames of one date fill each other's gaps."""

    def __init__(self, reader: Reader, givens: Sequence[Given]) -> None:
        self._files = reader.decoder.files
        self._series: dict[str, dict[date, list[Description]]] = defaultdict(
            lambda: defaultdict(list)
        )
        scales: dict[str, Scale | None] = {}
        for given in givens:
            product = reader.product(given.source)
            for layer in _of_dates(product.layers, given, product.name):
                if layer.path not in scales:
                    choice = Choice(replace(given, band=None), product, [layer])
                    scales[layer.path] = _scale_of(
                        reader, choice, next(iter(scales.values()), None)
                    )
                own = replace(layer, scale=scales[layer.path])
                self._series[layer.polarisation or ""][layer.date or date.min].append(own)
        days = {day for series in self._series.values() for day in series}
        if not 2 <= len(days) <= MOST_DATES:
            message = tr(
                "A history needs from 2 to {most} dates, not {n}. Give a time series, or several "
                "dated images."
            )
            raise InputError(message.format(most=MOST_DATES, n=len(days)))
        if len({bool(scale) for scale in scales.values()}) > 1:
            raise InputError(
                tr("Some of the rasters are backscatter and some are not. Give one kind.")
            )
        reader.dates.update(days)
        self._means = lru_cache(16)(self._read_means)  # the dock shows the earlier places again
        self.first = next(iter(next(iter(self._series.values())).values()))[0]

    def read(self, name: str, wkb: bytes, zero: Sequence[Reading] = ()) -> list[Reading]:
        """At a point, or the mean of a polygon, in the first raster's CRS.

        zero: the readings of a reference, which motion is then relative to.
        """
        readings = []
        for number, ((band, series), values) in enumerate(
            zip(self._series.items(), self._means(wkb))
        ):
            if zero and not self.first.scale:
                values = values - zero[number].stored.values
            readings.append(
                self._reading(f"{name} {band}".strip(), band, sorted(series), values, wkb)
            )
        return readings

    def _read_means(self, wkb: bytes) -> list[np.ndarray]:
        masks: dict[Grid, tuple[Window, np.ndarray] | None] = {}

        def of_date(frames: list[Description]) -> float:
            means = (self._mean(one, wkb, masks) for one in frames)
            return next((mean for mean in means if mean == mean), np.nan)

        return [
            np.array([of_date(own[day]) for day in sorted(own)]) for own in self._series.values()
        ]

    def _reading(
        self, name: str, band: str, days: list[date], values: np.ndarray, wkb: bytes
    ) -> Reading:
        layer = self.first
        own = PlaceHistory(name, days, values, tr("Value"), layer.storage.unit)
        if layer.scale:
            with np.errstate(invalid="ignore"):
                shown = own._replace(
                    values=np.where(values > 0, decibels(values), np.nan),
                    quantity=tr("Backscatter"),
                    unit="dB",
                )
                stored = np.sqrt(values) if layer.scale is Scale.AMPLITUDE else values
            return Reading(
                band,
                shown
                if layer.scale is Scale.DB
                else own._replace(values=stored, unit=layer.scale.value),
                shown,
            )
        if layer.unit not in METRES:
            return Reading(band, own, own)
        millimetres, quantity = 1000 * METRES[layer.unit] * values, tr("Line-of-sight displacement")
        angle = wkb and incidence_at(
            layer, *ogr.CreateGeometryFromWkb(wkb).Centroid().GetPoint_2D()
        )
        if layer.quantity is Quantity.VERTICAL or angle:
            upright = 1 if layer.quantity is Quantity.VERTICAL else 1 / np.cos(np.radians(angle))
            millimetres, quantity = upright * millimetres, tr("Vertical displacement")
        return Reading(band, own, own._replace(values=millimetres, quantity=quantity, unit="mm"))

    def _mean(
        self, layer: Description, wkb: bytes, masks: dict[Grid, tuple[Window, np.ndarray] | None]
    ) -> float:
        """Backscatter as power."""
        if layer.grid not in masks:
            masks[layer.grid] = _pixels_of(wkb, self.first.grid.crs, layer.grid)
        if not (found := masks[layer.grid]):
            return np.nan
        values = self._files.stored_values(layer)[found[0].key][found[1]]
        values = np.abs(values) if layer.storage.is_complex else values[values > _FILL]
        if layer.scale and not layer.storage.is_picture:
            values = values[values != 0]
        values = np.float64(values[np.isfinite(values)]) * layer.storage.gain + layer.storage.offset
        if layer.scale is Scale.DB:
            values = 10 ** (values / 10)
        elif layer.scale in (Scale.AMPLITUDE, Scale.COMPLEX):
            values = values**2
        return float(np.mean(values)) if np.size(values) else np.nan


def _of_dates(layers: Sequence[Description], given: Given, name: str) -> list[Description]:
    if given.band:
        layers = layers[given.band - 1 : given.band]
    wanted = (*_MOTIONS, Quantity.BACKSCATTER, Quantity.SLC, None)
    found = [one for one in layers if one.quantity in wanted and not one.storage.is_alpha]
    if not found or not all(one.date for one in found):
        raise InputError(
            tr(
                "{name} is no dated backscatter or displacement. Put the date in the name of the "
                "file or of each band (20240131). A velocity has no history: give the time series."
            ).format(name=name)
        )
    # A displacement since one date belongs to its second; of unnamed bands, the first counts.
    is_period = len({one.pair for one in found}) == 1 < len({one.date for one in found})
    dated = [
        replace(one, date=max(one.pair))
        if one.pair and one.unit in METRES and not is_period
        else one
        for one in found
    ]
    return list({(one.path, one.date, one.polarisation): one for one in dated[::-1]}.values())[::-1]


def _scale_of(reader: Reader, choice: Choice, usual: Scale | None) -> Scale | None:
    """None for what is no backscatter. Only the first file is looked at closely."""
    [layer] = choice.layers
    if layer.quantity in _MOTIONS or layer.unit in (*METRES, Unit.RADIANS):
        return None
    if scale := choice.given.scale or layer.scale:
        return scale
    row, column = (size // 2 for size in layer.grid.shape)
    middle = reader.decoder.files.stored_values(layer)[
        Window(row, row + 1, column, column + 1).grown(8, layer.grid.shape).key
    ].real
    if usual and (usual is Scale.DB) == (np.mean(middle < -0.5) > 0.5):
        return usual
    image = reader.read(choice, Need.BACKSCATTER)
    is_known = layer.quantity or layer.polarisation
    sample = np.concatenate(
        reader.decoder.sample(reader.decoder.stored(layer, image.name)), axis=None
    ).real
    # Signed values about zero are motion without its unit, and not decibels.
    if not is_known and image.scale is Scale.DB and not -40 < np.nanmedian(sample) < -3:
        return None
    if not (is_known or usual) and not np.nan_to_num(sample).any():
        return None
    return image.scale


def _pixels_of(wkb: bytes, crs: str, grid: Grid) -> tuple[Window, np.ndarray] | None:
    if not wkb or (shape := ogr.CreateGeometryFromWkb(wkb).GetLinearGeometry()).IsEmpty():
        return None
    shape = converted(shape, lambda x, y: reproject(x, y, crs, grid.crs))
    west, east, south, north = shape.GetEnvelope()
    if not np.isfinite([west, east, south, north]).all():
        return None
    if (west, south) == (east, north):
        row, column = grid.pixel_at(west, south)
        window = Window(row, row + 1, column, column + 1)
        return (window, np.ones((1, 1), bool)) if whole(grid.shape).contains(window) else None
    window = grid.window_of(west, south, east, north).grown(1, grid.shape)
    if min(window.shape) <= 0:
        return None
    if np.prod(window.shape) > MOST_PIXELS:
        raise InputError(
            tr("An area can span at most {n:,} pixels. Take a smaller one.").format(n=MOST_PIXELS)
        )
    return window, drawn([(bytes(shape.ExportToWkb()), 1)], grid).raster[window.key] > 0
