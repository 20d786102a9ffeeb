"""From digital numbers to calibrated backscatter. Every function takes and gives intensity."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ._checks import check_positive
from ._text import tr
from .errors import InputError
from .rasters import Lazy, Raster, windowed
from .tiling import Window

ERS_REFERENCE_INCIDENCE = 23.0


class LookUpTable(NamedTuple):
    """Gains A at increasing `lines`; for each line, at its increasing `pixels`."""

    lines: np.ndarray
    pixels: list[np.ndarray]
    gains: list[np.ndarray]

    @property
    def width(self) -> int:
        return int(max(pixels[-1] for pixels in self.pixels)) + 1


def calibrate_ers(squared_counts: Raster, constant: float, incidence: np.ndarray) -> Lazy:
    """σ⁰ = DN²/K × sin α / sin 23° (Chamundeeswari 2009, eq. 1.1); α in degrees, per column."""
    check_positive(constant, "The calibration constant")
    slant = np.sin(np.radians(incidence)) / np.sin(np.radians(ERS_REFERENCE_INCIDENCE))
    return _by_column(squared_counts, slant / constant)


def ers_incidence(
    near: float, far: float, altitude: float, radius: float, columns: int
) -> np.ndarray:
    """Degrees for each ground-range column, from the slant ranges at the edges (eq. 1.2)."""
    orbit = radius + altitude
    if not all(altitude < edge < np.sqrt(orbit**2 - radius**2) for edge in (near, far)):
        raise InputError(
            tr(
                "The slant ranges must lie between the satellite's altitude and its horizon. Give "
                "all of them in kilometres."
            )
        )
    ends = np.arccos((orbit**2 + radius**2 - np.array([near, far]) ** 2) / (2 * orbit * radius))
    ranges = np.sqrt(
        orbit**2 + radius**2 - 2 * orbit * radius * np.cos(np.linspace(*ends, columns))
    )
    return np.degrees(np.arccos((orbit**2 - ranges**2 - radius**2) / (2 * ranges * radius)))


def calibrate_radarsat(squared_counts: Raster, gains: np.ndarray) -> Lazy:
    """β⁰ = DN²/A² (eq. 1.3), with the gains A spread evenly from the first column to the last."""
    check_positive(float(np.min(gains)), "Every gain")
    places = np.linspace(0, len(gains) - 1, squared_counts.shape[1])
    return _by_column(squared_counts, np.interp(places, np.arange(len(gains)), gains) ** -2.0)


def calibrate_sentinel1(
    squared_counts: Raster, table: LookUpTable, first_line: int = 0, first_pixel: int = 0
) -> Lazy:
    """DN²/A², with A interpolated bilinearly. The offsets place a subset in its product."""
    rows, columns = squared_counts.shape
    if first_pixel + columns > table.width:
        raise InputError(
            tr(
                "The image reaches column {first_pixel}, but the calibration table is for "
                "{table_width}. Use the table of the same swath, and the image before any "
                "resampling."
            ).format(first_pixel=first_pixel + columns, table_width=table.width)
        )
    wanted = np.arange(columns) + first_pixel
    gains = np.float32([np.interp(wanted, *vector) for vector in zip(table.pixels, table.gains)])
    position = np.interp(np.arange(rows) + first_line, table.lines, np.arange(len(gains)))
    above = position.astype(int)
    below, share = np.minimum(above + 1, len(gains) - 1), np.float32(position - above)

    def calibrate(tile: np.ndarray, window: Window) -> np.ndarray:
        _, down, across = window.key
        first, second = gains[above[down], across], gains[below[down], across]
        return tile / (first + (second - first) * share[down, None]) ** 2

    return windowed(calibrate, squared_counts, located=True)


def _by_column(image: Raster, factors: np.ndarray) -> Lazy:
    def scale(tile: np.ndarray, window: Window) -> np.ndarray:
        return tile * factors[window.left : window.right]

    return windowed(scale, image, located=True)
