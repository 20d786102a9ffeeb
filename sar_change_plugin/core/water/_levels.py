"""How dark water is in each polarisation: known for calibrated data, or sought in the scene."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._box import box_mean
from ..rasters import Raster
from ..sampling import cells, sample_blocks
from ..tiling import Runner

SMALLEST_WINDOW = 5

_WIDEST_WINDOW = 25
_CALM_DB = 1.2  # the speckle that may be left after the first mean
_QUARTILE_OF_BENDS = 0.78  # of |a − 2b + c| for Gaussians of unit spread
_CELL_WINDOWS = 10
_LEAST_SHARE = 0.15  # of a cell, for each of water and land
_LEAST_GAP_DB = 6.0
_MUCH_OF_A_SCENE, _MOST_BETWEEN = 0.4, 0.5
_GRD_LOOKS, _FEW_LOOKS = 4.4, 2.5
_LEAST_SEPARATION = 3.0  # Ashman's D; cutting one Gaussian in two gives 2.65


class Levels(NamedTuple):
    """In dB. Ground under `strict` is water anywhere, and under `lenient` near some under `seed`.

    floor: darker pixels are raised to it, or one zero would outweigh its window.
    bright: above this lie towns and slopes that face the radar, and never water.
    """

    floor: float
    seed: float
    strict: float
    lenient: float
    bright: float


# For C band, as sigma0 or gamma0.
CROSS_POLARISED = Levels(-35, -27, -23.5, -20, -10)
CO_POLARISED = Levels(-30, -20.5, -18.5, -15, -3)


def speckle_window(decibels: Raster, runner: Runner) -> int:
    """Wide enough that single-look or oversampled images are as calm as Sentinel-1's GRDs."""
    lag, blocks = SMALLEST_WINDOW, sample_blocks(decibels, runner, count=16)
    # Second differences, which a slope of the ground's own brightness does not raise.
    bends = [np.abs(np.diff(box_mean(block, lag)[:, ::lag], 2)) for block in blocks]
    sizes = np.concatenate([bend[np.isfinite(bend)] for bend in bends])
    spread = np.quantile(sizes, 0.25) / _QUARTILE_OF_BENDS if sizes.size else 0
    widening = max(spread / _CALM_DB, 1) if spread > 1.5 * _CALM_DB else 1
    return min(int(SMALLEST_WINDOW * widening) | 1, _WIDEST_WINDOW)


def scene_levels(smoothed: Raster, window: int, floor: float, runner: Runner) -> Levels | None:
    """From the cells that hold two clear classes, as a shore does (Martinis et al. 2009).

    None if there is no such cell: one kind of ground does not show which kind it is.
    """
    side = _CELL_WINDOWS * window
    blocks = sample_blocks(smoothed, runner, count=48, side=4 * side)
    shifted = [block[side // 2 :, side // 2 :] for block in blocks]
    side = min(side, *smoothed.shape)
    step = window // 2
    samples = cells([*blocks, *shifted], side)[:, ::step, ::step]
    found = [pair for cell in samples if (pair := _two_classes(cell.ravel()))]
    if not found:
        return None
    # A town beside fields has two classes too, but its darker one is the scene's ordinary ground.
    dark, bright = np.array(found).T
    shores = dark < dark.min() + _LEAST_GAP_DB / 2
    water, land = float(np.median(dark[shores])), float(np.median(bright[shores]))
    gap = land - water
    if _is_ordinary_ground(np.concatenate(blocks, axis=None), water + gap / 2, gap):
        return None
    return Levels(
        floor, water + 0.1 * gap, water + 0.15 * gap, water + gap / 2, land + _LEAST_GAP_DB
    )


def _is_ordinary_ground(values: np.ndarray, limit: float, gap: float) -> bool:
    """The darker class is much of the scene, and shades into a brighter one: a town or a slope."""
    values = values[np.isfinite(values)]
    dark, between = np.mean(values < limit), np.mean(np.abs(values - limit) < gap / 6)
    return bool(dark > _MUCH_OF_A_SCENE and between > _MOST_BETWEEN * min(dark, 1 - dark))


def speckle_bias(looks: float) -> float:
    """The dB by which a mean of decibels lies lower than in a Sentinel-1 GRD, if it does."""
    usual, own = (10 / np.log(10) * (1 / (2 * n) + 1 / (12 * n * n)) for n in (_GRD_LOOKS, looks))
    return float(own - usual) if looks < _FEW_LOOKS else 0.0


def land_level(levels: Levels) -> float:
    """The dB of the land at the shores that `scene_levels` found."""
    return levels.bright - _LEAST_GAP_DB


def _two_classes(values: np.ndarray) -> tuple[float, float] | None:
    """Their medians, by Otsu's cut, if they lie clearly apart."""
    ordered = np.sort(values).astype(float)
    counts = np.arange(1, len(ordered))
    sums = np.cumsum(ordered - ordered.mean())[:-1]
    if not counts.size:
        return None
    cut = int(np.argmax(sums**2 / (counts * counts[::-1]))) + 1
    dark, bright = ordered[:cut], ordered[cut:]
    gap = bright.mean() - dark.mean()
    is_apart = gap > _LEAST_SEPARATION * np.sqrt((dark.var() + bright.var()) / 2)
    if is_apart and gap > _LEAST_GAP_DB and min(cut, len(bright)) > _LEAST_SHARE * len(ordered):
        return float(np.median(dark)), float(np.median(bright))
    return None
