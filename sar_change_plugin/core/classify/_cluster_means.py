"""Means of images over the clusters of a segmentation, in one pass."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._text import tr
from ..errors import InputError, NoValidPixels
from ..rasters import Raster, band_count, read, stacked, valid_pixels
from ..tiling import Runner, Window

MAX_SEGMENTS = 100_000


def cluster_means(
    segments: Raster, values: Raster, runner: Runner
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The clusters' numbers, their pixel counts, and a row of means for each band of `values`."""
    layers = stacked(segments, values)

    def of_tile(window: Window) -> np.ndarray:
        tile = read(layers, window)
        clusters, *bands = tile[:, valid_pixels(tile)]
        return _sums_by_cluster(clusters, [np.ones_like(clusters), *bands])

    totals = np.empty((band_count(layers) + 1, 0))
    for part in runner.map(of_tile, layers.shape):
        clusters, *sums = np.hstack([totals, part])
        totals = _sums_by_cluster(clusters, sums)
    if not totals.size:
        raise NoValidPixels
    return totals[0].astype(int), totals[1].astype(int), totals[2:] / totals[1]


def _sums_by_cluster(clusters: np.ndarray, values: Sequence[np.ndarray]) -> np.ndarray:
    names = np.unique(clusters)
    if len(names) > MAX_SEGMENTS or (names != np.round(names)).any():
        raise InputError(
            tr(
                "The segments must be whole numbers, and at most {max_segments:,} different ones. "
                "Give the result of a clustering or segmentation."
            ).format(max_segments=MAX_SEGMENTS)
        )
    members = np.searchsorted(names, clusters)
    return np.array([names, *(np.bincount(members, value, len(names)) for value in values)])
