"""Simulated backscatter: a landscape, its speckle, and a flood."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage


class ChangePair(NamedTuple):
    before: np.ndarray
    after: np.ndarray
    truth: np.ndarray  # 0 none, 1 darker, 2 brighter


def speckled(reflectivity: np.ndarray, looks: float, rng: np.random.Generator) -> np.ndarray:
    """Intensity with uncorrelated gamma speckle of unit mean."""
    return (reflectivity * rng.gamma(looks, 1 / looks, reflectivity.shape)).astype(np.float32)


def smooth_field(shape: tuple[int, int], length: float, rng: np.random.Generator) -> np.ndarray:
    """A Gaussian random field of zero mean and unit variance, smoothed over `length` pixels."""
    field = ndimage.gaussian_filter(rng.standard_normal(shape), length, mode="wrap")
    return (field - field.mean()) / field.std()


def farmland(shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """Reflectivity of fields from −14 to −7 dB, crossed by a dark river."""
    centres = rng.random(shape) < 1 / 900
    centres.flat[0] = True
    nearest = ndimage.distance_transform_edt(~centres, return_distances=False, return_indices=True)
    level = rng.uniform(-14, -7, shape)[tuple(nearest)] + 0.5 * smooth_field(shape, 2, rng)
    level[_distance_to_river(shape) < 0.015] = -22
    return 10 ** (level / 10)


def flood_pair(shape: tuple[int, int], looks: float, rng: np.random.Generator) -> ChangePair:
    """Farmland before and after its river floods and two bright buildings go up."""
    before = farmland(shape, rng)
    distance = _distance_to_river(shape)
    flooded = (distance >= 0.015) & (distance < 0.06 + 0.035 * smooth_field(shape, 14, rng))
    truth = flooded.astype(np.uint8)
    rows, columns = shape
    for top, left in ((rows // 8, columns // 10), (3 * rows // 4, 5 * columns // 6)):
        truth[top : top + rows // 16, left : left + columns // 12] = 2
    after = np.select([truth == 1, truth == 2], [10**-2.2, 1.0], before)
    return ChangePair(speckled(before, looks, rng), speckled(after, looks, rng), truth)


def _distance_to_river(shape: tuple[int, int]) -> np.ndarray:
    """In image widths."""
    y, x = np.linspace(0, 1, shape[0])[:, None], np.linspace(0, 1, shape[1])
    return np.abs(x - 0.5 - 0.12 * np.sin(7 * y))
