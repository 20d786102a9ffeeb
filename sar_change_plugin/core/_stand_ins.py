"""NumPy twins of the general kernels that a first run needs: see `_jit.kernel_or`."""

from __future__ import annotations

import numpy as np


def box_mean(image: np.ndarray, window: int) -> np.ndarray:
    def summed(values: np.ndarray) -> np.ndarray:
        for _ in range(2):
            padded = np.pad(values, ((window // 2, (window - 1) // 2), (0, 0)))
            values = sum(padded[n : n + len(values)] for n in range(window)).T
        return values

    is_valid = image == image
    sums, counts = (
        summed(np.where(is_valid, image, 0).astype(float)),
        summed(is_valid.astype(float)),
    )
    return np.ascontiguousarray(sums / counts + image * 0, np.float32)


def correlate_down(image: np.ndarray, taps: np.ndarray, gap: int) -> np.ndarray:
    result, height = np.zeros(image.shape, np.float32), len(image)
    for index, tap in enumerate(taps):
        shift = index * gap - (len(taps) - 1) * gap // 2
        if tap and abs(shift) < height:
            result[max(-shift, 0) : height - max(shift, 0)] += (
                tap * image[max(shift, 0) : height + min(shift, 0)]
            )
    return result


def correlate_across(image: np.ndarray, taps: np.ndarray, gap: int) -> np.ndarray:
    return np.ascontiguousarray(correlate_down(image.T, taps, gap).T)


def local_maximum(image: np.ndarray, radius: int) -> np.ndarray:
    values = np.fmax(image, 0).astype(np.float32)
    for _ in range(2):
        padded = np.pad(values, ((radius, radius), (0, 0)))
        for n in range(2 * radius + 1):
            values = np.maximum(values, padded[n : n + len(values)])
        values = values.T
    return np.ascontiguousarray(values)


def counts(values: np.ndarray, start: float, per_unit: float, bins: int) -> np.ndarray:
    places = np.clip((values[np.isfinite(values)] - start) * per_unit, 0, bins - 1)
    return np.bincount(places.astype(int), minlength=bins)


def label(classes: np.ndarray) -> tuple[np.ndarray, int]:
    from scipy import ndimage

    labels, count = np.zeros(classes.shape, np.int32), 0
    for value in np.unique(classes[classes > 0]):
        own, found = ndimage.label(classes == value)
        labels, count = np.where(own > 0, own + count, labels), count + found
    numbers, firsts = np.unique(labels, return_index=True)
    lookup = np.full(count + 1, -1, np.int32)
    lookup[1 + np.argsort(firsts[numbers > 0])] = np.arange(count)
    return lookup[labels], count


def totals(labels: np.ndarray, count: int, tile: np.ndarray) -> np.ndarray:
    own, values = labels[labels >= 0], tile[:, labels >= 0]
    classes = np.zeros(count)
    classes[own] = values[0]
    sums = (np.bincount(own, weights, count) for weights in (None, *values[1:]))
    return np.column_stack([classes, *sums])


def areas(labels: np.ndarray, count: int, classes: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    is_valid = ~np.isnan(classes)
    return np.bincount(
        np.where(labels < 0, count, labels)[is_valid], sizes[is_valid], count + 1
    ).astype(float)


def joined(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    parents = np.arange(count, dtype=np.int32)
    while (parents[first] != parents[second]).any():
        np.minimum.at(parents, parents[first], parents[second])
        np.minimum.at(parents, parents[second], parents[first])
        while (parents[parents] != parents).any():
            parents = parents[parents]
    return np.unique(parents, return_inverse=True)[1].astype(np.int32)
