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


class Weights(NamedTuple):
    """Of the score's terms. docs/benchmarks.md says how they were chosen."""

    skewness: float = 5.0
    fine_spread: float = 2.4
    coarse_spread: float = -1.5
    darkness: float = -0.5
    offset: float = -3.5


class Channel(NamedTuple):
    """dimmest_town: in dB, or None where the calibration is unknown."""

    intensity: Raster
    dimmest_town: float | None


def dimmest_town(is_cross_polarised: bool) -> float:
    return -18.0 if is_cross_polarised else -11.0


def built_up_score(
    channels: Sequence[Channel], runner: Runner, weights: Weights | None = None
) -> Lazy:
    """Positive on built-up ground: the mean of each polarisation's score."""
    *factors, offset = np.float32(weights or Weights())
    terms = [score_terms(channel, runner) for channel in channels]
    return windowed(
        lambda *tiles: np.tensordot(factors, sum(tiles), 1) / len(tiles) + offset, *terms
    )


def score_terms(channel: Channel, runner: Runner) -> Lazy:
    """A band for each of the `Weights` but the offset."""
    floor = dark_floor(channel.intensity, runner)
    calming = np.float32(min(_GRD_SPECKLE_DB / _speckle_db(channel.intensity, floor, runner), 1))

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


def _speckle_db(intensity: Raster, floor: float, runner: Runner) -> float:
    """The fine spread of the scene's calmest ground."""
    spreads = windowed(
        lambda tile: _spread(_level_and_detail(tile, floor)[1]), intensity, halo=_FINE + _WIDE
    )
    sample = sample_pixels(spreads, runner.silent(), count=20_000, blocks=32)
    return max(float(np.quantile(sample, _CALM_SHARE)), 1e-3)


def _level_and_detail(tile: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
    values = decibels(tile, floor)
    level = box_mean(box_mean(values, _FINE), _FINE)
    return level, values - level


def _spread(deviations: np.ndarray) -> np.ndarray:
    return np.float32(_SPREAD_OF_DEVIATION) * _widely(np.abs(deviations))


def _widely(values: np.ndarray) -> np.ndarray:
    return box_mean(box_mean(values, _WIDE), _WIDE)
