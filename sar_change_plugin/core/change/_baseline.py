"""What is usual at each pixel: its level on earlier dates, and how far it strays from that."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._box import box_mean
from .._filters import local_maximum
from .._jit import kernel
from ..errors import NoValidPixels
from ..radiometry import decibels
from ..rasters import Lazy, Raster, common_size, read, stacked, windowed
from ..sampling import sample_blocks
from ..tiling import Runner, Window
from ._packed import Packed
from ._ratio import usual_amplitude

WINDOW = 7
ENOUGH_DATES = 6  # for the scatter to stand alone
HALO = WINDOW // 2 + 3

_POOL = 3
_FLOOR = np.float32(0.2**2)  # as in the ratio of two dates
_ODD_SIGMAS, _ODD_DB, _DATES_FOR_ODD = 5.0, 3.0, 4
_MOST_DARK = 3  # dates; a flood can last over several passes
_LOWEST, _HIGHEST = 4, 4 + 2 * _MOST_DARK
_RARE, _MOST_SIGMAS = 5e-4, 5.5
_STEADY_DB = 3.5
_CACHED_PIXELS = 50_000_000  # of striped files, which are decoded a whole row at a time


class Baseline(NamedTuple):
    """usual: an intensity, in the units of the last date. scatter: in dB, of means over WINDOW.

    scales: what takes each date's amplitude to one on ordinary ground.
    """

    usual: Raster
    scatter: Raster
    dates: Sequence[Raster]
    scales: np.ndarray

    @property
    def sigmas(self) -> float:
        """The scatters that a new date of unchanged ground exceeds once in a thousand times."""
        from scipy.special import stdtrit

        count = len(self.dates)
        return float(min(-stdtrit(count - 1, _RARE), _MOST_SIGMAS) * np.sqrt(1 + 1 / count))

    def scale_of(self, later: Raster, runner: Runner) -> np.float32:
        return np.float32(self.scales[-1] / steady_gain(self.dates[-1], later, runner))

    def surprise(self, later: Raster, scale: np.float32) -> Lazy:
        """The change in scatters, negative where it is darker."""

        def of_tile(usual: np.ndarray, scatter: np.ndarray, new: np.ndarray) -> np.ndarray:
            return surprise(amplitude(usual, self.scales[-1]), scatter, amplitude(new, scale))

        return windowed(of_tile, self.usual, self.scatter, later, halo=WINDOW // 2)


def baseline_of(dates: Sequence[Raster], runner: Runner, normalise: bool = True) -> Baseline:
    """From two or more intensities, read one after the other. The last sets the units."""
    size, quiet = common_size(*dates), runner.silent()
    sample = np.concatenate(sample_blocks(dates[-1], quiet, count=32), axis=None)
    level = usual_amplitude(amplitude(sample[np.isfinite(sample)], 1)) or 1.0
    gains = [steady_gain(dates[-1], one, quiet) if normalise else 1 for one in dates[:-1]]
    scales = np.float32(1 / (level * np.array([*gains, 1])))

    def produce(window: Window) -> np.ndarray:
        padded = window.grown(HALO, size)
        tiles = (amplitude(read(one, padded), scale) for one, scale in zip(dates, scales))
        usual, scatter = usual_and_scatter(tiles, padded.shape)
        return np.array([2 * decibels(usual, 1e-6), 10 * scatter])[window.within(padded).key]

    side = runner.tile_size
    while side > 128 and side * size[1] * len(dates) > _CACHED_PIXELS:
        side //= 2
    packed = Packed(Lazy(produce, (2, *size)), replace(runner, tile_size=side))
    packed.files.fill(runner)
    gain, exponent = np.float32(level**2), np.float32(np.log(10) / 10)
    usual = windowed(lambda tile: gain * np.exp(exponent * tile), packed.band(0))
    return Baseline(usual, windowed(lambda tile: tile / 10, packed.band(1)), dates, scales)


def steady_gain(first: Raster, other: Raster, runner: Runner) -> float:
    """The other's amplitude over the first's on unchanged ground; 1 if they share none."""
    with suppress(NoValidPixels):
        blocks = sample_blocks(stacked(first, other), runner, count=24)
        means = [
            [box_mean(one, WINDOW)[::3, ::3].ravel() for one in amplitude(b, 1)] for b in blocks
        ]
        old, new = np.concatenate(means, axis=1)
        # Water changes with the wind, and can be most of a scene.
        if (lit := (old > np.nanquantile(old, 0.9) / 3) & (new > 0)).any():
            return 10 ** (_upper_mode(20 * np.log10(new[lit] / old[lit])) / 20)
    return 1.0


def amplitude(intensity: np.ndarray, scale: float | np.float32) -> np.ndarray:
    return np.sqrt(np.maximum(intensity, 0)) * np.float32(scale)


def usual_and_scatter(
    amplitudes: Iterable[np.ndarray], shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Without the few dates, if any, that lie far from all the others: an earlier flood, a ship."""
    sums = np.zeros((shape[0] * shape[1], _HIGHEST + 2), np.float32)
    sums[:, _LOWEST:_HIGHEST:2], sums[:, _HIGHEST] = np.inf, -np.inf
    for tile in amplitudes:
        _add_date(sums, _smooth_db(tile).reshape(-1), tile.reshape(-1))
    usual, variance = _summed_up(sums).reshape(2, *shape)
    # Means that straddle a field's edge show only part of its scatter.
    return usual, np.sqrt(local_maximum(box_mean(variance, _POOL), 2))


