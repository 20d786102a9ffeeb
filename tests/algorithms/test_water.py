from datetime import date
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from osgeo import ogr

from sar_change_plugin.core.tiling import Runner
from sar_change_plugin.core.water._evidence import Band, water_margin
from sar_change_plugin.core.water._levels import CO_POLARISED, CROSS_POLARISED
from sar_change_plugin.core.water._terrain import unfit_for_water
from scripts.rasters import UTM, read
from tests import products

ROWS, COLUMNS = np.indices((200, 240))
LAKE = np.hypot(ROWS - 90, COLUMNS - 10) < 70  # cut by the image's edge


def scene(water, seed=0, levels=((-9, -21), (-15, -27)), looks=4.4):
    """VV and VH, each with its land and its water in dB."""
    means = [np.where(water, wet, dry) for dry, wet in levels]
    speckle = np.random.default_rng(seed).gamma(looks, 1 / looks, np.shape(means))
    return np.float32(10 ** (np.array(means) / 10) * speckle)


def iou(found, truth):
    return np.sum((found == 1) & truth) / np.sum((found == 1) | truth)


@pytest.fixture
def water_in(qgis):
    def run(bands, names=("VV", "VH"), **options):
        return qgis.pixels("mapwater", INPUT=qgis.raster(bands, names=names), **options)

    return run


def test_a_lake_with_its_outline_area_and_confidence(qgis):
    image = qgis.raster(scene(LAKE), "20200113.tif", names=("VV", "VH"))
    results = qgis.run("mapwater", "*", INPUT=image)
    assert not qgis.warnings
    found, confidence = read(results["OUTPUT"]), read(results["CONFIDENCE"])
    assert iou(found, LAKE) > 0.97
    assert results["HECTARES"] == pytest.approx(found.sum() / 100 / 0.9996**2, 1e-5)
    assert results["WATER_FRACTION"] == pytest.approx(LAKE.mean(), 0.03)
    np.testing.assert_array_equal(confidence > 0.5, found == 1)
    assert confidence[90, 10] > 0.99 > 0.01 > confidence[90, 200]
    store = ogr.Open(results["POLYGONS"])
    [lake] = store.GetLayer(0)
    assert lake["area_m2"] == pytest.approx(1e4 * results["HECTARES"])
    assert " ha, " in Path(results["REPORT"]).read_text().partition("on 2020-01-13")[0]


@pytest.mark.parametrize(
    ("texture_db", "dark", "is_water"),
    [(0, (-21, -24.5), False), (4, (-21, -24.5), True), (0, (-19, -28), True)],
    ids=["shadow behind a slope", "a calm river in a town", "a lake under a slope"],
)
def test_noise_behind_a_bright_slope_is_shadow(qgis, water_in, random, texture_db, dark, is_water):
    strip, is_bright = abs(COLUMNS - 130) < 20, abs(COLUMNS - 70) < 30
    bands = scene(strip, levels=((-9, dark[0]), (-15, dark[1])))
    bands *= 10 ** (is_bright * (9 + texture_db * random.normal(size=strip.shape)) / 10)
    assert water_in(bands)[strip].mean() == pytest.approx(float(is_water), abs=0.2)
    assert ("hilly" in qgis.warnings) == (texture_db == 0)


@pytest.mark.parametrize("is_wet", [False, True])
@pytest.mark.parametrize("looks", [1, 4.4, 30])
def test_a_dry_scene_has_no_water_and_a_lake_no_land(water_in, is_wet, looks):
    assert (water_in(scene(np.full(LAKE.shape, is_wet), looks=looks)) == is_wet).all()


@pytest.mark.parametrize(
    "levels",
    [((-9, -11), (-15, -26)), ((-9, -22), (-15, -21.5))],
    ids=["wind in VV", "a noise floor in VH"],
)
def test_either_polarisation_can_show_it(water_in, levels):
    for order in (1, -1):
        bands = scene(LAKE, levels=levels)[::order]
        assert iou(water_in(bands, ("VV", "VH")[::order]), LAKE) > 0.9
        assert iou(water_in(bands, ()), LAKE) > 0.9


def test_a_dark_field_is_water_only_beside_water(water_in):
    bands = scene(LAKE)
    bands[1, 20:60, 190:230] /= 4
    bands[1, 70:110, 82:94] /= 4
    found = water_in(bands)
    assert found[20:60, 190:230].mean() < 0.02
    assert found[75:105, 85:91].mean() > 0.9


def test_a_single_band(qgis, water_in):
    for band, name in enumerate(("VV", "VH")):
        assert iou(water_in(scene(LAKE)[band], [name]), LAKE) > 0.95
        assert not qgis.warnings
        assert iou(water_in(scene(LAKE)[band], ()), LAKE) > 0.95
        assert f"taken for {name}" in qgis.warnings
        assert iou(water_in(scene(LAKE)[band], (), POLARISATION=band + 1), LAKE) > 0.95
        assert not qgis.warnings


