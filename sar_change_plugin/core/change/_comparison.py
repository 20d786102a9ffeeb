"""Pairs each index with the rule that turns it into a map when no threshold is given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Callable

import numpy as np

from .._logarithm import logarithm
from ..rasters import Raster, shared, windowed
from ..tiling import Runner
from . import _robust_indices as robust
from . import indices
from ._significance import LEAST_DB, Evidence, Marked, in_all, in_any, significant
from .indices import Index
from .preparation import prepared_pair
from .thresholds import exceeding

Rule = Callable[[Runner], Marked]

# 1 − 0.8, the correlation above which Chamundeeswari's §6.2.2.3 sees no change.
LEAST_DISSIMILARITY = 0.2

# Under 3 dB by a little, since the distance of unchanged ground is taken off first.
_LEAST_DISTANCE = 0.6


@dataclass(frozen=True)
class Comparison:
    """`automatic` gives its threshold as a strength of `index`."""

    index: Index
    values: Raster
    automatic: Rule


class Dates:
    """Two intensities, Lee-filtered in `lee_window` unless it is 0, and compared by any index."""

    def __init__(self, before: Raster, after: Raster, lee_window: int, runner: Runner) -> None:
        self._prepared = partial(prepared_pair, before, after, runner, lee_window=lee_window)
        self._runner = runner.silent()
        self._blur = lee_window // 2
        self._floored = self._prepared(floor=bool(lee_window), logs=False)

    def robust(self, index: Index, window: int) -> Comparison:
        """Ratios are of intensity, and the others of differences of its logarithm."""
        if index.is_ratio:
            return self._ratio(index, window, *self._floored)
        if index.is_similarity:
            measure = robust.ssim if index is Index.SSIM else robust.correlation
            return gated(index, measure(*self._logs, window), self.differing)
        evidence = self.evidence(index, window)
        values = indices.difference(*self._logs) if index is Index.DIFFERENCE else evidence.values
        return Comparison(index, values, partial(significant, evidence))

    def evidence(self, index: Index, window: int) -> Evidence:
        """What the robust form of an index is judged by. For a similarity, that is its gate."""
        if index.is_ratio:
            return self._ratio_evidence(index, window, *self._floored)
        before, after = self._logs
        if index is Index.DIFFERENCE:
            return Evidence(windowed(np.subtract, after, before), robust.LEAST_LOG, self._blur)
        if index is Index.SECOND_COMPONENT:
            values = robust.second_component(before, after, self._runner)
            return Evidence(values, robust.LEAST_LOG / np.sqrt(2), self._blur)
        if index is Index.INTEGRATED:
            values = robust.integrated_distance(before, self._levelled)
            return Evidence(values, _LEAST_DISTANCE, self._blur + 1, signed=False)
        sizes = indices.difference(before, self._levelled)
        return Evidence(sizes, robust.LEAST_LOG / 2, self._blur, signed=False)

    def uncorrelated(self, window: int, within: Raster) -> Raster:
        return robust.uncorrelated(*self._logs, window, 1 - LEAST_DISSIMILARITY, within)

    def plain(self, index: Index, window: int, *, logs: bool) -> Comparison:
        """The printed formula, on intensity or on its logarithm."""
        before, after = self.unfloored(logs=logs)
        if index.is_ratio and not logs:
            return self._ratio(index, window, before, after)
        values = indices.change_index(index, before, after, window, self._runner)
        if index.is_similarity:
            return gated(index, values, self.differing)
        return in_any_unit(index, values, [self])

    def unfloored(self, *, logs: bool) -> list[Raster]:
        return self._prepared(floor=False, logs=logs)

    def differing(self, runner: Runner) -> Marked:
        """Where the dates differ by more than speckle, in brightness or in pattern."""
        return significant(self.evidence(Index.CORRELATION, 1), runner)

    @cached_property
    def _logs(self) -> tuple[Raster, Raster]:
        before, after = (windowed(lambda tile: logarithm(tile, 1.0), one) for one in self._floored)
        return shared(before), shared(after)

    @cached_property
    def _levelled(self) -> Raster:
        return robust.levelled(*self._logs, self._runner)

    def _ratio(self, index: Index, window: int, before: Raster, after: Raster) -> Comparison:
        def automatic(runner: Runner) -> Marked:
            evidence = self._ratio_evidence(index, window, before, after)
            changed, core_db = significant(evidence, runner)
            return Marked(changed, ratio_threshold(index, core_db))

        values = indices.change_index(index, before, after, window, self._runner)
        return Comparison(index, values, automatic)

    def _ratio_evidence(self, index: Index, window: int, before: Raster, after: Raster) -> Evidence:
        """In decibels, because the bounded ratios crowd strong changes together at 1."""
        window = window if index.has_window else 1
        return Evidence(
            indices.log_ratio(before, after, window), LEAST_DB, self._blur + window // 2
        )


def ratio_threshold(index: Index, decibels: float) -> float:
    ratio = 10 ** (-decibels / 10)
    cuts = {Index.MEAN_RATIO: 1 - ratio, Index.NORMALISED_RATIO: (1 - ratio) / (1 + ratio)}
    return cuts.get(index, decibels)


def gated(index: Index, values: Raster, gate: Rule) -> Comparison:
    """For an index that speckle alone sends anywhere: it counts only where `gate` marks change."""

    def automatic(runner: Runner) -> Marked:
        unlike = exceeding(windowed(index.strength, values), LEAST_DISSIMILARITY)
        return Marked(in_all(unlike, gate(runner).changed), LEAST_DISSIMILARITY)

    return Comparison(index, values, automatic)


def in_any_unit(index: Index, values: Raster, sources: Sequence[Dates]) -> Comparison:
    """For an index whose noise can follow brightness: the dates must differ there as well."""

    def automatic(runner: Runner) -> Marked:
        own, *parts = runner.evenly(1 + len(sources))
        strength = Evidence(windowed(index.strength, values), 0, 3, signed=False)
        changed, core = significant(strength, own)
        gates = [dates.differing(part).changed for dates, part in zip(sources, parts)]
        return Marked(in_all(changed, in_any(*gates)), core)

    return Comparison(index, values, automatic)
