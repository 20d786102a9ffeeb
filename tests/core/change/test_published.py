import numpy as np
import pytest
from scipy import stats

from sar_change_plugin.core.change import indices, intersection, thresholds, weibull
from sar_change_plugin.core.change._comparison import Dates
from sar_change_plugin.core.change.compare import compare_maps
from sar_change_plugin.core.change.integrated import integrated_distance
from sar_change_plugin.core.errors import InputError
from sar_change_plugin.core.simulation.backscatter import flood_pair, speckled
from sar_change_plugin.core.speckle import estimate_looks, lee_filter
from sar_change_plugin.core.tiling import Runner
from tests.support import kappa, windows_of, with_holes


@pytest.fixture
def pair(random):
    first = with_holes(speckled(np.ones((30, 34)), 3, random), random)
    return first, np.float32(np.nan_to_num(first) + speckled(np.ones((30, 34)), 3, random))


def test_indices_follow_their_formulas(pair, runner):
    first, second = pair
    nodata = 0 * first
    x, y = windows_of(first, 5), windows_of(second + nodata, 5)
    mx, my, vx, vy = (f(w, (2, 3)) for f in (np.nanmean, np.nanvar) for w in (x, y))
    covariance = np.nanmean(x * y, (2, 3)) - mx * my
    valid = np.isfinite(first)
    points = np.array([first[valid], second[valid]])
    minor = np.linalg.svd(np.cov(points))[0][:, 1]
    centred = np.moveaxis(np.array(pair), 0, -1) - points.mean(axis=1)
    expected = {
        "DIFFERENCE": np.abs(first - second),
        "LOG_RATIO": 10 * np.log10(my / mx),
        "MEAN_RATIO": 1 - np.minimum(mx / my, my / mx),
        "NORMALISED_RATIO": (first - second) / (first + second),
        "CORRELATION": covariance / np.sqrt(vx * vy),
        "SSIM": (2 * mx * my + 0.01)
        * (2 * covariance + 0.03)
        / (mx**2 + my**2 + 0.01)
        / (vx + vy + 0.03),
        "SECOND_COMPONENT": centred @ (minor * np.sign(minor[1])),
    }
    for name, values in expected.items():
        found = indices.change_index(indices.Index[name], first, second, 5, runner)
        np.testing.assert_allclose(found, values + nodata, atol=1e-5, err_msg=name)


def test_correlation_is_defined_on_flat_windows(runner):
    found = indices.modified_correlation(np.full((6, 6), 2.0), np.full((6, 6), 8.0), 3, runner)
    np.testing.assert_allclose(found, 1 - 6 / 8)


@pytest.mark.parametrize("slope", [0.5, 2])
def test_the_second_component_is_positive_where_it_got_brighter(random, runner, slope):
    before = random.normal(0, 1, (20, 20))
    after = slope * before
    after[0, 0] += 3
    assert np.asarray(indices.second_component(before, after, runner))[0, 0] > 1


def test_an_even_window_is_refused(pair, runner):
    for index in (indices.Index.MEAN_RATIO, indices.Index.SSIM):
        with pytest.raises(InputError, match="odd"):
            indices.change_index(index, *pair, 4, runner)
    with pytest.raises(InputError, match="odd"):
        compare_maps(*pair, 4, runner)


def test_the_published_ratio_scales_each_date_to_its_own_range(random, runner):
    before = np.float32(np.indices((30, 30))[1])
    ratio = intersection._published_measures(before + 1, 3 * before + 500, runner)[1]
    assert np.asarray(ratio)[:, 12:22].max() < 0.05


def test_the_robust_ballot_finds_a_weak_even_darkening(random, runner):
    pattern = random.gamma(2, 1, (100, 100))
    before, after = (speckled(pattern, 20, random) for _ in range(2))
    after[10:50, 10:50] *= 10**-0.36
    found = np.asarray(intersection.robust_ballot(before, after, runner).changed(3))
    assert found[10:50, 10:50].mean() > 0.8


def test_each_vote_is_that_detectors_own_map(random, runner):
    before, after = (
        with_holes(one, random, 0.002) for one in flood_pair((150, 170), 4, random)[:2]
    )
    patterns = np.asarray(intersection.robust_ballot(before, after, Runner(64)).patterns)
    for bit, index in enumerate(intersection._DETECTORS):
        alone = Dates(before, after, 5, runner).robust(index, 5).automatic(runner).changed
        np.testing.assert_array_equal(np.where(patterns == 255, 255, patterns >> bit & 1), alone)