def surprise(usual: np.ndarray, scatter: np.ndarray, new: np.ndarray) -> np.ndarray:
    gaps = np.float32(0) * (usual + new)
    change = _smooth_db(new + gaps) - _smooth_db(usual + gaps)
    return change / np.where(scatter > 0, np.maximum(scatter, np.float32(0.05)), np.float32(1))


def _smooth_db(amplitudes: np.ndarray) -> np.ndarray:
    return decibels(box_mean(amplitudes, WINDOW) ** 2 + _FLOOR)


def _upper_mode(change_db: np.ndarray) -> float:
    """A flood can darken most of a scene, but little brightens more than a fifth of one."""
    level = float(np.quantile(change_db, 0.8, method="nearest"))
    for _ in range(4):
        level = float(
            np.quantile(change_db[np.abs(change_db - level) < _STEADY_DB], 0.5, method="nearest")
        )
    return level


@kernel
def _add_date(sums: np.ndarray, levels: np.ndarray, amplitudes: np.ndarray) -> None:
    """sums: count, dB, squares, amplitude; then dB and amplitude of the lowest, and the highest."""
    for x in range(len(levels)):
        level, value = levels[x], amplitudes[x]
        if level == level:
            sums[x, 0] += 1
            sums[x, 1] += level
            sums[x, 2] += level * level
            sums[x, 3] += value
            if level > sums[x, _HIGHEST]:
                sums[x, _HIGHEST], sums[x, _HIGHEST + 1] = level, value
            for place in range(_LOWEST, _HIGHEST, 2):
                if level < sums[x, place]:
                    level, sums[x, place] = sums[x, place], level
                    value, sums[x, place + 1] = sums[x, place + 1], value


@kernel
def _summed_up(sums: np.ndarray) -> np.ndarray:
    result = np.full((2, len(sums)), np.nan, np.float32)
    for x in range(len(sums)):
        own = sums[x]
        count, total, squares, amplitudes = own[0], own[1], own[2], own[3]
        is_dark = 2 * total > count * (own[_LOWEST] + own[_HIGHEST])
        most = min(int(count) // 3, _MOST_DARK if is_dark else 1) * (count >= _DATES_FOR_ODD)
        rest = count, total, squares, amplitudes
        for dropped in range(most):
            place = _LOWEST + 2 * dropped if is_dark else _HIGHEST
            level = own[place]
            rest = (
                rest[0] - np.float32(1),
                rest[1] - level,
                rest[2] - level * level,
                rest[3] - own[place + 1],
            )
            mean = rest[1] / rest[0]
            variance = (rest[2] - rest[1] * mean) / (rest[0] - 1)
            if (level - mean) ** 2 > max(_ODD_SIGMAS**2 * variance, _ODD_DB**2 * (dropped + 1)):
                count, total, squares, amplitudes = rest
        if count > 0:
            result[0, x] = amplitudes / count
        if count > 1:
            result[1, x] = max(squares - total * total / count, 0) / (count - 1)
    return result
