"""The eight differences behind the integrated distance (Chamundeeswari 2009, §6.2.2.4)."""

from __future__ import annotations

import numpy as np

from .._filters import bridged, gaussian_taps
from .._jit import helper, kernel
from .._lanes import Lanes, blank_rows, full, load, root, starts, store
from ..rasters import Lazy, Raster, common_size, read
from ..tiling import Window, whole

TEXTURE, ORIENTATION = slice(1, 4), slice(4, 8)

# The thesis gives neither; this is the finest scale that a pixel grid resolves at 45°.
_GABOR_WAVELENGTH = 4.0
_ENVELOPE = gaussian_taps(2.0)
REACH = len(_ENVELOPE) // 2

_PHASES = 2j * np.pi / _GABOR_WAVELENGTH * np.arange(-REACH, REACH + 1)
_STRAIGHT, _SLANTED = (_ENVELOPE * np.exp(_PHASES * share) for share in (1, np.sqrt(0.5)))
_STRAIGHT_GAIN, _SLANTED_GAIN = _STRAIGHT.sum().real, _SLANTED.sum().real ** 2
# From the middle outwards. The sines are odd, and the others even.
_TAPS = np.float32([_ENVELOPE, _STRAIGHT.real, _STRAIGHT.imag, _SLANTED.real, _SLANTED.imag])[
    :, REACH:
].copy()
_PLAIN, _COSINE, _SINE, _SLANTED_COSINE, _SLANTED_SINE = range(5)


def differences(before: Raster, after: Raster) -> Lazy:
    """Bands: intensity, three discrete moments (eq. 6.7), four Gabor orientations (eq. 6.9)."""
    return Lazy(
        lambda one: _differences(*_framed(before, after, one)), (8, *common_size(before, after))
    )


def weighted_distance(before: Raster, after: Raster, texture: float, orientation: float) -> Lazy:
    """The first of the `differences`, plus the lengths of the other two groups by these weights."""
    return Lazy(
        lambda one: _distance(*_framed(before, after, one), texture, orientation),
        common_size(before, after),
    )


