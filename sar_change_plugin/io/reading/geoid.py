"""How far the sea lies above the ellipsoid.

The grid is read here: PROJ, asked for one that it lacks, downloads it or changes nothing.
"""

from __future__ import annotations

import os
import re

import numpy as np
from osgeo import osr

from ...core._text import tr
from ...core.errors import InputError
from ...core.terrain._sampling import bilinear, needed
from .._arrays import read_band
from .._gdal import failing_as, spatial_reference
from ..crs import reproject
from ..datasets import open_dataset
from ..grid import Grid
from ..log import Log
from ..map_grids import WGS84

_FILES = {
    "EGM96": ("us_nga_egm96_15.tif", "egm96_15.gtx"),
    "EGM2008": ("us_nga_egm08_25.tif", "egm08_25.gtx"),
}
_MOST_METRES = 120


def is_ellipsoidal(crs: str) -> bool:
    reference = spatial_reference(crs)
    if reference.IsCompound():
        return "ellipsoid" in (reference.GetAttrValue("VERT_CS") or "").lower()
    return bool(reference.GetAxesCount() == 3)


def metres_per_height(crs: str, unit: str) -> float:
    reference = spatial_reference(crs)
    if reference.IsCompound():
        return float(reference.GetTargetLinearUnits("VERT_CS"))
    return 0.3048 if re.search(r"\b(ft|foot|feet)\b", unit.lower()) else 1.0


def find_geoid(crs: str, log: Log) -> str | None:
    """The grid of the datum that a DEM names, or else one that is within a few metres of it."""
    datum = spatial_reference(crs).GetAttrValue("VERT_CS") or "EGM96"
    found = {
        name: path
        for name, files in _FILES.items()
        for path in (
            os.path.join(one, file) for one in osr.GetPROJSearchPaths() or [] for file in files
        )
        if os.path.isfile(path)
    }
    if name := next((name for name in found if name in datum), None):
        log.info(tr("Sea level is taken from the {name} geoid.").format(name=name))
    elif name := next(iter(found), None):
        log.warning(
            tr(
                "The geoid of '{datum}' is not installed, so {name} stands in for it. That moves "
                "the map by a metre or two. To avoid it, give the grid as 'Geoid' (GEOID)."
            ).format(datum=datum, name=name)
        )
    return found[name] if name else None


def geoid_heights(path: str, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    dataset = open_dataset(path)
    grid = Grid.of(dataset)
    columns, rows = np.subtract(
        grid.to_pixels(*reproject(longitude, latitude, WGS84, grid.crs)), 0.5
    )
    if grid.turn and abs(grid.affine[1]) * grid.columns > 0.99 * grid.turn:
        columns = np.clip(columns, 0, grid.columns - 1)
    heights = np.full(np.shape(rows), np.nan, np.float32)
    if area := needed(rows, columns, grid.shape):
        with failing_as(
            tr("{path} cannot be read ({{reason}}). Install it again.").format(path=path)
        ):
            band = dataset.GetRasterBand(1)
            pixels = read_band(band, area)
        pixels = pixels * (band.GetScale() or 1) + (band.GetOffset() or 0)
        heights = bilinear(pixels, rows, columns, area.top, area.left)
    known = np.abs(heights) < _MOST_METRES
    if known.mean() < 0.3:
        raise InputError(
            tr("{path} is no geoid of this area. Give another.").format(path=os.path.basename(path))
        )
    return np.where(known, heights, np.median(heights[known]))
