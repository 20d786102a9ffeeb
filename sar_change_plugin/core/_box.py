"""Sums and means over moving windows, at a cost that does not depend on the window."""

from __future__ import annotations

import numpy as np

from . import _stand_ins
from ._jit import kernel, kernel_or

_LONGEST_DIRECT = 35  # up to here, whole-row additions vectorise, and that wins


@kernel
def box_sum(values: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """Float64 sums over a rows × columns window that shrinks at the edges. No NaN may go in.

    Each sum is the tail of one block plus the head of the next (van Herk 1992). Unlike a running
    sum it never subtracts, so a bright target leaves no rounding error in the dark water behind.
    """
    sums, state = np.empty(values.shape), np.zeros((rows + 4, values.shape[1] + 2 * columns))
    for row in range(len(values)):
        _sum_row(values, row, columns, state, sums[row])
    return sums


@kernel
def _sum_row(
    values: np.ndarray, row: int, columns: int, state: np.ndarray, sums: np.ndarray
) -> None:
    """For each row in turn. state: a block's tails, a row of zeros, a head, and two spare rows."""
    rows, width = len(state) - 4, len(sums)
    step, above = row % rows, rows // 2
    head, line = state[rows + 1, :width], state[rows + 2]
    if step == 0:
        for own in range(rows - 1, -1, -1):
            _add_row(state[own, :width], state[own + 1], values, row + own - above)
        head[:] = 0.0
    _add(line[columns // 2 : columns // 2 + width], state[step], head)
    _sum_along(line, columns, sums, state[rows + 3])
    if row + rows - above < len(values):
        _accumulate(head, values[row + rows - above])


@kernel
def _sum_along(line: np.ndarray, length: int, sums: np.ndarray, fives: np.ndarray) -> None:
    """sums[i] = line[i : i + length].sum(). `line` is at least 2 × length longer than `sums`."""
    width = len(sums)
    if length <= _LONGEST_DIRECT:
        if length >= 5:
            _add_five(sums if length == 5 else fives[: width + length - 5], line)
        if length == 5:
            return
        done = 5 if length >= 5 else 1
        first = fives if length >= 5 else line
        if done == length:
            sums[:] = line[:width]
        for term in range(length // 5 + length % 5 - 1):
            other, size = (fives, 5) if done + 5 <= length else (line, 1)
            if term:
                _accumulate(sums, other[done:])
            else:
                _add(sums, first, other[done:])
            done += size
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
        counts, down, across = np.empty(image.shape), _spans(height, rows), _spans(width, columns)
        for row in range(height):
            _scale(counts[row], across, down[row])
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
    if _has_nan(image.reshape(-1)):
        sums, counts = box_sum(zeroed(image), window, window), valid_counts(image, window, window)
        return quotient(sums, counts, image)
    height, width = image.shape
    means, line = np.empty(image.shape, np.float32), np.empty(width)
    down, across = _spans(height, window), _spans(width, window)
    state = np.zeros((window + 4, width + 2 * window))
    for row in range(height):
        _sum_row(image, row, window, state, line)
        _divide(means[row], line, across, down[row])
    return means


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
def _spans(length: int, window: int) -> np.ndarray:
    """How much of each window lies within a line."""
    spans = np.empty(length)
    for x in range(length):
        spans[x] = min(x - window // 2 + window, length) - max(x - window // 2, 0)
    return spans


@kernel
def _add(target: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    for x in range(len(target)):
        target[x] = first[x] + second[x]


@kernel
def _add_five(target: np.ndarray, line: np.ndarray) -> None:
    for x in range(len(target)):
        target[x] = line[x] + line[x + 1] + line[x + 2] + line[x + 3] + line[x + 4]


@kernel
def _divide(target: np.ndarray, sums: np.ndarray, counts: np.ndarray, factor: float) -> None:
    for x in range(len(target)):
        target[x] = sums[x] / (counts[x] * factor)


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
