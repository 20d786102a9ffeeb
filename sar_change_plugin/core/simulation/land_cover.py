"""A simulated landscape of water, vegetation and town."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .backscatter import ChangePair, smooth_field, speckled


class LandCover(NamedTuple):
    intensity: np.ndarray
    truth: np.ndarray  # 1 water, 2 vegetation, 3 urban


def land_cover(shape: tuple[int, int], looks: float, rng: np.random.Generator) -> LandCover:
    """Calm water at −22 dB, gently varying vegetation at −12 dB, and a rough town at −5 dB."""
    rows, columns = np.indices(shape) / np.array(shape)[:, None, None]
    wobble = 0.03 * smooth_field(shape, max(shape) / 20, rng)
    truth = np.full(shape, 2, np.uint8)
    truth[np.hypot(rows - 0.4, columns - 0.55) + wobble < 0.3] = 3
    truth[columns + 0.3 * rows + wobble < 0.45] = 1
    vegetation = -12 + smooth_field(shape, 3, rng)
    town = -5 + 4 * smooth_field(shape, 0.8, rng)
    level = np.choose(truth - 1, [np.full(shape, -22.0), vegetation, town])
    return LandCover(speckled(10 ** (level / 10), looks, rng), truth)


def rubble_pair(shape: tuple[int, int], looks: float, rng: np.random.Generator) -> ChangePair:
    """A town whose centre loses its fine pattern of walls and shadows, at the same brightness."""
    rows, columns = np.indices(shape)
    walls = rng.choice([-1, 1], shape)
    before = 0.3 * (1 + 0.8 * walls)
    truth = np.hypot(rows / shape[0] - 0.5, columns / shape[1] - 0.5) < 0.25
    after = np.where(truth, 0.3, before)
    return ChangePair(speckled(before, looks, rng), speckled(after, looks, rng), np.uint8(truth))
