"""The nearest of a few vectors, for k-means and LVQ alike."""

from __future__ import annotations

import numpy as np

from .._jit import kernel


def nearest(bands: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """For pixels as (bands, ...), the index of the closest row of `vectors`."""
    columns = np.require(bands.reshape(len(bands), -1), np.float32, "CW")
    return _nearest(columns, np.require(vectors, np.float32, "CW")).reshape(bands.shape[1:])


def project(bands: np.ndarray, centre: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """matrix @ (pixel − centre) for pixels as (bands, ...).

    Not through BLAS, whose rounding depends on the tile's size and whose threads fight ours.
    """
    columns = np.require(bands.reshape(len(bands), -1), np.float32, "CW")
    projected = _project(columns, *(np.require(a, np.float32, "CW") for a in (centre, matrix)))
    return projected.reshape(len(matrix), *bands.shape[1:])


@kernel
def _nearest(columns: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    count = columns.shape[1]
    winners = np.zeros(count, np.int32)
    for start in range(0, count, 1024):
        found = winners[start : start + 1024]
        least = np.full(len(found), np.inf, np.float32)
        for index in range(len(vectors)):
            distance = np.zeros(len(found), np.float32)
            for band in range(len(columns)):
                values, target = columns[band, start:], vectors[index, band]
                x = 0
                while x < len(found):
                    distance[x] += (values[x] - target) * (values[x] - target)
                    x += 1
            x = 0
            while x < len(found):
                if distance[x] < least[x]:
                    least[x], found[x] = distance[x], index
                x += 1
    return winners


@kernel
def _project(columns: np.ndarray, centre: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    result = np.zeros((len(matrix), columns.shape[1]), np.float32)
    for row in range(len(matrix)):
        for band in range(len(columns)):
            target, values, gain, mean = result[row], columns[band], matrix[row, band], centre[band]
            x = 0
            while x < len(target):
                target[x] += gain * (values[x] - mean)
                x += 1
    return result
