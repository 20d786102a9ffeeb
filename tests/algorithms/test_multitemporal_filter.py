import numpy as np
import pytest
from osgeo import gdal

from scripts.rasters import read
from tests.products import FLOOD, put, speckle

DAYS = ("2024-01-07", "2024-01-19", "2024-01-31")


def series(qgis, convert=lambda power: power, polarisations=("VV", "VH")):
    """The last date is flooded. They are given latest first."""
    return [
        put(
            qgis.folder / f"{day}_{name}.tif",
            convert(speckle(2 * n + m, n == 2) / 5**m),
            {"ORBIT_PASS_DIRECTION": "ascending"},
        )
        for n, day in enumerate(DAYS)
        for m, name in enumerate(polarisations)
    ][::-1]


def bands_of(path):
    dataset = gdal.Open(path)
    bands = map(dataset.GetRasterBand, range(1, dataset.RasterCount + 1))
    return [(band.GetDescription(), band.GetUnitType()) for band in bands]


@pytest.mark.parametrize(
    ("unit", "convert", "back"),
    [
        ("dB", lambda power: 10 * np.log10(power), lambda db: 10 ** (db / 10)),
        ("amplitude", np.sqrt, np.square),
        ("intensity", lambda power: np.complex64(np.sqrt(power) * np.exp(1e4j * power)), np.abs),
    ],
)
def test_bands_are_named_and_keep_the_scale(qgis, unit, convert, back):
    expected = qgis.pixels("multitemporalfilter", INPUTS=series(qgis))
    output = qgis.run("multitemporalfilter", INPUTS=series(qgis, convert))["OUTPUT"]
    assert bands_of(output) == [(f"{day} {name}", unit) for day in DAYS for name in ("VH", "VV")]
    np.testing.assert_allclose(back(read(output)), expected, 1e-4)
    assert expected[1].mean() / expected[0].mean() == pytest.approx(5, 0.05)
    assert gdal.Open(output).GetMetadataItem("ORBIT_PASS_DIRECTION") == "ascending"


@pytest.mark.parametrize("polarisations", [("VV", "VH"), ("VV",), ("",)])
def test_change_is_found_in_the_filtered_series(qgis, polarisations):
    inputs = series(qgis, lambda power: 10 * np.log10(power), polarisations)
    output = qgis.folder / "filtered_20240107_20240131.tif"
    qgis.run("multitemporalfilter", INPUTS=inputs, OUTPUT=output, WINDOW=5)
    assert not qgis.warnings
    first = read(qgis.run("changehistory", "FIRST_CHANGE", INPUTS=[output])["FIRST_CHANGE"])
    assert np.mean(first[FLOOD] == 20240131) > 0.8
    assert not qgis.warnings
    change = qgis.pixels("detectchange", BEFORE=output, AFTER=output)
    assert np.mean(change[FLOOD] == 1) > 0.8
    assert np.count_nonzero(change) < 1.2 * change[FLOOD].size
    assert not qgis.warnings


def test_one_date_is_refused(qgis):
    assert "two or more dates" in qgis.refusal("multitemporalfilter", INPUTS=series(qgis)[:2])


def test_unnamed_bands_are_not_dropped_in_silence(qgis, random):
    files = [
        qgis.raster(np.float32(random.gamma(4, 0.02, (2, 40, 40))), f"2020010{day}.tif")
        for day in (1, 2)
    ]
    qgis.run("multitemporalfilter", INPUTS=files)
    assert "Only one band of each file" in qgis.warnings
