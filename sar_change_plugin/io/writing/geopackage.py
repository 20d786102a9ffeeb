"""Puts one layer into an existing GeoPackage, and leaves everything else in it alone."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path

from osgeo import gdal, ogr

from ...core._text import tr
from ...core.errors import InputError
from .._gdal import configured, failing_as
from ..products.producers.own import ALGORITHM_KEY
from ._geopackage_tiles import copy_raster, literal, query, raster_names

_SQLITE_SIGNATURE = b"SQLite format 3\0"
# The tables of the format itself, and those in which QGIS keeps styles and projects.
_RESERVED_PREFIXES = ("gpkg", "rtree_", "sqlite_")
_RESERVED_NAMES = ("layer_styles", "qgis_projects")
_UNOPENED = tr("{path} cannot be opened ({{reason}}). Repair it, or choose another file.")


def is_geopackage(path: Path) -> bool:
    """Asks GDAL: closing a plain handle on the file would drop the locks that QGIS holds on it."""
    if path.suffix.lower() != ".gpkg" or not path.is_file():
        return False
    driver = gdal.IdentifyDriverEx(str(path), allowed_drivers=["GPKG"])
    return driver is not None


def check_layer(path: Path, layer: str, *, raster: bool = False) -> None:
    """Refuse, before any work, a layer that could not be written or would destroy something."""
    if layer.lower().startswith(_RESERVED_PREFIXES) or layer.lower() in _RESERVED_NAMES:
        raise InputError(
            tr("GeoPackages reserve the name '{layer}'. Give the layer another name.").format(
                layer=layer
            )
        )
    if not is_geopackage(path):
        if path.is_file() and _starts_with(path, _SQLITE_SIGNATURE):
            raise InputError(
                tr("{path} is a database, but no GeoPackage. Choose another file.").format(
                    path=path
                )
            )
        return
    if raster and layer.lower() in _taken_from_rasters(path):
        raise InputError(
            tr(
                "'{layer}' in {path} holds other data, which would be lost. Give the raster "
                "another name, as in {name}|layername=change."
            ).format(layer=layer, path=path, name=path.name)
        )
    if not raster and _kinds(path).get(layer.lower(), "features") != "features":
        raise InputError(
            tr(
                "'{layer}' in {path} is a raster or a table, which would be lost. Give the layer "
                "another name, as in {name}|layername=change."
            ).format(layer=layer, path=path, name=path.name)
        )


def unclaimed_name(path: Path, fields: Iterable[str]) -> str:
    """For a layer that the user did not name: the file's name, unless other data has that name.

    A layer with just these fields is an earlier result.
    """
    if not is_geopackage(path):
        return path.stem
    as_released = [name for name in fields if name != "area_ha"]
    with failing_as(_UNOPENED.format(path=path)):
        store = _open(path, gdal.OF_READONLY)
        layers = map(store.GetLayer, range(store.GetLayerCount()))
        others = {
            layer.GetName().lower()
            for layer in layers
            if [field.GetName() for field in layer.schema] not in (list(fields), as_released)
        }
    return _first_free(path, others)


def unclaimed_raster_name(path: Path) -> str:
    """The file's name, unless anything but an earlier raster result has that name."""
    return _first_free(path, _taken_from_rasters(path) if is_geopackage(path) else set())


def raster_source(path: Path, layer: str) -> str:
    """What opens a raster. A bare path does so only while it is the file's only one."""
    with failing_as(_UNOPENED.format(path=path)):
        alone = len(raster_names(_open(path, gdal.OF_READONLY))) == 1
    return str(path) if alone else f"GPKG:{path}:{layer}"


def holds_raster(path: Path, layer: str) -> bool:
    return _kinds(path).get(layer.lower()) in ("tiles", "2d-gridded-coverage")


def _kinds(path: Path) -> dict[str, str]:
    with failing_as(_UNOPENED.format(path=path)):
        contents = query(
            _open(path, gdal.OF_READONLY),
            "SELECT name, coalesce(data_type, '') FROM sqlite_master LEFT JOIN gpkg_contents "
            "ON lower(name) = lower(table_name) WHERE type IN ('table', 'view')",
        )
    return {name.lower(): kind for name, kind in contents}


