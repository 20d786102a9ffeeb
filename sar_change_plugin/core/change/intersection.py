"""Four change detectors and their vote (Chamundeeswari 2009, §6.2.2 and §6.2.3)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._effort import HEAVY, LIGHT, MEDIUM
from ..rasters import NODATA_CLASS, Lazy, Raster, class_map, recoded, stacked, windowed
from ..scratch import stored
from ..statistics import histogram, moments
from ..tiling import Runner, Window
from . import indices
from ._comparison import LEAST_DISSIMILARITY, Dates, ratio_threshold
from ._significance import all_significant
from .indices import Index
from .integrated import integrated_distance
from .preparation import prepared_pair
from .thresholds import deviation_threshold

PUBLISHED_VOTES, ROBUST_VOTES = 4, 3

_WINDOW = 5
_DETECTORS = Index.DIFFERENCE, Index.MEAN_RATIO, Index.CORRELATION, Index.INTEGRATED
_PATTERNS = (np.arange(16)[:, None] >> np.arange(4)) & 1  # which detectors vote in each pattern


@dataclass(frozen=True)
class Ballot:
    """The detectors are, in order: difference, mean ratio, correlation, integrated distance.

    `patterns` has a bit for each of them, and `counts` is how often each pattern occurs.
    """

    patterns: Raster
    counts: np.ndarray
    thresholds: tuple[float, ...]

    @property
    def votes(self) -> Lazy:
        return recoded(self.patterns, _PATTERNS.sum(axis=1))

    @property
    def shares(self) -> np.ndarray:
        """Of the scene, for each detector."""
        return self.counts @ _PATTERNS / self.counts.sum()

    @property
    def agreement(self) -> np.ndarray:
        """The share of the scene on which each two detectors say the same."""
        same = _PATTERNS[:, :, None] == _PATTERNS[:, None, :]
        return np.tensordot(self.counts, same, 1) / self.counts.sum()

    def changed(self, min_votes: int) -> Lazy:
        return recoded(self.patterns, _PATTERNS.sum(axis=1) >= min_votes)

    def changed_pixels(self, min_votes: int) -> int:
        return int(self.counts[_PATTERNS.sum(axis=1) >= min_votes].sum())


def published_ballot(before: Raster, after: Raster, runner: Runner) -> Ballot:
    """The thesis's rules on Lee-filtered intensity. They miss most real change."""
    measuring, first_cut, second_cut, voting = runner.split(MEDIUM, LIGHT, MEDIUM, MEDIUM)
    difference, ratio, correlation, distance = _published_measures(before, after, measuring)
    cuts = (
        deviation_threshold(difference, first_cut, 1),
        deviation_threshold(distance, second_cut, 0.7),
    )

    def vote(d: np.ndarray, i: np.ndarray, r: np.ndarray, c: np.ndarray) -> np.ndarray:
        return _pattern([d > cuts[0], r >= 0.7, (c >= 0.3) & (c <= 0.8), i > cuts[1]], np.isnan(d))

    patterns = windowed(vote, difference, distance, ratio, correlation, dtype=np.uint8)
    return _counted(patterns, (cuts[0], 0.7, 0.8, cuts[1]), voting)


def robust_ballot(before: Raster, after: Raster, runner: Runner) -> Ballot:
    """The same four detectors in their robust forms, each judged against its own noise."""
    judging, voting = runner.split(HEAVY, LIGHT)
    dates = Dates(before, after, _WINDOW, runner)
    evidences = [dates.evidence(index, _WINDOW) for index in _DETECTORS]
    evidences[2] = evidences[2]._replace(confirmed=partial(dates.uncorrelated, _WINDOW))
    maps, cuts = zip(*all_significant(evidences[::-1], judging)[::-1])

    def vote(window: Window) -> np.ndarray:
        tiles = [one[window.key] for one in maps]
        return _pattern([tile == 1 for tile in tiles], tiles[0] == NODATA_CLASS)

    thresholds = (
        cuts[0],
        ratio_threshold(Index.MEAN_RATIO, cuts[1]),
        1 - LEAST_DISSIMILARITY,
        cuts[3],
    )
    return _counted(Lazy(vote, maps[0].shape, np.uint8), thresholds, voting)


def _published_measures(before: Raster, after: Raster, runner: Runner) -> list[Raster]:
    """In the order of the detectors."""
    ranging, correlating, fitting = runner.evenly(3)
    pair = prepared_pair(before, after, runner, lee_window=_WINDOW, floor=False, logs=False)
    found = moments(stacked(*pair), ranging)
    scaled = [_to_unit_range(*date) for date in zip(pair, found.minimum, found.maximum)]
    return [
        indices.difference(*pair),
        indices.mean_ratio(scaled[0], scaled[1], _WINDOW),
        indices.modified_correlation(pair[0], pair[1], _WINDOW, correlating),
        integrated_distance(pair[0], pair[1], fitting),
    ]


def _to_unit_range(image: Raster, low: float, high: float) -> Lazy:
    return windowed(lambda tile: (tile - low) / (high - low or 1), image)


def _pattern(votes: list[np.ndarray], nodata: np.ndarray) -> np.ndarray:
    bits = (vote.view(np.uint8) * np.uint8(2**n) for n, vote in enumerate(votes))
    return class_map(sum(bits, np.uint8(0)), nodata)


def _counted(patterns: Raster, thresholds: tuple[float, ...], runner: Runner) -> Ballot:
    voting, counting = runner.split(HEAVY, LIGHT)
    kept = stored(patterns, voting)
    return Ballot(kept, histogram(kept, np.arange(17.0), counting), thresholds)
