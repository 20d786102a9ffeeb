"""Connected patches of a class map, found tile by tile and joined across the seams."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from . import _stand_ins
from ._jit import kernel, kernel_or
from .rasters import Lazy, Raster, read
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
                    labels, part = _label(read(classes, tile))[0], tile.overlap(window)
                    lookup = np.append(own, table[-1])
                    pixels[part.within(window).key] = lookup.take(labels[part.within(tile).key])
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
    totals: np.ndarray  # class, pixels and sums, for each patch
    rims: list[np.ndarray]  # labels along the top, bottom, left and right
    areas: np.ndarray | None  # of each patch, and last of the valid ground between them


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

    def summarise(window: Window) -> _TileSummary:
        tile = read(stack, window)
        labels, count = _label(tile[0])
        rims = [labels[0], labels[-1], labels[:, 0], labels[:, -1]]
        areas = None
        if pixel_areas is not None:
            areas = _areas(labels, count, tile[0], read(pixel_areas, window))
        return _TileSummary(_totals(labels, count, tile), [rim.copy() for rim in rims], areas)

    side = runner.tile_size
    windows = whole(stack.shape).tiles(side)
    summaries = list(runner.each(summarise, windows))
    starts = np.cumsum([0, *(len(summary.totals) for summary in summaries)])
    totals = np.concatenate([summary.totals for summary in summaries])
    patch_of = _join_seams(windows, summaries, starts, totals[:, 0], side)
    count = int(patch_of.max(initial=-1)) + 1
    classes = np.zeros(count, np.uint8)
    classes[patch_of] = totals[:, 0]
    joined = np.array([np.bincount(patch_of, column, count) for column in totals.T[1:]])
    span = {window: slice(*starts[n : n + 2]) for n, window in enumerate(windows)}
    band: Raster = Lazy(lambda window: read(stack, window)[0], stack.shape[1:])
    band = band if first_band is None else first_band
    numbers = _Painted(band, span, side, np.append(patch_of, np.int32(-1)))
    patches = Patches(numbers, classes, joined[0].astype(np.int64), joined[1:])
    if measured := [summary.areas for summary in summaries if summary.areas is not None]:
        areas = np.bincount(patch_of, np.concatenate([part[:-1] for part in measured]), count)
        return replace(patches, areas=areas, valid_area=float(sum(map(np.sum, measured))))
    return patches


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
    return _joined(int(starts[-1]), first.copy(), second.copy())


@kernel_or(_stand_ins.label)
def _label(classes: np.ndarray) -> tuple[np.ndarray, int]:
    height, width = classes.shape
    labels = np.full((height, width), -1, np.int32)
    parents = np.empty(height * width, np.int32)
    count = 0
    for row in range(height):
        for column in range(width):
            value = classes[row, column]
            if not value > 0:
                continue
            left = labels[row, column - 1] if column and classes[row, column - 1] == value else -1
            above = labels[row - 1, column] if row and classes[row - 1, column] == value else -1
            if left < 0 and above < 0:
                parents[count] = count
                left = count
                count += 1
            elif left >= 0 and above >= 0 and left != above:
                _unite(parents, left, above)
            labels[row, column] = left if left >= 0 else above
    count = _renumber(parents[:count])
    for row in range(height):
        for column in range(width):
            if labels[row, column] >= 0:
                labels[row, column] = parents[labels[row, column]]
    return labels, count


@kernel_or(_stand_ins.totals)
def _totals(labels: np.ndarray, count: int, tile: np.ndarray) -> np.ndarray:
    totals = np.zeros((count, len(tile) + 1))
    for row in range(labels.shape[0]):
        for column in range(labels.shape[1]):
            label = labels[row, column]
            if label >= 0:
                totals[label, 0] = tile[0, row, column]
                totals[label, 1] += 1
                for band in range(1, len(tile)):
                    totals[label, band + 1] += tile[band, row, column]
    return totals


@kernel_or(_stand_ins.areas)
def _areas(labels: np.ndarray, count: int, classes: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    areas, between = np.zeros(count + 1), 0.0
    for row in range(labels.shape[0]):
        for column in range(labels.shape[1]):
            if labels[row, column] >= 0:
                areas[labels[row, column]] += sizes[row, column]
            elif not np.isnan(classes[row, column]):
                between += sizes[row, column]
    areas[count] = between
    return areas


@kernel
def _unite(parents: np.ndarray, first: int, second: int) -> None:
    """Union-find in which a parent's number is never above its child's."""
    while parents[first] != first:
        parents[first] = parents[parents[first]]
        first = parents[first]
    while parents[second] != second:
        parents[second] = parents[parents[second]]
        second = parents[second]
    parents[max(first, second)] = min(first, second)


@kernel_or(_stand_ins.joined)
def _joined(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The number of each item's set, once each first is united with its second."""
    parents = np.arange(count).astype(np.int32)
    for index in range(len(first)):
        _unite(parents, first[index], second[index])
    _renumber(parents)
    return parents


@kernel
def _renumber(parents: np.ndarray) -> int:
    """Replace each parent by its set's number, counted from 0. Returns the number of sets."""
    count = 0
    for index in range(len(parents)):
        if parents[index] == index:
            parents[index] = count
            count += 1
        else:
            parents[index] = parents[parents[index]]
    return count
