"""The threshold that marks a given share of unchanged ground, tried out on the earlier dates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._text import tr
from ..errors import InputError
from ..patches import find_patches
from ..rasters import Lazy, Raster, read, stacked, windowed
from ..sampling import sample_blocks
from ..tiling import Runner
from ._baseline import Baseline, amplitude, surprise, usual_and_scatter

LEAST_DATES = 4

_MOST_TRIALS, _MOST_BLOCKS, _STEPS = 12, 24, 10


def threshold_for(
    rate: float,
    baselines: Sequence[Baseline],
    min_pixels: int,
    runner: Runner,
    *,
    darker_only: bool = False,
) -> float:
    """In scatters. Each date is judged against the others, so no distribution is assumed."""
    if min(len(one.dates) for one in baselines) < LEAST_DATES:
        raise InputError(
            tr(
                "A false-alarm rate needs at least {least_dates} earlier dates. Give more, or "
                "leave the rate empty."
            ).format(least_dates=LEAST_DATES - 1)
        )
    if not 0 < rate < 1:
        raise InputError(
            tr("The false-alarm rate must be between 0 and 1, not {rate}.").format(rate=rate)
        )
    trials = _trials(baselines, runner)
    trials = np.minimum(trials, 0) if darker_only else trials
    sizes = np.abs(trials[np.isfinite(trials)])
    if not sizes.size:
        raise InputError(tr("The earlier dates share no ground. Give dates of one area."))
    # Patches that are too small do not count, so the threshold lies under this.
    low, high = 0.0, float(np.quantile(sizes, 1 - rate))
    for _ in range(_STEPS):
        middle = (low + high) / 2
        classes = np.float32(trials < -middle) + 2 * np.float32(trials > middle)
        pixels = find_patches(classes[None], runner.silent()).pixels
        is_too_many = pixels[pixels >= min_pixels].sum() > rate * sizes.size
        low, high = (middle, high) if is_too_many else (low, middle)
    return max(high, 1e-3)


def beyond(surprises: Sequence[Raster], threshold: float) -> Lazy:
    """−1 where it is unusually dark, 1 where bright, and else 0."""

    def marks(*tiles: np.ndarray) -> np.ndarray:
        greatest = _greatest(tiles)
        return np.sign(greatest) * (np.abs(greatest) > threshold)

    return windowed(marks, *surprises)


def _greatest(surprises: Sequence[np.ndarray]) -> np.ndarray:
    low, high = np.minimum.reduce(surprises), np.maximum.reduce(surprises)
    return np.where(high > -low, high, low)


def _trials(baselines: Sequence[Baseline], runner: Runner) -> np.ndarray:
    """The sampled blocks of every trial, one under the other with nodata between them."""
    count = min(_MOST_TRIALS, *(len(one.dates) for one in baselines))

    def of_polarisation(one: Baseline, block: np.ndarray) -> np.ndarray:
        tiles = [amplitude(tile, scale) for tile, scale in zip(block, one.scales)]
        return np.array(
            [
                surprise(*usual_and_scatter(tiles[:n] + tiles[n + 1 :], tiles[n].shape), tiles[n])
                for n in np.linspace(0, len(tiles) - 1, count).astype(int)
            ]
        )

    blocks = sample_blocks(
        baselines[0].usual,
        runner,
        count=_MOST_BLOCKS,
        take=lambda _, window: _greatest(
            [of_polarisation(one, read(stacked(*one.dates), window)) for one in baselines]
        ),
    )
    width = max(block.shape[2] for block in blocks)
    framed = (
        np.pad(block, ((0, 0), (0, 1), (0, width - block.shape[2])), constant_values=np.nan)
        for block in blocks
    )
    return np.concatenate([block.reshape(-1, width) for block in framed])
