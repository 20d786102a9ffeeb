"""Describes whatever the user gave: a raster, a product, one layer of it, a zip or a folder.

Every module of `producers` is asked. Its `describe(layers)` gets the bands of one file, and returns
them with what it knows. If GDAL cannot open its products as one raster, it also has `unpack(path)`,
which returns their layers, or nothing for another's file; for HDF5 and NetCDF, `unpack_tree(tree)`.
"""

from __future__ import annotations

import importlib
import os
import pkgutil
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from types import ModuleType

from osgeo import gdal

from ...core._text import tr
from ...core.errors import InputError
from ..datasets import cannot_open, is_folder, names_in, open_dataset
from . import _plain, producers
from ._bands import bands_of
from .description import Description, split_subdataset
from .producers._hdf import Tree

MOST_MEMBERS = 100_000

_DEEPEST = 6
_DATA = re.compile(
    r"\.(tiff?|img|vrt|dat|bin|nc|h5|grd|dim|zip|unw|cor|int|flat|slc|conncomp|rdr|geo|full|crop)$",
    re.IGNORECASE,
)
_PICTURE = re.compile(r"\.(png|bmp|jpe?g)$", re.IGNORECASE)


class NoRaster(InputError):
    """It is whole, and holds something else."""


def describe(path: str, name: str = "") -> list[Description]:
    """The layers, in the order in which BAND counts them. `name` is the user's for the input."""
    members = members_of(path)
    if members is None:
        return _described(path, name)
    layers = [layer for member in members for layer in describe(member, name)]
    return sorted(layers, key=lambda layer: layer.polarisation in ("VH", "HV"))


def _described(path: str, name: str) -> list[Description]:
    layers = _plain.with_parts_joined(_unpacked(path) or _opened(path))
    return [_plain.described(layer, name) for layer in layers]


def _unpacked(path: str) -> list[Description]:
    file, variable = split_subdataset(path)
    ways = {"unpack": file, "unpack_tree": Tree(file)}
    found = (
        getattr(one, way)(ways[way]) for one in _producers() for way in ways if hasattr(one, way)
    )
    layers: list[Description] = next(filter(None, found), [])
    if not variable:
        return layers
    chosen = [layer for layer in layers if split_subdataset(layer.path)[1] == variable]
    return [replace(layer, companions=(file,)) for layer in chosen]


def _opened(path: str) -> list[Description]:
    dataset = open_dataset(path)
    if not dataset.RasterCount:
        layers = [layer for inner, _ in dataset.GetSubDatasets() for layer in _opened(inner)]
        if not layers:
            raise _without_raster(path)
        return layers
    layers = bands_of(path, dataset)
    for producer in _producers():
        if hasattr(producer, "describe"):
            layers = producer.describe(layers)
    return layers


def members_of(path: str, wanted: re.Pattern[str] = _DATA) -> list[str] | None:
    """The rasters in a zip or a folder; None for anything else."""
    if path.lower().endswith(".zip"):
        nested = path.startswith("/vsizip/") and path.lower().count(".zip") > 1
        root = f"/vsizip/{{{path}}}" if nested else f"/vsizip/{path.removeprefix('/vsizip/')}"
        if not names_in(root):
            raise cannot_open(path, "a missing, empty or damaged zip")
    elif is_folder(path) and not _is_one_raster(path):
        root = path.rstrip("/\\")
    else:
        return None
    files = []
    for file in _files_under(root, _DEEPEST):
        files.append(file)
        if len(files) > MOST_MEMBERS:
            raise InputError(
                tr(
                    "{path} holds over {most_members:,} files. Give the product's own folder."
                ).format(path=path, most_members=MOST_MEMBERS)
            )
    present = set(files)
    rasters = [
        file
        for file in files
        if (wanted.search(file) or (wanted is _DATA and f"{file}.hdr" in present))
        and not (file.endswith(".vrt") and file[:-4] in present)
        and not (file.endswith(".zip") and (root.count(".zip") > 1 or is_folder(file[:-4])))
    ]
    rasters = rasters or list(filter(_PICTURE.search, files))  # beside data they are previews
    if not rasters:
        raise _without_raster(path)
    return rasters


def _files_under(folder: str, depth: int) -> Iterator[str]:
    names = [name for name in names_in(folder) if not name.startswith((".", "__MACOSX"))]
    for name in names:
        path = f"{folder}/{name}"
        if not is_folder(path):
            yield path
        elif depth and not (name.endswith(".data") and f"{name[:-5]}.dim" in names):
            yield from _files_under(path, depth - 1)


def _is_one_raster(folder: str) -> bool:
    """Such as an ArcInfo grid. GDAL takes a Sentinel-1 product for one too, hiding its names."""
    driver = gdal.IdentifyDriverEx(folder, gdal.OF_RASTER) if os.path.isdir(folder) else None
    return driver is not None and driver.ShortName != "SAFE"


def _without_raster(path: str) -> InputError:
    return NoRaster(tr("{path} holds no raster. Choose a file with image data.").format(path=path))


@cache
def _producers() -> list[ModuleType]:
    found = [module.name for module in pkgutil.iter_modules(producers.__path__)]
    return [
        importlib.import_module(f"{producers.__name__}.{name}") for name in found if name[0] != "_"
    ]
