"""Shadow and layover, also on the gentle ground that a mountain hides or falls over."""

from __future__ import annotations

import numpy as np

from .._jit import kernel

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
        weight * np.fmax.reduce(np.abs(np.diff(heights, axis=axis)), None, initial=0)
        for axis, weight in ((1, 1), (0, abs(shear)))
    )
    if steepest < metres * min(np.nanmin(tangents), 1 / np.nanmax(tangents)):
        return np.zeros(heights.shape, np.uint8)
    own = np.ascontiguousarray(heights.T, np.float32)
    rise = np.float32(metres) * np.ascontiguousarray(tangents.T, np.float32)
    shadow = _under_horizon(own, np.float32(metres**2) / rise, shear, 1)
    layover = _under_horizon(-own, rise, shear, 1) | _under_horizon(own, rise, -shear, -1)
    return (np.uint8(SHADOW) * shadow + np.uint8(LAYOVER) * layover).T


@kernel
def _under_horizon(heights: np.ndarray, falls: np.ndarray, shear: float, way: int) -> np.ndarray:
    """Under a ray that grazes the ground of earlier rows, and sinks by `falls` in each.

    way: 1 to go down the rows, and −1 up. shear: the columns that it moves in a row, within ±1.
    """
    count, width = heights.shape
    is_under = np.zeros(heights.shape, np.uint8)
    horizon, following = np.full(width + 2, _NOTHING), np.empty(width + 2)
    for step in range(count):
        row = step if way > 0 else count - 1 - step
        beside = horizon if shear > 0 else horizon[2:]
        _pass(
            following[1:], is_under[row], horizon[1:], beside, abs(shear), heights[row], falls[row]
        )
        following[0], following[-1] = following[1], following[-2]
        horizon, following = following, horizon
    return is_under


@kernel
def _pass(
    following: np.ndarray,
    is_under: np.ndarray,
    horizon: np.ndarray,
    beside: np.ndarray,
    share: float,
    heights: np.ndarray,
    falls: np.ndarray,
) -> None:
    for x in range(len(heights)):
        ray = horizon[x] + share * (beside[x] - horizon[x]) - falls[x]
        is_under[x] = ray > heights[x] + _TOLERANCE
        following[x] = heights[x] if heights[x] > ray else ray
