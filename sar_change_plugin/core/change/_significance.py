"""Maps where a measure of change stands clear of its own noise.

Only the noise is taken from the whole scene. A threshold that splits the scene's histogram, such as
Otsu's, moves with the strongest change anywhere, and splits pure speckle too.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import Callable, NamedTuple

import numpy as np

from .._box import box_mean
from .._effort import HEAVY, LIGHT
from .._jit import kernel
from .._tile_files import TileFiles
from ..patches import _Survey
from ..rasters import NODATA_CLASS, Lazy, Raster, class_map, read, shared, stacked, windowed
from ..sampling import sample_pixels
from ..scratch import stored
from ..tiling import Runner, Window
from ._candidates import candidates
from .log_ratio import unchanged_level

LEAST_DB = 3.0  # moisture and calibration move unchanged ground by less

_CORE_DEVIATIONS = 5.0
_CORE_PIXELS = 5
_LEAST_EXCESS = 25.0  # pixels at twice the least change: a weaker patch must be wider
_EDGE_SHARE = 0.7  # of the core's threshold
_CLIP_DEVIATIONS = 2.5
_MEDIAN_OF_CLIPPED = 0.665  # |x| of a unit Gaussian within _CLIP_DEVIATIONS
_ROUNDING = 1e-4  # of `least`


class Evidence(NamedTuple):
    """A measure that grows in proportion to the change.

    least: a smaller change never counts, however quiet the scene.
    blur: how many pixels the measure's windows spread an edge.
    signed: whether change can lower it as well as raise it.
    context: a core is judged by the mean over a square of this side.
    confirmed: given the outlines, which of their pixels are to be marked if their patch is.
    """

    values: Raster
    least: float
    blur: int
    signed: bool = True
    context: int = 7
    confirmed: Callable[[Raster], Raster] | None = None


class Marked(NamedTuple):
    """A map of 0, 1 and 255, and the threshold that made it."""

    changed: Raster
    threshold: float


class Noise(NamedTuple):
    level: float
    deviation: float


def significant(evidence: Evidence, runner: Runner) -> Marked:
    """The patches that have a core. The threshold is the core's, from the unchanged level."""
    judging, keeping = runner.split(HEAVY, LIGHT)
    [(changed, core)] = all_significant([evidence], judging)
    return Marked(stored(changed, keeping), core)


def all_significant(evidences: Sequence[Evidence], runner: Runner) -> list[Marked]:
    """`significant` for measures of the same pixels, in one pass.

    What they share is computed once if the one that reaches furthest comes first.
    """
    measuring, outlining = runner.split(LIGHT, HEAVY)
    bands = stacked(*map(_means_and_roughness, evidences))
    sample = sample_pixels(bands, measuring, count=100_000).T.astype(np.float64)
    noises = list(map(_context_noise, evidences, sample[::2], sample[1::2]))
    judges = list(map(_Judge, evidences, noises))
    sources = [source for judge in judges for source in judge.sources]
    kept = iter(TileFiles(sources, runner).fill(outlining))
    return [one.marked(runner.tile_size, *islice(kept, len(one.sources))) for one in judges]


class _Judge:
    """`sources` are to be stored for `marked`. Reading all of them surveys the patches."""

    def __init__(self, evidence: Evidence, noise: Noise) -> None:
        self._least, self._survey = evidence.least, _Survey()
        self._core = max(evidence.least, _CORE_DEVIATIONS * noise.deviation)
        codes = candidates(
            evidence.values,
            noise.level,
            _EDGE_SHARE * self._core,
            evidence.context,
            evidence.blur,
            evidence.signed,
        )
        outlines = shared(
            Lazy(
                partial(_outlines, codes, self._least, self._core, self._survey),
                codes.shape,
                np.uint8,
            )
        )
        self.sources: list[Raster] = (
            [outlines, evidence.confirmed(outlines)] if evidence.confirmed else [outlines]
        )

    def marked(self, side: int, outlines: Raster, confirmed: Raster | None = None) -> Marked:
        patches = self._survey.patches(outlines, side)
        core_pixels, excess = patches.sums
        is_kept = (core_pixels >= _CORE_PIXELS) & (excess >= _LEAST_EXCESS * self._least)
        kept = patches.painted(np.append(is_kept, False))

        def changed(window: Window) -> np.ndarray:
            marks = kept[window.key]
            marks = marks if confirmed is None else marks & (confirmed[window.key] > 0)
            return class_map(marks, outlines[window.key] == NODATA_CLASS)

        return Marked(Lazy(changed, outlines.shape, np.uint8), self._core)


def _outlines(
    candidate: Raster, least: float, core: float, survey: _Survey, window: Window
) -> np.ndarray:
    """1 or 2 by the sign of the change."""
    codes = read(candidate, window)
    kinds, *measures = _measures(codes, least, core)
    classes = class_map(kinds, np.isnan(codes))
    survey.add(window, classes, measures)
    return classes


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


def _means_and_roughness(evidence: Evidence) -> Lazy:
    def measure(tile: np.ndarray) -> list[np.ndarray]:
        return [box_mean(tile, evidence.context), np.abs(tile - box_mean(tile, 3))]

    return windowed(measure, evidence.values, halo=evidence.context // 2, bands=2)


def _context_noise(evidence: Evidence, means: np.ndarray, roughness: np.ndarray) -> Noise:
    # Ground that is clipped on both dates has no noise to show, unless the scene has none at all.
    noisy = roughness > _ROUNDING * evidence.least
    if noisy.mean() > 0.25:
        means = means[noisy]
    if evidence.signed:
        per_db = evidence.least / LEAST_DB
        return noise_around(means, unchanged_level(means / per_db) * per_db)
    return noise_around(means, float(np.quantile(means, 0.2)))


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
