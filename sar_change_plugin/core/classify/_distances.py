"""The nearest of a few vectors, for k-means and LVQ alike."""

from __future__ import annotations

import numpy as np

from .._jit import kernel
from .._lanes import full, load, smaller, starts, store, where


def nearest(bands: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """For pixels as (bands, ...), the index of the closest row of `vectors`."""
    columns = np.require(bands.reshape(len(bands), -1), np.float32, "CW")
    winners = _nearest(columns, np.require(vectors, np.float32, "CW"))
    return winners.astype(np.int32).reshape(bands.shape[1:])


def project(bands: np.ndarray, centre: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """matrix @ (pixel − centre) for pixels as (bands, ...).

    Not through BLAS, whose rounding depends on the tile's size and whose threads fight ours.
    """
    columns = np.require(bands.reshape(len(bands), -1), np.float32, "CW")
    projected = _project(columns, *(np.require(a, np.float32, "CW") for a in (centre, matrix)))
    return projected.reshape(len(matrix), *bands.shape[1:])


@kernel
def _nearest(columns: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    winners = np.empty((1, columns.shape[1]), np.float32)
    for x in starts(columns.shape[1]):
        least, winner = full(np.inf), full(0)
        for index in range(len(vectors)):
            distance = full(0)
            for band in range(len(columns)):
                step = load(columns, band, x) - vectors[index, band]
                distance += step * step
            least, winner = smaller(distance, least), where(distance < least, index, winner)
        store(winners, 0, x, winner)
    return winners


@kernel
def _project(columns: np.ndarray, centre: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    result = np.empty((len(matrix), columns.shape[1]), np.float32)
    for x in starts(columns.shape[1]):
        for row in range(len(matrix)):
            total = full(0)
            for band in range(len(columns)):
                total += matrix[row, band] * (load(columns, band, x) - centre[band])
            store(result, row, x, total)
    return result
