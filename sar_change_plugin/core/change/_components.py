"""Principal components of all polarisations of both dates (Welikanna and Tamura 2021, eq. 17)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._text import tr
from ..errors import InputError
from ..rasters import Lazy, Raster, stacked, windowed
from ..statistics import moments
from ..tiling import Runner


class Components:
    """`axes` has a row for each component, largest first: loadings of the dates in turn.

    `of_change` numbers the components that measure change.
    """

    def __init__(self, before: Sequence[Raster], after: Sequence[Raster], runner: Runner) -> None:
        self._stack = stacked(*before, *after)
        found = moments(self._stack, runner)
        self._centre = found.mean
        axes = np.linalg.eigh(found.covariance)[1].T[::-1]
        earlier, later = np.split(axes, 2, axis=1)
        self.axes = axes * np.where((later - earlier).sum(axis=1, keepdims=True) < 0, -1, 1)
        # The share of each that sets date against date, and not polarisations or ground apart.
        contrasts = ((later - earlier) ** 2).sum(axis=1) / 2
        self.of_change = (np.flatnonzero(contrasts >= min(0.5, contrasts.max())) + 1).tolist()

    def component(self, number: int) -> Lazy:
        """Counted from 1. Positive is brighter, where it shows change at all."""
        if not 1 <= number <= len(self.axes):
            raise InputError(
                tr(
                    "{count} images have no principal component {number}. Choose one from 1 to "
                    "{count}, or add polarisations."
                ).format(count=len(self.axes), number=number)
            )
        terms = list(zip(np.float32(self.axes[number - 1]), np.float32(self._centre)))
        return windowed(
            lambda tile: sum(weight * (band - mean) for band, (weight, mean) in zip(tile, terms)),
            self._stack,
        )
