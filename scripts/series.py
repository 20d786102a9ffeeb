"""Simulated series of backscatter and of coherence, whose truth is known."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

SIDE = 180
EVENT = np.zeros((SIDE, SIDE), bool)
EVENT[30:80, 20:70] = EVENT[120:150, 45:85] = True


def speckle(decibels: np.ndarray, random: np.random.Generator, looks: float = 4) -> np.ndarray:
    return np.float32(10 ** (decibels / 10) * random.gamma(looks, 1 / looks, np.shape(decibels)))


def fields(
    random: np.random.Generator,
    draw: str = "uniform",
    limits: tuple[float, float] = (-13, -7),
    side: int = 30,
) -> np.ndarray:
    return np.kron(getattr(random, draw)(*limits, (SIDE // side,) * 2), np.ones((side, side)))


def farmed_series(
    seed: int, earlier: int, event_db: float = -4.5, looks: float = 4
) -> list[np.ndarray]:
    """The right half's fields vary by 3 dB from date to date. The last date has the event."""
    random = np.random.default_rng(seed)
    ground, is_farmed = fields(random), np.arange(SIDE) >= SIDE // 2
    levels = [ground + is_farmed * fields(random, "normal", (0, 3)) for _ in range(earlier + 2)]
    levels[-1] = levels[-1] + event_db * EVENT
    return [speckle(level, random, looks) for level in levels]


def stepping_series(seed: int, step_db: float, dates: int = 10, at: int = 5) -> list[np.ndarray]:
    random = np.random.default_rng(seed)
    ground = fields(random)
    return [speckle(ground + step_db * EVENT * (n >= at), random) for n in range(dates)]


def sample_coherence(true: np.ndarray, random: np.random.Generator, looks: int = 25) -> np.ndarray:
    def draw() -> np.ndarray:
        return random.standard_normal((looks, *true.shape, 2)) @ np.array([1, 1j])

    first = draw()
    second = true * first + np.sqrt(1 - true**2) * draw()
    powers = (np.abs(first) ** 2).sum(axis=0) * (np.abs(second) ** 2).sum(axis=0)
    return np.float32(np.abs((first * second.conj()).sum(axis=0)) / np.sqrt(powers))


def town_coherence(random: np.random.Generator) -> np.ndarray:
    """Of a pair of the usual length."""
    smooth = ndimage.gaussian_filter(random.standard_normal((SIDE, SIDE)), 6)
    return np.clip(0.75 + 0.09 * smooth / smooth.std(), 0.4, 0.95)
