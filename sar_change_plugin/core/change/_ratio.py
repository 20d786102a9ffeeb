"""Measures the change between two intensities, both as it is and with the speckle taken out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._box import box_mean
from .._filters import correlate, gaussian_taps
from .._jit import kernel_or
from .._logarithm import logarithm
from ..radiometry import decibels
from ..rasters import Lazy, Raster, common_size, read, stacked
from ..sampling import sample_blocks
from ..statistics import densest
from ..tiling import Runner, Window
from . import _stand_ins
from ._total_variation import STEPS, denoise
from ._tuning import Tuning

DENOISED, PLAIN, BRIGHTNESS = 0, 1, 2

_DB = float(10 / np.log(10))
_BLUR = gaussian_taps(0.6)
_PLAIN_FLOOR = 0.005  # of the mean amplitude: just enough to give a zero a logarithm
_BLACK = 0.1  # of the mean amplitude: clipped, and no ordinary ground
_BRIGHT = 3  # times the median amplitude
_GAIN_SPAN = 9  # pixels
_BRIGHTNESS_SPAN = 5
_NOISE_SPAN = 3  # wide enough to count speckle that resampling has smeared
_LEAST_NOISE_DB = 1e-3


class Ratio(NamedTuple):
    """layers: DENOISED and PLAIN are after over before, in dB. BRIGHTNESS is that of the brighter
    date, as amplitude in percent of the scene's mean; it is NaN where both dates are black.
    noise_db: of one pixel of the ratio, were the speckle uncorrelated.
    """

    layers: Lazy
    noise_db: float


def measure_ratio(
    before: Raster, after: Raster, runner: Runner, tuning: Tuning, normalise: bool = True
) -> Ratio:
    blocks = sample_blocks(stacked(before, after), runner, count=64)
    levels = _levels([np.sqrt(np.maximum(block, 0)) for block in blocks], normalise)
    gain_db = np.float32(20 * np.log10(levels[1] / levels[0]))
    scales = np.float32(levels**-2)
    floor, plain_floor = np.float32(tuning.floor**2), np.float32(_PLAIN_FLOOR**2)
    # A ratio of two nearly black pixels is noise; the floor takes it to one.
    noise = _noise_db([decibels(_quotient(old, new, scales, floor)) for old, new in blocks])
    halo, size = STEPS + len(_BLUR) // 2, common_size(before, after)

    def layers(window: Window) -> np.ndarray:
        padded = window.grown(halo, size)
        first, second, core = read(before, padded), read(after, padded), window.within(padded).key
        # The dates share their nodata, so the weight that the blur loses there cancels.
        old = correlate(_amplitude(first, second, scales[0], floor), _BLUR, _BLUR)
        new = correlate(_amplitude(second, first, scales[1], floor), _BLUR, _BLUR)
        plain = logarithm(_quotient(first, second, scales, plain_floor), _DB)
        with np.errstate(invalid="ignore"):  # deep in nodata
            change = logarithm(new / old, 2 * _DB) + plain * np.float32(0)
        result = np.empty((3, *window.shape), np.float32)
        np.add(denoise(change, tuning.smoothing * noise)[core], gain_db, out=result[DENOISED])
        np.add(plain[core], gain_db, out=result[PLAIN])
        result[BRIGHTNESS] = box_mean(_brighter(old, new, first, second), _BRIGHTNESS_SPAN)[core]
        return result

    return Ratio(Lazy(layers, (3, *size)), noise)


def scene_wide_db(before: Raster, after: Raster, runner: Runner) -> float:
    """The change that methods take for calibration, and so for no change."""
    blocks = sample_blocks(stacked(before, after), runner, count=16)
    first, second = _levels([np.sqrt(np.maximum(block, 0)) for block in blocks], True)
    return float(20 * np.log10(second / first))


def usual_amplitude(amplitudes: np.ndarray) -> float:
    """Their mean, in which a city or a fleet counts for little more than ordinary ground."""
    lit = amplitudes[amplitudes >= _BLACK * amplitudes.mean()]
    return float(np.minimum(amplitudes, _BRIGHT * np.median(lit)).mean())


def commonest_change(change_db: np.ndarray) -> float:
    """Unless it is large and much of the sample sits at 0 dB: then most of it really changed."""
    level = float(np.median(densest(change_db, 0.75)))
    steady = change_db[(np.abs(change_db) < 1.5) & (change_db != 0)]
    between = np.abs(np.abs(change_db) - 2.25) < 0.75
    if abs(level) > 3 and len(steady) > max(0.15 * len(change_db), 3 * between.sum()):
        return float(np.median(steady))
    return level


@kernel_or(_stand_ins.amplitude)
def _amplitude(own: np.ndarray, other: np.ndarray, scale: float, floor: float) -> np.ndarray:
    """Zero where either date is nodata."""
    values, others = own.reshape(-1), other.reshape(-1)
    result = np.empty(len(values), np.float32)
    for x in range(len(values)):
        lifted = np.sqrt(max(values[x] * scale, np.float32(0)) + floor)
        result[x] = np.float32(0) if np.isnan(values[x] + others[x]) else lifted
    return result.reshape(own.shape)


@kernel_or(_stand_ins.quotient)
def _quotient(
    first: np.ndarray, second: np.ndarray, scales: np.ndarray, floor: float
) -> np.ndarray:
    old, new = first.reshape(-1), second.reshape(-1)
    old_scale, new_scale, zero = scales[0], scales[1], np.float32(0)
    result = np.empty(len(old), np.float32)
    for x in range(len(old)):
        ratio = (max(new[x] * new_scale, zero) + floor) / (max(old[x] * old_scale, zero) + floor)
        result[x] = ratio + (old[x] + new[x]) * zero
    return result.reshape(first.shape)


@kernel_or(_stand_ins.brighter)
def _brighter(
    old: np.ndarray, new: np.ndarray, first: np.ndarray, second: np.ndarray
) -> np.ndarray:
    """The greater amplitude in percent; NaN where the intensities are both zero."""
    result = np.empty(old.shape, np.float32)
    old, new, first, second = old.ravel(), new.ravel(), first.ravel(), second.ravel()
    target = result.reshape(-1)
    for x in range(len(target)):
        total = first[x] + second[x]
        target[x] = max(old[x], new[x]) * np.float32(100) * (total / total)
    return result


def _levels(amplitudes: list[np.ndarray], normalise: bool) -> np.ndarray:
    """The scene's mean amplitude, in the units of each date.

    It is the mean of whichever date is darker at each place, so no bright change can raise it.
    """
    means = [[box_mean(date, _GAIN_SPAN)[::2, ::2].ravel() for date in one] for one in amplitudes]
    pairs = np.concatenate(means, axis=1).astype(float)
    first, second = pairs[:, np.isfinite(pairs).all(axis=0)]
    lit = (first > 0) & (second > 0)
    gain = 1.0
    if normalise and lit.any():
        gain = 10 ** (commonest_change(20 * np.log10(second[lit] / first[lit])) / 20)
    level = usual_amplitude(np.minimum(first, second / gain)) or np.maximum(first, second).mean()
    return (level or 1) * np.array([1, gain])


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
