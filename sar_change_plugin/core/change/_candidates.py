"""Outlines where a measure of change, and its mean nearby, pass a level."""

from __future__ import annotations

import numpy as np

from .._box import box_mean
from .._jit import kernel
from .._lanes import any_of, blank_rows, full, greatest_across, larger, load, starts, store, where
from ..rasters import Lazy, Raster, windowed

_FAINTEST = 1e-30
# For each column: the last rows in which the mean was over the edge and under it, and its peak.
_OVER, _UNDER, _PEAK = range(3)


def candidates(
    values: Raster, level: float, edge: float, context: int, blur: int, signed: bool
) -> Lazy:
    """0 outside the outlines. Inside, the size of the mean around, with the sign of the change."""
    reach = context // 2 + blur + 1

    def outline(tile: np.ndarray) -> np.ndarray:
        codes, excess = tile * np.float32(0), tile - np.float32(level)
        means = box_mean(excess, context)
        for sign in (1, -1) if signed else (1,):
            _mark(codes, excess, means, sign, float(edge), reach)
        return codes

    return windowed(outline, values, halo=context // 2 + reach)


@kernel
def _mark(
    codes: np.ndarray, excess: np.ndarray, means: np.ndarray, sign: int, edge: float, reach: int
) -> None:
    height, width = codes.shape
    columns = blank_rows(3, width, -np.inf)
    for row in range(-reach, height):
        is_near = False
        for x in starts(width):
            mean = sign * load(means, row + reach, x)
            over = where(mean > edge, row + reach, load(columns, _OVER, x))
            store(columns, _OVER, x, over)
            store(columns, _UNDER, x, where(mean < edge, row + reach, load(columns, _UNDER, x)))
            peak = full(0)
            if any_of(over >= row - reach):  # a lower peak counts for nothing
                is_near = True
                for y in range(row - reach, row + reach + 1):
                    peak = larger(sign * load(means, y, x), peak)
            store(columns, _PEAK, x, peak)
        for x in starts(width if is_near else 0):
            size = sign * load(excess, row, x)
            if not any_of(size > edge):
                continue
            peak = greatest_across(columns, _PEAK, x, reach)
            inside = (size > edge) & (peak > edge)
            if any_of(inside):
                # A blurred step has its edge at half its height, unless all around has changed.
                is_high = (size + size > peak) | (
                    greatest_across(columns, _UNDER, x, reach) < row - reach
                )
                code = sign * larger(sign * load(means, row, x), _FAINTEST)
                store(codes, row, x, where(inside & is_high, code, load(codes, row, x)))
