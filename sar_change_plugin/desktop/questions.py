"""The questions of the menu, each with its dialog and its example."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProcessingUtils, QgsProject, QgsRasterLayer, QgsVectorLayer

from ..algorithms._framework.host import Host
from ..algorithms.tools.example_data import ExampleData
from ..core._text import tr


class Question(NamedTuple):
    """example: the file or folder among the examples that each parameter takes."""

    text: str
    algorithm: str
    example: Mapping[str, str]


_PAIR = {"BEFORE": "flood_before.tif", "AFTER": "flood_after.tif"}
QUESTIONS = (
    Question(tr("What changed?"), "detectchange", _PAIR),
    Question(tr("What is flooded?"), "mapflood", {**_PAIR, "FEATURES": "flood_houses.geojson"}),
    Question(tr("What covers the ground?"), "workflowlandcover", {"INPUT": "land_cover.tif"}),
    Question(
        tr("What collapsed?"),
        "workflowearthquakedamage",
        {date.upper(): f"quake_{date}.tif" for date in ("earlier", "before", "after")},
    ),
    Question(tr("How fast is it sinking?"), "subsidencerate", {"FOLDER": "stack"}),
)


def example_parameters(question: Question) -> dict[str, Any]:
    """Writes the examples if need be, and adds those of the question to the project."""
    folder = Path(QgsProcessingUtils.tempFolder(), "SAR Change examples")
    if not all((folder / name).exists() for name in question.example.values()):
        ExampleData().run(Host({"OUTPUT": str(folder), "LOAD": False}))
    return {key: _loaded(folder / name) for key, name in question.example.items()}


def _loaded(path: Path) -> Any:
    project = QgsProject.instance()
    if path.is_dir():
        return str(path)
    for layer in project.mapLayers().values():
        if Path(layer.source().partition("|")[0]) == path:
            return layer
    kind = QgsRasterLayer if path.suffix == ".tif" else QgsVectorLayer
    return project.addMapLayer(kind(str(path), path.stem))
