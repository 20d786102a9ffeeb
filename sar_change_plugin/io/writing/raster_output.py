"""Writes a raster in the format of its extension."""

from __future__ import annotations

from pathlib import Path

from ...core._text import tr
from ...core.errors import InputError
from ...core.rasters import Raster
from ...core.tiling import Runner
from ..grid import Grid
from .conversion import convert
from .raster_writer import RasterWriter
from .rehearsal import Plan, drop_working_file, working_file


class RasterOutput:
    """Tiles go to `writer`, which is closed before `finish`. Without a plan it is a GeoTIFF."""

    def __init__(self, path: Path, raster: Raster, grid: Grid, plan: Plan | None) -> None:
        self._path, self._plan = path, plan
        if plan:
            self.writer = RasterWriter(working_file(path), raster, plan.grid, plan.encoding)
        else:
            self.writer = RasterWriter(path, raster, grid)

    def finish(self, layer: str, runner: Runner) -> None:
        if not self._plan:
            return
        try:
            convert(working_file(self._path), self._path, layer, runner)
        except InputError as error:
            raise InputError(
                tr(
                    "{path_name} cannot be written ({error}). Check that the disk has room, or "
                    "give the output a name that ends in .tif."
                ).format(path_name=self._path.name, error=error)
            ) from None
        drop_working_file(self._path)
