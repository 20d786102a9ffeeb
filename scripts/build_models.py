"""Writes the ready-made workflows. Use the oldest supported QGIS, so that all can open them."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from .headless import PACKAGE, ROOT, start_qgis

_COLUMN, _ROW = 260, 130


class Workflow:
    """A model whose inputs are copied from the algorithm parameters that they feed."""

    def __init__(self, name: str, purpose: str) -> None:
        from qgis.core import QgsProcessingModelAlgorithm

        self.model = QgsProcessingModelAlgorithm(name, "SAR Change")
        self.model.setHelpContent({"ALG_DESC": purpose})
        self._steps = 0

    def step(
        self,
        algorithm: str,
        asks: dict[str, str | tuple[str, str]],
        takes: dict[str, str] | None = None,
        gives: dict[str, str] | None = None,
        **fixed: Any,
    ) -> None:
        """asks: parameter → the model's input, with a new label if it needs one.
        takes: parameter → "step.OUTPUT".
        gives: output → the model's output, which is also its layer's name.
        """
        from qgis.core import (
            QgsProcessingModelChildAlgorithm,
            QgsProcessingModelChildParameterSource,
            QgsProcessingModelOutput,
        )
        from qgis.PyQt.QtCore import QPointF

        source = QgsProcessingModelChildParameterSource
        child = QgsProcessingModelChildAlgorithm(f"sarchange:{algorithm}")
        child.setChildId(algorithm if not self._has(algorithm) else f"{algorithm}_{self._steps}")
        child.setDescription(child.algorithm().displayName())
        place = QPointF(200 + 1.4 * _COLUMN * self._steps, 1.9 * _ROW + 0.9 * _ROW * self._steps)
        child.setPosition(place)
        for parameter, asked in asks.items():
            name, label = asked if isinstance(asked, tuple) else (asked, "")
            self._ask(child.algorithm().parameterDefinition(parameter), name, label)
            child.addParameterSources(parameter, [source.fromModelParameter(name)])
        for parameter, output in (takes or {}).items():
            child.addParameterSources(parameter, [source.fromChildOutput(*output.split("."))])
        for parameter, value in fixed.items():
            child.addParameterSources(parameter, [source.fromStaticValue(value)])
        # The Modeler marks a step as invalid unless its defaults are written out.
        for definition in child.algorithm().parameterDefinitions():
            name, default = definition.name(), definition.defaultValue()
            if default is not None and name not in child.parameterSources():
                child.addParameterSources(name, [source.fromStaticValue(default)])
        outputs = {}
        for row, (output, name) in enumerate((gives or {}).items()):
            outputs[name] = QgsProcessingModelOutput(name, name)
            outputs[name].setChildId(child.childId())
            outputs[name].setChildOutputName(output)
            outputs[name].setPosition(place + QPointF(40 + 20 * row, _ROW + 50 * row))
        child.setModelOutputs(outputs)
        self.model.addChildAlgorithm(child)
        self._steps += 1

    def save(self, file_name: str) -> None:
        self.model.updateDestinationParameters()
        self.model.toFile(str(ROOT / PACKAGE / "models" / f"{file_name}.model3"))

    def _has(self, child_id: str) -> bool:
        return child_id in self.model.childAlgorithms()

    def _ask(self, original: Any, name: str, label: str) -> None:
        from qgis.core import QgsProcessingModelParameter
        from qgis.PyQt.QtCore import QPointF

        if self.model.parameterDefinition(name):
            return
        definition, component = original.clone(), QgsProcessingModelParameter(name)
        definition.setName(name)
        definition.setDescription(label or original.description())
        order = [parameter.parameterName() for parameter in self.model.orderedParameters()]
        row, column = divmod(len(order), 4)
        component.setPosition(QPointF(130 + _COLUMN * column, 40 + 0.6 * _ROW * row))
        self.model.addModelParameter(definition, component)
        self.model.setParameterOrder([*order, name])


def flood() -> None:
    flow = Workflow(
        "Flood and what it hit",
        "Maps a flood and the buildings or roads in it, and beside it all that is unusual: water "
        "between houses or under trees can show as brighter ground. Try it on flood_before, "
        "flood_after and flood_houses from the example data.",
    )
    dates: dict[str, Any] = {name: name for name in ("BEFORE", "AFTER", "EARLIER")}
    flow.step(
        "mapflood",
        {**dates, "DEM": "DEM", "FEATURES": "FEATURES"},
        gives={
            "OUTPUT": "Flood map",
            "POLYGONS": "Flooded areas",
            "AFFECTED": "What was hit",
            "REPORT": "Flood report",
        },
    )
    flow.step("detectchange", dates, gives={"OUTPUT": "Unusual change"})
    flow.save("flood")


def texture_change() -> None:
    flow = Workflow(
        "Texture change after a disaster",
        "Maps the change of MAR texture between two unfiltered radar images, with the change of "
        "brightness beside it. Try it on texture_before and texture_after from the example data.",
    )
    pair: dict[str, Any] = {"BEFORE": "BEFORE", "AFTER": "AFTER"}
    flow.step("texturechange", pair, gives={"OUTPUT": "Texture change"})
    flow.step("detectchange", pair, gives={"OUTPUT": "Brightness change"})
    flow.save("texture_change")


def land_cover() -> None:
    flow = Workflow(
        "Unsupervised land cover with labels",
        "Clusters one radar image by texture, and names the clusters water, vegetation or urban. "
        "Every polarisation is used unless you choose bands. Try it on land_cover from the example "
        "data.",
    )
    image: dict[str, Any] = {name: name for name in ("INPUT", "BAND", "MORE_BANDS", "MORE_INPUTS")}
    flow.step("pcakmeans", {**image, "CLUSTERS": "CLUSTERS"})
    flow.step(
        "labelclusters",
        {**image, "DEM": "DEM"},
        {"SEGMENTS": "pcakmeans.OUTPUT"},
        {"OUTPUT": "Land cover", "REPORT": "Evidence for the labels"},
    )
    flow.save("land_cover")


def earthquake_damage() -> None:
    flow = Workflow(
        "Earthquake damage from coherence",
        "From three coregistered SLC images: the coherence before and across an event, and its "
        "loss on stable ground or, with training data, the damage. Try it on quake_earlier, "
        "quake_before and quake_after from the example data.",
    )
    before = "BEFORE", "SLC just before the event"
    window = {"WINDOW_AZIMUTH": 7, "WINDOW_RANGE": 7}
    earlier = "EARLIER", "An earlier SLC"
    flow.step("coherence", {"SECONDARY": earlier, "REFERENCE": before}, None, None, **window)
    after = "AFTER", "SLC after the event"
    flow.step("coherence", {"REFERENCE": before, "SECONDARY": after}, None, None, **window)
    flow.step(
        "coherencedamage",
        {"TRAINING_RASTER": ("TRAINING_RASTER", "Training raster")},
        {"BEFORE": "coherence.OUTPUT", "AFTER": "coherence_1.OUTPUT"},
        {"OUTPUT": "Damage", "REPORT": "Damage report"},
    )
    flow.save("earthquake_damage")


def subsidence() -> None:
    flow = Workflow(
        "Coregister three passes and measure their motion",
        "Coregisters two stripmap SLC images to a reference and measures the ground's movement. "
        "Try it on the slc images from the example data, with baselines of 150 m and -60 m.",
    )
    flow.step(
        "coregister",
        {"REFERENCE": "REFERENCE", "SECONDARY": ("TOPO_SECONDARY", "Topographic secondary SLC")},
    )
    flow.step(
        "coregister",
        {"REFERENCE": "REFERENCE", "SECONDARY": ("DEFO_SECONDARY", "Deformation secondary SLC")},
    )
    asked = (
        "REFERENCE",
        "TOPO_BASELINE",
        "DEFO_BASELINE",
        "TOPO_PARALLEL",
        "DEFO_PARALLEL",
        "SENSOR",
        "REFERENCE_POINT",
    )
    flow.step(
        "dinsar",
        {name: name for name in asked},
        {"TOPO_SECONDARY": "coregister.OUTPUT", "DEFO_SECONDARY": "coregister_1.OUTPUT"},
        {"OUTPUT": "Displacement", "CLASSES": "Subsidence classes"},
        COREGISTER=False,
    )
    flow.save("subsidence")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile:
        start_qgis(Path(profile))
        for build in (flood, texture_change, land_cover, earthquake_damage, subsidence):
            build()
