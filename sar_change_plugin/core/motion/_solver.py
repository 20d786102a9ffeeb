"""From the pairs of some pixels to their series, rate, uncertainty and quality, in radians."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ._cycles import CYCLE, SUSPECT, CycleFinder, whole_cycles
from ._graph import Factors, Graph
from ._trend import Trend, design, few_samples, fit_trend, scatter_variance

_COHERENCE_LIMITS = 0.05, 0.95
_LEAST_LOOPS = 2  # with one, any of its pairs could be the wrong one


@dataclass(frozen=True)
class Solution:
    """phases: repaired, and 0 in gaps. cycles: those taken off. Both are (pairs, pixels)."""

    phases: np.ndarray
    valid: np.ndarray
    cycles: np.ndarray
    residuals: np.ndarray
    trend: Trend
    factors: Factors

    @cached_property
    def counts(self) -> np.ndarray:
        return self.valid.sum(axis=0)

    @cached_property
    def is_solved(self) -> np.ndarray:
        return (2 * self.counts >= len(self.phases)) & (self.trend.freedom >= 0)

    @property
    def rate(self) -> np.ndarray:
        return np.where(self.is_solved, self.trend.terms[0], np.nan)

    @cached_property
    def quality(self) -> np.ndarray:
        """Temporal coherence (Pepe and Lanari 2006): 1 where the series explains every pair."""
        real = np.cos(self.residuals).sum(axis=0) - (len(self.phases) - self.counts)
        length = np.hypot(real, np.sin(self.residuals).sum(axis=0))
        return np.where(self.is_solved, np.minimum(length / np.maximum(self.counts, 1), 1), np.nan)

    def variance(self, walk_share: float) -> np.ndarray:
        """Of the rate: the weather of the dates, and the noise of the pairs."""
        return scatter_variance(self.trend) + self.pair_variance(walk_share)

    def pair_variance(self, walk_share: float) -> np.ndarray:
        """Noise of the pairs adds up along a series, where its scatter does not show it.

        walk_share: the part of a pair's scatter that is its own, for pixels with too few loops.
        """
        trend, weights = self.trend, self.factors.weights
        loops = self.counts - (trend.freedom + len(trend.terms))
        unit = (weights * self.residuals**2).sum(axis=0) / np.maximum(loops, 1) * few_samples(loops)
        if (has_few := loops < _LEAST_LOOPS).any():
            steps = self.factors.graph.steps(trend.off_trend[:, has_few])
            scatter = (weights[:, has_few] * steps**2).sum(axis=0)
            unit[has_few] = walk_share * scatter / np.maximum(trend.freedom[has_few], 1)
        return unit * np.maximum((trend.levers * self.factors.solved(trend.levers)).sum(axis=0), 0)


class Solver:
    def __init__(
        self, links: np.ndarray, years: np.ndarray, *, harmonics: int = 0, repairs: bool = False
    ) -> None:
        self.graph, self.years = Graph(links, len(years)), years
        self.columns = design(years, harmonics)
        self.finder = CycleFinder(links, years)
        self._repairs = repairs and len(links) - len(years) + 1 >= _LEAST_LOOPS

    def solve(self, phases: np.ndarray, coherence: np.ndarray | None = None) -> Solution:
        """Both are (pairs, pixels). Each pair is weighted by γ²/(1 − γ²)."""
        valid = np.isfinite(phases)
        phases, weights = np.where(valid, phases, np.float32(0)), np.float32(valid)
        if coherence is not None:
            squared = np.fmin(np.fmax(coherence, _COHERENCE_LIMITS[0]), _COHERENCE_LIMITS[1]) ** 2
            weights *= squared / (1 - squared)
        factors = self.graph.factorised(weights)
        groups, cycles = factors.groups(), np.zeros(phases.shape, np.int8)

        def fitted() -> tuple[np.ndarray, Trend]:
            series = factors.series(phases)
            residuals = (phases - self.graph.steps(series)) * valid
            return residuals, fit_trend(series, groups, self.columns)

        residuals, trend = fitted()
        suspects = np.flatnonzero(np.abs(residuals).max(axis=0) > SUSPECT) if self._repairs else ()
        if len(suspects):
            known = (part[:, suspects] for part in (phases, valid, trend.series))
            found = whole_cycles(self.finder.residuals(*known), residuals[:, suspects])
            if found.any():
                phases[:, suspects] -= CYCLE * found
                cycles[:, suspects] = np.clip(found, -127, 127)
                residuals, trend = fitted()
        return Solution(phases, valid, cycles, residuals, trend, factors)
