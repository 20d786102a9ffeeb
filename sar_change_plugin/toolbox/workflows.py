"""The ready-made models, as entries of the toolbox."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingModelAlgorithm

from ..about import PLUGIN_FOLDER
from ..core._text import tr
from ._help import help_url


class Workflow(QgsProcessingModelAlgorithm):
    """A model with a permanent id, which a plain model takes from its title."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self.fromFile(str(path))

    def name(self) -> str:
        return f"workflow{self.path.stem.replace('_', '')}"

    def group(self) -> str:
        return tr("Workflows")

    def groupId(self) -> str:
        return "workflows"

    def tags(self) -> list[str]:
        return ["sar", "radar", "workflow", "model", *self.path.stem.split("_"), *self._keywords()]

    def helpUrl(self) -> str:
        steps = [
            (tr("Steps"), ", ".join(one.description() for one in self.childAlgorithms().values()))
        ]
        rows = [
            (one.name(), f"{one.description()}. {one.help()}", one.defaultValue())
            for one in self.parameterDefinitions()
        ]
        return help_url(
            self.name(), self.displayName(), self.helpContent()["ALG_DESC"], steps, rows
        )

    def createInstance(self) -> Workflow:
        return Workflow(self.path)

    def editable_copy(self) -> QgsProcessingModelAlgorithm:
        """Without a file of its own, so that saving it cannot overwrite the plugin's."""
        model = QgsProcessingModelAlgorithm()
        model.fromFile(str(self.path))
        return model

    def _keywords(self) -> list[str]:
        """Those of the steps whose results it gives."""
        steps = [one.algorithm() for one in self.childAlgorithms().values() if one.modelOutputs()]
        return [tag for step in steps if step for tag in step.tags()]


def find_workflows() -> list[Workflow]:
    return [Workflow(path) for path in sorted((PLUGIN_FOLDER / "models").glob("*.model3"))]
