"""From users' arrays to plain ones with NaN, and back to their kind."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from ._fill import without_areas
from ._text import tr
from .errors import InputError
from .radiometry import Scale, guess_scale, is_stretched_db
from .rasters import NODATA_CLASS, Raster, common_size
from .sampling import sample_blocks
from .tiling import Runner

_FILL = -990  # and under
_MOST_BANDS = 4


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
    """Untagged fill is nodata, as it is in files."""
    found = []
    for own, image in zip(given, images(*given)):
        if getattr(own, "dtype", None) != np.uint8:
            image = without_areas(image, 0, thin_lines=True)[:, :]
        if image.dtype.kind == "c":
            image = np.abs(image) ** 2
        else:
            image = np.where(image < _FILL, np.float32(np.nan), image)
            _check_is_power(image)
        found.append(np.maximum(image, 0))
    return found


def looks_like_decibels(image: np.ndarray) -> bool:
    values = image[np.isfinite(image)].real
    return bool(values.size and -40 < np.median(values) < -3 and values.min() > -100)


def dates(*given: Any) -> list[list[np.ndarray]]:
    """The powers of each date's polarisations."""
    bands = [_bands(one) for one in _in_one_order(given)]
    if len({*map(len, bands)}) > 1:
        counts = " and ".join(str(len(one)) for one in bands)
        raise InputError(
            tr("The dates have {counts} polarisations. Give the same ones for each.").format(
                counts=counts
            )
        )
    found, count = powers(*(band for one in bands for band in one)), len(bands[0])
    return [found[start : start + count] for start in range(0, len(found), count)]


def like(result: Raster, *given: Any) -> Any:
    """With the coordinates that the inputs share, or masked if any of them is."""
    values, bands = (
        np.asarray(result),
        [band for one in given if one is not None for band in _bands(one)],
    )
    is_map = values.dtype == np.uint8
    if placed := [one for one in bands if has_coordinates(one)]:
        first, split = (
            placed[0],
            {one.dims[0] for one in given if len(getattr(one, "dims", ())) == 3},
        )
        own = {
            name: one
            for name, one in first.coords.items()
            if name not in split
            and (
                one.ndim
                or all(np.array_equal(other.coords.get(name, one), one) for other in placed)
            )
        }
        return type(first)(
            values, own, first.dims, attrs={"_FillValue": NODATA_CLASS} if is_map else {}
        )
    if any(map(np.ma.isMaskedArray, bands)):
        return np.ma.array(values, mask=values == NODATA_CLASS if is_map else np.isnan(values))
    return values


def _check_is_power(image: np.ndarray) -> None:
    if np.isnan(image).all():
        return
    sample = sample_blocks(image, Runner(threads=0), count=16)
    scale = guess_scale(sample)
    if scale is Scale.DB or np.mean(image < -0.5) > 0.02:
        raise InputError(tr("An image looks like decibels. Give linear power: 10 ** (image / 10)."))
    if scale is Scale.AMPLITUDE or is_stretched_db(sample):
        message = tr(
            "An image looks like amplitude or a picture, but is taken as power. Convert it."
        )
        warnings.warn(message, stacklevel=4)


def _in_one_order(given: tuple[Any, ...]) -> list[Any]:
    """Bands that have names are matched by them."""

    def names_of(date: Any) -> list[str]:
        is_stack = has_coordinates(date) and len(getattr(date, "shape", ())) == 3
        labels = date[date.dims[0]].values.tolist() if is_stack else []
        return labels if all(isinstance(one, str) for one in labels) else []

    named = [*filter(None, map(names_of, given))]
    if len({frozenset(one) for one in named}) > 1:
        raise InputError(
            tr("The dates have the bands {names}. Give the same ones for each.").format(
                names=" and ".join(map(str, named))
            )
        )
    return [one.sel({one.dims[0]: named[0]}) if names_of(one) else one for one in given]


def _bands(date: Any) -> list[Any]:
    if isinstance(date, (list, tuple)) and date and np.ndim(date[0]) == 2:
        return list(date)
    shape: tuple[int, ...] = getattr(date, "shape", ())
    if len(shape) == 3 and shape[0] > _MOST_BANDS:
        message = tr(
            "A date must be (bands, rows, columns), not of shape {shape}. Put its bands first."
        )
        raise InputError(message.format(shape=shape))
    return list(date) if len(shape) == 3 else [date]


def _plain(image: Any) -> np.ndarray:
    if hasattr(image, "data_vars"):
        raise InputError(tr("A Dataset is no image. Give one of its variables."))
    values = np.ma.asarray(image.values if has_coordinates(image) else image)
    if values.dtype.kind not in "biufc":
        raise InputError(
            tr("An image must hold numbers, not {kind}. For files, use `run`.").format(
                kind=values.dtype
            )
        )
    for key in {"_FillValue", "nodata", "missing_value"} & {*getattr(image, "attrs", ())}:
        values = np.ma.masked_where(values.data == image.attrs[key], values)
    plain = values.astype(np.complex64 if values.dtype.kind == "c" else np.float32).filled(np.nan)
    return np.where(np.isfinite(plain), plain, np.float32(np.nan))
