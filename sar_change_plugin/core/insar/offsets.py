"""Measures how a secondary SLC is shifted against its reference."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import fft

from .._text import tr
from ..errors import InputError
from ..rasters import Raster, read
from ..statistics import robust_deviation
from ..tiling import Runner, Window, whole
from ._carrier import Carrier, baseband
from .ramps import spectrum_at

_PATCHES_EACH_WAY = 14
_SMALLEST_PATCH = 16
_COARSE_SIDE = 1024
_LEAST_PEAK = 6.0  # standard deviations of the correlation surface; chance reaches about 4
_LEAST_TOLERANCE = 0.03  # pixels; closer offsets are never outliers


class NoMatch(InputError):
    """The images are too small or too unlike to measure an offset."""


@dataclass(frozen=True)
class Warp:
    """Reference pixel (row, column) lies at that place plus `offsets` in the secondary.

    places, measured, used: each patch's centre, its offset, and whether the fit kept it.
    """

    size: tuple[int, ...]
    degree: int
    coefficients: np.ndarray
    places: np.ndarray
    measured: np.ndarray
    used: np.ndarray

    def offsets(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """In azimuth and in range, along the first axis."""
        terms = _terms(rows, columns, self.size, self.degree)
        return np.array([sum(c * t for c, t in zip(axis, terms)) for axis in self.coefficients.T])

    @property
    def central_offset(self) -> tuple[float, float]:
        return float(self.coefficients[0, 0]), float(self.coefficients[0, 1])

    @property
    def residual(self) -> float:
        """The RMS distance, in pixels, of the patches that were kept from the fit."""
        errors = (self.offsets(*self.places.T).T - self.measured)[self.used]
        return float(np.sqrt((errors**2).sum(axis=1).mean()))


def measure_warp(
    reference: Raster,
    secondary: Raster,
    carriers: tuple[Carrier, Carrier],
    patch: int,
    degree: int,
    runner: Runner,
) -> Warp:
    """Correlate the amplitude of patches, which fringes do not disturb, and fit a polynomial."""
    patch = min(patch, *reference.shape, *secondary.shape) // 2 * 2
    if patch < _SMALLEST_PATCH:
        raise NoMatch(
            tr(
                "Coregistration needs images of at least {smallest_patch} pixels each way. Use a "
                "larger subset."
            ).format(smallest_patch=_SMALLEST_PATCH)
        )
    start = runner.silent().call(lambda: _coarse_offset(reference, secondary))
    common = whole(reference.shape).overlap(whole(secondary.shape).shifted(*-start))
    patch = max(min(patch, *common.shape) // 2 * 2, _SMALLEST_PATCH)
    tops, lefts = (
        np.linspace(low, high - patch, np.clip(2 * (high - low) // patch - 1, 1, _PATCHES_EACH_WAY))
        for low, high in (common[:2], common[2:])
    )
    windows = [
        Window(t, t + patch, x, x + patch) for t in tops.astype(int) for x in lefts.astype(int)
    ]

    def fit(guess: Callable[[Window], np.ndarray], part: Runner) -> Warp:
        def measure(window: Window) -> list[float]:
            shift = np.rint(guess(window)).astype(int)
            moved = window.shifted(*shift)
            if not (
                whole(reference.shape).contains(window) and whole(secondary.shape).contains(moved)
            ):
                return [np.nan] * 4
            found = _fine_offset(
                baseband(reference, window, carriers[0]), baseband(secondary, moved, carriers[1])
            )
            return [*_centre(window), *(shift + found)]

        return _fit(np.array(list(part.each(measure, windows))), reference.shape, degree)

    first, second = runner.evenly(2)
    rough = fit(lambda window: start, first)
    # Again from the first fit: patches that start within half a pixel give unbiased peaks.
    return fit(lambda window: rough.offsets(*_centre(window)), second)


def _centre(window: Window) -> np.ndarray:
    return np.array([window.top + window.bottom - 1, window.left + window.right - 1]) / 2


def _coarse_offset(reference: Raster, secondary: Raster) -> np.ndarray:
    """Whole pixels, from the middle or one of the quarters, whichever matches most clearly."""
    size = np.minimum(reference.shape, secondary.shape)
    side = np.minimum(size, _COARSE_SIDE)
    shares = (0.5, 0.5), (0.1, 0.1), (0.1, 0.9), (0.9, 0.1), (0.9, 0.9)
    peaks = []
    for top, left in sorted({tuple(((size - side) * share).astype(int)) for share in shares}):
        window = Window(top, top + side[0], left, left + side[1])
        first, second = (
            fft.rfft2(_centred(np.sqrt(np.abs(read(image, window)))), 2 * side)
            for image in (reference, secondary)
        )
        cross = second * first.conj()
        surface = fft.irfft2(cross / np.maximum(np.abs(cross), 1e-30) ** 0.75, 2 * side)
        place = np.array(np.unravel_index(np.argmax(surface), surface.shape))
        peaks.append((surface.max() / (surface.std() or 1), (place + side) % (2 * side) - side))
    return max(peaks, key=lambda peak: peak[0])[1]


def _fine_offset(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    if max(np.isnan(patch).mean() for patch in (first, second)) > 0.2:
        return np.full(2, np.nan)
    side = 2 * len(first)
    taper = np.minimum(np.hanning(side) * 4, 1)
    a, b = (
        fft.fft2(_centred(_doubled_amplitude(p)) * np.outer(taper, taper)) for p in (first, second)
    )
    # Whitened, so that a broad match of two bright areas does not pass for a peak.
    sharp = fft.ifft2(b * a.conj() / np.maximum(np.abs(a * b), 1e-30) ** 0.5).real
    peak = np.array(np.unravel_index(np.argmax(sharp), sharp.shape))
    if not sharp.max() > _LEAST_PEAK * sharp.std():
        return np.full(2, np.nan)
    place, cross = (peak + side // 2) % side - side / 2, fft.fftshift(b * a.conj())
    for span in (1, 1 / 8, 1 / 64):
        tried = place[:, None] + span * np.linspace(-1, 1, 17)
        angles = 2 * np.pi / side * tried
        centring = np.exp(-0.5j * side * np.add.outer(*angles))
        zoomed = (spectrum_at(cross, *angles) * centring).real
        place = tried[(0, 1), np.unravel_index(np.argmax(zoomed), zoomed.shape)]
    return place / 2


def _doubled_amplitude(patch: np.ndarray) -> np.ndarray:
    """Taking the amplitude doubles the bandwidth, so the patch is oversampled first."""
    spectrum = np.pad(fft.fftshift(fft.fft2(np.nan_to_num(patch))), len(patch) // 2)
    return np.abs(fft.ifft2(fft.ifftshift(spectrum)))


def _centred(values: np.ndarray) -> np.ndarray:
    valid = np.isfinite(values)
    return (
        np.where(valid, values - values[valid].mean(dtype=float), 0) if valid.any() else valid * 0.0
    )


def _fit(patches: np.ndarray, size: tuple[int, ...], degree: int) -> Warp:
    matched = patches[np.isfinite(patches).all(axis=1)]
    if len(matched) < min(max(3, len(patches) // 20), len(patches)):
        raise NoMatch(
            tr(
                "Only {count} of {total} patches match, so the images cannot be coregistered. "
                "Check that they show the same ground from the same track, or try larger patches."
            ).format(count=len(matched), total=len(patches))
        )
    places, measured = matched[:, :2], matched[:, 2:]
    while degree and len(matched) < 3 * (degree + 1) * (degree + 2) // 2:
        degree -= 1
    design = np.array(_terms(places[:, 0], places[:, 1], size, degree)).T
    design[:, 1:] *= np.ptp(design[:, 1:], axis=0) > 0.05  # a slope needs patches along it
    errors = measured - np.median(measured, axis=0)
    for _ in range(6):
        tolerance = [max(3.5 * robust_deviation(axis), _LEAST_TOLERANCE) for axis in errors.T]
        used = (np.abs(errors - np.median(errors, axis=0)) <= tolerance).all(axis=1)
        coefficients = np.linalg.lstsq(design[used], measured[used], rcond=None)[0]
        errors = measured - design @ coefficients
    return Warp(size, degree, coefficients, places, measured, used)


def _terms(
    rows: np.ndarray, columns: np.ndarray, size: tuple[int, ...], degree: int
) -> list[np.ndarray]:
    y, x = 2 * rows / size[0] - 1, 2 * columns / size[1] - 1
    return [y**i * x**j for i in range(degree + 1) for j in range(degree + 1 - i)]
