"""Copies a finished GeoTIFF into another format, and proves that nothing was lost on the way."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import gdal

from ...core._effort import LIGHT, MEDIUM
from ...core._text import tr
from ...core.errors import InputError
from ...core.tiling import Runner, Window
from .._arrays import read_band
from .._gdal import configured, failing_as
from ..crs import reproject
from ..grid import Grid
from .formats import driver_for

_OPTIONS = {
    "AAIGrid": ["SIGNIFICANT_DIGITS=9"],
    "JP2OpenJPEG": ["REVERSIBLE=YES", "QUALITY=100"],
    "netCDF": ["FORMAT=NC4", "WRITE_GDAL_HISTORY=NO"],
    "PNG": ["ZLEVEL=1"],
}
_STRIP_VALUES = 2**22
_MISPLACED = 0.01  # pixels


def pixels_of_vrt(path: Path) -> Path:
    """A VRT holds no pixels, so they stay in a GeoTIFF beside it."""
    return Path(f"{path}.tif")


def convert(source: Path, path: Path, layer: str, runner: Runner) -> None:
    """Raises InputError with a bare reason, for the caller to put into a sentence."""
    copying, checking = runner.split(MEDIUM, LIGHT)
    with configured(GDAL_PAM_ENABLED="YES"), failing_as("{reason}"):
        original = _open(source)
        _copy(original, path, layer, copying)
        _forget_folder(path)
        _describe_beside(original, path)
        _compare(original, _open(path), checking)


def _copy(source: gdal.Dataset, path: Path, layer: str, runner: Runner) -> None:
    def on_progress(fraction: float, *_: object) -> int:
        runner.progress(fraction)
        return 0 if runner.cancelled() else 1

    driver, original = driver_for(path), source
    options = list(_OPTIONS.get(driver, []))
    if driver == "GPKG":
        original = gdal.GetDriverByName("VRT").CreateCopy("", source)
        # Older GDALs keep no metadata for the band of a GeoPackage.
        original.SetMetadata({**source.GetRasterBand(1).GetMetadata(), **source.GetMetadata()})
        options += [f"RASTER_TABLE={layer}"]
        options += ["TILE_FORMAT=PNG"] * (original.GetRasterBand(1).DataType == gdal.GDT_Byte)
    if driver == "netCDF":
        original = _as_one_variable(source)
    try:
        copy = gdal.GetDriverByName(driver).CreateCopy(str(path), original, 0, options, on_progress)
    finally:
        runner.report(1)
    if copy is None:
        raise RuntimeError(tr("it could not be created"))
    if hasattr(copy, "Close"):
        copy.Close()


def _as_one_variable(original: gdal.Dataset) -> gdal.Dataset:
    """Or each band would be a variable of its own, and the file would not open as one layer."""
    view = gdal.GetDriverByName("VRT").CreateCopy("", original)
    numbers, first = range(1, original.RasterCount + 1), view.GetRasterBand(1)
    # The file's own attributes come back under other names, and the variable's do not.
    first.SetMetadata({**original.GetMetadata(), **first.GetMetadata()})
    if len(numbers) == 1:
        return view
    view.SetMetadataItem("NETCDF_DIM_EXTRA", "{band}")
    view.SetMetadataItem("NETCDF_DIM_band_DEF", f"{{{len(numbers)},4}}")
    view.SetMetadataItem("NETCDF_DIM_band_VALUES", f"{{{','.join(map(str, numbers))}}}")
    for number in numbers:
        view.GetRasterBand(number).SetMetadataItem("NETCDF_VARNAME", "values")
        view.GetRasterBand(number).SetMetadataItem("NETCDF_DIM_band", str(number))
    return view


def _describe_beside(original: gdal.Dataset, path: Path) -> None:
    """What the format has no place for goes into GDAL's .aux.xml."""
    if driver_for(path) == "GPKG":  # it holds metadata itself, and a side file would not travel
        return
    copy = _open(path)
    pairs = [(original, copy)]
    for number in range(1, min(original.RasterCount, copy.RasterCount) + 1):
        old, new = original.GetRasterBand(number), copy.GetRasterBand(number)
        pairs.append((old, new))
        if old.GetDescription() != new.GetDescription():
            new.SetDescription(old.GetDescription())
        if old.GetUnitType() and not new.GetUnitType() and driver_for(path) != "netCDF":
            new.SetUnitType(old.GetUnitType())
    for old, new in pairs:
        for key, value in old.GetMetadata().items():
            if key != "AREA_OR_POINT" and new.GetMetadataItem(key) != value:
                new.SetMetadataItem(key, value)
    if original.GetGCPCount() and not copy.GetGCPCount():
        copy.SetGCPs(original.GetGCPs(), original.GetGCPProjection())
    if (rpcs := original.GetMetadata("RPC")) and not copy.GetMetadata("RPC"):
        copy.SetMetadata(rpcs, "RPC")


def _forget_folder(path: Path) -> None:
    """ENVI's header describes the file by the path at which it was staged."""
    if driver_for(path) == "ENVI":
        header = path.with_suffix(".hdr")
        header.write_bytes(header.read_bytes().replace(str(path).encode(), path.name.encode()))


def _compare(original: gdal.Dataset, copy: gdal.Dataset, runner: Runner) -> None:
    grid, bands = Grid.of(original), original.RasterCount
    if copy.RasterCount != bands:
        raise InputError(
            tr("it would have {count} bands, not {bands}").format(
                count=copy.RasterCount, bands=bands
            )
        )
    if not _same_place(grid, Grid.of(copy)):
        raise InputError(tr("it would lose its place on the map"))
    step = max(_STRIP_VALUES // (grid.columns * bands), 1)
    for top in range(0, grid.rows, step):
        runner.report(top / grid.rows)
        for number in range(1, bands + 1):
            area = 0, top, grid.columns, min(step, grid.rows - top)
            (old, gaps), (new, holes) = (
                _read(d.GetRasterBand(number), area) for d in (original, copy)
            )
            if old.dtype == np.float32:  # QGIS has GDAL read text as doubles
                new = new.astype(np.float32)
            if not ((old == new) | gaps).all():
                raise InputError(tr("its values would change"))
            if (gaps != holes).any():
                raise InputError(tr("its nodata would be lost"))


def _read(band: gdal.Band, area: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    left, top, columns, rows = area
    values = read_band(band, Window(top, top + rows, left, left + columns))
    nodata = band.GetNoDataValue()
    gaps = np.isnan(values)
    if nodata is not None:
        gaps |= values == (np.float32(nodata) if values.dtype == np.float32 else nodata)
    return values, gaps


def _same_place(grid: Grid, other: Grid) -> bool:
    """By where the pixels lie: formats spell one CRS in many ways."""
    if grid.shape != other.shape or (grid.crs and not other.crs):
        return False
    if not (grid.transform or grid.gcps or grid.rpcs):
        return not other.crs or not other.turn
    pixels = np.meshgrid(np.linspace(0, grid.columns, 5), np.linspace(0, grid.rows, 5))
    x, y = reproject(*grid.to_map(*pixels), grid.crs, other.crs)
    apart = np.hypot(*np.subtract(other.to_pixels(x, y), pixels))
    return bool(np.isfinite(apart).any() and np.nanmax(apart) < _MISPLACED)


def _open(path: Path) -> gdal.Dataset:
    dataset = gdal.OpenEx(str(path), gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
    if dataset is None:
        raise RuntimeError(tr("it cannot be read back"))
    return dataset
