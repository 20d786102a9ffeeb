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
_UNSTEADY, _LEAST_ERROR = 3, 0.5  # times the usual error, which is at least so many mm/year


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
    """Areas are in the unit of the pixels' sizes.

    surely_sinking, rising: by two sigmas or more. unsteady: not surely, for its own scatter.
    """

    solved: float
    sinking: float
    surely_sinking: float
    unsteady: float
    rising: float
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
        variance = plan.variance(found, pixels)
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


def unsteady_from(usual_error: float) -> float:
    """The error over which a pixel's scatter is its own motion, and not weather."""
    return _UNSTEADY * float(np.fmax(usual_error, _LEAST_ERROR))


def survey_sinking(
    layers: tuple[Raster, Raster, Raster, Raster], limit: float, usual_error: float, runner: Runner
) -> Findings:
    """layers: rate, error, quality and the pixels' sizes.

    The fastest point is that of good quality whose rate is lowest even with two sigmas added.
    Ground that speeds up or drops has a large sigma, so there the neighbours can vouch for it.
    """
    from scipy.ndimage import maximum_filter

    size, most = layers[0].shape, unsteady_from(usual_error)

    def measure(window: Window) -> tuple[np.ndarray, tuple[float, int, int]]:
        padded = window.grown(1, size)
        tiles = [read(one, padded) for one in layers]
        around = maximum_filter(np.nan_to_num(tiles[0]), 3, mode="nearest")
        own, sigma, good, area, around = (t[window.within(padded).key] for t in (*tiles, around))
        vouched = around + 2 * most / _UNSTEADY
        sinks, is_sure = own < -limit, np.abs(own) > 2 * sigma
        is_unsteady = sinks & ~is_sure & (sigma > most) & (vouched < 0)
        parts = own == own, sinks, sinks & is_sure, is_unsteady, (own > limit) & is_sure
        bound = np.minimum(own + 2 * np.nan_to_num(sigma), vouched)
        ranks = np.where((good >= GOOD_QUALITY) & (own == own), bound, np.inf)
        row, column = np.unravel_index(np.argmin(ranks), ranks.shape)
        sums = np.array([area[part].sum(dtype=float) for part in parts])
        return sums, (ranks[row, column], window.top + row, window.left + column)

    sums, candidates = zip(*runner.map(measure, size))
    rank, row, column = min(candidates)
    fastest = (int(row), int(column)) if rank < np.inf else None
    return Findings._make([*np.sum(sums, axis=0), fastest])
