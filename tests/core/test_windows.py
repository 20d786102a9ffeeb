"""The window sums and filters that every method builds on, against SciPy and plain NumPy."""

import numpy as np
import pytest
from scipy import ndimage

from sar_change_plugin.core import _box, _filters
from sar_change_plugin.core._box import box_mean, box_sum
from sar_change_plugin.core._fill import without_areas
from sar_change_plugin.core._filters import bridged
from tests.support import windows_of, with_holes


@pytest.fixture(params=[False, True], ids=["whole", "with holes"])
def image(request, random):
    pixels = random.normal(1, 2, (37, 45)).astype(np.float32)
    return with_holes(pixels, random) if request.param else pixels


@pytest.mark.parametrize("side", [7, 15, 17, 51])
def test_box_moments_and_means(image, side):
    windows = windows_of(image, side)
    expected = [np.nansum(values, axis=(2, 3)) for values in (windows * 0 + 1, windows, windows**2)]
    found = np.reshape(_box.box_moments(image, side), (3, *image.shape))
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-6)
    means = expected[1] / expected[0] + image * 0
    np.testing.assert_allclose(_box.box_mean(image, side), means, atol=1e-5)


@pytest.mark.parametrize("window", [7, 13, 21])
def test_the_bell_is_as_wide_as_a_box_of_its_window(window):
    impulse = np.zeros((61, 61), np.float32)
    impulse[30, 30] = 1
    variance = _box.bell_mean(impulse, window).sum(axis=0) @ (np.arange(61) - 30) ** 2
    assert variance == pytest.approx((window**2 - 1) / 12, rel=0.1)


@pytest.mark.parametrize("gap", [1, 2])
def test_correlation(random, gap):
    image, down, across = (random.normal(size=size).astype("f4") for size in ((20, 24), 5, 3))
    taps = np.zeros((4 * gap + 1, 2 * gap + 1))
    taps[::gap, ::gap] = np.outer(down, across)
    expected = ndimage.correlate(image, taps, mode="constant")
    np.testing.assert_allclose(_filters.correlate(image, down, across, gap), expected, atol=1e-5)


def test_smoothing_leaves_nodata_out(image):
    def blurred(values):
        return ndimage.gaussian_filter(np.float64(values), 2, mode="constant", truncate=3)

    expected = blurred(np.nan_to_num(image)) / blurred(np.isfinite(image)) + image * 0
    found = _filters.smooth(image, _filters.gaussian_taps(2))
    np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize("radius", [0, 1, 2, 5, 12, 60])
def test_local_maximum(image, radius):
    positive = np.fmax(image, 0)
    expected = ndimage.maximum_filter(positive, 2 * radius + 1, mode="constant")
    np.testing.assert_array_equal(_filters.local_maximum(image, radius), expected)


def test_bridging_fills_margins_and_holes_with_local_means(image):
    padded = np.pad(image, 4, constant_values=np.nan)
    windows = windows_of(padded, 9)
    means = np.nansum(windows, axis=(2, 3)) / np.maximum(np.isfinite(windows).sum(axis=(2, 3)), 1)
    bridged = _filters.bridged(image, 4)
    np.testing.assert_allclose(bridged, np.where(np.isnan(padded), means, padded), atol=1e-5)
    np.testing.assert_array_equal(_filters.unbridged(bridged, image), image)


def test_fill_is_followed_into_the_corner_of_a_slanting_border():
    rows, columns = np.indices((30, 30))
    outside = rows + columns < 12
    image = np.where(outside, 0, 1).astype(np.float32)
    image[20, 20] = 0
    assert (np.isnan(np.asarray(without_areas(image, 0, thin_lines=False))) == outside).all()


@pytest.mark.parametrize("columns", range(1, 40))
def test_sums_and_means_of_every_width(random, columns):
    image = np.float32(random.normal(0, 1, (23, 61)))
    expected = ndimage.uniform_filter(np.float64(image), (3, columns), mode="constant")
    np.testing.assert_allclose(box_sum(image, 3, columns), 3 * columns * expected, atol=1e-9)
    sums, counts = (
        ndimage.uniform_filter(one, columns, mode="constant")
        for one in (np.float64(image), np.ones(image.shape))
    )
    np.testing.assert_allclose(box_mean(image, columns), sums / counts, atol=1e-6)


@pytest.mark.parametrize("shape", [(1, 1), (2, 30), (30, 3), (25, 31)])
def test_a_bridge_is_the_mean_of_the_image_within_reach(random, shape):
    image = np.float32(random.normal(0, 1, shape))
    padded = np.pad(np.float64(image), 4, constant_values=np.nan)
    means = ndimage.generic_filter(padded, np.nanmean, 9, mode="constant", cval=np.nan)
    expected = np.where(np.isnan(padded), means, padded)
    np.testing.assert_allclose(bridged(image, 4), expected, atol=1e-6)
