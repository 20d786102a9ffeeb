"""The real command line, the workflows, and installations that are not ideal."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr

from sar_change_plugin.core._dependencies import install_advice
from scripts.headless import ROOT, QgisProcess, python_path, qgis_environment
from scripts.rasters import read
from tests.cases import ALL
from tests.support import find, is_optional, kappa

IN_A_PROCESS = "mapflood", "preparesentinel1", "timeseries", "trainclassifier", "unwrap", "inspect"


@pytest.mark.parametrize("algorithm", ALL)
def test_only_the_essentials_are_needed(qgis, qgis_process, cases, algorithm):
    required = [o for o in find(algorithm).destinationParameterDefinitions() if not is_optional(o)]
    outputs = {o.name(): qgis.folder / f"result.{o.defaultFileExtension()}" for o in required}
    # Starting QGIS takes longer than most of them, so a few stand for all in the real process.
    session = qgis_process if algorithm in IN_A_PROCESS else qgis
    results = session.run(algorithm, **cases[algorithm].written(qgis), **outputs)
    assert results
    assert all(Path(results[name]).exists() for name in outputs)


def test_make_run(tmp_path, data):
    qgis = "conda" if Path(sys.prefix, "conda-meta").is_dir() else "debian"

    def make_run(*arguments):
        command = ["make", "run", f"QGIS={qgis}", f"OUTPUT_FOLDER={tmp_path}", *arguments]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)

    assert f"{tmp_path}/report.html" in make_run().stdout
    assert kappa(read(tmp_path / "change.tif"), read(tmp_path / "example/flood_truth.tif")) > 0.9
    scene = data / "change/ottawa"
    make_run(f"BEFORE={scene}/before.tif", f"AFTER={scene}/after.tif")
    assert kappa(read(tmp_path / "change.tif") > 0, read(scene / "truth.tif")) > 0.9
    assert "cannot be opened" in make_run("BEFORE=no such.tif", "AFTER=b.tif").stderr


@pytest.fixture(params=["toolbox", "file", "released"])
def workflow(request, qgis_process, examples, tmp_path):
    def run(name, output, **inputs):
        path = ROOT / "sar_change_plugin" / "models" / f"{name}.model3"
        if request.param == "released":
            path = ROOT / "tests" / "fixtures" / "workflows_1.0" / path.name
        model = f"workflow{name.replace('_', '')}"
        files = {
            key: examples / f"{value}.tif" if isinstance(value, str) else value
            for key, value in inputs.items()
        }
        outputs = {
            o.name(): tmp_path / f"{o.name().rpartition(':')[2]}.{o.defaultFileExtension()}"
            for o in find(model).destinationParameterDefinitions()
        }
        qgis_process.run(model if request.param == "toolbox" else str(path), **files, **outputs)
        return read(tmp_path / f"{output}.tif")

    return run


def test_the_texture_workflow(workflow, examples):
    found = workflow(
        "texture_change", "Texture change", BEFORE="texture_before", AFTER="texture_after"
    )
    assert kappa(found, read(examples / "texture_truth.tif")) > 0.85


@pytest.mark.parametrize("workflow", ["toolbox", "file"], indirect=True)
def test_the_flood_workflow(workflow, examples, tmp_path):
    pair = {"BEFORE": "flood_before", "AFTER": "flood_after"}
    truth = read(examples / "flood_truth.tif") == 1
    assert kappa(workflow("flood", "Flood map", **pair) == 1, truth) > 0.9
    more = {
        "EARLIER": sorted((examples / "flood_earlier").glob("*.tif")),
        "FEATURES": examples / "flood_houses.geojson",
    }
    assert kappa(workflow("flood", "Flood map", **pair, **more) == 1, truth) > 0.9
    store = ogr.Open(str(tmp_path / "What was hit.gpkg"))
    assert 5 < sum(house["hit"] for house in store.GetLayer(0)) < 30


def test_the_land_cover_workflow(workflow, examples):
    found = workflow("land_cover", "Land cover", INPUT="land_cover")
    assert kappa(found, read(examples / "land_cover_truth.tif")) > 0.9


def test_the_damage_workflow(workflow, examples):
    slcs = {date.upper(): f"quake_{date}" for date in ("earlier", "before", "after")}
    found = workflow("earthquake_damage", "Damage", TRAINING_RASTER="quake_training", **slcs)
    assert kappa(found[found != 255], read(examples / "quake_truth.tif")[found != 255]) > 0.8


def test_the_subsidence_workflow(workflow, examples):
    slcs = {
        "REFERENCE": "slc_reference",
        "TOPO_SECONDARY": "slc_topography",
        "DEFO_SECONDARY": "slc_deformation",
    }
    found = workflow("subsidence", "Displacement", TOPO_BASELINE=150, DEFO_BASELINE=-60, **slcs)
    assert np.sqrt(np.nanmean((found - read(examples / "subsidence_truth.tif")) ** 2)) < 1


def test_loading_imports_nothing_heavy(tmp_path):
    script = (
        "import sys; from qgis.core import QgsApplication; app = QgsApplication([], False)\n"
        "before = set(sys.modules); import sar_change_plugin\n"
        "plugin = sar_change_plugin.classFactory(None); plugin.initProcessing()\n"
        "print(*{part for name in set(sys.modules) - before "
        "for part in (name, name.split('.')[0])})"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script],
        cwd=ROOT,
        env=qgis_environment(tmp_path),
        capture_output=True,
        text=True,
    ).stdout.split()
    assert "sar_change_plugin" in loaded
    assert not {"numpy", "scipy", "numba", "sklearn", "pywt", "matplotlib", "osgeo"} & set(loaded)
    assert "sar_change_plugin.desktop" not in loaded


def test_broken_packages_are_named_with_their_remedy(qgis, cases, tmp_path):
    broken = tmp_path / "broken"
    broken.mkdir()
    for name in ("numba", "sklearn", "pywt", "whirlwind"):
        (broken / f"{name}.py").write_text("raise SystemError('built for another NumPy')")
    process = QgisProcess(tmp_path / "profile", PYTHONPATH=python_path(broken))
    listed = process.call("list").stdout
    assert all(f"sarchange:{name}\t" in listed for name in ALL)
    assert (
        process.run("checkinstallation")["MISSING"]
        == "numba, scikit-learn, PyWavelets, whirlwind-insar"
    )
    output = {"OUTPUT": tmp_path / "out.tif"}
    with pytest.raises(
        RuntimeError, match=r"^The Python package numba is .* does not load.* install .*numba"
    ):
        process.run("detectchange", **cases["detectchange"].written(qgis), **output)
    with pytest.raises(RuntimeError, match=r'pip install .*"whirlwind-insar>='):
        process.run("unwrap", METHOD=2, **cases["unwrap"].written(qgis), **output)
    assert process.run("unwrap", **cases["unwrap"].written(qgis), **output)


@pytest.mark.parametrize("package", ["numba", "sklearn", "pywt"])
def test_an_algorithm_needs_no_package_that_it_does_not_check(qgis, cases, package, tmp_path):
    calls = {}
    for name in ALL:
        (folder := tmp_path / name).mkdir()
        calls[name] = {
            k: list(map(str, v)) if isinstance(v, list) else str(v)
            for k, v in cases[name].written(type(qgis)(folder)).items()
        }
    script = f"""
