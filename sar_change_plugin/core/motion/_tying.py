"""Gives the pairs constants that agree with each other, and finds those that agree with none."""

from __future__ import annotations

import numpy as np

from ._fitting import biweight, row_medians
from ._graph import Graph
from ._solver import Solver

_STEADY_ROUNDS, _MOST_ROUNDS, _SETTLED = 6, 30, 2e-4
_MOST_VALUES = 400_000
_FAR_OFF = np.pi / 2
_BAD_SHARE, _TIMES_USUAL = 0.4, 3  # noise is that far off on half of its pixels
_LEAST_PIXELS = 30


def tying_terms(solver: Solver, phases: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """(pairs, terms): what to take off so that most pixels' loops close. Term 0 is a constant.

    No one pixel decides, since it could be noisy or lie in an unwrapping error.
    """
    chosen = _enough_of_each(phases)
    phases, basis, graph = phases[:, chosen], basis[:, chosen], solver.graph
    valid, terms = np.isfinite(phases), np.zeros((len(phases), len(basis)))
    spans = graph.steps(solver.years)[:, None]
    terms[:, 0] = row_medians(phases)
    # A pair of part of the ground may have its median in the middle of what sinks.
    for _ in range(_STEADY_ROUNDS):
        moved = np.nansum(spans * (phases - terms[:, :1]), axis=0)
        rates = moved / np.maximum((valid * spans**2).sum(axis=0), 1e-12)
        terms[:, 0] = row_medians(phases - spans * rates)
    factors = graph.factorised(valid)

    def residuals() -> np.ndarray:
        left = np.float32(phases - terms @ basis)
        return left - graph.steps(factors.series(np.nan_to_num(left)))

    for _ in range(_MOST_ROUNDS):
        left = residuals()
        change = row_medians(left)
        terms[:, 0] += change
        if np.abs(change).max() < max(_SETTLED, np.median(row_medians(np.abs(left))) / 50):
            break
    return terms + biweight(basis, residuals()) if len(basis) > 1 else terms


def bad_pairs(solver: Solver, phases: np.ndarray) -> dict[int, float]:
    """Those that contradict the rest on much of their ground, each with that share.

    A pair that alone holds two parts of the network together is never among them.
    """
    phases = phases[:, _enough_of_each(phases)]
    found = solver.solve(phases)
    is_off = np.abs(solver.finder.residuals(found.phases, found.valid, found.trend.series))
    counts = found.valid.sum(axis=1)
    shares = ((is_off > _FAR_OFF) | (found.cycles != 0)).sum(axis=1) / np.maximum(counts, 1)
    limit = max(_BAD_SHARE, _TIMES_USUAL * float(np.median(shares)))
    kept, bad = np.ones(len(phases)), {}
    for pair in np.argsort(-shares, kind="stable").tolist():
        if shares[pair] > limit and counts[pair] >= _LEAST_PIXELS:
            kept[pair] = 0
            if _is_only_link(solver.graph, kept, pair):
                kept[pair] = 1
            else:
                bad[pair] = float(shares[pair])
    return bad


def _is_only_link(graph: Graph, others: np.ndarray, pair: int) -> bool:
    first, second = graph.factorised(others[:, None]).groups()[graph.links[pair], 0]
    return bool(first != second)


def _enough_of_each(phases: np.ndarray) -> np.ndarray:
    """A seeded choice of the pixels, with all of those of a pair that has few."""
    valid = np.isfinite(phases)
    share = _MOST_VALUES / max(valid.sum(), 1)
    chosen = np.random.default_rng(0).random(phases.shape[1]) < share
    chosen |= valid[(valid & chosen).sum(axis=1) < _LEAST_PIXELS].any(axis=0)
    return chosen & valid.any(axis=0)
