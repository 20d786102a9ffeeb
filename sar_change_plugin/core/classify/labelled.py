"""Gathers the features under known labels, without holding the scene."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from .._effort import LIGHT, MEDIUM
from .._text import tr
from ..accuracy import MAX_CLASSES
from ..errors import InputError
from ..rasters import Raster, band_count, common_size, read, valid_pixels
from ..tiling import Runner, Window, whole
from .codes import class_counts

_SIDE = 256
_LEAST_PER_CLASS = 500
_NEIGHBOURHOOD = 16  # pixels this close together are too alike to test each other


@dataclass(frozen=True)
class Labelled:
    """A row for each pixel. `places` are rows and columns in the scene.

    groups: a number for each polygon or patch, whose pixels must not test each other.
    """

    features: np.ndarray
    labels: np.ndarray
    places: np.ndarray
    groups: np.ndarray | None = None

    def held_out(self, share: float, seed: int) -> np.ndarray:
        """A mask of about `share` of each class, in whole squares where a class has enough.

        These lie beside the others, so a test on them flatters.
        """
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
    """About `count` pixels whose label is neither nodata nor negative, rare classes whole.

    most_blocks: read costly features in this many squares of 256 pixels, and in as many more
    if those miss a class.
    """
    counting, gathering = runner.split(LIGHT, MEDIUM)
    lattice = whole(common_size(features, labels)).tiles(_SIDE)
    counts = counting.each(lambda window: class_counts(read(labels, window)), lattice)
    blocks = [(window, found) for window, found in zip(lattice, counts) if found]
    codes = np.array(sorted({code for _, found in blocks for code in found}))
    if len(codes) > MAX_CLASSES:
        raise InputError(
            tr(
                "The labels have {count:,} different classes, and {max_classes} is the most. Check "
                "that they are classes, and not measurements or the numbers of features."
            ).format(count=len(codes), max_classes=MAX_CLASSES)
        )
    order = np.random.default_rng(seed).permutation(len(blocks))
    chosen = [blocks[index] for index in np.sort(order[:most_blocks])]
    totals: Counter[int] = sum((found for _, found in chosen), Counter())
    share = count / max(sum(totals.values()), 1)
    chance = np.array([max(share, _LEAST_PER_CLASS / max(totals[code], 1)) for code in codes])

    def rows_at(window: Window, known: np.ndarray, places: np.ndarray) -> np.ndarray:
        tile = read(features, window).reshape(-1, *window.shape)
        corner, at = (window.top, window.left), tuple(places.T)
        rows = np.column_stack([known[at], places + corner, tile[(slice(None), *at)].T])
        return rows[np.isfinite(rows).all(axis=1)]

    def gather(window: Window) -> np.ndarray:
        known = read(labels, window)
        places = np.argwhere(np.isfinite(known) & (known >= 0))
        luck = np.random.default_rng([seed, window.top, window.left]).random(len(places))
        is_drawn = luck < chance[np.searchsorted(codes, known[tuple(places.T)])]
        return rows_at(window, known, places[is_drawn])

    parts = gathering.each(gather, [window for window, _ in chosen])
    rows = np.vstack([np.empty((0, 3 + band_count(features))), *parts])
    # The draw can miss a class that lies mostly on nodata, or only in squares that were not read.
    for code in np.setdiff1d(codes, rows[:, 0]):
        for window in [blocks[n][0] for n in order if code in blocks[n][1]][:most_blocks]:
            gathering.report(1)
            known = read(labels, window)
            places = np.argwhere((known == code) & valid_pixels(read(features, window)))
            step = len(places) // _LEAST_PER_CLASS + 1
            rows = np.vstack([rows, rows_at(window, known, places[::step])])
            if (rows[:, 0] == code).sum() >= _LEAST_PER_CLASS // 2:
                break
    classes = rows[:, 0].astype(int)
    if len(np.unique(classes)) < 2:
        raise InputError(
            tr(
                "Labels of at least two classes must lie on valid pixels, but {count} do. Check "
                "that the labels overlap the image, and their class values."
            ).format(count=len(set(classes)))
        )
    return Labelled(rows[:, 3:], classes, rows[:, 1:3].astype(np.int64))
