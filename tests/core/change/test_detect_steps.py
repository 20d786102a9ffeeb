"""Each step of the detector against a plain formula."""

import numpy as np
import pytest
from scipy import ndimage

from sar_change_plugin.core._logarithm import logarithm
from sar_change_plugin.core.change import _clutter, _outline, _size
from sar_change_plugin.core.change._packed import Packed
from sar_change_plugin.core.change._ratio import measure_ratio
from sar_change_plugin.core.change._total_variation import denoise
from sar_change_plugin.core.change._tuning import Tuning
from sar_change_plugin.core.change.log_ratio import denoised_log_ratio, softened, unchanged_level
from sar_change_plugin.core.tiling import Runner
from tests.support import windows_of


def test_total_variation_lowers_a_stripe_by_weight_times_perimeter_over_area():
    stripe = np.zeros((20, 9), np.float32)
    stripe[:, 3:6] = 10
    expected = np.where(stripe > 0, 10 - 2 * 1.5 / 3, 1.5 / 3)
    np.testing.assert_allclose(denoise(stripe, 1.5), expected, atol=0.1)
    np.testing.assert_allclose(denoise(stripe.T.copy(), 1.5), expected.T, atol=0.1)


def test_total_variation_nears_the_minimum_that_a_slow_solver_finds(random):
    image = random.normal(size=(24, 24)).astype(np.float32)
    flow = np.zeros((2, 24, 24))
    for _ in range(2000):  # Chambolle (2004)
        exact = image + sum(np.diff(flow[axis], axis=axis, prepend=0) for axis in (0, 1))
        flow[0, :-1] += np.diff(exact, axis=0) / 8
        flow[1, :, :-1] += np.diff(exact, axis=1) / 8
        flow /= np.maximum(np.hypot(*flow) / 0.5, 1)
    assert np.std(denoise(image, 0.5) - exact) < 0.04


def test_the_layers_of_the_ratio(runner):
    before = np.full((40, 200), 4, np.float32)
    after = 9 * before
    after[:, :20] /= 100
    before[0, -1] = after[0, -1] = 0
    denoised, plain, brightness = runner.compute(
        measure_ratio(before, after, runner, Tuning()).layers
    )
    gain, mean = 10 * np.log10(9), 0.1 * 0.1 + 0.9
    floor = (0.2 * mean) ** 2
    assert plain[20, [5, 100]] == pytest.approx([gain - 20, gain], abs=0.02)
    lifted = 10 * np.log10((0.01 + floor) / (1 + floor))
    assert denoised[20, [5, 100]] == pytest.approx([gain + lifted, gain], abs=0.05)
    assert brightness[20, [8, 100]] == pytest.approx(100 * np.sqrt(1 + floor) / mean, rel=0.01)
    assert np.isnan(brightness[0, -1])
    assert np.isfinite(
        measure_ratio(before, before, runner, Tuning()).layers[..., 9:20, 9:20]
    ).all()
    public = denoised_log_ratio(before, after, runner).change_db
    np.testing.assert_array_equal(runner.compute(public), denoised)


def test_softening_adds_a_hundredth_of_the_squared_mean_amplitude(runner):
    before = np.float32([[1, 9], [1, 9]])
    lifted = [runner.compute(date) for date in softened(before, 4 * before, runner)]
    np.testing.assert_allclose(lifted, [before + 0.04, 4 * before + 0.16], rtol=1e-6)


@pytest.mark.parametrize(
    ("parts", "level"),
    [
        ({1: 800, -9: 200}, 1),
        ({0.4: 250, -9: 750}, 0.4),
        ({0.4: 100, -9: 900}, -9),
        ({0.4: 200, -2.2: 100, -4: 700}, -4),
        ({0.4: 200, 2.6: 800}, 2.6),
    ],
)
def test_the_level_of_unchanged_ground(parts, level):
    assert unchanged_level(np.repeat(np.array(list(parts)), list(parts.values()))) == level


def test_packing_keeps_hundredths_and_nodata(runner):
    values = np.float32([[[-1.234, 0.006, np.nan, 500, -500]]])
    packed, expected = Packed(values, runner), [[-2.23, -0.99, np.nan, 326.67, -328.67]]
    np.testing.assert_allclose(packed.band(0, less=1), expected, atol=1e-4)
    packed.files.fill(runner)
    values[:] = 0
    np.testing.assert_allclose(packed.band(0, less=1), expected, atol=1e-4)


@pytest.mark.parametrize(("tile_size", "stops"), [(512, [352]), (50, [100, 101, 300, 352])])
def test_the_regional_threshold(random, tile_size, stops):
    spread = np.outer(np.linspace(0.3, 2.2, 352), np.linspace(0.5, 2.2, 352))
    change = (random.normal(size=spread.shape) * spread).astype(np.float32)
    tuning, runner = Tuning(per_dark_clutter=0), Runner(tile_size)
    found = _clutter.Thresholds(change, np.ones_like(change), 6, runner, tuning)
    for bottom in stops:
        found.measure(bottom, runner)
    limits, typical = found.limits, found.typical
    padded = np.pad(change, (0, 32), constant_values=np.nan)
    others = np.array([padded[32:, :-32], padded[:-32, 32:]])
    sizes = np.minimum(abs(others - change), abs(change))[:, ::2, ::2]
    sizes[0, -16:, -16:] = 0  # the last cell has no samples; its value is dropped below
    cells = np.nanmedian(sizes.reshape(2, 11, 16, 11, 16), axis=(0, 2, 4))
    cells[-1, -1] = np.nan
    regions = np.clip(6 * np.nanmedian(windows_of(cells, 9), axis=(2, 3)), 3, 8)
    places = (np.indices(change.shape) + 0.5) / 32 - 0.5
    expected = ndimage.map_coordinates(regions, places, order=1, mode="nearest")
    np.testing.assert_allclose(runner.compute(limits), [expected, 0 * expected + 3], atol=0.12)
    assert typical == pytest.approx(np.median(regions), abs=0.1)


