"""What sampled blocks of an image look like, for files that do not say what they hold."""

from __future__ import annotations

import numpy as np

_ROUNDING = 1e-3


def is_within_a_cycle(blocks: list[np.ndarray]) -> bool:
    """From −π to π, or from 0 to 2π."""
    values = _values(blocks)
    return any(np.abs(values - middle).max() < np.pi + _ROUNDING for middle in (0, np.pi))


def is_wrapped(blocks: list[np.ndarray]) -> bool:
    """Within one cycle, with jumps from one end of it to the other."""
    return is_within_a_cycle(blocks) and np.sum(_steps(blocks) > 1.6 * np.pi) >= 5


def is_wrapped_and_resampled(blocks: list[np.ndarray]) -> bool:
    """Interpolation spreads the jumps over two pixels, and overshoots the cycle a little."""
    sizes = np.abs(_values(blocks))
    is_confined = sizes.max() < 1.6 * np.pi and np.mean(sizes < np.pi + 0.3) > 0.97
    return bool(
        is_confined and np.sum(_steps([one[::2, ::2] for one in blocks]) > 1.25 * np.pi) >= 5
    )


def is_speckle(blocks: list[np.ndarray]) -> bool:
    """Never negative, with neighbours that differ by a good part of their level."""
    values, steps = _values(blocks), _steps(blocks)
    return bool(steps.size and values.min() >= 0 and np.median(steps) > 0.25 * np.median(values))


def is_too_rough_for_phase(blocks: list[np.ndarray]) -> bool:
    """Unwrapping leaves most neighbours within half a cycle of each other."""
    steps = _steps(blocks)
    return bool(np.sum(steps > np.pi) > steps.size / 2)


def is_fraction(blocks: list[np.ndarray]) -> bool:
    low, high = np.percentile(_values(blocks), [0.1, 99.9])
    return bool(low >= -0.01 and high <= 1.01)


def is_mostly_negative(blocks: list[np.ndarray]) -> bool:
    """More so than noise removal can make power."""
    values = _values(blocks)
    return bool(np.mean(values < 0) > 0.7 and np.median(values) < -0.5)


def is_patchwork(blocks: list[np.ndarray]) -> bool:
    """Whole numbers that most neighbours share."""
    steps = _steps(blocks)
    return bool((_values(blocks) % 1 == 0).all() and np.sum(steps == 0) > 0.6 * steps.size)


def is_smooth(blocks: list[np.ndarray]) -> bool:
    """Far smoother than speckle."""
    steps = _steps(blocks)
    return bool(steps.size and steps.mean() < 0.1 * _values(blocks).std())


def _values(blocks: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([block[np.isfinite(block)] for block in blocks])


def _steps(blocks: list[np.ndarray]) -> np.ndarray:
    return _values([np.abs(np.diff(block, axis=axis)) for block in blocks for axis in (-1, -2)])


def is_too_dark_for_amplitude(blocks: list[np.ndarray]) -> bool:
    """Squared, much of it would lie under any sensor's noise, and all of it under bare soil.

    Removing noise skews dark intensity just as amplitude is skewed.
    """
    dark, bright = np.nanpercentile(np.concatenate(blocks, axis=None), [2, 90])
    return bool(dark < 4e-3 and 1e-3 < bright < 0.08)
