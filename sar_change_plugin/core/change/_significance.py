"""Maps where a measure of change stands clear of its own noise.

Only the noise is taken from the whole scene. A threshold that splits the scene's histogram, such as
Otsu's, moves with the strongest change anywhere, and splits pure speckle too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._box import box_mean
from .._effort import HEAVY, LIGHT, MEDIUM
from .._filters import local_maximum
from .._jit import kernel
from ..patches import find_patches
from ..rasters import Lazy, Raster, class_map, read, windowed
from ..sampling import sample_pixels
from ..scratch import stored
from ..tiling import Runner, Window
from .log_ratio import unchanged_level

LEAST_DB = 3.0  # moisture and calibration move unchanged ground by less

_CORE_DEVIATIONS = 5.0
_CORE_PIXELS = 5
_LEAST_EXCESS = 25.0  # pixels at twice the least change: a weaker patch must be wider
_EDGE_SHARE = 0.7  # of the core's threshold
_CLIP_DEVIATIONS = 2.5
_MEDIAN_OF_CLIPPED = 0.665  # |x| of a unit Gaussian within _CLIP_DEVIATIONS
_FAINTEST = np.float32(1e-30)
_ROUNDING = 1e-4  # of `least`


class Evidence(NamedTuple):
    """A measure that grows in proportion to the change.

    least: a smaller change never counts, however quiet the scene.
    blur: how many pixels the measure's windows spread an edge.
    signed: whether change can lower it as well as raise it.
    context: a core is judged by the mean over a square of this side.
    is_cheap: it is quicker to compute again than to store.
    """

    values: Raster
    least: float
    blur: int
    signed: bool = True
    context: int = 7
    is_cheap: bool = False


class Marked(NamedTuple):
    """A map of 0, 1 and 255, and the threshold that made it."""

    changed: Raster
    threshold: float


class Noise(NamedTuple):
    level: float
    deviation: float


def significant(evidence: Evidence, runner: Runner) -> Marked:
    """The patches that have a core. The threshold is the core's, from the unchanged level."""
    storing, measuring, outlining, labelling, keeping = runner.split(
        HEAVY, LIGHT, MEDIUM, LIGHT, LIGHT
    )
    if not evidence.is_cheap:
        evidence = evidence._replace(values=stored(evidence.values, storing))
    noise = _context_noise(evidence, measuring)
    core = max(evidence.least, _CORE_DEVIATIONS * noise.deviation)
    codes = stored(_candidates(evidence, noise.level, core), outlining)
    measures = windowed(lambda tile: _measures(tile, evidence.least, core), codes, bands=3)
    kinds = windowed(lambda tile: _measures(tile, evidence.least, core)[0], codes)
    patches = find_patches(measures, labelling, first_band=kinds)
    core_pixels, excess = patches.sums
    is_kept = (core_pixels >= _CORE_PIXELS) & (excess >= _LEAST_EXCESS * evidence.least)
    kept = patches.painted(np.append(is_kept, False))

    def changed(window: Window) -> np.ndarray:
        return class_map(kept[window.key], np.isnan(read(codes, window)))

    return Marked(stored(Lazy(changed, codes.shape, np.uint8), keeping), core)


def noise_around(sample: np.ndarray, start: float) -> Noise:
    """The middle and spread of the cluster at `start`, whatever lies beyond it."""
    level, deviation = start, 3 * float(np.quantile(np.abs(sample - start), 0.25))
    for _ in range(12):
        near = sample[np.abs(sample - level) <= _CLIP_DEVIATIONS * deviation]
        if not near.size:
            break
        level = float(np.median(near))
        deviation = float(np.median(np.abs(near - level))) / _MEDIAN_OF_CLIPPED
    return Noise(level, deviation)


def in_all(*maps: Raster) -> Lazy:
    """Change where every map has it."""

    def join(*tiles: np.ndarray) -> np.ndarray:
        lowest = np.minimum.reduce(tiles)
        return class_map(lowest > 0, np.isnan(lowest))

    return windowed(join, *maps, dtype=np.uint8)


def in_any(*maps: Raster) -> Lazy:
    """Change where any map has it; nodata only where all are."""

    def join(*tiles: np.ndarray) -> np.ndarray:
        highest = np.fmax.reduce(tiles)
        return class_map(highest > 0, np.isnan(highest))

    return windowed(join, *maps, dtype=np.uint8)


def _context_noise(evidence: Evidence, runner: Runner) -> Noise:
    def means_and_roughness(tile: np.ndarray) -> np.ndarray:
        return np.array([box_mean(tile, evidence.context), np.abs(tile - box_mean(tile, 3))])

    bands = windowed(means_and_roughness, evidence.values, halo=evidence.context // 2, bands=2)
    means, roughness = sample_pixels(bands, runner, count=100_000).T.astype(np.float64)
    # Ground that is clipped on both dates has no noise to show, unless the scene has none at all.
    noisy = roughness > _ROUNDING * evidence.least
    if noisy.mean() > 0.25:
        means = means[noisy]
    if evidence.signed:
        per_db = evidence.least / LEAST_DB
        return noise_around(means, unchanged_level(means / per_db) * per_db)
    return noise_around(means, float(np.quantile(means, 0.2)))


def _candidates(evidence: Evidence, level: float, core: float) -> Lazy:
    """0 outside the outlines. Inside, the size of the mean around, with the sign of the change."""
    edge, reach = np.float32(_EDGE_SHARE * core), evidence.context // 2 + evidence.blur + 1

    def outline(tile: np.ndarray) -> np.ndarray:
        codes, excess = tile * np.float32(0), tile - np.float32(level)
        means = box_mean(excess, evidence.context)
        for sign in np.float32([1, -1] if evidence.signed else [1]):
            if ((context := sign * means) > edge).any():
                around = local_maximum(context, reach), local_maximum(edge - context, reach)
                codes = _marked(codes, sign, edge, excess, context, *around)
        return codes

    return windowed(outline, evidence.values, halo=evidence.context // 2 + reach)


@kernel
def _marked(
    codes: np.ndarray,
    sign: float,
    edge: float,
    excess: np.ndarray,
    context: np.ndarray,
    peaks: np.ndarray,
    troughs: np.ndarray,
) -> np.ndarray:
    result, before, changes = np.empty(codes.size, np.float32), codes.ravel(), excess.ravel()
    means, highest, shortfalls = context.ravel(), peaks.ravel(), troughs.ravel()
    for x in range(len(result)):
        size, peak, mean, old = sign * changes[x], highest[x], means[x], before[x]
        # A blurred step has its edge at half its height, unless changed ground lies all around.
        is_high = (shortfalls[x] == 0) | (size + size > peak)
        code = sign * (mean if mean > _FAINTEST else _FAINTEST)
        result[x] = code if (size > edge) & (peak > edge) & is_high else old
    return result.reshape(codes.shape)


@kernel
def _measures(codes: np.ndarray, least: float, core: float) -> np.ndarray:
    """Bands: 1 or 2 by the sign of the change, 1 in cores, and the excess over `least`."""
    bands, flat = np.empty((3, codes.size), np.float32), codes.ravel()
    kinds, cores, excess = bands[0], bands[1], bands[2]
    one, zero, floor, limit = np.float32(1), np.float32(0), np.float32(least), np.float32(core)
    for x in range(len(flat)):
        code, size = flat[x], abs(flat[x])
        kinds[x] = one if code > zero else one + one if code < zero else zero
        cores[x] = one if size > limit else zero
        excess[x] = size - floor if size > floor else zero
    return bands.reshape(3, codes.shape[0], codes.shape[1])
