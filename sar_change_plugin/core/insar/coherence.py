"""The interferogram and coherence of a coregistered pair (Ito et al., eq. 2)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._box import box_sum, valid_counts, zeroed
from .._checks import MAX_WINDOW
from .._jit import kernel
from .._text import tr
from ..errors import InputError
from ..multilook import multilook
from ..rasters import Lazy, Raster, shared, windowed
from ..sampling import sample_pixels
from ..tiling import Runner, Window
from ._slopes import SLOPE_WINDOW, along_slopes
from .geometry import Sensor
from .ramps import Ramp

SUITABLE_COHERENCE = 0.65  # a pair's mean (Chamundeeswari 2009, §6.3.2)

_LEAST_CORRELATION = 0.2  # dividing by less would turn the estimate's bias into coherence
_STRIP = 48  # rows whose sums stay in the processor's cache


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
        raise InputError(
            tr("Each side of the window must be from 1 to {max_window}, not {window}.").format(
                max_window=MAX_WINDOW, window=window
            )
        )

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
            tr(
                "The baseline is past the critical one, so no coherence is left to correct. Check "
                "the baseline and the sensor."
            )
        )
    return windowed(lambda tile: np.minimum(tile / np.float32(spatial_correlation), 1), coherence)


def temporal_part_on_slopes(
    coherence: Raster, slopes: Raster, sensor: Sensor, baseline: float
) -> Lazy:
    """`temporal_part` for each pixel's slope (eq. 1); nodata where the baseline leaves little."""

    def divide(tile: np.ndarray, degrees: np.ndarray) -> np.ndarray:
        if (np.abs(degrees) > 90).any():
            raise InputError(
                tr("A slope is over 90°. Give the slopes in degrees, and not in percent.")
            )
        spatial = sensor.spatial_correlations(baseline, degrees)
        return np.minimum(tile / np.where(spatial >= _LEAST_CORRELATION, spatial, np.nan), 1)

    return windowed(divide, coherence, slopes)


def mean_coherence(coherence: Raster, runner: Runner) -> float:
    """From a sample; up to about a million pixels, one spread over the whole image."""
    return float(sample_pixels(coherence, runner, blocks=64).mean(dtype=float))


@kernel
def _products(
    first: np.ndarray, second: np.ndarray, by_row: np.ndarray, by_column: np.ndarray
) -> np.ndarray:
    height, width = first.shape
    terms = np.empty((4, height, width), np.float32)
    for row in range(height):
        _cross(terms[0, row], terms[1, row], first[row], second[row], by_row[row], by_column)
        _power(terms[2, row], first[row], terms[0, row])
        _power(terms[3, row], second[row], terms[0, row])
    return terms


@kernel
def _cross(
    real: np.ndarray,
    imaginary: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    turn: complex,
    turns: np.ndarray,
) -> None:
    for x in range(len(real)):
        product = first[x] * second[x].conjugate() * (turn * turns[x])
        real[x], imaginary[x] = product.real, product.imag


@kernel
def _power(power: np.ndarray, values: np.ndarray, nodata: np.ndarray) -> None:
    for x in range(len(power)):
        value = values[x]
        power[x] = value.real * value.real + value.imag * value.imag + nodata[x] * np.float32(0)


@kernel
def _estimate(terms: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """Bands: the coherence, and the interferogram's real and imaginary parts."""
    _, height, width = terms.shape
    result = np.empty((3, height, width), np.float32)
    step = max(_STRIP, 2 * rows)
    for top in range(0, height, step):
        start, end = max(top - rows // 2, 0), min(top + step + rows // 2, height)
        sums = [box_sum(zeroed(terms[band, start:end]), rows, columns) for band in range(4)]
        counts = valid_counts(terms[0, start:end], rows, columns)
        for row in range(top, min(top + step, height)):
            at, own = row - start, terms[0, row]
            _coherence(result[0, row], sums[0][at], sums[1][at], sums[2][at], sums[3][at], own)
            _mean(result[1, row], sums[0][at], counts[at], own)
            _mean(result[2, row], sums[1][at], counts[at], own)
    return result


@kernel
def _coherence(
    result: np.ndarray,
    real: np.ndarray,
    imaginary: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    nodata: np.ndarray,
) -> None:
    for x in range(len(result)):
        squared = (real[x] * real[x] + imaginary[x] * imaginary[x]) / (
            first[x] * second[x] + 1e-300
        )
        result[x] = np.sqrt(np.float32(squared if squared < 1 else 1)) + nodata[x] * np.float32(0)


@kernel
def _mean(result: np.ndarray, sums: np.ndarray, counts: np.ndarray, nodata: np.ndarray) -> None:
    for x in range(len(result)):
        result[x] = np.float32(sums[x]) / np.float32(counts[x]) + nodata[x] * np.float32(0)
