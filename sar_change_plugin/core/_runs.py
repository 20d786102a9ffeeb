"""Connected patches within one tile, as runs of pixels along its rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ._jit import helper, helper_for, kernel_or_itself
from .rasters import NODATA_CLASS

_ROW, _START, _STOP, _LABEL = range(4)


class Runs(NamedTuple):
    """table: the row, start, stop and patch of each. Patches are numbered by their first pixel."""

    table: np.ndarray
    patches: int
    shape: tuple[int, ...]

    def classes_in(self, classes: np.ndarray) -> np.ndarray:
        found = np.zeros(self.patches, classes.dtype)
        found[self.table[:, _LABEL]] = classes[self.table[:, _ROW], self.table[:, _START]]
        return found

    def pixels(self) -> np.ndarray:
        lengths = self.table[:, _STOP] - self.table[:, _START]
        return np.bincount(self.table[:, _LABEL], lengths, self.patches)

    def sums(self, values: np.ndarray) -> np.ndarray:
        return _sums(self.table, self.patches, values)

    def rims(self) -> list[np.ndarray]:
        """The patches along the top, bottom, left and right; −1 between them."""
        height, width = self.shape
        rims = _rims(self.table, height, width)
        return [rims[0, :width], rims[1, :width], rims[2, :height], rims[3, :height]]

    def painted(self, values: np.ndarray, between: np.generic) -> np.ndarray:
        pixels = np.full(self.shape, between, values.dtype)
        _paint(pixels, self.table, values)
        return pixels


def runs_of(classes: np.ndarray) -> Runs:
    """4-connected, of equal, positive class. The tile is contiguous: floats, or a byte map."""
    beyond = NODATA_CLASS if classes.dtype == np.uint8 else np.inf
    return Runs(*_runs(classes, classes.dtype.type(beyond)), classes.shape)


@kernel_or_itself
def joined(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The number of each item's set, once each first is united with its second."""
    parents = np.arange(count).astype(np.int32)
    for index in range(len(first)):
        _unite(parents, first[index], second[index])
    _renumber(parents)
    return parents


@kernel_or_itself
def _runs(classes: np.ndarray, beyond: float) -> tuple[np.ndarray, int]:
    height, width = classes.shape
    table, parents = np.empty((classes.size, 4), np.int32), np.empty(classes.size, np.int32)
    count = above = 0
    for row in range(height):
        line, first, x = classes[row], count, 0
        while x < width:
            start, value = x, line[x]
            x = _end_of_run(line, x)
            if not 0 < value < beyond:
                continue
            table[count, _ROW], table[count, _START], table[count, _STOP] = row, start, x
            parents[count] = count
            while above < first and table[above, _STOP] <= start:
                above += 1
            other = above
            while other < first and table[other, _START] < x:
                if classes[row - 1, table[other, _START]] == value:
                    _unite(parents, other, count)
                other += 1
            count += 1
        above = first
    patches = _renumber(parents[:count])
    for run in range(count):
        table[run, _LABEL] = parents[run]
    return table[:count].copy(), patches


def _end_of_run(line: np.ndarray, start: int) -> int:
    return start + 1 + int(np.append(line[start + 1 :] != line[start], True).argmax())


@helper_for(_end_of_run)
def _compiled_end_of_run(line: np.ndarray, start: int) -> int:
    # Without a sign, the index needs no test for counting from the end.
    value, x, end = line[start], np.uint64(start + 1), np.uint64(len(line))
    while x < end and line[x] == value:
        x += np.uint64(1)
    return np.int64(x)


@kernel_or_itself
def _sums(table: np.ndarray, count: int, values: np.ndarray) -> np.ndarray:
    sums = np.zeros(count)
    for run in range(len(table)):
        row, total = table[run, _ROW], 0.0
        for x in range(table[run, _START], table[run, _STOP]):
            total += np.float64(values[row, x])
        sums[table[run, _LABEL]] += total
    return sums


@kernel_or_itself
def _rims(table: np.ndarray, height: int, width: int) -> np.ndarray:
    rims = np.full((4, max(height, width)), -1, np.int32)
    for run in range(len(table)):
        row, start, stop, label = (
            table[run, _ROW],
            table[run, _START],
            table[run, _STOP],
            table[run, _LABEL],
        )
        for side, edge in enumerate((0, height - 1)):
            if row == edge:
                rims[side, start:stop] = label
        if start == 0:
            rims[2, row] = label
        if stop == width:
            rims[3, row] = label
    return rims


@kernel_or_itself
def _paint(pixels: np.ndarray, table: np.ndarray, values: np.ndarray) -> None:
    for run in range(len(table)):
        pixels[table[run, _ROW], table[run, _START] : table[run, _STOP]] = values[
            table[run, _LABEL]
        ]


@helper
def _unite(parents: np.ndarray, first: int, second: int) -> None:
    """Union-find in which a parent's number is never above its child's."""
    while parents[first] != first:
        parents[first] = parents[parents[first]]
        first = parents[first]
    while parents[second] != second:
        parents[second] = parents[parents[second]]
        second = parents[second]
    parents[max(first, second)] = min(first, second)


@helper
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
