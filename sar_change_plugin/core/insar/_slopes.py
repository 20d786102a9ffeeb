"""Averages an interferogram along its local fringes, which a plain window would wash out."""

from __future__ import annotations

import numpy as np

from .._box import box_sum, valid_counts
from .._jit import kernel
from .ramps import unit

SLOPE_WINDOW = 15
_LEAST_SIGNIFICANCE = 2.5  # noise alone reaches it in 0.2 % of windows


def along_slopes(terms: np.ndarray, plain: np.ndarray, window: tuple[int, int]) -> np.ndarray:
    """Improves `plain` (coherence, real, imaginary) where a clear slope gives more coherence."""
    values = np.nan_to_num(terms[0] + 1j * terms[1])
    phasors = unit(values)
    down, across = _phase_step(phasors), np.ascontiguousarray(_phase_step(phasors.T.copy()).T)
    sloped = _sloped_sums(values, down, across, *window)
    counts = np.maximum(valid_counts(terms[0], *window), 1)
    first, second = (box_sum(np.nan_to_num(power), *window) for power in terms[2:])
    coherence = np.minimum(np.abs(sloped) / np.maximum(np.sqrt(first * second), 1e-300), 1)
    better = np.float32([coherence, sloped.real / counts, sloped.imag / counts])
    return np.where(coherence > plain[0], better, plain)


def _phase_step(phasors: np.ndarray) -> np.ndarray:
    """The local turn from one row to the next, or none where noise could explain it."""
    steps = np.zeros_like(phasors)
    steps[:-1] = phasors[1:] * phasors[:-1].conj()
    real, imaginary, count = (
        box_sum(np.ascontiguousarray(part), SLOPE_WINDOW, SLOPE_WINDOW)
        for part in (steps.real, steps.imag, np.abs(steps))
    )
    total = np.complex64(real + 1j * imaginary)
    return np.where(
        np.abs(total) > _LEAST_SIGNIFICANCE * np.sqrt(count), unit(total), np.complex64(1)
    )


@kernel
def _sloped_sums(
    values: np.ndarray, down: np.ndarray, across: np.ndarray, rows: int, columns: int
) -> np.ndarray:
    """Each window's sum, with every pixel turned back to the phase of the window's centre."""
    height, width = values.shape
    sums = np.empty((height, width), np.complex64)
    for row in range(height):
        top, bottom = max(row - rows // 2, 0), min(row + rows - rows // 2, height)
        for column in range(width):
            left, right = max(column - columns // 2, 0), min(column + columns - columns // 2, width)
            a, b = down[row, column], across[row, column]
            total = np.complex64(0)
            for y in range(top, bottom):  # Horner's scheme, relative to the last pixel
                line = np.complex64(0)
                for x in range(left, right):
                    line = line * b + values[y, x]
                total = total * a + line
            for _ in range(bottom - 1 - row):
                total *= a.conjugate()
            for _ in range(right - 1 - column):
                total *= b.conjugate()
            sums[row, column] = total
    return sums
