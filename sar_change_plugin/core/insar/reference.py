"""The reference pixel: interferometry measures only how ground moved against other ground."""

from __future__ import annotations

import numpy as np

from .._text import tr
from ..errors import InputError, NoValidPixels
from ..rasters import Raster, coordinates, read, stacked
from ..sampling import sample_pixels
from ..statistics import densest
from ..tiling import Runner, Window

Pixel = tuple[int, int]


class UnusableReference(InputError):
    """The pixel is masked or outside the image. `nearest` is the closest one that is neither."""

    def __init__(self, pixel: Pixel, nearest: Pixel) -> None:
        super().__init__(
            tr(
                "The reference (row {row}, column {column}) is not on valid ground. The nearest "
                "valid pixel is row {nearest_row}, column {nearest_column}."
            ).format(
                row=pixel[0], column=pixel[1], nearest_row=nearest[0], nearest_column=nearest[1]
            )
        )
        self.nearest = nearest


def choose_reference(motion: Raster, quality: Raster | None, runner: Runner) -> Pixel:
    """A good pixel that moves like most of the scene, which is the best guess at stable ground."""
    layers = [coordinates(motion.shape), motion, *([] if quality is None else [quality])]
    sample = sample_pixels(stacked(*layers), runner, blocks=64)
    usual = np.median(densest(sample[:, 2], 0.25))
    if quality is not None:
        sample = sample[sample[:, 3] >= np.percentile(sample[:, 3], 75)]
    row, column = sample[np.argmin(np.abs(sample[:, 2] - usual)), :2]
    return int(row), int(column)


def value_at(image: Raster, pixel: Pixel, runner: Runner) -> float:
    """Raises UnusableReference, with the nearest alternative, if there is no value there."""
    row, column = pixel
    if 0 <= row < image.shape[0] and 0 <= column < image.shape[1]:
        value = float(read(image, Window(row, row + 1, column, column + 1))[0, 0])
        if np.isfinite(value):
            return value

    def nearest_in(window: Window) -> tuple[float, int, int]:
        places = np.argwhere(np.isfinite(read(image, window))) + np.array([window.top, window.left])
        if not len(places):
            return np.inf, 0, 0
        distances = np.hypot(*(places - np.array(pixel, float)).T)
        return (distances.min(), *places[np.argmin(distances)].tolist())

    distance, row, column = min(runner.map(nearest_in, image.shape))
    if distance == np.inf:
        raise NoValidPixels
    raise UnusableReference(pixel, (row, column))
