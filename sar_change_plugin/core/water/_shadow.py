"""Radar shadow without a DEM: it lies behind bright slopes, and holds nothing but noise."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._box import box_mean
from ..multilook import multilook
from ..radiometry import decibels
from ..rasters import Lazy, Raster, read, windowed
from ..scratch import stored
from ..tiling import Runner, Window
from ._levels import CO_POLARISED, CROSS_POLARISED

_BLOCK, _REACH_BLOCKS = 8, 15
_SLOPE_SHARE = 0.015
_SMOOTH_DB = 2.8  # within a block; a town that is as bright is rougher
_WINDOW = 15
_NOISE_RATIO_DB, _DEEPEST_DB = 5.5, -26.0


class Shadows(NamedTuple):
    """likely: 1 or 0. hilly: the share of the scene that lies near bright slopes."""

    likely: Lazy
    hilly: float


def find_shadows(cross: Raster, co: Raster, runner: Runner) -> Shadows:
    """From the calibrated intensities of two polarisations."""
    near_slopes = _near_bright_slopes(cross, runner)

    def likely(window: Window) -> np.ndarray:
        rows, columns = (
            np.minimum(np.arange(*ends) // _BLOCK, size - 1)
            for ends, size in zip((window[:2], window[2:]), near_slopes.shape)
        )
        is_near = near_slopes[rows][:, columns]
        return is_near & (read(noise, window) > 0) if is_near.any() else is_near

    noise = windowed(_is_noise, cross, co, halo=_WINDOW // 2)
    return Shadows(Lazy(likely, cross.shape), float(near_slopes.mean()))


def _near_bright_slopes(cross: Raster, runner: Runner) -> np.ndarray:
    """One value for each block."""
    if min(cross.shape) < _BLOCK:
        return np.zeros((1, 1), bool)

    def powers(tile: np.ndarray) -> np.ndarray:
        values = decibels(tile, 10 ** (CROSS_POLARISED.floor / 10))
        return np.array([values, values * values])

    def near(tile: np.ndarray) -> np.ndarray:
        mean, square = tile
        is_slope = (mean > CROSS_POLARISED.bright) & (square - mean * mean < _SMOOTH_DB**2)
        return box_mean(box_mean(is_slope + 0 * mean, _REACH_BLOCKS), _REACH_BLOCKS) > _SLOPE_SHARE

    blocks = multilook(windowed(powers, cross, bands=2), _BLOCK, _BLOCK)
    small_tiles = replace(runner, tile_size=max(runner.tile_size // _BLOCK, 1))
    means = stored(blocks, small_tiles)
    return runner.silent().compute(windowed(near, means, halo=_REACH_BLOCKS, dtype=bool))


def _is_noise(cross: np.ndarray, co: np.ndarray) -> np.ndarray:
    """Water is far brighter in VV than in VH, unless both are very dark."""
    own, other = (
        box_mean(decibels(tile, 10 ** (levels.floor / 10)), _WINDOW)
        for tile, levels in ((cross, CROSS_POLARISED), (co, CO_POLARISED))
    )
    return (other - own < _NOISE_RATIO_DB) & (own > _DEEPEST_DB)
