"""Where a raster's pixels lie on the ground."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from osgeo import gdal, osr

from ..core.tiling import Window
from ._gdal import spatial_reference

# QGIS draws a raster without georeferencing with its top left corner at the origin.
_PICTURE_TRANSFORM = (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)
_EARTH_RADIUS = 6_371_007.2  # of the sphere with the area of the WGS 84 ellipsoid


class ControlPoint(NamedTuple):
    x: float
    y: float
    z: float
    column: float
    row: float


@dataclass(frozen=True)
class Grid:
    """A geotransform, ground control points, or neither. `crs` is WKT, or empty."""

    rows: int
    columns: int
    transform: tuple[float, ...] | None = None
    crs: str = ""
    gcps: tuple[ControlPoint, ...] = ()

    @classmethod
    def of(cls, dataset: gdal.Dataset) -> Grid:
        size = dataset.RasterYSize, dataset.RasterXSize
        transform = dataset.GetGeoTransform()
        if transform != (0, 1, 0, 0, 0, 1) and gdal.InvGeoTransform(transform):
            return cls(*size, transform, dataset.GetProjection())
        points = tuple(
            ControlPoint(point.GCPX, point.GCPY, point.GCPZ, point.GCPPixel, point.GCPLine)
            for point in dataset.GetGCPs()
        )
        return cls(*size, None, dataset.GetGCPProjection() if points else "", points)

    def apply_to(self, dataset: gdal.Dataset) -> None:
        if self.transform:
            dataset.SetGeoTransform(self.transform)
            dataset.SetProjection(self.crs)
        elif self.gcps:
            dataset.SetGCPs([gdal.GCP(*point) for point in self.gcps], self.crs)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def affine(self) -> tuple[float, ...]:
        """The geotransform, or the nearest thing to one."""
        if self.transform:
            return self.transform
        fitted = self.gcps and gdal.GCPsToGeoTransform([gdal.GCP(*point) for point in self.gcps])
        return fitted or _PICTURE_TRANSFORM

    def cropped(self, window: Window) -> Grid:
        return self._regridded(window.shape, window.top, window.left, 1, 1)

    def multilooked(self, rows: int, columns: int) -> Grid:
        shape = -(self.rows // -rows), -(self.columns // -columns)
        return self._regridded(shape, 0, 0, rows, columns)

    def to_map(self, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Map coordinates of pixel positions; (0.5, 0.5) is the centre of the first pixel."""
        return self._convert(columns, rows, to_pixels=False)

    def to_pixels(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The columns and rows of map coordinates."""
        return self._convert(x, y, to_pixels=True)

    def pixel_at(self, x: float, y: float) -> tuple[int, int]:
        """The row and column that hold a point. They may lie outside the grid."""
        columns, rows = np.floor(self.to_pixels(np.array([x]), np.array([y])))
        return int(rows[0]), int(columns[0])

    def pixel_area(self) -> float | None:
        """Square metres on the ground at the centre of the grid; None without a CRS."""
        if not self.crs or spatial_reference(self.crs).IsLocal():
            return None
        reference = spatial_reference(self.crs)
        t = self.affine
        area = abs(t[1] * t[5] - t[2] * t[4])
        columns, rows = np.array([0, 1, 0]) + self.columns / 2, np.array([0, 0, 1]) + self.rows / 2
        geographic = reference.CloneGeogCS().ExportToWkt()
        lon, lat = np.radians(reproject(*_affine(t, columns, rows), self.crs, geographic))
        east, north = (lon[1:] - lon[0]) * np.cos(lat[0]), lat[1:] - lat[0]
        ground = float(abs(east[0] * north[1] - east[1] * north[0]) * _EARTH_RADIUS**2)
        if reference.IsGeographic():
            return ground
        nominal = area * reference.GetLinearUnits() ** 2
        # Users expect 10 m pixels to be 100 m², but Web Mercator can be off several times over.
        return ground if abs(ground / nominal - 1) > 0.02 else nominal

    def _convert(
        self, first: np.ndarray, second: np.ndarray, to_pixels: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        if len(self.gcps) < 6:
            t = gdal.InvGeoTransform(self.affine) if to_pixels else self.affine
            return _affine(t, first, second)
        holder = gdal.GetDriverByName("VRT").Create("", self.columns, self.rows, 0)
        self.apply_to(holder)
        transformer = gdal.Transformer(holder, None, ["METHOD=GCP_POLYNOMIAL"])
        pairs = np.column_stack([np.ravel(first), np.ravel(second)]).tolist()
        points = np.array(transformer.TransformPoints(int(to_pixels), pairs)[0])
        return points[:, 0].reshape(np.shape(first)), points[:, 1].reshape(np.shape(first))

    def _regridded(
        self, shape: tuple[int, int], top: int, left: int, rows: int, columns: int
    ) -> Grid:
        gcps = tuple(
            point._replace(column=(point.column - left) / columns, row=(point.row - top) / rows)
            for point in self.gcps
        )
        transform = None
        if t := self.transform:
            x, y = _affine(t, left, top)
            transform = (x, t[1] * columns, t[2] * rows, y, t[4] * columns, t[5] * rows)
        return replace(self, rows=shape[0], columns=shape[1], transform=transform, gcps=gcps)


def crs_of_epsg(code: int) -> str:
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(code)
    return reference.ExportToWkt()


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


def _affine(t: tuple[float, ...], x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return t[0] + x * t[1] + y * t[2], t[3] + x * t[4] + y * t[5]
