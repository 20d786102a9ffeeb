"""Rough surfaces of known height statistics."""

from __future__ import annotations

import numpy as np
from scipy import ndimage


def fung_chen_surface(
    shape: tuple[int, int],
    rms_height: float,
    correlation_length: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Independent Gaussian-correlated profiles, one in each row (Chamundeeswari 2009, eq. 5.6).

    The weights are normalised exactly: the printed factor is off for lengths near one pixel.
    """
    reach = int(np.ceil(2 * correlation_length))
    weights = np.exp(-2 * (np.arange(-reach, reach + 1) / correlation_length) ** 2)
    weights *= rms_height / np.linalg.norm(weights)
    return np.float32(ndimage.correlate1d(rng.standard_normal(shape), weights, mode="wrap"))
