import json
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer

from benchmarks.land_cover import flevoland_features, san_francisco_truth
from scripts.rasters import read
from tests.support import table


def maps_with(qgis, counts):
    """Rows are the truth and columns are the map."""
    truth, mapped = (
        np.repeat(axis.ravel() + 1, np.ravel(counts)) for axis in np.indices(np.shape(counts))
    )
    return {"INPUT": qgis.raster(np.uint8([mapped])), "TRUTH": qgis.raster(np.uint8([truth]))}


def test_accuracy_reproduces_table_3_8(qgis):
    results = qgis.run(
        "accuracy", "REPORT", **maps_with(qgis, [[4850, 28, 122], [25, 3105, 370], [56, 360, 1084]])
    )
    assert results["OVERALL_ACCURACY"] == pytest.approx(0.9039)
    report = Path(results["REPORT"]).read_text()
    for figure in (
        "1.64",
        "11.11",
        "31.22",
        "3.00",
        "11.29",
        "27.73",
        "97.00",
        "88.71",
        "72.27",
        "98.36",
        "88.89",
        "68.78",
    ):
        assert f">{figure} %<" in report


@pytest.mark.parametrize(
    ("counts", "kappa"),
    [([[1978, 1016], [5799, 10422]], 0.184), ([[2396, 598], [7997, 8224]], 0.153)],
)
def test_accuracy_reproduces_ito_table_5(qgis, counts, kappa):
    assert qgis.run("accuracy", **maps_with(qgis, counts))["KAPPA"] == pytest.approx(
        kappa, abs=5e-4
    )


def test_accuracy_options(qgis):
    mapped = np.uint8(np.repeat([[0, 1, 2]], 10, axis=0).repeat(10, axis=1))
    inputs = {"INPUT": qgis.raster(mapped)}
    assert (
        qgis.run(
            "accuracy", TRUTH=qgis.raster(np.uint8(255 * (mapped > 0))), AS_CHANGE=True, **inputs
        )["KAPPA"]
        == 1
    )
    assert (
        qgis.run("accuracy", TRUTH=qgis.raster(9 - mapped), MATCH_CLUSTERS=True, **inputs)["KAPPA"]
        == 1
    )
    assert (
        qgis.run("accuracy", TRUTH=qgis.raster(mapped % 2), UNLABELLED=0, **inputs)[
            "OVERALL_ACCURACY"
        ]
        == 1
    )
    areas = qgis.polygons([((0, 10, 10, 25), 1), ((0, 10, 25, 30), 2)])
    assert (
        qgis.run("accuracy", TRUTH_VECTOR=areas, TRUTH_FIELD="class", **inputs)["OVERALL_ACCURACY"]
        == 0.75
    )
    assert qgis.run("accuracy", TRUTH_VECTOR=areas, **inputs)["KAPPA"] == 1
    assert "no field 'kind'" in qgis.refusal(
        "accuracy", TRUTH_VECTOR=areas, TRUTH_FIELD="kind", **inputs
    )
    assert "either as a raster or" in qgis.refusal("accuracy", **inputs)


def test_land_cover_of_san_francisco_without_training(qgis, data):
    image, truth = (
        {"INPUT": data / "landcover/san_francisco_airsar/image.tif", "BAND": 2},
        san_francisco_truth(data),
    )
    clusters = qgis.run("pcakmeans", **image)["OUTPUT"]
    found = read(clusters)
    assert np.mean((found == truth)[truth > 0]) >= 0.83
    assert min(np.mean(found[truth == label] == label) for label in (1, 2, 3)) >= 0.5
    assert (
        np.mean((qgis.pixels("labelclusters", SEGMENTS=clusters, **image) == truth)[truth > 0])
        >= 0.8
    )


@pytest.mark.parametrize("method", [0, 1, 2])
def test_flevoland_from_one_percent_of_its_labels(qgis, data, random, method):
    features, truth = flevoland_features(data)
    stack, chosen = qgis.raster(features), random.random(truth.shape) < 0.01
    model = qgis.run(
        "trainclassifier", INPUT=stack, TRAINING_RASTER=qgis.raster(truth * chosen), METHOD=method
    )["MODEL"]
    found = qgis.pixels("applyclassifier", INPUT=stack, MODEL=model)
    assert np.mean((found == truth)[(truth > 0) & ~chosen]) >= (0.82, 0.8, 0.82)[method]


@pytest.mark.parametrize(
    ("algorithm", "options", "least"),
    [
        ("pcakmeans", {}, 0.95),
        ("pcakmeans", {"PCA": False}, 0.9),
        ("pcakmeans", {"FEATURE_SET": 0, "COMPONENTS": 0}, 0.6),
        ("pcakmeans", {"PRESET": 2}, 0.6),
        ("waveletkmeans", {}, 0.9),
        ("waveletkmeans", {"PRESET": 1}, 0.7),
        ("waveletkmeans", {"PRESET": 2}, 0.4),
    ],
)
def test_clusters_are_numbered_from_dark_to_bright(qgis, examples, algorithm, options, least):
    found = qgis.pixels(algorithm, INPUT=examples / "land_cover.tif", **options)
    decibels = np.log(read(examples / "land_cover.tif"))
    assert (np.diff([decibels[found == n].mean() for n in (1, 2, 3)]) > 0).all()
    assert np.mean(found == read(examples / "land_cover_truth.tif")) >= least


