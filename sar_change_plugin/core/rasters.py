"""Lazy rasters: images that compute only the part that is sliced out of them.

Methods take anything that slices like an array and return a `Lazy`, so they chain without
holding a scene, and halos add up by themselves. `numpy.asarray(lazy)` computes the whole.
Nobody may modify an array that a raster returned: it can be a view of the caller's data.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import Any, Callable, Protocol

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ._text import tr
from .errors import InputError
from .tiling import Runner, Window, whole

NODATA_CLASS = 255


class Raster(Protocol):
    """(rows, columns) or (bands, rows, columns), read as `raster[..., rows, columns]`."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype: ...

    def __getitem__(self, key: Any) -> np.ndarray: ...


class Lazy(NDArrayOperatorsMixin):
    """A raster whose pixels come from `produce(window)`. Arithmetic and comparisons compute it."""

    __hash__ = object.__hash__

    def __init__(
        self, produce: Callable[[Window], np.ndarray], shape: Sequence[int], dtype: Any = np.float32
    ) -> None:
        self._produce = produce
        self.shape = tuple(shape)
        self.ndim = len(self.shape)
        self.dtype = np.dtype(dtype)

    def __getitem__(self, key: Any) -> np.ndarray:
        if not _is_window(key, self.ndim):
            return np.asarray(self)[key]
        *bands, rows, columns = key
        top, bottom, row_step = rows.indices(self.shape[-2])
        left, right, column_step = columns.indices(self.shape[-1])
        if bottom <= top or right <= left:
            size = (max(bottom - top, 0), max(right - left, 0))
            return np.empty(self.shape[:-2] + size, self.dtype)[tuple(bands)]
        pixels = np.asarray(self._produce(Window(top, bottom, left, right)), self.dtype)
        return pixels[(*bands, slice(None, None, row_step), slice(None, None, column_step))]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(Runner().compute(self), dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        arrays = (np.asarray(one) if isinstance(one, Lazy) else one for one in inputs)
        return getattr(ufunc, method)(*arrays, **options)


def _is_window(key: Any, ndim: int) -> bool:
    is_full = isinstance(key, tuple) and len(key) > 1 and (len(key) == ndim or key[0] is ...)
    return is_full and all(isinstance(one, slice) and (one.step or 1) > 0 for one in key[-2:])


def windowed(
    function: Callable[..., np.ndarray | list[np.ndarray]],
    *rasters: Raster,
    halo: int = 0,
    bands: int | None = None,
    dtype: Any = np.float32,
    block: int = 1,
    located: bool = False,
) -> Lazy:
    """Apply `function(*tiles)`, which returns a tile of the same rows and columns.

    halo: how many pixels away an input pixel can still affect the result.
    bands: the number of bands returned, as a stack or a list; None for a plain image.
    block: tiles start at multiples of this, for methods that work on a fixed lattice.
    located: also pass `window=`, the tile's place in the scene.

    Tiles are C-contiguous, and real ones are float32 with NaN for nodata (see `read`).
    """
    size = common_size(*rasters)

    def produce(window: Window) -> np.ndarray:
        padded = window.grown(halo, size, block)
        tiles = [read(raster, padded) for raster in rasters]
        result = function(*tiles, window=padded) if located else function(*tiles)
        core = window.within(padded).key
        return stack_of([one[core] for one in result]) if isinstance(result, list) else result[core]

    return Lazy(produce, size if bands is None else (bands, *size), dtype)


def pointwise(function: Callable[..., np.ndarray], raster: Raster, *others: Raster) -> Lazy:
    """`windowed` with no halo, for a result with the bands and the kind of values of `raster`."""
    bands = raster.shape[0] if len(raster.shape) == 3 else None
    dtype = np.complex64 if raster.dtype.kind == "c" else np.float32
    return windowed(function, raster, *others, bands=bands, dtype=dtype)


def read(raster: Raster, window: Window) -> np.ndarray:
    """One window as contiguous float32 or complex64, so that each kernel compiles only once.

    Byte arrays are class maps: 255 becomes NaN. Convert 8-bit pictures to float first.
    """
    given = raster[window.key]
    pixels = np.asarray(given)
    tile = np.require(pixels, np.complex64 if pixels.dtype.kind == "c" else np.float32, "CW")
    if hasattr(given, "mask") and np.ma.isMaskedArray(given):
        tile = np.where(np.ma.getmaskarray(given), np.float32(np.nan), tile)
    if pixels.dtype == np.uint8:
        tile[pixels == NODATA_CLASS] = np.nan
    return tile


def class_map(classes: np.ndarray, nodata: np.ndarray) -> np.ndarray:
    """A byte tile of `classes`, with 255 where `nodata` is true."""
    if np.shape(classes) == np.shape(nodata) and not np.any(nodata):
        return np.array(classes, np.uint8)
    return np.where(nodata, NODATA_CLASS, classes).astype(np.uint8)


def stack_of(tiles: Sequence[np.ndarray]) -> np.ndarray:
    """As `numpy.array`, which holds the other threads up while it copies."""
    stack = np.empty((len(tiles), *tiles[0].shape), tiles[0].dtype)
    for band, tile in zip(stack, tiles):
        np.positive(tile, out=band)
    return stack


def valid_pixels(tile: np.ndarray) -> np.ndarray:
    """Where a tile of an image or a stack has a value in every band."""
    return np.isfinite(tile).reshape(-1, *tile.shape[-2:]).all(axis=0)


def common_size(*rasters: Raster) -> tuple[int, int]:
    """The rows and columns that all of the rasters must have."""
    for shape in (getattr(one, "shape", ()) for one in rasters):
        if len(shape) not in (2, 3):
            raise InputError(
                tr(
                    "An image must be an array of (rows, columns), not of shape {shape}. Where a "
                    "list of images is asked for, put a single one in brackets."
                ).format(shape=shape)
            )
    sizes = {(raster.shape[-2], raster.shape[-1]) for raster in rasters}
    if len(sizes) != 1:
        listed = " and ".join(f"{columns} × {rows}" for rows, columns in sorted(sizes))
        raise InputError(
            tr("The images must have one size, not {listed}. Put them on one grid.").format(
                listed=listed
            )
        )
    return sizes.pop()


def band_count(raster: Raster) -> int:
    return raster.shape[0] if len(raster.shape) == 3 else 1


def stacked(*rasters: Raster) -> Lazy:
    """The bands of real images and stacks as one stack: of bytes if all are, or else of floats."""
    all_bytes = all(raster.dtype == np.uint8 for raster in rasters)

    def produce(window: Window) -> np.ndarray:
        tiles = [one[window.key] if all_bytes else read(one, window) for one in rasters]
        bands = [np.reshape(tile, (-1, *window.shape)) for tile in tiles]
        return np.concatenate(bands) if len(bands) > 1 else bands[0]

    shape = (sum(map(band_count, rasters)), *common_size(*rasters))
    return Lazy(produce, shape, np.uint8 if all_bytes else np.float32)


def shared(raster: Raster) -> Lazy:
    """Remember each thread's last tile, so that several users of a raster compute it once."""
    last = threading.local()

    def produce(window: Window) -> np.ndarray:
        if not (hasattr(last, "window") and last.window.contains(window)):
            last.pixels = raster[window.key]
            last.window = window
        return last.pixels[window.within(last.window).key]

    return Lazy(produce, raster.shape, raster.dtype)


def split_bands(stack: Raster) -> list[Lazy]:
    """Each band of a stack as an image. A tile that several of them need is computed once."""
    source = shared(stack)

    def band(index: int) -> Lazy:
        return Lazy(lambda window: source[window.key][index], stack.shape[1:], stack.dtype)

    return [band(index) for index in range(stack.shape[0])]


def coordinates(size: Sequence[int]) -> Lazy:
    """Two bands: each pixel's row and its column."""
    return Lazy(lambda part: np.mgrid[part.key[1:]], (2, *size))


def filled(image: Raster, value: float) -> Lazy:
    """`value` in place of nodata."""
    return windowed(lambda tile: np.where(np.isnan(tile), np.float32(value), tile), image)


def zeros_as_nodata(raster: Raster) -> Lazy:
    return pointwise(lambda tile: np.where(tile == 0, np.nan, tile), raster)


def masked(raster: Raster, mask: Raster) -> Lazy:
    """An image or a stack with nodata wherever the image `mask` has it."""
    return pointwise(lambda tile, other: np.where(np.isnan(other), np.nan, tile), raster, mask)


def recoded(classes: Raster, values: Sequence[int], dtype: Any = np.uint8) -> Lazy:
    """A byte map with class i replaced by `values[i]`. Other classes become nodata: 255 or −1."""
    lookup = np.full(256, NODATA_CLASS if np.dtype(dtype) == np.uint8 else -1, dtype)
    lookup[: len(values)] = values
    return Lazy(lambda window: lookup.take(classes[window.key]), classes.shape, dtype)


def placed(raster: Raster, top: int, left: int, size: Sequence[int]) -> Lazy:
    """A float or complex raster with its corner at (top, left) of a scene that is NaN elsewhere."""
    covered = whole(raster.shape).shifted(top, left)

    def produce(window: Window) -> np.ndarray:
        if covered.contains(window):
            return raster[window.within(covered).key]
        pixels = np.full(raster.shape[:-2] + window.shape, np.nan, raster.dtype)
        part = window.overlap(covered)
        if min(part.shape) > 0:
            pixels[part.within(window).key] = raster[part.within(covered).key]
        return pixels

    return Lazy(produce, (*raster.shape[:-2], *size), raster.dtype)


def cropped(raster: Raster, area: Window) -> Lazy:
    return Lazy(
        lambda window: raster[window.shifted(area.top, area.left).key],
        (*raster.shape[:-2], *area.shape),
        raster.dtype,
    )
