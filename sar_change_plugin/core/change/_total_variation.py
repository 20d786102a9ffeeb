"""Total-variation denoising (Rudin, Osher and Fatemi 1992), which flattens noise but not edges."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._jit import kernel, kernel_or
from . import _stand_ins

# Each step carries information one pixel, so this is also the exact halo.
STEPS = 16


@kernel_or(partial(_stand_ins.denoise, steps=STEPS))
def denoise(image: np.ndarray, weight: float) -> np.ndarray:
    """Chambolle and Pock's (2011) accelerated algorithm. Nothing flows to or from NaN."""
    height, width = image.shape
    result = image.copy()
    ahead = np.full((height + 1, width + 1), np.nan, np.float32)
    ahead[:height, :width] = image
    across = np.zeros((height, width + 1), np.float32)
    down = np.zeros((height + 1, width), np.float32)
    line = np.empty(width, np.float32)
    primal_step, dual_step = 1 / 2, 1 / 4
    for _ in range(STEPS):
        momentum = 1 / np.sqrt(1 + primal_step)
        tau, sigma, theta = np.float32(primal_step), np.float32(dual_step), np.float32(momentum)
        for row in range(height):
            rightwards, downwards = across[row, 1:], down[row + 1]
            _add_slope(rightwards, ahead[row], ahead[row, 1:], sigma)
            _add_slope(downwards, ahead[row], ahead[row + 1], sigma)
            _limit(rightwards, downwards, np.float32(weight))
            _divergence(line, across[row], down[row], downwards)
            _step(result[row], ahead[row], line, image[row], tau, theta)
        primal_step *= momentum
        dual_step /= momentum
    return result


@kernel
def _add_slope(flow: np.ndarray, here: np.ndarray, there: np.ndarray, rate: float) -> None:
    for x in range(len(flow)):
        slope = there[x] - here[x]
        flow[x] += rate * (slope if slope == slope else np.float32(0))


@kernel
def _limit(first: np.ndarray, second: np.ndarray, limit: float) -> None:
    for x in range(len(first)):
        a, b = first[x], second[x]
        length = np.sqrt(a * a + b * b)
        scale = limit / (length if length > limit else limit)
        first[x], second[x] = a * scale, b * scale


@kernel
def _divergence(line: np.ndarray, across: np.ndarray, above: np.ndarray, below: np.ndarray) -> None:
    following = across[1:]
    for x in range(len(line)):
        line[x] = following[x] - across[x] + below[x] - above[x]


@kernel
def _step(
    current: np.ndarray,
    ahead: np.ndarray,
    flow: np.ndarray,
    data: np.ndarray,
    rate: float,
    momentum: float,
) -> None:
    shrink = np.float32(1 / (1 + rate))
    for x in range(len(current)):
        old = current[x]
        new = (old + rate * (flow[x] + data[x])) * shrink
        current[x], ahead[x] = new, new + momentum * (new - old)
