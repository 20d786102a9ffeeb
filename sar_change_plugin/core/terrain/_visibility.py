"""Shadow and layover, also on the gentle ground that a mountain hides or falls over."""

from __future__ import annotations

import numpy as np

SHADOW, LAYOVER = 1, 2
REACH = 5000.0  # metres: the layover of a wall 3 km high

_TOLERANCE = 1.0  # metres
_NOTHING = -1e5


def hidden_ground(heights: np.ndarray, tangents: np.ndarray, away: np.ndarray) -> np.ndarray:
    """Sums of SHADOW and LAYOVER. Ground of unknown height hides nothing.

    tangents: of the incidence. away: the columns and rows in a metre away from the radar.
    """
    if abs(away[1]) > abs(away[0]):
        return hidden_ground(heights.T, tangents.T, away[::-1]).T
    if away[0] < 0:
        return hidden_ground(heights[:, ::-1], tangents[:, ::-1], away * [-1, 1])[:, ::-1]
    metres, shear = 1 / away[0], away[1] / away[0]
    steepest = sum(
        weight * np.nan_to_num(np.abs(np.diff(heights, axis=axis))).max(initial=0)
        for axis, weight in ((1, 1), (0, abs(shear)))
    )
    if steepest < metres * min(np.nanmin(tangents), 1 / np.nanmax(tangents)):
        return np.zeros(heights.shape, np.uint8)
    own, rise = np.ascontiguousarray(heights.T, float), metres * tangents.T
    shadow = _under_horizon(own, metres**2 / rise, shear)
    layover = _under_horizon(-own, rise, shear)
    layover |= _under_horizon(own[::-1], rise[::-1], -shear)[::-1]
    return np.uint8(SHADOW * shadow + LAYOVER * layover).T


def _under_horizon(heights: np.ndarray, falls: np.ndarray, shear: float) -> np.ndarray:
    """Under a ray that grazes the ground of earlier rows, and sinks by `falls` in each."""
    places, known = np.arange(heights.shape[1]), np.nan_to_num(heights, nan=_NOTHING)
    is_under, horizon = np.zeros(heights.shape, bool), known[0]
    for row in range(1, len(heights)):
        ray = np.interp(places - shear, places, horizon) - falls[row]
        is_under[row] = ray > heights[row] + _TOLERANCE
        horizon = np.maximum(ray, known[row])
    return is_under
