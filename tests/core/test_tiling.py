import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from sar_change_plugin.core import rasters, sampling, statistics
from sar_change_plugin.core.errors import Cancelled, InputError, NoValidPixels
from sar_change_plugin.core.scratch import stored
from sar_change_plugin.core.tiling import Runner
from tests.support import with_holes

sides = st.integers(1, 40)


@given(sides, sides, st.integers(1, 50), st.integers(1, 4))
def test_every_pixel_is_visited_once(rows, columns, tile_size, threads):
    visits = np.zeros((rows, columns), int)
    for window in Runner(tile_size, threads).map(lambda window: window, visits.shape):
        visits[window.key] += 1
    assert (visits == 1).all()


@given(sides, sides, st.integers(3, 50))
def test_chained_halos_add_up(rows, columns, tile_size):
    image = np.float32(np.random.default_rng(0).random((rows, columns)))
    widen, narrow = (
        (lambda x: ndimage.maximum_filter(x, 5)),
        (lambda x: ndimage.minimum_filter(x, 3)),
    )
    chain = rasters.windowed(narrow, rasters.windowed(widen, image, halo=2), halo=1)
    np.testing.assert_array_equal(Runner(tile_size).compute(chain), narrow(widen(image)))


def test_a_lazy_raster_slices_like_an_array(random):
    stack = np.float32(random.random((3, 9, 11)))
    lazy = rasters.stacked(*stack)
    for key in (np.s_[..., 2:7, -4:], np.s_[1, ::2, 1:9:3], np.s_[:2, 4:4, :]):
        np.testing.assert_array_equal(lazy[key], stack[key])


def test_only_a_few_tiles_are_in_flight():
    started = []
    for done in Runner(threads=2).each(lambda item: started.append(item) or item, range(100)):
        assert len(started) <= done + 6


def test_split_progress_fills_the_bar_in_order():
    seen = []
    for part in Runner(progress=seen.append).split(1, 3):
        list(part.each(str, range(2)))
    assert seen == pytest.approx([0, 0.125, 0.25, 0.25, 0.625, 1])


def test_a_cancel_does_not_wait_for_a_stuck_step():
    started, release = threading.Event(), threading.Event()
    with pytest.raises(Cancelled):
        Runner(cancelled=started.is_set).call(lambda: (started.set(), release.wait(60)))
    assert not release.is_set()
    release.set()


def test_an_error_in_a_tile_reaches_the_caller(runner):
    with pytest.raises(ZeroDivisionError):
        list(runner.each(lambda item: 1 / item, [1, 0, 2]))


def test_sizes_must_agree():
    with pytest.raises(InputError, match="one size"):
        rasters.stacked(np.ones((2, 3)), np.ones((3, 3)))


def test_shared_rasters_compute_a_tile_once(runner):
    calls = []
    stack = rasters.windowed(
        lambda t: calls.append(1) or np.array([t, t]), np.ones((9, 9)), bands=2
    )
    assert (runner.compute(rasters.windowed(np.add, *rasters.split_bands(stack))) == 2).all()
    assert len(calls) == 1


@given(st.sampled_from([(), (3,)]), sides, sides, st.integers(2, 30))
def test_scratch_returns_what_was_stored(bands, rows, columns, tile_size):
    pixels = np.float32(np.random.default_rng(0).random((*bands, rows, columns)))
    kept = stored(pixels, Runner(tile_size))
    np.testing.assert_array_equal(Runner(7).compute(kept), pixels)


def test_streamed_moments_equal_numpys(random):
    stack = with_holes(np.float32(1000 + random.random((50, 60))), random)
    stack = np.array([stack, stack**2])
    found, valid = (
        statistics.moments(stack, Runner(13)),
        np.float64(stack[:, np.isfinite(stack[0])]),
    )
    assert found.count == valid.shape[1]
    np.testing.assert_allclose(found.covariance, np.cov(valid))
    np.testing.assert_allclose([found.mean, found.maximum], [valid.mean(1), valid.max(1)])


def test_the_histogram_keeps_outliers_in_its_outer_bins():
    image = np.float32([[-9, 0.5, 1.5, 1.6, 99, np.nan]])
    assert statistics.histogram(image, np.arange(4.0), Runner(2)).tolist() == [2, 2, 1]


def test_a_sample_finds_the_only_valid_corner(runner):
    image = np.full((1500, 1500), np.nan, np.float32)
    with pytest.raises(NoValidPixels):
        sampling.sample_pixels(image, runner, blocks=4)
    image[-1, -1] = 5
    assert sampling.sample_pixels(image, runner, blocks=4).tolist() == [[5]]


def test_a_thumbnail_is_every_nth_pixel(random):
    image = np.float32(random.random((95, 70)))
    thumbnail = sampling.Thumbnail(image, longest_side=20)
    Runner(17).store([(image, thumbnail)])
    np.testing.assert_array_equal(thumbnail.pixels, image[::5, ::5])
