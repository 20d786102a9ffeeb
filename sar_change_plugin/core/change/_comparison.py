"""Pairs each index with the rule that turns it into a map when no threshold is given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np

from .._logarithm import logarithm
from ..rasters import Raster, windowed
from ..scratch import stored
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
        self._is_kept = False

    def keep(self, runner: Runner) -> None:
        """Filter them once, and store them, for several comparisons."""
        self._floored = list(map(stored, self._floored, runner.evenly(2)))
        self._is_kept = True

    def robust(self, index: Index, window: int) -> Comparison:
        """Ratios are of intensity, and the others of differences of its logarithm."""
        if index.is_ratio:
            return self._ratio(index, window, *self._floored)
        before, after = self._logs()
        if index is Index.DIFFERENCE:
            change = Evidence(
                windowed(np.subtract, after, before),
                robust.LEAST_LOG,
                self._blur,
                is_cheap=self._is_kept,
            )
            return Comparison(
                index, indices.difference(before, after), partial(significant, change)
            )
        if index is Index.SECOND_COMPONENT:
            values = robust.second_component(before, after, self._runner)
            evidence = Evidence(values, robust.LEAST_LOG / np.sqrt(2), self._blur)
        elif index is Index.INTEGRATED:
            values = robust.integrated_distance(before, self._levelled())
            evidence = Evidence(values, _LEAST_DISTANCE, self._blur + 1, signed=False)
        else:
            measure = robust.ssim if index is Index.SSIM else robust.correlation
            return gated(index, measure(before, after, window), self.differing)
        return Comparison(index, values, partial(significant, evidence))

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
        sizes = indices.difference(self._logs()[0], self._levelled())
        least = robust.LEAST_LOG / 2
        return significant(
            Evidence(sizes, least, self._blur, False, is_cheap=self._is_kept), runner
        )

    def _logs(self) -> list[Raster]:
        return [windowed(lambda tile: logarithm(tile, 1.0), date) for date in self._floored]

    def _levelled(self) -> Raster:
        before, after = self._logs()
        return robust.levelled(before, after, self._runner)

    def _ratio(self, index: Index, window: int, before: Raster, after: Raster) -> Comparison:
        """Judged in decibels, because the bounded ratios crowd strong changes together at 1."""
        window = window if index.has_window else 1
        change = Evidence(
            indices.log_ratio(before, after, window),
            LEAST_DB,
            self._blur + window // 2,
            is_cheap=self._is_kept,
        )

        def automatic(runner: Runner) -> Marked:
            changed, core_db = significant(change, runner)
            ratio = 10 ** (-core_db / 10)
            cuts = {Index.MEAN_RATIO: 1 - ratio, Index.NORMALISED_RATIO: (1 - ratio) / (1 + ratio)}
            return Marked(changed, cuts.get(index, core_db))

        values = indices.change_index(index, before, after, window, self._runner)
        return Comparison(index, values, automatic)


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
