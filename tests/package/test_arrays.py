import doctest

import numpy as np
import pytest
import xarray

from sar_change_plugin import arrays
from sar_change_plugin.core.change.detect import detect_change
from sar_change_plugin.core.change.history import change_history
from sar_change_plugin.core.simulation.backscatter import flood_pair
from sar_change_plugin.core.speckle import lee_filter
from tests.support import kappa


@pytest.fixture
def scene(random):
    return flood_pair((120, 140), 4, random)


def test_the_examples_in_the_docstrings():
    failed, tried = doctest.testmod(arrays)
    assert (failed, tried > 15) == (0, True)


def test_the_detector_is_that_of_the_toolbox(qgis, scene):
    expected = qgis.pixels(
        "detectchange", BEFORE=qgis.raster(scene.before), AFTER=qgis.raster(scene.after)
    )
    np.testing.assert_array_equal(arrays.detect_change(*scene[:2]), expected)


def test_a_mask_is_kept_and_what_is_under_it_does_not_count(scene):
    mask = np.zeros(scene.before.shape, bool)
    mask[20:40, 30:60] = True
    hidden, plain = (
        np.ma.array(np.where(mask, 1e9, scene.before), mask=mask),
        np.where(mask, np.nan, scene.before),
    )
    for method in (
        arrays.despeckle,
        arrays.map_water,
        lambda one: arrays.detect_change(one, scene.after),
    ):
        found = method(hidden)
        assert (found.mask == mask).all()
        assert (found == method(plain)).all()
    np.testing.assert_array_equal(lee_filter(hidden, 5, 4), lee_filter(plain, 5, 4))


def test_coordinates_come_back(scene):
    places = {"band": ["VV"], "y": -np.arange(120.0), "x": np.arange(140.0), "spatial_ref": 0}
    before, after = (xarray.DataArray(one[None], places, ("band", "y", "x")) for one in scene[:2])
    found = arrays.map_flood(before, after)
    assert (found.dims, {*found.coords}) == (("y", "x"), {"y", "x", "spatial_ref"})
    assert (found.x == before.x).all()
    assert kappa(found == 1, scene.truth == 1) > 0.8
    assert arrays.multilook(before[0], 2, 4).x.values[:2].tolist() == [1.5, 5.5]
    with pytest.raises(arrays.InputError, match="coordinates"):
        arrays.detect_change(before, after.assign_coords(x=after.x + 5))


def test_wrong_input_is_named(scene, runner):
    before, after = scene[:2]
    for words, call in {
        "not of shape": lambda: arrays.despeckle(before[0]),
        "one size": lambda: arrays.detect_change(before, after[1:]),
        "2 and 1 polarisations": lambda: arrays.detect_change([before, before], [after]),
        "decibels": lambda: arrays.map_water(10 * np.log10(before)),
        "in brackets": lambda: detect_change(before, after, runner),
        "same polarisations": lambda: change_history([[before], [after, after]], runner),
    }.items():
        with pytest.raises(arrays.InputError, match=words):
            call()


def test_a_lazy_result_behaves_like_an_array(scene):
    lazy = lee_filter(scene.before, 5, 4)
    values = np.asarray(lazy)
    assert (lazy == values).all()
    assert ((lazy > 0.1) == (values > 0.1)).all()
    assert ((2 * lazy)[3] == 2 * lazy[3]).all()
    assert lazy[3, 4] == values[3, 4]


def test_fill_is_nodata_however_it_is_marked(scene):
    before, after = scene[:2]
    hole = np.arange(120)[:, None] + 0 * after >= 90
    expected = arrays.detect_change(before, np.where(hole, np.nan, after))
    assert (expected[hole] == 255).all()
    tagged = xarray.DataArray(np.where(hole, 65535, after), attrs={"_FillValue": 65535})
    for marked in (np.where(hole, 0, after), np.where(hole, -9999, after), tagged):
        np.testing.assert_array_equal(arrays.detect_change(before, marked), expected)
    assert (arrays.detect_change(before, np.ma.array(after, mask=hole)).mask == hole).all()


def test_bands_are_matched_by_name_and_come_first(scene, random):
    both = np.array([scene.before, random.gamma(4, 0.005, scene.before.shape)])
    image = xarray.DataArray(both, {"pol": ["VV", "VH"]}, ("pol", "y", "x"))
    assert not arrays.detect_change(image, image.sortby("pol")).any()
    for words, other in {
        "bands first": image.transpose("y", "x", "pol"),
        "same ones": image.assign_coords(pol=["HH", "HV"]),
    }.items():
        with pytest.raises(arrays.InputError, match=words):
            arrays.detect_change(image, other)


def test_another_scale_does_not_pass_for_power(scene):
    with pytest.raises(arrays.InputError, match="decibels"):
        arrays.map_flood(*(10 * np.log10(one) + 50 for one in scene[:2]))
    with pytest.warns(UserWarning, match="amplitude"):
        arrays.map_water(np.sqrt(scene.after))
    with pytest.raises(arrays.InputError, match="still wrapped"):
        arrays.displacement(np.ones((5, 5), complex))
