import numpy as np
import pytest

from sar_change_plugin.core._area_estimates import Survey, areas_of


def test_the_worked_example_of_olofsson():
    """Tables 8 and 9 and section 5.2 of Olofsson et al. (2014); rows are the map."""
    counts = np.array([[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]])
    hectares, classes = 0.09 * np.array([200_000, 150_000, 3_200_000, 6_450_000]), np.arange(4)
    strata, truth = (np.repeat(axis, counts.ravel()) for axis in np.indices((4, 4)))
    survey = Survey(hectares, classes, strata, truth)
    areas = np.array([survey.area(code) for code in classes])
    expected = [[21_158, 6158], [11_686, 3756], [285_770, 15_510], [581_386, 16_282]]
    np.testing.assert_allclose(areas, expected, atol=1)
    np.testing.assert_allclose(areas[:, 0] / 900_000, [0.0235, 0.013, 0.3175, 0.646], atol=5e-5)
    users = np.array([survey.users_accuracy(code) for code in classes])
    assert users.round(2).tolist() == [[0.88, 0.07], [0.73, 0.1], [0.93, 0.04], [0.96, 0.02]]
    diagonal = users[:, 0] * hectares / 900_000
    np.testing.assert_allclose(diagonal, [0.0176, 0.011, 0.2967, 0.6212], atol=5e-5)
    producers = np.array([survey.producers_accuracy(code) for code in classes]).round(2)
    assert (producers[:, 0].tolist(), producers[0, 1]) == ([0.75, 0.85, 0.93, 0.96], 0.21)
    assert np.round(survey.overall_accuracy(), 2).tolist() == [0.95, 0.02]


def test_intervals_hold_the_truth_19_times_in_20_where_strata_are_merged(random):
    areas, classes, shares = np.array([80, 18, 2]), np.array([0, 1, 1]), np.array([0.1, 0.9, 0.3])
    strata, hits = np.repeat([0, 1, 2], 200), []
    true = np.array([14.4 + 10.4, 16.8 / 20, 16.8 / 24.8, (72 + 16.8) / 100])
    for _ in range(500):
        survey = Survey(areas, classes, strata, 1 * (random.random(600) < shares[strata]))
        accuracies = survey.users_accuracy(1), survey.producers_accuracy(1)
        values, margins = np.transpose([survey.area(1), *accuracies, survey.overall_accuracy()])
        hits.append(abs(values - true) < margins)
    np.testing.assert_allclose(np.mean(hits, axis=0), 0.95, atol=0.03)


def test_a_stratum_without_enough_points_could_be_anything():
    points = np.array([0, 0, 0, 1])
    survey = Survey(np.array([90.0, 7, 3]), np.arange(3), points, np.zeros(4, int))
    assert [survey.area(code) for code in range(3)] == [(90, 10), (7, 10), (3, 10)]
    assert survey.overall_accuracy() == pytest.approx((1, 0.1))
    assert np.isnan(survey.users_accuracy(1)).all()


def test_areas_of_large_codes(runner):
    classes, codes = np.float32([[0, 11100, 11100, np.nan]]), np.array([0, 11100])
    assert areas_of(classes, codes, None, runner).tolist() == [1, 2]
    assert areas_of(classes, codes, np.float32([[5, 6, 7, 8]]), runner).tolist() == [5, 13]


def test_a_class_without_points_has_no_producers_accuracy():
    survey = Survey(np.array([5.0, 5.0]), np.array([0, 1]), np.ones(4, int), np.array([0, 1, 1, 1]))
    assert np.isnan(survey.producers_accuracy(0).value)
