"""Decides the map that Sentinel-1 products are put on, and the heights of its ground."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.terrain._sampling import Lattice
from ...core.terrain._swath import Swath
from ...core.terrain._view import Ground, View
from ...core.terrain._visibility import REACH
from ...core.tiling import Window
from ...io import map_grids
from ...io.crs import nearest_turn, reproject
from ...io.grid import Grid
from ...io.map_grids import WGS84
from ...io.reading import geoid
from ...io.reading.elevation import Elevation, Heights
from ...io.reading.extent import Bounds
from ...presentation.report import percent
from .._framework import Job, tr

_NODE_METRES, _LEAST_CELL_METRES = 800, 20
_RELIEF_METRES = 3000  # by which mountains can lie beyond the annotation's outline
_LOW_SHORE, _BESIDE_COAST, _OPEN_SEA = 25, 150, 10  # metres
_NOTABLE_SHARE = 0.01


class Scene(NamedTuple):
    """looks: the samples along a side of each pixel of the grid."""

    grid: Grid
    looks: int
    ground: Ground
    views: list[View]


def map_crs(job: Job, bounds: Bounds) -> str:
    """CRS, or the zone of the extent within these degrees."""
    if job.has("CRS") and job.given("CRS"):
        return map_grids.horizontal(job.inputs.crs("CRS"))
    wanted = job.inputs.extent_in(WGS84) if job.inputs.extent_has_crs() else None
    west, south, east, north = map_grids.common(bounds, wanted) or bounds
    return map_grids.zone_of((west + east) / 2, (south + north) / 2)


def wanted_extent(job: Job, crs: str) -> Bounds:
    """An extent without a CRS is in the map's or, if it can only be so, in degrees."""
    wanted = job.inputs.extent_in(crs)
    if not job.inputs.extent_has_crs() and np.abs(wanted).max() <= 360:
        return map_grids.moved(wanted, WGS84, crs) or wanted
    return wanted


def within_extent(job: Job, bounds: Bounds | None, crs: str, name: str) -> Bounds:
    if bounds and job.given("EXTENT"):
        bounds = map_grids.common(bounds, wanted_extent(job, crs))
    if not bounds:
        raise _outside(name)
    return bounds


def scene_of(job: Job, swaths: list[Swath], name: str, crs: str = "") -> Scene:
    longitude = np.concatenate([one.ties.longitude for one in swaths], axis=None)
    longitude = nearest_turn(longitude, longitude[0], 360)
    latitude = np.concatenate([one.ties.latitude for one in swaths], axis=None)
    crs = crs or map_crs(job, (longitude.min(), latitude.min(), longitude.max(), latitude.max()))
    outline = map_grids.bounds_of(longitude, latitude, WGS84, crs)
    sources = job.inputs.sources("DEM")
    dem = Elevation(job.inputs.reader, sources) if sources else None
    if dem and outline:
        west, south, east, north = outline + np.array(
            [-1, -1, 1, 1]
        ) * _RELIEF_METRES / map_grids.metres_per_unit(crs)
        outline = west, south, east, north
    bounds = within_extent(job, outline, crs, name)
    if dem:
        bounds = _with_dem(job, dem, bounds, crs, name)
    metres = job.optional_number("RESOLUTION") or swaths[0].spacing
    grid, looks = map_grids.snapped(bounds, crs, metres), max(round(metres / swaths[0].spacing), 1)
    fine = metres / looks
    size, step = (grid.rows * looks, grid.columns * looks), int(_NODE_METRES / fine)
    lattice = Lattice.over(size, step, int(REACH / fine) * bool(dem))
    ground = Ground(size, lattice, *reproject(*grid.to_map(*lattice.places / looks), crs, WGS84))
    columns, rows = lattice.places
    # Not those on the rim, which may lie just beyond a DEM that was cut to the same extent.
    is_near = (np.minimum(rows, columns) > 0) & (rows < size[0]) & (columns < size[1])
    if dem:
        heights = dem.on(lattice, ground.longitude, ground.latitude, fine)
        known = heights.at_nodes(is_near)
        ground = _with_heights(job, ground, dem, heights, known)
        ground = ground._replace(cell=max(round(max(dem.spacing, _LEAST_CELL_METRES) / fine), 1))
    views = [View(swath, ground) for swath in swaths]
    if not any(view.image_area for view in views):
        raise _outside(name)
    if dem:
        _check_coverage(job, dem, views, is_near, known, name)
    return Scene(grid, looks, ground, views)


