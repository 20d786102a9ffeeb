"""Reads the tropospheric delay of each date, as GACOS and LiCSAR write it.

A `.ztd` is metres at the zenith: raw floats with a `.rsc` header, or a GeoTIFF. LiCSAR's `.sltd` is
radians along the line of sight. Both are positive where the path is longer.
"""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from ...core._text import tr
from ...core.errors import InputError
from ...core.rasters import Lazy, Raster, windowed
from ...core.tiling import Window
from ..crs import crs_of_epsg
from ..datasets import bytes_of, header_text
from ..grid import Grid
from ..products import names
from ..products.catalogue import members_of
from ..products.description import Unit
from .given import Given, RasterSource
from .image import Image
from .interferometric import METRES
from .reader import Reader

_FILE = re.compile(r"(\.ztd|\.tiff?)$", re.IGNORECASE)
_NAMED = re.compile(r"[._-](ztd|sltd)\b", re.IGNORECASE)
_ZENITH_METRES, _SLANT_RADIANS = (0.8, 3.2), (40, 2000)


class Delay(NamedTuple):
    """metres: in each unit of a zenith delay; None for radians along the line of sight."""

    image: Image
    metres: float | None

    def in_radians(self, placed: Raster, incidence: Raster, wavelength: float) -> Raster:
        if self.metres is None:
            return placed
        gain = np.float32(4 * np.pi * self.metres / wavelength)
        return windowed(lambda tile, at: gain * tile / np.cos(np.radians(at)), placed, incidence)


def read_delays(reader: Reader, givens: Sequence[Given], days: Sequence[date]) -> dict[date, Delay]:
    """Those of `days` that the files and folders hold."""
    sources: dict[date, RasterSource] = {}
    for source in (one for given in givens for one in _files_of(given.source)):
        day = names.first_of(names.dates_in(f"{os.path.basename(source.path)} {source.name}"))
        if day is None:
            raise InputError(
                tr("{source_name} has no date. Name each delay like 20240131.ztd.tif.").format(
                    source_name=source.name
                )
            )
        if day in days and (day not in sources or "sltd" in source.name.lower()):
            sources[day] = source
    if not sources:
        raise InputError(
            tr(
                "None of the delays is of a date of the pairs ({first} to {last}). Order them for "
                "those dates, in UTC."
            ).format(first=days[0], last=days[-1])
        )
    return {day: _delay(reader, source) for day, source in sources.items()}


def _files_of(source: RasterSource) -> list[RasterSource]:
    members = members_of(source.path, _FILE)
    if members is None:
        return [source]
    dated = [file for file in members if len(names.dates_in(os.path.basename(file))) == 1]
    named = [file for file in dated if _NAMED.search(os.path.basename(file))]
    return [RasterSource(file, os.path.basename(file)) for file in named or dated]


def _delay(reader: Reader, source: RasterSource) -> Delay:
    if source.path.lower().endswith(".ztd"):
        reader.protect([source.path, f"{source.path}.rsc"])
        return Delay(_raw(source), 1.0)
    layer = reader.product(source).layers[0]
    image = reader.decoder.values(layer, source.name, may_be_level=True)
    level = float(np.nanmedian(np.concatenate(reader.decoder.sample(image), axis=None)))
    named = _NAMED.search(layer.file_name)
    kind = named[1].lower() if named else ""
    if kind == "sltd" or layer.unit is Unit.RADIANS:
        return Delay(image, None)
    if layer.unit in METRES:
        return Delay(image, METRES[layer.unit])
    if _ZENITH_METRES[0] < level < _ZENITH_METRES[1] or (kind and abs(level) < _ZENITH_METRES[1]):
        return Delay(image, 1.0)
    if _SLANT_RADIANS[0] < level < _SLANT_RADIANS[1] and not kind:
        reader.log.warning(tr("The delays name no unit, and are taken as radians along the sight."))
        return Delay(image, None)
    raise InputError(
        tr(
            "{source_name} has values around {level:.3g}, which is no zenith delay in metres. Name "
            "metres at the zenith *.ztd.tif, and radians along the line of sight *.sltd.tif."
        ).format(source_name=source.name, level=level)
    )


def _raw(source: RasterSource) -> Image:
    items = names.items_in(header_text(f"{source.path}.rsc"), r"\s+")
    keys = "FILE_LENGTH", "WIDTH", "X_FIRST", "X_STEP", "Y_FIRST", "Y_STEP"
    numbers = [names.number_in(items.get(key), -1e6, 1e6) for key in keys]
    rows, columns, west, across, north, down = (number or 0 for number in numbers)
    if None in numbers or min(rows, columns) < 1 or not across * down:
        raise InputError(
            tr("{source_name} needs its .rsc header beside it. Unpack both.").format(
                source_name=source.name
            )
        )
    shape = int(rows), int(columns)
    grid = Grid(*shape, (west, across, 0, north, 0, down), crs_of_epsg(4326)).normalised()

    def produce(window: Window) -> np.ndarray:
        count = 4 * shape[1]
        with bytes_of(source.path) as read:
            lines = [read(count * row, count) for row in range(window.top, window.bottom)]
        if len(lines[-1]) < count:
            raise InputError(
                tr("{source_name} is shorter than its header says. Download it again.").format(
                    source_name=source.name
                )
            )
        values = np.frombuffer(b"".join(lines), "<f4").reshape(-1, shape[1])
        return np.where(values == 0, np.nan, values)[:, window.left : window.right]

    return Image(Lazy(produce, shape), grid, source.name)
