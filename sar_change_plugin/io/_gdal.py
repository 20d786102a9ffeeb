"""Uses GDAL without disturbing the QGIS session, which shares its global settings."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from osgeo import gdal, osr

from ..core.errors import InputError

_CACHE_BYTES = 320 * 2**20  # a row of tiles from several striped Sentinel-1 scenes


@contextmanager
def failing_as(template: str) -> Iterator[None]:
    """Turn a GDAL failure into an InputError, with GDAL's reason in place of "{reason}".

    Works whether or not someone has called gdal.UseExceptions, and keeps warnings quiet.
    """
    failures: list[str] = []

    def collect(level: int, number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(collect)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise InputError(template.replace("{reason}", failures[0].strip().rstrip(".")))


@contextmanager
def configured(**options: str) -> Iterator[None]:
    """Set GDAL options for this thread only."""
    previous = {name: gdal.GetThreadLocalConfigOption(name, None) for name in options}
    for name, value in options.items():
        gdal.SetThreadLocalConfigOption(name, value)
    try:
        yield
    finally:
        for name, old in previous.items():
            gdal.SetThreadLocalConfigOption(name, old)


class _CacheLimit:
    """Caps the block cache, by default 5 % of all memory, for as long as any run lasts."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._runs = 0
        self._original = 0

    def __enter__(self) -> None:
        with self._lock:
            if self._runs == 0:
                self._original = gdal.GetCacheMax()
                gdal.SetCacheMax(min(self._original, _CACHE_BYTES))
            self._runs += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._runs -= 1
            if self._runs == 0:
                gdal.SetCacheMax(self._original)


limited_cache = _CacheLimit()


def spatial_reference(wkt: str) -> osr.SpatialReference:
    """With x before y, as in a geotransform, whatever the authority's axis order."""
    reference = osr.SpatialReference(wkt)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference
