"""The integrated intensity, texture and orientation distance (Chamundeeswari 2009, §6.2.2.4)."""

from __future__ import annotations

import numpy as np

from .._filters import local_maximum
from ..rasters import Lazy, Raster, windowed
from ..sampling import sample_blocks
from ..tiling import Runner
from ._differences import ORIENTATION, TEXTURE, differences

_KEPT_VARIANCE = 0.8


def integrated_distance(before: Raster, after: Raster, runner: Runner) -> Lazy:
    """The sum of three difference maps, each scaled to 0..1 and weighted by how peaked it is.

    The principal components, ranges and weights are fitted on a sample of the scene.
    """
    stack = differences(before, after)
    blocks = sample_blocks(stack, runner, count=96)
    step = 3 if len(blocks) > 32 else 1
    pixels = np.concatenate([block.reshape(8, -1)[:, ::step] for block in blocks], axis=1)
    pixels = pixels[:, np.isfinite(pixels[0])]
    axes = [_main_axes(pixels[bands]) for bands in (TEXTURE, ORIENTATION)]

    def three_maps(tile: np.ndarray) -> list[np.ndarray]:
        return [tile[0], _length(axes[0], tile[TEXTURE]), _length(axes[1], tile[ORIENTATION])]

    scalings = [_scaling(maps) for maps in zip(*map(three_maps, blocks))]

    def distance(tile: np.ndarray) -> np.ndarray:
        scaled = (gain * (one - low) for one, (low, gain) in zip(three_maps(tile), scalings))
        return np.maximum(sum(scaled), 0)

    return windowed(distance, stack)


def _main_axes(samples: np.ndarray) -> np.ndarray:
    """From the correlation matrix (§3.3.2), as weights for the bands as they are."""
    covariance = np.cov(samples, ddof=0)
    deviations = np.sqrt(np.diag(covariance))
    # A band that holds only rounding error must not be blown up to count as much as the others.
    gains = 1 / np.where(deviations > 1e-4 * deviations.max(), deviations, np.inf)
    variances, vectors = np.linalg.eigh(covariance * np.outer(gains, gains))
    count = np.searchsorted(np.cumsum(variances[::-1]), _KEPT_VARIANCE * variances.sum()) + 1
    return np.float32(vectors[:, ::-1][:, :count].T * gains)


def _length(axes: np.ndarray, bands: np.ndarray) -> np.ndarray:
    return np.sqrt(sum(sum(w * band for w, band in zip(axis, bands)) ** 2 for axis in axes))


def _scaling(blocks: tuple[np.ndarray, ...]) -> tuple[np.float32, np.float32]:
    """The offset and gain of Itti's normalisation: to 0..1, times (1 − the mean local maximum)."""
    low, high = min(map(np.nanmin, blocks)), max(map(np.nanmax, blocks))
    if high - low < 1e-5 * max(high, 1e-30):
        return low, np.float32(0)
    peaks = np.concatenate([block[block == local_maximum(block, 1)] for block in blocks])
    return low, np.float32((1 - (peaks.mean() - low) / (high - low)) / (high - low))
