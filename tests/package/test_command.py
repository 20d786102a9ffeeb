"""`sar-change` and `run`, which need no QGIS."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest

import sar_change_plugin
from sar_change_plugin.algorithms import find_algorithms
from sar_change_plugin.cli import main
from sar_change_plugin.core.errors import InputError
from scripts.headless import ROOT
from scripts.rasters import read
from tests.cases import ALL
from tests.support import find


def words_of(parameters):
    pairs = (
        (name, value if isinstance(value, list) else [value]) for name, value in parameters.items()
    )
    return [
        str(word) for name, own in pairs for word in (f"--{name.lower().replace('_', '-')}", *own)
    ]


def command(*words, without=("qgis", "PyQt5", "osgeo.gdal_array"), **options):
    script = f"import sys; sys.modules.update(dict.fromkeys({without}))\n"
    script += "import sar_change_plugin.__main__"
    return subprocess.Popen(
        [sys.executable, "-c", script, *map(str, words)],
        cwd=ROOT,
        stdout=-1,
        stderr=-1,
        text=True,
        **options,
    )


@pytest.mark.parametrize("algorithm", ALL)
def test_the_command_gives_what_the_toolbox_gives(qgis, cases, capsys, algorithm):
    inputs = cases[algorithm].written(qgis)
    outputs = {
        one.name(): qgis.folder / f"own {one.name()}.{one.defaultFileExtension()}"
        for one in find(algorithm).destinationParameterDefinitions()
        if one.name() != "REPORT" or algorithm in ("inspect", "semivariogram")
    }
    expected = qgis.run(algorithm, *outputs, **inputs)
    assert main([algorithm, "--json", *words_of({**inputs, **outputs})]) == 0
    printed = capsys.readouterr()
    found = json.loads(printed.out)
    assert "100 %" in printed.err
    assert found.keys() == expected.keys()
    for name, value in expected.items():
        if str(value).endswith(".tif"):
            np.testing.assert_allclose(read(found[name]), read(value), rtol=1e-5, atol=1e-6)
        elif isinstance(value, (int, float)) and value == value:
            assert found[name] == pytest.approx(value)


def test_every_algorithm_has_its_help(capsys):
    assert main(["--help"]) == 0
    overview = capsys.readouterr().out
    for algorithm in find_algorithms():
        assert f"  {algorithm.name()} " in overview
        with pytest.raises(SystemExit, match="0"):
            main([algorithm.name(), "--help"])
        printed = capsys.readouterr().out
        assert all(
            f"--{name.lower().replace('_', '-')} " in printed for name in algorithm().parameters
        )


def test_exit_codes(qgis, cases):
    pair = words_of({**cases["detectchange"].written(qgis), "OUTPUT": qgis.folder / "change.tif"})
    for code, words, text, options in (
        (0, pair, "", {}),
        (1, [*pair, "--after", "no.tif"], "no.tif cannot be opened", {}),
        (1, [*pair, "--extent", "-9,-8,-9,-8 [EPSG:4326]"], "does not overlap", {}),
        (2, [*pair, "--sensitivity", "99"], "must be a number", {}),
        (2, [*pair, "--affected", qgis.folder / "a.gpkg", "--features", ""], "needs FEATURES", {}),
        (2, pair[2:], "(BEFORE) is required", {}),
        (3, pair, "conda install -c conda-forge", {"without": ("osgeo", "qgis")}),
    ):
        process = command("detectchange", *words, **options)
        message = process.communicate()[1]
        assert (process.returncode, text in message, "Traceback" in message) == (code, True, False)


def test_an_interruption_leaves_nothing(qgis, random):
    image = qgis.raster(np.float32(random.gamma(4, 1, (3000, 3000))))
    before = qgis.files()
    process = command("martexture", "--input", image, "--output", qgis.folder / "texture.tif")
    process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert "Cancelled" in process.communicate()[1]
    assert (process.returncode, qgis.files()) == (130, before)


def test_the_python_call(qgis, cases):
    pair = {name.lower(): path for name, path in cases["changeindex"].written(qgis).items()}
    output, extent = qgis.folder / "change.tif", (500_100, 500_600, 4_999_200, 4_999_900)
    results = sar_change_plugin.run(
        "detectchange", **pair, output=output, extent=extent, scale="intensity"
    )
    assert read(results["OUTPUT"]).shape == (70, 50)
    with pytest.warns(UserWarning, match="given twice"):
        sar_change_plugin.run(
            "detectchange", before=pair["after"], after=pair["after"], output=output
        )
    with pytest.raises(InputError, match="Did you mean 'before'"):
        sar_change_plugin.run("detectchange", befor="a.tif")


def test_features_in_another_crs_come_back_as_from_the_toolbox(qgis, cases):
    from osgeo import gdal, ogr

    inputs = cases["mapflood"].written(qgis)
    inputs["FEATURES"], own = qgis.folder / "degrees.shp", inputs["FEATURES"]
    gdal.VectorTranslate(str(inputs["FEATURES"]), str(own), dstSRS="EPSG:4326")
    outputs = {"OUTPUT": qgis.folder / "a.tif", "AFFECTED": qgis.folder / "a.gpkg"}
    with pytest.warns(UserWarning, match="polarisation"):
        results = (
            qgis.run("mapflood", "AFFECTED", **inputs),
            sar_change_plugin.run("mapflood", **inputs, **outputs),
        )
    stores = [ogr.Open(one["AFFECTED"]) for one in results]
    expected, found = (store.GetLayer(0).GetNextFeature().items() for store in stores)
    assert found == pytest.approx(expected)
    assert found["hit_ha"] > 0
