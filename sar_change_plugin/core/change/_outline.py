"""Outlines whatever stands out from the threshold, at half of its own height."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._box import box_mean
from .._filters import local_maximum
from .._jit import kernel, kernel_or
from . import _stand_ins

_PEAK_RADIUS = 12
_PEAK_SPAN = 3  # so that one odd pixel is no peak
HALO = _PEAK_RADIUS + _PEAK_SPAN // 2
CLEAR_DB = 6.0  # no stronger neighbour explains this much change away
LOWEST_EDGE = 0.6  # of the threshold
HIGHEST_EDGE = 1.5  # of the threshold, where that is more than a clear change
_PLATEAU = 1.25  # of the threshold
_PLATEAU_RADIUS = 3  # beyond the reach of the blur
_STEEP_DB = 6.0
_SPILL_RADIUS = 2
_SPILL_NOISES = 2.0


def outline(
    change: np.ndarray,
    plain: np.ndarray,
    limits: np.ndarray,
    noise_db: float,
    clear_db: float,
    edge_share: float,
) -> np.ndarray:
    """0 outside the outlines. Inside, 1 plus the pixel's evidence, with the sign of its change.

    limits: the threshold, and a unit. The evidence is the squared excess over it, in that unit.
    """
    marks = change * np.float32(0)
    means = box_mean(change, _PEAK_SPAN)
    for sign in (-1, 1):
        heights = np.float32(sign) * means
        if (heights > limits[0].min()).any():
            size = np.float32(sign) * change
            peaks = local_maximum(size, 1), local_maximum(heights, _PEAK_RADIUS)
            _mark(marks, sign, size, plain, peaks, limits, noise_db, clear_db, edge_share)
    return marks


def _mark_at_once(
    marks: np.ndarray, sign: int, sizes: np.ndarray, plain: np.ndarray, *more: Any
) -> None:
    """The stand-in of `_mark`."""
    (tops, peak), limits, noise_db, clear_db, edge_share = more
    at = np.nonzero((sizes > LOWEST_EDGE * limits[0].astype(float)) & (peak > limits[0]))
    size, top, least = sizes[at], tops[at], limits[0][at].astype(float)
    is_slope = size <= np.minimum(
        edge_share * peak[at].astype(float), np.maximum(clear_db, HIGHEST_EDGE * least)
    )
    lowest = np.fmin.reduce(_stand_ins.around(sizes, _PLATEAU_RADIUS)[at], axis=(1, 2))
    is_alike = (
        np.abs(_stand_ins.around(sizes, _SPILL_RADIUS)[at] - size[:, None, None]) < _STEEP_DB / 2
    )
    count = is_alike.sum(axis=(1, 2))
    mean = (
        np.where(is_alike, _stand_ins.around(plain, _SPILL_RADIUS)[at], 0).sum(
            axis=(1, 2), dtype=float
        )
        / count
    )
    is_spill = (top - size >= _STEEP_DB) & (
        sign * mean + _SPILL_NOISES * noise_db / np.sqrt(count) < top / 2
    )
    is_kept = np.where(is_slope, lowest > _PLATEAU * least, ~is_spill)
    excess = np.maximum(size - limits[0][at], 0).astype(float) / limits[1][at]
    marks[at] = np.where(is_kept, sign * (1 + excess**2), marks[at])


@kernel_or(_mark_at_once)
def _mark(
    marks: np.ndarray,
    sign: int,
    sizes: np.ndarray,
    plain: np.ndarray,
    peaks: tuple[np.ndarray, np.ndarray],
    limits: np.ndarray,
    noise_db: float,
    clear_db: float,
    edge_share: float,
) -> None:
    tops, peak = peaks
    for row in range(sizes.shape[0]):
        for column in range(sizes.shape[1]):
            size, least = sizes[row, column], limits[0, row, column]
            if not (size > LOWEST_EDGE * least and peak[row, column] > least):
                continue
            if size <= min(edge_share * peak[row, column], max(clear_db, HIGHEST_EDGE * least)):
                # Weaker change around a stronger one is no mere slope of it.
                if size <= _PLATEAU * least or _lowest(sizes, row, column) <= _PLATEAU * least:
                    continue
            elif tops[row, column] - size >= _STEEP_DB:
                # The blur spills a bright target onto a rim whose plain ratio shows no change.
                mean, count = _along_rim(plain, sizes, row, column)
                if sign * mean + _SPILL_NOISES * noise_db / np.sqrt(count) < tops[row, column] / 2:
                    continue
            excess = max(size - least, 0) / limits[1, row, column]
            marks[row, column] = sign * (1 + excess**2)


@kernel
def _lowest(sizes: np.ndarray, row: int, column: int) -> float:
    lowest = sizes[row, column]
    for y in _around(row, _PLATEAU_RADIUS, sizes.shape[0]):
        for x in _around(column, _PLATEAU_RADIUS, sizes.shape[1]):
            lowest = sizes[y, x] if sizes[y, x] < lowest else lowest
    return lowest


@kernel
def _along_rim(plain: np.ndarray, sizes: np.ndarray, row: int, column: int) -> tuple[float, int]:
    """The mean and count of the neighbours that are as high on the slope as this pixel."""
    total, count = 0.0, 0
    for y in _around(row, _SPILL_RADIUS, sizes.shape[0]):
        for x in _around(column, _SPILL_RADIUS, sizes.shape[1]):
            if abs(sizes[y, x] - sizes[row, column]) < _STEEP_DB / 2:
                total += plain[y, x]
                count += 1
    return total / count, count


@kernel
def _around(centre: int, radius: int, length: int) -> range:
    return range(max(centre - radius, 0), min(centre + radius + 1, length))
