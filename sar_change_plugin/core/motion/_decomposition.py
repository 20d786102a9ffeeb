"""Up from one line of sight, or up and east from two. A polar orbit hardly sees the north."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..rasters import Lazy, Raster, coordinates, stacked, windowed
from ..sampling import sample_pixels
from ..statistics import densest
from ..tiling import Runner
from ._fitting import MAD_TO_SIGMA

_COMMONEST_SHARE = 0.25


class Sight(NamedTuple):
    """Of a radar that looks to its right, in degrees; the heading is clockwise from north."""

    incidence: Raster
    heading: float


class Commonest(NamedTuple):
    """pixel: one that moves like the commonest ground. is_zero: both tracks have 0 there."""

    pixel: tuple[int, int]
    is_zero: bool


def upright(along_sight: Raster, incidence: Raster) -> Lazy:
    """If the ground did not move sideways. `incidence` is in degrees."""
    return windowed(lambda tile, angles: tile / np.cos(np.radians(angles)), along_sight, incidence)


def up_and_east(first: Raster, second: Raster, sights: tuple[Sight, Sight]) -> Lazy:
    """Two bands, from motion towards each satellite."""

    def solve(one: np.ndarray, other: np.ndarray, *angles: np.ndarray) -> np.ndarray:
        return (_inverse(angles, sights) * [one, other]).sum(axis=1)

    return windowed(solve, first, second, *(sight.incidence for sight in sights), bands=2)


def their_uncertainty(first: Raster, second: Raster, sights: tuple[Sight, Sight]) -> Lazy:
    """Two bands, from the independent uncertainties of the tracks."""

    def spread(one: np.ndarray, other: np.ndarray, *angles: np.ndarray) -> np.ndarray:
        return np.linalg.norm(_inverse(angles, sights) * [one, other], axis=1)

    return windowed(spread, first, second, *(sight.incidence for sight in sights), bands=2)


def separation(incidences: tuple[float, float], headings: tuple[float, float]) -> float:
    """The sine of the angle between two lines of sight, in the plane of up and east."""
    (a, b), (c, d) = map(_towards_satellite, incidences, headings)
    return float(abs(a * d - b * c) / (np.hypot(a, b) * np.hypot(c, d)))


def commonest_ground(first: Raster, second: Raster, runner: Runner) -> Commonest:
    sample = sample_pixels(stacked(coordinates(first.shape), first, second), runner, blocks=64)
    values = sample[:, 2:]
    levels = np.array([np.median(densest(own, _COMMONEST_SHARE)) for own in values.T])
    # The calmer side of the level is noise; the other holds the motion too.
    sides = [(own[own >= 0], -own[own <= 0]) for own in (values - levels).T]
    spreads = np.array([min(np.median(s) for s in own if s.size) for own in sides]) * MAD_TO_SIGMA
    row, column = sample[np.argmin(np.abs(values - levels).sum(axis=1)), :2]
    return Commonest((int(row), int(column)), bool((np.abs(levels) <= 2 * spreads + 1e-6).all()))


def _towards_satellite(incidence: np.ndarray | float, heading: float) -> tuple[np.ndarray, ...]:
    """Its up and east parts."""
    angle = np.radians(incidence)
    return np.cos(angle), -np.sin(angle) * np.float32(np.cos(np.radians(heading)))


def _inverse(angles: tuple[np.ndarray, ...], sights: tuple[Sight, Sight]) -> np.ndarray:
    (a, b), (c, d) = (_towards_satellite(own, one.heading) for own, one in zip(angles, sights))
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)
