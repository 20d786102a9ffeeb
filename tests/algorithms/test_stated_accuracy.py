"""The accuracy that training states is the one found on other ground, or none is stated."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.land_cover import boxes_in, flevoland_features

STRIPES = np.indices((100, 120))[1] // 40


def trained_on(qgis, random, counts):
    boxes = [
        ((25 * n, 25 * n + 20, 40 * stripe + 5, 40 * stripe + 35), name)
        for stripe, (name, count) in enumerate(zip(("lake", "field", "town"), counts))
        for n in range(count)
    ]
    image = qgis.raster(np.float32(random.normal(20 + 10 * STRIPES)))
    given = {"TRAINING_VECTOR": qgis.polygons(boxes), "CLASS_FIELD": "class", "METHOD": 1}
    results = qgis.run("trainclassifier", "REPORT", INPUT=image, **given)
    return results, Path(results["REPORT"]).read_text()


@pytest.mark.parametrize("counts", [(1, 1, 1), (1, 4, 1)])
def test_with_one_polygon_a_class_no_figure_is_stated(qgis, random, counts):
    results, report = trained_on(qgis, random, counts)
    assert not {"KAPPA", "OVERALL_ACCURACY"} & set(results)
    assert "accuracy cannot be known" in qgis.warnings
    assert "Overall accuracy" not in report


def test_a_class_with_one_polygon_is_left_out_and_named(qgis, random):
    results, report = trained_on(qgis, random, (1, 2, 3))
    assert results["OVERALL_ACCURACY"] == 1
    assert "leaves out class 'lake'," in qgis.warnings
    assert "Pixels assessed</th><td>3,000<" in report
    trained_on(qgis, random, (2, 2, 3))
    assert not qgis.warnings


def test_fields_that_differ_only_by_chance_are_not_learnt(qgis, random):
    def fields(values):
        return np.kron(values, np.pad(np.ones((32, 32)), 1))

    labels = np.uint8(fields(np.arange(16).reshape(4, 4) % 2 + 1))
    stack = [fields(random.normal(size=(4, 4))) + random.normal(9, 0.05, (136, 136)) for _ in "abc"]
    given = {"INPUT": qgis.raster(np.float32(stack)), "TRAINING_RASTER": qgis.raster(labels)}
    assert qgis.run("trainclassifier", **given)["OVERALL_ACCURACY"] < 0.75


def test_flevoland_is_mapped_as_well_as_stated(qgis, data):
    features, truth = flevoland_features(data)
    stack, gaps = qgis.raster(features), []
    for seed, side in enumerate((7, 11, 15)):
        labels = boxes_in(truth, side, seed)
        given = {"TRAINING_RASTER": qgis.raster(labels), "METHOD": 1}
        results = qgis.run("trainclassifier", INPUT=stack, **given)
        found = qgis.pixels("applyclassifier", INPUT=stack, MODEL=results["MODEL"])
        rest = np.isin(truth, labels[labels > 0]) & (labels == 0)
        gaps.append(results["OVERALL_ACCURACY"] - np.mean((found == truth)[rest]))
    assert np.mean(np.abs(gaps)) < 0.08


def test_polygons_a_pixel_apart_are_one_area(qgis, random):
    labels = np.zeros((60, 90), np.uint8)
    labels[10:30, 5:15] = labels[10:30, 16:26] = 1
    labels[10:30, 55:65] = labels[10:30, 66:76] = 2
    bands = np.float32(random.normal(np.indices(labels.shape)[1] > 45, 0.1, (2, 60, 90)))
    stack = qgis.raster(bands, names=("VV", "VH"))
    results = qgis.run("trainclassifier", INPUT=stack, TRAINING_RASTER=qgis.raster(labels))
    assert "OVERALL_ACCURACY" not in results
    qgis.run("applyclassifier", INPUT=qgis.raster(bands), MODEL=results["MODEL"])
    assert "It must be: VV, VH." in qgis.warnings
