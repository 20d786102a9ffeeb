"""The ramps and the delay that follows height, of each date, fitted on ground that stands still."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ._fitting import least_squares
from ._sample import Lattice
from ._solver import Solver
from ._stable import still_ground, trusted

_LEAST_RELIEF = 20.0  # metres, as a standard deviation
_LEAST_EXPLAINED = 0.1  # of the dates' variance
_TOO_STEADY = 3.5  # standard errors
_BLOCKS = 3  # along each side


class Basis(NamedTuple):
    """A constant, the ramp's terms, and then the height, if `height` has its middle and spread."""

    size: tuple[int, int]
    degree: int = 0
    height: tuple[float, float] | None = None

    @property
    def ramp_terms(self) -> slice:
        return slice(1, (self.degree + 1) * (self.degree + 2) // 2)

    def at(self, rows: np.ndarray, columns: np.ndarray, heights: np.ndarray | None) -> np.ndarray:
        """(terms, pixels). Ground of unknown height gets no correction for it."""
        y, x = (2 * place / size - 1 for place, size in zip((rows, columns), self.size))
        terms = [np.ones_like(x), x, y, x * x, x * y, y * y][: self.ramp_terms.stop]
        if self.height and heights is not None:
            terms.append(np.nan_to_num((heights - self.height[0]) / self.height[1]))
        return np.array(terms)


class Fit(NamedTuple):
    """terms: (dates, terms), in radians. ground: the pixels that they were fitted on."""

    terms: np.ndarray
    ground: np.ndarray


def height_scale(heights: np.ndarray) -> tuple[float, float] | None:
    """None for flat ground, or none that is known."""
    known = heights[np.isfinite(heights)]
    return (float(np.median(known)), float(known.std())) if known.size and np.ptp(known) else None


def fit_corrections(
    solver: Solver, phases: np.ndarray, basis: np.ndarray, lattice: Lattice, *, on_all: bool
) -> Fit:
    """From tied and repaired pairs. on_all: moving ground too, which loses part of its motion."""
    ground = trusted(solver.solve(phases))
    terms = _by_date(solver, phases, basis, ground)
    for _ in range(0 if on_all else 2):
        corrected = solver.solve(np.float32(phases - solver.graph.steps(terms) @ basis))
        ground = still_ground(corrected, basis, lattice)
        terms = _by_date(solver, phases, basis, ground)
    return Fit(terms, ground)


def follows_height(solver: Solver, phases: np.ndarray, heights: np.ndarray) -> bool:
    """Whether the weather does, from date to date. A rate that does may be the ground's own."""
    found = solver.solve(phases)
    usable = trusted(found) & np.isfinite(heights)
    if usable.sum() < 2 or heights[usable].std() < _LEAST_RELIEF:
        return False
    weather, relief = (
        values - values.mean(axis=-1, keepdims=True)
        for values in (found.trend.off_trend[:, usable], np.float64(heights[usable]))
    )
    explained = np.sum((weather @ relief) ** 2) / (relief @ relief)
    return bool(explained > _LEAST_EXPLAINED * np.sum(weather**2) + 1e-4 * weather.size)


def steady_part(term: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The line through one term's dates, if it is too steep to be chance; or else zeros."""
    columns = columns - columns.mean(axis=0)
    solution = np.linalg.pinv(columns)
    found, freedom = solution @ term, max(len(term) - len(solution) - 1, 1)
    variance = np.sum((term - term.mean() - columns @ found) ** 2) / freedom
    is_steady = found[0] ** 2 > _TOO_STEADY**2 * variance * np.sum(solution[0] ** 2)
    return columns[:, 0] * found[0] * is_steady


def other_fits(
    rate: np.ndarray, basis: np.ndarray, ground: np.ndarray, places: np.ndarray
) -> np.ndarray:
    """(fits, terms), whose squares add up to the variance of the corrections' own rate.

    It is a jackknife over blocks of the ground, some of which may move unnoticed.
    """
    ground = ground & np.isfinite(rate)
    blocks = (_BLOCKS * places // (places.max(axis=0) + 1)) @ np.array([_BLOCKS, 1])
    weights = np.float64([ground & (blocks != block) for block in np.unique(blocks[ground])])
    if len(weights) < 3:
        return np.zeros((0, len(basis)))
    fits = least_squares(basis, rate, weights)
    return (fits - fits.mean(axis=0)) * np.sqrt(1 - 1 / len(fits))


def _by_date(
    solver: Solver, phases: np.ndarray, basis: np.ndarray, ground: np.ndarray
) -> np.ndarray:
    """Fitted to each pair, and then shared out, so that no correction opens a loop."""
    weights = np.float64(np.isfinite(phases) & ground)
    of_pairs, cover = least_squares(basis, phases, weights), weights.mean(axis=1, keepdims=True)
    trust = np.repeat((cover / max(cover.max(), 1e-9)) ** 4 + 1e-9, len(basis), axis=1)
    return np.float64(solver.graph.factorised(trust).series(of_pairs))
