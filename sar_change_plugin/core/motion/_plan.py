"""Decides, on a sample, all that the pixels of a stack share."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._effort import LIGHT, MEDIUM
from .._text import tr
from ..errors import InputError
from ..tiling import Runner, Window, whole
from ._corrections import (
    Basis,
    fit_corrections,
    follows_height,
    height_scale,
    other_fits,
    steady_part,
)
from ._cycles import CYCLE
from ._fitting import row_medians
from ._graph import Graph
from ._sample import Lattice, draw_lattice
from ._solver import Solution, Solver
from ._stable import best_reference, trusted
from ._stack import Pixels, Stack
from ._trend import fit_trend
from ._tying import bad_pairs, tying_terms

_AROUND = 2  # pixels
_LEAST_WALK_SHARE = 0.3  # less is what weather shows by chance


class Options(NamedTuple):
    """height: whether to remove the delay that follows it; None to do so if the weather does."""

    ramp: int = 0
    height: bool | None = False
    harmonics: int = 0
    repairs: bool = True
    fits_on_all: bool = False


class Removed(NamedTuple):
    """What a correction takes out of the sample, relative to the reference, in radians.

    steadiness: its trend in standard errors. Weather and orbits have next to none.
    """

    rate: np.ndarray
    scatter_before: float
    scatter_after: float
    steadiness: float

    @property
    def scatter_ratio(self) -> float:
        return (self.scatter_after + 1e-6) / (self.scatter_before + 1e-6)


@dataclass(frozen=True)
class Plan:
    """kept: the pairs that are used. terms: (kept pairs, terms of `basis`), to take off them.

    doubts: the `other_fits` of the corrections, which are zero at the reference.
    """

    solver: Solver
    kept: np.ndarray
    basis: Basis
    terms: np.ndarray
    walk_share: float = 0.0
    reference_variance: float = 0.0
    doubts: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))

    def corrected(self, pixels: Pixels) -> np.ndarray:
        surfaces = np.float32(self.basis.at(pixels.rows, pixels.columns, pixels.heights))
        phases = pixels.phases[self.kept] - np.float32(self.terms) @ surfaces
        return phases if pixels.delays is None else phases - self.solver.graph.steps(pixels.delays)

    def coherence(self, pixels: Pixels) -> np.ndarray | None:
        return None if pixels.coherence is None else pixels.coherence[self.kept]

    def solve(self, pixels: Pixels) -> Solution:
        return self.solver.solve(self.corrected(pixels), self.coherence(pixels))

    def variance(self, found: Solution, pixels: Pixels) -> np.ndarray:
        """Of the rate."""
        own = found.variance(self.walk_share) + self.reference_variance
        if not self.doubts.size:
            return own
        surfaces = self.basis.at(pixels.rows, pixels.columns, pixels.heights)
        return own + np.sum((self.doubts @ surfaces) ** 2, axis=0)

    def less(self, of_dates: np.ndarray) -> Plan:
        """With these (dates, first few terms) taken off too."""
        terms = self.terms.copy()
        terms[:, : of_dates.shape[1]] += self.solver.graph.steps(of_dates)
        return replace(self, terms=terms)


class Survey:
    """`plan` has no reference until `refer_to` gives it one.

    dropped: the share of its ground on which each pair that is left out contradicts the others.
    """

    def __init__(
        self, stack: Stack, links: np.ndarray, years: np.ndarray, options: Options, runner: Runner
    ) -> None:
        drawing, tying, fitting = runner.split(LIGHT, MEDIUM, MEDIUM)
        self._stack, self._runner, self._options = stack, runner.silent(), options
        self.lattice: Lattice
        self.lattice, phases = draw_lattice(stack.phases, Graph(links, len(years)).edges, drawing)
        self.pixels = stack.at(self.lattice.places, self._runner, phases)
        self.dropped: dict[int, float] = {}
        self.ground: np.ndarray | None = None
        self.moves_with_height = False
        self._corrections: dict[str, np.ndarray] = {}
        self.plan = tying.call(lambda: self._tied_without_bad_pairs(links, years))
        self.plan = fitting.call(self._with_corrections)

    def best_reference(self) -> tuple[int, int]:
        found = self.plan.solve(self.pixels)
        index = best_reference(found, self.plan.coherence(self.pixels), self.lattice)
        row, column = self.lattice.places[index].tolist()
        return row, column

    def refer_to(self, pixel: tuple[int, int]) -> None:
        self._reference = self._stack.at(np.array([pixel]), self._runner)
        plan = self._closed_around(pixel)
        plan = plan.less(plan.solve(self._reference).trend.series)
        self.solution = plan.solve(self.pixels)
        share = _walk_share(self.solution)
        own = plan.solve(self._reference).pair_variance(share)
        self.plan = replace(plan, walk_share=share, reference_variance=float(own[0]))
        if self.ground is not None:
            surfaces, zero = self._surfaces()
            doubts = other_fits(self.solution.rate, surfaces, self.ground, self.lattice.places)
            doubts[:, 0] -= doubts @ zero[:, 0]
            self.plan = replace(self.plan, doubts=doubts)

    @property
    def usual_error(self) -> float:
        """Of the rate; NaN from two dates."""
        variance = self.plan.variance(self.solution, self.pixels)[trusted(self.solution)]
        known = variance[np.isfinite(variance)]
        return float(np.sqrt(np.median(known))) if known.size else np.nan

    def removed(self) -> dict[str, Removed]:
        """By "delays", "ramp", "height" and "season", each as if it were the last one made."""
        plan, found, usable = self.plan, self.solution, trusted(self.solution)
        surfaces = np.subtract(*self._surfaces())
        series = {name: terms @ surfaces for name, terms in self._corrections.items()}
        if self.pixels.delays is not None:
            series = {"delays": self.pixels.delays - self._reference.delays, **series}
        columns = plan.solver.columns - plan.solver.columns.mean(axis=0)
        solution = np.linalg.pinv(columns)

        def described(values: np.ndarray) -> Removed:
            terms = solution @ values
            own = (values - values.mean(axis=0) - columns @ terms)[:, usable]
            after = found.trend.off_trend[:, usable]
            error = np.sqrt(np.mean(own**2) * np.sum(solution[0] ** 2)) + 1e-6
            steadiness = float(np.sqrt(np.mean(terms[0, usable] ** 2)) / error)
            rate = np.where(found.is_solved, terms[0], np.nan)
            return Removed(rate, _scatter(after + own), _scatter(after), steadiness)

        removed = {name: described(values) for name, values in series.items()}
        return {**removed, "season": self._season()} if self._options.harmonics else removed

    def _surfaces(self) -> list[np.ndarray]:
        places = self.pixels, self._reference
        return [self.plan.basis.at(one.rows, one.columns, one.heights) for one in places]

    def _closed_around(self, pixel: tuple[int, int]) -> Plan:
        """Loops then close at the reference; with repairs, without one pixel's noise."""
        area = Window(pixel[0], pixel[0] + 1, pixel[1], pixel[1] + 1)
        area = area.grown(_AROUND * self._options.repairs, self._stack.phases.shape)
        found = self.plan.solve(self._stack.within(area))
        terms = self.plan.terms.copy()
        terms[:, 0] += row_medians(np.where(found.valid & found.is_solved, found.residuals, np.nan))
        return replace(self.plan, terms=terms)

    def _season(self) -> Removed:
        found, usable = self.solution, trusted(self.solution)
        plain = fit_trend(
            found.trend.series, found.factors.groups(), self.plan.solver.columns[:, :1]
        )
        scatters = (_scatter(trend.off_trend[:, usable]) for trend in (plain, found.trend))
        return Removed(plain.terms[0] - found.rate, next(scatters), next(scatters), 0.0)

    def _tied_without_bad_pairs(self, links: np.ndarray, years: np.ndarray) -> Plan:
        plan = self._tied(links, years)
        if self._options.repairs:
            self.dropped = bad_pairs(plan.solver, plan.corrected(self.pixels))
        return self._tied(links, years) if self.dropped else plan

    def _tied(self, links: np.ndarray, years: np.ndarray) -> Plan:
        options, pixels = self._options, self.pixels
        kept = np.setdiff1d(np.arange(len(links)), list(self.dropped))
        solver = Solver(links[kept], years, harmonics=options.harmonics, repairs=options.repairs)
        basis = Basis(whole(self._stack.phases.shape).shape, options.ramp)
        surfaces = basis.at(pixels.rows, pixels.columns, None)
        plan = Plan(solver, kept, basis, np.zeros((len(kept), len(surfaces))))
        phases = plan.corrected(pixels)
        if not (2 * np.isfinite(phases).sum(axis=0) >= len(kept)).any():
            raise InputError(
                tr("No ground is in half of the pairs. Give pairs of one area, and check any mask.")
            )
        return replace(plan, terms=tying_terms(solver, phases, surfaces))

    def _with_corrections(self) -> Plan:
        plan, pixels, options = self.plan, self.pixels, self._options
        found = plan.solve(pixels)
        if not found.is_solved.any():
            raise InputError(
                tr("No ground has enough dates for a rate and a season. Give more pairs.")
            )
        phases = plan.corrected(pixels) - CYCLE * found.cycles
        if pixels.heights is not None and (
            options.height or (options.height is None and self._follows_height(phases))
        ):
            plan = replace(plan, basis=plan.basis._replace(height=height_scale(pixels.heights)))
        surfaces = plan.basis.at(pixels.rows, pixels.columns, pixels.heights)
        if len(surfaces) == 1:
            return plan
        terms, self.ground = fit_corrections(
            plan.solver, phases, surfaces, self.lattice, on_all=options.fits_on_all
        )
        if plan.basis.height and options.height is None:  # nobody asked, so motion is spared
            steady = steady_part(terms[:, -1], plan.solver.columns)
            terms[:, -1] -= steady
            self.moves_with_height = bool(steady.any())
        numbers, ramp = np.arange(len(surfaces)), plan.basis.ramp_terms
        parts = {"ramp": (numbers > 0) & (numbers < ramp.stop), "height": numbers >= ramp.stop}
        self._corrections = {name: terms * own for name, own in parts.items() if own.any()}
        widened = np.pad(plan.terms, ((0, 0), (0, len(surfaces) - plan.terms.shape[1])))
        return replace(plan, terms=widened).less(terms)

    def _follows_height(self, phases: np.ndarray) -> bool:
        plan, pixels = self.plan, self.pixels
        surfaces = plan.basis.at(pixels.rows, pixels.columns, None)
        if len(surfaces) > 1:  # ramps would drown it
            terms = fit_corrections(plan.solver, phases, surfaces, self.lattice, on_all=True).terms
            phases = np.float32(phases - plan.solver.graph.steps(terms) @ surfaces)
        return pixels.heights is not None and follows_height(plan.solver, phases, pixels.heights)


def _scatter(off_trend: np.ndarray) -> float:
    return float(np.sqrt(np.mean(off_trend**2)))


def _walk_share(found: Solution) -> float:
    """Weather makes each step undo half of the last; the noise of pairs does not."""
    steps = np.diff(found.trend.off_trend[:, trusted(found)], axis=0)
    if len(steps) < 3:
        return 1.0
    steps = steps - steps.mean(axis=1, keepdims=True)  # or the reference alone would decide
    alike = np.mean(steps[1:] * steps[:-1]) / max(np.mean(steps**2), 1e-30) + 1 / len(steps)
    share = float(np.clip(1 + 2 * alike, 0, 1))
    return share if share > _LEAST_WALK_SHARE else 0.0
