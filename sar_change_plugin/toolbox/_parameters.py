"""Makes Processing's definitions from the plugin's own."""

from __future__ import annotations

from typing import Any, Callable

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

from ..algorithms._framework.parameters import Definition

_FLAG = QgsProcessingParameterDefinition.Flag
_SOURCE = QgsProcessing.SourceType
_NUMBER = QgsProcessingParameterNumber.Type
_GEOMETRIES = {
    "": _SOURCE.TypeVectorAnyGeometry,
    "polygon": _SOURCE.TypeVectorPolygon,
    "point": _SOURCE.TypeVectorPoint,
}


class _RasterList(QgsProcessingParameterMultipleLayers):
    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        """With a context QGIS would open every file as a layer and keep it open."""
        return bool(super().checkValueIsAcceptable(value, None))


def _number(one: Definition) -> Any:
    kind, (low, high) = _NUMBER.Integer if one.is_whole else _NUMBER.Double, one.limits
    made = QgsProcessingParameterNumber(one.name, one.label, kind, one.default, False, low, high)
    # The rest need QGIS's six decimals.
    if not one.is_whole and (one.default is not None or low < 0) and high < 1e9:
        made.setMetadata({"widget_wrapper": {"decimals": 2}})
    return made


def _file(one: Definition) -> Any:
    if one.form == "folder":
        return QgsProcessingParameterFile(
            one.name, one.label, QgsProcessingParameterFile.Behavior.Folder
        )
    return QgsProcessingParameterFile(one.name, one.label, fileFilter=one.file_filter)


def _making(
    kind: type, more: Callable[[Definition], tuple[Any, ...]] = lambda one: ()
) -> Callable[[Definition], Any]:
    return lambda one: kind(one.name, one.label, *more(one))


_MAKERS: dict[str, Callable[[Definition], Any]] = {
    "raster": _making(QgsProcessingParameterRasterLayer),
    "multilayer": _making(_RasterList, lambda one: (_SOURCE.TypeRaster,)),
    "source": _making(QgsProcessingParameterFeatureSource, lambda one: ([_GEOMETRIES[one.form]],)),
    "field": _making(QgsProcessingParameterField, lambda one: (None, one.layer)),
    "band": _making(
        QgsProcessingParameterBand, lambda one: (None, one.layer, True, one.is_multiple)
    ),
    "file": _file,
    "extent": _making(QgsProcessingParameterExtent),
    "crs": _making(QgsProcessingParameterCrs),
    "point": _making(QgsProcessingParameterPoint),
    "string": _making(QgsProcessingParameterString),
    "matrix": _making(
        QgsProcessingParameterMatrix,
        lambda one: (len(one.default) // len(one.options), False, one.options, one.default),
    ),
    "number": _number,
    "boolean": _making(QgsProcessingParameterBoolean, lambda one: (one.default,)),
    "enum": _making(
        QgsProcessingParameterEnum, lambda one: (one.options, one.is_multiple, one.default)
    ),
    "rasterDestination": _making(QgsProcessingParameterRasterDestination),
    "vectorDestination": _making(
        QgsProcessingParameterVectorDestination, lambda one: (_GEOMETRIES[one.form],)
    ),
    "fileDestination": _making(
        QgsProcessingParameterFileDestination, lambda one: (one.file_filter,)
    ),
    "folderDestination": _making(QgsProcessingParameterFolderDestination),
    "outputNumber": _making(QgsProcessingOutputNumber),
    "outputString": _making(QgsProcessingOutputString),
}


def for_processing(definition: Definition) -> Any:
    made = _MAKERS[definition.kind](definition)
    if definition.is_result:
        return made
    made.setHelp(definition.help)
    if definition.is_optional:
        made.setFlags(made.flags() | _FLAG.FlagOptional)
    if definition.is_advanced:
        made.setFlags(made.flags() | _FLAG.FlagAdvanced)
    if definition.is_destination:
        made.setCreateByDefault(definition.is_created)
    return made
