"""A raster output has the format of its extension, and harms nothing around it."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingContext, QgsRasterLayer

from sar_change_plugin.toolbox._loading import keep_own_crs
from scripts.rasters import UTM, read
from tests.places import with_control_points
from tests.support import find, translated


@pytest.fixture
def pair(qgis, random):
    before, after = random.gamma(8, 0.1 / 8, (2, 300, 280)).astype(np.float32)
    after[10:30, 10:30] /= 20
    after[:4] = np.nan
    return {"BEFORE": qgis.raster(before), "AFTER": qgis.raster(after)}


def values(source):
    dataset = gdal.Open(str(source))
    pixels = dataset.ReadAsArray().astype(np.float32)
    return np.where(pixels == np.float32(dataset.GetRasterBand(1).GetNoDataValue()), np.nan, pixels)


def dump(path):
    with closing(sqlite3.connect(path)) as database:
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {name: database.execute(f'SELECT * FROM "{name}"').fetchall() for (name,) in tables}


@pytest.mark.parametrize(
    "suffix", ["img", "nc", "gpkg", "vrt", "sdat", "asc", "bil", "rst", "png", "dat"]
)
def test_a_format_keeps_everything(qgis, pair, suffix):
    names = ["OUTPUT"] + ["CHANGE_DB"] * (suffix != "png")
    expected = qgis.run("detectchange", *names, **pair)
    for _ in range(2):
        outputs = {name: qgis.folder / "in here" / f"{name}.{suffix}" for name in names}
        results = qgis.run("detectchange", **outputs, **pair)
    folder = (qgis.folder / "in here").rename(qgis.folder / "moved")
    assert not list(folder.glob(".*"))
    assert not any(b"sarchange-partial" in path.read_bytes() for path in folder.iterdir())
    for name in names:
        path = results[name].replace("in here", "moved")
        dataset = gdal.Open(path)
        assert dataset.GetDriver().ShortName != "GTiff"
        np.testing.assert_array_equal(values(path), values(expected[name]))
        assert dataset.GetGeoTransform() == pytest.approx(UTM)
        metadata = {**dataset.GetRasterBand(1).GetMetadata(), **dataset.GetMetadata()}
        assert metadata["SAR_CHANGE_ALGORITHM"] == "sarchange:detectchange"
        assert name != "OUTPUT" or metadata["CLASS_1"] == "Darker"
        assert QgsRasterLayer(path).crs().authid() == "EPSG:32633"
    definition = find("detectchange").parameterDefinition("OUTPUT")
    assert definition.provider().isSupportedOutputValue(path, definition, QgsProcessingContext())[0]


def test_bands_and_pictures(qgis, pair):
    expected = qgis.pixels("martexture", INPUT=pair["BEFORE"])
    written = qgis.pixels("martexture", INPUT=pair["BEFORE"], OUTPUT=qgis.folder / "a.nc")
    np.testing.assert_array_equal(written, expected)
    picture = qgis.raster(read(pair["BEFORE"]), transform=None)
    written = qgis.pixels("leefilter", INPUT=picture, OUTPUT=qgis.folder / "b.asc")
    np.testing.assert_array_equal(np.float32(written), qgis.pixels("leefilter", INPUT=picture))


def test_what_a_format_cannot_hold_is_refused(qgis, pair):
    for outputs in ({"OUTPUT": "a.jpg"}, {"CHANGE_DB": "a.png"}):
        paths = {name: qgis.folder / file for name, file in outputs.items()}
        assert "ends in .tif" in qgis.refusal("detectchange", **paths, **pair)
        assert "Noise" not in qgis.log
    raw = qgis.raster(np.ones((40, 40), np.complex64), transform=None)
    with_control_points(gdal.Open(str(raw), gdal.GA_Update))
    assert "complex" in qgis.refusal(
        "multilook", INPUT=raw, KEEP_PHASE=True, OUTPUT=qgis.folder / "a.nc"
    )
    assert "cannot hold" in qgis.refusal("multilook", INPUT=raw, OUTPUT=qgis.folder / "a.asc")


def test_side_files_of_other_data_are_safe(qgis, pair):
    translated(pair["BEFORE"], qgis.folder / "a.dat", format="ENVI")
    assert "a.hdr" in qgis.refusal("detectchange", OUTPUT=qgis.folder / "a.bil", **pair)
    qgis.run("detectchange", POLYGONS=qgis.folder / "b.shp", **pair)
    assert "b.prj" in qgis.refusal("detectchange", OUTPUT=qgis.folder / "b.asc", **pair)
    both = {"OUTPUT": qgis.folder / "c.asc", "POLYGONS": qgis.folder / "c.shp"}
    assert "c.prj" in qgis.refusal("detectchange", **both, **pair)
    qgis.raster(np.ones((4, 4), np.float32), "d.vrt.tif")
    assert "d.vrt.tif" in qgis.refusal("detectchange", OUTPUT=qgis.folder / "d.vrt", **pair)
    for _ in range(2):
        qgis.run("detectchange", OUTPUT=qgis.folder / "a.tif", **pair)
    assert (qgis.folder / "a.hdr").exists()
    translated(pair["BEFORE"], qgis.folder / "e.vrt")
    qgis.run("leefilter", INPUT=pair["AFTER"], OUTPUT=qgis.folder / "e.vrt")
    assert pair["BEFORE"].exists()


def test_a_replaced_raster_takes_its_side_files_along(qgis, pair):
    translated(pair["BEFORE"], qgis.folder / "a.tif", creationOptions=["TFW=YES"])
    for name in ("a.aux", "a.rrd", "a.wld", "a.tif.ovr", "a.tif.msk", "a.tif.aux.xml"):
        (qgis.folder / name).write_text("old")
    translated(pair["BEFORE"], qgis.folder / "b.img", format="ENVI")
    qgis.run("detectchange", OUTPUT=qgis.folder / "a.tif", CHANGE_DB=qgis.folder / "b.img", **pair)
    assert {path.name for path in qgis.folder.glob("a.*")} == {"a.tif", "a.qml"}
    assert not (qgis.folder / "b.hdr").exists()


@pytest.mark.parametrize("output", ["OUTPUT", "CHANGE_DB"])
@pytest.mark.parametrize("has_raster", [False, True])
def test_a_raster_joins_a_geopackage(qgis, pair, output, has_raster, monkeypatch):
    path = qgis.folder / "user's site.gpkg"
    if has_raster:
        translated(pair["BEFORE"], path, creationOptions=["RASTER_TABLE=radar"])
    parcels = str(qgis.polygons([((0, 5, 0, 5), "a")]))
    mode = "update" if has_raster else None
    gdal.VectorTranslate(
        str(path), parcels, layerName=path.stem, accessMode=mode, dstSRS="EPSG:4326"
    )
    expected = values(qgis.run("detectchange", output, **pair)[output])
    for _ in range(2):
        source = qgis.run("detectchange", **{output: path}, **pair)[output]
        np.testing.assert_array_equal(values(source), expected)
        raster = gdal.Open(source)
        assert not raster.GetRasterBand(1).GetMetadataItem("STATISTICS_MEAN")
        raster.GetRasterBand(1).ComputeStatistics(False)
        del raster
    assert source == (f"GPKG:{path}:{path.stem}_2" if has_raster else str(path))
    keep_own_crs(shown := QgsRasterLayer(source))
    assert shown.crs().authid() == "EPSG:32633"
    assert [layer.GetFeatureCount() for layer in ogr.Open(str(path))] == [1]
    assert "other data" in qgis.refusal(
        "detectchange", **{output: f"{path}|layername={path.stem}"}, **pair
    )
    assert "also an input" in qgis.refusal("leefilter", INPUT=source, OUTPUT=path)
    if has_raster:
        np.testing.assert_array_equal(read(f"GPKG:{path}:radar"), read(pair["BEFORE"]))
        Path(f"{path}.aux.xml").unlink(missing_ok=True)  # where a new GDAL mixes them up itself
        assert not gdal.Open(f"GPKG:{path}:radar").GetMetadataItem("SAR_CHANGE_ALGORITHM")

    def refuse(*_):
        raise PermissionError(13, "In use")

    content = dump(path)
    monkeypatch.setattr(os, "replace", refuse)
    assert "cannot be replaced" in qgis.refusal("detectchange", "REPORT", **{output: path}, **pair)
    assert dump(path) == content
