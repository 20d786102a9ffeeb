"""NumPy twins of the general kernels that a first run needs: see `_jit.kernel_or`."""

from __future__ import annotations

import numpy as np


def box_mean(image: np.ndarray, window: int) -> np.ndarray:
    def summed(values: np.ndarray) -> np.ndarray:
        for _ in range(2):
            padded = np.pad(values, ((window // 2, (window - 1) // 2), (0, 0)))
            values = sum(padded[n : n + len(values)] for n in range(window)).T
        return values

    is_valid = image == image
    sums, counts = (
        summed(np.where(is_valid, image, 0).astype(float)),
        summed(is_valid.astype(float)),
    )
    return np.ascontiguousarray(sums / counts + image * 0, np.float32)


def counts(values: np.ndarray, start: float, per_unit: float, bins: int) -> np.ndarray:
    places = np.clip((values[np.isfinite(values)] - start) * per_unit, 0, bins - 1)
    return np.bincount(places.astype(int), minlength=bins)
