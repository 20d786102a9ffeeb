"""Classic measures of change between two images.

W is Welikanna and Tamura (2021), and C is Chamundeeswari (2009).
"""

from __future__ import annotations

from enum import Enum
from typing import Callable

import numpy as np

from .._box import box_mean, box_sum, valid_counts, zeroed
from .._checks import check_window
from .._jit import kernel
from .._logarithm import quick_decibels
from ..radiometry import _SMALLEST_INTENSITY
from ..rasters import Lazy, Raster, stacked, windowed
from ..statistics import moments
from ..tiling import Runner
from .integrated import integrated_distance

_SSIM_CONSTANTS = 0.01, 0.03  # as in W
_FLAT = 1e-10  # variance over squared mean, below which it is only rounding error


class Index(Enum):
    DIFFERENCE = 0
    LOG_RATIO = 1
    MEAN_RATIO = 2
    NORMALISED_RATIO = 3
    CORRELATION = 4
    SSIM = 5
    SECOND_COMPONENT = 6
    INTEGRATED = 7

    @property
    def is_ratio(self) -> bool:
        return self in (Index.LOG_RATIO, Index.MEAN_RATIO, Index.NORMALISED_RATIO)

    @property
    def is_similarity(self) -> bool:
        return self in (Index.CORRELATION, Index.SSIM)

    @property
    def has_window(self) -> bool:
        return self.is_similarity or self in (Index.LOG_RATIO, Index.MEAN_RATIO)

    @property
    def is_signed(self) -> bool:
        return self in (Index.LOG_RATIO, Index.NORMALISED_RATIO, Index.SECOND_COMPONENT)

    def strength(self, values: np.ndarray) -> np.ndarray:
        """The index turned so that 0 is no change and more is more."""
        return 1 - values if self.is_similarity else np.abs(values)


def change_index(index: Index, before: Raster, after: Raster, window: int, runner: Runner) -> Lazy:
    """Any of the measures below, by name."""
    measures: dict[Index, Callable[[], Lazy]] = {
        Index.DIFFERENCE: lambda: difference(before, after),
        Index.LOG_RATIO: lambda: log_ratio(before, after, window),
        Index.MEAN_RATIO: lambda: mean_ratio(before, after, window),
        Index.NORMALISED_RATIO: lambda: normalised_ratio(before, after),
        Index.CORRELATION: lambda: modified_correlation(before, after, window, runner),
        Index.SSIM: lambda: ssim(before, after, window),
        Index.SECOND_COMPONENT: lambda: second_component(before, after, runner),
        Index.INTEGRATED: lambda: integrated_distance(before, after, runner),
    }
    return measures[index]()


def difference(before: Raster, after: Raster) -> Lazy:
    """|after − before| (C eq. 6.1)."""
    return windowed(lambda first, second: np.abs(second - first), before, after)


