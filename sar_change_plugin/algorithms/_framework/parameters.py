"""Builds parameter definitions, each with its help. Names and option orders are permanent."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorDestination,
)

from ...core._checks import MAX_WINDOW
from .text import tr

Definition = Any  # a parameter's definition, or that of an output that is not a file
_FLAG = QgsProcessingParameterDefinition.Flag
_SOURCE = QgsProcessing.SourceType
_NUMBER = QgsProcessingParameterNumber.Type

result_number = QgsProcessingOutputNumber
result_text = QgsProcessingOutputString


class _RasterList(QgsProcessingParameterMultipleLayers):
    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        """With a context QGIS would open every file as a layer and keep it open."""
        return bool(super().checkValueIsAcceptable(value, None))


def advanced(*definitions: Definition) -> list[Definition]:
    """Fold these away in the dialog."""
    for definition in definitions:
        definition.setFlags(definition.flags() | _FLAG.FlagAdvanced)
    return list(definitions)


def optional(definition: Definition) -> Definition:
    definition.setFlags(definition.flags() | _FLAG.FlagOptional)
    return definition


def on_request(destination: Definition) -> Definition:
    """An output that is skipped unless the user asks for it."""
    destination.setCreateByDefault(False)
    return optional(destination)


def only_with(name: str, destination: Definition) -> Definition:
    """An output that is passed over, even if it is asked for, unless that input is given."""
    destination.setMetadata({"needs": name})
    return destination


def is_optional(definition: Definition) -> bool:
    return bool(definition.flags() & _FLAG.FlagOptional)


def is_advanced(definition: Definition) -> bool:
    return bool(definition.flags() & _FLAG.FlagAdvanced)


def raster(name: str, label: str, help: str) -> Definition:
    return _with(help, QgsProcessingParameterRasterLayer(name, label))


def rasters(name: str, label: str, help: str) -> Definition:
    return _with(help, _RasterList(name, label, _SOURCE.TypeRaster))


def features(name: str, label: str, help: str, *, polygons_only: bool = False) -> Definition:
    kind = _SOURCE.TypeVectorPolygon if polygons_only else _SOURCE.TypeVectorAnyGeometry
    return optional(_with(help, QgsProcessingParameterFeatureSource(name, label, [kind])))


def field(name: str, label: str, help: str, layer: str) -> Definition:
    return optional(_with(help, QgsProcessingParameterField(name, label, None, layer)))


def file(name: str, label: str, help: str, file_filter: str) -> Definition:
    return _with(help, QgsProcessingParameterFile(name, label, fileFilter=file_filter))


def folder(name: str, label: str, help: str) -> Definition:
    return _with(
        help, QgsProcessingParameterFile(name, label, QgsProcessingParameterFile.Behavior.Folder)
    )


def extent(name: str, label: str, help: str) -> Definition:
    return optional(_with(help, QgsProcessingParameterExtent(name, label)))


def crs(name: str, label: str, help: str) -> Definition:
    return optional(_with(help, QgsProcessingParameterCrs(name, label)))


def point(name: str, label: str, help: str) -> Definition:
    return optional(_with(help, QgsProcessingParameterPoint(name, label)))


def text(name: str, label: str, help: str) -> Definition:
    return optional(_with(help, QgsProcessingParameterString(name, label)))


def matrix(
    name: str, label: str, help: str, headers: Sequence[str], rows: Sequence[Sequence[Any]]
) -> Definition:
    cells = [cell for row in rows for cell in row]
    definition = QgsProcessingParameterMatrix(name, label, len(rows), False, headers, cells)
    # Optional, or qgis_process 3.22 would ask for it in spite of the default.
    return optional(_with(help, definition))


def number(
    name: str, label: str, help: str, default: float | None, low: float, high: float
) -> Definition:
    definition = QgsProcessingParameterNumber(
        name, label, _NUMBER.Double, default, False, low, high
    )
    if (default is not None or low < 0) and high < 1e9:  # the rest need QGIS's six decimals
        definition.setMetadata({"widget_wrapper": {"decimals": 2}})
    return _with(help, definition)


def integer(
    name: str, label: str, help: str, default: int | None, low: int, high: int
) -> Definition:
    return _with(
        help, QgsProcessingParameterNumber(name, label, _NUMBER.Integer, default, False, low, high)
    )


def flag(name: str, label: str, help: str, default: bool = False) -> Definition:
    return _with(help, QgsProcessingParameterBoolean(name, label, default))


def choice(
    name: str, label: str, help: str, options: Sequence[str], default: int = 0
) -> Definition:
    return _with(help, QgsProcessingParameterEnum(name, label, options, False, default))


def choices(
    name: str, label: str, help: str, options: Sequence[str], default: list[int]
) -> Definition:
    return _with(help, QgsProcessingParameterEnum(name, label, options, True, default))


def window(
    default: int,
    help: str,
    name: str = "WINDOW",
    label: str = "",
    smallest: int = 3,
    largest: int = MAX_WINDOW,
) -> Definition:
    label = label or tr("Window size (pixels, odd)")
    definition = integer(name, label, help, default, smallest, largest)
    definition.setMetadata({"odd": True})
    return definition


def seed() -> Definition:
    help = tr("The same seed gives the same result; another shows how much chance matters.")
    return integer("SEED", tr("Random seed"), help, 0, 0, 2**31 - 1)


def band(
    layer: str | None = "INPUT", name: str = "BAND", label: str = "", help: str = ""
) -> Definition:
    """With `layer` None, for a list of rasters, the band is a plain number."""
    label = label or tr("Band")
    help = help or tr("Counted from 1. If empty, the one that holds what is needed, or else 1.")
    if layer is None:
        return optional(integer(name, label, help, None, 1, 65535))
    return optional(_with(help, QgsProcessingParameterBand(name, label, None, layer)))


def bands(name: str, label: str, help: str, layer: str) -> Definition:
    return _with(help, QgsProcessingParameterBand(name, label, None, layer, True, True))


def raster_output(name: str, label: str, help: str) -> Definition:
    return _with(help, QgsProcessingParameterRasterDestination(name, label))


def polygon_output(name: str, label: str, help: str) -> Definition:
    kind = _SOURCE.TypeVectorPolygon
    return _with(help, QgsProcessingParameterVectorDestination(name, label, kind))


def vector_output(name: str, label: str, help: str) -> Definition:
    return _with(help, QgsProcessingParameterVectorDestination(name, label))


def point_output(name: str, label: str, help: str) -> Definition:
    kind = _SOURCE.TypeVectorPoint
    return _with(help, QgsProcessingParameterVectorDestination(name, label, kind))


def file_output(name: str, label: str, help: str, file_filter: str) -> Definition:
    return _with(help, QgsProcessingParameterFileDestination(name, label, file_filter))


def table_output(name: str, label: str, help: str) -> Definition:
    return file_output(name, label, help, tr("CSV files (*.csv)"))


def folder_output(name: str, label: str, help: str) -> Definition:
    return _with(help, QgsProcessingParameterFolderDestination(name, label))


def report(help: str) -> Definition:
    return optional(file_output("REPORT", tr("Report"), help, tr("HTML files (*.html)")))


def _with(help: str, definition: Definition) -> Definition:
    definition.setHelp(help)
    return definition