def _outside(name: str) -> InputError:
    message = tr("The extent does not overlap {name}. Check its place and CRS.")
    return InputError(message.format(name=name))


def _misses(dem: Elevation, name: str) -> InputError:
    message = tr("The DEM {dem} does not overlap {name}, or its extent. Give a DEM of that ground.")
    return InputError(message.format(dem=dem.name, name=name))


def _with_dem(job: Job, dem: Elevation, bounds: Bounds, crs: str, name: str) -> Bounds:
    covered = map_grids.common(bounds, dem.bounds_in(crs, bounds))
    if not covered:
        raise _misses(dem, name)
    if job.given("EXTENT"):
        return bounds
    margins = 2 * _RELIEF_METRES / map_grids.metres_per_unit(crs)
    sides = [np.subtract(box[2:], box[:2]) for box in (covered, bounds)]
    if (sides[0] < 0.9 * (sides[1] - margins)).any():
        message = tr(
            "The DEM covers only part of {name}, and the map ends with it. For more, give {label}."
        )
        job.log.warning(message.format(name=name, label=job.label("EXTENT")))
    return covered


def _with_heights(
    job: Job, ground: Ground, dem: Elevation, heights: Heights, known: np.ndarray
) -> Ground:
    is_ellipsoidal = job.choice("HEIGHTS", (geoid.is_ellipsoidal(dem.crs), False, True))
    given = job.inputs.sources("GEOID")
    path = given[0].path if given else geoid.find_geoid(dem.crs, job.log)
    if not (path or is_ellipsoidal):
        raise InputError(
            tr(
                "The DEM's heights are above sea level, but no geoid is installed, and the map "
                "would lie up to 150 m off. Give us_nga_egm96_15.tif from PROJ's data as {geoid}, "
                "or set {heights} if they are above the ellipsoid."
            ).format(geoid=job.label("GEOID"), heights=job.label("HEIGHTS"))
        )
    sea = np.zeros(ground.lattice.shape)
    if path:
        sea = geoid.geoid_heights(path, ground.longitude, ground.latitude)
    elif np.isnan(known).any():
        job.log.warning(
            tr(
                "No geoid is installed, so where the DEM lacks the sea, its level is unknown and "
                "what lies on it may be up to 150 m off. Give one as {geoid}."
            ).format(geoid=job.label("GEOID"))
        )
    job.log.info(
        tr("The DEM's heights are taken to be above the ellipsoid.")
        if is_ellipsoidal
        else tr(
            "The DEM's heights are taken to be above sea level, which lies {0:.0f} m above the "
            "ellipsoid."
        ).format(np.median(sea))
    )

    def converted(window: Window, cell: int) -> np.ndarray:
        own = heights.within(window, cell)
        return (
            own
            if is_ellipsoidal
            else own + np.float32(ground.lattice.spread(sea[None], window, cell)[0])
        )

    above_sea = known[np.isfinite(known)] - np.median(sea) * is_ellipsoidal
    has_shore = above_sea.size and np.percentile(above_sea, 2) < _LOW_SHORE
    return ground._replace(
        heights=converted, sea=sea, coast=_BESIDE_COAST if has_shore else _OPEN_SEA
    )


def _check_coverage(
    job: Job, dem: Elevation, views: list[View], is_near: np.ndarray, known: np.ndarray, name: str
) -> None:
    seen = np.array([view.is_seen[is_near] for view in views])
    gaps = seen & np.isnan(known)
    is_sea = np.array([view.is_sea[is_near] for view in views])
    if (
        seen.sum() > 50
        and not np.isfinite(known[seen.any(axis=0)]).any()
        and not job.given("EXTENT")
    ):
        raise _misses(dem, name)
    sea, land = ((gaps & part).sum() / max(seen.sum(), 1) for part in (is_sea, ~is_sea))
    if sea > _NOTABLE_SHARE:
        job.log.info(tr("Where the DEM has no heights by the coast, the ground is taken for sea."))
    if land > _NOTABLE_SHARE:
        job.log.warning(
            tr(
                "The DEM lacks about {share} of the land. There the product's own coarse heights "
                "are used, and slopes are neither placed nor flattened."
            ).format(share=percent(land))
        )
