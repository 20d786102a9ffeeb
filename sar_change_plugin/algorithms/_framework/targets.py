"""Decides where a run's outputs go, and refuses places where they would destroy something."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ...core._text import tr
from ...core.errors import InputError
from ...io.writing.formats import driver_for, offered_extensions
from ...io.writing.geopackage import check_layer, holds_raster, is_geopackage, unclaimed_raster_name
from ...io.writing.polygons import VECTOR_DRIVERS
from ...io.writing.targets import companions, holds_data, same_file
from .destinations import Destination

if TYPE_CHECKING:
    from .settings import Settings

_RASTER, _VECTOR = "rasterDestination", "vectorDestination"
_TEXT_SUFFIXES = {".csv", ".html", ".json"}


class Targets:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.files: dict[str, Destination] = {}
        self.as_given: dict[str, str] = {}  # QGIS knows the layers that it is to load by these
        kinds = {name: one.kind for name, one in settings.definitions.items() if one.is_destination}
        for name in filter(settings.given, kinds):
            if settings.given(settings.definitions[name].needs or name):
                text, target = settings.host.destination(settings.definitions[name])
                if text:
                    self.as_given[name] = text
                if text and kinds[name] != "folderDestination":
                    self.add(name, target)
        self.rasters = [name for name in self.files if kinds[name] == _RASTER]
        for name in self.rasters:
            target = self.files[name]
            if (
                not target.layer
                and (free := unclaimed_raster_name(target.path)) != target.path.stem
            ):
                self.files[name] = target._replace(layer=free)
        # Also inputs that this run will not open, such as those of another method.
        for path, layer in settings.given_files():
            self.protect([path], layer)
        for name in self.files:
            if kinds[name] in (_RASTER, _VECTOR):
                self._check_layer(name)
            else:
                self._check_text(name)

    def add(self, name: str, target: Destination) -> None:
        if any(same_file(target.path, other.path) for other in self.files.values()):
            raise InputError(
                tr("Two outputs are both {path}. Give each its own name.").format(path=target.path)
            )
        self.files[name] = target

    def protect(self, input_files: Iterable[str], layer: str | None = None) -> None:
        """layer: the name of a vector input within its file, or "" if that is unknown."""
        for path in input_files:
            for name, target in self.files.items():
                if _destroys(target, path, layer, name in self.rasters):
                    raise InputError(
                        tr(
                            "The output {name} is also an input ({path}), which would be lost. "
                            "Give the output another name."
                        ).format(name=name, path=path)
                    )

    def _check_layer(self, name: str) -> None:
        target, label = self.files[name], self._settings.label(name)
        suffix = target.path.suffix.lower()
        is_raster = name in self.rasters
        if not (driver_for(target.path) if is_raster else suffix in VECTOR_DRIVERS):
            suffixes = [f".{end}" for end in offered_extensions()] if is_raster else VECTOR_DRIVERS
            raise InputError(
                tr("{label} must be a file that ends in {suffixes}, not {given}.").format(
                    label=label, suffixes=" or ".join(suffixes), given=self.as_given[name]
                )
            )
        own = driver_for(target.path)
        if is_raster and target.driver not in ("", own, "COG" * (own == "GTiff")):
            message = tr(
                "{label} cannot be written as {driver} into {path}. Choose that format's extension."
            )
            raise InputError(
                message.format(label=label, driver=target.driver, path=target.path.name)
            )
        if suffix == ".gpkg":
            check_layer(target.path, target.layer_name, raster=is_raster)
        if target.layer_name != target.path.stem and not _takes_layers(target.path):
            raise InputError(
                tr(
                    "{label} names the layer '{layer}', but {path} is no GeoPackage. Choose a "
                    "GeoPackage, or name no layer."
                ).format(label=label, layer=target.layer, path=target.path)
            )

    def _check_text(self, name: str) -> None:
        target = self.files[name]
        suffix = self._settings.definitions[name].extension
        other_kinds = _TEXT_SUFFIXES - {f".{suffix}"}
        is_other_text = target.path.is_file() and target.path.suffix.lower() in other_kinds
        if target.layer or is_other_text or holds_data(target.path):
            raise InputError(
                tr(
                    "{label} is a text file, and cannot take the place of {path}. Give it a name "
                    "that ends in .{suffix}."
                ).format(label=self._settings.label(name), path=target.path, suffix=suffix)
            )


def _takes_layers(path: Path) -> bool:
    is_new = not path.is_file() or not path.stat().st_size
    return path.suffix.lower() == ".gpkg" and (is_new or is_geopackage(path))


def _destroys(target: Destination, path: str, layer: str | None, is_raster: bool) -> bool:
    if is_raster and path.upper().startswith("GPKG:"):
        file, _, table = path[5:].rpartition(":")
        return (
            same_file(file.strip('"'), target.path) and table.lower() == target.layer_name.lower()
        )
    if same_file(path, target.path) and is_geopackage(target.path):
        if is_raster and layer is None:  # the input is the file's only raster, or one of them
            return holds_raster(target.path, target.layer_name)
        return (
            not is_raster and layer is not None and layer.lower() in ("", target.layer_name.lower())
        )
    return any(same_file(path, file) for file in [target.path, *companions(target.path)])
