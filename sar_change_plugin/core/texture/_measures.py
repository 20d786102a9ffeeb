"""Kernels for the window measures that texture features and roughness share."""

from __future__ import annotations

import numpy as np

from .._box import box_moments, quotient, valid_counts
from .._filters import bridged, correlate_across, correlate_down, unbridged
from .._jit import kernel
from .._lanes import blank_rows, full, larger, load, starts, store, where

WAVELET_HALO = 12
_BRIGHTEST_SHARE = 0.05


def db4_components(image: np.ndarray) -> list[np.ndarray]:
    """One undecimated level, each filter centred on its energy; the approximation has gain 1."""
    import pywt

    def centred(taps: np.ndarray) -> np.ndarray:
        centre = round(np.average(np.arange(len(taps)), weights=taps**2))
        return np.float32(np.pad(taps, (reach - centre, reach + centre + 1 - len(taps))))

    wavelet, reach = pywt.Wavelet("db4"), WAVELET_HALO // 2
    low, high = (centred(np.array(t[::-1]) / np.sqrt(2)) for t in (wavelet.dec_lo, wavelet.dec_hi))
    padded = bridged(image, reach)
    smooth, rough = correlate_down(padded, low, 1), correlate_down(padded, high, 1)
    pairs = (smooth, low), (rough, low), (smooth, high), (rough, high)
    return [unbridged(correlate_across(half, taps, 1), image) for half, taps in pairs]


@kernel
def mean_and_variance(image: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    """Of each window's valid pixels (eq. 3.1 and 3.2); the variance is over n − 1."""
    counts, sums, squares = box_moments(image, window)
    pixels, variances = image.reshape(-1), np.empty(image.size, np.float32)
    for x in range(len(pixels)):
        count = counts[x]
        variance = (squares[x] * count - sums[x] * sums[x]) / (count * (count - 1))
        variances[x] = (variance if (variance > 0) & (count > 1) else 0.0) + pixels[x] * 0
    return quotient(sums, counts, image), variances.reshape(image.shape)


@kernel
def semivariance(image: np.ndarray, variance: np.ndarray, window: int) -> np.ndarray:
    """At lag window − 1, along rows and columns (eq. 3.3).

    Where an edge or hole leaves no such pair it is the variance, which is the curve's sill.
    """
    radius, result = window // 2, np.empty(image.shape, np.float32)
    for row in range(len(image)):
        for x in starts(image.shape[1]):
            total, pairs = full(0), full(0)
            for n in range(-radius, radius + 1):
                across = load(image, row + n, x - radius) - load(image, row + n, x + radius)
                down = load(image, row - radius, x + n) - load(image, row + radius, x + n)
                total += larger(across * across, 0) + larger(down * down, 0)
                pairs += where(across == across, 1, 0) + where(down == down, 1, 0)
            half = total / (2 * pairs) + load(image, row, x) * 0
            store(result, row, x, where(pairs > 0, half, load(variance, row, x)))
    return result


def brightest(image: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean of each window's brightest 5 % (at least one pixel), and their share by count."""
    ranks = max(int(_BRIGHTEST_SHARE * window * window + 0.5), 1)
    return _brightest_one(image, window) if ranks == 1 else _brightest_few(image, window, ranks)


@kernel
def _brightest_one(image: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    radius, width = window // 2, image.shape[1]
    tops, shares, columns = (
        np.empty_like(image),
        np.empty_like(image),
        blank_rows(2, width + window, 0.0),
    )
    columns[0] = -np.inf
    for row in range(len(image)):
        for x in starts(width):
            top, count = full(-np.inf), full(0)
            for y in range(row - radius, row + radius + 1):
                value = load(image, y, x)
                top, count = larger(value, top), count + where(value == value, 1, 0)
            store(columns, 0, x + radius, top)
            store(columns, 1, x + radius, count)
        for x in starts(width):
            top, count, gaps = full(-np.inf), full(0), load(image, row, x) * 0
            for n in range(x, x + window):
                top, count = larger(load(columns, 0, n), top), count + load(columns, 1, n)
            store(tops, row, x, top + gaps)
            store(shares, row, x, 1 / count + gaps)
    return tops, shares


@kernel
def _brightest_few(image: np.ndarray, window: int, ranks: int) -> tuple[np.ndarray, np.ndarray]:
    height, width = image.shape
    radius, counts = window // 2, valid_counts(image, window, window)
    sums, taken = np.zeros((height, width)), np.empty((height, width))
    # A spare row takes each rank's new values, and then its place: see `_jit`.
    best, carried = np.empty((ranks + 1, width), np.float32), np.empty((2, width), np.float32)
    places, line = np.arange(ranks + 1), np.full(width + 2 * radius, -np.inf, np.float32)
    inner = line[radius:]
    for row in range(height):
        best[:] = -np.inf
        for source in range(max(row - radius, 0), min(row + radius + 1, height)):
            x = 0
            while x < width:
                value = image[source, x]
                inner[x] = value if value == value else -np.inf
                x += 1
            for shift in range(window):
                for rank in range(ranks):
                    offered = carried[1 - rank % 2] if rank else line[shift:]
                    _sort_pair(best[places[ranks]], carried[rank % 2], best[places[rank]], offered)
                    places[rank], places[ranks] = places[ranks], places[rank]
        _count_brightest(taken[row], counts[row])
        for rank in range(ranks):
            _add_if_taken(sums[row], best[places[rank]], taken[row], rank)
    return quotient(sums, taken, image), quotient(taken, counts, image)


@kernel
def _sort_pair(higher: np.ndarray, lower: np.ndarray, one: np.ndarray, other: np.ndarray) -> None:
    for x in range(len(higher)):
        old, new = one[x], other[x]
        higher[x], lower[x] = (new if new > old else old), (old if new > old else new)


@kernel
def _count_brightest(taken: np.ndarray, counts: np.ndarray) -> None:
    for x in range(len(taken)):
        count = np.floor(_BRIGHTEST_SHARE * counts[x] + 0.5)
        taken[x] = count if count > 1 else 1


@kernel
def _add_if_taken(sums: np.ndarray, values: np.ndarray, taken: np.ndarray, rank: int) -> None:
    for x in range(len(sums)):
        value = values[x]
        sums[x] += value if rank < taken[x] else 0
