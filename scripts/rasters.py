"""Plain GDAL reading and writing for tests and benchmarks, independent of the plugin's own."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array, osr

UTM = (500_000, 10, 0, 5_000_000, 0, -10)


def write(
    path: Path,
    pixels: np.ndarray,
    transform: Sequence[float] | None = UTM,
    epsg: int | None = 32633,
    nodata: float | None = None,
    names: Sequence[str] = (),
    options: Sequence[str] = (),
) -> Path:
    bands = np.reshape(pixels, (-1, *np.shape(pixels)[-2:]))
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(bands.dtype)
    dataset = create(path, bands.shape, kind, transform, epsg, options)
    for index, values in enumerate(bands):
        band = dataset.GetRasterBand(index + 1)
        band.WriteArray(np.ascontiguousarray(values))
        if nodata is not None:
            band.SetNoDataValue(nodata)
        if names:
            band.SetDescription(names[index])
    return path


def create(
    path: Path,
    shape: Sequence[int],
    kind: int = gdal.GDT_Float32,
    transform: Sequence[float] | None = UTM,
    epsg: int | None = 32633,
    options: Sequence[str] = (),
) -> Any:
    """An empty GeoTIFF of (bands, rows, columns)."""
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *shape[::-1], kind, list(options))
    if transform:
        dataset.SetGeoTransform(transform)
    if transform and epsg:
        reference = osr.SpatialReference()
        reference.ImportFromEPSG(epsg)
        dataset.SetProjection(reference.ExportToWkt())
    return dataset


def read(path: Path | str) -> np.ndarray:
    return gdal.Open(str(path)).ReadAsArray()
