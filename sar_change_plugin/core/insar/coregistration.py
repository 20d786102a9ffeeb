"""Resamples a secondary SLC onto its reference."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._effort import HEAVY, LIGHT
from .._jit import kernel
from ..rasters import Lazy, Raster, placed
from ..tiling import Runner, Window, whole
from ._carrier import Carrier, baseband, carrier_of
from .offsets import Warp, measure_warp

_TAPS = 12
_FRACTIONS = 1024
_KAISER_BETA = 3.5
_ALIGNED = 0.03  # pixels
_ALIGNED_TOPS = 0.15  # orbits align such data far better than image matching can measure


class Coregistration(NamedTuple):
    """`is_resampled` is false if whole pixels were enough, and the values are then untouched."""

    secondary: Lazy
    warp: Warp
    is_resampled: bool
    is_tops: bool


def coregister(
    reference: Raster, secondary: Raster, runner: Runner, *, patch: int = 64, degree: int = 1
) -> Coregistration:
    """For stripmap images. TOPS bursts are handled as well as matching allows, which is roughly."""
    first, second, measuring = runner.split(LIGHT, LIGHT, HEAVY)
    carriers = carrier_of(reference, first), carrier_of(secondary, second)
    warp = measure_warp(reference, secondary, carriers, patch, degree, measuring)
    is_tops = any(carrier.sweep for carrier in carriers)
    offsets = warp.offsets(*warp.places[warp.used].T)
    shift = np.rint(offsets.mean(axis=1)).astype(int)
    # An offset within the fit's own noise is no reason to touch the data.
    noise = 3 * warp.residual * np.sqrt(len(warp.coefficients) / warp.used.sum())
    tolerance = _ALIGNED_TOPS if is_tops else np.clip(noise, _ALIGNED, _ALIGNED_TOPS)
    is_resampled = np.abs(offsets.T - shift).max() > tolerance
    if is_resampled:
        result = _resampled(secondary, warp, carriers[1])
    else:
        result = placed(secondary, -int(shift[0]), -int(shift[1]), reference.shape)
    return Coregistration(result, warp, bool(is_resampled), is_tops)


def _resampled(secondary: Raster, warp: Warp, carrier: Carrier) -> Lazy:
    distance = np.arange(_TAPS) - (_TAPS // 2 - 1) - np.arange(_FRACTIONS + 1)[:, None] / _FRACTIONS
    table = np.sinc(distance) * np.i0(_KAISER_BETA * np.sqrt(1 - (2 * distance / _TAPS) ** 2))
    table = np.float32(table / table.sum(axis=1, keepdims=True))

    def produce(window: Window) -> np.ndarray:
        rows, columns = np.arange(*window[:2])[:, None], np.arange(*window[2:])
        down, across = warp.offsets(rows, columns)
        rows, columns = rows + down, columns + across
        bounds = Window(*map(int, (rows.min(), rows.max(), columns.min(), columns.max())))
        source = bounds.grown(_TAPS, secondary.shape).overlap(whole(secondary.shape))
        if min(source.shape) <= 0:
            return np.full(window.shape, np.nan)
        pixels = baseband(secondary, source, carrier)
        values = _interpolate(pixels, rows - source.top, columns - source.left, table)
        return values * np.exp(1j * carrier.phase(rows, columns))

    return Lazy(produce, warp.size, np.complex64)


@kernel
def _interpolate(
    pixels: np.ndarray, rows: np.ndarray, columns: np.ndarray, table: np.ndarray
) -> np.ndarray:
    """Windowed sinc. Nodata where the nearest pixel is; farther gaps count as zero."""
    height, width = pixels.shape
    padded = np.zeros((height + 2 * _TAPS, width + 2 * _TAPS), np.complex64)
    for y in range(height):
        for x in range(width):
            padded[y + _TAPS, x + _TAPS] = 0 if np.isnan(pixels[y, x]) else pixels[y, x]
    result = np.full(rows.shape, np.nan, np.complex64)
    for i in range(rows.shape[0]):
        for j in range(rows.shape[1]):
            row, column = rows[i, j], columns[i, j]
            y, x = int(np.floor(row + 0.5)), int(np.floor(column + 0.5))
            if not (0 <= y < height and 0 <= x < width) or np.isnan(pixels[y, x]):
                continue
            y, x = int(np.floor(row)), int(np.floor(column))
            down = int((row - y) * _FRACTIONS + 0.5)
            across = int((column - x) * _FRACTIONS + 0.5)
            total = 0j
            for a in range(_TAPS):
                real = imaginary = np.float32(0)
                for b in range(_TAPS):
                    value = padded[y + _TAPS // 2 + 1 + a, x + _TAPS // 2 + 1 + b]
                    real += table[across, b] * value.real
                    imaginary += table[across, b] * value.imag
                total += table[down, a] * complex(real, imaginary)
            result[i, j] = total
    return result
