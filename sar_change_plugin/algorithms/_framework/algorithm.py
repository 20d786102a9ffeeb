"""The base class of every algorithm."""

from __future__ import annotations

import traceback
from collections.abc import Iterable
from html import escape
from typing import Any, ClassVar, NamedTuple

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ...about import PLUGIN_FOLDER
from ...core._dependencies import require
from ...core.errors import Cancelled, InputError, MissingDependency
from .job import Job
from .radar_parameters import extent
from .settings import problem_with
from .text import tr

GROUPS = {
    "prepare": tr("Prepare"),
    "texture": tr("Texture"),
    "classify": tr("Classify"),
    "change": tr("Change"),
    "insar": tr("InSAR"),
    "tools": tr("Get started"),
}


class Help(NamedTuple):
    purpose: str
    inputs: str
    result: str
    source: str

    def sections(self) -> list[tuple[str, str]]:
        return [
            (tr("What to feed it"), self.inputs),
            (tr("Reading the result"), self.result),
            (tr("Follows"), self.source),
        ]


class Algorithm(QgsProcessingAlgorithm):
    """A subclass describes itself, lists its parameters in `declare` and works in `execute`.

    Its id is the name of its file without underscores, and its group is the file's folder.
    """

    title: ClassVar[str]
    keywords: ClassVar[str]
    help: ClassVar[Help]
    needs: ClassVar[tuple[str, ...]] = ("numba",)  # checked before any work starts
    report_has_plots: ClassVar[bool] = True
    has_extent: ClassVar[bool] = True  # if it reads rasters; `job.inputs` then cuts them all
    shows_extent: ClassVar[bool] = False  # and not under the advanced parameters

    def declare(self) -> Iterable[Any]:
        """The parameters, and any outputs that are not files."""
        raise NotImplementedError

    def execute(self, job: Job) -> dict[str, Any] | None:
        """Do the work, and return the outputs that are not files."""
        raise NotImplementedError

    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2].replace("_", "")

    def groupId(self) -> str:
        return type(self).__module__.split(".")[-2]

    def group(self) -> str:
        return GROUPS[self.groupId()]

    def displayName(self) -> str:
        return self.title

    def tags(self) -> list[str]:
        return ["sar", "radar", *self.keywords.split(", ")]

    def svgIconPath(self) -> str:
        return str(PLUGIN_FOLDER / "icons" / f"{self.groupId()}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def shortDescription(self) -> str:
        return self.help.purpose.split(". ")[0].rstrip(".") + "."

    def shortHelpString(self) -> str:
        # QGIS makes a paragraph of each line.
        sections = [f"<b>{name}:</b> {escape(text, False)}" for name, text in self.help.sections()]
        return "\n".join([escape(self.help.purpose, False), *sections])

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: object = None) -> None:
        items = list(self.declare())
        if self.has_extent and any(item.type() in ("raster", "multilayer") for item in items):
            items.insert(
                next(n for n, item in enumerate(items) if _is_output(item)),
                extent(self.shows_extent),
            )
        for item in items:
            if isinstance(item, QgsProcessingOutputDefinition):
                self.addOutput(item)
            else:
                self.addParameter(item)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        problem = problem_with(self, parameters, context)
        return not problem, problem

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        try:
            if problem := problem_with(self, parameters, context):
                raise InputError(problem)
            for module in self.needs:
                require(module)
            with Job.started(self, parameters, context, feedback or QgsProcessingFeedback()) as job:
                return job.finish(self.execute(job) or {})
        except (Cancelled, InputError, MissingDependency, MemoryError, OSError) as error:
            message = _explain(error)
            traceback.clear_frames(error.__traceback__)  # frees tiles and scratch files now
        raise QgsProcessingException(message)


def _is_output(item: Any) -> bool:
    return isinstance(item, QgsProcessingOutputDefinition) or bool(item.isDestination())


def _explain(error: Exception) -> str:
    if isinstance(error, Cancelled):
        return tr("Cancelled. No output was written.")
    if isinstance(error, MemoryError):
        return tr("Memory ran out. Close other programs, or crop or multilook the input.")
    if isinstance(error, OSError):
        return tr(
            "A file could not be read or written ({error}). Check that the disk has room and that "
            "you may write there."
        ).format(error=error)
    return str(error)
