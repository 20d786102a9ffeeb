"""The interferogram and coherence of a coregistered pair (Ito et al., eq. 2)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._box import box_sum
from .._checks import MAX_WINDOW
from .._jit import kernel
from ..errors import InputError
from ..multilook import multilook
from ..rasters import Lazy, Raster, shared, windowed
from ..tiling import Window
from ._slopes import SLOPE_WINDOW, along_slopes
from .ramps import Ramp


class Interferometry(NamedTuple):
    coherence: Lazy
    interferogram: Lazy  # reference × conj(secondary), averaged over the window


def interfere(
    reference: Raster,
    secondary: Raster,
    window: tuple[int, int],
    *,
    looks: tuple[int, int] = (1, 1),
    ramp: Ramp | None = None,
    follow_slopes: bool = False,
) -> Interferometry:
    """Remove `ramp`, average blocks of `looks`, then estimate in a moving `window`.

    Both are (azimuth, range). The ramp goes first: fringes inside a window lower its coherence.
    With `follow_slopes`, so do the local fringes of steep terrain or deformation.
    """
    return estimate(products(reference, secondary, looks, ramp), window, follow_slopes)


def products(
    reference: Raster, secondary: Raster, looks: tuple[int, int], ramp: Ramp | None
) -> Raster:
    """Multilooked bands: the interferogram's real and imaginary parts, and the two powers."""
    removed = ramp or Ramp.linear(reference.shape)

    def multiply(first: np.ndarray, second: np.ndarray, window: Window) -> np.ndarray:
        return _products(first, second, *removed.removers(window))

    single = windowed(multiply, reference, secondary, bands=4, located=True)
    return single if looks == (1, 1) else multilook(single, *looks)


def estimate(terms: Raster, window: tuple[int, int], follow_slopes: bool) -> Interferometry:
    """From the bands of `products`."""
    if not all(1 <= side <= MAX_WINDOW for side in window):
        raise InputError(f"Each side of the window must be from 1 to {MAX_WINDOW}, not {window}.")

    def estimate_tile(tile: np.ndarray) -> np.ndarray:
        plain = _estimate(tile, *window)
        return along_slopes(tile, plain, window) if follow_slopes else plain

    halo = max(*window, SLOPE_WINDOW * follow_slopes) // 2 + follow_slopes
    found = shared(windowed(estimate_tile, terms, halo=halo, bands=3))
    size = terms.shape[1:]
    return Interferometry(
        Lazy(lambda part: found[part.key][0], size),
        Lazy(lambda part: found[part.key][1] + 1j * found[part.key][2], size, np.complex64),
    )


def temporal_part(coherence: Raster, spatial_correlation: float) -> Lazy:
    """Coherence divided by what the baseline leaves of it (Ito et al., eq. 3), up to 1."""
    if spatial_correlation <= 0:
        raise InputError(
            "The baseline is past the critical one, so no coherence is left to correct. Check the "
            "baseline and the sensor."
        )
    return windowed(lambda tile: np.minimum(tile / np.float32(spatial_correlation), 1), coherence)


@kernel
def _products(
    first: np.ndarray, second: np.ndarray, by_row: np.ndarray, by_column: np.ndarray
) -> np.ndarray:
    height, width = first.shape
    terms = np.empty((4, height, width), np.float32)
    for row in range(height):
        for column in range(width):
            a, b = first[row, column], second[row, column]
            product = a * b.conjugate() * (by_row[row] * by_column[column])
            terms[0, row, column], terms[1, row, column] = product.real, product.imag
            terms[2, row, column] = a.real * a.real + a.imag * a.imag
            terms[3, row, column] = b.real * b.real + b.imag * b.imag
    for band in (2, 3):
        for row in range(height):
            for column in range(width):
                terms[band, row, column] += terms[0, row, column] * np.float32(0)
    return terms


@kernel
def _estimate(terms: np.ndarray, rows: int, columns: int) -> np.ndarray:
    _, height, width = terms.shape
    clean = np.empty((5, height, width), np.float32)
    for row in range(height):
        for column in range(width):
            clean[4, row, column] = 0 if np.isnan(terms[0, row, column]) else 1
        for band in range(4):
            for column in range(width):
                clean[band, row, column] = terms[band, row, column] if clean[4, row, column] else 0
    real, imaginary = box_sum(clean[0], rows, columns), box_sum(clean[1], rows, columns)
    first, second = box_sum(clean[2], rows, columns), box_sum(clean[3], rows, columns)
    counts = box_sum(clean[4], rows, columns)
    result = np.empty((3, height, width), np.float32)
    for row in range(height):
        for column in range(width):
            x, y, nodata = real[row, column], imaginary[row, column], terms[0, row, column] * 0
            power = first[row, column] * second[row, column]
            squared = (x * x + y * y) / power if power > 0 else 0.0
            result[0, row, column] = np.sqrt(np.float32(min(squared, 1.0))) + nodata
            result[1, row, column] = x / counts[row, column] + nodata
            result[2, row, column] = y / counts[row, column] + nodata
    return result
