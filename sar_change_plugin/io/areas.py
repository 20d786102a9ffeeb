"""The true area of a grid's pixels, on the ellipsoid."""

from __future__ import annotations

import numpy as np

from ..core.rasters import Lazy
from ..core.tiling import Window
from ._gdal import spatial_reference
from .crs import reproject
from .grid import Grid

_TOLERANCE = 2e-5  # of the interpolation between measured pixels
_MOST_NODES = 10_000
_WGS84 = 6_378_137.0, 6_356_752.314245


def pixel_areas(grid: Grid) -> Lazy | None:
    """Square metres for each pixel; None if the grid has no place on the globe.

    `core.areas.class_areas` adds them up over a class map.
    """
    if not grid.crs or not (grid.transform or grid.is_curved):
        return None
    reference = spatial_reference(grid.crs)
    if not (reference.IsGeographic() or reference.IsProjected()):
        return None
    rows, columns, measured = _lattice(grid)
    if np.isnan(measured).all():
        return None
    nodes = _filled(_filled(measured).T).T.astype(np.float32)

    def produce(window: Window) -> np.ndarray:
        across = _between(nodes.T, columns, np.arange(window.left, window.right))
        return _between(np.ascontiguousarray(across.T), rows, np.arange(window.top, window.bottom))

    return Lazy(produce, grid.shape)


def metres_across(grid: Grid) -> float | None:
    """The grid's width, by the pixel in its middle."""
    if pixel_areas(grid) is None:
        return None
    x, y = grid.columns / 2, grid.rows / 2
    return (
        grid.columns * float(ground_lengths(np.array([[x - 0.5, y, x + 0.5, y]]), grid)[0]) or None
    )


def ground_lengths(edges: np.ndarray, grid: Grid) -> np.ndarray:
    """Metres, for rows of column, row, column, row; pixels where there are no `pixel_areas`."""
    if not len(edges) or pixel_areas(grid) is None:
        return np.hypot(*(edges[:, 2:] - edges[:, :2]).T)
    space, _ = _in_space(grid, edges[:, ::2], edges[:, 1::2])
    return np.nan_to_num(np.linalg.norm(space[..., 1] - space[..., 0], axis=0))


def _lattice(grid: Grid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows, columns and their areas, made finer along each axis until straight lines will do."""
    counts = [min(size, 9) for size in grid.shape]
    while True:
        rows, columns = (np.linspace(0, size - 1, n) for size, n in zip(grid.shape, counts))
        areas = _measured(grid, *np.meshgrid(columns + 0.5, rows + 0.5))
        errors = [
            _error(along) if count < size else 0
            for along, count, size in zip((areas, areas.T), counts, grid.shape)
        ]
        if max(errors) < _TOLERANCE or areas.size > _MOST_NODES:
            return rows, columns, areas
        for axis, error in enumerate(errors):
            if error >= max(_TOLERANCE, max(errors) / 4):
                counts[axis] = min(2 * counts[axis] - 1, grid.shape[axis])


def _error(areas: np.ndarray) -> float:
    """Of linear interpolation down the columns. The rim of the globe counts as large."""
    if np.diff(np.isnan(areas), axis=0).any():
        return 1.0
    bend = np.abs(np.diff(areas, 2, axis=0)) / np.maximum(areas[1:-1], 1e-12)
    return float(np.nan_to_num(bend).max()) / 8


def _measured(grid: Grid, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """From each pixel's two axes in space, where poles and the antimeridian are nothing special."""
    steps = np.array([[0.25, -0.25, 0, 0], [0, 0, 0.25, -0.25]])[..., None, None]
    space, lat = _in_space(grid, columns + steps[0], rows + steps[1])
    product = np.cross(space[:, 0] - space[:, 1], space[:, 2] - space[:, 3], axis=0)
    on_globe = np.abs(lat.mean(axis=0)) < np.pi / 2 + 1e-9
    return np.where(on_globe, 4 * np.linalg.norm(product, axis=0), np.nan)


def _in_space(grid: Grid, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Metres from the Earth's centre along three axes, and the latitude in radians."""
    geographic = spatial_reference(grid.crs).CloneGeogCS()
    x, y = grid.to_map(columns, rows)
    if not spatial_reference(grid.crs).IsGeographic():
        x, y = reproject(x, y, grid.crs, geographic.ExportToWkt())
    lon, lat = x * geographic.GetAngularUnits(), y * geographic.GetAngularUnits()
    a, b = geographic.GetSemiMajor(), geographic.GetSemiMinor()
    if a == b and abs(a / _WGS84[0] - 1) < 0.01:  # a sphere only stands in for the Earth
        a, b = _WGS84
    normal = a * a / np.hypot(a * np.cos(lat), b * np.sin(lat))
    ring, height = normal * np.cos(lat), normal * (b / a) ** 2 * np.sin(lat)
    return np.stack([ring * np.cos(lon), ring * np.sin(lon), height]), lat


def _filled(areas: np.ndarray) -> np.ndarray:
    """Nodes off the globe take the value of their row's neighbours, which may border on data."""
    places, filled = np.arange(areas.shape[1]), areas.copy()
    for row in filled:
        if (known := np.isfinite(row)).any():
            row[:] = np.interp(places, places[known], row[known])
    return filled


def _between(values: np.ndarray, places: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Linear interpolation along the first axis."""
    index, share = np.divmod(np.interp(wanted, places, np.arange(len(places))), 1)
    index = index.astype(int)
    result = np.diff(values, axis=0, append=values[-1:])[index]
    result *= share.astype(np.float32)[:, None]
    result += values[index]
    return result
