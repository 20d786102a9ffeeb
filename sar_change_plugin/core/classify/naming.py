"""Names clusters water, vegetation or urban (Chamundeeswari 2009, §5.4)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import InputError, NoValidPixels
from ..rasters import Lazy, Raster, class_map, read, stacked, valid_pixels, windowed
from ..tiling import Runner, Window

UNNAMED, WATER, VEGETATION, URBAN = 0, 1, 2, 3
MAX_SEGMENTS = 100_000

_WATER_CONTRAST_DB = 4.0  # in score; less, and the scene is taken to have no water
_LONE_WATER_CONTRAST_DB = 8.0  # with only two clusters to compare
_URBAN_CONTRAST_DB = 1.5


@dataclass(frozen=True)
class Evidence:
    """One entry for each cluster."""

    clusters: np.ndarray
    pixels: np.ndarray
    backscatter_db: np.ndarray
    roughness: np.ndarray

    @property
    def score(self) -> np.ndarray:
        """In dB; high for bright, rough ground. A change of calibration shifts all alike."""
        floor = 0.05 * self.roughness.max() or 1
        return self.backscatter_db + 20 * np.log10(np.maximum(self.roughness, floor))


class Range(NamedTuple):
    label: int
    least_roughness: float
    most_roughness: float
    least_db: float
    most_db: float


def gather_evidence(
    segments: Raster, decibels: Raster, roughness: Raster, runner: Runner
) -> Evidence:
    """The mean backscatter and roughness of every cluster, in one pass."""
    layers = stacked(segments, decibels, roughness)

    def of_tile(window: Window) -> np.ndarray:
        tile = read(layers, window)
        clusters, *values = tile[:, valid_pixels(tile)]
        return _sums_by_cluster(clusters, [np.ones_like(clusters), *values])

    totals = np.empty((4, 0))
    for part in runner.map(of_tile, layers.shape):
        clusters, *values = np.hstack([totals, part])
        totals = _sums_by_cluster(clusters, values)
    clusters, pixels, decibel_sums, roughness_sums = totals
    if not len(clusters):
        raise NoValidPixels
    return Evidence(
        clusters.astype(int), pixels.astype(int), decibel_sums / pixels, roughness_sums / pixels
    )


def label_by_rank(evidence: Evidence) -> np.ndarray:
    """Labels from how the clusters compare with each other, for any band or calibration.

    The lowest scores are water, the highest urban. A class is left out where the clusters do not
    differ enough to support it.
    """
    score, pixels = evidence.score, evidence.pixels
    labels = np.full(len(score), VEGETATION)
    if len(np.unique(score)) < 3:
        if np.ptp(score) >= _LONE_WATER_CONTRAST_DB:
            labels[score == score.min()] = WATER
        elif np.ptp(score) >= _URBAN_CONTRAST_DB:
            labels[score == score.max()] = URBAN
        return labels
    groups = _three_groups(score, pixels)
    low, middle, high = np.bincount(groups, score * pixels) / np.bincount(groups, pixels)
    if middle - low >= _WATER_CONTRAST_DB:
        labels[groups == 0] = WATER
    if high - middle >= _URBAN_CONTRAST_DB:
        labels[groups == 2] = URBAN
    return labels


def label_by_ranges(evidence: Evidence, ranges: Sequence[Range]) -> np.ndarray:
    """The label of the first range that holds a cluster's two means, or else UNNAMED."""
    rough, bright = evidence.roughness, evidence.backscatter_db
    inside = [
        (r.least_roughness <= rough)
        & (rough <= r.most_roughness)
        & (r.least_db <= bright)
        & (bright <= r.most_db)
        for r in ranges
    ]
    return np.select(inside, [r.label for r in ranges], UNNAMED)


def apply_labels(segments: Raster, image: Raster, evidence: Evidence, labels: np.ndarray) -> Lazy:
    """Each cluster's label, and nodata where the segments or the image have it."""

    def rename(clusters: np.ndarray, pixels: np.ndarray) -> np.ndarray:
        place = np.minimum(np.searchsorted(evidence.clusters, clusters), len(labels) - 1)
        return class_map(labels[place], np.isnan(clusters + pixels))

    return windowed(rename, segments, image, dtype=np.uint8)


def _sums_by_cluster(clusters: np.ndarray, values: Sequence[np.ndarray]) -> np.ndarray:
    names = np.unique(clusters)
    if len(names) > MAX_SEGMENTS or (names != np.round(names)).any():
        raise InputError(
            f"The segments must be whole numbers, and at most {MAX_SEGMENTS:,} different ones. "
            "Give the result of a clustering or segmentation."
        )
    members = np.searchsorted(names, clusters)
    return np.array([names, *(np.bincount(members, value, len(names)) for value in values)])


def _three_groups(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """0, 1 or 2 for each value, by the two cuts that leave the least variance within groups."""
    cuts = np.unique(values)[1:]
    cuts = cuts[:: len(cuts) // 500 + 1]
    bins = np.searchsorted(cuts, values, side="right")
    weight, mass = (np.cumsum(np.bincount(bins, w)) for w in (weights, weights * values))
    first, second = np.triu_indices(len(cuts), 1)
    ends = [first, second, np.full_like(first, -1)]
    weight, mass = (np.diff(total[np.array(ends)], axis=0, prepend=0) for total in (weight, mass))
    best = np.argmax((mass**2 / weight).sum(axis=0))
    return np.searchsorted(cuts[[first[best], second[best]]], values, side="right")
