"""The main methods, for NumPy arrays, masked arrays and xarray's DataArrays. It needs no GDAL.

Images are (rows, columns) of linear power, with NaN, a mask or areas of zeros for nodata. A
result has the images' coordinates, or is masked if one of them is. In class maps, nodata is 255.
For images that do not fit in memory, `core` has the same methods by tiles.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from .core import _wrapping as wrapping
from .core.errors import InputError
from .core.tiling import Runner

__all__ = [
    "InputError",
    "coherence",
    "despeckle",
    "detect_change",
    "displacement",
    "map_flood",
    "map_water",
    "multilook",
    "unwrap",
]


def detect_change(
    before: Any,
    after: Any,
    *,
    earlier: Sequence[Any] = (),
    sensitivity: float = 1.0,
    min_pixels: int = 10,
) -> Any:
    """0 for no change, 1 darker and 2 brighter.

    Each date is an image, or several polarisations as a list or (bands, rows, columns).

    >>> before, after = np.random.default_rng(0).gamma(4, 0.25, (2, 90, 90))
    >>> after[30:60, 30:60] /= 10
    >>> detect_change(before, after)[(45, 5), (45, 5)].tolist()
    [1, 0]
    """
    from .core.change import detect

    if getattr(earlier, "ndim", 0) == 2:
        earlier = [earlier]
    old, new, *others = wrapping.dates(before, after, *earlier)
    found = detect.detect_change(
        old,
        new,
        Runner(),
        keeps_change=False,
        sensitivity=sensitivity,
        min_pixels=min_pixels,
        sizes=False,
        earlier=[*zip(*others)],
    )
    return wrapping.like(found.classes, before, after)


def map_water(co_polarised: Any, cross_polarised: Any = None) -> Any:
    """0 for land and 1 for water, in calibrated C or X band: VV or HH, and VH or HV if you have it.

    >>> image = np.random.default_rng(0).gamma(4, 0.025, (90, 90))
    >>> image[:, :45] /= 30
    >>> map_water(image)[45, (10, 80)].tolist()
    [1, 0]
    """
    from .core.water._evidence import Band, water_classes, water_margin
    from .core.water._levels import CO_POLARISED, CROSS_POLARISED

    images = wrapping.powers(co_polarised, *([] if cross_polarised is None else [cross_polarised]))
    if not 1e-4 < np.nanmedian(images[0]) < 3:
        raise InputError("The image is not calibrated power, which this function needs.")
    bands = [*map(Band, images, (CO_POLARISED, CROSS_POLARISED))][::-1]
    return wrapping.like(water_classes(water_margin(bands)), co_polarised, cross_polarised)


def map_flood(before: Any, after: Any, *, min_pixels: int = 30) -> Any:
    """0 for dry, 1 for flood and 2 for water before too. Dates are as for `detect_change`.

    Water is what is far darker than the land was, so they need no calibration.

    >>> before, after = np.random.default_rng(0).gamma(4, 0.025, (2, 90, 90))
    >>> after[30:60, 30:60] /= 20
    >>> map_flood(before, after)[(45, 5), (45, 5)].tolist()
    [1, 0]
    """
    from .core.flood import _evidence, _mapping
    from .core.radiometry import to_decibels
    from .core.water._levels import speckle_window

    (old, new), runner = wrapping.dates(before, after), Runner()
    window = speckle_window(to_decibels(new[0], runner), runner)
    evidence = _evidence.by_the_scene(old, new, window, runner).evidence
    return wrapping.like(
        _mapping.map_flood(evidence, _mapping.Knowledge(), runner, min_pixels).classes,
        before,
        after,
    )


def despeckle(image: Any, window: int = 7, looks: float | None = None) -> Any:
    """By the Lee filter. Without `looks`, they are estimated.

    >>> image = np.random.default_rng(0).gamma(4, 0.25, (90, 90))
    >>> bool(despeckle(image).std() < image.std() / 3)
    True
    """
    from .core.speckle import estimate_looks, lee_filter

    [power] = wrapping.powers(image)
    return wrapping.like(lee_filter(power, window, looks or estimate_looks(power, Runner())), image)


def multilook(image: Any, rows: int, columns: int) -> Any:
    """The mean of each block, of real or complex values. Coordinates are averaged too.

    >>> multilook(np.arange(8.0).reshape(2, 4), 2, 2).tolist()
    [[2.5, 4.5]]
    """
    from .core import multilook as core

    [values] = wrapping.images(image)
    if rows % 1 or columns % 1:
        raise InputError(f"Looks must be whole numbers, not {rows} × {columns}.")
    if wrapping.looks_like_decibels(values):
        warnings.warn("If the image is in decibels, average its linear power.", stacklevel=2)
    means = core.multilook(values, int(rows), int(columns))
    if wrapping.has_coordinates(image):
        image = image.coarsen(dict(zip(image.dims, (rows, columns))), boundary="pad").mean()
    return wrapping.like(means, image)


def coherence(reference: Any, secondary: Any, window: int = 5) -> Any:
    """From 0 to 1, of two coregistered complex images whose fringes are wider than the window.

    >>> slc = np.exp(6j * np.random.default_rng(0).random((20, 20)))
    >>> round(float(coherence(slc, slc * 1j).mean()), 3)
    1.0
    """
    from .core.insar import coherence as core

    pair = wrapping.images(reference, secondary)
    if not all(one.dtype.kind == "c" for one in pair):
        raise InputError("Coherence needs two complex images.")
    return wrapping.like(
        core.interfere(pair[0], pair[1], (window, window)).coherence, reference, secondary
    )


def unwrap(phase: Any, coherence: Any = None, looks: float = 8) -> Any:
    """From a complex interferogram or wrapped radians; NaN where it cannot be trusted.

    >>> true = np.add.outer(np.arange(40), np.arange(40)) / 3
    >>> float(np.ptp(unwrap(np.exp(1j * true)) - true).round(3))
    0.0
    """
    from .core.insar import unwrapping

    own, *weights = wrapping.images(phase, *([] if coherence is None else [coherence]))
    return wrapping.like(
        unwrapping.unwrap(own, next(iter(weights), None), Runner(), looks=looks).phase,
        phase,
        coherence,
    )


def displacement(phase: Any, wavelength: float = 0.05546576) -> Any:
    """Millimetres towards the satellite, from unwrapped radians. By default for Sentinel-1.

    >>> displacement(np.full((1, 1), 2 * np.pi)).astype(float).round(1).tolist()
    [[-27.7]]
    """
    from .core.insar.displacement import line_of_sight

    [radians] = wrapping.images(phase)
    if radians.dtype.kind == "c":
        raise InputError("A complex interferogram is still wrapped. Give it to `unwrap` first.")
    return wrapping.like(line_of_sight(radians, wavelength, 0.0), phase)
