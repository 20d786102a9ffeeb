"""Total-variation denoising (Rudin, Osher and Fatemi 1992), which flattens noise but not edges."""

from __future__ import annotations

import numpy as np

from .._jit import helper, kernel_or
from .._lanes import blank_rows, full, larger, load, load_or, root, starts, store, where

# Each step carries information one pixel, so this is also the exact halo.
STEPS = 16

# Each step follows one row behind the last, so only these are in work, and stay in the cache.
_ROWS = STEPS + 2
_DATA, _CURRENT, _AHEAD, _ACROSS, _DOWN = (n * _ROWS for n in range(5))
_FIRST_DUAL_STEP = 1 / 4


def _at_once(image: np.ndarray, weight: float) -> np.ndarray:
    """The stand-in of `denoise`, which has too many steps to go row by row."""
    result, ahead, limit = image, image * np.float32(_FIRST_DUAL_STEP), np.float32(weight)
    across, down = (np.zeros(np.add(image.shape, more), np.float32) for more in ((0, 1), (1, 0)))
    for rate, shrink, forward, back in _rates():
        for flow, axis in ((across[:, 1:-1], 1), (down[1:-1], 0)):
            slope = np.diff(ahead, axis=axis)
            flow += where(slope == slope, slope, 0)
        scale = limit / np.maximum(np.sqrt(across[:, 1:] ** 2 + down[1:] ** 2), limit)
        across[:, 1:] *= scale
        down[1:] *= scale
        inflow = np.diff(across, axis=1) + np.diff(down, axis=0)
        old, result = result, (result + rate * (inflow + image)) * shrink
        ahead = forward * result - back * old
    return result


@kernel_or(_at_once)
def denoise(image: np.ndarray, weight: float) -> np.ndarray:
    """Chambolle and Pock's (2011) accelerated algorithm. Nothing flows to or from NaN."""
    height, width = image.shape
    result, state = np.empty(image.shape, np.float32), blank_rows(5 * _ROWS, width, np.nan)
    rates = _rates()
    for front in range(-1, height + STEPS - 1):
        entering, leaving = (front + 1) % _ROWS, front - STEPS + 1
        for x in starts(width):
            pixels = load(image, front + 1, x)
            store(state, _DATA + entering, x, pixels)
            store(state, _CURRENT + entering, x, pixels)
            store(state, _AHEAD + entering, x, pixels * _FIRST_DUAL_STEP)
            store(state, _ACROSS + entering, x, full(0))
            store(state, _DOWN + entering, x, full(0))
        for step in range(max(front - height + 1, 0), min(front + 1, STEPS)):
            _flow(state, front - step, width, weight)
            _step(state, front - step, width, rates, step)
        for x in starts(width):
            store(result, leaving, x, load(state, _CURRENT + leaving % _ROWS, x))
    return result


@helper
def _rates() -> np.ndarray:
    """Of each step: two for the image, and two for its extrapolation times the next dual step."""
    primal, dual, rates = 1 / 2, _FIRST_DUAL_STEP, np.empty((STEPS, 4), np.float32)
    for step in range(STEPS):
        momentum = 1 / np.sqrt(1 + primal)
        dual /= momentum
        rates[step] = primal, 1 / (1 + primal), dual * (1 + momentum), dual * momentum
        primal *= momentum
    return rates


@helper
def _flow(state: np.ndarray, row: int, width: int, limit: float) -> None:
    own, below = row % _ROWS, (row + 1) % _ROWS
    for x in starts(width):
        here = load(state, _AHEAD + own, x)
        sideways = load(state, _AHEAD + own, x + 1) - here
        downwards = load(state, _AHEAD + below, x) - here
        across = load(state, _ACROSS + own, x) + where(sideways == sideways, sideways, 0)
        down = load(state, _DOWN + own, x) + where(downwards == downwards, downwards, 0)
        scale = limit / larger(root(across * across + down * down), limit)
        store(state, _ACROSS + own, x, across * scale)
        store(state, _DOWN + own, x, down * scale)


@helper
def _step(state: np.ndarray, row: int, width: int, rates: np.ndarray, step: int) -> None:
    rate, shrink, forward, back = rates[step, 0], rates[step, 1], rates[step, 2], rates[step, 3]
    own, above = row % _ROWS, _DOWN + (row - 1) % _ROWS if row else -1
    for x in starts(width):
        inflow = load(state, _ACROSS + own, x) - load_or(state, _ACROSS + own, x - 1, 0)
        inflow += load(state, _DOWN + own, x) - load_or(state, above, x, 0)
        old = load(state, _CURRENT + own, x)
        new = (old + rate * (inflow + load(state, _DATA + own, x))) * shrink
        store(state, _CURRENT + own, x, new)
        store(state, _AHEAD + own, x, forward * new - back * old)
