"""From users' arrays to plain ones with NaN, and back to their kind."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._text import tr
from .errors import InputError
from .rasters import NODATA_CLASS, Raster, common_size


def has_coordinates(value: Any) -> bool:
    return hasattr(value, "coords") and hasattr(value, "dims")


def images(*given: Any) -> list[np.ndarray]:
    """Of one size and, if they have coordinates, on the same ones."""
    found = [_plain(one) for one in given]
    for one in found:
        if one.ndim != 2 or not one.size:
            raise InputError(
                tr("An image must be (rows, columns), not of shape {one_shape}.").format(
                    one_shape=one.shape
                )
            )
    common_size(*found)
    placed = [one for one in given if has_coordinates(one)]
    for one in placed[1:]:
        first = placed[0]
        if one.dims != first.dims or not all(
            np.array_equal(one[axis], first[axis]) for axis in one.dims
        ):
            raise InputError(tr("The images differ in their coordinates. Put them on one grid."))
    return found


def powers(*given: Any) -> list[np.ndarray]:
    found = [np.abs(one) ** 2 if one.dtype.kind == "c" else one for one in images(*given)]
    if any(np.mean(one < -0.5) > 0.02 for one in found):
        raise InputError(tr("An image looks like decibels. Give linear power: 10 ** (image / 10)."))
    return [np.maximum(one, 0) for one in found]


def dates(*given: Any) -> list[list[np.ndarray]]:
    """The powers of each date's polarisations."""
    bands = [_bands(one) for one in given]
    if len({*map(len, bands)}) > 1:
        counts = " and ".join(str(len(one)) for one in bands)
        raise InputError(
            tr("The dates have {counts} polarisations. Give the same ones for each.").format(
                counts=counts
            )
        )
    found, count = powers(*(band for one in bands for band in one)), len(bands[0])
    return [found[start : start + count] for start in range(0, len(found), count)]


def like(given: Any, result: Raster) -> Any:
    values, first = np.asarray(result), _bands(given)[0]
    if has_coordinates(first):
        own = {
            name: one
            for name, one in first.coords.items()
            if one.ndim or name not in getattr(given, "dims", ())
        }
        return type(first)(values, own, first.dims)
    if np.ma.isMaskedArray(first):
        is_map = values.dtype == np.uint8
        return np.ma.array(values, mask=values == NODATA_CLASS if is_map else np.isnan(values))
    return values


def _bands(date: Any) -> list[Any]:
    is_list = isinstance(date, (list, tuple)) and date and np.ndim(date[0]) == 2
    return list(date) if is_list or np.ndim(date) == 3 else [date]


def _plain(image: Any) -> np.ndarray:
    values = np.ma.asarray(image.values if has_coordinates(image) else image)
    if values.dtype.kind not in "biufc":
        raise InputError(
            tr("An image must hold numbers, not {values_dtype}. For files, use `run`.").format(
                values_dtype=values.dtype
            )
        )
    plain = values.astype(np.complex64 if values.dtype.kind == "c" else np.float32).filled(np.nan)
    return np.where(np.isfinite(plain), plain, np.float32(np.nan))
