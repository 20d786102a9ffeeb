"""Accuracy and areas from a sample of points."""

import json
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from scripts.rasters import UTM
from tests.support import table

PIXEL = UTM[1] ** 2 / 0.9996**2  # on the ground, in the middle of a UTM zone
STRIPES = np.digitize(np.indices((100, 100))[1], [70, 90])


def assessed(qgis, mapped, points, **options):
    """points: (column, class, count), one to a row."""
    features = [
        {
            "type": "Feature",
            "properties": {"class": label},
            "geometry": {
                "type": "Point",
                "coordinates": [UTM[0] + (column + 0.5) * UTM[1], UTM[3] + (row + 0.5) * UTM[5]],
            },
        }
        for column, label, count in points
        for row in range(count)
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32633"}}
    path = qgis.folder / f"points{len(qgis.files())}.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    given = {"INPUT": mapped, "TRUTH_VECTOR": path, "TRUTH_FIELD": "class", **options}
    return qgis.run("accuracy", "AREAS", "REPORT", **given)


def column(results, name):
    return np.array([float(row[name] or "nan") for row in table(results["AREAS"])])


def test_areas_are_corrected_by_points_that_are_matched_by_name(qgis):
    mapped = qgis.raster(np.int32([7, 300, 5000])[STRIPES])
    dataset = gdal.Open(str(mapped), gdal.GA_Update)
    for code, name in ((7, "Land"), (300, "Water"), (5000, "Flood")):
        dataset.GetRasterBand(1).SetMetadataItem(f"CLASS_{code}", name)
    del dataset
    points = (
        (0, "land", 45),
        (1, "flood", 5),
        (70, "water", 50),
        (90, "flood", 40),
        (91, "land", 10),
    )
    results = assessed(qgis, mapped, points)
    assert not qgis.warnings
    assert results["OVERALL_ACCURACY"] == pytest.approx(135 / 150)
    assert [row["name"] for row in table(results["AREAS"])] == ["Land", "Water", "Flood"]
    margin = 1.96 * np.sqrt((7000**2 * 0.1 * 0.9 + 1000**2 * 0.8 * 0.2) / 49)
    for name, pixels in (
        ("mapped_area", [7000, 2000, 1000]),
        ("estimated_area", [6500, 2000, 1500]),
        ("area_ci95", [margin, np.nan, margin]),
    ):
        np.testing.assert_allclose(column(results, name), np.multiply(pixels, PIXEL), rtol=1e-5)
    assert "the map is 91.0 ± 6.0 % right" in Path(results["REPORT"]).read_text()


def test_every_point_in_a_pixel_counts_and_none_off_the_map(qgis):
    mapped = np.uint8(STRIPES)
    mapped[:, 50] = 255
    points = (0, 0, 30), (0, 0, 30), (0, 1, 30), (70, 1, 30), (90, 2, 30)
    lost = (50, 1, 3), (-1, 1, 2), (100, 1, 2), (5, 9, 4)
    results = assessed(qgis, qgis.raster(mapped, nodata=255), points + lost, UNLABELLED=9)
    assert results["OVERALL_ACCURACY"] == 0.8
    assert column(results, "points").tolist() == [90, 30, 30]
    assert "If they are copies" in qgis.warnings
    assert all(words in qgis.log for words in ("nodata are left out (3)", "are left out (4)"))


@pytest.mark.parametrize("option", ["AS_CHANGE", "MATCH_CLUSTERS"])
def test_merged_classes_keep_their_own_weights(qgis, option):
    points = (0, 0, 40), (70, 1, 40), (90, 1, 60), (91, 0, 40)
    results = assessed(qgis, qgis.raster(np.uint8(STRIPES), epsg=None), points, **{option: True})
    assert column(results, "estimated_area").tolist() == [7400, 2600]
    assert table(results["AREAS"])[0]["unit"] == "pixels"


@pytest.mark.parametrize("clusters", [False, True])
def test_classes_with_too_few_points_are_named(qgis, clusters):
    points = (0, 0, 40), (70, 1, 5)
    results = assessed(qgis, qgis.raster(np.uint8(STRIPES)), points, MATCH_CLUSTERS=clusters)
    assert "class 2 has fewer than two points. Its 10.00 %" in qgis.warnings
    assert "class 1 has fewer than 30 points" in qgis.warnings
    np.testing.assert_allclose(column(results, "area_ci95"), [1000 * PIXEL] * 3, rtol=1e-5)


def test_points_without_a_class_field_are_doubted(qgis):
    assessed(qgis, qgis.raster(np.uint8(STRIPES)), [(90, 1, 40)], TRUTH_FIELD=None)
    assert "taken for all the change" in qgis.warnings


def test_polygons_and_rasters_give_no_intervals(qgis):
    mapped, boxes = qgis.raster(np.uint8(STRIPES)), [((0, 9, 60, 70), 0), ((0, 9, 70, 80), 1)]
    for truth in (
        {"TRUTH": mapped},
        {"TRUTH_VECTOR": qgis.polygons(boxes), "TRUTH_FIELD": "class"},
    ):
        report = Path(qgis.run("accuracy", "REPORT", INPUT=mapped, **truth)["REPORT"]).read_text()
        assert ("no probability sample" in report, "±" in report, qgis.warnings) == (
            True,
            False,
            "",
        )
        results = qgis.run("accuracy", "AREAS", INPUT=mapped, **truth)
        assert "no probability sample" in qgis.warnings
        assert column(results, "mapped_area") / PIXEL == pytest.approx([7000, 2000, 1000], rel=1e-5)
        assert {row["estimated_area"] + row["area_ci95"] for row in table(results["AREAS"])} == {""}