def test_the_robust_ballot_reports_its_thresholds(random, runner):
    dates = [speckled(np.ones((50, 50)), 50, random) for _ in range(2)]
    found = intersection.robust_ballot(*dates, runner).thresholds
    assert found == pytest.approx((np.log(2), 0.5, 0.8, 0.6), rel=0.01)


def test_the_integrated_distance_sees_stripes_turn(runner):
    stripes = np.float32(np.sin(np.indices((80, 80))[1] * np.pi / 2))
    after = stripes.copy()
    after[20:60, 20:60] = stripes.T[20:60, 20:60]
    distance = np.asarray(integrated_distance(stripes, after, runner))
    assert distance[30:50, 30:50].min() > 10 * distance[:10].max()


def test_thresholds(random, runner):
    noise = np.float32(np.abs(random.normal(size=(300, 300))))
    assert thresholds.deviation_threshold(noise, runner, 2) == pytest.approx(
        noise.mean() + 2 * noise.std(), 1e-4
    )
    assert np.mean(noise > thresholds.otsu_threshold(noise)) > 0.25
    assert (
        np.mean(noise > thresholds.automatic_threshold(noise, indices.Index.DIFFERENCE, runner))
        < 0.02
    )
    noise[:60] += 10
    assert 3 < thresholds.automatic_threshold(noise, indices.Index.DIFFERENCE, runner) < 10


def test_the_published_ballot_applies_the_printed_rules(random, runner):
    dates = flood_pair((90, 90), 4, random)[:2]
    x, y = (np.asarray(lee_filter(date, 5, estimate_looks(date, runner))) for date in dates)
    a, b = (np.nanmean(windows_of((z - z.min()) / np.ptp(z), 5), (2, 3)) for z in (x, y))
    difference, distance = np.abs(x - y), np.asarray(integrated_distance(x, y, runner))
    correlation = np.asarray(indices.modified_correlation(x, y, 5, runner))
    votes = np.array(
        [
            difference > difference.mean() + difference.std(),
            1 - np.minimum(a / b, b / a) >= 0.7,
            (correlation >= 0.3) & (correlation <= 0.8),
            distance > distance.mean() + 0.7 * distance.std(),
        ]
    )
    ballot = intersection.published_ballot(*dates, runner)
    assert np.mean(np.asarray(ballot.votes) != votes.sum(axis=0)) < 0.001
    np.testing.assert_allclose(ballot.shares, votes.mean(axis=(1, 2)), atol=1e-3)
    assert ballot.agreement[0, 2] == pytest.approx(np.mean(votes[0] == votes[2]), abs=1e-3)


def test_the_robust_ballot_finds_a_flood(random, runner):
    before, after, truth = flood_pair((300, 300), 4, random)
    assert (
        kappa(np.asarray(intersection.robust_ballot(before, after, runner).changed(3)), truth > 0)
        > 0.85
    )


@pytest.mark.parametrize("parameters", [(2.902, 15.563, 4.562), (2.426, 8.371, 3.911), (0.9, 2, 1)])
def test_weibull_fits_recover_table_6_5(random, parameters):
    shape, scale, location = parameters
    samples = stats.weibull_min.rvs(shape, location, scale, (40, 4000), random_state=random)
    fits = weibull.fit_weibull(samples)
    np.testing.assert_allclose(np.median(fits[:3], axis=1), parameters, rtol=0.05)
    two_peaks = np.where(random.random(4000) < 0.5, samples[0], samples[0] + 5 * scale)
    assert np.median(fits[3]) < 8 < 100 < weibull.fit_weibull(two_peaks)[3]


def test_weibull_fits_of_flat_and_empty_blocks():
    fits = weibull.fit_weibull(np.array([[3, 3, 3], [np.nan, 2, np.nan], [np.nan] * 3]))
    np.testing.assert_array_equal(fits.T, [[1, 0, 3, 0], [1, 0, 2, 0], [np.nan] * 4])


def test_learnt_limits_are_those_that_made_the_map(random, runner):
    fits = np.float32(random.uniform(0, 10, (4, 150, 150)))
    made = weibull.label_blocks(fits, weibull.Limits(4.5, 8.5))
    assert weibull.learn_limits(fits, made, runner) == pytest.approx((4.5, 8.5), abs=0.15)


def test_map_comparison_follows_its_formulas(random, runner):
    first, second = random.integers(0, 3, (2, 40, 50))
    x, y = (np.nanmean(windows_of(m > 0, 5), (2, 3)).ravel() for m in (first, second))
    expected = np.sqrt(np.mean((x - y) ** 2)), np.corrcoef(x, y)[0, 1], np.mean(x - y)
    assert compare_maps(first, second, 5, runner) == pytest.approx(expected, abs=1e-6)
