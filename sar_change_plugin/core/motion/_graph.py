"""Weighted least squares over a network of dates, for many pixels that each have their own weights.

The normal matrix is a graph's Laplacian, so dates are eliminated like the nodes of an electric
network. That needs no subtraction, costs little more than one step for each pair, and leaves an
exact zero wherever a pixel's network falls apart.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np

from .._jit import kernel


class Order(NamedTuple):
    """Step n removes `dates[n]`. Its neighbours and edges are at `starts[n] : starts[n + 1]`.

    fills: the edge between each two of those neighbours, for all steps in turn.
    """

    dates: np.ndarray
    starts: np.ndarray
    neighbours: np.ndarray
    edges: np.ndarray
    fills: np.ndarray


class Graph:
    """`links` has the first and the second date of each pair, as indices."""

    def __init__(self, links: np.ndarray, dates: int) -> None:
        self.links, self.dates = np.ascontiguousarray(links, np.int64), dates
        numbers: dict[tuple[int, int], int] = {}

        def edge(first: int, second: int) -> int:
            return numbers.setdefault((min(first, second), max(first, second)), len(numbers))

        self.edge_of_pair = np.array([edge(*link) for link in self.links.tolist()], np.int64)
        waiting: dict[int, set[int]] = {day: set() for day in range(dates)}
        for first, second in numbers:
            waiting[first].add(second)
            waiting[second].add(first)
        order: tuple[list[int], ...] = [], [0], [], [], []
        while waiting:
            day = min(waiting, key=lambda one: len(waiting[one]))  # the fewest new edges
            others = sorted(waiting.pop(day))
            for other in others:
                waiting[other] = (waiting[other] | {*others}) - {other, day}
            order[0].append(day)
            order[2].extend(others)
            order[1].append(len(order[2]))
            order[3].extend(edge(day, other) for other in others)
            order[4].extend(edge(*two) for two in combinations(others, 2))
        self.order = Order(*(np.array(part, np.int64) for part in order))
        self.edges = len(numbers)

    def factorised(self, weights: np.ndarray) -> Factors:
        """weights: (pairs, pixels), and 0 where a pixel lacks a pair."""
        return Factors(self, np.ascontiguousarray(weights, np.float32))

    def steps(self, series: np.ndarray) -> np.ndarray:
        """What each pair shows of values at the dates."""
        return series[self.links[:, 1]] - series[self.links[:, 0]]


class Factors:
    def __init__(self, graph: Graph, weights: np.ndarray) -> None:
        self.graph, self.weights = graph, weights
        self._shares, self._inverses = _eliminate(
            weights, graph.edge_of_pair, graph.edges, *graph.order
        )

    def series(self, steps: np.ndarray) -> np.ndarray:
        """The values at the dates that fit the pairs best. Each group has a constant of its own."""
        steps = np.ascontiguousarray(steps, np.float32)
        return self.solved(_inflow(steps, self.weights, self.graph.links, self.graph.dates))

    def solved(self, sums: np.ndarray) -> np.ndarray:
        """For a right-hand side of the normal equations."""
        values = np.array(sums, np.float32, order="C")
        _substitute(values, self._shares, self._inverses, *self.graph.order[:4])
        return values

    def groups(self) -> np.ndarray:
        """(dates, pixels): dates that a pixel's pairs connect share the number of one of them."""
        return _groups(self._shares, *self.graph.order[:4])


@kernel
def _eliminate(
    weights: np.ndarray,
    edge_of_pair: np.ndarray,
    edge_count: int,
    dates: np.ndarray,
    starts: np.ndarray,
    neighbours: np.ndarray,
    edges: np.ndarray,
    fills: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each edge's share of its earlier date's conductance, and the inverse of that total."""
    pixels = weights.shape[1]
    shares = np.zeros((edge_count, pixels), np.float32)
    inverses = np.zeros((len(dates), pixels), np.float32)
    ones, share = np.ones(pixels, np.float32), np.empty(pixels, np.float32)
    for pair in range(len(weights)):
        _add_product(shares[edge_of_pair[pair]], weights[pair], ones)
    fill = 0
    for step in range(len(dates)):
        inverse = inverses[dates[step]]
        for own in range(starts[step], starts[step + 1]):
            _add_product(inverse, shares[edges[own]], ones)
        _invert(inverse)
        for own in range(starts[step], starts[step + 1]):
            _set_product(share, shares[edges[own]], inverse)
            for other in range(own + 1, starts[step + 1]):
                _add_product(shares[fills[fill]], share, shares[edges[other]])
                fill += 1
            _set_product(shares[edges[own]], share, ones)
    return shares, inverses


@kernel
def _substitute(
    values: np.ndarray,
    shares: np.ndarray,
    inverses: np.ndarray,
    dates: np.ndarray,
    starts: np.ndarray,
    neighbours: np.ndarray,
    edges: np.ndarray,
) -> None:
    for step in range(len(dates)):
        for own in range(starts[step], starts[step + 1]):
            _add_product(values[neighbours[own]], shares[edges[own]], values[dates[step]])
    for step in range(len(dates) - 1, -1, -1):
        value = values[dates[step]]
        _set_product(value, value, inverses[dates[step]])
        for own in range(starts[step], starts[step + 1]):
            _add_product(value, shares[edges[own]], values[neighbours[own]])


@kernel
def _groups(
    shares: np.ndarray,
    dates: np.ndarray,
    starts: np.ndarray,
    neighbours: np.ndarray,
    edges: np.ndarray,
) -> np.ndarray:
    groups = np.empty((len(dates), shares.shape[1]), np.int32)
    for step in range(len(dates) - 1, -1, -1):
        groups[dates[step]] = dates[step]
        for own in range(starts[step], starts[step + 1]):
            _copy_where(groups[dates[step]], groups[neighbours[own]], shares[edges[own]])
    return groups


@kernel
def _inflow(steps: np.ndarray, weights: np.ndarray, links: np.ndarray, dates: int) -> np.ndarray:
    gains = np.zeros((2, dates, steps.shape[1]), np.float32)
    for pair in range(len(links)):
        for end in range(2):
            _add_product(gains[end, links[pair, end]], weights[pair], steps[pair])
    return gains[1] - gains[0]


@kernel
def _add_product(total: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    for x in range(len(total)):
        total[x] += first[x] * second[x]


@kernel
def _set_product(target: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    for x in range(len(target)):
        target[x] = first[x] * second[x]


@kernel
def _invert(values: np.ndarray) -> None:
    for x in range(len(values)):
        values[x] = np.float32(1) / values[x] if values[x] > 1e-30 else np.float32(0)


@kernel
def _copy_where(target: np.ndarray, source: np.ndarray, condition: np.ndarray) -> None:
    for x in range(len(target)):
        target[x] = source[x] if condition[x] > 0 else target[x]
