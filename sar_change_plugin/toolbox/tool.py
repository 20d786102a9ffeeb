"""An algorithm as an entry of the toolbox."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from html import escape
from typing import Any, Callable, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtGui import QIcon

from ..about import PLUGIN_FOLDER
from ..algorithms._framework.algorithm import FAILURES, GROUPS, Algorithm, explained
from ._help import help_url
from ._host import ProcessingHost
from ._parameters import for_processing


class Tool(QgsProcessingAlgorithm):
    # For the desktop. Both are called on the thread of the run.
    around_a_run: ClassVar[list[Callable[[], AbstractContextManager[None]]]] = []
    after_a_run: ClassVar[list[Callable[[], None]]] = []

    def __init__(self, declared: Algorithm) -> None:
        super().__init__()
        self.declared = declared

    def name(self) -> str:
        return self.declared.name()

    def groupId(self) -> str:
        return self.declared.group()

    def group(self) -> str:
        return GROUPS[self.groupId()]

    def displayName(self) -> str:
        return self.declared.title

    def tags(self) -> list[str]:
        return ["sar", "radar", *self.declared.keywords.split(", ")]

    def svgIconPath(self) -> str:
        return str(PLUGIN_FOLDER / "icons" / f"{self.groupId()}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def shortDescription(self) -> str:
        return self.declared.summary()

    def shortHelpString(self) -> str:
        # QGIS makes a paragraph of each line.
        help = self.declared.help
        sections = [f"<b>{name}:</b> {escape(text, False)}" for name, text in help.sections()]
        return "\n".join([escape(help.purpose, False), *sections])

    def helpUrl(self) -> str:
        help, parameters = self.declared.help, self.declared.parameters.values()
        rows = [(one.name, one.meaning, one.default) for one in parameters]
        return help_url(self.name(), self.displayName(), help.purpose, help.sections(), rows)

    def createInstance(self) -> Tool:
        return Tool(self.declared)

    def initAlgorithm(self, configuration: object = None) -> None:
        for definition in self.declared.definitions.values():
            (self.addOutput if definition.is_result else self.addParameter)(
                for_processing(definition)
            )

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        host = ProcessingHost(self, parameters, context, QgsProcessingFeedback())
        problem = self.declared.problem_with(host)
        return not problem, problem

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        host = ProcessingHost(self, parameters, context, feedback or QgsProcessingFeedback())
        try:
            with guarded():
                results = self.declared.run(host)
        except FAILURES as error:
            message = explained(error)
        else:
            for notify in self.after_a_run if "numba" in self.declared.needs else ():
                notify()
            return results
        raise QgsProcessingException(message)


@contextmanager
def guarded() -> Iterator[None]:
    with ExitStack() as guards:
        for guard in Tool.around_a_run:
            guards.enter_context(guard())
        yield