def _framed(
    before: Raster, after: Raster, window: Window
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Both dates with a margin of REACH and no gaps; and NaN where the window had some."""
    padded = window.grown(2 * REACH, before.shape)
    dates, own = [read(date, padded) for date in (before, after)], window.within(padded)
    nodata = (dates[0] + dates[1]) * np.float32(0)
    frame = Window(own.top - REACH, own.bottom + REACH, own.left - REACH, own.right + REACH)
    if np.isnan(nodata).any() or not whole(nodata.shape).contains(frame):
        dates, frame = (
            [bridged(date + nodata, REACH) for date in dates],
            frame.shifted(REACH, REACH),
        )
    first, second = (np.ascontiguousarray(date[frame.key]) for date in dates)
    return first, second, np.ascontiguousarray(nodata[own.key])


@kernel
def _differences(first: np.ndarray, second: np.ndarray, nodata: np.ndarray) -> np.ndarray:
    height, width = nodata.shape
    bands, lines = np.empty((8 * height, width), np.float32), blank_rows(8, width, 0.0)
    for row in range(height):
        _of_row(lines, first, second, row)
        for band in range(8):
            for x in starts(width):
                store(
                    bands, band * height + row, x, abs(load(lines, band, x)) + load(nodata, row, x)
                )
    return bands.reshape(8, height, width)


@kernel
def _distance(
    first: np.ndarray, second: np.ndarray, nodata: np.ndarray, texture: float, orientation: float
) -> np.ndarray:
    distance, lines = np.empty_like(nodata), blank_rows(8, nodata.shape[1], 0.0)
    for row in range(len(nodata)):
        _of_row(lines, first, second, row)
        for x in starts(nodata.shape[1]):
            total = abs(load(lines, 0, x)) + texture * _length(lines, 1, 4, x)
            store(
                distance,
                row,
                x,
                total + orientation * _length(lines, 4, 8, x) + load(nodata, row, x),
            )
    return distance


@helper
def _length(lines: np.ndarray, first: int, stop: int, x: int) -> Lanes:
    total = full(0)
    for band in range(first, stop):
        total += load(lines, band, x) * load(lines, band, x)
    return root(total)


@kernel
def _of_row(lines: np.ndarray, first: np.ndarray, second: np.ndarray, row: int) -> None:
    """With their signs. The images have a margin of REACH."""
    middle, width = row + REACH, first.shape[1] - 2 * REACH
    parts, magnitudes = blank_rows(5, first.shape[1], 0.0), blank_rows(4, width, 0.0)
    for x in starts(first.shape[1]):
        above = load(second, middle - 1, x) - load(first, middle - 1, x)
        own = load(second, middle, x) - load(first, middle, x)
        below = load(second, middle + 1, x) - load(first, middle + 1, x)
        store(lines, 0, x - REACH, own)
        store(parts, 0, x, above + own + below)
        store(parts, 1, x, above - below)
    for x in starts(width):
        left, right = load(parts, 1, x + REACH - 1), load(parts, 1, x + REACH + 1)
        store(lines, 1, x, load(parts, 0, x + REACH - 1) - load(parts, 0, x + REACH + 1))
        store(lines, 2, x, left + load(parts, 1, x + REACH) + right)
        store(lines, 3, x, left - right)
    for sign, image in ((-1, second), (1, first)):
        _filter_down(parts, image, middle)
        _gabor(magnitudes, parts, width)
        for band in range(4):
            for x in starts(width):
                own = load(magnitudes, band, x)
                store(lines, 4 + band, x, own if sign < 0 else own - load(lines, 4 + band, x))


@helper
def _filter_down(parts: np.ndarray, image: np.ndarray, row: int) -> None:
    for x in starts(image.shape[1]):
        own = load(image, row, x)
        plain = cosine = slanted_cosine = own * _TAPS[_PLAIN, 0]
        sine = slanted_sine = full(0)
        for step in range(1, REACH + 1):
            above, below = load(image, row - step, x), load(image, row + step, x)
            even, odd = below + above, below - above
            plain = plain + even * _TAPS[_PLAIN, step]
            cosine = cosine + even * _TAPS[_COSINE, step]
            sine = sine + odd * _TAPS[_SINE, step]
            slanted_cosine = slanted_cosine + even * _TAPS[_SLANTED_COSINE, step]
            slanted_sine = slanted_sine + odd * _TAPS[_SLANTED_SINE, step]
        store(parts, _PLAIN, x, plain)
        store(parts, _COSINE, x, cosine)
        store(parts, _SINE, x, sine)
        store(parts, _SLANTED_COSINE, x, slanted_cosine)
        store(parts, _SLANTED_SINE, x, slanted_sine)


@helper
def _gabor(magnitudes: np.ndarray, parts: np.ndarray, width: int) -> None:
    """At 0°, 45°, 90° and 135°, blind to the mean brightness."""
    for x in starts(width):
        mean, at = _across(parts, _PLAIN, x + REACH, _PLAIN, _SINE)[0], x + REACH
        real, imaginary = _across(parts, _PLAIN, at, _COSINE, _SINE)
        store(magnitudes, 0, x, _magnitude(real - mean * _STRAIGHT_GAIN, imaginary))
        real, imaginary = (
            _across(parts, _COSINE, at, _PLAIN, _SINE)[0],
            _across(parts, _SINE, at, _PLAIN, _SINE)[0],
        )
        store(magnitudes, 2, x, _magnitude(real - mean * _STRAIGHT_GAIN, imaginary))
        # The two diagonals are made of the same four parts.
        a, b = _across(parts, _SLANTED_COSINE, at, _SLANTED_COSINE, _SLANTED_SINE)
        c, d = _across(parts, _SLANTED_SINE, at, _SLANTED_COSINE, _SLANTED_SINE)
        store(magnitudes, 1, x, _magnitude(a - d - mean * _SLANTED_GAIN, b + c))
        store(magnitudes, 3, x, _magnitude(a + d - mean * _SLANTED_GAIN, c - b))


@helper
def _across(parts: np.ndarray, part: int, x: int, even: int, odd: int) -> tuple[Lanes, Lanes]:
    """One line under an even and an odd filter."""
    real, imaginary = load(parts, part, x) * _TAPS[even, 0], full(0)
    for step in range(1, REACH + 1):
        left, right = load(parts, part, x - step), load(parts, part, x + step)
        real += (right + left) * _TAPS[even, step]
        imaginary += (right - left) * _TAPS[odd, step]
    return real, imaginary


@helper
def _magnitude(real: Lanes, imaginary: Lanes) -> Lanes:
    return root(real * real + imaginary * imaginary)
