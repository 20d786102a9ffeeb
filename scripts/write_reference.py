"""Writes docs/algorithms.md from the algorithms themselves."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .headless import ROOT, start_qgis

REFERENCE = ROOT / "docs" / "algorithms.md"


def reference() -> str:
    from qgis.core import QgsApplication

    from sar_change_plugin.algorithms._framework.algorithm import GROUPS

    found = QgsApplication.processingRegistry().providerById("sarchange").algorithms()
    groups = {
        title: sorted((a for a in found if a.groupId() == key), key=lambda a: a.name())
        for key, title in GROUPS.items()
    }
    lines = [
        "# Algorithm reference",
        "",
        "Written by `make docs` from the code. Each id has the prefix `sarchange:`. Parameters in "
        "**bold** are required, and those in *italics* are under the dialog's advanced parameters.",
        "",
    ]
    for title, members in groups.items():
        lines.append(f"- **{title}:** " + ", ".join(f"[{a.name()}](#{a.name()})" for a in members))
    for title, members in groups.items():
        lines += [
            "",
            f"## {title}",
            *(line for algorithm in members for line in _section(algorithm)),
        ]
    return "\n".join(lines) + "\n"


def _section(algorithm: Any) -> Iterator[str]:
    yield from (
        "",
        f"### {algorithm.name()}",
        "",
        f"**{algorithm.title}.** {algorithm.help.purpose}",
        "",
    )
    yield from (f"- {name}: {text}".replace("*", r"\*") for name, text in algorithm.help.sections())
    yield from ("", "| Name | Meaning | Default |", "|---|---|---|")
    for parameter in algorithm.parameterDefinitions():
        yield _row(parameter)
    for output in algorithm.outputDefinitions():
        if not algorithm.parameterDefinition(output.name()):
            yield f"| `{output.name()}` | Result: {output.description()}. | |"


def _row(parameter: Any) -> str:
    from sar_change_plugin.algorithms._framework.parameters import is_advanced, is_optional

    default = parameter.defaultValue()
    is_required = not is_optional(parameter) and default is None
    mark = "**" if is_required else "*" if is_advanced(parameter) else ""
    meaning = (
        f"{'Output: ' * parameter.isDestination()}{parameter.description()}. {parameter.help()}"
    )
    if parameter.type() == "enum":
        meaning += (
            " " + "; ".join(f"{n} {option}" for n, option in enumerate(parameter.options())) + "."
        )
    shown = (
        ", ".join(map(str, default))
        if isinstance(default, list)
        else ""
        if default is None
        else default
    )
    escaped = meaning.replace("*", r"\*")
    return f"| {mark}`{parameter.name()}`{mark} | {escaped} | {shown} |"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile:
        start_qgis(Path(profile))
        REFERENCE.write_text(reference(), "utf-8")
