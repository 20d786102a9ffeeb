import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from sar_change_plugin.core.accuracy import Confusion, confusion
from sar_change_plugin.core.errors import InputError
from sar_change_plugin.core.tiling import Runner
from tests.memory import peak_megabytes


@given(st.integers(0, 999))
def test_figures_equal_scikit_learns(seed):
    mapped, truth = np.random.default_rng(seed).choice([-1, 0, 2, 300], (2, 12, 15))
    found = confusion(mapped, truth, Runner(5))
    pair = truth.ravel(), mapped.ravel()
    np.testing.assert_array_equal(found.counts, metrics.confusion_matrix(*pair))
    assert found.kappa == pytest.approx(metrics.cohen_kappa_score(*pair))
    expected = metrics.precision_recall_fscore_support(*pair)[:3]
    np.testing.assert_allclose([found.users_accuracy, found.producers_accuracy, found.f1], expected)


def test_matching_pairs_clusters_and_lets_spare_ones_join():
    counts = np.array([[0, 9, 4], [8, 1, 0], [0, 0, 0]])
    found = Confusion((1, 2, 3), counts)
    assert found.best_matching() == {1: 2, 2: 1, 3: 1}
    assert found.matched().counts.tolist() == [[13, 0], [1, 8]]


def test_fractions_are_no_class_map(runner):
    with pytest.raises(InputError, match="not a class map"):
        confusion(np.full((2, 2), 0.5), np.ones((2, 2)), runner)


def test_the_published_tables_4_6_and_4_7():
    found = Confusion((1, 2), np.array([[380, 75], [3, 780]]))
    assert found.overall_accuracy == pytest.approx(0.9370, abs=5e-5)
    assert found.producers_accuracy == pytest.approx([0.8352, 0.9962], abs=5e-5)
    assert found.users_accuracy == pytest.approx([0.9922, 0.9123], abs=5e-5)


def test_matching_takes_the_best_pairing_and_not_each_clusters_favourite():
    assert Confusion((1, 2), np.array([[9, 5], [1, 4]])).best_matching() == {1: 1, 2: 2}


def test_unlabelled_pixels_are_left_out_and_changes_merge(runner):
    found = confusion(
        np.array([[0, 1, 2, 2, 1]]), np.array([[0, 1, 1, 0, 9]]), runner, unlabelled=9
    )
    assert found.mapped_only() == [2]
    assert found.as_change().counts.tolist() == [[1, 1], [0, 2]]


@pytest.mark.parametrize("tile_size", [100, 512])
@pytest.mark.parametrize("name", ["map", "truth"])
def test_too_many_values_are_no_class_map(tile_size, name):
    pair = np.arange(300)[None], np.zeros((1, 300))
    with pytest.raises(InputError, match=f"The {name} has more than 255"):
        confusion(*(pair if name == "map" else pair[::-1]), Runner(tile_size))


def test_an_image_is_refused_before_its_values_are_cross_tabulated(runner):
    image = np.arange(2000).reshape(40, 50)
    with peak_megabytes() as peak, pytest.raises(InputError, match="not a class map"):
        confusion(image, image, runner)
    assert peak[0] < 5
