"""Records the public interface for the test that guards it. Run it when you add to it."""

from __future__ import annotations

import ast
import json
import tempfile
from pathlib import Path
from typing import Any

from .headless import PACKAGE, ROOT, start_qgis

PINNED = ROOT / "tests" / "fixtures" / "interface.json"


def algorithm_interface(provider: Any) -> dict[str, Any]:
    interface = {}
    for algorithm in sorted(provider.algorithms(), key=lambda one: one.name()):
        parameters = algorithm.parameterDefinitions()
        interface[algorithm.name()] = {
            "parameters": {p.name(): p.type() for p in parameters},
            "required": [p.name() for p in parameters if not p.checkValueIsAcceptable(None)],
            "options": {p.name(): p.options() for p in parameters if p.type() == "enum"},
            "outputs": [output.name() for output in algorithm.outputDefinitions()],
        }
    return interface


def core_interface() -> dict[str, str]:
    """Each public function's parameters, and each public class."""
    interface = {}
    for path in sorted((ROOT / PACKAGE / "core").rglob("[!_]*.py")):
        module = ".".join(path.relative_to(ROOT / PACKAGE).with_suffix("").parts)
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, (ast.FunctionDef, ast.ClassDef)) and not node.name.startswith("_"):
                taken = (
                    node.args.args + node.args.kwonlyargs
                    if isinstance(node, ast.FunctionDef)
                    else []
                )
                interface[f"{module}.{node.name}"] = " ".join(argument.arg for argument in taken)
    return interface


if __name__ == "__main__":
    from qgis.core import QgsApplication

    with tempfile.TemporaryDirectory() as profile:
        start_qgis(Path(profile))
        registered = QgsApplication.processingRegistry().providerById("sarchange")
        pinned = {"algorithms": algorithm_interface(registered), "core": core_interface()}
    PINNED.write_text(json.dumps(pinned, indent=1, ensure_ascii=False) + "\n", "utf-8")
