"""The reference point: clicked, inherited or chosen, and then logged and stored."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.insar.reference import Pixel, UnusableReference, choose_reference, value_at
from ...core.rasters import Raster
from ...io.grid import Grid
from .._framework import Job, tr


class Reference(NamedTuple):
    pixel: Pixel
    value: float
    metadata: dict[str, str]

    @property
    def results(self) -> dict[str, int]:
        return {"REFERENCE_ROW": self.pixel[0], "REFERENCE_COLUMN": self.pixel[1]}


def reference_of(
    job: Job,
    values: Raster,
    quality: Raster | None,
    grid: Grid,
    stored: Mapping[str, str] | None = None,
) -> Reference:
    """`stored` is the input's metadata: an earlier step's point is kept if it is still valid."""
    runner = job.runner.silent()
    pixel = job.features.pixel("REFERENCE_POINT", grid)
    if pixel is None and stored:
        with suppress(KeyError, ValueError):  # UnusableReference is a ValueError too
            earlier = grid.pixel_at(float(stored["REFERENCE_X"]), float(stored["REFERENCE_Y"]))
            value_at(values, earlier, runner)
            pixel = earlier
    pixel = pixel or choose_reference(values, quality, runner)
    try:
        value = value_at(values, pixel, runner)
    except UnusableReference as error:
        raise InputError(
            tr(
                "The reference point is on masked ground or outside the image. The nearest valid "
                "place is {place}."
            ).format(place=place_of(error.nearest, grid))
        ) from None
    return reference_at(job, pixel, grid, value)


def reference_at(job: Job, pixel: Pixel, grid: Grid, value: float = 0.0) -> Reference:
    job.log.info(tr("Results are relative to {place}.").format(place=place_of(pixel, grid)))
    x, y = _centre(pixel, grid)
    keys = {
        "REFERENCE_ROW": pixel[0],
        "REFERENCE_COLUMN": pixel[1],
        "REFERENCE_X": x,
        "REFERENCE_Y": y,
    }
    return Reference(pixel, value, {key: str(item) for key, item in keys.items()})


def write_reference(job: Job, reference: Reference | None, grid: Grid) -> None:
    """The layer of `_parameters.reference_layer`; empty if its place is not known."""
    if job.outputs.wanted("REFERENCE_LAYER"):
        places = [_centre(reference.pixel, grid)] if reference else []
        job.outputs.points("REFERENCE_LAYER", places, grid, tr("Reference"))


def _centre(pixel: Pixel, grid: Grid) -> tuple[float, float]:
    x, y = grid.to_map(np.array([pixel[1] + 0.5]), np.array([pixel[0] + 0.5]))
    return float(x[0]), float(y[0])


def place_of(pixel: Pixel, grid: Grid) -> str:
    return tr("{0:.10g},{1:.10g} (row {2}, column {3})").format(*_centre(pixel, grid), *pixel)
