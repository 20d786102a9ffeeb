"""Simulated stacks of unwrapped pairs."""

from __future__ import annotations

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from .backscatter import smooth_field
from .insar import SENSOR

FIRST_DAY = date(2022, 1, 5)


class Troubles(NamedTuple):
    """Standard deviations, in millimetres along the line of sight unless they say otherwise.

    noise: of each pair and pixel. weather: of each date, in patches. ramp: at the scene's edge.
    height: for each kilometre of it. wrong_pairs: the share that is a cycle off in one patch.
    season: the amplitude of a yearly motion where the bowl is deepest.
    """

    noise: float = 0.0
    weather: float = 0.0
    ramp: float = 0.0
    height: float = 0.0
    wrong_pairs: float = 0.0
    season: float = 0.0


class PairStack(NamedTuple):
    """velocity: mm/year towards the satellite. delays: mm of each date, longer being positive."""

    days: list[date]
    phases: dict[tuple[date, date], np.ndarray]
    velocity: np.ndarray
    heights: np.ndarray
    delays: np.ndarray
    patch: np.ndarray


def bowl(shape: tuple[int, int], row: float, column: float, width: float) -> np.ndarray:
    """1 at its middle. Its place and its sigma are shares of the scene."""
    rows, columns = np.indices(shape) / np.array(shape)[:, None, None]
    return np.exp(-((rows - row) ** 2 + (columns - column) ** 2) / (2 * width**2))


def sinking_stack(
    shape: tuple[int, int],
    dates: int,
    troubles: Troubles,
    rng: np.random.Generator,
    *,
    links: int = 3,
    interval: int = 24,
    velocity: np.ndarray | None = None,
) -> PairStack:
    """Each date is paired with the next `links`. By default a bowl sinks by 100 mm a year."""
    velocity = -100 * bowl(shape, 0.4, 0.6, 0.1) if velocity is None else velocity
    days = [FIRST_DAY + timedelta(interval * n) for n in range(dates)]
    years = np.arange(dates)[:, None, None] * interval / 365.25
    heights = 900 * bowl(shape, 0.7, 0.3, 0.2) + 300 + 100 * smooth_field(shape, shape[0] / 15, rng)
    rows, columns = 2 * np.indices(shape) / np.array(shape)[:, None, None] - 1
    tilts = rng.normal(size=(3, dates, 1, 1))
    delays = troubles.ramp * (tilts[0] * rows + tilts[1] * columns)
    delays += troubles.height * tilts[2] * heights / 1000
    if troubles.weather:
        delays += [troubles.weather * smooth_field(shape, shape[0] / 12, rng) for _ in days]
    season = troubles.season * np.sin(2 * np.pi * years + 1) * velocity / np.abs(velocity).max()
    ranges = delays - velocity * years - season
    pairs = [(a, b) for a in range(dates) for b in range(a + 1, min(a + links + 1, dates))]
    wrong = rng.permutation(len(pairs)) < round(troubles.wrong_pairs * len(pairs))
    patch, phases = bowl(shape, 0.75, 0.75, 0.1) > 0.5, {}
    for (first, second), is_wrong in zip(pairs, wrong):
        longer = ranges[second] - ranges[first] + troubles.noise * rng.standard_normal(shape)
        phase = 4 * np.pi / (1000 * SENSOR.wavelength) * longer + rng.uniform(-20, 20)
        phases[days[first], days[second]] = np.float32(phase + 2 * np.pi * is_wrong * patch)
    return PairStack(days, phases, np.float32(velocity), np.float32(heights), delays, patch)
