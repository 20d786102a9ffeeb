"""The recommended change detector. docs/methods.md gives the reasoning behind each step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from .._checks import check_positive
from .._effort import GLANCE, HEAVY, LIGHT, MEDIUM
from .._text import tr
from ..errors import InputError
from ..patches import Patches
from ..rasters import NODATA_CLASS, Lazy, Raster, class_map, common_size, cropped, stacked, windowed
from ..statistics import histogram
from ..tiling import Runner, Window
from ._baseline import baseline_of
from ._changed_patches import Outliner
from ._false_alarms import beyond, threshold_for
from ._outline import CLEAR_DB, HIGHEST_EDGE, LOWEST_EDGE
from ._polarisation import Polarisation, strips
from ._tuning import Tuning

NONE, DARKER, BRIGHTER = 0, 1, 2

_EDGES_DB = np.linspace(-60, 60, 6001)
LEAST_CHANGE_DB = 3.0  # for methods that judge single pixels; unchanged ground moves by less


class Thresholds(NamedTuple):
    """A patch must stand out beyond `core_db`. Its edge is between the two others.

    These are the first polarisation's, in a typical region. Restless ground has higher ones.
    """

    core_db: float
    edge_db: float
    lowest_edge_db: float


@dataclass(frozen=True)
class ChangeMap:
    """classes: NONE, DARKER, BRIGHTER or 255.
    change_db: a band for each polarisation, less its `offsets_db`.
    patches: the changed patches; `sums[0]` is their summed change in dB, in the polarisation
    that shows it best.
    counts: the histogram of the strongest polarisation's denoised change, between `edges_db`.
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

    def area(self, kind: int) -> float:
        """The ground that is NONE, DARKER or BRIGHTER; NaN without `pixel_areas`."""
        if (areas := self.patches.areas) is None:
            return np.nan
        if kind == NONE:
            return max(self.patches.valid_area - float(areas.sum()), 0.0)
        return float(areas[self.patches.classes == kind].sum())


def detect_change(
    before: Sequence[Raster],
    after: Sequence[Raster],
    runner: Runner,
    *,
    sensitivity: float = 1.0,
    min_pixels: int = 10,
    normalise: bool = True,
    sizes: bool = True,
    pixel_areas: Raster | None = None,
    earlier: Sequence[Sequence[Raster]] = (),
    false_alarms: float | None = None,
    keeps_change: bool = True,
) -> ChangeMap:
    """Map change between two dates, each a list of intensities with one per polarisation.

    sensitivity: divides the thresholds, so 2 finds changes half as strong.
    min_pixels: smaller patches are dropped.
    normalise: take out the change that the scene shows as a whole.
    sizes: measure each patch's change. Without it the run is quicker, and their sums are zero.
    pixel_areas: the ground that each pixel covers, if areas are wanted.
    earlier: for each polarisation, its dates before `before`. Each pixel is then judged against
    its own level and scatter on all of those.
    false_alarms: with `earlier`, the share of unchanged ground to mark, from 0 to 1.
    keeps_change: without it and `sizes`, far less is written to disk, but `change_db` is slow.
    """
    options = sensitivity, min_pixels, normalise, sizes, pixel_areas, earlier, false_alarms
    return _detect(before, after, runner, Tuning(), *options, keeps_change)


def _detect(
    before: Sequence[Raster],
    after: Sequence[Raster],
    runner: Runner,
    tuning: Tuning,
    sensitivity: float = 1.0,
    min_pixels: int = 10,
    normalise: bool = True,
    sizes: bool = False,
    pixel_areas: Raster | None = None,
    earlier: Sequence[Sequence[Raster]] = (),
    false_alarms: float | None = None,
    keeps_change: bool = True,
) -> ChangeMap:
    check_positive(sensitivity, "The sensitivity")
    if len(before) != len(after) or len(before) == 0 or len(earlier) not in (0, len(before)):
        raise InputError(
            tr("Give each date as a list, with the same polarisations in the same order.")
        )
    if false_alarms and not earlier:
        raise InputError(tr("A false-alarm rate needs earlier dates. Give some, or no rate."))
    parts = strips(common_size(*before, *after), runner.tile_size)
    *remembering, starting, outlining, measuring = runner.split(
        *(MEDIUM * len(dates) / len(before) for dates in earlier),
        HEAVY / len(parts),
        HEAVY * (1 - 1 / len(parts)) + MEDIUM,
        MEDIUM * sizes,
    )
    baselines = [
        baseline_of([*dates, last], part, normalise)
        for dates, last, part in zip(earlier, before, remembering)
    ]
    polarisations = [
        Polarisation(
            own.usual if own else old, new, parts[0], part, tuning, sensitivity, normalise, own
        )
        for old, new, part, own in zip_longest(
            before, after, starting.evenly(len(before)), baselines
        )
    ]
    marks = [one.marks for one in polarisations]
    if false_alarms:
        quiet, tuning = runner.silent(), tuning._replace(evidence=0)
        surprises = [
            own.surprise(new, own.scale_of(new, quiet) if normalise else own.scales[-1])
            for own, new in zip(baselines, after)
        ]
        limit = threshold_for(false_alarms, baselines, min_pixels, quiet)
        marks = [beyond(surprises, limit / sensitivity)]
    outliner = Outliner(marks, runner, pixel_areas)
    counts = _sweep(polarisations, outliner, parts, outlining, keeps_change or sizes)
    outlines = outliner.outlines()
    change_db = stacked(*(one.size_db(outlines.signs) for one in polarisations))
    sums = outlines.measured(change_db, measuring) if sizes else None
    patches = outlines.kept(tuning.evidence, min_pixels, sums)
    painted = patches.painted(np.append(patches.classes, np.uint8(NONE)))

    def classify(window: Window) -> np.ndarray:
        return class_map(painted[window.key], outlines.classes[window.key] == NODATA_CLASS)

    core = polarisations[0].thresholds.typical / sensitivity
    return ChangeMap(
        Lazy(classify, painted.shape, np.uint8),
        change_db,
        patches,
        Thresholds(core, max(CLEAR_DB / sensitivity, HIGHEST_EDGE * core), LOWEST_EDGE * core),
        polarisations[0].noise_db,
        tuple(one.offset_db for one in polarisations),
        _EDGES_DB,
        counts,
    )


def _sweep(
    polarisations: list[Polarisation],
    outliner: Outliner,
    parts: list[Window],
    runner: Runner,
    keeps_change: bool,
) -> np.ndarray:
    """Strip by strip, so that only a few need be on disk. Returns the counts of the histogram."""
    strongest = windowed(_strongest, *(one.denoised for one in polarisations))
    counts = np.zeros(len(_EDGES_DB) - 1, np.int64)
    for strip, following, own in zip(parts, [*parts[1:], parts[-1]], runner.evenly(len(parts))):
        comparing, outlining, counting = own.split(
            LIGHT if following == strip else HEAVY, MEDIUM, GLANCE
        )
        for one, part in zip(polarisations, comparing.evenly(len(polarisations))):
            one.advance(following.bottom, part)
        outliner.files.fill(outlining, strip)
        counts += histogram(cropped(strongest, strip), _EDGES_DB, counting)
        for one in polarisations if not keeps_change else ():
            one.release(strip.bottom)
    return counts


def _strongest(strongest: np.ndarray, *others: np.ndarray) -> np.ndarray:
    for other in others:
        keep = np.isnan(strongest) | (np.abs(strongest) >= np.abs(other))
        strongest = np.where(keep, strongest, other)
    return strongest
