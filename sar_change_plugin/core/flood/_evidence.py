"""How wet the ground is, how wet it was, and how much it darkened: in dB, or the like of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._box import box_mean
from ..change._baseline import amplitude, steady_gain
from ..radiometry import dark_floor, decibels
from ..rasters import Raster, split_bands, stacked, windowed
from ..sampling import sample_blocks, sample_pixels
from ..tiling import Runner
from ..water._evidence import Band, smoothed_db, water_margin
from ..water._levels import scene_levels

# In amplitudes of ordinary land, which serve whether a picture shows amplitude or decibels.
_DB_PER_LAND = 14.0
_DARK, _WATER_LIMITS, _LEAST_DARK_SHARE = 0.5, (0.2, 0.35), 2e-4
_STRICT_SHARE = 0.275  # of the way from water to land
_BEYOND_WATER = 0.15
_SPECKLES_TO_BLACK = 7.0  # some 15 dB in a GRD


class Evidence(NamedTuple):
    """now, was: positive on sure water. drop: positive where it darkened.

    leniency: how far under 0 `now` may be beside a clear flood.
    edge: the least share of the drop nearby, where smoothing would widen the flood.
    """

    now: Raster
    was: Raster
    drop: Raster
    leniency: float
    edge: float = 0.0


class Relative(NamedTuple):
    """has_water: anything at all is dark enough. offset_db: taken for a difference of gain."""

    evidence: Evidence
    has_water: bool
    offset_db: float


def by_known_levels(before: Sequence[Raster], after: Sequence[Band], window: int) -> Evidence:
    """For calibrated images, with the polarisations in one order."""
    floors, strict = [band.levels.floor for band in after], np.float32(after[0].levels.strict)

    def drop(*tiles: np.ndarray) -> np.ndarray:
        total = np.zeros_like(tiles[0])
        for old, new, floor in zip(tiles[::2], tiles[1::2], 10 ** (np.array(floors) / 10)):
            total += decibels(old, floor) - decibels(new, floor)
        return box_mean(box_mean(total / len(floors), window), window - 2)

    both = [one for old, new in zip(before, after) for one in (old, new.intensity)]
    was = windowed(lambda tile: strict - tile, smoothed_db(before[0], floors[0], window))
    return Evidence(water_margin(after, window), was, windowed(drop, *both, halo=window), 0.5, 0.47)


def with_usual_black(before: Raster, after: Raster, runner: Runner) -> tuple[Raster, Raster]:
    """For pictures of decibels, whose zero may lie far under anything that they show."""
    blocks = [amplitude(one, 1) for one in sample_blocks(stacked(before, after), runner, count=48)]
    values = np.concatenate(blocks, axis=None)
    steps = np.concatenate([np.abs(one[0, :, 3:] - one[0, :, :-3]) for one in blocks], axis=None)
    speckle = np.nanmedian(steps) if np.isfinite(steps).any() else np.inf
    darkest, land = np.nanquantile(values, (0.01, 0.6))
    black = np.float32(max(min(darkest, land - _SPECKLES_TO_BLACK * speckle), 0))

    def darkened(tile: np.ndarray) -> np.ndarray:
        return np.maximum(amplitude(tile, 1) - black, 0) ** 2

    return (windowed(darkened, before), windowed(darkened, after)) if black else (before, after)


def by_the_scene(
    before: Sequence[Raster], after: Sequence[Raster], window: int, runner: Runner
) -> Relative:
    """For counts and pictures: water is far darker than the land was."""
    lands = np.array([_land_amplitude(one, window, runner) for one in before])
    gains = np.array([steady_gain(*pair, runner) for pair in zip(before, after)])
    scales, side = 1 / (np.array([lands, lands * gains]) * len(before)), window - 2

    def relative(*dates: np.ndarray) -> np.ndarray:
        old, new = (sum(map(amplitude, *date)) for date in zip(dates, scales))
        gaps = np.float32(0) * (old + new)
        return np.array([box_mean(box_mean(one + gaps, side), side) for one in (old, new)])

    means = windowed(relative, stacked(*before), stacked(*after), halo=side, bands=2)
    old, new = sample_pixels(means, runner, blocks=96).T
    water = float(np.clip(_median_under(new, _DARK), *_WATER_LIMITS))
    strict = water + _STRICT_SHARE * (1 - water)
    firm = min(_median_under(old, strict) + _BEYOND_WATER, strict)

    def margins(tile: np.ndarray) -> np.ndarray:
        return _DB_PER_LAND * np.array([strict - tile[1], firm - tile[0], tile[0] - tile[1]])

    now, was, drop = split_bands(windowed(margins, means, bands=3))
    has_water = bool(np.mean(new < strict) > _LEAST_DARK_SHARE)
    return Relative(Evidence(now, was, drop, 1.4), has_water, float(20 * np.log10(gains.min())))


def _median_under(values: np.ndarray, limit: float) -> float:
    dark = values[values < limit]
    return float(np.median(dark)) if dark.size > _LEAST_DARK_SHARE * values.size else 0.0


def _land_amplitude(intensity: Raster, window: int, runner: Runner) -> float:
    """Without the water behind the scene's shores, which may be most of it."""
    floor = float(decibels(np.float32(dark_floor(intensity, runner))))
    shores = scene_levels(smoothed_db(intensity, floor, window), window, floor, runner)
    means = windowed(lambda tile: box_mean(amplitude(tile, 1), window), intensity, halo=window)
    values = sample_pixels(means, runner, count=50_000, blocks=96)
    land = values[values > 10 ** (shores.lenient / 20)] if shores else values
    return float(np.quantile(land if land.size else values, 0.6)) or 1.0
