"""Joins the outlines of all polarisations, and keeps the patches that have enough evidence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..patches import Patches, find_patches
from ..rasters import Lazy, Raster, read, windowed
from ..tiling import Runner, Window
from ._packed import Packed


def joined_marks(marks: Sequence[Raster], runner: Runner) -> Lazy:
    """Change in any polarisation counts, and evidence adds up. The first decides the direction."""

    def join(joined: np.ndarray, *others: np.ndarray) -> np.ndarray:
        for other in others:
            evidence = np.maximum(np.abs(other) - 1, 0)
            joined = np.where(joined == 0, other, joined + np.copysign(evidence, joined))
        return joined[None]

    return Packed(windowed(join, *marks, bands=1), runner).band(0)


def changed_patches(
    marks: Raster,
    change_db: Raster | None,
    runner: Runner,
    evidence: float,
    min_pixels: int,
    pixel_areas: Raster | None = None,
) -> Patches:
    """Class 1 is darker and 2 brighter. The sum is of the band that goes furthest that way."""
    shape = (3 if change_db is None else 2 + change_db.shape[0], *marks.shape)

    def measures(window: Window) -> np.ndarray:
        tile = read(marks, window)
        bands = np.zeros((shape[0], *window.shape), np.float32)
        bands[0], bands[1] = _classes(tile), np.abs(tile) - 1
        if change_db is not None and bands[0].any():
            bands[2:] = read(change_db, window)
        if pixel_areas is not None:
            bands[0][np.isnan(tile)] = np.nan
        return bands

    found = find_patches(
        Lazy(measures, shape), runner, first_band=windowed(_classes, marks), pixel_areas=pixel_areas
    )
    kept = found.only((found.sums[0] >= evidence) & (found.pixels >= min_pixels))
    changes = kept.sums[1:]
    furthest = np.where(kept.classes == 1, changes.min(axis=0), changes.max(axis=0))
    return replace(kept, sums=furthest[None])


def _classes(marks: np.ndarray) -> np.ndarray:
    return ((marks < 0).view(np.uint8) + 2 * (marks > 0).view(np.uint8)).astype(np.float32)
