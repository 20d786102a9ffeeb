"""Phase ramps, such as the flat-earth fringes of a pair."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..rasters import Raster, windowed
from ..sampling import sample_blocks
from ..tiling import Runner, Window


class Ramp(NamedTuple):
    """The phase at a pixel is `rows[row] + columns[column]`."""

    rows: np.ndarray
    columns: np.ndarray

    @classmethod
    def linear(cls, shape: Sequence[int], per_row: float = 0, per_column: float = 0) -> Ramp:
        return cls(
            per_row * np.arange(shape[0], dtype=float),
            per_column * np.arange(shape[1], dtype=float),
        )

    def removers(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """The factors, by row and by column, that take the ramp out of a tile."""
        _, down, across = window.key
        return np.complex64(np.exp(-1j * self.rows[down])), np.complex64(
            np.exp(-1j * self.columns[across])
        )


def fringe_rate(
    reference: Raster, secondary: Raster, runner: Runner, less: Ramp | None = None
) -> tuple[float, float]:
    """The interferogram's strongest fringes, in radians per row and per column.

    less: a ramp to take out first.
    """

    def multiply(first: np.ndarray, second: np.ndarray, window: Window) -> np.ndarray:
        return first * second.conj() * (np.outer(*less.removers(window)) if less else 1)

    interferogram = windowed(multiply, reference, secondary, dtype=np.complex64, located=True)
    blocks = sample_blocks(interferogram, runner, count=9, side=512)
    return strongest_rate([unit(block) for block in blocks])


def strongest_rate(blocks: Sequence[np.ndarray]) -> tuple[float, float]:
    """Of complex blocks, in radians per row and per column."""
    size = [2 * max(block.shape[axis] for block in blocks) for axis in (0, 1)]
    power = sum(np.abs(fft.fft2(block, size)) ** 2 for block in blocks)
    peak = np.unravel_index(np.argmax(power), size)
    rates = np.array([2 * np.pi * fft.fftfreq(side)[index] for side, index in zip(size, peak)])
    steps = np.array([0, *range(-8, 0), *range(1, 9)]) / 8  # zero first, so that a tie stays put
    for span in (1, 1 / 8, 1 / 64):
        tried = rates[:, None] + 2 * np.pi * span * steps / np.array(size)[:, None]
        power = sum(np.abs(spectrum_at(block, -tried[0], -tried[1])) ** 2 for block in blocks)
        rates = tried[(0, 1), np.unravel_index(np.argmax(power), (len(steps),) * 2)]
    return float(rates[0]), float(rates[1])


def spectrum_at(block: np.ndarray, per_row: np.ndarray, per_column: np.ndarray) -> np.ndarray:
    """Σ block × exp(i(a·row + b·column)) for each a in `per_row` and b in `per_column`."""
    down = np.exp(1j * np.outer(per_row, np.arange(block.shape[0])))
    return down @ block @ np.exp(1j * np.outer(np.arange(block.shape[1]), per_column))


def unit(values: np.ndarray) -> np.ndarray:
    """Complex values scaled to length 1; zero where there is no phase."""
    length = np.abs(values)
    return np.divide(values, length, out=np.zeros_like(values), where=length > 0)
