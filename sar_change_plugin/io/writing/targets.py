"""What writing to a path would destroy, and whether the user can have meant that."""

from __future__ import annotations

import codecs
import os
from pathlib import Path

from ...core._text import tr
from ...core.errors import InputError

# What QGIS and GDAL keep beside a file; left in place, it would describe the old one.
_SIDECAR_ENDINGS = (
    *(".aux.xml", ".aux", ".rrd", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", ".msk.aux.xml"),
    *("-wal", "-shm"),
)
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg", ".qix", ".qpj", ".sbn", ".sbx")
_DATA_SUFFIXES = {
    *(".gpkg", ".sqlite", ".db", ".shp", ".geojson", ".kml", ".gml", *_SHAPEFILE_PARTS),
    *(".tif", ".tiff", ".vrt", ".img", ".hdr", ".dim", ".asc", ".nc", ".h5", ".zip"),
    *(".sdat", ".sgrd", ".bil", ".ers", ".rst", ".rdc", ".grd", ".png"),
    *(".qgs", ".qgz", ".qml", ".model3", ".xlsx", ".ods"),
}


def companions(path: Path) -> list[Path]:
    """The other files that are replaced or removed together with `path`."""
    parts = _SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else ()
    sidecars = [Path(f"{path}{ending}") for ending in _SIDECAR_ENDINGS]
    if path.suffix.lower() == ".vrt":
        sidecars += [Path(f"{path}.tif{ending}") for ending in ("", *_SIDECAR_ENDINGS)]
    return sidecars + [path.with_suffix(part) for part in parts]


def check_replaceable(path: Path) -> None:
    """A rename replaces anything, even a device or a file that its owner has protected."""
    if path.is_dir():
        raise InputError(tr("{path} is a folder. Give the output a file name.").format(path=path))
    if path.exists() and not path.is_file():
        raise InputError(
            tr("{path} is no ordinary file. Give the output a file name, or skip it.").format(
                path=path
            )
        )
    if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        raise InputError(
            tr("{path} is write-protected. Allow writing, or choose another name.").format(
                path=path
            )
        )
    if path.suffix.lower() == ".shp" and not path.exists():
        for part in map(path.with_suffix, _SHAPEFILE_PARTS):
            if part.exists():
                raise InputError(
                    tr(
                        "Writing {name} would replace {part}, which belongs to no shapefile. "
                        "Choose another name."
                    ).format(name=path.name, part=part)
                )


def holds_data(path: Path) -> bool:
    """Whether a report, table or model at `path` would take the place of a layer or project."""
    if path.suffix.lower() in _DATA_SUFFIXES:
        return True
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(4096)
    return b"\0" in start and not start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))


def same_file(first: str | Path, second: str | Path) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))
