"""Where the radar looked at each pixel, as the topographic pair measures it.

That direction gives the height of the ground, and the phase that any other orbit must see there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._text import tr
from ..errors import InputError
from ..rasters import Lazy, Raster, coordinates, stacked, windowed
from ..sampling import sample_pixels
from ..tiling import Runner, Window
from .geometry import Sensor, usual_parallel

_TILT = 0.3  # the share of the flat-earth fringes that a tilt of the whole scene may add or take
_DENSE = 1.0  # radians per column
_WIDEST = 0.8  # of the slant range between the nadir and the middle of the image


class Orbits(NamedTuple):
    """parallels: of the topographic and the deformation pair, in metres; None if unknown.
    range_spacing: if unknown, the one that gives level ground the measured fringes.
    ground_height: the scene's mean, in metres above sea level.
    """

    sensor: Sensor
    parallels: tuple[float | None, float | None] = (None, None)
    range_spacing: float | None = None
    ground_height: float = 0.0

    def unaliased(self, rate: float, baseline: float) -> float:
        """Fringes over π per column look like others; the geometry tells which they are."""
        expected = self.sensor.phase_per_range(baseline) * (self.range_spacing or 0)
        nearest = rate + 2 * np.pi * np.rint((expected - rate) / (2 * np.pi))
        return float(nearest) if abs(nearest - expected) < _TILT * abs(expected) else rate


class Survey:
    """topography: the pair's whole unwrapped phase, after `looks` of the SLC's `columns`.

    fringe_share: the measured fringes over those of level ground, with this range spacing.
    is_flattened: the SLCs have had the flat-earth phase taken out.
    may_be_aliased: with no range spacing to check them, dense fringes run the wrong way.
    """

    def __init__(
        self,
        orbits: Orbits,
        baselines: tuple[float, float],
        topography: Raster,
        columns: int,
        looks: int,
        runner: Runner,
    ) -> None:
        self._orbits, self._sensor, self._topography = orbits, orbits.sensor, topography
        self._pairs = [(one, other or 0.0) for one, other in zip(baselines, orbits.parallels)]
        located = stacked(coordinates(topography.shape), topography)
        sample = sample_pixels(located, runner, count=20_000).astype(float)
        self._sampled_columns, self._sampled_phase = sample[:, 1].astype(int), sample[:, 2]
        centred = sample - sample.mean(axis=0)
        rate = np.linalg.lstsq(centred[:, :2], centred[:, 2], rcond=None)[0][1] / looks
        implied = rate / self._sensor.phase_per_range(baselines[0])
        spacing = orbits.range_spacing
        self.fringe_share = float(implied / spacing) if spacing else 1.0
        self.is_flattened = abs(self.fringe_share) < _TILT
        self.may_be_aliased = not spacing and implied < 0 and abs(rate) > _DENSE
        if not spacing:
            widest = 2 * _WIDEST * (self._sensor.slant_range - self._sensor.altitude) / columns
            spacing = np.clip(implied, -widest, widest)
        self._ranges = self._sensor.ranges(spacing, columns, looks)
        self._removed = [self._level_phase(pair, 0) * self.is_flattened for pair in self._pairs]
        # Phase is known only up to a constant, which the ground's mean height settles.
        level = self._level_phase(self._pairs[0], orbits.ground_height) - self._removed[0]
        offset = np.mean(level[self._sampled_columns] - self._sampled_phase)
        self._restored = self._removed[0] + offset

    def heights(self) -> Lazy:
        """Metres above sea level, as far as the ground's mean height is right."""

        def height(tile: np.ndarray, window: Window) -> np.ndarray:
            across = window.key[2]
            return self._sensor.height_at(self._ranges[across], self._turns(tile, across))

        return windowed(height, self._topography, located=True)

    def unscalable_phase(self) -> Lazy:
        """What the deformation pair sees of still ground, beyond the scaled topographic phase."""
        ratio = self._pairs[1][0] / self._pairs[0][0]

        def excess(tile: np.ndarray, window: Window) -> np.ndarray:
            across = window.key[2]
            seen = self._sensor.phase(
                *self._pairs[1], self._ranges[across], self._turns(tile, across)
            )
            return seen - self._removed[1][across] - ratio * np.float64(tile)

        return windowed(excess, self._topography, located=True)

    def doubt(self) -> float:
        """The false motion, in mm RMS, that the unknown parallel baselines usually cause."""
        (first, _), (second, _) = self._pairs
        turns, flattened_turns = self._sampled_turns()
        usual = usual_parallel(first) * second / first, usual_parallel(second)
        unknown = [size for size, given in zip(usual, self._orbits.parallels) if given is None]
        shortening = np.cos(turns) - np.cos(flattened_turns)
        return float(1000 * np.linalg.norm(unknown) * shortening.std())

    def tilt_per_height(self) -> float:
        """The false motion, in mm RMS, for each metre by which the ground's mean height is off."""
        (first, first_parallel), (second, second_parallel) = self._pairs
        turn = self._sensor.turn_to(np.array(self._sensor.slant_range), 1.0)
        parallel = second_parallel - first_parallel * second / first
        return float(1000 * abs(parallel * turn) * self._sampled_turns()[0].std())

    def _sampled_turns(self) -> tuple[np.ndarray, np.ndarray]:
        """Roughly: to the ground, and to the level to which the SLCs were flattened."""
        across = self._sampled_columns
        per_turn = -4 * np.pi * self._pairs[0][0] / self._sensor.wavelength
        whole = self._sampled_phase + self._restored[across]
        return whole / per_turn, self._removed[0][across] / per_turn

    def _level_phase(self, pair: tuple[float, float], height: float) -> np.ndarray:
        return self._sensor.phase(*pair, self._ranges, self._sensor.turn_to(self._ranges, height))

    def _turns(self, tile: np.ndarray, across: slice) -> np.ndarray:
        baseline, parallel = self._pairs[0]
        ranges = self._ranges[across]
        # The perpendicular baseline changes with the direction, and must not pass through zero.
        if (parallel / baseline * np.tan(self._sensor.turn_to(ranges)) <= -1).any():
            raise InputError(
                tr(
                    "The topographic pair's baseline points along the line of sight within the "
                    "image, so it cannot measure the terrain. Check its baselines, or choose "
                    "another pair."
                )
            )
        return self._sensor.turn_of(baseline, parallel, ranges, tile + self._restored[across])
