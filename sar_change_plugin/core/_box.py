"""Sums and means over moving windows, at a cost that does not depend on the window."""

from __future__ import annotations

import numpy as np

from . import _stand_ins
from ._jit import kernel, kernel_or


@kernel
def box_sum(values: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """Float64 sums over a rows × columns window that shrinks at the edges. No NaN may go in.

    Each sum is the tail of one block plus the head of the next (van Herk 1992). Unlike a running
    sum it never subtracts, so a bright target leaves no rounding error in the dark water behind.
    """
    height, width = values.shape
    sums = np.empty((height, width))
    above, left = rows // 2, columns // 2
    tails = np.zeros((rows + 1, width))
    head = np.zeros(width)
    line = np.zeros(width + 2 * columns)
    inner = line[left : left + width]
    for start in range(0, height, rows):
        for step in range(rows - 1, -1, -1):
            _add_row(tails[step], tails[step + 1], values, start + step - above)
        head[:] = 0.0
        for step in range(min(rows, height - start)):
            tail = tails[step]
            column = 0
            while column < width:
                inner[column] = tail[column] + head[column]
                column += 1
            sum_along(line, columns, sums[start + step])
            entering = start + step + rows - above
            if entering < height:
                _accumulate(head, values[entering])
    return sums


@kernel
def sum_along(line: np.ndarray, length: int, sums: np.ndarray) -> None:
    """sums[i] = line[i : i + length].sum(). `line` is at least 2 × length longer than `sums`."""
    width = len(sums)
    if length <= 15:  # short windows: whole-row additions vectorise, and that wins
        column = 0
        while column < width:
            sums[column] = line[column]
            column += 1
        for offset in range(1, length, 2):
            first, second = line[offset:], line[offset + 1 :]
            both = 1.0 if offset + 1 < length else 0.0
            column = 0
            while column < width:
                sums[column] += first[column] + both * second[column]
                column += 1
        return
    for start in range(0, width, length):
        block, target = line[start:], sums[start : start + length]
        total = 0.0
        for step in range(length - 1, -1, -1):
            total += block[step]
            if step < len(target):
                target[step] = total
        total = 0.0
        for step in range(1, len(target)):
            total += block[length + step - 1]
            target[step] += total


@kernel
def zeroed(image: np.ndarray) -> np.ndarray:
    """A C-contiguous image with zero for NaN."""
    result = np.empty_like(image)
    source, target = image.reshape(-1), result.reshape(-1)
    for x in range(len(source)):
        target[x] = source[x] if source[x] == source[x] else 0
    return result


@kernel
def valid_counts(image: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """How many pixels of each window are not NaN."""
    height, width = image.shape
    if not _has_nan(image.reshape(-1)):
        down = box_sum(np.ones((height, 1), np.float32), rows, 1)
        across = box_sum(np.ones((1, width), np.float32), 1, columns)
        counts = np.empty((height, width))
        for row in range(height):
            _scale(counts[row], across[0], down[row, 0])
        return counts
    valid = np.empty(image.shape, np.float32)
    source, target = image.reshape(-1), valid.reshape(-1)
    for x in range(len(source)):
        target[x] = 1 if source[x] == source[x] else 0
    return box_sum(valid, rows, columns)


@kernel
def box_moments(image: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The count, sum and sum of squares of the valid pixels in each window, as flat arrays."""
    values, squares = zeroed(image), np.empty(image.shape)
    source, target = values.reshape(-1), squares.reshape(-1)
    for x in range(len(source)):
        target[x] = np.float64(source[x]) * np.float64(source[x])
    return (
        valid_counts(image, window, window).reshape(-1),
        box_sum(values, window, window).reshape(-1),
        box_sum(squares, window, window).reshape(-1),
    )


@kernel_or(_stand_ins.box_mean)
def box_mean(image: np.ndarray, window: int) -> np.ndarray:
    """Float32 mean of the valid pixels in each window; NaN where the pixel itself is NaN."""
    sums, counts = box_sum(zeroed(image), window, window), valid_counts(image, window, window)
    return quotient(sums, counts, image)


@kernel
def quotient(sums: np.ndarray, counts: np.ndarray, image: np.ndarray) -> np.ndarray:
    """sums / counts as float32 in the shape of `image`, and NaN where that is."""
    result = np.empty(image.shape, np.float32)
    top, bottom, own, target = (
        sums.reshape(-1),
        counts.reshape(-1),
        image.reshape(-1),
        result.reshape(-1),
    )
    for x in range(len(target)):
        target[x] = top[x] / bottom[x] + own[x] * 0
    return result


def bell_mean(image: np.ndarray, window: int) -> np.ndarray:
    """Two box means in turn: nearly Gaussian, as wide as one of `window`, with a halo under it."""
    side = int(window / np.sqrt(2)) | 1
    return box_mean(box_mean(image, side), side) if side > 1 else image


@kernel
def _add_row(target: np.ndarray, base: np.ndarray, values: np.ndarray, row: int) -> None:
    if 0 <= row < len(values):
        source = values[row]
        column = 0
        while column < len(target):
            target[column] = base[column] + source[column]
            column += 1
    else:
        column = 0
        while column < len(target):
            target[column] = base[column]
            column += 1


@kernel
def _accumulate(total: np.ndarray, values: np.ndarray) -> None:
    for x in range(len(total)):
        total[x] += values[x]


@kernel
def _has_nan(values: np.ndarray) -> bool:
    count = 0
    for x in range(len(values)):
        count += values[x] != values[x]
    return count > 0


@kernel
def _scale(target: np.ndarray, values: np.ndarray, factor: float) -> None:
    for x in range(len(target)):
        target[x] = values[x] * factor
