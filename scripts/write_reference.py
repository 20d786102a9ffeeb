"""Writes docs/algorithms.md from the algorithms' declarations."""

from __future__ import annotations

from collections.abc import Iterator

from sar_change_plugin.algorithms import find_algorithms
from sar_change_plugin.algorithms._framework.algorithm import GROUPS, Algorithm
from sar_change_plugin.algorithms._framework.parameters import Definition

from .headless import ROOT

REFERENCE = ROOT / "docs" / "algorithms.md"


def reference() -> str:
    found = sorted((one() for one in find_algorithms()), key=lambda one: one.title)
    groups = {title: [one for one in found if one.group() == key] for key, title in GROUPS.items()}
    lines = [
        "# Reference of the tools",
        "",
        "Written by `make docs` from the code. In QGIS each id has the prefix `sarchange:`. "
        "Parameters in **bold** are required, and those in *italics* are under the dialog's "
        "advanced parameters.",
        "",
    ]
    for title, members in groups.items():
        lines.append(f"- **{title}:** " + ", ".join(f"[{a.title}](#{a.name()})" for a in members))
    for title, members in groups.items():
        lines += ["", f"## {title}", *(line for one in members for line in _section(one))]
    return "\n".join(lines) + "\n"


def _section(algorithm: Algorithm) -> Iterator[str]:
    heading = f'### <a id="{algorithm.name()}"></a>{algorithm.title}'
    yield from ("", heading, "", f"`{algorithm.name()}`. {algorithm.help.purpose}", "")
    yield from (f"- {name}: {text}".replace("*", r"\*") for name, text in algorithm.help.sections())
    yield from ("", "| Name | Meaning | Default |", "|---|---|---|")
    yield from map(_row, algorithm.definitions.values())


def _row(one: Definition) -> str:
    if one.is_result:
        return f"| `{one.name}` | Result: {one.label}. | |"
    mark = "**" if one.is_required else "*" if one.is_advanced else ""
    meaning = ("Output: " * one.is_destination + one.meaning).replace("*", r"\*")
    defaults = one.default if isinstance(one.default, list) else [one.default]
    shown = ", ".join(str(value) for value in defaults if value is not None)
    return f"| {mark}`{one.name}`{mark} | {meaning} | {shown} |"


if __name__ == "__main__":
    REFERENCE.write_text(reference(), "utf-8")
