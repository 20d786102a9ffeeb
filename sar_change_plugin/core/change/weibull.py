"""Labels blocks by the Weibull distribution of their distances (Chamundeeswari 2009, §6.2.6)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import gamma

from .._filters import local_maximum
from .._text import tr
from ..errors import InputError
from ..rasters import Lazy, Raster, class_map, stacked, windowed
from ..sampling import sample_pixels
from ..tiling import Runner
from ._comparison import Dates
from .indices import Index

SPILL = 4  # pixels by which filters and blocks spread a change

_UNCHANGED_MEAN = 11.3  # of the thesis's unchanged pixels: γ + β Γ(1 + 1/α) from Table 6.5
_SHAPES = np.geomspace(20, 0.3, 400)
_L_SKEWNESS = 3 - 2 * (1 - 3 ** (-1 / _SHAPES)) / (1 - 2 ** (-1 / _SHAPES))
_CHI_SQUARE_BINS = 5


class Limits(NamedTuple):
    """A block is unchanged when its location γ and its scale β are both below these."""

    location: float
    scale: float


def thesis_distance(
    before: Raster, after: Raster, runner: Runner, *, published: bool = False
) -> Lazy:
    """The integrated distance between two intensities, in units like the thesis's.

    Its median, taken as unchanged ground, is scaled to the thesis's mean for such ground.
    published: on intensity and scaled by the scene's maxima, in place of the robust form.
    """
    fitting, scaling = runner.evenly(2)
    dates = Dates(before, after, 5, fitting)
    if published:
        distance = dates.plain(Index.INTEGRATED, 1, logs=False).values
    else:
        distance = dates.robust(Index.INTEGRATED, 1).values
    values = sample_pixels(distance, scaling)
    gain = np.float32(_UNCHANGED_MEAN / (np.median(values) or values.mean() or 1))
    return windowed(lambda tile: tile * gain, distance)


def fit_weibull(samples: np.ndarray) -> np.ndarray:
    """Shape α, scale β, location γ and χ² for each row of non-negative samples; NaN is skipped.

    The fit is by L-moments (Hosking 1990), which have a closed form and, unlike the likelihood,
    stay finite on small samples. γ is kept between 0 and the smallest value. χ² is over five bins
    of equal probability. A constant row has β = 0, α = 1 and χ² = 0.
    """
    ordered = np.sort(samples.astype(np.float64), axis=-1)
    valid = ~np.isnan(ordered)
    values, count = np.where(valid, ordered, 0), np.maximum(valid.sum(axis=-1), 1)
    rank = np.arange(ordered.shape[-1])
    mean = values.sum(axis=-1) / count
    first = (values * rank).sum(axis=-1) / np.maximum(count * (count - 1), 1)
    pairs = np.maximum(count * (count - 1) * (count - 2), 1)
    second = (values * (rank * (rank - 1))).sum(axis=-1) / pairs
    spread = 2 * first - mean
    flat = (count < 2) | (spread <= 1e-7 * mean)
    spread = np.where(flat, 1, spread)
    shape = np.interp((6 * second - 6 * first + mean) / spread, _L_SKEWNESS, _SHAPES)
    location = np.clip(mean - spread / (1 - 2 ** (-1 / shape)), 0, values[..., 0])
    excess = np.where(flat, 2, mean - location)
    shape = -1 / np.log2(1 - np.clip(spread / excess, 1e-6, 0.9))
    scale = excess / gamma(1 + 1 / shape)
    chi_square = _chi_square(ordered, count, shape, scale, location)
    fits = np.where(
        flat, [mean * 0 + 1, mean * 0, mean, mean * 0], [shape, scale, location, chi_square]
    )
    return np.where(valid.any(axis=-1), fits, np.nan)


def weibull_blocks(distance: Raster, block: int) -> Lazy:
    """The four bands of `fit_weibull`, constant within each block × block square."""
    if not 3 <= block <= 64:
        raise InputError(
            tr("The block size must be from 3 to 64 pixels, not {block}.").format(block=block)
        )

    def fit_tile(tile: np.ndarray) -> np.ndarray:
        height, width = tile.shape
        padded = np.pad(tile, ((0, -height % block), (0, -width % block)), constant_values=np.nan)
        squares = padded.reshape(-1, block, padded.shape[1] // block, block).swapaxes(1, 2)
        fits = np.float32(fit_weibull(squares.reshape(*squares.shape[:2], -1)))
        spread = fits.repeat(block, axis=1).repeat(block, axis=2)[:, :height, :width]
        return np.where(np.isnan(tile), np.float32(np.nan), spread)

    return windowed(fit_tile, distance, bands=4, block=block)


def learn_limits(fits: Raster, change_map: Raster, runner: Runner, *, margin: int = 0) -> Limits:
    """The limits that reproduce a change map (non-zero is change) with the highest kappa.

    margin: unchanged pixels this near to change are left out. Strong change spills into them, and
    limits that kept them unmarked would lose all weaker change.
    """
    near = windowed(lambda tile: local_maximum(np.abs(tile), margin), change_map, halo=margin)
    sample = sample_pixels(stacked(fits, change_map, near), runner, count=500_000)
    is_clear = sample[:, 5] == 0
    if is_clear.any():
        sample = sample[is_clear | (sample[:, 4] != 0)]
    changed = sample[:, 4] != 0
    if not changed.any():
        return Limits(np.inf, np.inf)
    if changed.all():
        return Limits(0, 0)
    columns = sample[:, 2], sample[:, 1]
    # Half of the candidates come from the changed pixels, however rare they are.
    levels = np.linspace(0, 1, 60)
    edges = [
        np.unique([0, *np.quantile(c, levels), *np.quantile(c[changed], levels), np.inf])
        for c in columns
    ]
    missed, passed = (
        np.histogram2d(columns[0][part], columns[1][part], edges)[0].cumsum(0).cumsum(1)
        / len(sample)
        for part in (changed, ~changed)
    )
    true_share, mapped_share = changed.mean(), 1 - missed - passed
    chance = true_share * mapped_share + (1 - true_share) * (1 - mapped_share)
    kappa = (true_share - missed + passed - chance) / (1 - chance)
    row, column = np.unravel_index(np.argmax(kappa), kappa.shape)
    return Limits(float(edges[0][row + 1]), float(edges[1][column + 1]))


def label_blocks(fits: Raster, limits: Limits) -> Lazy:
    def label(tile: np.ndarray) -> np.ndarray:
        return class_map(
            (tile[2] >= limits.location) | (tile[1] >= limits.scale), np.isnan(tile[0])
        )

    return windowed(label, fits, dtype=np.uint8)


def _chi_square(
    ordered: np.ndarray,
    count: np.ndarray,
    shape: np.ndarray,
    scale: np.ndarray,
    location: np.ndarray,
) -> np.ndarray:
    below = [np.zeros_like(count)]
    for share in np.arange(1, _CHI_SQUARE_BINS) / _CHI_SQUARE_BINS:
        edge = location + scale * (-np.log1p(-share)) ** (1 / shape)
        below.append((ordered < edge[..., None]).sum(axis=-1))
    expected = count / _CHI_SQUARE_BINS
    return ((np.diff([*below, count], axis=0) - expected) ** 2).sum(axis=0) / expected
