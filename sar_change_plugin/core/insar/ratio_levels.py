"""Subsidence level from the intensity ratio (Chamundeeswari 2009, §6.3.5).

This is a correlation found at one site, and not a measurement.
"""

from __future__ import annotations

import numpy as np

from ..change.indices import log_ratio
from ..classify.model import Model
from ..radiometry import without_zeros
from ..rasters import Lazy, Raster, stacked
from ..tiling import Runner
from .displacement import HIGH, LOW, MEDIUM


def ratio_feature(before: Raster, after: Raster, window: int, runner: Runner) -> Lazy:
    """One band: the ratio of the window means in dB."""
    return stacked(log_ratio(without_zeros(before, runner), without_zeros(after, runner), window))


def published_model() -> Model:
    """The Gaussians of Table 6.8 for 2002–03, read as decibels; its width c is √2 σ."""
    centres, widths = np.array([[6.358, -11.736, -0.920], [1.799, 1.823, 1.955]])
    classes = {LOW: "Low", MEDIUM: "Medium", HIGH: "High"}
    variances = widths[:, None, None] ** 2 / 2
    return Model(("",), classes, np.zeros(1), np.eye(1), centres[:, None], np.array(list(classes)), variances)
