"""Land cover from every polarisation, in scenes that lack a class."""

import re
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage

from benchmarks.land_cover import crops_of, san_francisco_truth
from scripts.rasters import read
from tests.support import table


def dual_pol(qgis, random, co, cross, texture=0):
    """VV and VH at these decibels, with 4.4 looks and a lognormal texture of so many dB."""
    ground = 10 ** (texture * random.normal(size=np.shape(co)) / 10)
    bands = [10 ** (db / 10) * ground * random.gamma(4.4, 1 / 4.4, db.shape) for db in (co, cross)]
    path = qgis.raster(np.float32(bands))
    dataset = gdal.Open(str(path), gdal.GA_Update)
    for number, name in enumerate(("VV", "VH"), 1):
        dataset.GetRasterBand(number).SetDescription(name)
    return path


def cover(qgis, image, clustering="pcakmeans", **options):
    clusters = qgis.run(clustering, INPUT=image, **options)["OUTPUT"]
    return qgis.pixels("labelclusters", INPUT=image, SEGMENTS=clusters, **options)


def level(db):
    return np.full((120, 150), float(db))


@pytest.mark.parametrize(("co", "cross", "label"), [(-11, -27, 1), (-9, -15, 2)])
def test_one_kind_of_ground_gets_one_label(qgis, random, co, cross, label):
    assert (cover(qgis, dual_pol(qgis, random, level(co), level(cross))) == label).all()
    assert not qgis.warnings


def test_bright_fields_are_no_town_and_dark_ones_no_water(qgis, random):
    fields = np.kron(random.uniform(-4, 4, (4, 5)), np.ones((30, 30)))
    found = cover(qgis, dual_pol(qgis, random, fields - 9, fields - 15))
    assert np.mean(found == 2) > 0.99


@pytest.mark.parametrize("clustering", ["pcakmeans", "waveletkmeans"])
@pytest.mark.parametrize("band", [0, 1])
def test_clusters_follow_a_contrast_in_either_polarisation(qgis, random, clustering, band):
    levels, right = [level(-9), level(-17)], np.indices((120, 150))[1] >= 75
    levels[band] += 4 * right
    image = dual_pol(qgis, random, *levels)

    def agreement(**options):
        same = np.mean((qgis.pixels(clustering, INPUT=image, CLUSTERS=2, **options) == 2) == right)
        return max(same, 1 - same)

    assert agreement() > 0.95
    assert agreement(BAND=2 - band) < 0.8
    assert agreement(BAND=2 - band, MORE_BANDS=[band + 1]) > 0.95


def test_a_pond_without_a_cluster_of_its_own_is_found(qgis, random):
    pond = np.zeros((120, 150), bool)
    pond[40:60, 50:70] = True
    image = dual_pol(qgis, random, -9 - 12.0 * pond, -15 - 13.0 * pond)
    inputs = {"INPUT": image, "SEGMENTS": qgis.raster(np.ones(pond.shape, np.uint8))}
    found = qgis.pixels("labelclusters", **inputs) == 1
    assert (found & pond).sum() / (found | pond).sum() > 0.8
    assert (qgis.pixels("labelclusters", WHOLE_CLUSTERS=True, **inputs) == 2).all()


def test_a_mixed_cluster_is_divided_or_left_unlabelled(qgis, random):
    lake = np.indices((120, 150))[1] < 60
    image = dual_pol(qgis, random, -9 - 12.0 * lake, -15 - 13.0 * lake)
    inputs = {"INPUT": image, "SEGMENTS": qgis.raster(np.full(lake.shape, 7, np.uint8))}
    results = qgis.run("labelclusters", "TABLE", "REPORT", **inputs)
    assert np.mean(read(results["OUTPUT"]) == 2 - lake) > 0.98
    assert "Cluster 7 (100.00 % of the image) cannot be named" in qgis.log
    [row] = table(results["TABLE"])
    assert row["label"] == "Divided"
    assert float(row["water_share"]) == pytest.approx(0.4, abs=0.02)
    assert re.search(r"about (39|40|41) % water", Path(results["REPORT"]).read_text("utf-8"))
    assert not qgis.pixels("labelclusters", WHOLE_CLUSTERS=True, **inputs).any()
    assert "left unlabelled" in qgis.warnings


