"""Lets a series pass over the dates that a pixel lacks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._box import box_mean
from ..rasters import Lazy, Raster, class_map, read, windowed
from ..tiling import Runner, Window
from ._baseline import steady_gain

_AROUND, _SEEN_SHARE, _CHANGED_SHARE = 5, 0.45, 0.6


def gains_of(dates: Sequence[Sequence[Raster]], runner: Runner) -> np.ndarray:
    """(dates, polarisations): the power of unchanged ground, relative to the first date."""
    steps = [
        [steady_gain(old, new, runner) ** 2 for old, new in zip(*pair)]
        for pair in zip(dates, dates[1:])
    ]
    return np.cumprod([[1.0] * len(dates[0]), *steps], axis=0)


def first_valid(candidates: Sequence[Raster], gains: np.ndarray, later: Raster) -> Lazy:
    """The first of them, with its gaps filled from the next ones wherever `later` has data."""

    def produce(window: Window) -> np.ndarray:
        tile = read(candidates[0], window)
        if len(candidates) == 1 or not (missing := np.isnan(tile)).any():
            return tile
        missing &= np.isfinite(read(later, window))
        for other, gain in zip(candidates[1:], np.float32(gains[0] / gains[1:])):
            if not missing.any():
                break
            tile = np.where(missing, gain * read(other, window), tile)
            missing &= np.isnan(tile)
        return tile

    return Lazy(produce, later.shape)


def with_specks(classes: Raster, previous: Raster) -> Lazy:
    """Scattered pixels that missed the last date are too few to form a patch at this one.

    They take the change that their neighbours showed then.
    """

    def joined(own: np.ndarray, old: np.ndarray) -> np.ndarray:
        if (missed := np.isnan(old) & (own == 0)).any():
            seen = box_mean(np.float32(np.isfinite(old)), _AROUND)
            for kind in (1, 2):
                has_changed = box_mean(np.float32(old == kind), _AROUND) > _CHANGED_SHARE * seen
                own = np.where(missed & has_changed & (seen > _SEEN_SHARE), kind, own)
        return class_map(own, np.isnan(own))

    return windowed(joined, classes, previous, halo=_AROUND // 2, dtype=np.uint8)
