"""Finds the pairs that are whole cycles off at a pixel, by closure (after Yunjun et al. 2019)."""

from __future__ import annotations

import numpy as np

from ._graph import Graph

CYCLE = np.float32(2 * np.pi)
SUSPECT = 1.5  # radians; a wrong cycle in a loop of four pairs leaves at least this in one of them

_CONVEX_ROUNDS, _DECIDING_ROUNDS = 6, 3
_NOISE = np.float32(0.3)  # radians
_STEADINESS_LIMITS = 0.25, 1.5  # in pairs: it breaks ties, and never outvotes two that agree
_STEADINESS = 5.0
_IN_NO_LOOP = 1e-3  # radians of residual


class CycleFinder:
    """Least absolute residuals put an error on the fewest pairs.

    Loops cannot tell one wrong pair from all the others of its date, so steady motion has a vote.
    """

    def __init__(self, links: np.ndarray, years: np.ndarray) -> None:
        steady = np.column_stack([np.arange(len(years) - 1), np.arange(1, len(years))])
        self.graph = Graph(np.vstack([links, steady]), len(years))
        self._spans = np.float32(np.diff(years))[:, None]

    def residuals(self, phases: np.ndarray, valid: np.ndarray, series: np.ndarray) -> np.ndarray:
        """Of the pairs, from a first `series`. `phases` are 0 where they are not valid."""
        pairs, series = len(phases), np.float32(series)
        steps = np.vstack([phases, series[1:]])
        votes = np.vstack([valid, series[1:]]).astype(np.float32)
        for done in range(_CONVEX_ROUNDS + _DECIDING_ROUNDS):
            if done in (0, _CONVEX_ROUNDS // 2):
                steps[pairs:], votes[pairs:] = self._steady_steps(series)
            sizes = np.maximum(np.abs(steps - self.graph.steps(series)), _NOISE)
            weights = votes / (sizes if done < _CONVEX_ROUNDS else sizes * sizes)
            series = self.graph.factorised(weights).series(steps)
        steps[pairs:], votes[pairs:] = self._steady_steps(series)
        for day in (0, len(series) - 1):
            series[day] += self._better_cycle(day, steps - self.graph.steps(series), votes)
        return (phases - self.graph.steps(series)[:pairs]) * valid

    def _better_cycle(self, day: int, residuals: np.ndarray, votes: np.ndarray) -> np.ndarray:
        """An end date has few pairs, so the rounds can stop between two answers."""
        signs = np.float32(self.graph.links[:, 1] == day) - (self.graph.links[:, 0] == day)
        own, shifts = signs != 0, np.float32([0, -CYCLE, CYCLE])
        left = residuals[own] - shifts[:, None, None] * signs[own, None]
        return shifts[(votes[own] * np.abs(np.rint(left / CYCLE))).sum(axis=1).argmin(axis=0)]

    def _steady_steps(self, series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        steps = np.diff(series, axis=0)
        steady = np.median(steps / self._spans, axis=0) * self._spans
        spread = 1.48 * np.median(np.abs(steps - steady), axis=0)
        return steady, np.clip(_STEADINESS / (spread**2 + 1e-6), *_STEADINESS_LIMITS)


def whole_cycles(robust: np.ndarray, plain: np.ndarray) -> np.ndarray:
    """From both kinds of residual. A pair in no loop is never touched: its step may be real."""
    return np.where(np.abs(plain) > _IN_NO_LOOP, np.rint(robust / CYCLE), np.float32(0))
