"""The sample semivariogram of an area, and models for it (Welikanna and Tamura 2021, §3.2)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft, optimize

from .._text import tr
from ..errors import InputError
from ..rasters import Raster, read
from ..tiling import Runner, Window

MAX_LAG = 100
MODELS = ("spherical", "exponential")


class Curve(NamedTuple):
    distance: np.ndarray  # pixels: the mean of the pairs in each ring
    semivariance: np.ndarray
    pairs: np.ndarray


@dataclass(frozen=True)
class Variogram:
    """Matrices by lag (rows, columns), with lag zero in the middle."""

    semivariance: np.ndarray
    pairs: np.ndarray

    def curve(self) -> Curve:
        """All directions together, in rings one pixel wide."""
        reach = len(self.pairs) // 2
        distance = np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1])
        ring = np.rint(distance).astype(int).ravel()
        pairs, distances, halves = (
            np.bincount(ring, np.nan_to_num(self.pairs * values).ravel())[1 : reach + 1]
            for values in (1, distance, self.semivariance)
        )
        seen = pairs > 0
        counts = (pairs[seen] // 2).astype(np.int64)  # the matrix holds each pair both ways
        return Curve(distances[seen] / pairs[seen], halves[seen] / pairs[seen], counts)


@dataclass(frozen=True)
class Model:
    """`sill` includes the nugget. The exponential's `range` is where it has risen by 95 %."""

    kind: str
    nugget: float
    sill: float
    range: float
    r_squared: float

    def __call__(self, distance: np.ndarray) -> np.ndarray:
        return self.nugget + (self.sill - self.nugget) * _rise(self.kind, distance / self.range)


def variogram(image: Raster, max_lag: int, runner: Runner) -> Variogram:
    """Half the mean squared difference of all valid pairs at each lag (eq. 11)."""
    if not 1 <= max_lag <= MAX_LAG:
        raise InputError(
            tr("The largest lag must be from 1 to {most} pixels, not {given}.").format(
                most=MAX_LAG, given=max_lag
            )
        )
    lags = np.arange(-max_lag, max_lag + 1)

    def of_tile(window: Window) -> np.ndarray:
        """Pairs that start in the tile, by correlating its values, squares and mask."""
        padded = window.grown(max_lag, image.shape)
        tile = read(image, padded).astype(np.float64)
        valid = ~np.isnan(tile)
        if not valid.any():
            return np.zeros((2, len(lags), len(lags)))
        values = np.where(valid, tile - tile[valid].mean(), 0)
        ends = np.array([valid, values, values**2])
        starts = np.zeros_like(ends)
        starts[window.within(padded).key] = ends[window.within(padded).key]
        size = [fft.next_fast_len(side + max_lag, True) for side in tile.shape]
        a, b = fft.rfft2(starts, size).conj(), fft.rfft2(ends, size)
        sums = fft.irfft2([a[2] * b[0] - 2 * a[1] * b[1] + a[0] * b[2], a[0] * b[0]], size)
        return sums[:, lags[:, None] % size[0], lags % size[1]]

    squares, pairs = sum(runner.map(of_tile, image.shape), np.zeros((2, len(lags), len(lags))))
    pairs = np.rint(pairs)
    if pairs.sum() <= pairs[max_lag, max_lag]:
        raise InputError(
            tr("The area holds no two valid pixels near each other. Choose a larger one.")
        )
    halves = np.where(pairs > 0, np.maximum(squares, 0) / np.maximum(2 * pairs, 1), np.nan)
    return Variogram(halves, pairs)


def fit_model(curve: Curve, kind: str) -> Model:
    """Least squares. The nugget and sill enter linearly, so only the range is searched."""
    unit = curve.semivariance.max() or 1.0

    def fit(reach: float) -> tuple[np.ndarray, float]:
        terms = np.column_stack([np.ones(len(curve.distance)), _rise(kind, curve.distance / reach)])
        return optimize.nnls(terms, curve.semivariance / unit)

    ranges = np.geomspace(0.5, 5 * curve.distance[-1], 400)
    best = float(ranges[np.argmin([round(fit(reach)[1], 12) for reach in ranges])])
    (nugget, rise), residual = fit(best)
    scatter = np.var(curve.semivariance / unit) * len(curve.distance)
    r_squared = float(1 - residual**2 / scatter) if scatter > 0 else 1.0
    return Model(kind, float(nugget * unit), float((nugget + rise) * unit), best, r_squared)


def _rise(kind: str, relative: np.ndarray) -> np.ndarray:
    if kind == "exponential":
        return 1 - np.exp(-3 * relative)
    relative = np.minimum(relative, 1)
    return 1.5 * relative - 0.5 * relative**3