def test_a_feature_stack_of_ones_own(qgis, cases):
    image, classes = (
        cases["labelclusters"].images["INPUT"],
        cases["labelclusters"].others["SEGMENTS"],
    )
    stack = qgis.raster(np.float32([-classes.astype(int), classes % 2 + 1]))
    np.testing.assert_array_equal(
        qgis.pixels("pcakmeans", INPUT=qgis.raster(image), FEATURES=stack), classes
    )


def test_the_search_reports_what_the_map_achieves(qgis, cases):
    image, truth = cases["labelclusters"].written(qgis).values()
    results = qgis.run("waveletkmeans", "REPORT", INPUT=image, TRUTH=truth)
    achieved = qgis.run("accuracy", INPUT=results["OUTPUT"], TRUTH=truth, MATCH_CLUSTERS=True)
    assert results["OVERALL_ACCURACY"] == pytest.approx(achieved["OVERALL_ACCURACY"], abs=0.05)
    assert Path(results["REPORT"]).read_text().count("with the other two at their best") == 6


def test_labels_for_any_numbering_and_by_edited_ranges(qgis, cases):
    image, classes = (
        cases["labelclusters"].images["INPUT"],
        cases["labelclusters"].others["SEGMENTS"],
    )
    segments = qgis.raster(
        np.int32(1000 - 7 * np.int32(classes) + np.indices(classes.shape)[0] // 50)
    )
    results = qgis.run("labelclusters", "TABLE", INPUT=qgis.raster(1e5 * image), SEGMENTS=segments)
    np.testing.assert_array_equal(read(results["OUTPUT"]), classes)
    assert sum(int(row["pixels"]) for row in table(results["TABLE"])) == classes.size
    edited = {"INPUT": qgis.raster(image), "SEGMENTS": segments, "RULE": 2}
    found = qgis.pixels("labelclusters", RANGES=["Water", 0, 9, -30, -18], **edited)
    np.testing.assert_array_equal(found, classes == 1)
    assert "four numbers" in qgis.refusal("labelclusters", RANGES="sea,0,1,2,3", **edited)


def test_feature_bands_are_named(qgis, cases):
    path = qgis.run("texturefeatures", FEATURES=[0, 3], **cases["texturefeatures"].written(qgis))[
        "OUTPUT"
    ]
    dataset = gdal.Open(path)
    bands = [dataset.GetRasterBand(n) for n in (1, 2)]
    assert [(band.GetDescription(), band.GetUnitType()) for band in bands] == [
        ("mean", "dB"),
        ("lacunarity", ""),
    ]


def test_training_from_points_in_another_crs(qgis):
    values = np.float32(np.indices((40, 40))[1] > 20) + 1
    points = QgsVectorLayer("Point?crs=EPSG:4326&field=kind:string", "points", "memory")
    for longitude, kind in ((15.001, "west"), (15.004, "East"), (15.0045, "east ")):
        feature = QgsFeature(points.fields())
        feature.setGeometry(QgsGeometry.fromWkt(f"Point({longitude} 45.152)"))
        feature["kind"] = kind
        points.dataProvider().addFeature(feature)
    model = qgis.run(
        "trainclassifier", INPUT=qgis.raster(values), TRAINING_VECTOR=points, CLASS_FIELD="kind"
    )["MODEL"]
    assert [
        name.lower() for name in json.loads(Path(model).read_text())["class_names"].values()
    ] == ["east", "west"]
    np.testing.assert_array_equal(
        qgis.pixels("applyclassifier", INPUT=qgis.raster(values), MODEL=model), 3 - values
    )


def test_models_that_cannot_be_used(qgis, cases):
    stack, model = cases["applyclassifier"].written(qgis).values()
    text = Path(model).read_text()
    for content, reason in (
        (text[:200], "damaged"),
        (text.replace('"version": 1', '"version": 3'), "newer"),
        ("{}", "not a SAR Change"),
    ):
        (path := qgis.folder / "model.json").write_text(content)
        assert reason in qgis.refusal("applyclassifier", INPUT=stack, MODEL=path)
    assert "trained on 2 bands" in qgis.refusal(
        "applyclassifier", INPUT=qgis.raster(read(stack)[0]), MODEL=model
    )
    qgis.run("applyclassifier", INPUT=qgis.raster(read(stack) + 60), MODEL=model)
    assert "same units" in qgis.log


@pytest.mark.parametrize("contrast", [0, 5])
def test_a_model_no_better_than_chance_says_so(qgis, random, contrast):
    labels = np.uint8(np.repeat([1, 2], 20) * np.ones((40, 1)))
    image = qgis.raster(np.float32(random.normal(contrast * labels)))
    qgis.run("trainclassifier", INPUT=image, TRAINING_RASTER=qgis.raster(labels), METHOD=1)
    assert ("better than chance" in qgis.log) == (contrast == 0)
