"""Turns a measure of change into a map of changed pixels."""

from __future__ import annotations

import numpy as np

from ..rasters import Lazy, Raster, class_map, windowed
from ..sampling import sample_pixels
from ..statistics import moments, robust_deviation
from ..tiling import Runner
from .indices import Index

_SAMPLE = 1_000_000
_MOST_WITHIN = 0.28  # of the variance; cutting plain noise in two leaves about a third


def otsu_threshold(values: np.ndarray) -> float:
    """The cut that best separates two classes (Otsu 1979). It finds two even if there is one."""
    low, high = float(values.min()), float(values.max())
    if low == high:
        return high
    counts, edges = np.histogram(values.astype(np.float64), 512, (low, high))
    below, mass = np.cumsum(counts), np.cumsum(counts * (edges[:-1] + edges[1:]) / 2)
    above = below[-1] - below
    between = (mass * below[-1] - below * mass[-1]) ** 2 / np.maximum(below * above * 1.0, 1)
    return float(edges[np.argmax(between) + 1])


def automatic_threshold(strength: Raster, index: Index, runner: Runner) -> float:
    """For the strength of an index: Otsu's threshold, but at least 3 σ clear of the noise."""
    values = sample_pixels(strength, runner, count=_SAMPLE)[:, 0].astype(np.float64)
    if index.is_similarity:  # so noisy that such a margin would leave nothing
        return otsu_threshold(values)
    if index in (Index.MEAN_RATIO, Index.NORMALISED_RATIO):  # strong changes crowd together at 1
        return float(np.tanh(_clear_of_noise(np.arctanh(np.minimum(values, 0.999)))))
    return _clear_of_noise(values)


def deviation_threshold(strength: Raster, runner: Runner, deviations: float) -> float:
    """Mean + n × standard deviation, over the whole scene."""
    found = moments(strength, runner)
    return float(found.mean[0] + deviations * found.deviation[0])


def exceeding(strength: Raster, threshold: float) -> Lazy:
    """1 above the threshold, 0 up to it, 255 for nodata."""
    return windowed(
        lambda tile: class_map(tile > threshold, np.isnan(tile)), strength, dtype=np.uint8
    )


def _clear_of_noise(values: np.ndarray) -> float:
    otsu = otsu_threshold(values)
    quiet = values[values <= otsu]
    # If Otsu has merely cut the noise in two, the noise is everything and not just the lower part.
    rest = values[values > otsu]
    within = sum(len(part) * part.var() for part in (quiet, rest) if len(part))
    is_split = within < _MOST_WITHIN * len(values) * values.var()
    noise = quiet if is_split else values
    return max(otsu, float(np.median(noise)) + 3 * robust_deviation(noise))
