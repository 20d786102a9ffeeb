"""Where the satellite is, and when it passes a place. Vectors run along the first axis."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import polynomial

from .._text import tr

_SEMI_MAJOR, _ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3
_SHORT_ARC, _BEYOND_ARC, _TIME_UNIT = 60.0, 40.0, 100.0  # seconds
_MOST_MISFIT = 5.0  # metres, or metres a second
_RADII, _SPEEDS = (6.5e6, 8.5e6), (6e3, 9e3)


def earth_fixed(
    longitude: np.ndarray, latitude: np.ndarray, height: np.ndarray | float
) -> np.ndarray:
    """From degrees, and metres above the WGS 84 ellipsoid."""
    up = upwards(longitude, latitude)
    normal = _SEMI_MAJOR / np.sqrt(1 - _ECCENTRICITY_SQUARED * up[2] ** 2)
    place = (normal + height) * up
    place[2] -= _ECCENTRICITY_SQUARED * normal * up[2]
    return place


def upwards(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    east, north = np.radians(longitude), np.radians(latitude)
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


class Orbit:
    """Polynomials through a few minutes of Earth-fixed state vectors, given as (vectors, 3).

    Velocities are fitted on their own, as the processor takes them: those of a downlinked orbit
    are not quite the slope of its positions.
    """

    def __init__(self, seconds: np.ndarray, positions: np.ndarray, velocities: np.ndarray) -> None:
        if len(seconds) < 5 or (np.diff(seconds) < 0.01).any() or np.ptp(seconds) > 1000:
            raise ValueError(tr("its orbit has too few state vectors, or their times are wrong"))
        self.span, self._middle = (seconds[0], seconds[-1]), seconds.mean()
        degree = min(len(seconds) - 1, 7 if np.ptp(seconds) > _SHORT_ARC else 4)
        times, self._terms = (seconds - self._middle) / _TIME_UNIT, []
        for values, (low, high) in ((positions, _RADII), (velocities, _SPEEDS)):
            terms = polynomial.polyfit(times, values, degree, full=True)[0]
            sizes, misfit = (
                np.linalg.norm(values, axis=1),
                polynomial.polyval(times, terms).T - values,
            )
            if not (
                low < sizes.min() <= sizes.max() < high and np.abs(misfit).max() < _MOST_MISFIT
            ):
                raise ValueError(tr("its state vectors form no orbit"))
            self._terms.append(terms)

    def at(self, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Position and velocity."""
        times = (seconds - self._middle) / _TIME_UNIT
        return polynomial.polyval(times, self._terms[0]), polynomial.polyval(times, self._terms[1])

    def zero_doppler(self, ground: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """When the satellite is abeam of each place, and the vector to it then."""
        seconds = np.full(ground.shape[1:], self._middle)
        for _ in range(5):
            position, velocity = self.at(seconds)
            # The line of sight sweeps the ground more slowly than the satellite flies.
            slowing = (ground * position).sum(axis=0) / (position**2).sum(axis=0)
            ahead = ((ground - position) * velocity).sum(axis=0) / (velocity**2).sum(axis=0)
            seconds = seconds + ahead / np.maximum(slowing, 0.5)
            seconds = np.clip(seconds, self.span[0] - _BEYOND_ARC, self.span[1] + _BEYOND_ARC)
        return seconds, self.at(seconds)[0] - ground
