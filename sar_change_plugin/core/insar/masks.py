"""Keeps the ground whose phase can be trusted."""

from __future__ import annotations

import numpy as np

from .._text import tr
from ..errors import InputError
from ..rasters import Lazy, Raster, windowed


def check_coherence(sample: np.ndarray, name: str) -> None:
    low, high = np.nanpercentile(sample, [0.1, 99.9])
    if low < -0.01 or high > 1.01:
        raise InputError(
            tr(
                "{name} has values from {low:.3g} to {high:.3g}, but coherence runs from 0 to 1. "
                "Choose the coherence raster, or rescale it."
            ).format(name=name, low=low, high=high)
        )


def where_at_least(image: Raster, quality: Raster, least: float) -> Lazy:
    """Nodata where `quality`, such as coherence, is lower or missing."""
    return windowed(lambda tile, other: np.where(other >= least, tile, np.nan), image, quality)


def in_component(image: Raster, components: Raster, number: float) -> Lazy:
    """Nodata outside one connected component."""
    return windowed(lambda tile, other: np.where(other == number, tile, np.nan), image, components)
