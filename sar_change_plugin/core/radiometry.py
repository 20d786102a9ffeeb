"""Backscatter scales: converting between them, and telling them apart."""

from __future__ import annotations

from enum import Enum

import numpy as np

from .rasters import Lazy, Raster, windowed
from .sampling import cells, sample_pixels
from .tiling import Runner

_SMALLEST_INTENSITY = 1e-30
_CELL = 4


class Scale(Enum):
    INTENSITY = "intensity"
    AMPLITUDE = "amplitude"
    DB = "dB"
    COMPLEX = "complex"


def to_intensity(image: Raster, scale: Scale) -> Lazy:
    """Linear power. Negative power, which noise subtraction leaves behind, becomes zero."""

    def convert(tile: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            if scale is Scale.INTENSITY:
                return np.maximum(tile, 0) if np.fmin.reduce(tile, None) < 0 else tile
            if scale is Scale.DB:
                power = np.exp(tile * np.float32(np.log(10) / 10))
            elif scale is Scale.COMPLEX:
                power = tile.real**2 + tile.imag**2
            else:
                power = tile**2
        power[np.isinf(power)] = np.nan
        return power

    return windowed(convert, image)


def from_intensity(intensity: Raster, scale: Scale, runner: Runner) -> Raster:
    """The inverse of `to_intensity`. Phase is gone, so complex data stays intensity."""
    if scale is Scale.AMPLITUDE:
        return windowed(lambda tile: np.sqrt(np.maximum(tile, 0)), intensity)
    if scale is Scale.DB:
        return windowed(decibels, without_zeros(intensity, runner))
    return intensity


def without_zeros(intensity: Raster, runner: Runner) -> Lazy:
    """Zeros and less raised to the scene's `dark_floor`, so that every pixel has a logarithm."""
    floor = np.float32(dark_floor(intensity, runner))
    return windowed(lambda tile: np.where(tile <= 0, floor, tile), intensity)


def to_decibels(intensity: Raster, runner: Runner) -> Lazy:
    """Decibels for analysis: pixels under the scene's `dark_floor` are raised to it."""
    floor = dark_floor(intensity, runner)
    return windowed(lambda tile: decibels(tile, floor), intensity)


def decibels(intensity: np.ndarray, floor: float = _SMALLEST_INTENSITY) -> np.ndarray:
    """10 log10 of an array, with intensities under `floor` raised to it."""
    return np.log(np.maximum(intensity, np.float32(floor))) * np.float32(10 / np.log(10))


def dark_floor(intensity: Raster, runner: Runner) -> float:
    """A very dark intensity for this scene: what a zero stands for when logarithms are taken."""
    values = sample_pixels(intensity, runner.silent(), count=50_000, blocks=32)
    positive = values[values > 0]
    if not positive.size:
        return _SMALLEST_INTENSITY
    return max(float(np.percentile(positive, 0.1)) / 2, _SMALLEST_INTENSITY)


def guess_scale(blocks: list[np.ndarray]) -> Scale:
    """The scale of a real-valued image, from sampled blocks. Intensity, unless clearly not.

    Speckle skews the logarithm of the pixels. Its third cumulant over its squared variance is near
    −1 for intensity at any number of looks, −2 for amplitude, and far lower for decibels.
    Texture raises it, so amplitude of rough ground can pass for intensity.
    """
    values = np.concatenate([block[np.isfinite(block)] for block in blocks])
    negative = values[values < 0]
    # Subtracting thermal noise leaves negative intensities too, but only tiny ones.
    if negative.size > 0.02 * values.size and np.median(negative) < -0.5:
        heavy_tailed = np.percentile(values, 99) > 100
        return Scale.INTENSITY if heavy_tailed else Scale.DB
    squares = _speckled_cells(blocks)
    if len(squares) < 16:
        return Scale.INTENSITY
    skew, error, variance = _log_skew(squares)
    spread = np.median(squares.std(axis=1))
    if skew + 3 * error < -5 and values.max() < 130 and 0.5 < spread < 6.5:
        return Scale.DB
    if -2.4 < skew < -1 - max(2 * error, min(3 * error, 0.3)) and variance < 0.5:
        return Scale.AMPLITUDE
    return Scale.INTENSITY


def is_square_root_of(image: np.ndarray, intensity: np.ndarray) -> bool:
    """Whether samples read as intensity match another date's much better when squared."""
    levels = [10, 50, 90]
    own, other = (decibels(np.percentile(values, levels)) for values in (image, intensity))
    as_read, squared = np.abs(own - other).mean(), np.abs(2 * own - other).mean()
    half_as_wide = np.ptp(own) < 0.7 * np.ptp(other)
    return bool(half_as_wide and as_read > 2 and squared < as_read / 3)


def speckle_spread(blocks: list[np.ndarray]) -> float:
    """Of the logarithms within small cells. Amplitude has half that of intensity, on any ground."""
    squares = _speckled_cells(blocks)
    return float(np.median(np.log(squares).std(axis=1))) if len(squares) else 0.0


def is_stretched_db(blocks: list[np.ndarray]) -> bool:
    """Whether positive values have the speckle of decibels, whatever their gain and offset.

    Only then are the values themselves skewed towards the dark, and their spread the same on dark
    and on bright ground.
    """
    squares = _speckled_cells(blocks)
    squares = squares[squares.max(axis=1) < squares.max(initial=0)]  # clipping skews them too
    if len(squares) < 64:
        return False
    skew, error, _ = _log_skew(squares)
    offsets = squares - squares.mean(axis=1, keepdims=True)
    lean = np.mean((offsets**3).mean(axis=1) / offsets.std(axis=1) ** 3)
    thirds = np.array_split(squares[np.argsort(squares.mean(axis=1))], 3)[::2]
    dark, bright = (np.median([part.mean(axis=1), part.std(axis=1)], axis=1) for part in thirds)
    levels, spreads = np.log(bright / dark)
    return bool(skew + 3 * error < -3 and lean < -0.1 and spreads < 0.15 * levels)


def decibel_steps(blocks: list[np.ndarray]) -> int:
    """1 for plain decibels; 10, 100 or 1000 for those multiplied to be kept as whole numbers."""
    values = np.concatenate([block[np.isfinite(block)] for block in blocks])
    low, middle, high = np.percentile(values, [2, 50, 98])
    span = high - low if (values % 1 == 0).all() else 0
    return next((n for n in (1, 10, 100) if middle > -60 * n and span < 70 * n), 1000)


def are_quadrature_parts(first: list[np.ndarray], second: list[np.ndarray]) -> bool:
    """Whether blocks of two bands look like I and Q, and not like two polarisations.

    I and Q each take both signs often, and are alike in size.
    """
    parts = [np.concatenate([b[np.isfinite(b) & (b != 0)] for b in bs]) for bs in (first, second)]
    if not all(part.size and 0.2 < np.mean(part < 0) < 0.8 for part in parts):
        return False
    sizes = [np.median(np.abs(part)) for part in parts]
    return bool(max(sizes) < 2 * min(sizes))


def _speckled_cells(blocks: list[np.ndarray]) -> np.ndarray:
    """A row for each small square that is positive and not constant."""
    squares = cells(blocks, _CELL).reshape(-1, _CELL * _CELL)
    return squares[(squares > 0).all(axis=1) & (np.ptp(squares, axis=1) > 0)]


def _log_skew(squares: np.ndarray) -> tuple[float, float, float]:
    """κ₃/κ₂² of the logarithms within each row, its standard error, and κ₂."""
    logs, count = np.log(squares, dtype=np.float64), squares.shape[1]
    logs -= logs.mean(axis=1, keepdims=True)
    second = (logs**2).sum(axis=1) / (count - 1)
    # Edges skew either way and only add variance, so the busiest cells are dropped.
    plain = second <= 2 * np.median(second)
    third = (logs[plain] ** 3).sum(axis=1) * count / (count - 1) / (count - 2)
    variance = second[plain].mean()
    return third.mean() / variance**2, third.std() / np.sqrt(len(third)) / variance**2, variance
