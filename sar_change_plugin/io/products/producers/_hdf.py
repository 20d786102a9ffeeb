"""The small arrays and the grids of HDF5 and NetCDF products, through GDAL."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from osgeo import gdal

from ....core.errors import InputError
from ..._gdal import failing_as
from ...crs import crs_of_epsg
from .._bands import bands_of
from ..description import Description

_MOST_VALUES = 2**24


class Tree:
    """Whatever is not in the file reads as empty."""

    def __init__(self, path: str) -> None:
        self.path, self._root = path, None
        if path.lower().endswith((".h5", ".hdf5", ".he5", ".nc", ".nc4")):
            with suppress(InputError), failing_as("{reason}"):
                self._dataset = gdal.OpenEx(path, gdal.OF_MULTIDIM_RASTER)
                self._root = self._dataset and self._dataset.GetRootGroup()

    def groups(self, place: str) -> list[str]:
        group = self._group(place)
        return list(group.GetGroupNames() or []) if group else []

    def arrays(self, place: str) -> list[str]:
        group = self._group(place)
        return list(group.GetMDArrayNames() or []) if group else []

    def numbers(self, place: str) -> np.ndarray:
        array = self._array(place)
        if array and _is_numeric(array) and array.GetTotalElementsCount() <= _MOST_VALUES:
            with suppress(InputError), failing_as("{reason}"):
                double = gdal.ExtendedDataType.Create(gdal.GDT_Float64)
                return np.frombuffer(array.Read(buffer_datatype=double) or b"", np.float64)
        return np.empty(0)

    def text(self, place: str) -> str:
        """Of a single string or number."""
        array = self._array(place)
        if array and not _is_numeric(array):
            with suppress(InputError), failing_as("{reason}"):
                return str((array.Read() or [""])[0] or "")
        return next(map(str, self.numbers(place)), "")

    def attribute(self, place: str, name: str) -> Any:
        array = self._array(place)
        found = {one.GetName(): one for one in array.GetAttributes() or []} if array else {}
        return found[name].Read() if name in found else None

    def typical_angle(self, place: str) -> float | None:
        angles = self.numbers(place)
        angles = angles[(angles > 5) & (angles < 85)]
        return float(np.median(angles)) if angles.size else None

    def layer(self, place: str, x: str, y: str) -> Description:
        """An image whose pixel centres are the arrays `x` and `y` of its group."""
        [layer] = bands_of(f'HDF5:"{self.path}"://{place}')
        group = place.rpartition("/")[0]
        across, down = self.numbers(f"{group}/{x}"), self.numbers(f"{group}/{y}")
        if (len(down), len(across)) == layer.grid.shape and min(layer.grid.shape) > 1:
            dx, dy = (float(np.diff(axis).mean()) for axis in (across, down))
            transform = (float(across[0]) - dx / 2, dx, 0.0, float(down[0]) - dy / 2, 0.0, dy)
            crs = self._crs(f"{group}/{self.attribute(place, 'grid_mapping') or 'projection'}")
            layer = replace(
                layer, grid=replace(layer.grid, transform=transform, crs=crs).normalised()
            )
        fill = self.attribute(place, "_FillValue")
        if isinstance(fill, (int, float)):
            layer = replace(layer, storage=replace(layer.storage, nodata=fill))
        return layer

    def _crs(self, place: str) -> str:
        for code in (self.attribute(place, "epsg_code"), self.text(place)):
            with suppress(InputError, TypeError, ValueError, OverflowError), failing_as("{reason}"):
                if crs := crs_of_epsg(int(float(code))):
                    return crs
        return str(self.attribute(place, "spatial_ref") or self.attribute(place, "crs_wkt") or "")

    def _group(self, place: str) -> Any:
        group = self._root
        for name in filter(None, place.split("/")):
            is_there = group and name in (group.GetGroupNames() or [])
            group = group.OpenGroup(name) if group and is_there else None
        return group

    def _array(self, place: str) -> Any:
        folder, _, name = place.rpartition("/")
        with suppress(InputError), failing_as("{reason}"):
            return self._group(folder).OpenMDArray(name) if name in self.arrays(folder) else None
        return None


def _is_numeric(array: Any) -> bool:
    return bool(array.GetDataType().GetClass() == gdal.GEDTC_NUMERIC)
