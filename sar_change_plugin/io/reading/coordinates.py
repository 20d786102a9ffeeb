"""Where the pixels of an image in radar geometry lie: by rasters of degrees, or control points."""

from __future__ import annotations

from functools import lru_cache
from typing import Callable

import numpy as np

from ...core._effort import LIGHT, MEDIUM
from ...core._text import tr
from ...core.errors import InputError
from ...core.rasters import Lazy, Raster
from ...core.scratch import stored
from ...core.terrain._mesh import inverted
from ...core.terrain._orbit import earth_fixed
from ...core.terrain._sampling import bilinear
from ...core.tiling import Runner, Window, whole
from ..crs import nearest_turn, reproject
from ..grid import Grid
from ..map_grids import WGS84
from .alignment import centres_in

_PROBES, _PATCH, _NODES = 12, 24, 400
_MOST_METRES = 20_000


class ByControlPoints:
    """Or by any other placement that a grid has. outline: some longitudes and latitudes."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        edges = np.meshgrid(np.linspace(0, grid.columns, 21), np.linspace(0, grid.rows, 21))
        self.outline = np.array(reproject(*grid.to_map(*edges), grid.crs, WGS84))
        self.spacing = _spacing([self.outline]) / np.divide(grid.shape, 20)

    def positions(self, target: Grid, runner: Runner) -> Callable[[Window], np.ndarray]:
        return lru_cache(8)(
            lambda window: np.array(centres_in(window, target, self._grid))[::-1] - 0.5
        )


class ByRasters:
    """Of float64 degrees, with the image's pixels or a whole number of times as many."""

    def __init__(
        self, longitude: Raster, latitude: Raster, size: tuple[int, int], runner: Runner
    ) -> None:
        self.looks = (
            _looks_between(longitude.shape, size) if longitude.shape == latitude.shape else None
        )
        if not self.looks:
            raise InputError(
                tr(
                    "The image has {columns} × {rows} pixels, the longitudes {x_columns} × "
                    "{x_rows} and the latitudes {y_columns} × {y_rows}. "
                    "Give those of the whole image, before or after its multilooking."
                ).format(
                    columns=size[1],
                    rows=size[0],
                    x_columns=longitude.shape[1],
                    x_rows=longitude.shape[0],
                    y_columns=latitude.shape[1],
                    y_rows=latitude.shape[0],
                )
            )
        self._both, self._size = (longitude, latitude), size

        def survey(window: Window) -> tuple[np.ndarray, np.ndarray]:
            degrees = self._degrees(window)
            known = degrees[:, np.isfinite(degrees[0])]
            ways = (known[0], known[1], known[0] + known[1], known[0] - known[1])
            ends = [f(way) for way in ways for f in (np.argmin, np.argmax)] if known.size else []
            return known[:, ends], degrees[:, :_PATCH, :_PATCH].copy()

        ends, patches = zip(*runner.each(survey, whole(size).tiles(128)))
        self.outline = np.hstack(ends)
        if not self.outline.size or not (np.abs(self.outline).max(axis=1) <= (360, 90)).all():
            raise InputError(
                tr(
                    "The longitudes and latitudes are not degrees on Earth. Check that they are "
                    "not swapped, or in radians or metres."
                )
            )
        self.spacing = _spacing(list(patches[:: len(patches) // _PROBES**2 + 1]))
        if self.spacing.max() > _MOST_METRES:
            raise InputError(
                tr(
                    "By these longitudes and latitudes, neighbouring pixels lie {0:.0f} km apart. "
                    "Check that both are the right rasters."
                ).format(self.spacing.max() / 1000)
            )

    def positions(self, target: Grid, runner: Runner) -> Callable[[Window], np.ndarray]:
        x = nearest_turn(self.outline[0], self.outline[0, 0], 360)
        low = np.array([x.min(), self.outline[1].min()]) - 0.01
        steps = (np.array([x.max(), self.outline[1].max()]) + 0.01 - low) / (_NODES - 1)
        nodes = np.meshgrid(*(start + step * np.arange(_NODES) for start, step in zip(low, steps)))
        tables = (
            np.array(target.to_pixels(*reproject(nodes[0], nodes[1], WGS84, target.crs))[::-1])
            - 0.5
        )

        def on_map(window: Window) -> np.ndarray:
            east, north = self._degrees(window)
            places = (
                (north - low[1]) / steps[1],
                (nearest_turn(east, x[0], 360) - low[0]) / steps[0],
            )
            return np.array([bilinear(table, *places) for table in tables])

        keeping, indexing = runner.for_bands(4 * int(np.prod(self.looks))).split(MEDIUM, LIGHT)
        return lru_cache(8)(inverted(stored(Lazy(on_map, (2, *self._size)), keeping), indexing))

    def _degrees(self, window: Window) -> np.ndarray:
        """Processors fill with zeros."""
        down, across = self.looks or (1, 1)
        area = Window(
            window.top * down, window.bottom * down, window.left * across, window.right * across
        )
        part = area.overlap(whole(self._both[0].shape))
        both = np.array([one[part.key] for one in self._both])
        both[:, (both == 0).all(axis=0) | np.isnan(both).any(axis=0)] = np.nan
        if down * across == 1:
            return both
        both = np.pad(both, [(0, 0), *((0, a - b) for a, b in zip(area.shape, part.shape))], "edge")
        cells = both.reshape(2, window.shape[0], down, window.shape[1], across)
        first = cells[:, :, :1, :, :1]
        return (first + nearest_turn(cells - first, 0, 360)).mean(axis=(2, 4))


def _looks_between(fine: tuple[int, ...], coarse: tuple[int, int]) -> tuple[int, int] | None:
    """Processors drop or keep the last, partial pixel."""
    found = []
    for many, few in zip(fine, coarse):
        near = sorted({max(many // few, 1), -(many // -few)}, key=lambda n: abs(many / n - few))
        found += [n for n in near if few in (many // n, -(many // -n))][:1]
    return (found[0], found[1]) if len(found) == 2 else None


def _spacing(patches: list[np.ndarray]) -> np.ndarray:
    """Metres between the rows and between the columns of some longitudes and latitudes."""
    places, found = [earth_fixed(one[0], one[1], 0) for one in patches], []
    for axis in (1, 2):
        steps = np.concatenate(
            [np.linalg.norm(np.diff(one, axis=axis), axis=0) for one in places], None
        )
        found.append(np.median(steps[steps > 0]) if (steps > 0).any() else np.nan)
    if not np.isfinite(found).all():
        raise InputError(
            tr("The image's pixels all lie in one place or line. Check its coordinates.")
        )
    return np.array(found)
