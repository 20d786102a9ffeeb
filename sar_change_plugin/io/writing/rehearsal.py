"""Finds out how a format can hold a raster, by writing a small sample and reading it back.

What drivers declare is not enough: many round, clip or resample without a word.
"""

from __future__ import annotations

import shutil
import uuid
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core._text import tr
from ...core.errors import InputError
from ...core.tiling import Runner, Window, whole
from ..crs import crs_of_epsg
from ..grid import Grid
from .conversion import convert, pixels_of_vrt
from .formats import driver_for
from .raster_writer import NODATA, Encoding, RasterWriter

_SIDE = 16
_LOWEST = float(np.finfo(np.float32).min)
# Wider types, and a number for NaN, lose nothing. The odd numbers are those that formats insist on.
_FALLBACKS: dict[str, list[tuple[str, float]]] = {
    "uint8": [("int16", 255), ("float32", 255), ("float32", -99999)],
    "int32": [("float64", -1)],
    "float32": [
        ("float32", -(2.0**100)),
        ("float32", _LOWEST),
        ("float32", -99999),
        ("float32", 1.701410009187828e38),
    ],
    "complex64": [],
}
_KINDS = {
    "uint8": "a class map",
    "int32": "large whole numbers",
    "float32": "decimal numbers",
    "complex64": "complex numbers",
}


class Plan(NamedTuple):
    """side_files: the names of what the format writes beside the file."""

    grid: Grid
    encoding: Encoding
    side_files: list[str]


def check_format(path: Path, folder: Path) -> None:
    """Refuse, before any input is read, a format that keeps no kind of result."""
    grid = Grid(_SIDE, _SIDE, (500_000, 10, 0, 5_000_000, 0, -10), crs_of_epsg(32633))
    try:
        rehearse(path, folder, grid, "float32", 1)
    except InputError:
        rehearse(path, folder, grid, "uint8", 1, "the result")


def rehearse(path: Path, folder: Path, grid: Grid, dtype: str, bands: int, what: str = "") -> Plan:
    """How to write such a raster as `path`. The trials are made in `folder`, and removed."""
    # Some formats cannot do without a geotransform; they get the one that QGIS assumes anyway.
    is_placed = grid.transform or grid.gcps or grid.rpcs
    grids = [grid] if is_placed else [grid, replace(grid, transform=grid.affine)]
    sample, reasons = _sample(dtype, bands), []
    # Text has no agreed word for NaN, and other programs cannot read GDAL's.
    own = [] if (driver_for(path), dtype) == ("AAIGrid", "float32") else [(dtype, NODATA[dtype])]
    for placed, pair in product(grids, own + _FALLBACKS[dtype]):
        small, encoding = placed.cropped(Window(0, _SIDE, 0, _SIDE)), Encoding(*pair)
        trial = folder / uuid.uuid4().hex[:8] / path.name
        trial.parent.mkdir()
        try:
            source = working_file(trial)
            writer = RasterWriter(source, sample, small, encoding)
            writer[whole(small.shape).key] = sample
            writer.close()
            try:
                convert(source, trial, "trial", Runner())
            except InputError as error:
                reasons.append(str(error).replace(str(trial.parent), str(path.parent)))
                continue
            drop_working_file(trial)
            return Plan(
                placed, encoding, sorted({p.name for p in trial.parent.iterdir()} - {path.name})
            )
        finally:
            shutil.rmtree(trial.parent, ignore_errors=True)
    what = what or _KINDS[dtype] + (f" in {bands} bands" if bands > 1 else "")
    raise InputError(
        tr(
            "{name} cannot hold {what} as a {suffix} file ({reasons}). Give the output a name that "
            "ends in .tif."
        ).format(name=path.name, what=what, suffix=path.suffix, reasons=reasons[0])
    )


def working_file(path: Path) -> Path:
    """The GeoTIFF that is written first, tile by tile."""
    return pixels_of_vrt(path) if driver_for(path) == "VRT" else path.with_name(".working.tif")


def drop_working_file(path: Path) -> None:
    if driver_for(path) != "VRT":
        working_file(path).unlink()
        Path(f"{working_file(path)}.aux.xml").unlink(missing_ok=True)  # a driver's statistics


def _sample(dtype: str, bands: int) -> np.ndarray:
    random, shape = np.random.default_rng(0), (bands, _SIDE, _SIDE)
    if dtype in ("uint8", "int32"):
        sample = random.integers(0, 255 if dtype == "uint8" else 2**30, shape).astype(dtype)
    else:
        sample = (random.normal(size=shape) * 10.0 ** random.integers(-9, 9, shape)).astype(dtype)
    if dtype == "complex64":
        sample *= 1 + 2j
    sample[:, 0, :2] = 0, NODATA[dtype]
    return sample
