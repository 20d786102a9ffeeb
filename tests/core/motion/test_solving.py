"""The stack's algebra, against plain least squares and formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from sar_change_plugin.core.motion._decomposition import Sight, up_and_east
from sar_change_plugin.core.motion._fitting import biweight, least_trimmed, row_medians
from sar_change_plugin.core.motion._graph import Graph
from sar_change_plugin.core.motion._solver import Solver
from sar_change_plugin.core.motion._store import Store
from sar_change_plugin.core.motion._trend import design, few_samples, fit_trend

SEEDS = st.integers(0, 2**31)


def chain(dates, reach):
    return np.array([(a, b) for a in range(dates) for b in range(a + 1, min(a + reach + 1, dates))])


@given(SEEDS, st.integers(2, 12), st.integers(1, 30))
def test_any_network_with_any_gaps_is_solved_as_by_least_squares(seed, dates, pairs):
    random = np.random.default_rng(seed)
    links = np.array([random.choice(dates, 2, replace=False) for _ in range(pairs)])
    weights = random.uniform(0.05, 9, (pairs, 5)) * (random.random((pairs, 5)) < 0.7)
    steps, graph = random.normal(0, 5, (pairs, 5)), Graph(links, dates)
    factors = graph.factorised(weights)
    found, groups = graph.steps(factors.series(steps)), factors.groups()
    matrix = np.eye(dates)[links[:, 1]] - np.eye(dates)[links[:, 0]]
    for pixel, root in enumerate(np.sqrt(weights.T)):
        series = np.linalg.lstsq(matrix * root[:, None], steps[:, pixel] * root, rcond=None)[0]
        np.testing.assert_allclose(found[root > 0, pixel], (matrix @ series)[root > 0], atol=2e-3)
        edges = coo_matrix((root[root > 0], links[root > 0].T), (dates, dates))
        labels, own = connected_components(edges, directed=False)[1], groups[:, pixel]
        assert ((own[:, None] == own) == (labels[:, None] == labels)).all()


@given(SEEDS, st.integers(0, 2), st.booleans())
def test_the_trend_has_a_constant_for_each_group_of_dates(seed, harmonics, is_broken):
    random = np.random.default_rng(seed)
    years = np.linspace(0, 3, 20) + random.uniform(0, 0.1, 20)
    columns, groups = design(years, harmonics), 9 * (np.arange(20) >= 9) * is_broken
    series = random.normal(0, 3, (20, 1))
    matrix = np.column_stack([columns, groups[:, None] == np.unique(groups)])
    expected = np.linalg.lstsq(matrix, series, rcond=None)[0]
    trend = fit_trend(series, groups[:, None], columns)
    np.testing.assert_allclose(trend.terms, expected[: columns.shape[1]], atol=1e-6)
    np.testing.assert_allclose(trend.off_trend, series - matrix @ expected, atol=1e-6)
    assert (trend.levers * series).sum() == pytest.approx(expected[0, 0], abs=1e-6)
    assert trend.freedom == 20 - matrix.shape[1]


def test_two_sigmas_from_few_samples_cover_what_they_would_if_known():
    freedom = np.array([1, 3, 10, 100])
    covered = 2 * stats.t.cdf(2 * np.sqrt(few_samples(freedom)), freedom) - 1
    np.testing.assert_allclose(covered, 0.9545, atol=1e-4)


@given(SEEDS, st.sampled_from([-2, -1, 1, 3]))
def test_any_one_pair_that_is_whole_cycles_off_is_put_right(seed, cycles):
    random = np.random.default_rng(seed)
    links, years = chain(10, 3), np.arange(10) / 15
    clean = 20 * np.diff(years[links]) + random.normal(0, 0.1, (len(links), 1))
    wrong = cycles * (np.arange(len(links)) == random.integers(len(links)))[:, None]
    found = Solver(links, years, repairs=True).solve(np.float32(clean + 2 * np.pi * wrong))
    assert (found.cycles == wrong).all()
    assert found.rate == pytest.approx(20, abs=0.6)


def test_quality_is_the_length_of_the_mean_phasor_of_the_residuals(random):
    links = chain(8, 3)
    phases = np.float32(random.normal(0, 1, (len(links), 1)))
    phases[4] = np.nan
    matrix = np.delete(np.eye(8)[links[:, 1]] - np.eye(8)[links[:, 0]], 4, axis=0)
    seen = np.delete(phases, 4)
    residuals = seen - matrix @ np.linalg.pinv(matrix) @ seen
    found = Solver(links, np.arange(8.0)).solve(phases).quality
    assert found == pytest.approx(abs(np.exp(1j * residuals).mean()), abs=1e-5)


def test_robust_fits_pass_over_what_moves(random):
    basis = np.vstack([np.ones(500), random.uniform(-1, 1, (2, 500))])
    values = [0.1, -0.3, 0.2] @ basis + random.normal(0, 0.01, 500)
    few, most = (values - (basis[1] > edge) * random.uniform(3, 9, 500) for edge in (0.7, -0.05))
    np.testing.assert_allclose(biweight(basis, few[None])[0], [0.1, -0.3, 0.2], atol=0.01)
    np.testing.assert_allclose(least_trimmed(basis, most, 0.4), [0.1, -0.3, 0.2], atol=0.01)
    assert row_medians(np.array([[4, np.nan, 1, 2, 9], [np.nan] * 5])).tolist() == [3, 0]


@pytest.mark.parametrize("side", [1, 7, 64])
def test_a_store_gives_back_any_window_and_any_places(runner, random, side):
    images = np.float32(random.random((3, 20, 31)))
    places = random.integers(0, (20, 31), (40, 2))
    store = Store(list(images), side, runner)
    assert (store[:, 3:19, 5:31] == images[:, 3:19, 5:31]).all()
    assert (store.at(places, runner) == images[:, places[:, 0], places[:, 1]]).all()
    coarse = Store(list(images), side, runner, as_bytes=True)
    np.testing.assert_allclose(coarse[:, :, :], images, atol=0.5 / 255 + 1e-6)


def test_ground_that_moves_east_nears_a_descending_satellite():
    """That flies south and looks west, so it is in the east."""
    angles, half = np.full((1, 1), np.float32(30)), np.full((1, 1), np.float32(0.5))
    found = up_and_east(-half, half, (Sight(angles, 0), Sight(angles, 180)))[:, :, :]
    np.testing.assert_allclose(found.ravel(), [0, 1], atol=1e-6)
