"""The change between two dates in decibels, with the speckle taken out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._box import box_mean
from .._filters import gaussian_taps, smooth
from ..radiometry import decibels
from ..rasters import Lazy, Raster, stacked, windowed
from ..sampling import sample_blocks
from ..statistics import densest
from ..tiling import Runner
from ._total_variation import STEPS, denoise

_FLOOR_AMPLITUDE = 0.1  # of the mean: 20 dB down, where receiver noise and clipping take over
_BLUR = gaussian_taps(0.6)
_WEIGHT_PER_NOISE = 0.45
_NOISE_SPAN = 3  # pixels; wide enough to count speckle that resampling has smeared
_LEAST_NOISE_DB = 1e-3


class LogRatio(NamedTuple):
    change_db: Lazy
    noise_db: float  # of one pixel of the raw ratio, were the speckle uncorrelated


def softened(before: Raster, after: Raster, runner: Runner) -> tuple[Lazy, Lazy]:
    """Both intensities with a small floor added.

    A ratio of two nearly black pixels is noise; the floor takes it to one. Each date's floor
    follows its own brightness, so a difference in gain changes nothing.
    """
    pair = stacked(before, after)
    blocks = sample_blocks(pair, runner, count=64)
    pixels = np.concatenate([block.reshape(2, -1) for block in blocks], axis=1)
    amplitudes = np.sqrt(pixels[:, np.isfinite(pixels).all(axis=0)]).mean(axis=1, dtype=float)
    floors = np.where(amplitudes > 0, _FLOOR_AMPLITUDE * amplitudes, amplitudes.max() or 1) ** 2

    def lifted(own: Raster, floor: np.float32) -> Lazy:
        return windowed(lambda tile: tile + floor, own)

    return lifted(before, np.float32(floors[0])), lifted(after, np.float32(floors[1]))


def denoised_log_ratio(before: Raster, after: Raster, runner: Runner) -> LogRatio:
    """10 log10(after / before) of two intensities, smoothed as much as their noise asks for."""
    levelling, measuring = runner.split(1, 1)
    before, after = softened(before, after, levelling)
    raw = windowed(lambda first, second: decibels(second / first), before, after)
    noise = _noise_db(sample_blocks(raw, measuring, count=64))

    def change(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        nodata = (first + second) * np.float32(0)
        ratio = smooth(np.sqrt(second) + nodata, _BLUR) / smooth(np.sqrt(first) + nodata, _BLUR)
        return denoise(2 * decibels(ratio), _WEIGHT_PER_NOISE * noise)

    return LogRatio(windowed(change, before, after, halo=STEPS + len(_BLUR) // 2), noise)


def unchanged_level(change_db: np.ndarray) -> float:
    """The change that unchanged ground shows, through calibration or weather, in a sample.

    That is the commonest change, unless it is large and much of the scene sits at 0 dB: then the
    images are calibrated and most of the scene really did change.
    """
    level = float(np.median(densest(change_db, 0.75)))
    steady = change_db[(np.abs(change_db) < 1.5) & (change_db != 0)]
    between = np.abs(np.abs(change_db) - 2.25) < 0.75
    if abs(level) > 3 and len(steady) > max(0.15 * len(change_db), 3 * between.sum()):
        return float(np.median(steady))
    return level


def _noise_db(blocks: list[np.ndarray]) -> float:
    """From steps between neighbouring means, which real change touches only along its edges."""
    steps = []
    for block in blocks:
        means = box_mean(block, _NOISE_SPAN)
        steps += [
            (axis[_NOISE_SPAN:] - axis[:-_NOISE_SPAN])[::2].ravel() for axis in (means, means.T)
        ]
    sizes = np.abs(np.concatenate(steps))
    sizes = sizes[sizes > _LEAST_NOISE_DB]  # ground clipped in both images has no noise to show
    if sizes.size < 0.1 * sum(np.isfinite(part).sum() for part in steps) or not sizes.size:
        return _LEAST_NOISE_DB
    return float(1.4826 * np.median(sizes) / np.sqrt(2) * _NOISE_SPAN)
