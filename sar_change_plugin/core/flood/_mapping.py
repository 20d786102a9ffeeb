"""From the evidence to dry, flood, and water that was there before."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._box import box_mean
from .._effort import GLANCE, HEAVY, LIGHT
from .._filters import local_maximum
from ..patches import Patches, find_patches
from ..rasters import Lazy, Raster, class_map, common_size, stacked, windowed
from ..scratch import stored
from ..tiling import Runner, Window
from ._evidence import Evidence

DRY, FLOOD, WATER = 0, 1, 2

_HIDDEN = 3
_CLEAR_DROP, _LONE_DROP, _LEAST_DROP = 4.2, 2.8, 0.4
_REACH, _FULL_SUPPORT, _VOTE = 15, 0.1, 5
_AS_DARK = -2.0
_EDGE_REACH = 2


class Knowledge(NamedTuple):
    """Each is positive where it holds.

    unfit: for water, by a DEM. shaded: likely so, by the image alone.
    usual: the earlier dates do not make this darkness unusual.
    """

    permanent: Raster | None = None
    unfit: Raster | None = None
    shaded: Raster | None = None
    usual: Raster | None = None


class FloodMap(NamedTuple):
    """classes: 255 where the radar cannot see. hidden: how many of those pixels lie in shadow."""

    classes: Raster
    floods: Patches
    hidden: int


def map_flood(
    evidence: Evidence,
    known: Knowledge,
    runner: Runner,
    min_pixels: int,
    pixel_areas: Raster | None = None,
) -> FloodMap:
    judging, labelling, keeping, counting = runner.split(HEAVY, LIGHT, LIGHT, GLANCE)
    rough = stored(_judged(evidence, known), judging)
    is_flood = windowed(lambda tile: tile == FLOOD, rough)
    floods = find_patches(stacked(is_flood), labelling, pixel_areas=pixel_areas)
    floods = floods.only(floods.pixels >= min_pixels)

    def final(window: Window) -> np.ndarray:
        tile = rough[window.key]
        is_small = (tile == FLOOD) & (floods.numbers[window.key] < 0)
        return class_map(np.where(is_small, DRY, tile), tile == _HIDDEN)

    classes = stored(Lazy(final, rough.shape, np.uint8), keeping)
    hidden = counting.map(lambda window: np.sum(rough[window.key] == _HIDDEN), rough.shape)
    return FloodMap(classes, floods, int(sum(hidden)))


def _judged(evidence: Evidence, known: Knowledge) -> Lazy:
    nowhere = np.broadcast_to(np.float32(0), common_size(*evidence[:3]))

    def judge(now: np.ndarray, was: np.ndarray, drop: np.ndarray, *facts: np.ndarray) -> np.ndarray:
        permanent, unfit, shaded, usual = (fact > 0 for fact in facts)
        gaps = np.float32(0) * (now + drop)

        def share(mask: np.ndarray, side: int) -> np.ndarray:
            return box_mean(mask + gaps, side)

        # A bank is half water, and darkens with the least shift between the dates.
        was_wet = permanent | (local_maximum(was, 1) > 0)
        is_open, is_clear = ~(was_wet | unfit | usual), drop > _CLEAR_DROP
        support = share(share((now > 0) & is_clear & is_open, _REACH), _REACH) / _FULL_SUPPORT
        support = np.minimum(support, 1)
        is_wet = now + evidence.leniency * support > 0
        darkened = drop > _LONE_DROP + (_LEAST_DROP - _LONE_DROP) * support
        darkened &= drop > evidence.edge * local_maximum(drop, _EDGE_REACH)
        flood = (share(is_wet & darkened & is_open, _VOTE) > 0.5) & ~(permanent | unfit)
        water = permanent | ((share(is_wet, _VOTE) > 0.5) & (was_wet | usual | ~is_clear) & ~unfit)
        hidden = (unfit | shaded) & (now > _AS_DARK) & (was_wet | ~is_clear) & ~permanent
        return class_map(np.select([hidden, flood, water], [_HIDDEN, FLOOD, WATER]), np.isnan(gaps))

    facts = (nowhere if one is None else one for one in known)
    return windowed(judge, *evidence[:3], *facts, halo=_REACH + _VOTE, dtype=np.uint8)
