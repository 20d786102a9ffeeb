"""Areas and polygons, whatever places the raster."""

import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr

from scripts.rasters import read
from tests.places import box, equal_area, reference, rpc_place, with_control_points, with_rpcs
from tests.support import table

WIDE = {"transform": (179, 0.125, 0, 70, 0, -0.125), "epsg": 4326}


def flood(qgis, random, place=None, **keywords):
    before, after = random.gamma(30, 0.1 / 30, (2, 80, 80)).astype(np.float32)
    after[5:35, 10:60] /= 20
    after[70:] = np.nan
    paths = (
        qgis.raster(before, "a_20240101.tif", **keywords),
        qgis.raster(after, "a_20240113.tif", **keywords),
    )
    for path in paths if place else ():
        place(gdal.Open(str(path), gdal.GA_Update))
    return dict(zip(("BEFORE", "AFTER"), paths))


def wide_area(mask):
    def row(n):
        cell = box(0, 70 - 0.125 * n, 0.125, 70 - 0.125 * (n + 1))
        return equal_area(cell, reference("EPSG:4326"))

    return mask.sum(axis=1) @ np.array([row(n) for n in range(80)])


def only_polygon(path):
    store = ogr.Open(path)
    [feature] = store.GetLayer(0)
    return (
        feature.GetGeometryRef().Clone(),
        feature["area_m2"],
        store.GetLayer(0).GetSpatialRef().Clone(),
    )


def reported(path):
    found = re.findall(r'">([\d,.]+) ha', Path(path).read_text("utf-8"))
    return [float(text.replace(",", "")) * 1e4 for text in found if text != "0"]


def test_a_wide_area(qgis, random):
    pair = flood(qgis, random, **WIDE)
    results = qgis.run("detectchange", "POLYGONS", "REPORT", **pair)
    outline, area, crs = only_polygon(results["POLYGONS"])
    classes = read(results["OUTPUT"])
    assert area == pytest.approx(wide_area(classes == 1), rel=1e-4)
    assert area == pytest.approx(equal_area(outline, crs), rel=1e-4)
    assert reported(results["REPORT"]) == pytest.approx([area, wide_area(classes == 0)], rel=1e-3)
    results = qgis.run("intersectionchange", "REPORT", **pair)
    expected = wide_area(read(results["OUTPUT"]) == 1)
    assert reported(results["REPORT"]) == pytest.approx([expected], rel=1e-3)


@pytest.mark.parametrize("method", [0, 1])
def test_the_history_has_true_hectares(qgis, random, method):
    inputs = list(flood(qgis, random, **WIDE).values())
    results = qgis.run("changehistory", "TABLE", INPUTS=inputs, METHOD=method)
    [row], expected = table(results["TABLE"]), wide_area(read(results["OUTPUT"]) == 1) / 1e4
    assert float(row["cumulative_ha"]) == pytest.approx(expected, rel=1e-4)
    assert float(row["darker_ha"]) + float(row["brighter_ha"]) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("place", "warp"),
    [
        (with_control_points, "-tps"),
        (lambda dataset: with_control_points(dataset, 179.7), "-tps"),
        (with_rpcs, "-rpc -to RPC_HEIGHT=450"),
    ],
)
def test_polygons_lie_on_the_warped_map(qgis, random, place, warp):
    results = qgis.run("detectchange", "POLYGONS", **flood(qgis, random, place, transform=None))
    outline, area, crs = only_polygon(results["POLYGONS"])
    assert area == pytest.approx(equal_area(outline, crs), rel=2e-3)
    warped = gdal.Warp("", results["OUTPUT"], options=f"-of MEM {warp} -et 0 -ts 500 500")
    changed = warped.ReadAsArray() == 1
    warped.GetRasterBand(1).Fill(0)
    gdal.Rasterize(warped, results["POLYGONS"], burnValues=[1], bands=[1])
    assert (changed != (warped.ReadAsArray() == 1)).sum() < 0.001 * changed.sum()


@pytest.mark.parametrize("suffix", ["tif", "img", "vrt"])
def test_multilooking_keeps_rpcs(qgis, random, suffix):
    image = flood(qgis, random, with_rpcs, transform=None)["BEFORE"]
    output = qgis.folder / f"looked.{suffix}"
    qgis.run("multilook", INPUT=image, LOOKS_AZIMUTH=4, LOOKS_RANGE=2, OUTPUT=output)
    transformer = gdal.Transformer(gdal.Open(str(output)), None, ["METHOD=RPC", "RPC_HEIGHT=450"])
    assert transformer.TransformPoint(1, *rpc_place(20, 12))[1][:2] == pytest.approx((10, 3))
