"""Change through a series of dates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..rasters import NODATA_CLASS, Lazy, Raster, split_bands
from ..scratch import stored
from ..tiling import Runner, Window
from .detect import BRIGHTER, DARKER, NONE, detect_change

MAX_DATES = 250


class Step(NamedTuple):
    """Pixels in each class at one date; `ever` have changed by then."""

    darker: int
    brighter: int
    ever: int


@dataclass(frozen=True)
class History:
    """Byte maps. `first` and `last` are the index of the date that showed a change, or 0.

    A pixel is nodata only if it was never valid on both dates of a step.
    """

    count: Raster
    first: Raster
    last: Raster
    steps: list[Step]


def change_history(
    dates: Sequence[Sequence[Raster]],
    runner: Runner,
    *,
    against_first: bool = False,
    sensitivity: float = 1.0,
    min_pixels: int = 10,
) -> History:
    """Run `detect_change` from each date to the next, or from the first date to each.

    dates: in order, each a list of intensities with one per polarisation.
    """
    if not 2 <= len(dates) <= MAX_DATES:
        raise InputError(f"A history needs from 2 to {MAX_DATES} dates, not {len(dates)}.")
    shape = (3, *dates[0][0].shape)
    state: Raster = np.broadcast_to(np.uint8(NODATA_CLASS), shape)
    steps = []
    for index, part in enumerate(runner.split(*[1] * (len(dates) - 1)), 1):
        detecting, updating, counting = part.split(8, 2, 0.5)
        earlier = dates[0 if against_first else index - 1]
        found = detect_change(
            earlier, dates[index], detecting, sensitivity=sensitivity, min_pixels=min_pixels
        )
        state = stored(_updated(state, found.classes, index), updating)
        ever = _ever_changed(state, counting)
        steps.append(Step(found.pixels(DARKER), found.pixels(BRIGHTER), ever))
    count, first, last = split_bands(state)
    return History(count, first, last, steps)


def _updated(state: Raster, classes: Raster, index: int) -> Lazy:
    def produce(window: Window) -> np.ndarray:
        tile, found = np.array(state[window.key]), classes[window.key]
        count, first, last = tile
        seen = found != NODATA_CLASS
        tile[:, seen & (count == NODATA_CLASS)] = 0
        changed = seen & (found != NONE)
        first[changed & (count == 0)] = index
        last[changed] = index
        count[changed] += 1
        return tile

    return Lazy(produce, state.shape, np.uint8)


def _ever_changed(state: Raster, runner: Runner) -> int:
    def of_tile(window: Window) -> int:
        count = state[window.key][0]
        return int(np.count_nonzero((count != 0) & (count != NODATA_CLASS)))

    return sum(runner.map(of_tile, state.shape))