def test_ground_at_the_level_between_water_and_land_is_said_to_be_doubtful(qgis, random):
    cover(qgis, dual_pol(qgis, random, level(-14), level(-22.6)))
    assert "too near the limit" in qgis.warnings


def test_without_calibration_or_shore_vegetation_may_be_water(qgis, random):
    cover(qgis, dual_pol(qgis, random, level(30), level(22)))
    assert "water cannot be told from vegetation" in qgis.warnings


def test_a_town_needs_no_fields_beside_it_nor_a_calibration(qgis, random):
    town = np.indices((120, 150))[1] > 20
    for gain in (0, 40):
        image = dual_pol(qgis, random, level(gain - 5), level(gain - 12), 4 * town)
        assert np.mean(cover(qgis, image)[:, 35:] == 3) > 0.95


def test_ranking_is_still_offered(qgis, cases):
    inputs = cases["labelclusters"].written(qgis)
    found = qgis.pixels("labelclusters", RULE=3, **inputs)
    np.testing.assert_array_equal(found, read(inputs["SEGMENTS"]))


def test_the_workflow_passes_its_bands_on(qgis, random):
    import processing

    image = str(dual_pol(qgis, random, level(-11), level(-27)))
    for bands, label in (({}, 1), ({"BAND": 1}, 2), ({"BAND": 1, "MORE_BANDS": [2]}, 1)):
        outputs = {"labelclusters:Land cover": str(qgis.folder / f"cover{len(bands)}.tif")}
        outputs["labelclusters:Evidence for the labels"] = str(qgis.folder / "evidence.html")
        processing.run("sarchange:workflowlandcover", {"INPUT": image, **bands, **outputs})
        assert (read(outputs["labelclusters:Land cover"]) == label).all()


@pytest.mark.parametrize(
    ("chip", "label", "least"),
    [("sen1floods11/Sri-Lanka_534068", 1, 0.96), ("dfc2024/chip06", 2, 0.97)],
)
def test_sentinel_1_chips_of_one_class(qgis, data, chip, label, least):
    assert np.mean(cover(qgis, data / "water" / chip / "image.tif") == label) > least


@pytest.mark.parametrize("looks", [2, 3])
def test_small_fields_in_large_pixels_are_no_town(qgis, data, looks):
    folder, side = data / "water/dfc2024/chip09", 512 // looks
    power = 10 ** (read(folder / "image.tif")[:, : side * looks, : side * looks] / 10)
    coarse = power.reshape(2, side, looks, side, looks).mean(axis=(2, 4))
    found = cover(qgis, qgis.raster(coarse, names=("VV", "VH"), transform=None))
    is_rural = read(folder / "cover.tif")[1::looks, 1::looks][:side, :side] == 2
    assert np.mean(found[is_rural] == 3) < 0.08
    assert "At this pixel size" in qgis.warnings


def test_what_cannot_be_seen_is_said(qgis, random):
    bands = read(dual_pol(qgis, random, level(-12), level(-27)))
    cover(qgis, qgis.raster(bands[0], names=["VV"]))
    assert "Water under wind" in qgis.warnings
    smoothed = ndimage.zoom(bands[:, :50, :50], (1, 4, 4), order=1)
    cover(qgis, qgis.raster(smoothed, names=("VV", "VH")))
    assert "smoothed or oversampled" in qgis.warnings
    bands[1, :, :75] = np.nan
    cover(qgis, qgis.raster(bands, names=("VV", "VH")))
    assert "has no value on 50 %" in qgis.warnings


def test_crops_of_san_francisco_are_labelled_alone(qgis, data):
    truth, right = san_francisco_truth(data), 0
    for crop, key in crops_of(data / "landcover/san_francisco_airsar/image.tif", qgis.folder):
        right += np.sum(cover(qgis, crop) == truth[key])
    assert right / np.sum(truth > 0) > 0.85


def test_fields_that_are_dark_in_l_band_are_not_all_water(qgis, data):
    folder = data / "landcover/flevoland_airsar"
    found = qgis.pixels("mapwater", INPUT=folder / "image.tif") == 1
    truth = read(folder / "truth.tif")
    assert "as dark as water is in C band" in qgis.warnings
    assert found[truth == 1].mean() > 0.8
    assert found[(truth > 1) & (truth != 10)].mean() < 0.05
