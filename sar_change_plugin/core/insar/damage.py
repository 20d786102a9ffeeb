"""Damage from the loss of coherence (Ito et al.)."""

from __future__ import annotations

import numpy as np

from ..rasters import Lazy, Raster, masked, stacked, windowed


def coherence_loss(before: Raster, after: Raster, least_before: float = 0.6) -> Lazy:
    """Mean pre-event less mean co-event coherence; nodata where the first is under the limit.

    Ground that decorrelates by itself, such as vegetation, can say nothing about an event.
    """

    def loss(pre: np.ndarray, co: np.ndarray) -> np.ndarray:
        stable = pre.mean(axis=0)
        return np.where(stable >= np.float32(least_before), stable - co.mean(axis=0), np.nan)

    return windowed(loss, stacked(before), stacked(after))


def damage_features(
    before: Raster, after: Raster, least_before: float = 0.6, *, with_before: bool = True
) -> Lazy:
    """The co-event bands, and then the pre-event ones, masked as in `coherence_loss`."""
    bands = stacked(after, before) if with_before else stacked(after)
    return masked(bands, coherence_loss(before, after, least_before))
