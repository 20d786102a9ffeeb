"""Speckle filtering of a series, in which the dates lend each other looks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ._box import box_mean
from ._checks import check_window
from ._jit import kernel
from ._text import tr
from .errors import InputError
from .radiometry import Scale, dark_floor, decibels
from .rasters import Lazy, Raster, pointwise, windowed
from .tiling import Runner


def multitemporal_filter(
    dates: Sequence[Sequence[Raster]],
    window: int,
    runner: Runner,
    *,
    scale: Scale = Scale.INTENSITY,
) -> Lazy:
    """Quegan and Yu (2001): a date's local mean × the mean over all dates of pixel / local mean.

    dates: for each date, the intensity of each polarisation. These are filtered separately.
    scale: that of the result, which has a band for each image, date by date.

    A date has no say where it is nodata or its whole window is zero. Negative power counts as zero.
    """
    check_window(window)
    if len(dates) < 2:
        raise InputError(
            tr(
                "A multitemporal filter needs images of two or more dates. Add a date, or use the "
                "speckle filter for one image."
            )
        )
    count = len(dates[0])
    if not count or any(len(date) != count for date in dates):
        raise InputError(
            tr("The dates differ in their polarisations. Give the same ones for each.")
        )
    images = [image for date in dates for image in date]

    def filter_tiles(*tiles: np.ndarray) -> np.ndarray:
        result = np.empty((len(tiles), *tiles[0].shape), np.float32)
        for first in range(count):
            _filter_series(tiles[first::count], window, result[first::count])
        return result

    stack = windowed(filter_tiles, *images, halo=window // 2, bands=len(images))
    if scale is Scale.DB:
        # From the inputs: sampling a filtered band would compute every date for each date.
        floors = np.array([[[dark_floor(image, runner)]] for image in images], np.float32)
        return pointwise(lambda tile: decibels(np.where(tile <= 0, floors, tile)), stack)
    return pointwise(np.sqrt, stack) if scale is Scale.AMPLITUDE else stack


def _filter_series(tiles: Sequence[np.ndarray], window: int, result: np.ndarray) -> None:
    ratios, counts = np.zeros(tiles[0].shape, np.float32), np.zeros(tiles[0].shape, np.float32)
    for tile, mean in zip(tiles, result):
        power = np.maximum(tile, 0)
        mean[:] = box_mean(power, window)
        _add_ratios(power.reshape(-1), mean.reshape(-1), ratios.reshape(-1), counts.reshape(-1))
    result *= ratios / np.maximum(counts, 1)


@kernel
def _add_ratios(
    power: np.ndarray, means: np.ndarray, ratios: np.ndarray, counts: np.ndarray
) -> None:
    zero, one = np.float32(0), np.float32(1)
    for x in range(len(power)):
        ratio, has_say = power[x] / means[x], means[x] > 0
        ratios[x] += ratio if has_say else zero
        counts[x] += one if has_say else zero
