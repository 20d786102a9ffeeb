"""Values between the pixels of an image, and between the nodes of a coarse lattice."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._jit import kernel
from ..tiling import Window, whole

_RIM = 0.6  # pixels beyond the last centre: over a half, so that neighbouring images leave no gap


class Lattice(NamedTuple):
    """Node (i, j) lies `step` × (i, j) pixels from `origin`, where 0 is the grid's corner."""

    origin: int
    step: int
    shape: tuple[int, int]

    @classmethod
    def over(cls, size: tuple[int, int], step: int, margin: int) -> Lattice:
        origin = margin // -step * step
        rows, columns = ((length - 2 * origin) // step + 2 for length in size)
        return cls(origin, step, (rows, columns))

    @property
    def places(self) -> np.ndarray:
        """Columns and rows."""
        return np.indices(self.shape)[::-1] * float(self.step) + self.origin

    def spread(self, fields: np.ndarray, window: Window, cell: int = 1) -> np.ndarray:
        """Fields of the nodes, at the middles of a window of squares of `cell` pixels."""
        rows, columns = (
            ((np.arange(*ends) + 0.5) * cell - self.origin) / self.step
            for ends in (window[:2], window[2:])
        )
        return _spread(np.ascontiguousarray(fields, float), rows, columns)

    def around(self, window: Window) -> Window:
        """The nodes that a window of pixels rests on."""
        top, bottom, left, right = ((edge - self.origin) // self.step for edge in window)
        return Window(top, bottom + 2, left, right + 2).overlap(whole(self.shape))


def needed(rows: np.ndarray, columns: np.ndarray, size: tuple[int, ...]) -> Window | None:
    """The pixels that `bilinear` takes for these places; None if it takes none."""
    ends = [f.reduce(axis, axis=None) for axis in (rows, columns) for f in (np.fmin, np.fmax)]
    if not np.isfinite(ends).all():
        return None
    top, bottom, left, right = map(int, np.floor(ends))
    area = Window(top, bottom + 2, left, right + 2).overlap(whole(size))
    return area if min(area.shape) > 0 else None


def bilinear(
    image: np.ndarray, rows: np.ndarray, columns: np.ndarray, top: int = 0, left: int = 0
) -> np.ndarray:
    """Places count from the middle of the first pixel. NaN where the nearest pixel has none.

    top, left: where `image` begins in the whole that the places refer to.
    """
    y, x = (np.ascontiguousarray(axis, float).reshape(-1) for axis in (rows, columns))
    pixels = np.require(image, np.float32, "CW")
    return _bilinear(pixels, y, x, top, left).reshape(np.shape(rows))


@kernel
def _spread(fields: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    count, height, width = fields.shape
    values = np.empty((count, len(rows), len(columns)))
    above, below = np.empty(len(columns)), np.empty(len(columns))
    for field in range(count):
        known = -1
        for row in range(len(rows)):
            node = min(max(int(rows[row]), 0), height - 2)
            if node != known:
                known = node
                for x in range(len(columns)):
                    left = min(max(int(columns[x]), 0), width - 2)
                    share, own = columns[x] - left, fields[field]
                    above[x] = own[node, left] * (1 - share) + own[node, left + 1] * share
                    below[x] = own[node + 1, left] * (1 - share) + own[node + 1, left + 1] * share
            _blend(values[field, row], above, below, rows[row] - node)
    return values


@kernel
def _blend(target: np.ndarray, first: np.ndarray, second: np.ndarray, share: float) -> None:
    for x in range(len(target)):
        target[x] = first[x] + (second[x] - first[x]) * share


@kernel
def _bilinear(
    image: np.ndarray, rows: np.ndarray, columns: np.ndarray, top: int, left: int
) -> np.ndarray:
    last_row, last_column = image.shape[0] - 1.0, image.shape[1] - 1.0
    flat, width = image.reshape(-1), np.uint64(image.shape[1])
    values = np.empty(len(rows), np.float32)
    for n in range(len(rows)):
        y, x = rows[n] - top, columns[n] - left
        under, beside = width, np.uint64(1)
        if not (0 <= y < last_row and 0 <= x < last_column):
            if not (-_RIM <= y <= last_row + _RIM and -_RIM <= x <= last_column + _RIM):
                values[n] = np.nan
                continue
            y, x = min(max(y, 0.0), last_row), min(max(x, 0.0), last_column)
            under, beside = width * np.uint64(y < last_row), np.uint64(x < last_column)
        row, column = np.int64(y), np.int64(x)
        down, across = np.float32(y - row), np.float32(x - column)
        at = np.uint64(row) * width + np.uint64(column)  # unsigned, which spares a test
        upper = flat[at] + (flat[at + beside] - flat[at]) * across
        lower = flat[at + under] + (flat[at + under + beside] - flat[at + under]) * across
        value = upper + (lower - upper) * down
        values[n] = value if value == value else image[np.uint32(y + 0.5), np.uint32(x + 0.5)]
    return values