def test_the_other_polarisation_is_found_beside_the_file(qgis):
    windy = dict(zip(("VV", "VH"), scene(LAKE, levels=((-9, -11), (-15, -26)))))
    folder = products.opera_rtc(qgis.folder, date(2020, 1, 1), windy)
    [file] = folder.glob("*VV.tif")
    assert iou(qgis.pixels("mapwater", INPUT=file), LAKE) > 0.95
    assert not qgis.pixels("mapwater", INPUT=file, BAND=1).any()
    later = qgis.raster(windy["VH"], "20200113_VH.tif")
    assert "of one date" in qgis.refusal("mapwater", INPUT=file, BAND=1, MORE_INPUTS=[later])


@pytest.mark.parametrize("looks", [1, 5])
def test_uncalibrated_counts(qgis, water_in, looks):
    def counts(water):
        return np.uint16(3000 * np.sqrt(scene(water, levels=[(-9, -20)], looks=looks)[0]) + 1)

    assert iou(water_in(counts(LAKE), ()), LAKE) > 0.93
    assert not qgis.warnings
    assert not water_in(counts(LAKE & False), ()).any()
    assert "No shore" in qgis.warnings


def test_a_dem_rules_out_slopes_and_shadow(qgis, water_in):
    """A cliff of 300 m faces east; its shadow at 39° is 243 m long."""
    columns = np.indices((67, 80))[1]
    heights = np.float32(np.select([columns < 40, columns < 55], [300, 0], 8 * (columns - 55)))
    dem = qgis.raster(heights, transform=(UTM[0], 30, 0, UTM[3], 0, -30))
    bands = scene(LAKE | ((COLUMNS >= 120) & (COLUMNS < 138)) | (COLUMNS > 190))
    assert iou(water_in(bands), LAKE) < 0.5
    assert iou(water_in(bands, DEM=dem), LAKE) > 0.95
    assert not qgis.warnings


@pytest.mark.parametrize("way", [1, -1])
def test_a_shadow_is_as_long_as_the_geometry_says(way):
    heights = np.zeros((9, 200), np.float32)
    heights[:, 100] = 500
    found = Runner(31).compute(unfit_for_water(heights, (10, 10), 45, (way,)))[4, 100::way]
    assert (found[8:49] == 1).all()
    assert not found[51:].any()


@settings(max_examples=10)
@given(st.integers(0, 99), st.sampled_from([-30, 25, 45]), st.integers(3, 30))
def test_nothing_far_away_alters_the_map(seed, decibels, side):
    def margin(bands):
        return water_margin([Band(bands[1], CROSS_POLARISED), Band(bands[0], CO_POLARISED)])[
            :, :150
        ]

    bands = scene(LAKE, seed)
    alone = margin(bands)
    bands[:, -side:, -side:] *= 10 ** (decibels / 10)
    np.testing.assert_allclose(margin(bands), alone, atol=1e-4)


def test_real_chips(qgis, data):
    def found(chip, **options):
        folder = data / "water" / chip
        return qgis.pixels("mapwater", INPUT=folder / "image.tif", **options), read(
            folder / "truth.tif"
        )

    for chip in ("sen1floods11/Sri-Lanka_534068", "dfc2024/chip00", "kompsat5/WTR00003_K5_NIA0184"):
        mapped, truth = found(chip)
        assert iou(mapped, truth == 1) > 0.93
    for chip in ("sen1floods11/Ghana_53713", "dfc2024/chip07", "dfc2024/chip08"):
        assert found(chip)[0].mean() < 0.002
    assert found("dfc2024/chip05", DEM=data / "water/dfc2024/chip05/dem.tif")[0].mean() < 0.01


def test_few_looks_do_not_turn_dark_land_into_water(water_in):
    assert iou(water_in(scene(LAKE, levels=((-11, -21), (-18, -27)), looks=1)), LAKE) > 0.9


@pytest.mark.parametrize("chip", ["sen1floods11/Spain_6860600", "dfc2024/chip01"])
def test_a_town_or_a_slope_makes_no_shore_in_uncalibrated_data(qgis, data, chip):
    counts = np.uint16(600 * 10 ** (read(data / "water" / chip / "image.tif") / 20))
    assert not qgis.pixels("mapwater", INPUT=qgis.raster(counts, names=("VV", "VH"))).any()
    assert "No shore" in qgis.warnings


def test_the_polarisations_of_one_date_share_a_scale(qgis, data, water_in):
    folder = data / "water/sen1floods11/India_900498"
    found = water_in(10 ** (read(folder / "image.tif") / 20))
    assert iou(found, read(folder / "truth.tif") == 1) > 0.7
    assert "All are read as amplitude" in qgis.warnings


def test_a_dem_of_part_of_the_scene_is_remarked_on(qgis, water_in):
    water_in(scene(LAKE), DEM=qgis.raster(np.float32(ROWS[:50] / 100)))
    assert "no value on 75 %" in qgis.warnings


def test_the_date_of_a_stack_is_named_and_can_be_chosen(qgis, water_in):
    stack = np.concatenate([scene(LAKE & False), scene(LAKE, levels=((-9, -11), (-15, -27)))])
    names = [f"Sigma0_{band}_{day}" for day in ("01Jan2020", "13Jan2020") for band in ("VV", "VH")]
    assert not water_in(stack, names).any()
    assert "2020-01-01 is used" in qgis.warnings
    assert iou(water_in(stack, names, BAND=3, MORE_BANDS=[4]), LAKE) > 0.9
