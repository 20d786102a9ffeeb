"""Tells a raster's own side files from those of other data with the same stem."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from osgeo import gdal

from ...core._text import tr
from ...core.errors import InputError
from .._gdal import failing_as
from .formats import driver_for
from .targets import check_replaceable

_OVERVIEWS = {".aux", ".rrd"}
# Never a dataset by themselves. A VRT lists its sources too, and those are not its to remove.
_DESCRIBING = {".hdr", ".prj", ".wld", ".rpb", ".stx", ".clr", ".ige", ".rde", ".sgrd", *_OVERVIEWS}
_NO_DATA = {".qml", ".qmd", ".html", ".csv", ".json", ".txt", ".xml", *_DESCRIBING}


def check_side_files(path: Path, names: Iterable[str]) -> None:
    """Refuse to write side files over, or for, anything but the raster that is replaced."""
    sides = [path.with_name(name) for name in names if name != f"{path.name}.aux.xml"]
    if not sides:
        return
    own, claims = _files_of(path), _claims(path)
    for side in sides:
        owner = claims.get(side.name.lower())
        if owner or (side.exists() and side.name.lower() not in own):
            raise InputError(
                tr(
                    "Writing {name} would replace {side}, which belongs to {owner}. Choose another "
                    "name."
                ).format(name=path.name, side=side, owner=owner or "other data")
            )
        check_replaceable(side)


def stale_files(path: Path) -> list[Path]:
    """Overviews, world files and headers that describe the raster now at `path`, and no other."""
    if not driver_for(path) or not path.is_file():
        return []
    suffix = path.suffix.lower()
    certain = {f"{suffix}w", f".{suffix[1]}{suffix[-1]}w", ".wld", *_OVERVIEWS}
    beside = [p for p in _same_stem(path) if p.suffix.lower() in certain | _DESCRIBING]
    if not beside:
        return []
    own, claims = _files_of(path), _claims(path)
    if any(Path(name).suffix in _OVERVIEWS for name in claims):  # an .aux points to its .rrd
        certain -= _OVERVIEWS
    return [
        side
        for side in beside
        if side.name.lower() not in claims
        and (side.suffix.lower() in certain or side.name.lower() in own)
    ]


def other_rasters(path: Path) -> list[Path]:
    """Those with the stem of `path`, which share its style file."""
    return [other for other in _same_stem(path) if _files_of(other)]


def _same_stem(path: Path) -> list[Path]:
    if not path.parent.is_dir():
        return []
    return [p for p in path.parent.iterdir() if p.stem == path.stem and p != path and p.is_file()]


def _claims(path: Path) -> dict[str, str]:
    """The name of the other dataset that each file belongs to, by its name in lower case."""
    claims = {}
    for other in _same_stem(path):
        if other.suffix.lower() == ".shp":
            claims[other.with_suffix(".prj").name.lower()] = other.name
        elif path.name.lower() not in (files := _files_of(other)):  # or it is a part of ours
            claims.update(dict.fromkeys(files, other.name))
    return claims


def _files_of(path: Path) -> set[str]:
    names: set[str] = set()
    if path.is_file() and path.suffix.lower() not in _NO_DATA:
        with suppress(InputError), failing_as("{reason}"):
            if dataset := gdal.OpenEx(str(path), gdal.OF_RASTER):
                names = {Path(name).name.lower() for name in dataset.GetFileList() or ()}
    return names
