"""Sums and means over moving windows, at a cost that does not depend on the window."""

from __future__ import annotations

import numpy as np

from ._jit import kernel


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
            for column in range(width):
                inner[column] = tail[column] + head[column]
            sum_along(line, columns, sums[start + step])
            _add_row(head, head, values, start + step + rows - above)
    return sums


@kernel
def sum_along(line: np.ndarray, length: int, sums: np.ndarray) -> None:
    """sums[i] = line[i : i + length].sum(). `line` is at least 2 × length longer than `sums`."""
    width = len(sums)
    if length <= 15:  # short windows: whole-row additions vectorise, and that wins
        for column in range(width):
            sums[column] = line[column]
        for offset in range(1, length, 2):
            first, second = line[offset:], line[offset + 1 :]
            both = 1.0 if offset + 1 < length else 0.0
            for column in range(width):
                sums[column] += first[column] + both * second[column]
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
def valid_counts(image: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """How many pixels of each window are not NaN."""
    height, width = image.shape
    valid = np.empty((height, width), np.float32)
    for row in range(height):
        for column in range(width):
            valid[row, column] = 0.0 if np.isnan(image[row, column]) else 1.0
    return box_sum(valid, rows, columns)


@kernel
def box_moments(image: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The count, sum and sum of squares of the valid pixels in each window."""
    height, width = image.shape
    values, squares = np.empty((height, width), np.float32), np.empty((height, width))
    for row in range(height):
        for column in range(width):
            value = 0.0 if np.isnan(image[row, column]) else np.float64(image[row, column])
            values[row, column], squares[row, column] = value, value * value
    counts = valid_counts(image, window, window)
    return counts, box_sum(values, window, window), box_sum(squares, window, window)


@kernel
def box_mean(image: np.ndarray, window: int) -> np.ndarray:
    """Float32 mean of the valid pixels in each window; NaN where the pixel itself is NaN."""
    height, width = image.shape
    means = np.empty((height, width), np.float32)
    for row in range(height):
        for column in range(width):
            means[row, column] = 0.0 if np.isnan(image[row, column]) else image[row, column]
    sums, counts = box_sum(means, window, window), valid_counts(image, window, window)
    for row in range(height):
        for column in range(width):
            mean = sums[row, column] / counts[row, column]
            means[row, column] = np.nan if np.isnan(image[row, column]) else mean
    return means


def bell_mean(image: np.ndarray, window: int) -> np.ndarray:
    """Two box means in turn: nearly Gaussian, as wide as one of `window`, with a halo under it."""
    side = int(window / np.sqrt(2)) | 1
    return box_mean(box_mean(image, side), side) if side > 1 else image


@kernel
def _add_row(target: np.ndarray, base: np.ndarray, values: np.ndarray, row: int) -> None:
    if 0 <= row < len(values):
        source = values[row]
        for column in range(len(target)):
            target[column] = base[column] + source[column]
    else:
        for column in range(len(target)):
            target[column] = base[column]
