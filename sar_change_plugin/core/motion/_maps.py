"""Solves every pixel of a stack by its plan, in millimetres towards the satellite."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from ..rasters import Lazy, Raster, read
from ..scratch import stored
from ..tiling import Runner, Window
from ._plan import Plan
from ._stable import GOOD_QUALITY
from ._stack import Stack

_ROW_PIXELS = 2**18


class Maps(NamedTuple):
    """Rates are per year. `series` has no bands unless it was asked for."""

    velocity: Raster
    uncertainty: Raster
    quality: Raster
    repairs: Raster
    amplitude: Raster
    unclosed: Raster
    series: Raster


class History(NamedTuple):
    """Of one pixel; `observed` is NaN at a date that none of its pairs has."""

    observed: np.ndarray
    fitted: np.ndarray


class Findings(NamedTuple):
    """Areas are in the unit of the pixels' sizes. surely: by two sigmas or more."""

    solved: float
    sinking: float
    surely_sinking: float
    fastest: tuple[int, int] | None


def solve_all(
    stack: Stack,
    plan: Plan,
    gain: float,
    runner: Runner,
    *,
    least_quality: float,
    with_series: bool,
    count_unclosed: Callable[[np.ndarray], np.ndarray] | None,
) -> Maps:
    """gain: millimetres for each radian. count_unclosed: from the pairs before any repair."""
    layers, dates = len(Maps._fields) - 1, len(plan.solver.years) * with_series

    def produce(window: Window) -> np.ndarray:
        pixels = stack.within(window)
        phases = plan.corrected(pixels)
        found = plan.solver.solve(phases, plan.coherence(pixels))
        trend, quality = found.trend, found.quality
        shown = np.where(np.nan_to_num(quality, nan=-1) >= least_quality, 1, np.nan)
        variance = found.variance(plan.walk_share) + plan.reference_variance
        series = np.where(trend.is_seen, trend.series, np.nan) if with_series else trend.terms[:0]
        bands = [
            gain * shown * found.rate,
            abs(gain) * shown * np.sqrt(variance),
            quality,
            np.count_nonzero(found.cycles, axis=0) + 0 * quality,
            abs(gain) * shown * np.linalg.norm(trend.terms[1:3], axis=0),
            count_unclosed(phases) if count_unclosed else 0 * quality,
            *(gain * shown * series),
        ]
        return np.reshape(bands, (-1, *window.shape))

    size = stack.phases.shape[1:]
    solved = Lazy(produce, (layers + dates, *size))
    return _split(solved, layers, replace(runner, tile_size=stack.phases.side))


def _split(solved: Raster, layers: int, runner: Runner) -> Maps:
    kept, size = stored(solved, runner), solved.shape[1:]

    def bands(key: int | slice, *count: int) -> Lazy:
        def produce(window: Window) -> np.ndarray:
            # In strips, or one band of a large window would need all the others in memory.
            rows = max(_ROW_PIXELS * 8 // (solved.shape[0] * window.shape[1]), 1)
            strips = (
                window._replace(top=top, bottom=min(top + rows, window.bottom))
                for top in range(window.top, window.bottom, rows)
            )
            return np.concatenate([kept[strip.key][key].copy() for strip in strips], axis=-2)

        return Lazy(produce, (*count, *size))

    series = bands(slice(layers, None), solved.shape[0] - layers)
    return Maps._make([*map(bands, range(layers)), series])


def history_at(
    stack: Stack, plan: Plan, gain: float, pixel: tuple[int, int], runner: Runner
) -> History:
    trend = plan.solve(stack.at(np.array([pixel]), runner)).trend
    observed = np.where(trend.is_seen, trend.series, np.nan)
    return History(gain * observed[:, 0], gain * (trend.series - trend.off_trend)[:, 0])


def survey_sinking(
    rate: Raster, error: Raster, quality: Raster, sizes: Raster, limit: float, runner: Runner
) -> Findings:
    """The fastest point is that of good quality whose rate is lowest even with two sigmas added."""

    def measure(window: Window) -> tuple[np.ndarray, tuple[float, int, int]]:
        own, sigma, good, area = (read(one, window) for one in (rate, error, quality, sizes))
        bound = own + 2 * np.nan_to_num(sigma)
        sums = [area[part].sum(dtype=float) for part in (own == own, own < -limit)]
        sums.append(area[(own < -limit) & (own + 2 * sigma < 0)].sum(dtype=float))
        ranks = np.where((good >= GOOD_QUALITY) & (own == own), bound, np.inf)
        row, column = np.unravel_index(np.argmin(ranks), ranks.shape)
        return np.array(sums), (ranks[row, column], window.top + row, window.left + column)

    sums, candidates = zip(*runner.map(measure, rate.shape))
    rank, row, column = min(candidates)
    solved, sinking, surely = np.sum(sums, axis=0)
    return Findings(solved, sinking, surely, (int(row), int(column)) if rank < np.inf else None)
