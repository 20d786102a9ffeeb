"""The zip, the wheel, and the rules of the QGIS plugin repository."""

import ast
import configparser
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from scripts import build_zip, write_reference, write_translation
from scripts.headless import PACKAGE, ROOT, QgisProcess
from scripts.rasters import read
from tests.support import kappa

SOURCES = sorted((ROOT / PACKAGE).rglob("*.py"))


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return build_zip.build(tmp_path_factory.mktemp("dist"))


def test_the_zip_meets_the_repository_rules(archive):
    assert archive.stat().st_size < 25e6
    with zipfile.ZipFile(archive) as content:
        names = content.namelist()
        metadata = configparser.ConfigParser()
        metadata.read_string(content.read(f"{PACKAGE}/metadata.txt").decode())
    assert len(names) == len(set(names))
    assert {name.split("/")[0] for name in names} == {PACKAGE}
    general = metadata["general"]
    assert {f"{PACKAGE}/{name}" for name in ("LICENSE", "__init__.py", general["icon"])} <= set(
        names
    )
    assert not [
        name for name in names if re.search(r"__pycache__|/\.|\.(pyc|so|dll|exe|nb.)$", name)
    ]
    assert (general["hasProcessingProvider"], general["qgisMaximumVersion"]) == ("yes", "4.99")
    assert all(
        name in general["about"] for name in ("numba", "scikit-learn", "PyWavelets", "whirlwind")
    )


def test_bandit_finds_nothing():
    scan = subprocess.run(
        [sys.executable, "-m", "bandit", "-qr", PACKAGE], cwd=ROOT, capture_output=True, text=True
    )
    assert scan.returncode == 0, scan.stdout


def dotted_names():
    """Every `Name.attribute.attribute` that starts at an imported Qt or QGIS class."""
    for path in SOURCES:
        tree = ast.parse(path.read_text())
        origins = {
            alias.name: node.module
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.")
            for alias in node.names
        }
        yield from ((module, [name]) for name, module in origins.items())
        for node in ast.walk(tree):
            parts = ast.unparse(node).split(".") if isinstance(node, ast.Attribute) else [""]
            if parts[0] in origins and all(part.isidentifier() for part in parts):
                yield origins[parts[0]], parts


def test_every_qt_name_exists_in_qt_6():
    """In a process of its own, since Qt 5 and Qt 6 cannot share one."""
    lines = [
        f"from {module.replace('qgis.PyQt', 'PyQt6')} import {parts[0]}; {'.'.join(parts)}"
        for module, parts in dotted_names()
        if module.startswith("qgis.PyQt")
    ]
    assert lines
    subprocess.run([sys.executable, "-c", "\n".join(lines)], check=True)


def test_qgis_enums_are_scoped_as_qt_6_needs():
    import qgis.core

    for module, parts in dotted_names():
        if module == "qgis.core" and len(parts) == 2:
            value = getattr(getattr(qgis.core, parts[0]), parts[1])
            assert callable(value), f"{'.'.join(parts)} must be written with its enum's name"
    assert not [
        path for path in SOURCES if re.search(r"\.exec_\(|QVariant\.|QRegExp\b", path.read_text())
    ]


def test_the_reference_is_up_to_date():
    assert write_reference.REFERENCE.read_text() == write_reference.reference(), "run `make docs`"


def test_the_tests_that_the_methods_page_cites_exist():
    cited = set(re.findall(r"`(test_\w+)`", (ROOT / "docs" / "methods.md").read_text()))
    source = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    assert cited
    assert not cited - set(re.findall(r"def (test_\w+)", source))


def test_texts_can_be_translated():
    from sar_change_plugin.core._text import CONTEXT

    texts = "\n".join(write_translation.texts())
    for of_a_dialog_of_core_and_of_io in (
        "Detect change",
        "must have one size",
        "nothing but nodata",
    ):
        assert of_a_dialog_of_core_and_of_io in texts
    assert f"<name>{CONTEXT}</name>" in write_translation.linguist_file()


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_pip_installs_a_working_core_and_plugin(tmp_path, examples, route):
    def call(*command, **options):
        return subprocess.run(
            list(map(str, command)), check=True, capture_output=True, text=True, **options
        ).stdout

    copy, site = tmp_path / "checkout", tmp_path / "site"
    shutil.copytree(ROOT / PACKAGE, copy / PACKAGE, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "metadata.txt", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    if route == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", copy)
        [source] = copy.glob("dist/*.whl")
    else:
        for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
            call(
                "git",
                "-c",
                "user.name=Test",
                "-c",
                "user.email=test@example.invalid",
                *step,
                cwd=copy,
            )
        source = f"git+{copy.as_uri()}"
    call(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        site,
        source,
    )
    script = (
        "import sys; sys.modules.update(qgis=None, osgeo=None, PyQt5=None)\n"
        "import numpy, pkgutil, sar_change_plugin.core as core\n"
        "[__import__(m.name) for m in pkgutil.walk_packages(core.__path__, core.__name__ + '.')]\n"
        "print(core.__file__, core.multilook.multilook(numpy.eye(2), 2, 2)[:, :].item())"
    )
    printed = call(
        sys.executable, "-c", script, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(site)}
    )
    assert printed.split() == [f"{site}/{PACKAGE}/core/__init__.py", "0.5"]
    assert (site / PACKAGE / "core/texture/roughness_fit.json").exists()
    pair = {date.upper(): examples / f"flood_{date}.tif" for date in ("before", "after")}
    results = QgisProcess(tmp_path / "profile", site).run(
        "detectchange", OUTPUT=tmp_path / "a.tif", **pair
    )
    assert kappa(read(results["OUTPUT"]), read(examples / "flood_truth.tif")) > 0.9
    words = "--before", pair["BEFORE"], "--after", pair["AFTER"], "--output", "b.tif", "--json"
    outside = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    printed = json.loads(call(site / "bin/sar-change", "detectchange", *words, **outside))
    assert (read(printed["OUTPUT"]) == read(results["OUTPUT"])).all()
