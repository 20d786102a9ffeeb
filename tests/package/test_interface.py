"""What users' scripts and saved models rely on. The fixture may only ever grow."""

import ast
import json
from graphlib import TopologicalSorter

from sar_change_plugin.algorithms.insar._parameters import sensor
from sar_change_plugin.core.insar.geometry import SENSORS
from scripts.headless import PACKAGE, ROOT
from scripts.pin_interface import PINNED, algorithm_interface, core_interface
from tests.cases import ALL

_ALLOWED = {
    "core": {"core"},
    "io": {"io", "core"},
    "presentation": {"presentation", "core"},
    "algorithms": {"algorithms", "io", "presentation", "core", "about"},
    "toolbox": {"toolbox", "algorithms", "io", "presentation", "core", "about"},
}
_FORBIDDEN = {
    "core": {"qgis", "osgeo"},
    "io": {"qgis"},
    "presentation": {"qgis", "osgeo"},
    "algorithms": {"qgis"},
}


def test_released_algorithms_are_unchanged(provider):
    released, current = json.loads(PINNED.read_text())["algorithms"], algorithm_interface(provider)
    assert set(current) == set(released), "pin new algorithms: python -m scripts.pin_interface"
    for name, old in released.items():
        new = current[name]
        assert set(old["outputs"]) <= set(new["outputs"]), name
        assert set(new["required"]) <= set(old["required"]), name
        assert old["parameters"].items() <= new["parameters"].items(), name
        for parameter, options in old["options"].items():
            assert new["options"][parameter][: len(options)] == options, (name, parameter)


def test_released_core_functions_keep_their_parameters():
    current = core_interface()
    for name, parameters in json.loads(PINNED.read_text())["core"].items():
        assert current[name].startswith(parameters), name


def test_every_algorithm_has_a_test_case(provider):
    assert {one.name() for one in provider.algorithms() if one.groupId() != "workflows"} == set(ALL)


def test_the_sensor_options_are_the_presets(provider):
    assert list(sensor().options) == list(SENSORS)


def test_everything_explains_itself(provider):
    for algorithm in provider.algorithms():
        assert not algorithm.icon().isNull()
        assert len(algorithm.tags()) > 4
        assert len(algorithm.shortHelpString()) > 150
        for parameter in algorithm.parameterDefinitions():
            assert parameter.help() or algorithm.groupId() == "workflows", parameter.name()
            if parameter.type() == "number":
                label = parameter.description().lower()
                counts = ("number of", "looks", "seed", "band", "degree", "prototypes", "value")
                assert "(" in label or any(word in label for word in counts), label


def test_imports_point_one_way():
    for layer, allowed in _ALLOWED.items():
        for path in (ROOT / PACKAGE / layer).rglob("*.py"):
            package = path.relative_to(ROOT / PACKAGE).parts[:-1]
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.ImportFrom) and node.level:
                    base = package[: len(package) - node.level + 1]
                    assert (base or node.module.split("."))[0] in allowed, path
                elif isinstance(node, (ast.Import, ast.ImportFrom)):
                    names = [getattr(node, "module", None) or alias.name for alias in node.names]
                    outside = {"PyQt5", "PyQt6", PACKAGE, *_FORBIDDEN.get(layer, ())}
                    assert not {name.split(".")[0] for name in names} & outside, path


def test_no_modules_import_each_other_in_a_circle():
    """Not even late, or for types."""
    paths = {
        tuple(
            part for part in path.relative_to(ROOT).with_suffix("").parts if part != "__init__"
        ): path
        for path in (ROOT / PACKAGE).rglob("*.py")
    }
    imports = {}
    for module, path in paths.items():
        package, imports[module] = path.relative_to(ROOT).parts[:-1], set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (
                    *package[: len(package) - node.level + 1],
                    *filter(None, (node.module or "").split(".")),
                )
                inner = [(*base, alias.name) for alias in node.names]
                imports[module] |= {one if one in paths else base for one in inner}
    assert len(list(TopologicalSorter(imports).static_order())) == len(paths)
