import numpy as np
import pytest
from scipy import ndimage
from sklearn.decomposition import PCA

from sar_change_plugin.core.classify import clustering, ranking
from sar_change_plugin.core.classify._conditioning import Conditioned, Textures
from sar_change_plugin.core.classify.clustering import Sample, fit_clusters, scree_count
from sar_change_plugin.core.errors import InputError
from sar_change_plugin.core.tiling import Runner
from tests.support import with_holes


@pytest.mark.parametrize(
    ("eigenvalues", "count"),
    [
        ([3.71, 1.57, 1.28, 0.97, 0.76, 0.59, 0.07, 0.06, 0.002], 3),  # San Francisco, standardised
        ([3.29, 1.85, 1.32, 0.96, 0.73, 0.54, 0.17, 0.09, 0.06], 3),  # a Sentinel-1 town
        ([8.23, 0.47, 0.17, 0.06, 0.04, 0.02, 0.002, 0.001, 1e-4], 3),  # San Francisco, smoothed
        ([5, 4, 3, 2, 1, 0.1, 0.1, 0.1], 5),
        ([3, 3, 3, 3, 3, 3, 0.1, 0.1], 6),
        ([3, 2, 1, 0.1], 3),
        ([1.9, 0.1], 2),
        ([2, 1e-16, 0, 0], 1),
        ([0, 0], 1),
    ],
)
def test_the_scree_begins_where_the_plot_levels_off(eigenvalues, count):
    assert scree_count(np.array(eigenvalues, float)) == count


def test_conditioning_follows_its_formulas(random):
    names = ["mean", "variance", "lacunarity", "db4 vertical"]
    stack = np.float32(random.random((4, 40, 40)) * 0.01 + [[[-9]], [[0]], [[1]], [[-0.005]]])
    energy = ndimage.uniform_filter(np.abs(stack[3]), 5)
    expected = np.array([stack[0], *np.log(np.array([stack[1], stack[2] - 1, energy]) + 0.001)])
    expected = ndimage.uniform_filter(ndimage.uniform_filter(expected, (1, 7, 7)), (1, 7, 7))
    found = Runner(11).compute(clustering.conditioned(stack, names, 5, 9))
    np.testing.assert_allclose(found[:, 8:-8, 8:-8], expected[:, 8:-8, 8:-8], atol=1e-4)
    with pytest.raises(InputError, match="odd"):
        clustering.conditioned(stack, names, 5, 8)


@pytest.mark.parametrize(("components", "extra"), [(3, 0), (2, 2), (None, 1)])
def test_smoothing_the_components_is_smoothing_the_features(random, runner, components, extra):
    names = ["mean", "variance", "lacunarity", "db4 vertical"]
    stack = with_holes(np.float32(random.gamma(2, 1, (90, 70))), random, 0.01) + np.float32(
        random.random((4 + extra, 90, 70))
    )
    stack[-1, 40:45] += np.nan if extra else 0
    fit = Conditioned(Textures(stack[:4], names, 5), 9, list(stack[4:]))
    sample = clustering.draw_sample(fit.smoothed(), stack[0], 14, runner, 0)
    clusters = fit_clusters(sample, 4, components=components, weighted=True)
    found = Runner(32).compute(fit.clustered(clusters.mean, clusters.projection, clusters.centres))
    assert set(np.unique(found)) == {1, 2, 3, 4, 255}
    assert np.sum(found != np.asarray(clusters.apply(fit.smoothed()))) <= 1


def test_a_sample_pairs_pixels_from_all_over_with_their_neighbours(runner):
    places = np.float32(np.indices((384, 576)))
    sample = clustering.draw_sample(places, places[0] - places[1], 5, runner, 0)
    assert len(sample.features) == pytest.approx(120_096, abs=10)
    np.testing.assert_array_equal(sample.brightness, sample.features @ [1, -1])
    np.testing.assert_allclose(sample.features.mean(axis=0), [191.5, 287.5], atol=1)
    steps = sample.neighbours - sample.features
    assert [np.mean((steps == step).all(axis=1)) for step in ([5, 0], [0, 5])] == pytest.approx(
        [0.487] * 2, abs=0.01
    )


def test_a_sample_of_many_bands_stays_light(runner):
    stack = np.broadcast_to(np.float32(1), (100, 192, 192))
    assert len(clustering.draw_sample(stack, stack[0], 5, runner, 0).features) == pytest.approx(
        30_016, abs=1
    )


def three_groups(random, count=3000):
    groups = random.choice(3, count, p=[0.2, 0.3, 0.5])
    draws = random.normal(size=(2, count, 3)) * [0.05, 0.1, 50] + groups[:, None] * [1, -2, 0] + 7
    return Sample(*draws, 5.0 * groups - 20), groups


@pytest.mark.parametrize("gain", [1e-9, 1, 1e9])
def test_clusters_and_their_statistics_in_any_unit(random, gain):
    sample, groups = three_groups(random)
    scaled = Sample(gain * sample.features, gain * sample.neighbours, sample.brightness)
    found = fit_clusters(scaled, 3, components=1, weighted=True)
    np.testing.assert_array_equal(found.predict(scaled.features.T), groups + 1)
    np.testing.assert_allclose(found.shares, np.bincount(groups) / 3000)
    np.testing.assert_allclose(found.brightness, [-20, -15, -10])
    np.testing.assert_allclose(
        found.feature_means, [scaled.features[groups == n].mean(0) for n in range(3)]
    )
    assert found.agreement == pytest.approx(1, abs=0.005)
    assert (found.loadings.sum(axis=1) > 0).all()
    stack = scaled.features[:3].T[:, None] * [1, 1, np.nan]
    assert np.asarray(found.apply(stack)).tolist() == [[*(groups[:2] + 1), 255]]


