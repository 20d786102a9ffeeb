"""Lanes: a few neighbouring pixels of a row, which a kernel treats as one number.

    for x in starts(width):
        store(result, row, x, load(image, row, x + 1) - load(image, row, x))

Such a loop always uses the processor's vector instructions, however many arrays and steps it has,
so a whole formula can be one pass. Images are C-contiguous float32. Nothing is read or written
beyond their edge: NaN lies there. No loop may read a pixel that it stores in another lane.

The functions here also run as they are, with NumPy and to the same last digit. So does a kernel
that is made of them: see `_jit.kernel_or_itself`. `_lane_code` teaches them to numba.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from . import _lane_code
from ._jit import helper

Lanes = Any  # an array in Python, and a vector in a kernel

_NUMPY_WIDTH = 640  # a tile with its halo


def starts(width: int) -> range:
    return range(0, width, _NUMPY_WIDTH)


def full(value: float) -> Lanes:
    lanes = np.empty(_NUMPY_WIDTH, np.float32)
    lanes.fill(value)
    return lanes


def load(image: np.ndarray, row: int, column: int) -> Lanes:
    return load_or(image, row, column, np.nan)


def load_or(image: np.ndarray, row: int, column: int, beyond: float) -> Lanes:
    lanes = full(beyond)
    if 0 <= row < len(image):
        skipped = -column if column < 0 else 0
        pixels = image[row, column + skipped : max(column + _NUMPY_WIDTH, 0)]
        lanes[skipped : skipped + len(pixels)] = pixels
    return lanes


def store(image: np.ndarray, row: int, column: int, lanes: Lanes) -> None:
    if 0 <= row < len(image):
        pixels = image[row, max(column, 0) : max(column + _NUMPY_WIDTH, 0)]
        pixels[:] = lanes[max(-column, 0) :][: len(pixels)]


def where(condition: Lanes, chosen: Any, other: Any) -> Lanes:
    return np.where(condition, np.float32(chosen), np.float32(other))


def larger(first: Any, second: Any) -> Lanes:
    """The second, if either is NaN."""
    return where(first > second, first, second)


def smaller(first: Any, second: Any) -> Lanes:
    """The second, if either is NaN."""
    return where(first < second, first, second)


def root(lanes: Lanes) -> Lanes:
    return np.sqrt(lanes)


def any_of(condition: Lanes) -> bool:
    return bool(condition.any())


def octaves(lanes: Lanes) -> Lanes:
    """The power of two nearest to each positive number, by ratio."""
    return ((lanes.view(np.int32) - np.int32(_lane_code.ROOT_HALF)) >> 23).astype(np.float32)


def mantissas(lanes: Lanes) -> Lanes:
    """What is left beside `octaves`: from √½ to √2."""
    offset = np.int32(_lane_code.ROOT_HALF)
    return (((lanes.view(np.int32) - offset) & 0x007FFFFF) + offset).view(np.float32)


@helper
def greatest_across(image: np.ndarray, row: int, column: int, reach: int) -> Lanes:
    """Of each pixel and its neighbours in the row."""
    left = right = load(image, row, column)
    for step in range(1, reach + 1):
        left = larger(load(image, row, column - step), left)
        right = larger(load(image, row, column + step), right)
    return larger(left, right)


@helper
def blank_rows(count: int, width: int, value: float) -> np.ndarray:
    """Room for a kernel's own use, wider than asked since an edge is slow to load and store at."""
    return np.full((count, (width // _lane_code.WIDTH + 2) * _lane_code.WIDTH), value, np.float32)


_lane_code.teach(globals())
