"""The integrated intensity, texture and orientation distance (Chamundeeswari 2009, §6.2.2.4)."""

from __future__ import annotations

import numpy as np

from .._filters import (
    bridged,
    correlate,
    correlate_across,
    correlate_down,
    gaussian_taps,
    local_maximum,
    unbridged,
)
from ..rasters import Lazy, Raster, windowed
from ..sampling import sample_blocks
from ..tiling import Runner

# The thesis gives neither; this is the finest scale that a pixel grid resolves at 45°.
_GABOR_WAVELENGTH = 4.0
_ENVELOPE = gaussian_taps(2.0)
_REACH = len(_ENVELOPE) // 2
_KEPT_VARIANCE = 0.8
_TEXTURE, _ORIENTATION = slice(1, 4), slice(4, 8)


def integrated_distance(before: Raster, after: Raster, runner: Runner) -> Lazy:
    """The sum of three difference maps, each scaled to 0..1 and weighted by how peaked it is.

    The principal components, ranges and weights are fitted on a sample of the scene.
    """
    differences = windowed(_differences, before, after, halo=2 * _REACH, bands=8)
    blocks = sample_blocks(differences, runner, count=96)
    step = 3 if len(blocks) > 32 else 1
    pixels = np.concatenate([block.reshape(8, -1)[:, ::step] for block in blocks], axis=1)
    pixels = pixels[:, np.isfinite(pixels[0])]
    axes = [_main_axes(pixels[bands]) for bands in (_TEXTURE, _ORIENTATION)]

    def three_maps(tile: np.ndarray) -> list[np.ndarray]:
        return [tile[0], _length(axes[0], tile[_TEXTURE]), _length(axes[1], tile[_ORIENTATION])]

    scalings = [_scaling(maps) for maps in zip(*map(three_maps, blocks))]

    def distance(tile: np.ndarray) -> np.ndarray:
        scaled = (gain * (one - low) for one, (low, gain) in zip(three_maps(tile), scalings))
        return np.maximum(sum(scaled), 0)

    return windowed(distance, differences)


def _differences(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Bands: intensity, three discrete moments (eq. 6.7), four Gabor orientations (eq. 6.9)."""
    nodata = (first + second) * np.float32(0)
    x, y = bridged(first + nodata, _REACH), bridged(second + nodata, _REACH)
    step = y - x
    level, slope = np.float32([1, 1, 1]), np.float32([1, 0, -1])
    moments = [correlate(step, *taps) for taps in ((level, slope), (slope, level), (slope, slope))]
    orientations = [one - other for one, other in zip(_gabor(x), _gabor(y))]
    bands = np.empty((8, *nodata.shape), np.float32)
    for band, values in zip(bands, (step, *moments, *orientations)):
        np.abs(unbridged(values, nodata), out=band)
    return bands


def _gabor(image: np.ndarray) -> list[np.ndarray]:
    """Magnitudes at 0°, 45°, 90° and 135°, blind to the mean brightness."""
    places = 2j * np.pi / _GABOR_WAVELENGTH * np.arange(-_REACH, _REACH + 1)
    straight, slanted = (_ENVELOPE * np.exp(places * share) for share in (1, np.sqrt(0.5)))

    def down(taps: np.ndarray) -> list[np.ndarray]:
        return [correlate_down(image, np.float32(part), 1) for part in (taps.real, taps.imag)]

    def across(tile: np.ndarray, taps: np.ndarray) -> list[np.ndarray]:
        return [correlate_across(tile, np.float32(part), 1) for part in (taps.real, taps.imag)]

    def magnitude(real: np.ndarray, imaginary: np.ndarray, gain: complex) -> np.ndarray:
        real = real - mean * np.float32(gain.real)
        return np.sqrt(real * real + imaginary * imaginary)

    plain = correlate_down(image, _ENVELOPE, 1)
    mean, gain, slanted_gain = (
        correlate_across(plain, _ENVELOPE, 1),
        straight.sum(),
        slanted.sum() ** 2,
    )
    level, upright = (
        across(plain, straight),
        [correlate_across(one, _ENVELOPE, 1) for one in down(straight)],
    )
    # The two diagonals are made of the same four parts.
    (a, b), (c, d) = (across(one, slanted) for one in down(slanted))
    return [
        magnitude(level[0], level[1], gain),
        magnitude(a - d, b + c, slanted_gain),
        magnitude(upright[0], upright[1], gain),
        magnitude(a + d, c - b, slanted_gain),
    ]


def _main_axes(samples: np.ndarray) -> np.ndarray:
    """From the correlation matrix (§3.3.2), as weights for the bands as they are."""
    covariance = np.cov(samples, ddof=0)
    deviations = np.sqrt(np.diag(covariance))
    # A band that holds only rounding error must not be blown up to count as much as the others.
    gains = 1 / np.where(deviations > 1e-4 * deviations.max(), deviations, np.inf)
    variances, vectors = np.linalg.eigh(covariance * np.outer(gains, gains))
    count = np.searchsorted(np.cumsum(variances[::-1]), _KEPT_VARIANCE * variances.sum()) + 1
    return np.float32(vectors[:, ::-1][:, :count].T * gains)


def _length(axes: np.ndarray, bands: np.ndarray) -> np.ndarray:
    return np.sqrt(sum(sum(w * band for w, band in zip(axis, bands)) ** 2 for axis in axes))


def _scaling(blocks: tuple[np.ndarray, ...]) -> tuple[np.float32, np.float32]:
    """The offset and gain of Itti's normalisation: to 0..1, times (1 − the mean local maximum)."""
    low, high = min(map(np.nanmin, blocks)), max(map(np.nanmax, blocks))
    if high - low < 1e-5 * max(high, 1e-30):
        return low, np.float32(0)
    peaks = np.concatenate([block[block == local_maximum(block, 1)] for block in blocks])
    return low, np.float32((1 - (peaks.mean() - low) / (high - low)) / (high - low))
