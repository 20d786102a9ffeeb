import numpy as np
import pytest

from sar_change_plugin.core._fill import without_zero_fill
from sar_change_plugin.core.calibration import calibrate_ers, calibrate_radarsat, ers_incidence
from sar_change_plugin.core.multilook import multilook
from sar_change_plugin.core.radiometry import Scale, from_intensity, guess_scale, to_intensity
from sar_change_plugin.core.simulation.backscatter import farmland, speckled
from sar_change_plugin.core.tiling import Runner


@pytest.mark.parametrize("looks", [1, 4, 10])
@pytest.mark.parametrize("gain", [1, 1e6])
@pytest.mark.parametrize("scale", [Scale.INTENSITY, Scale.AMPLITUDE, Scale.DB])
def test_scales_are_told_apart_and_convert_back(random, runner, looks, gain, scale):
    intensity = speckled(gain * farmland((256, 256), random), looks, random)
    stored = np.asarray(from_intensity(intensity, scale, runner))
    assert guess_scale([stored]) is scale
    np.testing.assert_allclose(to_intensity(stored, scale), intensity, 1e-5)


def test_intensity_with_its_noise_subtracted_is_not_decibels(random):
    assert guess_scale([speckled(np.full((99, 99), 0.004), 4, random) - 0.003]) is Scale.INTENSITY


def test_areas_of_zeros_are_fill_and_scattered_zeros_are_not():
    rows, columns = np.indices((70, 80))
    fill = (columns < 30 - rows / 2) | (rows == 69)
    image = np.float32(~fill)
    image[20:60:4, 40:75:3] = image[10:12, 50:52] = 0
    found = Runner(13).compute(without_zero_fill(image, thin_lines=True))
    np.testing.assert_array_equal(np.isnan(found), fill)


def test_multilook_averages_valid_pixels_and_keeps_the_edges():
    image = np.float32([[1, 3, 5], [np.nan, 2, 7], [np.nan, np.nan, 4]])
    np.testing.assert_array_equal(multilook(image, 2, 2), [[2, 6], [np.nan, 4]])


def test_ers_and_radarsat_follow_their_formulas():
    squared = np.full((2, 3), 400.0**2)
    expected = 400**2 / 889201 * np.sin(np.radians([20, 23, 26])) / np.sin(np.radians(23))
    np.testing.assert_allclose(
        calibrate_ers(squared, 889201, np.array([20, 23, 26]))[:1, :][0], expected, 1e-6
    )
    np.testing.assert_allclose(
        calibrate_radarsat(squared, [100, 300])[:1, :][0], [16, 4, 16 / 9], 1e-6
    )


def test_ers_incidence_agrees_with_the_law_of_sines():
    angles = np.radians(ers_incidence(827, 866, 785, 6371, 5)[[0, -1]])
    at_centre = angles - np.arcsin(6371 / 7156 * np.sin(angles))
    np.testing.assert_allclose(7156 * np.sin(at_centre) / np.sin(angles), [827, 866])
