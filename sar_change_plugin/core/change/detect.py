"""The recommended change detector. docs/methods.md gives the reasoning behind each step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import check_positive
from .._filters import local_maximum
from ..patches import Patches, find_patches
from ..rasters import Lazy, Raster, class_map, pointwise, read, shared, stacked, windowed
from ..sampling import sample_pixels
from ..scratch import stored
from ..statistics import histogram
from ..tiling import Runner, Window
from .log_ratio import denoised_log_ratio, unchanged_level

NONE, DARKER, BRIGHTER = 0, 1, 2

_EDGES_DB = np.linspace(-60, 60, 6001)
LEAST_CHANGE_DB = 3.0  # moisture and calibration move unchanged ground by less
_SPECKLE_LIMIT = 0.8  # of the raw noise: denoised speckle does not get this far
_CORE_SHARE = 0.8  # of the typical change
_EDGE_SHARE = 0.475  # about half: where a blurred step has its edge
_LOWEST_EDGE_SHARE = 0.6  # of the core threshold
_BACKGROUND_MARGIN = 3.0  # times the 95th percentile of the unchanged ground
_PEAK_RADIUS = 8
_CORE_PIXELS = 10


class Thresholds(NamedTuple):
    """A patch needs a core beyond `core_db`. Its edge is between the two others."""

    core_db: float
    edge_db: float
    lowest_edge_db: float


@dataclass(frozen=True)
class ChangeMap:
    """classes: NONE, DARKER, BRIGHTER or 255.
    change_db: a band for each polarisation, less its `offsets_db`.
    patches: the changed patches; `sums[0]` is their summed change in dB.
    counts: the histogram of the combined change, between `edges_db`.
    """

    classes: Lazy
    change_db: Lazy
    patches: Patches
    thresholds: Thresholds
    noise_db: float
    offsets_db: tuple[float, ...]
    edges_db: np.ndarray
    counts: np.ndarray

    def pixels(self, kind: int) -> int:
        """How many pixels are NONE, DARKER or BRIGHTER."""
        if kind == NONE:
            return int(self.counts.sum() - self.patches.pixels.sum())
        return int(self.patches.pixels[self.patches.classes == kind].sum())


def detect_change(
    before: Sequence[Raster],
    after: Sequence[Raster],
    runner: Runner,
    *,
    sensitivity: float = 1.0,
    min_pixels: int = 10,
    normalise: bool = True,
) -> ChangeMap:
    """Map change between two dates, each a list of intensities with one per polarisation.

    sensitivity: divides the thresholds, so 2 finds changes half as strong.
    min_pixels: smaller patches are dropped.
    normalise: take out the change that the scene shows as a whole.
    """
    check_positive(sensitivity, "The sensitivity")
    fitting, denoising, centring, counting, labelling = runner.split(1, 12, 0.5, 1.5, 3)
    parts = fitting.split(*[1] * len(before))
    ratios = [denoised_log_ratio(*pair) for pair in zip(before, after, parts)]
    raw = stored(stacked(*(ratio.change_db for ratio in ratios)), denoising)
    sample = sample_pixels(raw, centring).T
    offsets = np.float32([unchanged_level(band) if normalise else 0 for band in sample])
    change_db = pointwise(lambda tile: tile - offsets[:, None, None], raw)
    combined = shared(windowed(_combine, change_db))
    # The far tail of the root mean square of n Gaussians shrinks about as the cube root of n.
    noise = float(np.mean([ratio.noise_db for ratio in ratios]) / len(ratios) ** (1 / 3))
    counts = histogram(combined, _EDGES_DB, counting)
    thresholds = _thresholds(counts, noise, sensitivity)
    candidates = find_patches(_candidates(combined, thresholds), labelling)
    has_core = candidates.sums[1] >= min(_CORE_PIXELS, min_pixels)
    patches = candidates.only(has_core & (candidates.pixels >= min_pixels))
    class_of = np.append(patches.classes, np.uint8(NONE))

    def classify(window: Window) -> np.ndarray:
        return class_map(class_of[patches.numbers[window.key]], np.isnan(read(combined, window)))

    classes = Lazy(classify, combined.shape, np.uint8)
    return ChangeMap(
        classes, change_db, patches, thresholds, noise, tuple(offsets.tolist()), _EDGES_DB, counts
    )


def _combine(change: np.ndarray) -> np.ndarray:
    """The root mean square of the polarisations, with the sign of the stronger ones."""
    if len(change) == 1:
        return change[0]
    return np.copysign(np.sqrt((change**2).mean(axis=0)), (change * np.abs(change)).sum(axis=0))


def _thresholds(signed_counts: np.ndarray, noise_db: float, sensitivity: float) -> Thresholds:
    half = len(signed_counts) // 2
    counts = signed_counts[half:] + signed_counts[:half][::-1]
    sizes = (_EDGES_DB[half:-1] + _EDGES_DB[half + 1 :]) / 2
    least = max(LEAST_CHANGE_DB, _SPECKLE_LIMIT * noise_db)
    # Weighted by the cube of the excess, a few clear pixels outvote a long tail of doubtful ones.
    weights = counts * np.maximum(sizes - least, 0) ** 3
    typical = float(weights @ sizes / weights.sum()) if weights.any() else least
    edge = max(_EDGE_SHARE * typical, _LOWEST_EDGE_SHARE * least)
    quiet = np.cumsum(counts[sizes < edge])
    background = float(sizes[np.searchsorted(quiet, 0.95 * quiet[-1])])
    core = max(least, min(_CORE_SHARE * typical, _BACKGROUND_MARGIN * background))
    lowest_edge = min(_LOWEST_EDGE_SHARE * core, edge)
    return Thresholds(core / sensitivity, edge / sensitivity, lowest_edge / sensitivity)


def _candidates(change_db: Raster, thresholds: Thresholds) -> Lazy:
    """Bands: the class, the change, and 1 in cores."""
    core, edge, lowest_edge = np.float32(thresholds)

    def outline(change: np.ndarray) -> np.ndarray:
        bands = np.zeros((3, *change.shape), np.float32)
        for kind, size in ((DARKER, -change), (BRIGHTER, change)):
            inside = size > lowest_edge
            if lowest_edge < edge and inside.any():
                peak = local_maximum(size, _PEAK_RADIUS)
                inside &= size > np.minimum(np.float32(_EDGE_SHARE) * peak, edge)
            np.copyto(bands[0], kind, where=inside)
        bands[1] = change
        bands[2] = np.abs(change) > core
        return bands

    return windowed(outline, change_db, halo=_PEAK_RADIUS, bands=3)
