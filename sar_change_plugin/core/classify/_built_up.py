"""How built-up the ground looks, from its point scatterers. docs/methods.md has the reasoning."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._box import box_mean
from ..radiometry import dark_floor, decibels
from ..rasters import Lazy, Raster, windowed
from ..sampling import sample_pixels
from ..tiling import Runner

_FINE, _SKEW_WINDOW, _WIDE = 5, 11, 15
_SPREAD_OF_DEVIATION = 1.25  # a Gaussian's, from its mean absolute deviation
_GRD_SPECKLE_DB = 1.9
_CALM_SHARE = 0.03
_SKEW_LIMITS = -1, 3  # so that one pylon does not make a town
_WEIGHTS, _OFFSET = np.float32([5, 2.4, -1.5, -0.5]), -3.5  # docs/benchmarks.md says whence
_COARSE_OFFSET = -2.3
_COARSE_GRAIN = (0.08, 0.16, 0.4, 0.46), (0, 1, 1, 0)
_FILTERED_DB, _BLURRED = 0.9, 0.82


class Channel(NamedTuple):
    """dimmest_town: in dB, or None where the calibration is unknown."""

    intensity: Raster
    dimmest_town: float | None


def dimmest_town(is_cross_polarised: bool) -> float:
    return -18.0 if is_cross_polarised else -11.0


class Grain(NamedTuple):
    """speckle: the fine spread of the calmest ground, in dB. likeness: of neighbouring details."""

    speckle: float
    likeness: float

    @property
    def coarseness(self) -> float:
        """From 0 to 1: how surely the pixels are so large that fields show in their fine detail.

        Then neighbours are less alike than in an oversampled GRD, and more than in pure speckle.
        """
        return float(np.interp(self.likeness, *_COARSE_GRAIN)) * (self.speckle > _FILTERED_DB)

    @property
    def is_blurred(self) -> bool:
        return self.likeness > _BLURRED


def grain_of(intensity: Raster, runner: Runner) -> Grain:
    floor = dark_floor(intensity, runner)

    def measure(tile: np.ndarray) -> np.ndarray:
        detail = _level_and_detail(tile, floor)[1]
        beyond = np.nan_to_num(np.pad(detail, (0, 1), "edge"))
        products = _widely(detail * (beyond[1:, :-1] + beyond[:-1, 1:]) / 2)
        return np.array([_spread(detail), products / (_widely(detail * detail) + 1e-6)])

    measures = windowed(measure, intensity, halo=_FINE + _WIDE, bands=2)
    spreads, likenesses = sample_pixels(measures, runner.silent(), count=20_000, blocks=32).T
    return Grain(max(float(np.quantile(spreads, _CALM_SHARE)), 1e-3), float(np.median(likenesses)))


def built_up_score(channels: Sequence[Channel], coarseness: float, runner: Runner) -> Lazy:
    """Positive on built-up ground: the mean of each polarisation's score."""
    terms = [score_terms(channel, runner) for channel in channels]
    offset = np.float32(_OFFSET + _COARSE_OFFSET * coarseness)
    return windowed(
        lambda *tiles: np.tensordot(_WEIGHTS, sum(tiles), 1) / len(tiles) + offset, *terms
    )


def score_terms(channel: Channel, runner: Runner) -> Lazy:
    """Bands: skewness, fine spread, coarse spread, and the dB by which it is too dark."""
    floor = dark_floor(channel.intensity, runner)
    calming = np.float32(min(_GRD_SPECKLE_DB / grain_of(channel.intensity, runner).speckle, 1))

    def terms(tile: np.ndarray) -> np.ndarray:
        level, detail = _level_and_detail(tile, floor)
        surroundings, squares = _widely(level), detail * detail
        variance = box_mean(squares, _SKEW_WINDOW) + np.float32(1e-4)
        skewness = box_mean(squares * detail, _SKEW_WINDOW) / (variance * np.sqrt(variance))
        limit = np.float32(-np.inf if channel.dimmest_town is None else channel.dimmest_town)
        return np.array(
            [
                _widely(np.clip(skewness, *_SKEW_LIMITS)),
                calming * _spread(detail),
                _spread(level - surroundings),
                np.maximum(limit - surroundings, 0),
            ]
        )

    return windowed(terms, channel.intensity, halo=_FINE + 2 * _WIDE, bands=4)


def _level_and_detail(tile: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
    values = decibels(tile, floor)
    level = box_mean(box_mean(values, _FINE), _FINE)
    return level, values - level


def _spread(deviations: np.ndarray) -> np.ndarray:
    return np.float32(_SPREAD_OF_DEVIATION) * _widely(np.abs(deviations))


def _widely(values: np.ndarray) -> np.ndarray:
    return box_mean(box_mean(values, _WIDE), _WIDE)
