"""What is called published, and what must not depend on ships, calibration or noise."""

from pathlib import Path

import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.preprocessing import scale

from sar_change_plugin.core.accuracy import confusion_of
from scripts.rasters import read
from tests.support import table


@pytest.mark.parametrize(("preset", "domain"), [(1, 1), (2, 0)])
def test_chapter_3_is_lee_textures_three_components_and_k_means(qgis, cases, preset, domain):
    image = cases["pcakmeans"].written(qgis)
    filtered = qgis.run("leefilter", WINDOW=5, **image)["OUTPUT"]
    features = qgis.pixels("texturefeatures", INPUT=filtered, DOMAIN=domain).reshape(9, -1).T
    points = PCA(3).fit_transform(scale(np.float64(features)))
    found = qgis.pixels("pcakmeans", PRESET=preset, COMPONENTS=0, **image).ravel()
    # k-means has several optima that are nearly as good, so the peer starts from ours.
    own = KMeans(3, init=[points[found == n].mean(axis=0) for n in (1, 2, 3)], n_init=1).fit(points)
    assert confusion_of(found, own.labels_).matched().overall_accuracy > 0.98
    assert own.inertia_ < 1.02 * KMeans(3, n_init=8, random_state=0).fit(points).inertia_


def test_chapter_4_starts_with_the_lee_filter(qgis, cases):
    image = cases["waveletfeatures"].written(qgis)
    filtered = qgis.run("leefilter", WINDOW=5, **image)["OUTPUT"]
    found = qgis.pixels("waveletfeatures", PRESET=1, SMOOTHING=1, **image)
    expected = qgis.pixels("waveletfeatures", PRESET=1, SMOOTHING=1, LEE_WINDOW=1, INPUT=filtered)
    np.testing.assert_array_equal(found, expected)
    has_backscatter, classes = found[0] < -50, cases["labelclusters"].others["SEGMENTS"]
    assert has_backscatter[classes == 1].mean() > 0.7
    assert has_backscatter[classes != 1].mean() < 0.01


def test_the_published_rule_labels_groups_and_not_clusters(qgis):
    image = np.full((20, 40), 0.1, np.float32)
    image[:, :15] = 0.0025
    segments = qgis.raster(np.ones(image.shape, np.uint8))
    results = qgis.run(
        "labelclusters", "TABLE", INPUT=qgis.raster(image), SEGMENTS=segments, RULE=1
    )
    np.testing.assert_array_equal(read(results["OUTPUT"]), image < 0.01)
    assert "62.50 % of the image fits no range" in qgis.log
    assert [row["label"] for row in table(results["TABLE"])] == ["Unlabelled"]


@pytest.mark.parametrize("algorithm", ["pcakmeans", "waveletkmeans"])
def test_neither_a_ship_nor_calibration_changes_clusters_elsewhere(qgis, data, algorithm):
    image = 10 ** (read(data / "water/dfc2024/chip07/image.tif")[1, :256, :256] / 10)
    expected = qgis.pixels(algorithm, INPUT=qgis.raster(image), SCALE=1)
    assert "speckle" not in qgis.log
    image[30:35, 30:35] *= 10**2.5
    found = qgis.pixels(algorithm, INPUT=qgis.raster(1e5 * image), SCALE=1)
    assert np.mean((found != expected)[90:]) < 0.015


@pytest.mark.parametrize("algorithm", ["pcakmeans", "waveletkmeans"])
def test_clusters_of_one_kind_of_ground_come_with_a_warning(qgis, random, algorithm):
    qgis.run(algorithm, INPUT=qgis.raster(np.float32(random.gamma(4, 0.025, (200, 200)))))
    assert "by its speckle" in qgis.log


def test_speckle_is_not_labelled_water(qgis, random):
    image = qgis.raster(np.float32(random.exponential(0.1, (200, 200))))
    segments = qgis.run("pcakmeans", INPUT=image, PRESET=2, LEE_WINDOW=1)["OUTPUT"]
    assert (qgis.pixels("labelclusters", INPUT=image, SEGMENTS=segments) == 2).all()


@pytest.mark.parametrize("preset", [0, 1, 2])
def test_clusters_of_a_flat_images_rim_come_with_a_warning(qgis, preset):
    qgis.run("pcakmeans", INPUT=qgis.raster(np.full((90, 90), 0.037, np.float32)), PRESET=preset)
    assert "one kind of ground" in qgis.log


def test_the_damage_report_shows_coherence_by_class(qgis, random):
    damaged = np.indices((60, 60))[1] < 12
    after = np.float32(np.where(damaged, 0.25, 0.75) + 0.125 * (-1) ** np.arange(60))
    results = qgis.run(
        "coherencedamage",
        "REPORT",
        BEFORE=qgis.raster(np.float32(random.uniform(0.7, 0.9, (60, 60)))),
        AFTER=qgis.raster(after),
        TRAINING_RASTER=qgis.raster(np.uint8(damaged + 1)),
        MAX_PROTOTYPES=1,
    )
    report = Path(results["REPORT"]).read_text("utf-8")
    assert "<td>Class 1</td><td>0.75 ± 0.125</td>" in report
    assert "<td>Class 2</td><td>0.25 ± 0.1251</td>" in report
    assert "Histogram of Coherence across 1" in report
    assert "Histogram of Coherence before 1" in report
    assert "classes of equal size" in report
