"""Joins the frames of one date or one pair."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...core._text import tr
from ...core.errors import InputError, NoValidPixels
from ...core.rasters import Lazy, Raster, placed, pointwise, read, windowed
from ...core.sampling import sample_pixels
from ...core.tiling import Runner, Window
from ..log import Log
from .alignment import footprint, on_grid
from .image import Image

_MOST_PIXELS = 2**34


def mosaic(frames: list[Image], log: Log, runner: Runner, *, has_constants: bool) -> Image:
    """Where frames overlap, the earlier one is used.

    has_constants: each has an arbitrary one, as unwrapped phase has; they are matched at the seam.
    """
    first = frames[0]
    if len(frames) == 1:
        return first
    if not all(frame.grid.transform for frame in frames):
        raise InputError(
            tr(
                "{first_name} and {frames_name} are of the same time, but have no map grid to join "
                "them on. Remove one, or warp them."
            ).format(first_name=first.name, frames_name=frames[1].name)
        )
    tops, bottoms, lefts, rights = zip(*(footprint(one.grid, first.grid) for one in frames))
    grid = first.grid.cropped(Window(min(tops), max(bottoms), min(lefts), max(rights)))
    if grid.rows * grid.columns > _MOST_PIXELS:
        raise InputError(
            tr(
                "{first_name} and {frames_name} are of the same time, but lie too far apart to "
                "join. Remove one, or check their CRS."
            ).format(first_name=first.name, frames_name=frames[1].name)
        )
    parts = [on_grid(frame, replace(first, grid=grid), log) for frame in frames]
    if has_constants:
        parts = _levelled(parts, frames, log, runner)
    log.info(
        tr("{first_name} is joined with {one}.").format(
            first_name=first.name, one=", ".join(one.name for one in frames[1:])
        )
    )
    return replace(first, raster=joined(parts), grid=grid)


def joined(parts: list[Raster]) -> Lazy:
    """Of rasters on one grid, the first that has a value."""

    def produce(window: Window) -> np.ndarray:
        tile = read(parts[0], window)
        for part in parts[1:]:
            if (gaps := np.isnan(tile)).any():
                tile = np.where(gaps, read(part, window), tile)
        return tile

    return Lazy(produce, parts[0].shape, parts[0].dtype)


def _levelled(parts: list[Raster], frames: list[Image], log: Log, runner: Runner) -> list[Raster]:
    tied, waiting = parts[:1], list(range(1, len(parts)))
    while waiting:
        steps = ((index, _step(joined(tied), parts[index], runner)) for index in waiting)
        found = next(((index, step) for index, step in steps if step is not None), None)
        if found is None:
            break
        waiting.remove(found[0])
        tied.append(_less(parts[found[0]], found[1]))
    for index in waiting:
        log.warning(
            tr(
                "{index_name} does not touch {frames_name}, so its phase cannot be tied to it, and "
                "it is left out. Run it on its own."
            ).format(index_name=frames[index].name, frames_name=frames[0].name)
        )
    return tied


def _less(part: Raster, step: float) -> Raster:
    return pointwise(lambda tile: tile - np.float32(step), part)


def _step(fixed: Raster, part: Raster, runner: Runner) -> float | None:
    """Where they overlap, or else between the pixels on the two sides of the seam."""
    for rows, columns in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)):
        steps = windowed(np.subtract, placed(part, rows, columns, part.shape), fixed)
        with suppress(NoValidPixels):
            return float(np.median(sample_pixels(steps, runner, count=20_000, blocks=16)))
    return None
