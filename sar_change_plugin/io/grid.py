"""Where a raster's pixels lie on the ground."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from osgeo import gdal

from ..core.tiling import Window
from ._placement import Affine, Pair, by_rpcs, regridded_rpcs, rpc_number, through_points
from .crs import crs_of_epsg, full_turn, is_geographic, nearest_turn

# QGIS draws a raster without georeferencing with its top left corner at the origin.
_PICTURE_TRANSFORM = (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)


class ControlPoint(NamedTuple):
    x: float
    y: float
    z: float
    column: float
    row: float


class Placement(Protocol):
    def to_map(self, columns: np.ndarray, rows: np.ndarray) -> Pair: ...

    def to_pixels(self, x: np.ndarray, y: np.ndarray) -> Pair: ...


@dataclass(frozen=True)
class Grid:
    """Placed by a geotransform, control points or RPCs, whichever it has first, or by nothing.

    `crs` is WKT, or empty. `rpcs` are the items of GDAL's metadata domain.
    """

    rows: int
    columns: int
    transform: tuple[float, ...] | None = None
    crs: str = ""
    gcps: tuple[ControlPoint, ...] = ()
    rpcs: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, dataset: gdal.Dataset) -> Grid:
        size = dataset.RasterYSize, dataset.RasterXSize
        transform = dataset.GetGeoTransform()
        if transform != (0, 1, 0, 0, 0, 1) and gdal.InvGeoTransform(transform):
            return cls(*size, transform, dataset.GetProjection()).normalised()
        points = tuple(
            ControlPoint(point.GCPX, point.GCPY, point.GCPZ, point.GCPPixel, point.GCPLine)
            for point in dataset.GetGCPs()
        )
        items = dataset.GetMetadata("RPC")
        rpcs = tuple(sorted(items.items())) if items and by_rpcs(items) else ()
        crs = dataset.GetGCPProjection() if points else crs_of_epsg(4326) if rpcs else ""
        return cls(*size, None, crs, points, rpcs).normalised()

    def normalised(self) -> Grid:
        """With longitudes that run on across 180°, and do not lie wholly beyond ±180°."""
        if not is_geographic(self.crs):
            return self
        turn, rpcs = self.turn, dict(self.rpcs)
        if t := self.transform:
            corners = np.meshgrid([0, self.columns], [0, self.rows])
            shift = _shift_into_range(Affine(t).to_map(*corners)[0], turn)
            return replace(self, transform=(t[0] + shift, *t[1:]))
        if self.gcps:
            x = _continuous(np.array([point.x for point in self.gcps]), turn)
            x = (x + _shift_into_range(x, turn)).tolist()
            return replace(self, gcps=tuple(p._replace(x=new) for p, new in zip(self.gcps, x)))
        if rpcs and abs(middle := rpc_number(rpcs, "LONG_OFF")) > 180:
            rpcs["LONG_OFF"] = str((middle + 180) % 360 - 180)
        return replace(self, rpcs=tuple(rpcs.items()))

    def apply_to(self, dataset: gdal.Dataset) -> None:
        if self.transform:
            dataset.SetGeoTransform(self.transform)
            dataset.SetProjection(self.crs)
        elif self.gcps:
            dataset.SetGCPs([gdal.GCP(*point) for point in self.gcps], self.crs)
        if self.rpcs:
            dataset.SetMetadata(dict(self.rpcs), "RPC")

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def affine(self) -> tuple[float, ...]:
        """The geotransform, or the nearest thing to one."""
        if self.transform:
            return self.transform
        points = self.control_points()
        fitted = points and gdal.GCPsToGeoTransform([gdal.GCP(*point) for point in points])
        return fitted if fitted and gdal.InvGeoTransform(fitted) else _PICTURE_TRANSFORM

    @cached_property
    def placement(self) -> Placement:
        """The mapping itself, which takes longitudes as they are."""
        if self.transform:
            return Affine(self.transform)
        if self.gcps:
            return through_points(self.gcps) or Affine(self.affine)
        return by_rpcs(dict(self.rpcs)) or Affine(_PICTURE_TRANSFORM)

    @property
    def is_curved(self) -> bool:
        """Whether a straight line of pixels can bend on the map."""
        return not isinstance(self.placement, Affine)

    @property
    def turn(self) -> float:
        """How far x runs once round the globe, or 0 if it does not repeat."""
        return full_turn(self.crs)

    @cached_property
    def centre(self) -> tuple[float, float]:
        x, y = self.to_map(np.array([self.columns / 2]), np.array([self.rows / 2]))
        return float(x[0]), float(y[0])

    def control_points(self) -> tuple[ControlPoint, ...]:
        """Its own, or some in place of its RPCs, for a change of grid that those cannot follow."""
        if self.gcps or not self.is_curved:
            return self.gcps
        columns, rows = np.meshgrid(np.linspace(0, self.columns, 11), np.linspace(0, self.rows, 11))
        height = np.full(rows.shape, rpc_number(dict(self.rpcs), "HEIGHT_OFF"))
        points = np.reshape([*self.to_map(columns, rows), height, columns, rows], (5, -1)).T
        return tuple(ControlPoint(*p) for p in points[np.isfinite(points[:, 0])].tolist())

    def cropped(self, window: Window) -> Grid:
        return self._regridded(window.shape, window.top, window.left, 1, 1)

    def multilooked(self, rows: int, columns: int) -> Grid:
        shape = -(self.rows // -rows), -(self.columns // -columns)
        return self._regridded(shape, 0, 0, rows, columns)

    def to_map(self, columns: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Map coordinates of pixel positions; (0.5, 0.5) is the centre of the first pixel."""
        return self.placement.to_map(columns, rows)

    def to_pixels(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The inverse of `to_map`. A longitude is taken on the turn that is nearest the grid."""
        return self.placement.to_pixels(nearest_turn(x, self.centre[0], self.turn), y)

    def pixel_at(self, x: float, y: float) -> tuple[int, int]:
        """The row and column that hold a point. They may lie outside the grid."""
        columns, rows = np.floor(self.to_pixels(np.array([x]), np.array([y])))
        return int(rows[0]), int(columns[0])

    def window_of(self, west: float, south: float, east: float, north: float) -> Window:
        """The pixels around a box on the map, which may be as wide as the world. Not clipped."""
        if east < west:  # across the antimeridian
            east += self.turn
        middle = (west + east) / 2
        shift = nearest_turn(middle, self.centre[0], self.turn) - middle
        if self.turn and east - west >= self.turn:
            shift = self.centre[0] - middle
        lattice = np.meshgrid(np.linspace(west, east, 21) + shift, np.linspace(south, north, 21))
        columns, rows = np.round(self.placement.to_pixels(*lattice))
        if not np.isfinite([columns, rows]).all():
            return Window(0, 0, 0, 0)
        return Window(*map(int, (rows.min(), rows.max(), columns.min(), columns.max())))

    def _regridded(
        self, shape: tuple[int, int], top: int, left: int, rows: int, columns: int
    ) -> Grid:
        gcps = tuple(
            point._replace(column=(point.column - left) / columns, row=(point.row - top) / rows)
            for point in self.gcps
        )
        transform = None
        if t := self.transform:
            x, y = Affine(t).to_map(left, top)
            transform = (x, t[1] * columns, t[2] * rows, y, t[4] * columns, t[5] * rows)
        rpcs = self.rpcs and tuple(
            regridded_rpcs(dict(self.rpcs), top, left, rows, columns).items()
        )
        return Grid(*shape, transform, self.crs, gcps, rpcs)


def _continuous(x: np.ndarray, turn: float) -> np.ndarray:
    """Longitudes without a jump, unless they go round most of the globe."""
    near = nearest_turn(x, x.max(), turn)
    return near if 0 < np.ptp(near) < turn / 2 else x


def _shift_into_range(x: np.ndarray, turn: float) -> float:
    if x.min() < turn / 2 and x.max() > -turn / 2:
        return 0.0
    return -turn * float(np.round((x.min() + x.max()) / 2 / turn))
