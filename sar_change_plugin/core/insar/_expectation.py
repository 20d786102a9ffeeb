"""The loss of coherence beyond what a longer pair, or the pixel's own restlessness, explains."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._box import box_mean
from ..rasters import Lazy, Raster, stacked, windowed
from ..sampling import sample_pixels
from ..tiling import Runner

DAMAGE = 0.3
UNSTATED_POWERS = 1.25, 2.6  # less is no matter, and more is no mere length of time

_WINDOW, _SCATTERS, _LEAST_PAIRS = 5, 2.5, 3
_LIMITS, _LEAST_FITTED, _SPARED = (0.05, 0.98), 0.5, 0.15
_LEAST_EXPECTED = 0.25  # under this, spared ground looks like noise too


def fitted_powers(pairs: Raster, runner: Runner) -> np.ndarray:
    """For each band, the power of the first band's coherence that its spared ground has.

    Coherence that decays exponentially has the ratio of the pairs' lengths; a town's has less.
    """

    def smoothed(stack: np.ndarray) -> np.ndarray:
        return np.clip([box_mean(band, _WINDOW) for band in stack], *_LIMITS)

    means = windowed(smoothed, pairs, halo=_WINDOW // 2, bands=pairs.shape[0])
    sample = sample_pixels(means, runner, count=50_000, blocks=64)
    stable = sample[sample[:, 0] >= min(_LEAST_FITTED, np.median(sample[:, 0]))]
    first, powers = stable[:, 0], []
    for band in stable.T:
        ratios = np.log(band) / np.log(first)
        power = np.quantile(ratios, 0.25)
        for _ in range(3):
            power = np.median(ratios[band > first**power - _SPARED])
        powers.append(power)
    return np.array(powers)


def allowed_powers(fitted: np.ndarray, days: Sequence[float | None], earlier: int) -> np.ndarray:
    """No more than the lengths explain, so that wide damage is not taken for time.

    earlier: how many of the pairs, the first ones, ended before the event.
    """
    powers = np.ones(len(days))
    for n, (power, length) in enumerate(zip(fitted, days)):
        if length and days[0]:
            powers[n] = np.clip(power, *sorted((1, length / days[0])))
        elif n >= earlier and UNSTATED_POWERS[0] < power < UNSTATED_POWERS[1]:
            powers[n] = power
    return powers


def unexplained_loss(
    before: Raster, across: Raster, powers: np.ndarray, least_before: float
) -> Lazy:
    """On the scale of the first pair, so that DAMAGE means the same for all lengths."""
    count = before.shape[0]

    longest = float(powers[count:].max())
    window = _WINDOW if longest < UNSTATED_POWERS[1] else 2 * _WINDOW - 1

    def loss(pairs: np.ndarray) -> np.ndarray:
        if (powers != 1).any():
            usual = _mean(np.array([box_mean(band, _WINDOW) for band in pairs[:count]]) ** roots)
            pairs = np.minimum(
                pairs / np.clip(usual, 0.3, 1) ** np.float32(powers - 1)[:, None, None], 1
            )
        stable = _mean(pairs[:count])
        found = stable - _mean(pairs[count:])
        if longest > UNSTATED_POWERS[0]:  # allowing for the time also raises the noise
            found = box_mean(np.where(stable >= np.float32(least_before), found, np.nan), window)
            found[usual**longest < _LEAST_EXPECTED] = np.nan
        if count >= _LEAST_PAIRS:
            variance = _mean((pairs[:count] - stable) ** 2) * (count + 1) / (count - 1)
            allowance = _SCATTERS * np.sqrt(box_mean(variance, _WINDOW)) - DAMAGE
            found = np.minimum(found, np.maximum(found - allowance, 0))
        return np.where(stable >= np.float32(least_before), found, np.nan)

    roots = np.float32(1 / powers[:count])[:, None, None]
    return windowed(loss, stacked(before, across), halo=2 * _WINDOW)


def _mean(stack: np.ndarray) -> np.ndarray:
    """Of the bands that have a value."""
    with np.errstate(invalid="ignore"):
        return np.nansum(stack, axis=0) / np.isfinite(stack).sum(axis=0, dtype=np.float32)
