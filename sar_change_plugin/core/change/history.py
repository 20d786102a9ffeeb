"""Change through a series of dates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from .._effort import GLANCE, HEAVY, LIGHT
from .._text import tr
from ..errors import InputError, NoValidPixels
from ..rasters import (
    NODATA_CLASS,
    Lazy,
    Raster,
    class_map,
    common_size,
    read,
    split_bands,
    stacked,
    windowed,
)
from ..scratch import stored
from ..tiling import Runner, Window
from . import indices, intersection
from ._gaps import first_valid, gains_of, with_specks
from ._omnibus import omnibus_classes
from ._robust_indices import levelled
from .detect import BRIGHTER, DARKER, NONE, detect_change
from .preparation import prepared_pair

MAX_DATES = 250


class Method(Enum):
    """The votes give the cumulative map of Chamundeeswari (2009, §6.2.5)."""

    DETECT = 0
    ROBUST_VOTE = 1
    PUBLISHED_VOTE = 2
    OMNIBUS = 3


class Step(NamedTuple):
    """Pixels in each class at one date; `ever` have changed by then."""

    darker: int
    brighter: int
    ever: int


class Areas(NamedTuple):
    """The ground that the pixels of a `Step` cover."""

    darker: float
    brighter: float
    ever: float


@dataclass(frozen=True)
class History:
    """Byte maps. `first` and `last` are the index of the date that showed a change, or 0.

    A pixel is nodata only if it was not valid on two dates.
    direction: 0 if it never changed, DARKER or BRIGHTER if only so, and 3 if both.
    """

    count: Raster
    first: Raster
    last: Raster
    steps: list[Step]
    areas: list[Areas] = field(default_factory=list)
    direction: Raster = field(default_factory=lambda: np.zeros((0, 0), np.uint8))


def change_history(
    dates: Sequence[Sequence[Raster]],
    runner: Runner,
    *,
    against_first: bool = False,
    sensitivity: float = 1.0,
    min_pixels: int = 10,
    method: Method = Method.DETECT,
    pixel_areas: Raster | None = None,
    significance: float = 1e-4,
) -> History:
    """Map change from each date to the next, or from the first date to each.

    A pixel that lacks a date is compared across it.

    dates: in order, each a list of intensities with one per polarisation.
    sensitivity, min_pixels: for `detect_change`; the votes have no such settings.
    pixel_areas: the ground that each pixel covers; without it, `areas` stays empty.
    significance: of the omnibus test, which compares each date with all since the last change.
    """
    if not 2 <= len(dates) <= MAX_DATES:
        raise InputError(
            tr("A history needs from 2 to {max_dates} dates, not {count}.").format(
                max_dates=MAX_DATES, count=len(dates)
            )
        )
    if len({*map(len, dates)}) > 1:
        raise InputError(
            tr("Give each date as a list, with the same polarisations in the same order.")
        )
    common_size(*(image for images in dates for image in images))
    size, gains = dates[0][0].shape, gains_of(dates, runner.silent())
    unseen = np.broadcast_to(np.uint8(NODATA_CLASS), (4, *size))
    if method is Method.OMNIBUS:
        testing, updating, counting = runner.for_bands(4 * gains.size).split(HEAVY, LIGHT, LIGHT)
        classes = stored(omnibus_classes(dates, gains, significance, runner.silent()), testing)
        sums = _sums(unseen, classes, pixel_areas, counting)
        return _history(stored(_updated(unseen, classes, 1), updating), sums, pixel_areas)

    def compared(index: int, runner: Runner) -> Raster:
        order = np.arange(index)[:: 1 if against_first else -1]
        earlier = [
            first_valid([dates[n][band] for n in order], gains[order, band], later)
            for band, later in enumerate(dates[index])
        ]
        try:
            if method is not Method.DETECT:
                return _voted(earlier, dates[index], method, runner)
            options: dict[str, Any] = {"sensitivity": sensitivity, "min_pixels": min_pixels}
            return detect_change(
                earlier, dates[index], runner, sizes=False, keeps_change=False, **options
            ).classes
        except NoValidPixels:  # this date is the first on its ground
            return unseen[0]

    state: Raster = unseen
    previous, steps = None, []
    for index, part in enumerate(runner.evenly(len(dates) - 1), 1):
        detecting, keeping, counting, updating = part.split(HEAVY, LIGHT, GLANCE, LIGHT)
        own = stored(compared(index, detecting), keeping)
        classes = stacked(own if previous is None else with_specks(own, previous))
        steps.append(_sums(state, classes, pixel_areas, counting))
        state, previous = stored(_updated(state, classes, index), updating), own
    return _history(state, np.concatenate(steps), pixel_areas)


def _history(state: Raster, sums: np.ndarray, pixel_areas: Raster | None) -> History:
    if not sums[:, 0, 3].any():
        raise NoValidPixels
    count, first, last, direction = split_bands(state)
    steps = [Step(*map(int, row[:3])) for row in sums[:, 0]]
    areas = [] if pixel_areas is None else [Areas(*row[:3].tolist()) for row in sums[:, 1]]
    return History(count, first, last, steps, areas, direction)


def _voted(
    before: Sequence[Raster], after: Sequence[Raster], method: Method, runner: Runner
) -> Lazy:
    """Change in any polarisation, darker or brighter by those that show it."""
    ballot_of, min_votes = {
        Method.ROBUST_VOTE: (intersection.robust_ballot, intersection.ROBUST_VOTES),
        Method.PUBLISHED_VOTE: (intersection.published_ballot, intersection.PUBLISHED_VOTES),
    }[method]
    *parts, keeping = runner.split(*[HEAVY] * len(before), LIGHT)
    maps, ratios = [], []
    for first, second, part in zip(before, after, parts):
        maps.append(ballot_of(first, second, part).changed(min_votes))
        x, y = prepared_pair(first, second, part, lee_window=0, floor=True, logs=True)
        ratios.append(indices.of_means(np.subtract, levelled(x, y, part.silent()), x, 5))

    def classify(marked: np.ndarray, ratio: np.ndarray) -> np.ndarray:
        kinds = np.where(np.nansum(marked * ratio, axis=0) < 0, DARKER, BRIGHTER)
        return class_map(kinds * (marked > 0).any(axis=0), np.isnan(marked).all(axis=0))

    return stored(windowed(classify, stacked(*maps), stacked(*ratios), dtype=np.uint8), keeping)


def _updated(state: Raster, classes: Raster, start: int) -> Lazy:
    """classes: a band for each date from `start` on."""

    def produce(window: Window) -> np.ndarray:
        tile = np.array(state[window.key])
        count, first, last, direction = tile
        for index, found in enumerate(classes[window.key], start):
            seen = found != NODATA_CLASS
            tile[:, seen & (count == NODATA_CLASS)] = 0
            changed = seen & (found != NONE)
            first[changed & (count == 0)] = index
            last[changed] = index
            count[changed] += 1
            direction[changed] |= found[changed]
        return tile

    return Lazy(produce, state.shape, np.uint8)


def _sums(state: Raster, classes: Raster, areas: Raster | None, runner: Runner) -> np.ndarray:
    """(dates, pixels and area, 4): what is darker, brighter, has ever changed, and is seen."""

    def of_tile(window: Window) -> np.ndarray:
        count, sizes = state[window.key][0], None if areas is None else read(areas, window)
        ever, rows = (count != 0) & (count != NODATA_CLASS), []
        for found in classes[window.key]:
            masks = [found == DARKER, found == BRIGHTER]
            ever = ever | masks[0] | masks[1]
            ground = [0 if sizes is None else sizes[one].sum(dtype=float) for one in (*masks, ever)]
            pixels = [*map(np.count_nonzero, (*masks, ever, found != NODATA_CLASS))]
            rows.append([pixels, [*ground, 0]])
        return np.array(rows, float)

    return sum(runner.map(of_tile, state.shape), np.zeros((classes.shape[0], 2, 4)))
