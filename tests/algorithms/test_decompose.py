import numpy as np
import pytest
from osgeo import gdal

from sar_change_plugin.core.simulation.stacks import bowl
from scripts.rasters import UTM, read
from tests.products import dated, put
from tests.stacks import SHAPE, rms, simulated

UP = -100 * bowl(SHAPE, 0.5, 0.5, 0.1)
EAST = 3 * np.gradient(UP, axis=1) * -1
GEOMETRY = {
    "ASCENDING_INCIDENCE": 33,
    "DESCENDING_INCIDENCE": 42,
    "ASCENDING_HEADING": -13,
    "DESCENDING_HEADING": 193,
}


def seen(incidence, heading):
    """Towards a satellite that lies to the left of its track, seen from the ground."""
    bearing, angle = np.radians(heading - 90), np.radians(incidence)
    return np.float32(UP * np.cos(angle) + EAST * np.sin(angle) * np.sin(bearing))


@pytest.fixture
def tracks(qgis):
    return {
        "ASCENDING": qgis.raster(seen(33, -13) + 7),
        "DESCENDING": qgis.raster(seen(42, 193) - 20),
    }


def test_two_grids_and_two_references(qgis, tracks):
    warped = qgis.folder / "degrees.tif"
    options = {"dstSRS": "EPSG:4326", "resampleAlg": "cubic", "dstNodata": np.nan}
    gdal.Warp(str(warped), str(tracks["DESCENDING"]), **options)
    results = qgis.run("decompose", "EAST", **{**tracks, "DESCENDING": warped}, **GEOMETRY)
    assert not qgis.warnings
    assert rms(read(results["OUTPUT"]) - UP) < 0.2
    assert rms(read(results["EAST"]) - EAST) < 0.2
    point = f"{UTM[0] + 455},{UTM[3] - 405}"
    found = qgis.pixels("decompose", REFERENCE_POINT=point, **tracks, **GEOMETRY)
    np.testing.assert_allclose(found, UP - UP[40, 45], atol=1e-3)


def test_uncertainty_is_the_scatter_of_the_result(qgis, random):
    inputs = {}
    for name, angles, sigma in (("ASCENDING", (33, -13), 1), ("DESCENDING", (42, 193), 3)):
        inputs[name] = qgis.raster(np.float32(seen(*angles) + random.normal(0, sigma, SHAPE)))
        inputs[f"{name}_UNCERTAINTY"] = qgis.raster(np.full(SHAPE, sigma, "f4"))
    results = qgis.run("decompose", "*", **inputs, **GEOMETRY)
    for name, error, truth in (("OUTPUT", "UNCERTAINTY", UP), ("EAST", "EAST_UNCERTAINTY", EAST)):
        assert np.std(read(results[name]) - truth) == pytest.approx(
            read(results[error])[0, 0], 0.04
        )
    del inputs["DESCENDING_UNCERTAINTY"]
    assert "(DESCENDING_UNCERTAINTY)" in qgis.refusal("decompose", "UNCERTAINTY", **inputs)


def test_rates_carry_their_geometry_even_if_swapped(qgis):
    rates = []
    for incidence, heading in ((42, 193), (33, -13)):
        tags = {"INCIDENCE_DEGREES": str(incidence), "HEADING_DEGREES": str(heading)}
        folder = qgis.folder / str(incidence)
        for pair, phase in simulated(dates=5, velocity=seen(incidence, heading)).phases.items():
            put(folder / f"{dated(pair)}.tif", phase, tags)
        rates.append(qgis.run("subsidencerate", "VERTICAL", FOLDER=folder))
    inputs = {"ASCENDING": rates[0]["OUTPUT"], "DESCENDING": rates[1]["OUTPUT"]}
    results = qgis.run("decompose", "EAST", **inputs)
    assert not qgis.warnings
    assert rms(read(results["OUTPUT"]) - UP) + rms(read(results["EAST"]) - EAST) < 0.1
    assert gdal.Open(results["EAST"]).ReadAsArray().shape == SHAPE
    assert "is vertical" in qgis.refusal(
        "decompose", **{**inputs, "ASCENDING": rates[0]["VERTICAL"]}
    )
    assert "same way" in qgis.refusal("decompose", **{**inputs, "ASCENDING": rates[1]["OUTPUT"]})


def test_units_periods_and_angles_that_do_not_fit(qgis, tracks):
    def track(name, pixels, unit, start="2020-01-01"):
        path = put(qgis.folder / name, pixels, {"PERIOD_START": start, "PERIOD_END": "2022-01-01"})
        dataset = gdal.Open(str(path), gdal.GA_Update)
        dataset.GetRasterBand(1).SetUnitType(unit)
        return path

    first = {"ASCENDING": track("one.tif", seen(33, -13), "mm/year"), **GEOMETRY}
    metres = track("two.tif", seen(42, 193) / 1000, "m/year", "2021-06-01")
    assert rms(qgis.pixels("decompose", DESCENDING=metres, **first) - UP) < 0.01
    assert "different times" in qgis.warnings
    shift = track("three.tif", seen(42, 193), "mm")
    assert "two of a kind" in qgis.refusal("decompose", DESCENDING=shift, **first)
    dataset = gdal.Open(qgis.run("decompose", **tracks)["OUTPUT"])
    assert "39° assumed" in dataset.GetRasterBand(1).GetDescription()
    assert "(ASCENDING_INCIDENCE)" in qgis.warnings
    qgis.run("decompose", **tracks, ASCENDING_HEADING=-168, DESCENDING_HEADING=-12)
    assert "does not fit" in qgis.warnings


def test_coso_as_mintpy_has_it(qgis, data):
    folder = data / "insar/coso-two-tracks"
    results = qgis.run(
        "decompose",
        "EAST",
        **{name: folder / f"{name.lower()}.tif" for name in ("ASCENDING", "DESCENDING")},
        **dict(zip(GEOMETRY, (33.8, 33.8, -12, -168))),
    )
    for name, file in (("OUTPUT", "mintpy_up.tif"), ("EAST", "mintpy_east.tif")):
        assert np.nanmax(np.abs(read(results[name]) - read(folder / file))) < 0.05
    assert not qgis.warnings


def test_by_products_and_mixed_units_are_refused(qgis, tracks):
    stack = simulated(dates=5, noise=1)
    pairs = [qgis.raster(phase, f"{dated(pair)}.tif") for pair, phase in stack.phases.items()]
    results = qgis.run("subsidencerate", "SERIES", "UNCERTAINTY", INPUTS=pairs)
    for name in ("SERIES", "UNCERTAINTY"):
        assert "by-product" in qgis.refusal("decompose", **{**tracks, "ASCENDING": results[name]})
    metres = qgis.raster(seen(33, -13) / 1000 + 0.007)
    assert "differ in unit" in qgis.refusal("decompose", **{**tracks, "ASCENDING": metres})
