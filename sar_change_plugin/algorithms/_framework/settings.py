"""Reads and checks the plain values that the user gave."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from ...core._text import tr
from .host import Host
from .parameters import Definition

if TYPE_CHECKING:
    from ...io.reading.given import RasterSource

_Option = TypeVar("_Option")
_RASTERS = "raster", "multilayer"


class Settings:
    def __init__(self, definitions: Mapping[str, Definition], host: Host) -> None:
        self.definitions, self.host = definitions, host

    def has(self, name: str) -> bool:
        return name in self.definitions

    def raw(self, name: str) -> Any:
        """The value as given, or else the default; None if there is neither."""
        value = self.host.value(name)
        return self.definitions[name].default if value is None and self.has(name) else value

    def given(self, name: str) -> bool:
        return self.raw(name) is not None

    def label(self, name: str) -> str:
        return f"'{self.definitions[name].label}' ({name})"

    def number(self, name: str) -> float:
        return float(self.raw(name))

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def integer(self, name: str) -> int:
        return round(self.number(name))

    def flag(self, name: str) -> bool:
        return bool(self.raw(name)) if self.host.value(name) is None else self.host.flag(name)

    def text(self, name: str) -> str:
        return "" if self.host.value(name) is None else self.host.text(name)

    def choice(self, name: str, options: Sequence[_Option]) -> _Option:
        return options[self.integer(name)]

    def integers(self, name: str) -> list[int]:
        """Several bands, or the positions of several options."""
        value = self.raw(name)
        items = value if isinstance(value, list) else [] if value is None else [value]
        return [int(part) for item in items for part in str(item).replace(";", ",").split(",")]

    def sources(self, name: str) -> list[RasterSource]:
        return self.host.sources(self.raw(name)) if self.has(name) and self.given(name) else []

    def given_files(self) -> Iterator[tuple[str, str | None]]:
        """The file of each input and, of a vector, its layer there. No raster is opened."""
        for name in filter(self.given, self.definitions):
            if (kind := self.definitions[name].kind) in _RASTERS:
                yield from ((one.path, None) for one in self.sources(name))
            elif kind == "file":
                yield self.text(name), ""
            elif kind == "source":
                yield self.host.vector_file(name)

    def described(self) -> dict[str, tuple[str, str]]:
        """The label and readable value of every input parameter that has a value."""
        return {
            name: (one.label, self._readable(one))
            for name, one in self.definitions.items()
            if not one.is_destination and self.given(name)
        }

    def problem(self) -> str:
        """What is wrong with the first unusable value, or nothing.

        QGIS's own check does not state limits, and rejects rasters that only this plugin can open.
        """
        return next(filter(None, map(self._problem_with, self.definitions.values())), "")

    def _readable(self, definition: Definition) -> str:
        name, value = definition.name, self.raw(definition.name)
        if definition.kind == "enum":
            return ", ".join(definition.options[index] for index in self.integers(name))
        if definition.kind == "boolean":
            return tr("yes") if self.flag(name) else tr("no")
        return ", ".join(map(self.host.name_of, value if isinstance(value, list) else [value]))

    def _problem_with(self, definition: Definition) -> str:
        label, value = self.label(definition.name), self.raw(definition.name)
        if value is None:
            message = tr("{label} is required. Give it a value.").format(label=label)
            return "" if definition.is_optional else message
        if definition.kind == "number":
            return _number_problem(definition, label, value)
        if definition.kind == "enum":
            return self._choice_problem(definition)
        if definition.kind in _RASTERS or self.host.accepts(definition, value):
            return ""
        return tr("{label} cannot use the value {value}. Check it.").format(
            label=label, value=value
        )

    def _choice_problem(self, definition: Definition) -> str:
        try:
            chosen = self.integers(definition.name)
        except ValueError:
            chosen = [-1]
        is_known = all(0 <= n < len(definition.options) for n in chosen)
        if is_known and (len(chosen) == 1 or definition.is_multiple):
            return ""
        return tr("{label} must be the number of an option: {options}.").format(
            label=self.label(definition.name),
            options=", ".join(f"{n} {option}" for n, option in enumerate(definition.options)),
        )


def _number_problem(definition: Definition, label: str, value: Any) -> str:
    (low, high), is_whole, is_odd = definition.limits, definition.is_whole, definition.form == "odd"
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
