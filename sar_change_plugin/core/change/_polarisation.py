"""The change in one polarisation, judged against its own noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._effort import GLANCE, HEAVY, MEDIUM
from ..rasters import Lazy, Raster, stacked, windowed
from ..sampling import sample_pixels
from ..tiling import Runner
from . import _outline, _size
from ._baseline import ENOUGH_DATES, WINDOW, Baseline
from ._clutter import MOST_FOR_DARKNESS_DB, thresholds
from ._packed import Packed
from ._ratio import BRIGHTNESS, DENOISED, PLAIN, commonest_change, measure_ratio
from ._tuning import Tuning

_QUIET_DB = 1.5


@dataclass(frozen=True)
class Polarisation:
    """denoised, plain: the change in dB, less `offset_db`. marks: see `_outline.outline`."""

    denoised: Lazy
    plain: Lazy
    marks: Lazy
    noise_db: float
    offset_db: float
    threshold_db: float

    def size_db(self, marks: Raster) -> Lazy:
        return windowed(_size.change_size, self.denoised, self.plain, marks, halo=_size.HALO)


def compare(
    before: Raster,
    after: Raster,
    runner: Runner,
    tuning: Tuning,
    sensitivity: float,
    normalise: bool,
    baseline: Baseline | None = None,
) -> Polarisation:
    """With a baseline, `before` should be what is usual in it."""
    fitting, denoising, centring, judging = runner.split(GLANCE, HEAVY, GLANCE, MEDIUM)
    ratio = measure_ratio(before, after, fitting, tuning, normalise)
    layers = Packed(ratio.layers, denoising)
    sample = sample_pixels(stacked(layers.band(DENOISED), layers.band(PLAIN)), centring, blocks=64)
    commonest = commonest_change(sample[:, 0])
    offset = commonest if normalise else 0.0
    denoised = layers.band(DENOISED, less=offset)
    plain = layers.band(PLAIN, less=offset + _plain_bias(*(sample - commonest).T))
    limits, typical = thresholds(denoised, layers.band(BRIGHTNESS), ratio.noise_db, judging, tuning)
    if baseline:
        limits = _by_own_scatter(limits, baseline, ratio.noise_db)

    def outline(change: np.ndarray, own: np.ndarray, least: np.ndarray) -> np.ndarray:
        least = least if sensitivity == 1 else least / np.float32(sensitivity)
        clear = _outline.CLEAR_DB / sensitivity
        return _outline.outline(change, own, least, ratio.noise_db, clear, tuning.edge_share)

    marks = windowed(outline, denoised, plain, limits, halo=_outline.HALO)
    return Polarisation(denoised, plain, marks, ratio.noise_db, offset, typical / sensitivity)


def _by_own_scatter(limits: Raster, baseline: Baseline, noise_db: float) -> Lazy:
    """In place of the region's clutter or, from few dates, beside it."""
    sigmas, speckle = np.float32(baseline.sigmas), np.float32((noise_db / WINDOW) ** 2)
    stands_alone = len(baseline.dates) >= ENOUGH_DATES

    def raised(tile: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        least = np.minimum(tile[1], np.float32(MOST_FOR_DARKNESS_DB)) if stands_alone else tile[0]
        own = sigmas * np.sqrt(np.maximum(scatter**2 - speckle, 0))
        return np.array([np.where(scatter > 0, np.maximum(least, own), tile[0]), tile[1]])

    return windowed(raised, limits, baseline.scatter, bands=2)


def _plain_bias(denoised: np.ndarray, plain: np.ndarray) -> float:
    """The mean logarithm of speckle depends on its looks, which the dates need not share."""
    quiet = np.abs(denoised) < _QUIET_DB
    return float(np.mean(plain[quiet] - denoised[quiet])) if quiet.any() else 0.0
