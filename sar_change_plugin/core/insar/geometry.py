"""The viewing geometry of a repeat-pass pair, over a spherical Earth.

A positive perpendicular baseline makes phase fall with height and with range, as in SNAP. A
positive parallel baseline puts the secondary farther from the ground. Both are measured against
the line of sight to the middle of the image at sea level, and so is a "turn": how many radians
farther from the nadir the radar looks.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._text import tr
from ..errors import InputError

LIGHT_SPEED = 299_792_458.0
EARTH_RADIUS = 6_371_000.0

_USUAL_SCATTER = 100.0  # metres between two orbits


class Sensor(NamedTuple):
    """Nominal values for the middle of the standard swath, in metres, degrees and hertz."""

    wavelength: float
    slant_range: float
    incidence: float
    range_bandwidth: float
    azimuth_bandwidth: float

    @property
    def altitude(self) -> float:
        return self._orbit()[0] - EARTH_RADIUS

    def spatial_correlation(self, baseline: float, slope: float = 0.0) -> float:
        """What a baseline leaves of the coherence (Ito et al., eq. 1), on ground of this slope."""
        return float(self.spatial_correlations(baseline, np.array(slope)))

    def spatial_correlations(self, baseline: float, slopes: np.ndarray) -> np.ndarray:
        """For slopes along the range, in degrees; positive ones face the radar."""
        tangent = np.abs(np.tan(np.radians(self.incidence - slopes)))
        critical = self.wavelength * self.slant_range * self.range_bandwidth * tangent / LIGHT_SPEED
        return np.maximum(1 - abs(baseline) / np.maximum(critical, 1e-9), 0)

    def phase_per_metre(self, baseline: float) -> float:
        """Of terrain height."""
        across = self.wavelength * self.slant_range * np.sin(np.radians(self.incidence))
        return float(-4 * np.pi * baseline / across)

    def phase_per_range(self, baseline: float) -> float:
        """Of a metre of slant range over level ground, at the middle of the image."""
        return self.phase_per_metre(baseline) * float(np.cos(np.radians(self.incidence)))

    def flat_earth_phase(
        self, baseline: float, range_spacing: float, columns: int, parallel: float = 0.0
    ) -> np.ndarray:
        """For each column of a slant-range image whose middle has this geometry, and phase 0."""
        ranges = self.ranges(range_spacing, columns)
        return self.phase(baseline, parallel, ranges, self.turn_to(ranges))

    def ranges(self, range_spacing: float, columns: int, looks: int = 1) -> np.ndarray:
        """The slant range of each column, or of each group of `looks` columns."""
        firsts = np.arange(0, columns, looks)
        lasts = np.minimum(firsts + looks, columns) - 1
        return self.slant_range + (firsts + lasts - (columns - 1)) / 2 * range_spacing

    def turn_to(self, ranges: np.ndarray, height: float = 0.0) -> np.ndarray:
        """To ground of this height."""
        orbit, look = self._orbit()
        cosines = (orbit**2 + ranges**2 - (EARTH_RADIUS + height) ** 2) / (2 * orbit * ranges)
        if not ((cosines > 0) & (cosines < 1)).all():
            raise InputError(
                tr(
                    "With this range spacing the image would reach past the satellite's nadir. "
                    "Check the spacing (m), the slant range (km) and the incidence angle."
                )
            )
        return np.arccos(cosines) - look

    def height_at(self, ranges: np.ndarray, turns: np.ndarray) -> np.ndarray:
        """The inverse of `turn_to`."""
        orbit, look = self._orbit()
        squared = orbit**2 + ranges**2 - 2 * orbit * ranges * np.cos(look + turns)
        return np.sqrt(squared) - EARTH_RADIUS

    def phase(
        self, baseline: float, parallel: float, ranges: np.ndarray, turns: np.ndarray
    ) -> np.ndarray:
        """A pair's, by the law of cosines (Chamundeeswari 2009, eq. 6.20); 0 at the middle."""
        along = parallel * np.cos(turns) - baseline * np.sin(turns)
        farther = np.sqrt(ranges**2 + 2 * ranges * along + baseline**2 + parallel**2) - ranges
        return 4 * np.pi / self.wavelength * (farther - self._farther(baseline, parallel))

    def turn_of(
        self, baseline: float, parallel: float, ranges: np.ndarray, phase: np.ndarray
    ) -> np.ndarray:
        """The inverse of `phase`."""
        farther = phase * self.wavelength / (4 * np.pi) + self._farther(baseline, parallel)
        length = np.copysign(np.hypot(baseline, parallel), baseline)
        along = farther + (farther**2 - length**2) / (2 * ranges)
        return np.arctan(parallel / baseline) - np.arcsin(np.clip(along / length, -1, 1))

    def _farther(self, baseline: float, parallel: float) -> float:
        """Metres by which the secondary is farther from the middle of the image."""
        return float(np.hypot(self.slant_range + parallel, baseline) - self.slant_range)

    def _orbit(self) -> tuple[float, float]:
        """Its radius, and the angle from the nadir to the middle of the image."""
        incidence = np.radians(self.incidence)
        down = self.slant_range + EARTH_RADIUS * np.cos(incidence)
        aside = EARTH_RADIUS * np.sin(incidence)
        return float(np.hypot(down, aside)), float(np.arctan2(aside, down))


def usual_parallel(baseline: float) -> float:
    """How long an unknown parallel baseline tends to be: orbits scatter alike in all directions."""
    return max(abs(baseline), _USUAL_SCATTER)


SENSORS = {
    "Sentinel-1": Sensor(LIGHT_SPEED / 5.4050005e9, 880e3, 39.0, 48.3e6, 313),
    "ERS": Sensor(LIGHT_SPEED / 5.3e9, 850e3, 23.0, 15.55e6, 1378),
    "Envisat": Sensor(LIGHT_SPEED / 5.331e9, 850e3, 23.0, 16e6, 1316),
    "RADARSAT-1": Sensor(LIGHT_SPEED / 5.3e9, 890e3, 28.0, 17.3e6, 900),
    "RADARSAT-2": Sensor(LIGHT_SPEED / 5.405e9, 990e3, 39.0, 30e6, 900),
    "JERS-1": Sensor(LIGHT_SPEED / 1.275e9, 710e3, 38.7, 15e6, 1157),
    "ALOS PALSAR": Sensor(LIGHT_SPEED / 1.27e9, 870e3, 38.7, 28e6, 1700),
    "TerraSAR-X": Sensor(LIGHT_SPEED / 9.65e9, 620e3, 35.0, 150e6, 2765),
    "COSMO-SkyMed": Sensor(LIGHT_SPEED / 9.6e9, 750e3, 35.0, 100e6, 2500),
}