import os, pathlib, sys
sys.modules[{package!r}] = None
from scripts.headless import start_qgis
from tests.support import Session
start_qgis(pathlib.Path({str(tmp_path / "profile")!r}))
for name, parameters in {calls!r}.items():
    try:
        Session(pathlib.Path({str(tmp_path)!r}, name)).run(name, "*", **parameters)
    except Exception as error:
        assert str(error).startswith("The Python package"), error
os._exit(0)
"""
    finished = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stderr


@pytest.mark.parametrize(
    ("platform", "words"), [("win32", "OSGeo4W Shell"), ("darwin", "QGIS.app")]
)
def test_advice_fits_the_platform_and_keeps_numpy(provider, platform, words, monkeypatch):
    monkeypatch.setattr(sys, "prefix", "/elsewhere")  # and not conda's
    advice = install_advice("sklearn", platform)
    assert words in advice
    assert f'"scikit-learn>=1.0" numpy=={np.__version__}' in advice


def test_a_package_that_is_too_old_is_named(qgis, monkeypatch):
    import numba

    monkeypatch.setattr(numba, "__version__", "0.50.1")
    assert qgis.run("checkinstallation")["MISSING"] == "numba"
    assert re.search(r'too old: it is 0.50.1.*"numba>=0.55" numpy==', qgis.warnings)
    monkeypatch.setattr(sys, "version_info", (3, 9, 5))
    assert "Python 3.11 or later" in install_advice("whirlwind")


def test_kernels_compile_where_no_folder_is_writable(qgis, cases, tmp_path):
    """Root can write anywhere, so plain files stand where the cache folders would go."""
    plugin = tmp_path / "plugins" / "sar_change_plugin"
    shutil.copytree(
        ROOT / "sar_change_plugin", plugin, ignore=shutil.ignore_patterns("__pycache__")
    )
    shutil.copy(ROOT / "metadata.txt", plugin)
    for folder in [plugin, *filter(Path.is_dir, plugin.rglob("*"))]:
        (folder / "__pycache__").touch()
    process = QgisProcess(tmp_path / "profile", plugin.parent, XDG_CACHE_HOME=os.devnull)
    inputs = cases["leefilter"].written(qgis)
    command = process.command("leefilter", OUTPUT=tmp_path / "a.tif", **inputs)
    assert "Compiling" in process.call(*command[2:]).stdout
    np.testing.assert_allclose(read(tmp_path / "a.tif"), qgis.pixels("leefilter", **inputs), 1e-6)
    assert not list(tmp_path.rglob("*.nbi"))
