"""Joins the outlines of all polarisations, and keeps the patches that have enough evidence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._tile_files import TileFiles
from ..patches import Patches, _Survey, find_patches
from ..rasters import NODATA_CLASS, Lazy, Raster, read, windowed
from ..tiling import Runner, Window


class Outlines(NamedTuple):
    """classes: 1 is darker and 2 brighter. The patches' sum is that of their marks."""

    classes: Raster
    patches: Patches

    @property
    def signs(self) -> Lazy:
        return windowed(lambda tile: np.sign(tile * (tile - np.float32(1.5))), self.classes)

    def measured(self, change_db: Raster, runner: Runner) -> np.ndarray:
        """Each patch's summed change, in the band that goes furthest its way."""

        def bands(window: Window) -> np.ndarray:
            tile = np.zeros((1 + change_db.shape[0], *window.shape), np.float32)
            tile[0] = read(self.classes, window)
            if (tile[0] > 0).any():
                tile[1:] = read(change_db, window)
            return tile

        sums = find_patches(Lazy(bands, (1 + change_db.shape[0], *self.classes.shape)), runner).sums
        return np.where(self.patches.classes == 1, sums.min(axis=0), sums.max(axis=0))

    def kept(self, evidence: float, min_pixels: int, sums: np.ndarray | None) -> Patches:
        found = self.patches
        gathered = np.abs(found.sums[0]) - found.pixels
        sizes = np.zeros_like(found.sums) if sums is None else sums[None]
        return replace(found, sums=sizes).only(
            (gathered >= evidence) & (found.pixels >= min_pixels)
        )


class Outliner:
    """Change in any polarisation counts, and evidence adds up. The first decides the direction."""

    def __init__(self, marks: Sequence[Raster], runner: Runner, pixel_areas: Raster | None) -> None:
        self._survey, self._side = _Survey(pixel_areas), runner.tile_size
        classes = Lazy(partial(_classify, marks, self._survey), marks[0].shape, np.uint8)
        self.files = TileFiles([classes], runner)

    def outlines(self) -> Outlines:
        """Once the files are filled."""
        [classes] = self.files.kept
        return Outlines(classes, self._survey.patches(classes, self._side))


def _classify(marks: Sequence[Raster], survey: _Survey, window: Window) -> np.ndarray:
    joined, *others = (read(one, window) for one in marks)
    for other in others:
        evidence = np.maximum(np.abs(other) - 1, 0)
        joined = np.where(joined == 0, other, joined + np.copysign(evidence, joined))
    darker, brighter, nodata = (
        one.view(np.uint8) for one in (joined < 0, joined > 0, np.isnan(joined))
    )
    classes = darker + brighter + brighter + nodata * np.uint8(NODATA_CLASS)
    survey.add(window, classes, [joined])
    return classes
