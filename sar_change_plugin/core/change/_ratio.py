"""Measures the change between two intensities, both as it is and with the speckle taken out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._box import box_mean
from .._filters import gaussian_taps
from .._jit import helper, kernel_or_itself
from .._lanes import Lanes, blank_rows, larger, load, root, starts, store, where
from .._logarithm import DB_PER_LOG, log
from ..radiometry import decibels
from ..rasters import Lazy, Raster, common_size, read, stacked
from ..sampling import sample_blocks
from ..statistics import densest
from ..tiling import Runner, Window
from ._total_variation import STEPS, denoise
from ._tuning import Tuning

DENOISED, PLAIN, BRIGHTNESS = 0, 1, 2

_BLUR, _BLUR_RADIUS = gaussian_taps(0.6), 2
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
    floors = np.float32([tuning.floor**2, _PLAIN_FLOOR**2])
    # A ratio of two nearly black pixels is noise; the floor takes it to one.
    lifted = (np.maximum(block * scales[:, None, None], 0) + floors[0] for block in blocks)
    noise = _noise_db([decibels(new / old) for old, new in lifted])
    halo, size = STEPS + _BLUR_RADIUS, common_size(before, after)

    def layers(window: Window) -> np.ndarray:
        padded = window.grown(halo, size)
        change, plain, brighter = _compared(
            read(before, padded), read(after, padded), scales, floors
        )
        result, core = np.empty((3, *window.shape), np.float32), window.within(padded).key
        np.add(denoise(change, tuning.smoothing * noise)[core], gain_db, out=result[DENOISED])
        np.add(plain[core], gain_db, out=result[PLAIN])
        result[BRIGHTNESS] = box_mean(brighter, _BRIGHTNESS_SPAN)[core]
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


@kernel_or_itself
def _compared(
    first: np.ndarray, second: np.ndarray, scales: np.ndarray, floors: np.ndarray
) -> np.ndarray:
    """Bands: the change of the blurred amplitudes, the plain change, and the greater amplitude."""
    height, width = first.shape
    bands, side = np.empty((3 * height, width), np.float32), len(_BLUR)
    # Each date's last few rows of amplitude, and then their blur from top to bottom.
    recent, blurred = blank_rows(2 * side, width, 0.0), blank_rows(2, width + side, 0.0)
    for row in range(-_BLUR_RADIUS, height):
        front = row + _BLUR_RADIUS
        for x in starts(width):
            old, new = load(first, front, x), load(second, front, x)
            # The dates share their nodata, so the weight that the blur loses there cancels.
            known = (old == old) & (new == new)
            old, new = (
                root(larger(old * scales[0], 0) + floors[0]),
                root(larger(new * scales[1], 0) + floors[0]),
            )
            store(recent, front % side, x, where(known, old, 0))
            store(recent, side + front % side, x, where(known, new, 0))
        if row < 0:
            continue
        for date in range(2):
            at = date * side
            for x in starts(width):
                inner = load(recent, at + (row - 1) % side, x) + load(
                    recent, at + (row + 1) % side, x
                )
                outer = load(recent, at + (row - 2) % side, x) + load(recent, at + front % side, x)
                middle = load(recent, at + row % side, x)
                store(blurred, date, x + _BLUR_RADIUS, _blur(middle, inner, outer))
        for x in starts(width):
            old, new = _blur_across(blurred, 0, x), _blur_across(blurred, 1, x)
            total = load(first, row, x) + load(second, row, x)
            store(bands, row, x, log(new / old) * (2 * DB_PER_LOG) + total * 0)
            store(bands, 2 * height + row, x, larger(old, new) * 100 * (total / total))
        for x in starts(width):
            old = larger(0, load(first, row, x) * scales[0]) + floors[1]
            new = larger(0, load(second, row, x) * scales[1]) + floors[1]
            store(bands, height + row, x, log(new / old) * DB_PER_LOG)
    return bands.reshape(3, height, width)


@helper
def _blur_across(lines: np.ndarray, row: int, x: int) -> Lanes:
    outer, inner = (
        load(lines, row, x) + load(lines, row, x + 4),
        load(lines, row, x + 1) + load(lines, row, x + 3),
    )
    return _blur(load(lines, row, x + 2), inner, outer)


@helper
def _blur(middle: Lanes, inner: Lanes, outer: Lanes) -> Lanes:
    return _BLUR[2] * middle + _BLUR[1] * inner + _BLUR[0] * outer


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
