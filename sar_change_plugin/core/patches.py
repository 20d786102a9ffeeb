"""Connected patches of a class map, found tile by tile and joined across the seams."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ._runs import joined, runs_of
from .rasters import NODATA_CLASS, Lazy, Raster, read
from .tiling import Runner, Window, whole


class _Painted(Lazy):
    """For each pixel, the entry of `table` for its patch's part in a tile; the last one if none."""

    def __init__(
        self, classes: Raster, spans: dict[Window, slice], side: int, table: np.ndarray
    ) -> None:
        def produce(window: Window) -> np.ndarray:
            pixels = np.full(window.shape, table[-1], table.dtype)
            for tile in window.grown(0, classes.shape, side).tiles(side):
                if ((own := table[spans[tile]]) != table[-1]).any():
                    painted = runs_of(_classes_in(classes, tile)).painted(own, table[-1])
                    part = tile.overlap(window)
                    pixels[part.within(window).key] = painted[part.within(tile).key]
            return pixels

        super().__init__(produce, classes.shape, table.dtype)
        self._layout, self._table = (classes, spans, side), table

    def through(self, lookup: np.ndarray) -> _Painted:
        return _Painted(*self._layout, lookup[self._table])


@dataclass(frozen=True)
class Patches:
    """`numbers` is each pixel's patch, or −1; the arrays have one entry per patch.

    `areas`, and the `valid_area` of all that is not nodata, are only measured on request.
    """

    numbers: Lazy
    classes: np.ndarray
    pixels: np.ndarray
    sums: np.ndarray  # (values, patches)
    areas: np.ndarray | None = None
    valid_area: float = np.nan

    def only(self, keep: np.ndarray) -> Patches:
        """The patches where `keep` is true, numbered anew."""
        lookup = np.append(np.where(keep, np.cumsum(keep) - 1, -1), -1).astype(np.int32)
        areas = None if self.areas is None else self.areas[keep]
        kept = self.classes[keep], self.pixels[keep], self.sums[:, keep]
        return Patches(self.painted(lookup), *kept, areas, self.valid_area)

    def painted(self, values: np.ndarray) -> Lazy:
        """Each patch in its value, and the ground between them in the last one."""
        if isinstance(self.numbers, _Painted):
            return self.numbers.through(values)
        return Lazy(lambda one: values[self.numbers[one.key]], self.numbers.shape, values.dtype)


class _TileSummary(NamedTuple):
    totals: np.ndarray  # class, pixels, sums and perhaps area, for each patch
    rims: list[np.ndarray]
    valid_area: float


class _Survey:
    """Finds patches in passing: threads `add` each tile of a pass, in any order."""

    def __init__(self, pixel_areas: Raster | None = None) -> None:
        self._pixel_areas = pixel_areas
        self._summaries: dict[Window, _TileSummary] = {}

    def add(self, window: Window, classes: np.ndarray, values: Iterable[np.ndarray]) -> None:
        """classes: floats, or a byte map. values: float tiles, to sum over each patch."""
        runs, valid_area = runs_of(classes), np.nan
        totals = [runs.classes_in(classes), runs.pixels(), *map(runs.sums, values)]
        if self._pixel_areas is not None:
            sizes = read(self._pixel_areas, window)
            is_valid = classes != NODATA_CLASS if classes.dtype == np.uint8 else classes == classes
            totals.append(runs.sums(sizes))
            valid_area = float((sizes if is_valid.all() else sizes[is_valid]).sum(dtype=float))
        self._summaries[window] = _TileSummary(np.column_stack(totals), runs.rims(), valid_area)

    def patches(self, classes: Raster, side: int) -> Patches:
        """classes: the same as were added, in tiles of this side."""
        windows = whole(classes.shape).tiles(side)
        summaries = [self._summaries.pop(window) for window in windows]
        starts = np.cumsum([0, *(len(summary.totals) for summary in summaries)])
        totals = np.concatenate([summary.totals for summary in summaries])
        patch_of = _join_seams(windows, summaries, starts, totals[:, 0], side)
        count = int(patch_of.max(initial=-1)) + 1
        kinds = np.zeros(count, np.uint8)
        kinds[patch_of] = totals[:, 0]
        sums = np.array([np.bincount(patch_of, column, count) for column in totals.T[1:]])
        span = {window: slice(*starts[n : n + 2]) for n, window in enumerate(windows)}
        numbers = _Painted(classes, span, side, np.append(patch_of, np.int32(-1)))
        pixels = sums[0].astype(np.int64)
        if self._pixel_areas is None:
            return Patches(numbers, kinds, pixels, sums[1:])
        valid_area = sum(summary.valid_area for summary in summaries)
        return Patches(numbers, kinds, pixels, sums[1:-1], sums[-1], valid_area)


def find_patches(
    stack: Raster,
    runner: Runner,
    *,
    first_band: Raster | None = None,
    pixel_areas: Raster | None = None,
) -> Patches:
    """The 4-connected patches of equal, positive class in the first band of `stack`.

    The other bands are summed over each patch. Memory grows with the patches, not the pixels.

    first_band: that band alone, if the others are too costly to compute for every reading.
    pixel_areas: to measure the patches by.
    """
    survey = _Survey(pixel_areas)

    def add(window: Window) -> None:
        tile = read(stack, window)
        survey.add(window, tile[0], tile[1:])

    for _ in runner.map(add, stack.shape):
        pass
    band: Raster = Lazy(lambda window: read(stack, window)[0], stack.shape[1:])
    return survey.patches(band if first_band is None else first_band, runner.tile_size)


def _join_seams(
    windows: list[Window],
    summaries: list[_TileSummary],
    starts: np.ndarray,
    classes: np.ndarray,
    side: int,
) -> np.ndarray:
    """The scene-wide patch number of every tile's every label."""
    index_at = {(window.top, window.left): index for index, window in enumerate(windows)}
    links = [np.zeros((2, 0), np.int64)]
    for index, window in enumerate(windows):
        above, before = (window.top - side, window.left), (window.top, window.left - side)
        for rim, place in ((0, above), (2, before)):
            if (other := index_at.get(place)) is not None:
                own, facing = summaries[index].rims[rim], summaries[other].rims[rim + 1]
                touching = (own >= 0) & (facing >= 0)
                own, facing = own[touching] + starts[index], facing[touching] + starts[other]
                alike = classes[own] == classes[facing]
                links.append(np.array([own[alike], facing[alike]]))
    first, second = np.hstack(links)
    return joined(int(starts[-1]), first.copy(), second.copy())


def _classes_in(classes: Raster, window: Window) -> np.ndarray:
    if classes.dtype == np.uint8:
        return np.require(classes[window.key], requirements="CW")
    return read(classes, window)
