"""The incidence across a result, kept in its metadata as a plane on the map."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ...core.errors import NoValidPixels
from ...core.rasters import Raster, coordinates, stacked
from ...core.sampling import sample_pixels
from ...core.tiling import Runner
from ..grid import Grid
from ..products.description import Description

_KEY = "INCIDENCE_PLANE"  # degrees at x = y = 0, and for each unit of x and of y
_MOST_OFF = 12.0  # degrees from the middle one; more means that the raster was reprojected


def incidence_plane(angles: Raster, grid: Grid, runner: Runner) -> dict[str, str]:
    with suppress(NoValidPixels):
        sample = sample_pixels(
            stacked(angles, coordinates(grid.shape)), runner, count=2000, blocks=64
        )
        degrees, rows, columns = np.float64(sample.T)
        places = np.column_stack(grid.to_map(columns + 0.5, rows + 0.5))
        slopes = np.linalg.lstsq(
            places - places.mean(axis=0), degrees - degrees.mean(), rcond=None
        )[0]
        terms = degrees.mean() - places.mean(axis=0) @ slopes, *slopes
        return {_KEY: " ".join(f"{term:.12g}" for term in terms)}
    return {}


def incidence_at(layer: Description, x: float, y: float) -> float | None:
    with suppress(KeyError, ValueError):
        degrees = float(np.array(layer.metadata[_KEY].split(), float) @ (1, x, y))
        if layer.incidence and abs(degrees - layer.incidence) < _MOST_OFF:
            return degrees
    return layer.incidence
