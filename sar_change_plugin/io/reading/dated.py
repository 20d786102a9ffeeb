"""Reads a place out of dated rasters, quickly enough to answer a click."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ...core._appearance import is_speckle
from ...core._history import PlaceHistory
from ...core._text import tr
from ...core.errors import InputError
from ...core.radiometry import Scale, decibels, to_intensity
from ...core.rasters import Raster, windowed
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
_OF_PAIRS = Quantity.UNWRAPPED_PHASE, Quantity.WRAPPED_PHASE, Quantity.INTERFEROGRAM


class Reading(NamedTuple):
    """stored: as the rasters have it. shown: upright motion where it is known, or decibels."""

    band: str
    stored: PlaceHistory
    shown: PlaceHistory
    centre: tuple[float, float]  # in the first raster's CRS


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
            layers = _of_dates(product.layers, given, product.name)
            last = {one.path: one for one in layers}  # a series of motion begins with zeros
            for layer in layers:
                if layer.path not in scales:
                    choice = Choice(replace(given, band=None), product, [last[layer.path]])
                    scales[layer.path] = _scale_of(
                        reader, choice, next(iter(scales.values()), None)
                    )
                own = replace(layer, scale=scales[layer.path])
                self._series[layer.polarisation or ""][layer.date or date.min].append(own)
        for series in self._series.values():
            _check_is_one_series(series)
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
        centre, readings = _centre_of(wkb), []
        for number, ((band, series), values) in enumerate(
            zip(self._series.items(), self._means(wkb))
        ):
            if zero and not self.first.scale:
                values = values - zero[number].stored.values
            both = self._histories(f"{name} {band}".strip(), sorted(series), values, centre)
            readings.append(Reading(band, *both, centre))
        return readings

    def _read_means(self, wkb: bytes) -> list[np.ndarray]:
        masks: dict[Grid, tuple[Window, np.ndarray] | None] = {}

        def of_date(frames: list[Description]) -> float:
            means = (self._mean(one, wkb, masks) for one in frames)
            return next((mean for mean in means if mean == mean), np.nan)

        return [
            np.array([of_date(own[day]) for day in sorted(own)]) for own in self._series.values()
        ]

    def latest(self) -> Raster:
        """The last date that lies on the first raster's grid, in decibels if it is backscatter."""
        frames = (one for own in next(iter(self._series.values())).values() for one in own)
        layer = max(
            (one for one in frames if one.grid == self.first.grid),
            key=lambda one: one.date or date.min,
        )
        values = (
            self._files.stored_values(layer)
            if layer.is_complex
            else self._files.exact_values(layer)
        )
        return windowed(decibels, to_intensity(values, layer.scale)) if layer.scale else values

    def _histories(
        self, name: str, days: list[date], values: np.ndarray, centre: tuple[float, float]
    ) -> tuple[PlaceHistory, PlaceHistory]:
        """As stored, and as shown."""
        layer = self.first
        own = PlaceHistory(name, days, values, tr("Value"), layer.storage.unit)
        if layer.scale:
            with np.errstate(invalid="ignore"):
                shown = PlaceHistory(
                    name,
                    days,
                    np.where(values > 0, decibels(values), np.nan),
                    tr("Backscatter"),
                    "dB",
                )
                stored = np.sqrt(values) if layer.scale is Scale.AMPLITUDE else values
            own = own._replace(values=stored, unit=layer.scale.value)
            return shown if layer.scale is Scale.DB else own, shown
        if layer.unit not in METRES:
            return own, own
        own = own._replace(unit=own.unit or layer.unit.value)
        millimetres, quantity = 1000 * METRES[layer.unit] * values, tr("Line-of-sight displacement")
        angle = centre[0] == centre[0] and incidence_at(layer, *centre)
        if layer.quantity is Quantity.VERTICAL or angle:
            upright = 1 if layer.quantity is Quantity.VERTICAL else 1 / np.cos(np.radians(angle))
            millimetres, quantity = upright * millimetres, tr("Vertical displacement")
        return own, own._replace(values=millimetres, quantity=quantity, unit="mm")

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


def _pairs_are_no_series() -> InputError:
    return InputError(
        tr(
            "These rasters are pairs, each with the motion between its own two dates. Make a time "
            "series of them with 'Subsidence rate and time series' first."
        )
    )


def _check_is_one_series(series: dict[date, list[Description]]) -> None:
    layers = [one for frames in series.values() for one in frames]
    motions = [one for one in layers if not one.scale]
    stacks = Counter(one.path for one in motions)
    are_several = len(stacks) > 1 and max(stacks.values()) > 1
    if not are_several and len({min(one.pair) for one in motions if one.pair}) > 1:
        raise _pairs_are_no_series()
    if are_several:
        raise InputError(
            tr("Each time series of motion counts from a zero of its own. Give one at a time.")
        )
    for day, (first, *others) in series.items():
        for other in (one for one in others if one.grid == first.grid and one.path != first.path):
            message = tr(
                "{first} and {other} are both of {day} and of the same ground. Give one raster for "
                "each date; in the project, put each series into a group of its own."
            )
            raise InputError(message.format(first=first.file_name, other=other.file_name, day=day))


def _of_dates(layers: Sequence[Description], given: Given, name: str) -> list[Description]:
    if given.band:
        layers = layers[given.band - 1 : given.band]
    wanted = (*_MOTIONS, Quantity.BACKSCATTER, Quantity.SLC, None)
    found = [one for one in layers if one.quantity in wanted and not one.storage.is_alpha]
    is_phase = any(
        one.pair and not one.quantity and "unw" in one.file_name.lower() for one in found
    )
    if is_phase or (not found and any(one.pair and one.quantity in _OF_PAIRS for one in layers)):
        raise _pairs_are_no_series()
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
    blocks = reader.decoder.sample(reader.decoder.stored(layer, image.name))
    sample = np.concatenate(blocks, axis=None).real
    # Signed values about zero are motion without its unit, and not decibels.
    if not is_known and image.scale is Scale.DB and not -40 < np.nanmedian(sample) < -3:
        return None
    # An index of vegetation, say, is as positive as power, but has no speckle.
    if not (is_known or usual or layer.is_complex or image.scale is Scale.DB):
        return image.scale if is_speckle([one**2 for one in blocks]) else None
    return image.scale


def _centre_of(wkb: bytes) -> tuple[float, float]:
    if not wkb or (shape := ogr.CreateGeometryFromWkb(wkb)).IsEmpty():
        return np.nan, np.nan
    return shape.Centroid().GetPoint_2D()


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
