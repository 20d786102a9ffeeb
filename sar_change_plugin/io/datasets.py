"""Opens rasters and the small files beside them, on disk or in a zip."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Callable

from osgeo import gdal

from ..core._text import tr
from ..core.errors import InputError
from ._gdal import configured, failing_as

_LARGEST_HEADER = 64 * 2**20
_RAW_DRIVERS = ("ENVI", "ISCE", "ROI_PAC")
_CANNOT_OPEN = tr(
    "cannot be opened as a raster ({reason}). Check the path, and that the file is complete."
)


def cannot_open(path: str, reason: str) -> InputError:
    return InputError(f"{path} {_CANNOT_OPEN.format(reason=reason)}")


def reading(name: str) -> AbstractContextManager[None]:
    """What GDAL fails at within it is put down to that file."""
    message = tr(
        "{name} cannot be read ({{reason}}). The file may be truncated or damaged: copy or export "
        "it again."
    )
    return failing_as(message.format(name=name))


def open_dataset(path: str) -> gdal.Dataset:
    with failing_as(f"{path} {_CANNOT_OPEN}"):
        dataset = gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
    if dataset is None:
        raise cannot_open(path, "unknown format")
    if dataset.GetDriver().ShortName in _RAW_DRIVERS:
        _check_raw_size(dataset, path)
    return dataset


def open_for_tiles(path: str) -> gdal.Dataset:
    """Direct reads take a tile out of an uncompressed striped TIFF without its whole rows.

    They do not always notice a truncated file, so such a file is left to the normal path.
    """
    if os.path.isfile(path):
        with configured(GTIFF_DIRECT_IO="YES"):
            dataset = open_dataset(path)
        is_packed = dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE")
        is_whole = is_packed or os.path.getsize(path) >= _uncompressed_bytes(dataset)
        if is_whole and dataset.GetDriver().ShortName == "GTiff":
            return dataset
    return open_dataset(path)


def files_of(path: str, dataset: gdal.Dataset) -> tuple[str, ...]:
    """Every file on disk that reading this raster depends on."""
    names = [path, *(dataset.GetFileList() or [])]
    for name in names:  # grows: GDAL does not list the sources of a VRT within a VRT
        if name.lower().endswith(".vrt") and name != path and os.path.isfile(name):
            inner = open_dataset(name).GetFileList() or []
            names += {os.path.realpath(one) for one in inner if os.path.isfile(one)} - set(names)
    archives = [re.match(r"/vsizip/\{?(.+?\.zip)", name, re.IGNORECASE) for name in names]
    names += [archive[1] for archive in archives if archive]
    return tuple(name for name in names if os.path.isfile(name))


def exists(path: str) -> bool:
    return gdal.VSIStatL(path) is not None


def is_folder(path: str) -> bool:
    status = gdal.VSIStatL(path)
    return status is not None and bool(status.IsDirectory())


def names_in(folder: str) -> list[str]:
    with failing_as(f"{folder} {_CANNOT_OPEN}"):
        return sorted(set(gdal.ReadDir(folder or ".") or []) - {".", ".."})


@contextmanager
def bytes_of(path: str) -> Iterator[Callable[[int, int], bytes]]:
    """Gives `read(offset, count)`, which returns nothing for a file that is not there."""
    handle = gdal.VSIFOpenL(path, "rb") if exists(path) and not is_folder(path) else None

    def read(offset: int, count: int) -> bytes:
        if handle is None or not 0 <= offset < 2**62 or gdal.VSIFSeekL(handle, offset, 0):
            return b""
        count = min(count, _LARGEST_HEADER, gdal.VSIStatL(path).size - offset)
        return bytes(gdal.VSIFReadL(1, count, handle) or b"") if count > 0 else b""

    try:
        yield read
    finally:
        if handle is not None:
            gdal.VSIFCloseL(handle)


def header_text(path: str) -> str:
    """Empty if there is no such file."""
    with bytes_of(path) as read:
        return read(0, _LARGEST_HEADER).decode("latin-1")


def _uncompressed_bytes(dataset: gdal.Dataset) -> int:
    if not dataset.RasterCount:
        return 0
    depth = gdal.GetDataTypeSize(dataset.GetRasterBand(1).DataType) // 8
    return dataset.RasterXSize * dataset.RasterYSize * dataset.RasterCount * depth


def _check_raw_size(dataset: gdal.Dataset, path: str) -> None:
    """GDAL reads the missing end of a raw file as zeros, which would pass for fill."""
    compressed = dataset.GetMetadataItem("file_compression", "ENVI") == "1"
    if not compressed and gdal.VSIStatL(path).size < _uncompressed_bytes(dataset):
        raise InputError(
            tr(
                "{path} is truncated: it is shorter than its header says. Copy or export it again."
            ).format(path=path)
        )
