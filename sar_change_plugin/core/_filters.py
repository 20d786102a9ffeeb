"""Separable filters, and ways to keep nodata and the scene's edge out of them."""

from __future__ import annotations

import numpy as np

from . import _stand_ins
from ._box import box_sum, valid_counts, zeroed
from ._jit import kernel, kernel_or


def gaussian_taps(sigma: float) -> np.ndarray:
    """Normalised, and three sigmas long on each side."""
    radius = int(np.ceil(3 * sigma))
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    return (taps / taps.sum()).astype(np.float32)


def correlate(image: np.ndarray, down: np.ndarray, across: np.ndarray, gap: int = 1) -> np.ndarray:
    """Separable correlation with zeros outside; `gap` pixels lie between taps."""
    return correlate_across(correlate_down(image, down, gap), across, gap)


def smooth(image: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """The weighted mean of the valid neighbours; NaN where the pixel itself is NaN."""
    valid = ~np.isnan(image)
    total = correlate(zeroed(image), taps, taps)
    weight = correlate(valid.astype(np.float32), taps, taps)
    return np.divide(total, weight, out=np.full_like(total, np.nan), where=valid)


def bridged(image: np.ndarray, reach: int) -> np.ndarray:
    """The image with a margin of `reach`, and local means in the margin and in its gaps.

    A band-pass filter of that reach then sees no step at an edge or a hole. The halo is twice
    the reach: a gap takes its mean from as far again.
    """
    padded, side = np.pad(image, reach, constant_values=np.nan), 2 * reach + 1
    return _fill_gaps(padded, box_sum(zeroed(padded), side, side), valid_counts(padded, side, side))


def unbridged(filtered: np.ndarray, image: np.ndarray) -> np.ndarray:
    """Undo `bridged` on a filter's result: cut the margin and put the nodata back."""
    reach = (filtered.shape[-1] - image.shape[-1]) // 2
    inner = filtered[..., reach:-reach, reach:-reach]
    return inner + image * np.float32(0)


@kernel_or(_stand_ins.correlate_down)
def correlate_down(image: np.ndarray, taps: np.ndarray, gap: int) -> np.ndarray:
    height, width = image.shape
    result = np.zeros((height, width), np.float32)
    for row in range(height):
        target = result[row]
        for index in range(len(taps)):
            source_row = row + index * gap - (len(taps) - 1) * gap // 2
            if 0 <= source_row < height and taps[index] != 0:
                source, tap = image[source_row], taps[index]
                column = 0
                while column < width:
                    target[column] += tap * source[column]
                    column += 1
    return result


@kernel_or(_stand_ins.correlate_across)
def correlate_across(image: np.ndarray, taps: np.ndarray, gap: int) -> np.ndarray:
    height, width = image.shape
    result = np.zeros((height, width), np.float32)
    for row in range(height):
        for index in range(len(taps)):
            shift, tap = index * gap - (len(taps) - 1) * gap // 2, taps[index]
            target, source = result[row, max(-shift, 0) :], image[row, max(shift, 0) :]
            column = 0
            while column < width - abs(shift):
                target[column] += tap * source[column]
                column += 1
    return result


@kernel_or(_stand_ins.local_maximum)
def local_maximum(image: np.ndarray, radius: int) -> np.ndarray:
    """Over a square of 2 × radius + 1, ignoring NaN and never below zero."""
    height, width = image.shape
    side = 2 * radius + 1
    padded = np.zeros((height + side - 1, width + side - 1), np.float32)
    line = np.empty(width + side - 1, np.float32)
    for row in range(height):
        own = padded[row + radius]
        _raise_to(own[radius : radius + width], image[row])
        covered = 1
        while covered < side:  # each round doubles the span
            step = min(covered, side - covered)
            _copy(line, own[step:])
            _raise_to(own[:-step], line)
            covered += step
    covered = 1
    while covered < side:
        step = min(covered, side - covered)
        for row in range(len(padded) - step):
            _raise_to(padded[row, :width], padded[row + step])
        covered += step
    result = np.empty((height, width), np.float32)
    for row in range(height):
        _copy(result[row], padded[row, :width])
    return result


@kernel
def _copy(target: np.ndarray, source: np.ndarray) -> None:
    for column in range(len(source)):
        target[column] = source[column]


@kernel
def _raise_to(target: np.ndarray, source: np.ndarray) -> None:
    for column in range(len(target)):
        old, new = target[column], source[column]
        target[column] = new if new > old else old


@kernel
def _fill_gaps(image: np.ndarray, sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
    pixels, top, bottom = image.reshape(-1), sums.reshape(-1), counts.reshape(-1)
    for x in range(len(pixels)):
        if np.isnan(pixels[x]):
            pixels[x] = top[x] / max(bottom[x], 1.0)
    return image
