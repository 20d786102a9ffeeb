"""Areas and accuracy from a random sample of points, after Olofsson et al. (2014).

Written as ratios of stratified means, which equal their equations 1 to 11 and stay right where
several classes of the map, each sampled at its own rate, count as one.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .areas import class_areas
from .rasters import Raster, class_map, windowed
from .tiling import Runner

LEAST_POINTS = 2  # of a stratum, to have a variance
_Z = 1.96


class Estimate(NamedTuple):
    """margin: half the width of the 95 % confidence interval."""

    value: float
    margin: float


@dataclass(frozen=True)
class Survey:
    """A stratum is a class of the map as it was sampled.

    areas, classes: of each stratum; its class is in the truth's codes.
    strata, truth: for each point, the index of its stratum and its true class.
    """

    areas: np.ndarray
    classes: np.ndarray
    strata: np.ndarray
    truth: np.ndarray

    @property
    def points(self) -> np.ndarray:
        return np.bincount(self.strata, minlength=len(self.areas))

    def mapped_area(self, code: int) -> float:
        return float(self.areas[self.classes == code].sum())

    def area(self, code: int) -> Estimate:
        """A stratum with too few points counts as mapped, and all of it adds to the margin."""
        value, margin = self._total(self.truth == code)
        unknown = self._unknown_areas
        return Estimate(value + unknown[self.classes == code].sum(), margin + unknown.sum())

    def overall_accuracy(self) -> Estimate:
        return self._share(self._is_right, np.ones(len(self.truth)), self._unknown_areas.sum())

    def users_accuracy(self, code: int) -> Estimate:
        is_mapped = self.classes[self.strata] == code
        unknown = self._unknown_areas[self.classes == code].sum()
        return self._share(self._is_right & is_mapped, is_mapped, unknown)

    def producers_accuracy(self, code: int) -> Estimate:
        is_true = self.truth == code
        if 0 < self.mapped_area(code) == self._unknown_areas[self.classes == code].sum():
            return Estimate(np.nan, np.nan)
        return self._share(self._is_right & is_true, is_true, self._unknown_areas.sum())

    @property
    def _is_right(self) -> np.ndarray:
        return self.classes[self.strata] == self.truth

    @property
    def _unknown_areas(self) -> np.ndarray:
        return np.where(self.points < LEAST_POINTS, self.areas, 0)

    def _total(self, values: np.ndarray) -> Estimate:
        """Of a value at each point, over the area of the strata that have enough points."""
        areas, points = self.areas - self._unknown_areas, np.maximum(self.points, LEAST_POINTS)
        means = np.bincount(self.strata, values, len(areas)) / points
        scatter = np.bincount(self.strata, (values - means[self.strata]) ** 2, len(areas))
        variance = areas**2 @ (scatter / (points - 1) / points)
        return Estimate(float(areas @ means), _Z * float(np.sqrt(variance)))

    def _share(self, part: np.ndarray, whole: np.ndarray, unknown: float) -> Estimate:
        if not (total := self._total(whole).value):
            return Estimate(np.nan, np.nan)
        share = self._total(part).value / total
        margin = self._total(part - share * whole).margin / total
        return Estimate(share, min(margin + unknown / (total + unknown), 1))


def areas_of(
    classes: Raster, codes: np.ndarray, pixel_areas: Raster | None, runner: Runner
) -> np.ndarray:
    """For up to 255 sorted `codes` of any size; in pixels if there are no `pixel_areas`."""
    ranks = windowed(
        lambda tile: class_map(np.searchsorted(codes, tile), ~np.isin(tile, codes)),
        classes,
        dtype=np.uint8,
    )
    if pixel_areas is None:
        pixel_areas = np.broadcast_to(np.float32(1), classes.shape)
    return class_areas(ranks, pixel_areas, runner)[: len(codes)]
