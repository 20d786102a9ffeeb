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
    primal_step, dual_step, rates = 1 / 2, 1 / 4, np.empty((STEPS, 3), np.float32)
    for step in range(STEPS):
        momentum = 1 / np.sqrt(1 + primal_step)
        rates[step, 0], rates[step, 1], rates[step, 2] = primal_step, dual_step, momentum
        primal_step *= momentum
        dual_step /= momentum
    # Each step follows one row behind the last, so the rows in work stay in the cache.
    for front in range(height + STEPS - 1):
        for step in range(max(front - height + 1, 0), min(front + 1, STEPS)):
            row, tau, sigma, theta = front - step, rates[step, 0], rates[step, 1], rates[step, 2]
            here, downwards = ahead[row], down[row + 1]
            _flow(across[row, 1:], downwards, here, ahead[row + 1], sigma, np.float32(weight))
            _divergence(line, across[row], down[row], downwards)
            _step(result[row], here, line, image[row], tau, theta)
    return result


@kernel
def _flow(
    across: np.ndarray,
    down: np.ndarray,
    here: np.ndarray,
    below: np.ndarray,
    rate: float,
    limit: float,
) -> None:
    for x in range(len(across)):
        sideways, downwards = here[x + 1] - here[x], below[x] - here[x]
        a = across[x] + rate * (sideways if sideways == sideways else np.float32(0))
        b = down[x] + rate * (downwards if downwards == downwards else np.float32(0))
        length = np.sqrt(a * a + b * b)
        scale = limit / (length if length > limit else limit)
        across[x], down[x] = a * scale, b * scale


@kernel
def _divergence(line: np.ndarray, across: np.ndarray, above: np.ndarray, below: np.ndarray) -> None:
    for x in range(len(line)):
        line[x] = across[x + 1] - across[x] + below[x] - above[x]


@kernel
def _step(
    current: np.ndarray,
    ahead: np.ndarray,
    inflow: np.ndarray,
    data: np.ndarray,
    rate: float,
    momentum: float,
) -> None:
    shrink = np.float32(1 / (1 + rate))
    for x in range(len(current)):
        old = current[x]
        new = (old + rate * (inflow[x] + data[x])) * shrink
        current[x], ahead[x] = new, new + momentum * (new - old)