def _taken_from_rasters(path: Path) -> set[str]:
    """The names of everything but the rasters that this plugin wrote."""
    taken = set(_kinds(path))
    # A new GDAL notes one raster's metadata in the side file as that of all.
    with suppress(InputError), failing_as("{reason}"), configured(GDAL_PAM_ENABLED="NO"):
        for name in raster_names(_open(path, gdal.OF_READONLY)):
            raster = gdal.OpenEx(str(path), gdal.OF_RASTER, ["GPKG"], [f"TABLE={name}"])
            if raster and raster.GetMetadataItem(ALGORITHM_KEY):
                taken.discard(name.lower())
    return taken


def _first_free(path: Path, others: set[str]) -> str:
    numbered = (f"{path.stem}_{number}" for number in count(2))
    return next(name for name in chain([path.stem], numbered) if name.lower() not in others)


def layer_count(path: Path) -> int:
    with failing_as(_UNOPENED.format(path=path)):
        return _open(path, gdal.OF_READONLY).GetLayerCount()


@contextmanager
def replacing_layer(path: Path, source: Path) -> Iterator[None]:
    """Copy the one layer or raster of `source` into `path`, in a transaction until the block ends.

    The file is changed in place, as a renamed copy would lose what others write meanwhile.
    """
    unwritable = tr(
        "The layer cannot be written to {path} ({{reason}}). Nothing in it was changed. Stop "
        "editing its layers, check that the disk has room, or choose another file."
    ).format(path=path)
    # The threaded index is built in a second database, outside the transaction.
    with configured(OGR_GPKG_ALLOW_THREADED_RTREE="NO"):
        with failing_as(unwritable):
            store = _open(path, gdal.OF_UPDATE)
            rasters = raster_names(_open(source, gdal.OF_READONLY))
            if rasters:
                query(store, f"ATTACH DATABASE {literal(str(source))} AS staged")
            store.StartTransaction()
        try:
            with failing_as(unwritable):
                if rasters:
                    copy_raster(store, rasters[0])
                else:
                    _copy_layer(_open(source, gdal.OF_READONLY), store)
            yield
            with failing_as(unwritable):
                store.CommitTransaction()
        except BaseException:
            with suppress(InputError), failing_as(unwritable):
                store.RollbackTransaction()
            raise
        finally:
            with suppress(InputError), failing_as(unwritable):
                getattr(store, "Close", dict)()  # a traceback may hold it, and with it the lock
                del store
    if rasters:
        _forget_statistics(path, rasters[0])


def _forget_statistics(path: Path, raster: str) -> None:
    """The side file serves the other rasters too, so only this one's part goes."""
    notes = Path(f"{path}.aux.xml")
    with suppress(InputError, OSError, UnicodeError):
        if notes.exists() and raster_source(path, raster) == str(path):
            notes.unlink()
        elif notes.exists():
            parts = re.split(
                r'(?s)(<Subdataset name="[^"]*">.*?</Subdataset>)', notes.read_text("utf-8")
            )
            own = f'<Subdataset name="{raster}">'
            notes.write_text(
                "".join(one for one in parts if not html.unescape(one).startswith(own)), "utf-8"
            )


def _copy_layer(source: gdal.Dataset, store: gdal.Dataset) -> None:
    layer = source.GetLayer(0)
    names = [store.GetLayer(index).GetName().lower() for index in range(store.GetLayerCount())]
    if layer.GetName().lower() in names:
        _succeed(store.DeleteLayer(names.index(layer.GetName().lower())))
    options = [f"GEOMETRY_NAME={layer.GetGeometryColumn()}", f"FID={layer.GetFIDColumn()}"]
    copy = store.CreateLayer(layer.GetName(), layer.GetSpatialRef(), layer.GetGeomType(), options)
    _succeed(copy is None or copy.CreateFields(layer.schema))
    for original in layer:
        feature = ogr.Feature(copy.GetLayerDefn())
        feature.SetFrom(original)
        _succeed(copy.CreateFeature(feature))
    _succeed(copy.SyncToDisk())  # GDAL defers the table and its index until now


def _open(path: Path, mode: int) -> gdal.Dataset:
    flags = mode | gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR
    store = gdal.OpenEx(str(path), flags, allowed_drivers=["GPKG"])
    _succeed(store is None)
    return store


def _succeed(failure: object) -> None:
    """OGR raises only where someone has called UseExceptions."""
    if failure:
        raise RuntimeError(tr("GDAL gave no reason"))


def _starts_with(path: Path, signature: bytes) -> bool:
    with path.open("rb") as file:
        return file.read(len(signature)) == signature
