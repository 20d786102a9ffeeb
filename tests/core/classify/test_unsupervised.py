import numpy as np
import pytest
from scipy import optimize
from sklearn.decomposition import PCA
from sklearn.preprocessing import scale

from sar_change_plugin.core.classify import clustering, naming, ranking
from sar_change_plugin.core.errors import InputError


def sample_of(features):
    return clustering.Sample(features, features * np.nan, features[:, 0])


def test_components_equal_scikit_learns_and_clusters_go_dark_to_bright(random):
    groups = random.integers(0, 3, 900)
    features = random.normal(size=(900, 4)) + 8 * groups[:, None] * [1, -1, 0.3, 0]
    found = clustering.fit_clusters(sample_of(features), 3, components=2, weighted=False)
    expected = PCA().fit(scale(features))
    np.testing.assert_allclose(np.abs(found.loadings), np.abs(expected.components_), atol=1e-6)
    np.testing.assert_allclose(found.eigenvalues / 4, expected.explained_variance_ratio_)
    assert np.mean(found.predict(features.T) == groups + 1) > 0.97


def test_weighting_ignores_features_that_are_only_noise(random):
    groups = random.integers(0, 3, 3000)
    draws = [
        np.c_[groups + random.normal(0, 0.1, 3000), random.normal(size=(3000, 5))] for _ in range(2)
    ]
    sample = clustering.Sample(*draws, groups)
    right = [
        np.mean(
            clustering.fit_clusters(sample, 3, components=3, weighted=w).predict(draws[0].T)
            == groups + 1
        )
        for w in (False, True)
    ]
    assert right[0] < 0.7 < 0.99 < right[1]


def test_the_scree_test_reads_table_3_5_as_published():
    assert (
        clustering.scree_count(np.array([8.1e8, 78810, 6252, 327, 324, 118, 108, 49.2, 34.4])) == 3
    )


def test_a_uniform_image_has_no_clusters():
    with pytest.raises(InputError, match="too uniform"):
        clustering.fit_clusters(sample_of(np.ones((50, 2))), 2, components=2, weighted=True)


def test_ranking_puts_the_feature_with_clusters_first(random):
    features = random.normal(size=(400, 4))
    features[:, 2] += 9 * random.integers(0, 2, 400)
    assert ranking.rank_features(features)[0][0] == 2


def test_the_ranking_gradient_is_that_of_its_index(random):
    gaps, weights = random.random((300, 3)) ** 6, np.array([0.9, 0.4, 0.7])
    numeric = optimize.approx_fprime(weights, lambda w: ranking.evaluation_index(gaps, w)[0], 1e-7)
    np.testing.assert_allclose(ranking.evaluation_index(gaps, weights)[1], numeric, atol=1e-5)


def evidence(decibels, roughness):
    count = len(decibels)
    return naming.Evidence(
        np.arange(count), np.full(count, 100), np.array(decibels), np.array(roughness)
    )


@pytest.mark.parametrize("calibration", [0, 55])
@pytest.mark.parametrize(
    ("decibels", "roughness", "labels"),
    [
        ([-5, -24, -12, -22, -11], [5, 2, 2.2, 2, 2.3], [3, 1, 2, 1, 2]),
        ([-13.8, -13.6, -10], [1.2, 0.5, 1.4], [2, 1, 3]),  # water as bright as the land
        ([-12, -11, -4], [2, 2, 4], [2, 2, 3]),
        ([-22, -11], [2, 2], [1, 2]),
        ([-11], [2], [2]),
    ],
)
def test_ranking_names_clusters_whatever_the_calibration(decibels, roughness, labels, calibration):
    assert (
        naming.label_by_rank(evidence(np.add(decibels, calibration), roughness)).tolist() == labels
    )


def test_ranges_name_what_they_hold_and_no_more():
    ranges = [naming.Range(1, 0, 0.5, -28, -24), naming.Range(2, 0.7, 75, -12, -5)]
    assert naming.label_by_ranges(evidence([-26, -8, -26], [0.4, 9, 9]), ranges).tolist() == [
        1,
        2,
        0,
    ]
