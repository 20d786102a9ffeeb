import numpy as np
import pytest
from scipy import ndimage

from sar_change_plugin.core.change._candidates import candidates
from sar_change_plugin.core.change._significance import (
    Evidence,
    all_significant,
    in_all,
    in_any,
    noise_around,
    significant,
)
from sar_change_plugin.core.rasters import Lazy, shared
from sar_change_plugin.core.tiling import Runner
from tests.support import windows_of, with_holes

RUNNER = Runner()


def marked(values, least=3, blur=2, signed=True, runner=RUNNER):
    changed, threshold = significant(Evidence(np.float32(values), least, blur, signed), runner)
    return np.asarray(changed), threshold


@pytest.mark.parametrize(("share", "step"), [(0, 0), (0.3, 10), (0.6, 18)])
def test_noise_is_measured_whatever_share_has_changed(random, share, step):
    sample = random.normal(5, 2, 40_000)
    sample[: int(share * len(sample))] += step
    assert noise_around(sample, 6) == pytest.approx((5, 2), rel=0.03)


@pytest.mark.parametrize(("signed", "level"), [(True, 0), (True, -20), (False, 50)])
def test_the_threshold_is_five_deviations_of_the_mean_of_49_pixels(random, signed, level):
    changed, threshold = marked(random.normal(level, 14, (300, 300)), signed=signed)
    assert threshold == pytest.approx(5 * 14 / 7, rel=0.07)
    assert not changed.any()


def test_clipped_ground_does_not_hide_the_noise(random):
    values = random.normal(2, 14, (300, 300))
    values[:180] = 2
    assert marked(values)[1] == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("unit", [1, 0.01])
def test_a_flood_over_most_of_the_scene_is_the_change(random, unit):
    values = random.normal(0, 1, (100, 100))
    values[:, :70] -= 4.5
    changed, _ = marked(unit * values, least=3 * unit)
    assert changed[:, :68].mean() > 0.95
    assert not changed[:, 72:].any()


def test_a_scene_wide_change_is_not_the_change(random):
    values = random.normal(-10, 1, (100, 100))
    values[:, :35] -= 10
    np.testing.assert_array_equal(marked(values)[0], np.indices(values.shape)[1] < 35)


def test_what_measures_share_is_computed_for_the_sample_and_once_more():
    windows = []
    source = shared(Lazy(lambda one: windows.append(one) or np.zeros(one.shape), (20, 20)))
    all_significant([Evidence(source, 3, blur) for blur in (4, 2)], RUNNER)
    assert len(windows) == 2


@pytest.mark.parametrize(("context", "blur"), [(7, 2), (3, 0), (21, 9)])
def test_the_candidates_follow_their_formula(random, context, blur):
    values = 30 * ndimage.gaussian_filter(random.normal(size=(90, 110)), context)
    values = with_holes(
        np.float32(3 * values / values.std() + random.normal(1, 1, values.shape)), random, 0.01
    )
    expected, side = values * 0, 2 * (context // 2 + blur + 1) + 1
    for sign in (1, -1):
        size = sign * (values - 1)
        mean = np.nanmean(windows_of(size, context), axis=(2, 3)) + size * 0
        peak, trough = (
            find(windows_of(mean, side), axis=(2, 3)) for find in (np.nanmax, np.nanmin)
        )
        inside = (size > 2) & (peak > 2) & ((2 * size > peak) | (trough >= 2))
        expected[inside] = sign * np.maximum(mean, 1e-30)[inside]
    found = Runner(37).compute(candidates(values, 1, 2, context, blur, True))
    assert 0.1 < np.mean(np.abs(found) > 0) < 0.7
    np.testing.assert_allclose(found, expected, atol=1e-5)
    np.testing.assert_array_equal(np.sign(found), np.sign(expected))


def test_an_unsigned_measure_can_only_rise(random):
    values = random.normal(20, 1, (100, 100))
    values[10:30, 10:30] -= 10
    values[50:] += 10
    changed, _ = marked(values, signed=False)
    np.testing.assert_array_equal(changed, np.indices(values.shape)[0] >= 50)


@pytest.mark.parametrize("height", [5, -5, 40, -400])
def test_a_blurred_patch_ends_at_half_its_height(height):
    truth = np.zeros((70, 70))
    truth[20:50, 20:50] = 1
    blurred = ndimage.uniform_filter(truth, 5)
    changed, threshold = marked(7 + height * blurred)
    assert threshold == 3
    np.testing.assert_array_equal(changed, blurred > 0.5)


@pytest.mark.parametrize(
    ("height", "side", "found"),
    [(2.9, 50, False), (3.5, 10, False), (3.5, 22, True), (25, 5, True)],
)
def test_a_weaker_patch_must_be_wider(height, side, found):
    values = np.zeros((130, 130))
    values[30 : 30 + side, 30 : 30 + side] = height
    np.testing.assert_array_equal(marked(values)[0], (values > 0) & found)


def test_a_weak_patch_keeps_its_border_with_a_strong_one():
    values = np.zeros((100, 120))
    values[30:70, 20:50], values[30:70, 50:80] = -4, -30
    changed, _ = marked(values)
    assert changed[38:62, 20:80].all()
    assert not changed[values == 0].any()


def test_a_patch_reaches_down_to_seven_tenths_of_the_threshold():
    values = np.zeros((200, 100))
    values[20:50] = np.linspace(0, 6, 100)
    np.testing.assert_array_equal(marked(values)[0][35], values[35] > 2.1)


def test_nodata_and_tiles_change_nothing(random):
    values = 30 * ndimage.gaussian_filter(random.normal(size=(90, 90)), 2) ** 3 * 300
    values[40:60, 40:60] = np.nan
    whole, _ = marked(values)
    assert 0.02 < np.mean(whole == 1) < 0.5
    np.testing.assert_array_equal(whole == 255, np.isnan(values))
    np.testing.assert_array_equal(marked(values, runner=Runner(tile_size=13))[0], whole)


def test_maps_are_joined():
    first, second = np.uint8([[0, 0, 1, 1, 255, 255]]), np.uint8([[0, 1, 0, 1, 1, 255]])
    assert np.asarray(in_all(first, second)).tolist() == [[0, 0, 0, 1, 255, 255]]
    assert np.asarray(in_any(first, second)).tolist() == [[0, 1, 1, 1, 1, 255]]
