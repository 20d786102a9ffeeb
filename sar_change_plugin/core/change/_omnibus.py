"""When a series changed, by the omnibus test of Conradsen, Nielsen and Skriver (2016)."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from .._box import box_mean
from .._jit import kernel
from ..errors import NoValidPixels
from ..rasters import NODATA_CLASS, Lazy, Raster, stacked, windowed
from ..sampling import sample_pixels
from ..statistics import robust_deviation
from ..tiling import Runner

_WINDOW = 5
_MOST_LOOKS, _MOST_PAIRS = 2000.0, 12


def omnibus_classes(
    dates: Sequence[Sequence[Raster]], gains: np.ndarray, significance: float, runner: Runner
) -> Lazy:
    """A band for each date but the first: 0 none, 1 darker, 2 brighter, or 255.

    gains: (dates, polarisations), the power of each on unchanged ground.
    """
    from scipy.special import chdtri

    count, bands = gains.shape
    limits = chdtri(bands * np.maximum(np.arange(count), 1), significance)
    looks = _looks(dates, runner)

    def classify(stack: np.ndarray) -> np.ndarray:
        means = np.array([box_mean(tile, _WINDOW) for tile in stack]).reshape(count, bands, -1)
        series = np.ascontiguousarray(
            np.maximum(means / gains[..., None], 1e-30).transpose(2, 0, 1)
        )
        return _changes(series, looks, limits).T.reshape(-1, *stack.shape[1:])

    stack = stacked(*(one for date in dates for one in date))
    return windowed(classify, stack, halo=_WINDOW // 2, bands=count - 1, dtype=np.uint8)


def _looks(dates: Sequence[Sequence[Raster]], runner: Runner) -> float:
    """Of a window, from neighbouring dates: so it allows for speckle that pixels share."""

    def ratio(old: np.ndarray, new: np.ndarray) -> np.ndarray:
        old, new = (np.maximum(box_mean(one, _WINDOW), np.float32(1e-30)) for one in (old, new))
        return np.log(new) - np.log(old)

    spreads = []
    for old, new in list(zip(dates, dates[1:]))[:: len(dates) // _MOST_PAIRS + 1]:
        with suppress(NoValidPixels):
            ratios = windowed(ratio, old[0], new[0], halo=_WINDOW // 2)
            spreads.append(robust_deviation(sample_pixels(ratios, runner, count=20_000, blocks=16)))
    if not spreads:
        raise NoValidPixels
    return 2 / max(float(np.median(spreads)) ** 2, 2 / _MOST_LOOKS) + 0.5


@kernel
def _changes(series: np.ndarray, looks: float, limits: np.ndarray) -> np.ndarray:
    """series: (pixels, dates, polarisations). A date with nodata is passed over."""
    pixels, dates, bands = series.shape
    classes = np.full((pixels, dates - 1), NODATA_CLASS, np.uint8)
    seen, totals = np.empty(dates, np.int64), np.empty(bands)
    parts, signs = np.empty(dates), np.empty(dates)
    for x in range(pixels):
        count = 0
        for day in range(dates):
            if not np.isnan(series[x, day].sum()):
                seen[count] = day
                if count:
                    classes[x, day - 1] = 0
                count += 1
        start = 0
        while start < count - 1:
            # The test of all dates is the sum of each one's test against those before it.
            totals[:], whole, found = series[x, seen[start]], 0.0, 0
            for n in range(start + 1, count):
                j = n - start + 1
                parts[n] = signs[n] = 0.0
                for band in range(bands):
                    new, old = series[x, seen[n], band], totals[band] / (j - 1)
                    totals[band] += new
                    ratio = np.log(new / old)
                    parts[n] += 2 * looks * (j * np.log(totals[band] / (j * old)) - ratio)
                    signs[n] += ratio
                whole += parts[n]
                if not found and parts[n] > limits[1]:
                    found = n
            if not found or whole <= limits[count - start - 1]:
                break
            classes[x, seen[found] - 1] = 1 if signs[found] < 0 else 2
            start = found
    return classes
