"""The geometry of one ground-range image: from a place on Earth to its line and pixel."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from .._jit import kernel
from .._text import tr
from ..insar.geometry import LIGHT_SPEED
from ._orbit import Orbit

_RANGE_STEP, _BEYOND_SWATH = 200.0, 40_000.0  # metres
_RANGES = 3e5, 3e6


class TiePoints(NamedTuple):
    """The producer's geolocation grid: (lines, pixels) of degrees, and of metres above WGS 84."""

    lines: np.ndarray
    pixels: np.ndarray
    longitude: np.ndarray
    latitude: np.ndarray
    height: np.ndarray

    def index_of(self, lines: np.ndarray, pixels: np.ndarray) -> list[np.ndarray]:
        """In the grid, with fractions. Beyond it, that of its edge."""
        pairs = (lines, self.lines), (pixels, self.pixels)
        return [np.interp(own, nodes, np.arange(len(nodes))) for own, nodes in pairs]


class RangeRecord(NamedTuple):
    """Slant range as a polynomial of the ground range beyond `origin`, at one time."""

    seconds: float
    origin: float
    terms: np.ndarray


@dataclass(frozen=True)
class Swath:
    """Times are seconds from the first line. spacing: metres between pixels."""

    shape: tuple[int, int]
    line_seconds: float
    spacing: float
    orbit: Orbit
    records: list[RangeRecord]
    ties: TiePoints

    def sighted(self, ground: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The line of each place, and the vector to the satellite.

        The processor allows for the satellite's flight during an echo as if all came from the
        middle of the swath. What is left is half of the difference in their time.
        """
        seconds, sight = self.orbit.zero_doppler(ground)
        late = (np.linalg.norm(sight, axis=0) - self._ranges.mean()) / LIGHT_SPEED
        return (seconds - late) / self.line_seconds, sight

    def pixels_at(self, lines: np.ndarray, ranges: np.ndarray) -> np.ndarray:
        knots, table = self.range_table
        flat = (np.ascontiguousarray(one, float).reshape(-1) for one in (lines, ranges))
        return _looked_up(table, knots, self._ranges[0], *flat).reshape(np.shape(lines))

    @cached_property
    def range_table(self) -> tuple[np.ndarray, np.ndarray]:
        """Lines, and for each the pixel at every step of slant range.

        The polynomial from ground to slant range made the image, so it is inverted: the one given
        for the way back is up to 40 m off. A line of tie points takes the record nearest to it, as
        the producer does.
        """
        ground, rows = np.linspace(0, self.shape[1] * self.spacing, 2000), []
        for record in self.records:
            slant = polynomial.polyval(ground - record.origin, record.terms)
            if not (np.diff(slant) > 0).all():
                raise ValueError(tr("its slant range does not grow with the ground range"))
            far = 10 * _BEYOND_SWATH
            slopes = far * np.diff(ground)[0] / np.diff(slant)[[0, -1]]
            ends = [slant[0] - far, *slant, slant[-1] + far]
            rows.append(
                np.interp(self._ranges, ends, [-slopes[0], *ground, ground[-1] + slopes[1]])
            )
        own = np.array([record.seconds for record in self.records]) / self.line_seconds
        knots = np.unique([*own, *self.ties.lines])
        nearest = np.abs(knots[:, None] - own).argmin(axis=1)
        return knots, np.float32(np.array(rows)[nearest] / self.spacing)

    @cached_property
    def _ranges(self) -> np.ndarray:
        record = self.records[len(self.records) // 2]
        ground = np.array([0, self.shape[1] * self.spacing]) - record.origin
        near, far = polynomial.polyval(ground, record.terms)
        if not _RANGES[0] < near < far < _RANGES[1]:
            raise ValueError(tr("its slant ranges are not those of a satellite"))
        return np.arange(near - _BEYOND_SWATH, far + _BEYOND_SWATH, _RANGE_STEP)


@kernel
def _looked_up(
    table: np.ndarray, knots: np.ndarray, nearest: float, lines: np.ndarray, ranges: np.ndarray
) -> np.ndarray:
    """Bilinear, and held at the table's edges."""
    pixels, last = np.empty(len(lines)), table.shape[1] - 1.000001
    start, end, rate, above, below = np.inf, -np.inf, 0.0, table[0], table[0]
    for n in range(len(lines)):
        line, place = lines[n], (ranges[n] - nearest) * (1 / _RANGE_STEP)
        if not (start <= line <= end and 0 <= place <= last):
            if np.isnan(line + place):
                pixels[n] = np.nan
                continue
            line, place = min(max(line, knots[0]), knots[-1]), min(max(place, 0.0), last)
            row = min(max(np.searchsorted(knots, line), 1), len(knots) - 1)
            start, end, above, below = knots[row - 1], knots[row], table[row - 1], table[row]
            rate = 1 / (end - start)
        whole = np.int64(place)
        left, right, across = np.uint64(whole), np.uint64(whole + 1), place - whole
        upper = above[left] + (above[right] - above[left]) * across
        lower = below[left] + (below[right] - below[left]) * across
        pixels[n] = upper + (lower - upper) * (line - start) * rate
    return pixels
