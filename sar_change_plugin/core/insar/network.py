"""A network of unwrapped pairs, inverted to a time series and a velocity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._text import tr
from ..errors import InputError
from ..motion._solver import Solver
from ..rasters import Lazy, Raster, pointwise, read, shared, stacked, windowed
from ..sampling import sample_pixels
from ..tiling import Runner, Window
from .displacement import millimetres_per_radian

MAX_DATES = 1000

_DAYS_PER_YEAR = 365.25


@dataclass(frozen=True)
class Network:
    """`pairs` are the (reference, secondary) dates of the interferograms, in band order."""

    pairs: Sequence[tuple[date, date]]

    def __post_init__(self) -> None:
        if not 2 <= len(self.dates) <= MAX_DATES:
            raise InputError(
                tr("A network needs from 2 to {max_dates} dates, not {count}.").format(
                    max_dates=MAX_DATES, count=len(self.dates)
                )
            )

    @cached_property
    def dates(self) -> list[date]:
        return sorted({day for pair in self.pairs for day in pair})

    @cached_property
    def links(self) -> np.ndarray:
        """Each pair as two indices into `dates`."""
        numbers = {day: number for number, day in enumerate(self.dates)}
        return np.array([[numbers[day] for day in pair] for pair in self.pairs])

    @cached_property
    def years(self) -> np.ndarray:
        """Of each date, since the first."""
        return np.array([(day - self.dates[0]).days for day in self.dates]) / _DAYS_PER_YEAR

    @cached_property
    def groups(self) -> list[list[date]]:
        """The dates that pairs connect. More than one group means that the network has gaps."""
        group = np.arange(len(self.dates))
        for link in self.links:
            group[group == group[link].max()] = group[link].min()
        return [[self.dates[i] for i in np.flatnonzero(group == g)] for g in np.unique(group)]

    @cached_property
    def loops(self) -> np.ndarray:
        """For each three dates a < b < c that are all linked, the pairs ab, bc and ac."""
        band_of = {tuple(sorted(link)): band for band, link in enumerate(self.links.tolist())}
        found = [
            (band, band_of[b, c], band_of[a, c])
            for (a, b), band in sorted(band_of.items())
            for c in range(b + 1, len(self.dates))
            if (b, c) in band_of and (a, c) in band_of
        ]
        return np.array(found, int).reshape(-1, 3)

    def closure(self, phases: np.ndarray, loop: np.ndarray) -> np.ndarray:
        """The phase left over around one of `loops`; over π means a wrong cycle in one pair."""
        forwards = np.sign(self.links[loop, 1] - self.links[loop, 0]) * [1, 1, -1]
        return sum(np.float32(sign) * phases[band] for sign, band in zip(forwards, loop))

    def count_unclosed(self, phases: np.ndarray) -> np.ndarray:
        """How many loops miss by more than half a cycle at each pixel."""
        total = np.where(np.isnan(phases).all(axis=0), np.float32(np.nan), np.float32(0))
        for loop in self.loops:
            total += np.abs(self.closure(phases, loop)) > np.pi
        return total

    def miss_shares(self, phases: np.ndarray) -> np.ndarray:
        """For each loop, the share of the pixels (bands, pixels) at which it does not close."""
        closures = (self.closure(phases, loop) for loop in self.loops)
        return np.array(
            [np.sum(np.abs(one) > np.pi) / max(np.isfinite(one).sum(), 1) for one in closures]
        )


class Motion(NamedTuple):
    """Along the line of sight; negative is away from the satellite."""

    velocity: Lazy  # mm/year
    uncertainty: Lazy  # one sigma; NaN with only two dates
    series: Lazy  # mm since the first date, a band for each date


def invert(network: Network, phases: Raster, coherence: Raster | None, wavelength: float) -> Motion:
    """Least squares for each pixel that has at least half of the pairs, then a straight line.

    phases: a band for each pair, all zero at one reference pixel.
    coherence: the same bands; each pair is weighted by γ²/(1 − γ²).

    Across a gap, in the network or at one pixel, motion is taken to go on at the pixel's own rate.
    """
    solver, dates = Solver(network.links, network.years), len(network.dates)
    gain = millimetres_per_radian(wavelength)

    def solve(*tiles: np.ndarray) -> np.ndarray:
        found = solver.solve(*(tile.reshape(len(tile), -1) for tile in tiles))
        bands = [gain * found.rate, abs(gain) * np.sqrt(found.variance(0))]
        bands = np.where(found.is_solved, [*bands, *(gain * found.trend.series)], np.nan)
        return np.reshape(bands, (-1, *tiles[0].shape[1:]))

    rasters = [phases] if coherence is None else [phases, coherence]
    found = shared(windowed(solve, *rasters, bands=dates + 2))
    size = phases.shape[1:]
    return Motion(
        Lazy(lambda part: found[part.key][0], size),
        Lazy(lambda part: found[part.key][1], size),
        Lazy(lambda part: found[part.key][2:], (dates, *size)),
    )


def stacking_rate(network: Network, phases: Raster) -> Lazy:
    """A rough rate in radians per day, but for a constant; nodata unless every pair is valid."""
    spans = np.float32([(second - first).days for first, second in network.pairs])
    gains = (spans / (spans @ spans))[:, None, None]
    return windowed(lambda tile: (tile * gains).sum(axis=0), phases)


def fastest_series(motion: Motion, runner: Runner) -> np.ndarray:
    """The mean time series of the fastest hundredth of a sample of pixels."""
    sample = sample_pixels(stacked(motion.velocity, motion.series), runner, count=20_000, blocks=64)
    speed = np.abs(sample[:, 0])
    return sample[speed >= np.percentile(speed, 99), 1:].mean(axis=0)


def relative_to(phases: Raster, pixel: tuple[int, int]) -> Lazy:
    """Each band less its value at one pixel: every pair has an arbitrary constant of its own."""
    zero = read(phases, Window(pixel[0], pixel[0] + 1, pixel[1], pixel[1] + 1))
    return shared(pointwise(lambda tile: tile - zero, phases))


def unclosed_loops(network: Network, phases: Raster) -> Lazy:
    """How many loops miss by more than half a cycle at each pixel."""
    return windowed(network.count_unclosed, phases)
