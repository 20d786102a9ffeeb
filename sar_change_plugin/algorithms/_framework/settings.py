"""Reads and checks the plain values that the user gave."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeVar

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingParameterDefinition,
    QgsProperty,
)

from .parameters import is_optional
from .text import tr

_Option = TypeVar("_Option")


class Settings:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context

    def has(self, name: str) -> bool:
        return self.algorithm.parameterDefinition(name) is not None

    def raw(self, name: str) -> Any:
        """The value as given, or else the default; None if there is neither."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        if _is_blank(value) and self.has(name):
            value = self.algorithm.parameterDefinition(name).defaultValue()
        return None if _is_blank(value) else value

    def given(self, name: str) -> bool:
        return self.raw(name) is not None

    def label(self, name: str) -> str:
        return f"'{self.algorithm.parameterDefinition(name).description()}' ({name})"

    def number(self, name: str) -> float:
        return float(self.raw(name))

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def integer(self, name: str) -> int:
        return round(self.number(name))

    def flag(self, name: str) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        return self.algorithm.parameterAsString(self.parameters, name, self.context)

    def choice(self, name: str, options: Sequence[_Option]) -> _Option:
        return options[self.integer(name)]

    def integers(self, name: str) -> list[int]:
        """Several bands, or the positions of several options."""
        value = self.raw(name)
        items = value if isinstance(value, list) else [] if value is None else [value]
        return [int(part) for item in items for part in str(item).replace(";", ",").split(",")]

    def described(self) -> dict[str, tuple[str, str]]:
        """The label and readable value of every input parameter that has a value."""
        return {
            definition.name(): (definition.description(), self._readable(definition))
            for definition in self.algorithm.parameterDefinitions()
            if not definition.isDestination() and self.given(definition.name())
        }

    def _readable(self, definition: QgsProcessingParameterDefinition) -> str:
        name, value = definition.name(), self.raw(definition.name())
        if definition.type() == "enum":
            return ", ".join(definition.options()[index] for index in self.integers(name))
        if definition.type() == "boolean":
            return tr("yes") if self.flag(name) else tr("no")
        return ", ".join(map(self._name_of, value if isinstance(value, list) else [value]))

    def _name_of(self, value: Any) -> str:
        """Layers go by name: a source can hold a password, and a folder a user's name."""
        if hasattr(value, "source") and isinstance(value.source, QgsProperty):
            value = value.source.staticValue()
        project = self.context.project()
        if isinstance(value, str) and project:
            value = project.mapLayer(value) or value
        if isinstance(value, QgsMapLayer):
            return value.name()
        if isinstance(value, str) and "password=" in value:
            return tr("a database layer")
        return str(value).replace("\\", "/").rpartition("/")[2]


def problem_with(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> str:
    """What is wrong with the first unusable value, or nothing.

    QGIS's own check does not state limits, and rejects rasters that only this plugin can open.
    """
    settings = Settings(algorithm, parameters, context)
    for definition in algorithm.parameterDefinitions():
        name, kind = definition.name(), definition.type()
        label, value = settings.label(name), settings.raw(name)
        if value is None:
            if not is_optional(definition):
                return tr("{label} is required. Give it a value.").format(label=label)
        elif kind == "number":
            if problem := _number_problem(definition, label, value):
                return problem
        elif kind == "enum":
            if problem := _choice_problem(definition, settings):
                return problem
        elif kind not in ("raster", "multilayer") and not definition.checkValueIsAcceptable(
            value, context
        ):
            return tr("{label} cannot use the value {value}. Check it.").format(
                label=label, value=value
            )
    return ""


def _number_problem(definition: Any, label: str, value: Any) -> str:
    low, high = definition.minimum(), definition.maximum()
    is_whole = definition.dataType() == definition.Type.Integer
    is_odd = definition.metadata().get("odd")
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if low <= number <= high and not (is_whole and number % 1) and not (is_odd and number % 2 == 0):
        return ""
    kind = tr("an odd number") if is_odd else tr("a whole number") if is_whole else tr("a number")
    return tr("{label} must be {kind} from {low:.10g} to {high:.10g}, not {value}.").format(
        label=label, kind=kind, low=low, high=high, value=value
    )


def _choice_problem(definition: Any, settings: Settings) -> str:
    options = definition.options()
    try:
        chosen = settings.integers(definition.name())
    except ValueError:
        chosen = [-1]
    if all(0 <= n < len(options) for n in chosen) and (
        len(chosen) == 1 or definition.allowMultiple()
    ):
        return ""
    return tr("{label} must be the number of an option: {options}.").format(
        label=settings.label(definition.name()),
        options=", ".join(f"{index} {option}" for index, option in enumerate(options)),
    )


def _is_blank(value: Any) -> bool:
    if isinstance(value, (str, list)):
        return not value
    return value is None or (type(value).__name__ == "QVariant" and value.isNull())
