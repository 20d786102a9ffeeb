"""Subsidence level from the intensity ratio (Chamundeeswari 2009, §6.3.5).

This is a correlation found at one site, and not a measurement.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._box import box_mean
from .._checks import check_window
from .._text import tr
from ..change.indices import log_ratio, mean_ratio
from ..classify.model import Model
from ..errors import InputError
from ..multilook import multilook
from ..radiometry import decibels, without_zeros
from ..rasters import Lazy, Raster, class_map, masked, stacked, windowed
from ..sampling import sample_blocks, sample_pixels
from ..statistics import densest, moments, robust_deviation
from ..tiling import Runner, Window
from .displacement import HIGH, LOW, MEDIUM, NONE

GROUP = 5  # pixels each way that the thesis labels together
MEDIUM_RATIO, HIGH_RATIO = 0.5, 0.3  # minimum ratios; the second is the change of §6.2.2.2

_SIGNIFICANCE = 4.5  # standard deviations of the noise
_LEAST_CHANGE = 1.0  # dB; calibration is no steadier than this from place to place
_STEADY_SHARE = 0.2


class Change(NamedTuple):
    """In dB. ratio: of groups of pixels, less `offset`, the two dates' difference in gain."""

    ratio: Lazy
    offset: float
    noise: float

    @property
    def least(self) -> float:
        """The smallest change that is neither speckle nor calibration."""
        return max(_SIGNIFICANCE * self.noise, _LEAST_CHANGE)

    def minimum_ratio(self) -> Lazy:
        """One band: min(μ₁/μ₂, μ₂/μ₁) in dB, in which speckle is as wide at every level."""
        return stacked(windowed(lambda tile: -np.abs(tile), self.ratio))

    def levels(self) -> Lazy:
        """NONE within the noise, and else LOW, MEDIUM or HIGH as the minimum ratio nears zero."""
        medium, high = -10 * np.log10([MEDIUM_RATIO, HIGH_RATIO])

        def grade(tile: np.ndarray) -> np.ndarray:
            size = np.abs(tile)
            found = np.select(
                [size < self.least, size < medium, size < high], [NONE, LOW, MEDIUM], HIGH
            )
            return class_map(found, np.isnan(tile))

        return windowed(grade, self.ratio, dtype=np.uint8)


def change_of(before: Raster, after: Raster, window: int, runner: Runner) -> Change:
    """The ratio of two intensities' window means, averaged over a moving group of pixels.

    The means are geometric, or one bright target would give its whole window its own speckle.
    """
    check_window(window)

    def averaged(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return box_mean(box_mean(decibels(second) - decibels(first), window), GROUP)

    dates = (without_zeros(date, runner) for date in (before, after))
    ratio = windowed(averaged, *dates, halo=window // 2 + GROUP // 2)
    lag = window + GROUP
    blocks = sample_blocks(ratio, runner, count=64, side=max(128, 2 * lag))
    noise = _noise_of(blocks, lag)
    values = sample_pixels(ratio, runner, blocks=64)
    near, commonest = max(noise, _LEAST_CHANGE), densest(values, _STEADY_SHARE)
    offset = float(np.median(values[np.abs(values - commonest[len(commonest) // 2]) < near]))
    # The commonest ratio is the gain, unless it is a change beside much ground that kept its own.
    if abs(offset) > 2 * near and np.mean(np.abs(values) < near) > _STEADY_SHARE:
        offset = 0.0
    return Change(windowed(lambda tile: tile - np.float32(offset), ratio), offset, noise)


def published_ratio(before: Raster, after: Raster, window: int, runner: Runner) -> Lazy:
    """One band: the minimum ratio of dates scaled to 0..1 (eq. 6.3, 6.4), as each group's mean."""

    def scaled(image: Raster) -> Lazy:
        found = moments(image, runner)
        low, span = found.minimum[0], found.maximum[0] - found.minimum[0] or 1
        return windowed(lambda tile: (tile - np.float32(low)) / np.float32(span), image)

    distance = mean_ratio(scaled(before), scaled(after), window)
    groups = multilook(distance, GROUP, GROUP)

    def spread(part: Window) -> np.ndarray:
        rows, columns = np.arange(*part[:2]) // GROUP, np.arange(*part[2:]) // GROUP
        means = groups[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        return 1 - means[np.ix_(rows - rows[0], columns - columns[0])]

    return stacked(masked(Lazy(spread, distance.shape), distance))


def ratio_feature(before: Raster, after: Raster, window: int, runner: Runner) -> Lazy:
    """One band: the ratio of the window means in dB."""
    return stacked(log_ratio(without_zeros(before, runner), without_zeros(after, runner), window))


def published_model() -> Model:
    """The Gaussians of Table 6.8 for 2002–03, read as decibels; its width c is √2 σ.

    For comparison only: no minimum ratio has these centres, and they call no change HIGH.
    """
    centres, widths = np.array([[6.358, -11.736, -0.920], [1.799, 1.823, 1.955]])
    classes = {LOW: "Low", MEDIUM: "Medium", HIGH: "High"}
    variances = widths[:, None, None] ** 2 / 2
    return Model(
        ("",), classes, np.zeros(1), np.eye(1), centres[:, None], np.array(list(classes)), variances
    )


def levels_in(classes: Raster) -> Lazy:
    """LOW, MEDIUM and HIGH as they are, and nodata for ground that did not sink."""

    def levels(tile: np.ndarray) -> np.ndarray:
        if not (np.isnan(tile) | np.isin(tile, (NONE, LOW, MEDIUM, HIGH))).all():
            raise InputError(
                tr(
                    "The subsidence classes must be 0 to 3. Use the classes output of DInSAR, and "
                    "not the displacement."
                )
            )
        return np.where(tile == NONE, np.nan, tile)

    return windowed(levels, classes)


def gaussians(model: Model) -> dict[int, tuple[float, float]]:
    """Each level's mean and standard deviation, in the units of its feature."""
    gain = model.scaling[0, 0]
    means, deviations = (
        model.vectors[:, 0] / gain + model.mean[0],
        np.sqrt(np.ravel(model.covariances)) / gain,
    )
    return dict(zip(model.vector_classes.tolist(), zip(means.tolist(), deviations.tolist())))


def _noise_of(blocks: list[np.ndarray], lag: int) -> float:
    """From the steps between pixels whose windows do not meet, which wide change leaves alone."""
    steps = np.concatenate(
        [np.ravel(side[lag:] - side[:-lag]) for block in blocks for side in (block, block.T)]
    )
    if not np.isfinite(steps).any():
        raise InputError(
            tr(
                "The noise of the ratio cannot be measured on ground under {lag} pixels across. "
                "Use a larger area or a smaller window."
            ).format(lag=lag + 1)
        )
    return robust_deviation(steps[np.isfinite(steps)]) / np.sqrt(2)
