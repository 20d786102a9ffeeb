"""Coordinate reference systems, as WKT."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import lru_cache

import numpy as np
from osgeo import gdal, osr

from ..core.errors import InputError
from ._gdal import failing_as, spatial_reference

_CYLINDRICAL = ("Mercator_1SP", "Mercator_2SP", "Equirectangular", "Cylindrical_Equal_Area")
_HALF_TURN = 0.5 + 1e-9  # both edges of a map of the world stay where they are


def crs_of_epsg(code: int) -> str:
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(code)
    return reference.ExportToWkt()


def crs_of_text(text: str) -> str:
    """From a code, WKT or a PROJ string; empty if it is none of them."""
    reference = osr.SpatialReference()
    if "://" not in text:  # GDAL would fetch it
        with suppress(InputError), failing_as("{reason}"):
            if not reference.SetFromUserInput(text):
                return reference.ExportToWkt()
    return ""


def same_crs(first: str, second: str) -> bool:
    """A missing CRS is taken to be the other one."""
    if not first or not second or first == second:
        return True
    return bool(spatial_reference(first).IsSame(spatial_reference(second)))


def reproject(
    x: np.ndarray, y: np.ndarray, source: str, target: str
) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates in another CRS; NaN where there are none."""
    if same_crs(source, target):
        return x, y
    pairs = np.column_stack([np.ravel(x), np.ravel(y)]).tolist()
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        convert = osr.CoordinateTransformation(spatial_reference(source), spatial_reference(target))
        points = np.array(convert.TransformPoints(pairs))
    except (RuntimeError, TypeError):  # GDAL's two ways to say that it knows no transformation
        points = np.full((len(pairs), 2), np.nan)
    finally:
        gdal.PopErrorHandler()
    points[~np.isfinite(points)] = np.nan
    return points[:, 0].reshape(np.shape(x)), points[:, 1].reshape(np.shape(x))


def is_geographic(crs: str) -> bool:
    return bool(crs and spatial_reference(crs).IsGeographic())


@lru_cache(maxsize=32)
def full_turn(crs: str) -> float:
    """How far x runs once round the globe, or 0 in a CRS where it does not repeat."""
    if not crs:
        return 0
    reference = spatial_reference(crs)
    if reference.IsGeographic():
        return round(2 * math.pi / reference.GetAngularUnits(), 6)
    if reference.GetAttrValue("PROJECTION") not in _CYLINDRICAL:
        return 0
    geographic = reference.CloneGeogCS().ExportToWkt()
    x, _ = reproject(np.arange(3.0), np.zeros(3), geographic, crs)
    # One of the two steps may cross the edge of the map.
    return float(np.nan_to_num(np.abs(np.diff(x)).min())) * full_turn(geographic)


def nearest_turn(x: np.ndarray, centre: float, turn: float) -> np.ndarray:
    """Each x, moved by whole turns to lie as near to `centre` as it can."""
    if not turn:
        return x
    turns = np.nan_to_num((x - centre) / turn, posinf=0, neginf=0)
    return x - turn * np.where(np.abs(turns) > _HALF_TURN, np.round(turns), 0)
