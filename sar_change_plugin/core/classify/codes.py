"""Class codes: which values are classes, and which of them a raster holds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import numpy as np

from .._text import tr
from ..errors import InputError
from ..rasters import Lazy, Raster, read, valid_pixels, windowed
from ..tiling import Runner, Window
from ._cluster_means import MAX_SEGMENTS

LARGEST_CODE = 2**24 - 1  # tiles are float32, in which larger neighbours become one number


def labelled_only(classes: Raster, unlabelled: float | None = None) -> Lazy:
    """Nodata in place of negative codes, and of `unlabelled`."""
    other = np.nan if unlabelled is None else unlabelled
    return windowed(lambda tile: np.where((tile < 0) | (tile == other), np.nan, tile), classes)


def renumbered(classes: Raster, codes: Mapping[int, int]) -> Lazy:
    """Each key of `codes` replaced by its value; other classes stay."""

    def renumber(tile: np.ndarray) -> np.ndarray:
        result = tile.copy()
        for old, new in codes.items():
            result[tile == old] = new
        return result

    return windowed(renumber, classes)


def codes_in(classes: Raster, runner: Runner, *, valid_in: Raster | None = None) -> set[int]:
    """The classes that have a pixel; with `valid_in`, one that is valid there in every band."""

    def of_tile(window: Window) -> Counter[int]:
        tile = read(classes, window)
        if valid_in is not None and (tile >= 0).any():
            tile = tile[valid_pixels(read(valid_in, window))]
        return class_counts(tile)

    found: set[int] = set()
    for counts in runner.map(of_tile, classes.shape):
        found.update(counts)
        if len(found) > MAX_SEGMENTS:
            raise InputError(
                tr(
                    "There are more than {max_segments:,} different values, so this is not a class "
                    "map. Threshold or classify it first."
                ).format(max_segments=MAX_SEGMENTS)
            )
    return found


def class_counts(tile: np.ndarray) -> Counter[int]:
    """The pixels of each class. Nodata and negative codes are unlabelled."""
    values, counts = np.unique(tile[np.isfinite(tile) & (tile >= 0)], return_counts=True)
    if len(fractions := values[values != np.round(values)]):
        raise InputError(
            tr(
                "Classes must be whole numbers, but there are fractions such as {fractions:g}, so "
                "this is not a class map. Threshold or classify it first."
            ).format(fractions=fractions[0])
        )
    check_code(values.max(initial=0))
    return Counter(dict(zip(values.astype(int).tolist(), counts.tolist())))


def check_code(code: float) -> None:
    if code > LARGEST_CODE:
        raise InputError(
            tr(
                "Classes must be whole numbers up to {largest_code:,}, but one is about "
                "{code:.4g}. Renumber them, or make that value nodata."
            ).format(largest_code=LARGEST_CODE, code=code)
        )
