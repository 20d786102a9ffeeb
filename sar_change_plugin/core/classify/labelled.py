"""Gathers the features under known labels, without holding the scene."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..rasters import NODATA_CLASS, Raster, band_count, common_size, read
from ..tiling import Runner, Window, whole

_SIDE = 256
_LEAST_PER_CLASS = 500
_NEIGHBOURHOOD = 16  # pixels this close together are too alike to test each other


@dataclass(frozen=True)
class Labelled:
    """A row for each pixel. `places` are rows and columns in the scene."""

    features: np.ndarray
    labels: np.ndarray
    places: np.ndarray

    def held_out(self, share: float, seed: int) -> np.ndarray:
        """A mask of about `share` of each class, in whole squares where a class has enough."""
        rng = np.random.default_rng(seed)
        squares = self.places // _NEIGHBOURHOOD @ np.array([2**32, 1])
        held = np.zeros(len(self.labels), bool)
        for label in np.unique(self.labels):
            members = np.flatnonzero(self.labels == label)
            groups = squares[members] if len(np.unique(squares[members])) >= 4 else members
            names = rng.permutation(np.unique(groups))
            count = min(round(share * len(names)), len(names) - 1)
            held[members] = np.isin(groups, names[:count])
        return held


def sample_labelled(
    features: Raster,
    labels: Raster,
    runner: Runner,
    *,
    count: int = 40_000,
    most_blocks: int | None = None,
    seed: int = 0,
) -> Labelled:
    """About `count` pixels whose label is not nodata, with rare classes kept whole.

    most_blocks: read costly features in at most this many squares of 256 pixels.
    """
    counting, gathering = runner.split(1, 4)
    lattice = whole(common_size(features, labels)).tiles(_SIDE)
    counts = counting.each(lambda window: _class_counts(read(labels, window)), lattice)
    blocks = [(window, found) for window, found in zip(lattice, counts) if found]
    chosen = np.random.default_rng(seed).permutation(len(blocks))[:most_blocks]
    blocks = [blocks[index] for index in np.sort(chosen)]
    totals: Counter[int] = sum((found for _, found in blocks), Counter())
    chance = np.zeros(NODATA_CLASS)
    for label, total in totals.items():
        chance[label] = max(count / sum(totals.values()), _LEAST_PER_CLASS / total)

    def gather(window: Window) -> np.ndarray:
        known = read(labels, window)
        places = np.argwhere(np.isfinite(known))
        classes = known[tuple(places.T)].astype(int)
        luck = np.random.default_rng([seed, window.top, window.left]).random(len(places))
        places, classes = places[luck < chance[classes]], classes[luck < chance[classes]]
        tile = read(features, window).reshape(-1, *window.shape)
        corner = window.top, window.left
        rows = np.column_stack([classes, places + corner, tile[(slice(None), *places.T)].T])
        return rows[np.isfinite(rows).all(axis=1)]

    parts = gathering.each(gather, [window for window, _ in blocks])
    rows = np.vstack([np.empty((0, 3 + band_count(features))), *parts])
    classes = rows[:, 0].astype(int)
    if len(np.unique(classes)) < 2:
        raise InputError(
            f"Labels of at least two classes must lie on valid pixels, but {len(set(classes))} do. "
            "Check that the labels overlap the image, and their class values."
        )
    return Labelled(rows[:, 3:], classes, rows[:, 1:3].astype(np.int64))


def _class_counts(tile: np.ndarray) -> Counter[int]:
    values, counts = np.unique(tile[np.isfinite(tile)], return_counts=True)
    if wrong := [v for v in values if v != int(v) or not 0 <= v < NODATA_CLASS]:
        raise InputError(
            f"Classes must be whole numbers up to {NODATA_CLASS - 1}, but one is {wrong[0]:g}. "
            "Renumber them, or make that value nodata."
        )
    return Counter(dict(zip(values.astype(int).tolist(), counts.tolist())))
