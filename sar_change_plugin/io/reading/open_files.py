"""Reads bands lazily, with every kind of declared nodata as NaN, and few files open at once."""

from __future__ import annotations

import threading
from collections import defaultdict
from functools import lru_cache

import numpy as np
from osgeo import gdal

from ...core.errors import Cancelled
from ...core.rasters import Lazy
from ...core.tiling import Window
from .._arrays import read_band
from ..datasets import open_for_tiles, reading
from ..products.description import Description, Storage

# Systems allow a process as few as 256, and a raster can hold two.
_MOST_OPEN = 96
_SAMPLE_SIDE = 128
_hdf5 = threading.Lock()  # that library need not be built for threads


class OpenFiles:
    """Threads take turns on one handle for each file, and so share its decoded blocks.

    The first files stay open and the others are opened for each read. A stack is read round and
    round, so closing the one least recently used would close each just before its turn.
    """

    def __init__(self) -> None:
        self._datasets: dict[str, gdal.Dataset] = {}
        self._locks: dict[str, threading.Lock] = defaultdict(threading.Lock)
        self._is_closed = False
        # Several checks look at the same sample, and a compressed file is costly to dip into.
        self._remembered = lru_cache(128)(lambda produce, window: produce(window))

    def close(self) -> None:
        self._is_closed = True
        self._remembered.cache_clear()
        for path, lock in list(self._locks.items()):
            with lock:
                self._datasets.pop(path, None)

    def adopt(self, path: str, dataset: gdal.Dataset) -> None:
        """In place of opening it again."""
        self._datasets.setdefault(path, dataset)

    def exact_values(self, layer: Description) -> Lazy:
        """As float64, after gain and offset: for coordinates, and for large codes."""
        own, storage = self.stored_values(layer, np.float64), layer.storage
        return Lazy(lambda one: own[one.key] * storage.gain + storage.offset, own.shape, float)

    def stored_values(self, layer: Description, real: type = np.float32) -> Lazy:
        """The band before its gain and offset, as `real` or complex64."""
        storage = layer.storage
        dtype = np.complex64 if storage.is_complex else real
        ranges = _nodata_ranges(storage, layer.nodata)
        if storage.driver.startswith("HDF5"):
            self._locks[layer.path] = _hdf5
        lock = self._locks[layer.path]
        with lock:  # now, since HDF5 prints what it does not find when another thread opens a file
            self._dataset(layer.path)

        def produce(window: Window) -> np.ndarray:
            with lock:
                stored, masks = self._read(layer, window)
            with np.errstate(over="ignore"):
                pixels = stored.astype(dtype, copy=False)
            if not (ranges or masks) and np.isfinite(pixels).all():
                return pixels
            nodata = ~np.isfinite(pixels)
            for low, high in ranges:
                nodata |= _between(stored, low, high)
            for mask in masks:
                nodata |= ~(mask > 0)
            pixels[nodata] = np.nan
            return pixels

        def remembered(window: Window) -> np.ndarray:
            if max(window.shape) > _SAMPLE_SIDE:
                return produce(window)
            return self._remembered(produce, window)

        return Lazy(remembered, layer.grid.shape, dtype)

    def _dataset(self, path: str) -> gdal.Dataset:
        if self._is_closed:  # a thread of a cancelled run must not open the file again
            raise Cancelled
        dataset = self._datasets.get(path) or open_for_tiles(path)
        if len(self._datasets) < _MOST_OPEN:
            self._datasets[path] = dataset
        return dataset

    def _read(self, layer: Description, window: Window) -> tuple[np.ndarray, list[np.ndarray]]:
        dataset = self._dataset(layer.path)
        with reading(layer.file_name):
            bands = [dataset.GetRasterBand(layer.band)]
            if layer.storage.masked:
                bands.append(bands[0].GetMaskBand())
            if layer.storage.alpha_band:
                bands.append(dataset.GetRasterBand(layer.storage.alpha_band))
            arrays = [read_band(band, window) for band in bands]
        return arrays[0], arrays[1:]


def _nodata_ranges(storage: Storage, declared: float | None) -> list[tuple[float, float]]:
    """As stored. QGIS shows, and takes nodata as, the values after gain and offset."""
    tags = {tag for tag in (storage.nodata, declared) if tag is not None and tag == tag}
    ranges = [(tag, tag) for tag in tags]
    for limits in storage.nodata_ranges:
        low, high = sorted((limit - storage.offset) / storage.gain for limit in limits)
        slack = max(1e-6 * min(abs(low), abs(high), 1e9), 1e-9) if storage.is_scaled else 0
        ranges.append((low - slack, high + slack))
    return ranges


def _between(stored: np.ndarray, low: float, high: float) -> np.ndarray:
    if stored.dtype.kind == "c":
        # GDAL looks at the real part alone, which would drop valid pixels such as 0 + 3i.
        imaginary = stored.imag
        return _between(stored.real, low, high) & (
            (imaginary == 0) | _between(imaginary, low, high)
        )
    if stored.dtype == np.float32:  # tags are decimal text, and may round past the type's range
        largest = float(np.finfo(np.float32).max)
        low, high = np.clip([low, high], -largest, largest).astype(np.float32)
    return stored == low if low == high else (stored >= low) & (stored <= high)
