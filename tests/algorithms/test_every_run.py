"""What holds for a run of any algorithm."""

import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
)

from sar_change_plugin.about import version
from sar_change_plugin.core import tiling
from scripts.rasters import UTM, read
from tests.cases import ALL, ON_RASTERS
from tests.support import Session, find, recording_feedback


def files_in(results, suffix):
    return {name: path for name, path in results.items() if str(path).endswith(suffix)}


@pytest.mark.parametrize("algorithm", ALL)
def test_outputs_are_complete_described_and_styled(qgis, cases, algorithm):
    results = qgis.run(algorithm, "*", **cases[algorithm].written(qgis))
    percents = qgis.feedback.percents
    assert percents == sorted(percents)
    assert percents[-1] == 100
    assert not list(qgis.folder.glob(".*"))
    for output in find(algorithm).destinationParameterDefinitions():
        assert Path(results[output.name()]).exists()
    for path in files_in(results, ".tif").values():
        dataset = gdal.Open(path)
        assert dataset.GetMetadataItem("SAR_CHANGE_VERSION") == version()
        assert dataset.GetRasterBand(1).GetNoDataValue() is not None
        if algorithm not in ("exampledata", "preparesentinel1"):
            assert dataset.GetGeoTransform()[::3] == UTM[::3]
            assert "32633" in dataset.GetProjection()
            assert dataset.GetRasterBand(1).GetDescription()
        layer = QgsRasterLayer(path, "result")
        assert f'type="{layer.renderer().type()}"' in Path(path).with_suffix(".qml").read_text()
    for path in files_in(results, ".html").values():
        html = Path(path).read_text()
        assert "<h2>Parameters</h2>" in html or algorithm == "checkinstallation"
        assert "http" not in html.split("base64")[0]
        assert str(qgis.folder) not in html


@pytest.mark.parametrize("algorithm", [*ON_RASTERS, "preparesentinel1", "geocode"])
def test_results_do_not_depend_on_tiles_or_threads(qgis, cases, algorithm, monkeypatch):
    parameters = cases[algorithm].written(qgis)
    expected = qgis.run(algorithm, "*", **parameters)
    awkward = partial(tiling.Runner, tile_size=37)
    monkeypatch.setattr(tiling, "Runner", lambda **given: awkward(**{**given, "threads": 3}))
    found = qgis.run(algorithm, "*", **parameters)
    for name, value in expected.items():
        if name in files_in(expected, ".tif"):
            np.testing.assert_allclose(read(found[name]), read(value), rtol=1e-5, atol=1e-6)
        elif isinstance(value, float):
            assert found[name] == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("algorithm", ALL)
@pytest.mark.parametrize("percent", [1, 95])
def test_a_cancel_leaves_earlier_outputs_untouched(qgis, cases, algorithm, percent):
    parameters = cases[algorithm].written(qgis)
    for output in find(algorithm).destinationParameterDefinitions():
        if output.type() != "folderDestination":
            path = qgis.folder / f"old {output.name()}.{output.defaultFileExtension()}"
            path.write_text("earlier work")
        parameters[output.name()] = qgis.folder if output.type() == "folderDestination" else path
    feedback = recording_feedback(cancel_at=percent)
    assert "Cancelled" in qgis.refusal(algorithm, feedback=feedback, **parameters)
    assert all(path.read_text() == "earlier work" for path in qgis.folder.glob("old *"))


@pytest.mark.parametrize("algorithm", ALL)
def test_temporary_outputs(qgis, cases, algorithm):
    outputs = {
        o.name(): "TEMPORARY_OUTPUT" for o in find(algorithm).destinationParameterDefinitions()
    }
    results = qgis.run(algorithm, **cases[algorithm].written(qgis), **outputs)
    assert results
    for name in outputs:
        result = results[name]
        assert Path(result).exists() if isinstance(result, str) else result.isValid()


def test_results_load_with_their_style(qgis, cases):
    project, context = QgsProject(), QgsProcessingContext()
    context.setProject(project)
    output = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    parameters = {name: str(path) for name, path in cases["detectchange"].written(qgis).items()}
    feedback = recording_feedback()
    find("detectchange").run({**parameters, "OUTPUT": output}, context, feedback)
    [(path, details)] = context.layersToLoadOnCompletion().items()
    layer = QgsProcessingUtils.mapLayerFromString(path, context)
    details.postProcessor().postProcessLayer(layer, context, feedback)
    assert details.name == "Change map"
    assert [entry.label for entry in layer.renderer().classes()] == [
        "No change",
        "Darker",
        "Brighter",
    ]


def test_algorithms_can_run_at_once(qgis, cases):
    names = ["detectchange", "martexture", "pcakmeans", "detectchange"]
    calls, found = [], {}
    for index, name in enumerate(names):
        (folder := qgis.folder / str(index)).mkdir()
        session = Session(folder)
        calls.append(partial(session.run, name, "*", **cases[name].written(session)))
    cache = gdal.GetCacheMax()

    def run(index):
        found[index] = calls[index](context=QgsProcessingContext())

    threads = [threading.Thread(target=run, args=(index,)) for index in range(len(names))]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    for index, call in enumerate(calls):
        np.testing.assert_array_equal(read(found[index]["OUTPUT"]), read(call()["OUTPUT"]))
    assert gdal.GetCacheMax() == cache


def test_the_thread_setting_of_qgis_is_respected(qgis):
    context = QgsProcessingContext()
    # Newer QGIS never goes under two threads itself, and has a setting for Processing instead.
    getattr(context, "setMaximumThreads", QgsApplication.setMaxThreads)(1)
    try:
        report = qgis.run("checkinstallation", "REPORT", context=context)["REPORT"]
    finally:
        QgsApplication.setMaxThreads(-1)
    assert "<th>Threads</th><td>1</td>" in Path(report).read_text()