def log_ratio(before: Raster, after: Raster, window: int) -> Lazy:
    """Of the window means of two intensities, in dB; positive is brighter."""

    def ratio(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return quick_decibels(second, _SMALLEST_INTENSITY) - quick_decibels(
            first, _SMALLEST_INTENSITY
        )

    return of_means(ratio, before, after, window)


def mean_ratio(before: Raster, after: Raster, window: int) -> Lazy:
    """1 − min(μ₁/μ₂, μ₂/μ₁) (W eq. 15, C eq. 6.3); 1 where the means differ in sign."""

    def ratio(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        larger = np.maximum(np.abs(first), np.abs(second))
        return np.minimum(_divide(np.abs(first - second), larger), 1)

    return of_means(ratio, before, after, window)


def normalised_ratio(before: Raster, after: Raster) -> Lazy:
    """(before − after) / (before + after) (W eq. 16); positive is darker."""
    return windowed(lambda first, second: _divide(first - second, first + second), before, after)


def modified_correlation(before: Raster, after: Raster, window: int, runner: Runner) -> Lazy:
    """Pearson's r in each window; where one is flat, 1 − |μ₁ − μ₂|/maximum (C eq. 6.5, 6.6)."""
    found = moments(stacked(before, after), runner)
    largest = float(np.abs([found.minimum, found.maximum]).max()) or 1.0

    def correlation(means: np.ndarray, variances: np.ndarray, covariance: np.ndarray) -> np.ndarray:
        flat = (variances <= _FLAT * means**2).any(axis=0)
        pearson = _divide(covariance, np.sqrt(variances.prod(axis=0)))
        return np.clip(np.where(flat, 1 - np.abs(means[0] - means[1]) / largest, pearson), -1, 1)

    return _of_moments(correlation, before, after, window)


def ssim(before: Raster, after: Raster, window: int) -> Lazy:
    """Structural similarity (Wang et al. 2004; W eq. 14 with its missing constants)."""
    c1, c2 = _SSIM_CONSTANTS

    def similarity(means: np.ndarray, variances: np.ndarray, covariance: np.ndarray) -> np.ndarray:
        luminance = (2 * means.prod(axis=0) + c1) / ((means**2).sum(axis=0) + c1)
        return luminance * (2 * covariance + c2) / (variances.sum(axis=0) + c2)

    return _of_moments(similarity, before, after, window)


def second_component(before: Raster, after: Raster, runner: Runner) -> Lazy:
    """The minor principal component of the two dates (W eq. 17); positive is brighter."""
    found = moments(stacked(before, after), runner)
    axis = np.linalg.eigh(found.covariance)[1][:, 0]
    axis = np.float32(axis if axis[1] > axis[0] else -axis)
    centre = np.float32(found.mean)
    return windowed(
        lambda first, second: axis[0] * (first - centre[0]) + axis[1] * (second - centre[1]),
        before,
        after,
    )


def of_means(
    function: Callable[[np.ndarray, np.ndarray], np.ndarray],
    before: Raster,
    after: Raster,
    window: int,
) -> Lazy:
    """`function` of the two window means, taken over the pixels that both dates have."""
    check_window(window, smallest=1)

    def measure(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        nodata = (first + second) * np.float32(0)
        return function(box_mean(first + nodata, window), box_mean(second + nodata, window))

    return windowed(measure, before, after, halo=window // 2)


def _of_moments(
    function: Callable[..., np.ndarray],
    before: Raster,
    after: Raster,
    window: int,
    dtype: type = np.float64,
) -> Lazy:
    """`function(means, variances, covariance)`. Powers need float64, or their squares overflow."""
    check_window(window)

    def measure(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        terms = np.empty((5, *first.shape), dtype)
        _moments(terms.reshape(5, -1), first, second, window)
        return function(terms[:2], terms[2:4], terms[4])

    return windowed(measure, before, after, halo=window // 2)


@kernel
def _moments(terms: np.ndarray, first: np.ndarray, second: np.ndarray, window: int) -> None:
    nodata = (first + second) * np.float32(0)
    counts = valid_counts(nodata, window, window).reshape(-1)
    x, y, gaps = zeroed(first + nodata), zeroed(second + nodata), nodata.reshape(-1)
    for n in range(len(counts)):
        counts[n] = 1 / counts[n] + gaps[n]
    sums = box_sum(x, window, window).reshape(-1), box_sum(y, window, window).reshape(-1)
    for date in range(2):
        _times(terms[date], sums[date], counts)
    for band, (one, other) in enumerate(((0, 0), (1, 1), (0, 1))):
        products = np.empty(first.shape)
        _times(products.reshape(-1), (x, y)[one].reshape(-1), (x, y)[other].reshape(-1))
        totals, least = (
            box_sum(products, window, window).reshape(-1),
            0.0 if one == other else -np.inf,
        )
        _covariance(terms[2 + band], totals, sums[one], sums[other], counts, least)


@kernel
def _times(target: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    for x in range(len(target)):
        target[x] = np.float64(first[x]) * np.float64(second[x])


@kernel
def _covariance(
    target: np.ndarray,
    products: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    shares: np.ndarray,
    least: float,
) -> None:
    for x in range(len(target)):
        value = (products[x] - first[x] * second[x] * shares[x]) * shares[x]
        target[x] = least if value < least else value


def _divide(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """Zero where the denominator is."""
    return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=denominator != 0)