@pytest.mark.parametrize(
    ("dark", "bright", "expected"),
    [(0.6, 0.1, [3.97, 3.97]), (1, 0.1, [5, 6.61]), (3, 0.1, [5, 8]), (0.1, 1, [2.5, 2.5])],
)
def test_only_dark_ground_gets_an_allowance(random, runner, dark, bright, expected):
    """65 % of the steps between two Gaussians are under 1.322 of their deviation."""
    brightness = np.repeat(np.linspace(1, 100, 200, dtype=np.float32)[:, None], 200, axis=1)
    change = np.float32(random.normal(size=(200, 200)) * np.where(brightness < 40, dark, bright))
    limits = _clutter.Thresholds(change, brightness, 1, runner, Tuning(per_clutter=0)).limits
    assert runner.compute(limits)[:, 10, 0] == pytest.approx(expected, rel=0.04)
    assert runner.compute(limits)[:, 190, 0] == pytest.approx([2.5, 2.5])


def outlined(profile, plain=None, threshold=3, noise=1):
    """The marks along a profile, which must not depend on its direction or sign."""
    images = [np.tile(np.float32(line), (9, 1)) for line in (profile, plain or profile)]
    results = []
    for sign, turn in ((1, np.asarray), (-1, lambda image: image.T.copy())):
        change, own = (sign * turn(image) for image in images)
        limits = np.float32([np.full(change.shape, threshold), np.full(change.shape, 2)])
        results.append(sign * turn(_outline.outline(change, own, limits, noise, 6.0, 0.475))[4])
    np.testing.assert_array_equal(*results)
    return results[0].tolist()


def test_an_outline_lies_at_half_height_and_carries_the_squared_excess():
    assert outlined([0, 4, 5, 9, 9, 9, 4.2, 0]) == [0, 0, 2, 10, 10, 10, 0, 0]
    assert outlined([1.7, 1.9, 3.5, 3.5, 3.5]) == [0, 1, 1.0625, 1.0625, 1.0625]
    assert not any(outlined([2.9] * 9))


def test_clear_change_counts_beside_any_peak():
    assert np.sign(outlined([0, 5.9, 6.1, 11, 16, 20, 20, 20]))[:4].tolist() == [0, 0, 1, 1]
    assert np.sign(outlined([0, 7.4, 7.6, 12, 16, 20, 20], threshold=5))[:3].tolist() == [0, 0, 1]


@pytest.mark.parametrize(("level", "kept"), [(3.7, 0), (3.8, 1)])
def test_a_plateau_beside_a_peak(level, kept):
    marks = np.sign(outlined([0, *[level] * 7, 7, 11, 11, 11]))
    assert marks[:8].tolist() == [0, 0, 0, 0, kept, kept, kept, kept]


@pytest.mark.parametrize(("plain", "kept"), [(0, 0), (9, 0), (9.5, 1)])
def test_the_rim_that_a_bright_target_spills(plain, kept):
    """Five pixels of the rim, with a noise of 3 dB, must be 2.7 dB under half of the top."""
    marks = outlined([0, 0, 12, 24, 24, 24], [0, 0, plain, 25, 25, 25], noise=3)
    assert np.sign(marks[2]) == kept


def test_the_size_is_a_mean_of_alike_neighbours(random):
    change, plain = random.normal(0, 3, (2, 15, 17)).astype(np.float32)
    marks = random.choice(np.float32([-2, 0, 1, 5]), change.shape)
    alike = abs(windows_of(change, 7) - change[..., None, None]) < 4
    alike &= np.sign(windows_of(marks, 7)) == np.sign(marks)[..., None, None]
    expected = np.mean(windows_of(plain, 7), axis=(2, 3), where=alike)
    np.testing.assert_allclose(_size.change_size(change, plain, marks), expected, atol=1e-5)


def test_a_cell_needs_a_quarter_of_its_samples():
    cells = np.full((2, 512), np.nan, np.float32)
    cells[0, :128] = cells[1, :129] = 1
    np.testing.assert_allclose(_clutter._medians(cells), [np.nan, 1], atol=0.01)


@pytest.mark.parametrize(("rows", "is_measured"), [(16, True), (6, False)])
def test_noise_is_measured_where_a_tenth_of_the_scene_shows_it(random, runner, rows, is_measured):
    before, after = np.ones((2, 100, 100), np.float32)
    after[:rows] = 10 ** random.normal(0, 0.2, (rows, 100))
    noise = measure_ratio(before, after, runner, Tuning()).noise_db
    assert noise == pytest.approx(2 * is_measured, abs=0.5)


def test_a_rim_is_judged_by_itself_and_not_by_the_ground_beside_it():
    assert outlined([0, 8, 12, 24, 24, 24], [0, 0, 12, 25, 25, 25], noise=3)[2]


def test_the_quick_logarithm():
    ratios = np.append(np.logspace(-30, 30, 9999), np.nan).astype(np.float32)
    np.testing.assert_allclose(logarithm(ratios, 3.0), 3 * np.log(np.float64(ratios)), rtol=1e-6)
