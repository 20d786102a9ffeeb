"""Separable filters, and ways to keep nodata and the scene's edge out of them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._box import box_sum, valid_counts, zeroed
from ._jit import kernel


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
    parts: list[Any] = [(np.s_[:], np.s_[:])]
    if not np.isnan(image).any():  # then each margin needs only the strip beside it
        ends = (np.s_[:side], np.s_[:reach]), (np.s_[-side:], np.s_[-reach:])
        parts = [*ends, *((np.s_[:, strip], np.s_[:, margin]) for strip, margin in ends)]
    for piece, key in [(padded[strip].copy(), margin) for strip, margin in parts]:
        sums, counts = box_sum(zeroed(piece), side, side), valid_counts(piece, side, side)
        padded[key] = _fill_gaps(piece, sums, counts)[key]
    return padded


def unbridged(filtered: np.ndarray, image: np.ndarray) -> np.ndarray:
    """Undo `bridged` on a filter's result: cut the margin and put the nodata back."""
    reach = (filtered.shape[-1] - image.shape[-1]) // 2
    inner = filtered[..., reach:-reach, reach:-reach]
    return inner + image * np.float32(0)


@kernel
def correlate_down(image: np.ndarray, taps: np.ndarray, gap: int) -> np.ndarray:
    height, width = image.shape
    result, pixels = np.zeros((height, width), np.float32), image.ravel()
    starts, used = np.empty(len(taps), np.int64), np.empty(len(taps), np.float32)
    for row in range(height):
        count = 0
        for index in range(len(taps)):
            source = row + index * gap - (len(taps) - 1) * gap // 2
            if 0 <= source < height and taps[index] != 0:
                starts[count], used[count] = source * width, taps[index]
                count += 1
        _add_weighted(result[row], pixels, starts[:count], used)
    return result


@kernel
def correlate_across(image: np.ndarray, taps: np.ndarray, gap: int) -> np.ndarray:
    height, width = image.shape
    result, span = np.zeros((height, width), np.float32), (len(taps) - 1) * gap
    line, starts = np.zeros(width + span, np.float32), np.empty(len(taps), np.int64)
    for index in range(len(taps)):
        starts[index] = index * gap
    inner = line[span // 2 :]
    for row in range(height):
        source, x = image[row], 0
        while x < width:
            inner[x] = source[x]
            x += 1
        _add_weighted(result[row], line, starts, taps)
    return result


@kernel
def _add_weighted(
    target: np.ndarray, pixels: np.ndarray, starts: np.ndarray, taps: np.ndarray
) -> None:
    """Four lines at a time, since storing the target costs more than the arithmetic."""
    fours = len(starts) // 4 * 4
    for n in range(0, fours, 4):
        a, b = pixels[starts[n] :], pixels[starts[n + 1] :]
        c, d = pixels[starts[n + 2] :], pixels[starts[n + 3] :]
        p, q, r, s, x = taps[n], taps[n + 1], taps[n + 2], taps[n + 3], 0
        while x < len(target):
            target[x] = target[x] + p * a[x] + q * b[x] + r * c[x] + s * d[x]
            x += 1
    for n in range(fours, len(starts)):
        a, p, x = pixels[starts[n] :], taps[n], 0
        while x < len(target):
            target[x] += p * a[x]
            x += 1


@kernel
def local_maximum(image: np.ndarray, radius: int) -> np.ndarray:
    """Over a square of 2 × radius + 1, ignoring NaN and never below zero."""
    height, width = image.shape
    side = 2 * radius + 1
    stride = width + side - 1
    known = np.zeros((height + side - 1) * stride, np.float32)
    spare, length = np.zeros_like(known), len(known)
    for row in range(height):
        start = (row + radius) * stride + radius
        _larger(known[start : start + width], image[row], spare)
    for gap in (1, stride):
        covered = 1
        while covered < side:  # each round doubles the span
            step = min(covered, side - covered)
            length -= step * gap
            _larger(spare[:length], known, known[step * gap :])
            known, spare, covered = spare, known, covered + step
    result = np.empty((height, width), np.float32)
    for row in range(height):
        _larger(result[row], known[row * stride :], known[row * stride :])
    return result


@kernel
def _larger(target: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    """Only the first may be NaN."""
    for x in range(len(target)):
        one, other = first[x], second[x]
        target[x] = one if one > other else other


@kernel
def _fill_gaps(image: np.ndarray, sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
    pixels, top, bottom = image.reshape(-1), sums.reshape(-1), counts.reshape(-1)
    for x in range(len(pixels)):
        if np.isnan(pixels[x]):
            pixels[x] = top[x] / max(bottom[x], 1.0)
    return image
