"""The viewing geometry of a repeat-pass pair.

A positive perpendicular baseline makes phase fall with height and with range, as in SNAP.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import InputError

LIGHT_SPEED = 299_792_458.0


class Sensor(NamedTuple):
    """Nominal values for the middle of the standard swath, in metres, degrees and hertz."""

    wavelength: float
    slant_range: float
    incidence: float
    range_bandwidth: float
    azimuth_bandwidth: float

    def spatial_correlation(self, baseline: float, slope: float = 0.0) -> float:
        """What a baseline leaves of the coherence (Ito et al., eq. 1), on ground of this slope."""
        tangent = abs(np.tan(np.radians(self.incidence - slope)))
        critical = self.wavelength * self.slant_range * self.range_bandwidth * tangent / LIGHT_SPEED
        return float(1 - abs(baseline) / critical) if abs(baseline) < critical else 0.0

    def phase_per_metre(self, baseline: float) -> float:
        """Of terrain height."""
        across = self.wavelength * self.slant_range * np.sin(np.radians(self.incidence))
        return float(-4 * np.pi * baseline / across)

    def flat_earth_phase(self, baseline: float, range_spacing: float, columns: int) -> np.ndarray:
        """For each column of a slant-range image whose middle has this geometry."""
        incidence = np.radians(self.incidence)
        ranges = self.slant_range + (np.arange(columns) - (columns - 1) / 2) * range_spacing
        cosines = self.slant_range * np.cos(incidence) / ranges
        if not ((cosines > 0) & (cosines < 1)).all():
            raise InputError(
                "With this range spacing the image would reach past the satellite's nadir. Check "
                "the spacing (m), the slant range (km) and the incidence angle."
            )
        return -4 * np.pi * baseline / self.wavelength * np.sin(np.arccos(cosines) - incidence)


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
