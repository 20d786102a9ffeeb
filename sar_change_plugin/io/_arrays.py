"""Pixels to and from GDAL, as bytes.

`osgeo.gdal_array` is built for one NumPy, and fails under the other that pip may have brought.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from osgeo import gdal

from ..core._text import tr
from ..core.tiling import Window

_NAMES = {
    "uint8": "Byte",
    "int8": "Int8",
    "uint16": "UInt16",
    "int16": "Int16",
    "uint32": "UInt32",
    "int32": "Int32",
    "uint64": "UInt64",
    "int64": "Int64",
    "float32": "Float32",
    "float64": "Float64",
    "complex64": "CFloat32",
    "complex128": "CFloat64",
}
_DTYPES = {
    **{name: dtype for dtype, name in _NAMES.items()},
    "CInt16": "complex64",
    "CInt32": "complex128",
    "Float16": "float32",
    "CFloat16": "complex64",
}


def gdal_type(dtype: Any) -> int:
    return int(gdal.GetDataTypeByName(_NAMES[np.dtype(dtype).name]))


def read_band(
    band: gdal.Band, window: Window, dtype: Any = None, shape: tuple[int, ...] | None = None
) -> np.ndarray:
    """dtype: by default the band's. shape: to reduce it to. Call it within `failing_as`."""
    dtype, shape = dtype or _DTYPES[gdal.GetDataTypeName(band.DataType)], shape or window.shape
    area = map(int, (window.left, window.top, *window.shape[::-1], *shape[::-1]))
    content = band.ReadRaster(*area, gdal_type(dtype))
    if content is None:
        raise RuntimeError(tr("data is missing"))
    pixels = np.require(np.frombuffer(content, dtype), requirements="W").reshape(shape)
    # Before GDAL 3.7, signed bytes were plain ones with a note.
    has_note = dtype == "uint8" and not hasattr(gdal, "GDT_Int8")
    is_signed = has_note and band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE") == "SIGNEDBYTE"
    return pixels.view(np.int8) if is_signed else pixels


def write_band(band: gdal.Band, pixels: np.ndarray, top: int, left: int) -> None:
    content = np.ascontiguousarray(pixels).reshape(-1).view(np.uint8).data
    area = map(int, (left, top, *pixels.shape[::-1]))
    band.WriteRaster(*area, content, buf_type=gdal_type(pixels.dtype))
