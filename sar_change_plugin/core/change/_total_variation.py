"""Total-variation denoising (Rudin, Osher and Fatemi 1992), which flattens noise but not edges."""

from __future__ import annotations

import numpy as np

from .._jit import kernel

# Each step carries information one pixel, so this is also the exact halo.
STEPS = 30


@kernel
def denoise(image: np.ndarray, weight: float) -> np.ndarray:
    """Chambolle and Pock's (2011) accelerated algorithm. Nothing flows to or from NaN."""
    height, width = image.shape
    result = image.copy()
    ahead = np.full((height + 1, width + 1), np.nan, np.float32)
    ahead[:height, :width] = image
    across = np.zeros((height, width + 1), np.float32)
    down = np.zeros((height + 1, width), np.float32)
    limit, zero, one = np.float32(weight), np.float32(0), np.float32(1)
    primal_step, dual_step = 1.0, 1 / 8
    for _ in range(STEPS):
        momentum = 1 / np.sqrt(1 + primal_step)
        tau, sigma, theta = np.float32(primal_step), np.float32(dual_step), np.float32(momentum)
        shrink = one / (one + tau)
        for row in range(height):
            here, right, below = ahead[row], ahead[row, 1:], ahead[row + 1]
            out_right, out_down = across[row, 1:], down[row + 1]
            for column in range(width):
                dx, dy = right[column] - here[column], below[column] - here[column]
                x = out_right[column] + sigma * (dx if dx == dx else zero)
                y = out_down[column] + sigma * (dy if dy == dy else zero)
                length = np.sqrt(x * x + y * y)
                scale = limit / (length if length > limit else limit)
                out_right[column], out_down[column] = x * scale, y * scale
            in_left, in_above, data, current = across[row], down[row], image[row], result[row]
            for column in range(width):
                flow = out_right[column] - in_left[column] + out_down[column] - in_above[column]
                value = (current[column] + tau * (flow + data[column])) * shrink
                here[column] = value + theta * (value - current[column])
                current[column] = value
        primal_step *= momentum
        dual_step /= momentum
    return result
