"""Writes a GeoTIFF tile by tile."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal

from ...core._text import tr
from ...core.errors import InputError
from ...core.rasters import NODATA_CLASS, Raster, band_count
from .._arrays import gdal_type, write_band
from .._gdal import configured, failing_as
from ..grid import Grid
from ..products.producers.own import ALGORITHM_KEY

NODATA = {"uint8": NODATA_CLASS, "int32": -1, "float32": np.nan, "complex64": np.nan}


class Encoding(NamedTuple):
    """The type and the nodata value in the file."""

    dtype: str
    nodata: float


def maker_of(path: Path) -> str:
    """The id of the algorithm that wrote a file; empty for any other file."""
    with suppress(InputError), failing_as("{reason}"):
        if dataset := gdal.OpenEx(str(path), gdal.OF_RASTER, allowed_drivers=["GTiff"]):
            return dataset.GetMetadataItem(ALGORITHM_KEY) or ""
    return ""


class RasterWriter:
    """A sink for `raster`. Unless encoded, nodata is 255 in bytes, −1 in integers, or NaN."""

    def __init__(
        self, path: Path, raster: Raster, grid: Grid, encoding: Encoding | None = None
    ) -> None:
        self._unwritable = tr(
            "{name} cannot be written ({{reason}}). Check that the disk has room."
        ).format(name=path.name)
        self._own_nodata = NODATA[raster.dtype.name]
        dtype, nodata = self._encoding = encoding or Encoding(raster.dtype.name, self._own_nodata)
        data_type = gdal_type(dtype)
        options = ["TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"]
        if raster.dtype.kind in "ui":  # speckled floats hardly shrink, and it would take long
            options += ["COMPRESS=DEFLATE", "ZLEVEL=1"]
        with failing_as(self._unwritable):
            self._dataset = gdal.GetDriverByName("GTiff").Create(
                str(path), grid.columns, grid.rows, band_count(raster), data_type, options
            )
        if self._dataset is None:
            raise InputError(self._unwritable.replace("{reason}", "it could not be created"))
        grid.apply_to(self._dataset)
        for band in self._bands():
            band.SetNoDataValue(nodata)

    def describe(
        self, band_names: Sequence[str], units: Sequence[str], metadata: Mapping[str, str]
    ) -> None:
        self._dataset.SetMetadata(dict(metadata))
        for band, name in zip(self._bands(), band_names):
            band.SetDescription(name)
        for band, unit in zip(self._bands(), units):
            band.SetUnitType(unit)

    def name_classes(self, classes: Mapping[int, tuple[str, tuple[int, ...]]]) -> None:
        """Store each value's name and RGBA colour in the file itself."""
        band = self._dataset.GetRasterBand(1)
        for value, (name, _) in classes.items():
            band.SetMetadataItem(f"CLASS_{value}", name)
        if band.DataType == gdal.GDT_Byte and self._dataset.RasterCount == 1:
            palette = gdal.ColorTable()
            for value, (_, colour) in classes.items():
                palette.SetColorEntry(value, colour)
            band.SetColorTable(palette)

    def __setitem__(self, key: Any, tile: np.ndarray) -> None:
        dtype, nodata = self._encoding
        if not np.isnan(nodata) and nodata != self._own_nodata:
            gaps = np.isnan(tile) | (tile == self._own_nodata)
            tile = np.where(gaps, nodata, tile.astype(dtype))
        with failing_as(self._unwritable):
            for band, pixels in zip(self._bands(), tile.reshape(-1, *tile.shape[-2:])):
                write_band(band, pixels, key[-2].start, key[-1].start)
                # Or reading threads would evict these blocks, and their errors would be lost.
                band.FlushCache()

    def close(self) -> None:
        with failing_as(self._unwritable), configured(GDAL_PAM_ENABLED="NO"):
            # From GDAL 3.8, an error while the dataset is only dropped is printed, not raised.
            if hasattr(self._dataset, "Close"):
                self._dataset.Close()
            self._dataset = None

    def _bands(self) -> list[gdal.Band]:
        return [self._dataset.GetRasterBand(n + 1) for n in range(self._dataset.RasterCount)]
