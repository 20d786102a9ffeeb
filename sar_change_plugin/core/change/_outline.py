"""Outlines whatever stands out from the threshold, at half of its own height."""

from __future__ import annotations

import numpy as np

from .._box import box_mean
from .._jit import helper, kernel_or_itself
from .._lanes import (
    Lanes,
    any_of,
    blank_rows,
    full,
    greatest_across,
    larger,
    load,
    root,
    smaller,
    starts,
    store,
    where,
)

_PEAK_RADIUS = 12
_PEAK_SPAN = 3  # so that one odd pixel is no peak
HALO = _PEAK_RADIUS + _PEAK_SPAN // 2
CLEAR_DB = 6.0  # no stronger neighbour explains this much change away
LOWEST_EDGE = 0.6  # of the threshold
HIGHEST_EDGE = 1.5  # of the threshold, where that is more than a clear change
_PLATEAU = 1.25  # of the threshold
_PLATEAU_RADIUS = 3  # beyond the reach of the blur
_STEEP_DB = 6.0
_SPILL_RADIUS = 2
_SPILL_NOISES = 2.0


def outline(
    change: np.ndarray,
    plain: np.ndarray,
    limits: np.ndarray,
    noise_db: float,
    clear_db: float,
    edge_share: float,
) -> np.ndarray:
    """0 outside the outlines. Inside, 1 plus the pixel's evidence, with the sign of its change.

    limits: the threshold, and a unit. The evidence is the squared excess over it, in that unit.
    """
    means, levels = box_mean(change, _PEAK_SPAN), np.float32([noise_db, clear_db, edge_share])
    return _outline(change, means, plain, limits[0], limits[1], levels)


@kernel_or_itself
def _outline(
    change: np.ndarray,
    means: np.ndarray,
    plain: np.ndarray,
    limits: np.ndarray,
    units: np.ndarray,
    levels: np.ndarray,
) -> np.ndarray:
    height, width = change.shape
    marks, noise_db, clear_db, edge_share = np.empty_like(change), levels[0], levels[1], levels[2]
    margins, highest = blank_rows(1, width, 0.0), blank_rows(1, width + 2 * _PEAK_RADIUS, 0.0)
    for row in range(height):
        for x in starts(width):
            store(marks, row, x, load(change, row, x) * 0)
        for sign in (-1, 1):
            # Most ground is too quiet to be worth looking around.
            widest = full(0)
            for x in starts(width):
                margin = sign * load(change, row, x) - LOWEST_EDGE * load(limits, row, x)
                widest = larger(margin, widest)
                store(margins, 0, x, margin)
            if not any_of(widest > 0):
                continue
            _highest_of_columns(highest, means, margins, row, sign)
            for x in starts(width):
                inside = load(margins, 0, x) > 0
                if not any_of(inside):
                    continue
                size, least, peak = (
                    sign * load(change, row, x),
                    load(limits, row, x),
                    greatest_across(highest, 0, x + _PEAK_RADIUS, _PEAK_RADIUS),
                )
                inside = inside & (peak > least)
                if not any_of(inside):
                    continue
                is_slope = size <= smaller(
                    edge_share * peak, larger(clear_db, HIGHEST_EDGE * least)
                )
                # Weaker change around a stronger one is no mere slope of it.
                is_plateau = inside & is_slope & (size > _PLATEAU * least)
                if any_of(is_plateau):
                    lowest = -1 * _greatest(change, -sign, row, x, _PLATEAU_RADIUS)
                    is_plateau = is_plateau & (lowest > _PLATEAU * least)
                top = _greatest(change, sign, row, x, 1)
                is_spill = inside & ~is_slope & (top - size >= _STEEP_DB)
                if any_of(is_spill):
                    # The blur spills a bright target onto a rim whose plain ratio shows no change.
                    mean, count = _along_rim(plain, change, row, x)
                    is_spill = is_spill & (
                        sign * mean + _SPILL_NOISES * (noise_db / root(count)) < top / 2
                    )
                excess = larger(size - least, 0) / load(units, row, x)
                is_kept = is_plateau | (inside & ~is_slope & ~is_spill)
                store(
                    marks, row, x, where(is_kept, sign * (1 + excess * excess), load(marks, row, x))
                )
    return marks


@helper
def _highest_of_columns(
    highest: np.ndarray, means: np.ndarray, margins: np.ndarray, row: int, sign: int
) -> None:
    """Only for the columns that are within reach of a positive margin."""
    for x in starts(means.shape[1]):
        left, right = load(margins, 0, x - _PEAK_RADIUS), load(margins, 0, x + _PEAK_RADIUS)
        if any_of((left > 0) | (load(margins, 0, x) > 0) | (right > 0)):
            above = below = larger(sign * load(means, row, x), 0)
            for step in range(1, _PEAK_RADIUS + 1):
                above = larger(sign * load(means, row - step, x), above)
                below = larger(sign * load(means, row + step, x), below)
            store(highest, 0, x + _PEAK_RADIUS, larger(above, below))


@helper
def _greatest(change: np.ndarray, sign: int, row: int, start: int, radius: int) -> Lanes:
    greatest = full(-np.inf)
    for y in range(row - radius, row + radius + 1):
        for x in range(start - radius, start + radius + 1):
            greatest = larger(sign * load(change, y, x), greatest)
    return greatest


@helper
def _along_rim(plain: np.ndarray, change: np.ndarray, row: int, start: int) -> tuple[Lanes, Lanes]:
    """The mean and count of the neighbours that are as high on the slope as the pixel."""
    own, total, count = load(change, row, start), full(0), full(0)
    for y in range(row - _SPILL_RADIUS, row + _SPILL_RADIUS + 1):
        for x in range(start - _SPILL_RADIUS, start + _SPILL_RADIUS + 1):
            is_alike = abs(load(change, y, x) - own) < _STEEP_DB / 2
            total += where(is_alike, load(plain, y, x), 0)
            count += where(is_alike, 1, 0)
    return total / count, count
