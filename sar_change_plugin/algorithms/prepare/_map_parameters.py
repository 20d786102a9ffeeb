"""The parameters of the algorithms that make a map grid, or that take Sentinel-1 downloads."""

from __future__ import annotations

from .._framework import parameters as p
from .._framework import tr


def resolution(help: str, smallest: float = 1) -> p.Definition:
    return p.optional(p.number("RESOLUTION", tr("Resolution (m)"), help, None, smallest, 1000))


def crs() -> p.Definition:
    return p.crs("CRS", tr("CRS of the map"), tr("If empty, the UTM zone of the area."))


def datum() -> list[p.Definition]:
    return [
        p.choice(
            "HEIGHTS",
            tr("The DEM's heights are above"),
            tr("By default sea level, unless its CRS says otherwise. They differ by up to 100 m."),
            (tr("Detect"), tr("Sea level"), tr("The ellipsoid")),
        ),
        p.optional(
            p.raster(
                "GEOID",
                tr("Geoid"),
                tr("The height of sea level above the ellipsoid. If empty, PROJ's own grid."),
            )
        ),
    ]


def for_downloads(*, with_dem: bool = False) -> list[p.Definition]:
    """For an algorithm that calls `prepare_downloads`."""
    help = tr("Only for Sentinel-1 downloads, which need one in hills.")
    dem = [p.optional(p.raster("DEM", tr("Elevation (DEM)"), help))] if with_dem else []
    own = resolution(tr("Only for Sentinel-1 downloads. If empty, that of their pixels."))
    return [*dem, *p.advanced(own, *datum())]
