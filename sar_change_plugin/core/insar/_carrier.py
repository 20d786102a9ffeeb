"""Where an SLC's spectrum sits. Interpolation must centre it first, or it folds over."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..rasters import Raster, read
from ..sampling import sample_blocks
from ..tiling import Runner, Window
from .ramps import unit

_LEAST_SWEEP = 0.004  # radians per line²; Sentinel-1's is ten times that
_LEAST_STEADINESS = 0.7


class Carrier(NamedTuple):
    """In radians: the Doppler centroid per line, its change per line, and the range centre."""

    doppler: float
    sweep: float
    range_centre: float

    def phase(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return (self.doppler + self.sweep / 2 * rows) * rows + self.range_centre * columns


def carrier_of(image: Raster, runner: Runner) -> Carrier:
    """From the correlation of neighbouring pixels. Only TOPS data has a sweep."""

    def lags(tile: np.ndarray, window: Window) -> np.ndarray:
        phasors = unit(tile)
        down = (phasors[1:] * phasors[:-1].conj()).sum(axis=1)
        across = (phasors[:-1, 1:] * phasors[:-1, :-1].conj()).sum(axis=1)
        return np.array([np.arange(len(down)) + window.top + 0.5, down, across])

    blocks = sample_blocks(image, runner, count=16, side=256, take=lags)
    turns = np.concatenate([down[16:] * down[:-16].conj() for _, down, _ in blocks])
    sweep = float(np.angle(turns.sum())) / 16
    if abs(sweep) < _LEAST_SWEEP or abs(turns.sum()) < _LEAST_STEADINESS * np.abs(turns).sum():
        sweep = 0.0
    rows, down, across = np.hstack(blocks)
    doppler = np.angle((down * np.exp(-1j * sweep * rows.real)).sum())
    return Carrier(
        _if_real(doppler, down, sweep), sweep, _if_real(np.angle(across.sum()), across, 0)
    )


def baseband(image: Raster, window: Window, carrier: Carrier) -> np.ndarray:
    """A window with the carrier taken out."""
    rows, columns = np.arange(window.top, window.bottom), np.arange(window.left, window.right)
    down, across = (
        np.complex64(np.exp(-1j * carrier.phase(*at))) for at in ((rows, 0), (0, columns))
    )
    return read(image, window) * down[:, None] * across


def _if_real(angle: float, lags: np.ndarray, sweep: float) -> float:
    """A spectrum that fills its band has no centre, and the angle is then only chance."""
    is_significant = abs(lags.sum()) > 4 * np.sqrt((np.abs(lags) ** 2).sum())
    return float(angle) if sweep or is_significant else 0.0
