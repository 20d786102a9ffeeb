"""Subsidence level from the intensity ratio (Chamundeeswari 2009, §6.3.5).

This is a correlation found at one site, and not a measurement.
"""

from __future__ import annotations

import numpy as np

from ..change.indices import log_ratio
from ..classify.model import Model
from ..errors import InputError
from ..radiometry import without_zeros
from ..rasters import Lazy, Raster, stacked, windowed
from ..tiling import Runner
from .displacement import HIGH, LOW, MEDIUM, NONE


def ratio_feature(before: Raster, after: Raster, window: int, runner: Runner) -> Lazy:
    """One band: the ratio of the window means in dB."""
    return stacked(log_ratio(without_zeros(before, runner), without_zeros(after, runner), window))


def published_model() -> Model:
    """The Gaussians of Table 6.8 for 2002–03, read as decibels; its width c is √2 σ."""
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
                "The subsidence classes must be 0 to 3. Use the classes output of DInSAR, and not "
                "the displacement."
            )
        return np.where(tile == NONE, np.nan, tile)

    return windowed(levels, classes)


def gaussians(model: Model) -> dict[int, tuple[float, float]]:
    """Each level's mean and standard deviation, in dB."""
    gain = model.scaling[0, 0]
    means, deviations = (
        model.vectors[:, 0] / gain + model.mean[0],
        np.sqrt(np.ravel(model.covariances)) / gain,
    )
    return dict(zip(model.vector_classes.tolist(), zip(means.tolist(), deviations.tolist())))
