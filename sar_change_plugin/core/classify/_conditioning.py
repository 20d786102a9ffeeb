"""Makes texture features fit for k-means: see `clustering.conditioned`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from .._box import bell_mean, box_mean
from .._checks import check_window
from .._jit import kernel
from .._lanes import blank_rows, full, larger, load, starts, store
from .._logarithm import log
from ..rasters import (
    Lazy,
    Raster,
    class_map,
    common_size,
    read,
    stack_of,
    stacked,
    valid_pixels,
    windowed,
)
from ..texture.features import WAVELETS
from ..tiling import Window
from ._distances import nearest, project

_LEVELS, _DETAILS = ("mean", WAVELETS[0]), WAVELETS[1:]
_LEAST_SPREAD = 1e-3


class Textures(NamedTuple):
    """`measure` makes a band for each of `names` of a tile of `source`."""

    source: Raster
    names: Sequence[str]
    window: int
    measure: Callable[[np.ndarray], list[np.ndarray]] = list
    halo: int = 0


class Conditioned:
    """others: features that are fit as they are, and follow the textures."""

    def __init__(self, textures: Textures, smoothing: int, others: Sequence[Raster] = ()) -> None:
        check_window(smoothing, "The smoothing window", smallest=1)
        self._textures, self._smoothing, self._others = textures, smoothing, others

    def smoothed(self) -> Lazy:
        count = len(self._textures.names)
        own = self._combined(np.eye(count), np.zeros(count))
        return stacked(own, *self._others) if self._others else own

    def clustered(self, centre: np.ndarray, axes: np.ndarray, centres: np.ndarray) -> Lazy:
        """As `Clusters.apply` on `smoothed`, but it smooths only the few components."""
        count = len(self._textures.names)

        def classify(points: np.ndarray, *others: np.ndarray) -> np.ndarray:
            if others:
                points = points + project(np.array(others), centre[count:], axes[:, count:])
            return class_map(nearest(points, centres) + 1, ~valid_pixels(points))

        points = self._combined(axes[:, :count], centre[:count])
        return windowed(classify, points, *self._others, dtype=np.uint8)

    def _combined(self, axes: np.ndarray, centre: np.ndarray) -> Lazy:
        source, names, window, measure, halo = self._textures
        flats = np.float32([np.nan if name in _LEVELS else name == "lacunarity" for name in names])
        weights = np.ascontiguousarray(axes, np.float32)
        size, reach = common_size(source), int(self._smoothing / np.sqrt(2))

        def produce(part: Window) -> np.ndarray:
            near = part.grown(reach, size)
            padded = near.grown(halo + window // 2, size)
            bands = tuple(
                box_mean(np.abs(band), window) if name in _DETAILS else band
                for name, band in zip(names, measure(read(source, padded)))
            )
            mixed = _mixed(bands, flats, np.float32(centre), weights, *near.within(padded))
            return stack_of(
                [bell_mean(one, self._smoothing)[part.within(near).key] for one in mixed]
            )

        return Lazy(produce, (len(weights), *size))


@kernel
def _mixed(
    bands: tuple[np.ndarray, ...],
    flats: np.ndarray,
    centre: np.ndarray,
    weights: np.ndarray,
    top: int,
    bottom: int,
    left: int,
    right: int,
) -> np.ndarray:
    """flats: what each spread is on flat ground, or NaN for a band that is no spread."""
    height, width = bottom - top, right - left
    result, lines = (
        np.empty((len(weights) * height, width), np.float32),
        blank_rows(len(bands), width, 0.0),
    )
    for row in range(height):
        for n in range(len(bands)):
            band, flat, mean = bands[n], flats[n], centre[n]
            for x in starts(width):
                value = load(band, top + row, left + x)
                if flat == flat:
                    value = log(larger(0, value - flat) + _LEAST_SPREAD)
                store(lines, n, x, value - mean)
        for component in range(len(weights)):
            for x in starts(width):
                total = full(0)
                for n in range(len(bands)):
                    if weights[component, n]:
                        total += weights[component, n] * load(lines, n, x)
                store(result, component * height + row, x, total)
    return result.reshape(len(weights), height, width)
