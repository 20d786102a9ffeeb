from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr

from scripts.rasters import read
from scripts.series import EVENT, SIDE, fields, speckle
from tests.support import kappa

LAKE = np.zeros((SIDE, SIDE), bool)
LAKE[20:70, 110:160] = True
TILLED = np.roll(LAKE, 90, axis=0)


def date(random, wet, darker=0):
    """VV and VH."""
    land = fields(np.random.default_rng(5), limits=(-11, -7)) - darker
    return np.array([speckle(np.where(wet, w, land - d), random) for w, d in ((-21, 0), (-28, 6))])


@pytest.fixture
def dates(random):
    return date(random, LAKE), date(random, LAKE | EVENT, 3.5 * TILLED)


def pair(qgis, before, after):
    files = (qgis.raster(one, names=["VV", "VH"][: len(one)]) for one in (before, after))
    return dict(zip(("BEFORE", "AFTER"), files))


def picture(low, high):
    return lambda x: np.uint8(np.clip((10 * np.log10(x) - low) / (high - low) * 255, 0, 255))


FORMS = {
    "power": lambda x: x,
    "VV alone": lambda x: x[:1],
    "counts": lambda x: np.uint16(700 * np.sqrt(x)),
    "picture of amplitude": lambda x: np.uint8(np.minimum(350 * np.sqrt(x), 255)),
    "picture of decibels": picture(-28, 0),
    "pale picture of decibels": picture(-50, 1),
}


@pytest.mark.parametrize("form", FORMS)
def test_flood_lake_and_tilled_field_are_told_apart(qgis, dates, form):
    found = qgis.pixels("mapflood", **pair(qgis, *map(FORMS[form], dates)))
    assert kappa(found, EVENT + 2 * LAKE) > 0.9
    assert not found[TILLED].any()


def test_polygons_hectares_and_the_answer(qgis, dates):
    results = qgis.run("mapflood", "POLYGONS", "REPORT", **pair(qgis, *dates))
    assert not qgis.warnings
    assert results["HECTARES"] == pytest.approx(EVENT.sum() / 100, 0.08)
    store = ogr.Open(results["POLYGONS"])
    areas = [one.GetGeometryRef().GetArea() for one in store.GetLayer(0)]
    assert (len(areas), sum(areas)) == (2, pytest.approx(1e4 * results["HECTARES"], 0.002))
    assert f"<p>{results['HECTARES']:.4g} ha flooded" in Path(results["REPORT"]).read_text()


@pytest.mark.parametrize(
    ("was", "now", "expected"), [(False, False, 0), (True, True, 2), (False, True, 1)]
)
def test_a_scene_of_one_class(qgis, random, was, now, expected):
    found = qgis.pixels("mapflood", **pair(qgis, date(random, was), date(random, now)))
    assert (found == expected).mean() > 0.995


def test_a_flood_that_has_gone_and_a_ship_are_no_flood(qgis, dates):
    dates[0][:, 100:105, 100:105] = 1e4
    assert not (qgis.pixels("mapflood", **pair(qgis, *dates[::-1]))[EVENT] == 1).any()
    assert kappa(qgis.pixels("mapflood", **pair(qgis, *dates)) == 1, EVENT) > 0.9


def test_what_the_radar_cannot_see_is_unknown(qgis, random):
    slope = np.zeros((SIDE, SIDE), bool)
    slope[100:170, 120:150] = True
    before, after = date(random, slope), date(random, slope | EVENT)
    after[:, 40:50, 30:40] = np.nan
    heights = np.float32(-15 * np.clip(np.indices(slope.shape)[1], 118, 152) + 3000)
    found = qgis.pixels("mapflood", DEM=qgis.raster(heights), **pair(qgis, before, after))
    assert (found[slope] == 255).mean() > 0.9
    assert (found[40:50, 30:40] == 255).all()
    assert (found[EVENT] == 1).mean() > 0.9


def test_permanent_water_is_never_flood(qgis, dates):
    known = np.uint8(EVENT & (np.indices(EVENT.shape)[0] < 100))
    layers = {
        "PERMANENT_WATER": qgis.raster(90 * known),
        "PERMANENT_POLYGONS": qgis.polygons([((30, 80, 20, 70), "pond")]),
    }
    for name, layer in layers.items():
        found = qgis.pixels("mapflood", **pair(qgis, *dates), **{name: layer})
        assert (found[known == 1] == 2).all()
        assert (found[120:150, 45:85] == 1).mean() > 0.9


def test_a_paddy_that_is_often_wet_is_no_flood(qgis, random):
    inputs = pair(qgis, date(random, False), date(random, TILLED | EVENT))
    assert (qgis.pixels("mapflood", **inputs)[TILLED] == 1).mean() > 0.9
    earlier = [
        qgis.raster(date(random, TILLED & (n % 2 == 0)), names=["VV", "VH"]) for n in range(8)
    ]
    for rate in (None, 0.5):
        found = qgis.pixels("mapflood", EARLIER=earlier, FALSE_ALARM=rate, **inputs)
        assert kappa(found == 1, EVENT) > 0.9


def test_the_oder(qgis, data):
    hits = sizes = 0
    for tile in (data / "flood/oder").glob("*_*"):
        found = qgis.pixels("mapflood", BEFORE=tile / "before.tif", AFTER=tile / "after.tif")
        truth = read(tile / "truth.tif")
        found, truth = found[truth < 2] == 1, truth[truth < 2] == 1
        assert truth.any() or found.mean() < 0.005
        hits, sizes = hits + np.sum(found & truth), sizes + found.sum() + truth.sum()
    assert 2 * hits / sizes > 0.72


def test_water_by_its_percentage_of_the_time(qgis, dates):
    occurrence = qgis.raster(np.uint8(3 * EVENT + 100 * LAKE))
    found = qgis.pixels("mapflood", PERMANENT_WATER=occurrence, **pair(qgis, *dates))
    assert kappa(found, EVENT + 2 * LAKE) > 0.9


def test_the_black_edge_of_a_picture_is_remarked_on(qgis, dates):
    before, after = map(FORMS["picture of amplitude"], dates)
    after[..., -15:] = 0
    qgis.run("mapflood", **pair(qgis, before, after))
    assert "edge of the swath" in qgis.warnings