def test_features_and_components_count_by_their_persistence(random):
    shared = np.array([0.9, 0.25, 0])
    draws = random.normal(size=(20_000, 3)) * np.sqrt(shared) + random.normal(
        size=(2, 20_000, 3)
    ) * np.sqrt(1 - shared)
    sample = Sample(*(draws * [1, 10, 100] + 5), draws[0, :, 0])
    found = fit_clusters(sample, 2, components=3, weighted=True)
    np.testing.assert_allclose(np.sqrt(found.eigenvalues), [1, 0.5, 0.05], atol=0.03)
    np.testing.assert_allclose(
        (sample.features @ found.projection.T).std(axis=0), [1, 0.5, 0.05], atol=0.03
    )


def test_unweighted_components_keep_their_variance(random):
    sample, _ = three_groups(random, 300)
    for standardised, units in (
        (True, sample.features.std(0)),
        (False, sample.features.std(0).max()),
    ):
        found = fit_clusters(sample, 2, components=2, weighted=False, standardised=standardised)
        expected = PCA(2).fit_transform(sample.features / units)
        points = (sample.features - found.mean) @ found.projection.T
        np.testing.assert_allclose(np.abs(points), np.abs(expected), atol=1e-6)


def test_a_band_that_is_flat_but_for_rounding_has_no_say(random):
    features = np.c_[random.normal(size=200), 100 + 1e-5 * random.normal(size=200)]
    found = fit_clusters(
        Sample(features, features, features[:, 0]), 2, components=None, weighted=False
    )
    assert not found.projection[1].any()


def test_k_means_sees_an_even_part_of_a_large_sample(monkeypatch):
    monkeypatch.setattr(clustering, "k_means", lambda points, *_: points)
    np.testing.assert_array_equal(
        clustering._centres(np.arange(70_000)[:, None], 2, 0)[:, 0], np.arange(0, 70_000, 3)
    )


@pytest.mark.parametrize(
    ("lasting", "contrast", "is_noise"),
    [(False, 0.3, True), (True, 0.3, False), (False, 3, False), (True, 0, True)],
)
def test_clusters_of_noise_are_recognised(random, lasting, contrast, is_noise):
    draws = random.normal(size=(2, 2000, 1))
    sample = Sample(draws[0], draws[0 if lasting else 1], contrast * draws[0, :, 0])
    assert fit_clusters(sample, 3, components=1, weighted=True).divide_noise == is_noise


def test_the_evaluation_index_is_equation_4_6(random):
    patterns, weights = random.random((12, 3)) ** 4, np.array([0.9, 0.4, 0.2])
    steps = np.array([p - q for n, p in enumerate(patterns) for q in patterns[:n]])
    plain, weighted = (
        np.linalg.norm(steps * w, axis=1) / np.linalg.norm(w) for w in (np.ones(3), weights)
    )
    original, transformed = (
        np.maximum(1 - d / (2 * np.median(plain)), 0) for d in (plain, weighted)
    )
    terms = (transformed * (1 - original) + original * (1 - transformed)) / 2
    assert ranking.evaluation_index(steps**2, weights)[0] == pytest.approx(
        2 / (12 * 11) * terms.sum()
    )


def test_ranking_ignores_units_outliers_and_flat_features(random):
    features = random.normal(size=(150, 4))
    features[:, 2] += 9 * random.integers(0, 2, 150)
    features[:, 3] = 5
    order, weights = ranking.rank_features(features)
    assert (order[0], order[-1], weights[2], weights[3]) == (2, 3, 1, 0)
    assert weights[:2].max() < 0.5
    features[features[:, 2].argmax(), 2] = 1e6
    np.testing.assert_allclose(
        ranking.rank_features(features * [1e6, 1, 1e-6, 1] + 3)[1], weights, atol=1e-4
    )


def test_ranking_steps_down_the_gradient_until_it_settles(monkeypatch):
    gaps, slopes = [], iter([[1, 3], [2, 0], [0, 0]])
    monkeypatch.setattr(
        ranking, "evaluation_index", lambda g, w: gaps.append(g) or (0, np.array(next(slopes)) / w)
    )
    weights = ranking.rank_features(np.repeat([[2.0, 5], [4, 9]], 2, axis=0))[1]
    np.testing.assert_allclose(weights, [np.exp(-0.1 / 3), 1])
    assert sorted(gaps[0].tolist()) == [[0, 0]] * 2 + [[1, 1]] * 4


def test_a_sample_of_a_large_scene_is_no_smaller(runner):
    scene = np.broadcast_to(np.float32(1), (2304, 2304))
    found = clustering.draw_sample(scene, scene, 5, runner, 0)
    assert len(found.features) == pytest.approx(121_536, abs=100)


def test_a_repeated_feature_does_not_drown_another(random):
    features = random.normal(size=(2000, 2))[:, [0, 0, 0, 1]]
    found = fit_clusters(Sample(features, features, features[:, 0]), 2, components=2, weighted=True)
    np.testing.assert_allclose((features @ found.projection.T).std(axis=0), 1)


def test_k_means_is_quiet_about_repeated_points(recwarn):
    assert set(clustering.k_means(np.repeat([[0.0], [1]], 5, axis=0), 3, 1, 0).ravel()) == {0, 1}
    assert not recwarn.list
