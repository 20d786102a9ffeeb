"""A second opinion where fringes are so dense that network flow cuts across them."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..tiling import Runner
from ._least_squares import unwrap_least_squares, wrap

_CYCLE = np.float32(2 * np.pi)
_STEEP = 1.2  # radians per pixel, in a mean of the steps around
_WINDOW, _MARGIN = 3, 12
_LEAST_COHERENCE = 0.35
_MOST_AREAS = 50


def with_steep_ground_mended(
    surface: np.ndarray, phase: np.ndarray, coherence: np.ndarray, runner: Runner
) -> np.ndarray:
    """Least squares follows the slope there. Each patch keeps the answer that bends less."""
    if min(surface.shape) <= _WINDOW:
        return surface
    surface, valid = surface.copy(), np.isfinite(surface)
    near = ndimage.maximum_filter(_torn_slopes(surface, phase, coherence), 2 * _MARGIN + 1)
    areas = ndimage.find_objects(ndimage.label(near)[0])
    for area in sorted(areas, key=lambda box: -surface[box].size)[:_MOST_AREAS]:
        own, quality = surface[area], coherence[area] * valid[area]
        other = unwrap_least_squares(phase[area], quality, valid[area], runner)
        cycles = np.nan_to_num(
            np.rint((other - phase[area]) / _CYCLE - np.rint((own - phase[area]) / _CYCLE))
        )
        cycles = (cycles - np.rint(np.median(cycles[valid[area]]))) * valid[area]
        own += _CYCLE * cycles * _bends_less(own, cycles, quality)
    return surface


def _torn_slopes(surface: np.ndarray, phase: np.ndarray, coherence: np.ndarray) -> np.ndarray:
    """Where the answer jumps, on ground whose steps are all steep."""
    found = np.zeros(surface.shape, bool)
    is_coherent = ndimage.uniform_filter(coherence, 2 * _WINDOW + 1) > _LEAST_COHERENCE
    for own, known, marks in ((surface, phase, found), (surface.T, phase.T, found.T)):
        rows, columns = np.nonzero(np.abs(np.diff(own, axis=0)) > np.pi)
        steps = np.zeros(len(rows), complex)
        for down, across in np.ndindex(_WINDOW, _WINDOW):
            row = np.clip(rows + down - _WINDOW // 2, 0, len(own) - 2)
            column = np.clip(columns + across - _WINDOW // 2, 0, own.shape[1] - 1)
            steps += np.exp(1j * wrap(known[row + 1, column] - known[row, column]))
        is_steep = (np.abs(np.angle(steps)) > _STEEP) & (np.abs(steps) > 0.7 * _WINDOW**2)
        marks[rows[is_steep], columns[is_steep]] = True
    return found & is_coherent


def _bends_less(surface: np.ndarray, cycles: np.ndarray, coherence: np.ndarray) -> np.ndarray:
    """The patches of `cycles` that lower the curvature. One at the area's rim is not all seen."""

    def bending(values: np.ndarray) -> np.ndarray:
        total = np.zeros_like(values)
        total[1:-1] += np.diff(values, 2, axis=0) ** 2
        total[:, 1:-1] += np.diff(values, 2, axis=1) ** 2
        return np.nan_to_num(total) * coherence**2

    patches, count = ndimage.label(ndimage.maximum_filter(cycles != 0, 3))
    gains = bending(surface) - bending(surface + _CYCLE * cycles)
    is_better = np.bincount(patches.ravel(), gains.ravel(), count + 1) > 0
    is_better[np.concatenate([patches[[0, -1]], patches[:, [0, -1]]], axis=None)] = False
    return is_better[patches]
