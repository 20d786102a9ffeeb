"""Keeps a costly raster on disk between passes."""

from __future__ import annotations

from ._tile_files import TileFiles
from .rasters import Lazy, Raster
from .tiling import Runner


def stored(raster: Raster, runner: Runner) -> Lazy:
    """Compute `raster` now, into a nameless temporary file that lives as long as the result."""
    return TileFiles([raster], runner).fill(runner)[0]
