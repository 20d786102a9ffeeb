"""Forms of the indices that depend neither on calibration nor on strong change elsewhere.

All take natural logarithms of intensity, and use only their differences.
"""

from __future__ import annotations

import numpy as np

from .._jit import kernel
from ..rasters import Lazy, Raster, read, shared, stacked, windowed
from ..sampling import sample_pixels
from ..tiling import Runner, Window
from ._differences import weighted_distance
from ._significance import LEAST_DB, Noise, noise_around
from .indices import _SSIM_CONSTANTS, _divide, _of_moments
from .log_ratio import unchanged_level

LOG_PER_DB = float(np.log(10) / 10)
LEAST_LOG = LEAST_DB * LOG_PER_DB

_FLAT_VARIANCE = 1e-8
# With these, filtered speckle moves texture and orientation together about as much as intensity.
_TEXTURE_WEIGHT, _ORIENTATION_WEIGHT = np.float32(0.125), np.float32(2)
_LEAST_CORRELATION = 0.5


def levelled(before: Raster, after: Raster, runner: Runner) -> Raster:
    """`after`, less the change that unchanged ground shows."""
    change = sample_pixels(windowed(np.subtract, after, before), runner, blocks=64)[:, 0]
    offset = np.float32(_unchanged(change).level)
    return shared(windowed(lambda tile: tile - offset, after))


def correlation(before: Raster, after: Raster, window: int) -> Lazy:
    """Pearson's r. In a flat window, the ratio of the two intensities, the smaller on top."""
    return _of_moments(_pearson, before, after, window, np.float32)


def uncorrelated(before: Raster, after: Raster, window: int, limit: float, within: Raster) -> Lazy:
    """1 where `correlation` is under the limit. It looks only at the pixels that are 1 `within`."""

    def produce(part: Window) -> np.ndarray:
        padded, result = part.grown(window // 2, before.shape), np.zeros(part.shape, np.uint8)
        places = np.flatnonzero(within[part.key] == 1)
        if places.size:
            rows, columns = np.divmod(places, part.shape[1])
            own, first, second = part.within(padded), read(before, padded), read(after, padded)
            terms = _moments_at(rows + own.top, columns + own.left, window // 2, first, second)
            result.reshape(-1)[places] = _pearson(terms[:2], terms[2:4], terms[4]) < limit
        return result

    return Lazy(produce, before.shape, np.uint8)


def ssim(before: Raster, after: Raster, window: int) -> Lazy:
    """With the luminance 2ab / (a² + b²) taken of geometric means, and not of logarithms."""
    constant = _SSIM_CONSTANTS[1]

    def measure(means: np.ndarray, variances: np.ndarray, covariance: np.ndarray) -> np.ndarray:
        structure = (2 * covariance + constant) / (variances.sum(axis=0) + constant)
        return structure / np.cosh(means[0] - means[1])

    return _of_moments(measure, before, after, window)


def second_component(before: Raster, after: Raster, runner: Runner) -> Lazy:
    """The minor principal component of the unchanged ground; positive is brighter.

    Ground of one brightness has no axis, and then that of equal dates is taken.
    """
    pixels = sample_pixels(stacked(before, after), runner).astype(np.float64)
    change = pixels[:, 1] - pixels[:, 0]
    noise = _unchanged(change)
    distances = np.abs(change - noise.level)
    quiet = pixels[distances <= max(3 * noise.deviation, distances.min())]
    (a, both), (_, b) = np.cov(quiet.T, ddof=0)
    has_axis = both > _LEAST_CORRELATION * np.sqrt(a * b) + _FLAT_VARIANCE
    angle = np.arctan2(2 * both, a - b) / 2 if has_axis else np.pi / 4
    centre, axis = np.float32(quiet.mean(axis=0)), np.float32([np.sin(angle), np.cos(angle)])
    return windowed(
        lambda x, y: axis[1] * (y - centre[1]) - axis[0] * (x - centre[0]), before, after
    )


def integrated_distance(before: Raster, after: Raster) -> Lazy:
    """The thesis's three differences with fixed weights, where it scales each by its maximum."""
    return weighted_distance(before, after, _TEXTURE_WEIGHT, _ORIENTATION_WEIGHT)


def _pearson(means: np.ndarray, variances: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    pearson = np.clip(_divide(covariance, np.sqrt(variances[0] * variances[1])), -1, 1)
    flat = (variances <= _FLAT_VARIANCE).any(axis=0)
    pearson[flat] = np.exp(-np.abs(means[0][flat] - means[1][flat]))
    return pearson


@kernel
def _moments_at(
    rows: np.ndarray, columns: np.ndarray, radius: int, first: np.ndarray, second: np.ndarray
) -> np.ndarray:
    terms = np.empty((5, len(rows)), np.float32)
    for n in range(len(rows)):
        count = x = y = xx = yy = xy = 0.0
        left, right = max(columns[n] - radius, 0), min(columns[n] + radius + 1, first.shape[1])
        for row in range(max(rows[n] - radius, 0), min(rows[n] + radius + 1, len(first))):
            for column in range(left, right):
                a, b = np.float64(first[row, column]), np.float64(second[row, column])
                if a + b == a + b:
                    count, x, y = count + 1, x + a, y + b
                    xx, yy, xy = xx + a * a, yy + b * b, xy + a * b
        x, y = x / count, y / count
        terms[0, n], terms[1, n], terms[4, n] = x, y, xy / count - x * y
        terms[2, n], terms[3, n] = max(xx / count - x * x, 0), max(yy / count - y * y, 0)
    return terms


def _unchanged(change: np.ndarray) -> Noise:
    return noise_around(change, unchanged_level(change / LOG_PER_DB) * LOG_PER_DB)
