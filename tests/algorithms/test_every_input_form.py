"""Every algorithm gives the same result for a file as people have it as for a clean one."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from scripts.rasters import UTM, read
from tests.cases import ON_BACKSCATTER, ON_COMPLEX, ON_RASTERS, WITH_TWO_GRIDS
from tests.support import table, translated


def outcome(results):
    """The main output, as numbers."""
    if "OUTPUT" in results:
        return read(results["OUTPUT"])
    if "MODEL" in results and Path(results["MODEL"]).is_file():
        return np.array(json.loads(Path(results["MODEL"]).read_text())["vectors"])
    return np.array([value for _, value in sorted(results.items()) if isinstance(value, float)])


def assert_same(found, expected, share=0.003):
    """But for a few pixels that rounding can push over a threshold."""
    assert found.shape == expected.shape
    assert expected.size
    scale = np.nanmax(np.abs(expected))
    assert (
        np.mean(~np.isclose(found, expected, rtol=2e-3, atol=1e-4 * scale, equal_nan=True)) <= share
    )


def bordered(pixels, value):
    """With a slanting strip of fill down the left side."""
    rows, columns = np.indices(pixels.shape[-2:])
    return np.where(columns < 14 - rows // 12, pixels.dtype.type(value), pixels)


@pytest.mark.parametrize("algorithm", ON_RASTERS)
def test_every_kind_of_nodata(qgis, cases, algorithm):
    def run(save):
        plain = lambda pixels, name: qgis.raster(pixels, f"{name}.tif")  # noqa: E731
        return outcome(qgis.run(algorithm, **cases[algorithm].parameters(save, plain)))

    def filled(value, **tag):
        return lambda pixels, name: qgis.raster(bordered(pixels, value), f"{name}.tif", **tag)

    def with_mask(pixels, name):
        path = qgis.raster(bordered(pixels, 7), f"masked {name}.tif")
        dataset = gdal.Open(str(path), gdal.GA_Update)
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        mask = bordered(np.full(pixels.shape[-2:], 255, np.uint8), 0)
        dataset.GetRasterBand(1).GetMaskBand().WriteArray(mask)
        return path

    expected = run(filled(np.nan))
    if expected.shape[-2:] == (96, 112):
        nodata = expected == 255 if expected.dtype == np.uint8 else np.isnan(expected)
        assert nodata[..., :, :6].all()
        assert nodata[..., :, 14:].mean() < (0.5 if algorithm == "coherencedamage" else 0.06)
    forms = [filled(-9999, nodata=-9999), filled(-np.inf), with_mask]
    if algorithm not in ("accuracy", "comparemaps"):  # there, zero is a class
        forms.append(filled(0))
    for form in forms:
        assert_same(run(form), expected, share=0)


@pytest.mark.parametrize("algorithm", ON_BACKSCATTER)
def test_every_scale_is_detected(qgis, cases, algorithm, random):
    def run(convert, power=lambda values: values):
        def save(pixels, name):
            is_radar = pixels.dtype == np.float32
            return qgis.raster(convert(pixels) if is_radar else pixels, f"{name}.tif")

        found = outcome(qgis.run(algorithm, **cases[algorithm].parameters(save)))
        return power(found) if algorithm in ("leefilter", "multilook") else found

    def as_slc(intensity):
        return np.complex64(np.sqrt(intensity) * np.exp(7j * random.random(intensity.shape)))

    expected = run(lambda intensity: intensity)
    assert_same(run(lambda x: 10 * np.log10(x), lambda db: 10 ** (db / 10)), expected)
    assert_same(run(np.sqrt, np.square), expected)
    assert_same(run(as_slc), expected)
    assert_same(run(lambda x: np.array([(z := as_slc(x)).real, z.imag])), expected)


@pytest.mark.parametrize("algorithm", ON_RASTERS)
def test_every_format(qgis, cases, algorithm):
    folder = qgis.folder / "мои данные 雷达"
    folder.mkdir()

    def converted(suffix, **options):
        def save(pixels, name):
            return translated(
                qgis.raster(pixels, f"{name}.tif"), folder / f"{name}{suffix}", **options
            )

        return save

    def zipped(pixels, name):
        with zipfile.ZipFile(folder / f"{name}.zip", "w") as archive:
            archive.write(qgis.raster(pixels, f"{name}.tif"), "inner/image.tif")
        return folder / f"{name}.zip"

    expected = outcome(qgis.run(algorithm, **cases[algorithm].written(qgis)))
    tiled = ["TILED=YES", "BLOCKXSIZE=32", "BLOCKYSIZE=32", "COMPRESS=LZW", "BIGTIFF=YES"]
    forms = (
        converted(".tif", creationOptions=tiled),
        converted(".vrt"),
        converted(".img", format="ENVI"),
    )
    for save in (*forms, zipped):
        assert_same(outcome(qgis.run(algorithm, **cases[algorithm].parameters(save))), expected, 0)


@pytest.mark.parametrize("algorithm", ON_COMPLEX)
def test_every_form_of_complex_data(qgis, cases, algorithm):
    case = cases[algorithm]

    def counts(pixels):
        return np.complex64(np.round(40 * pixels))  # small, so that many parts are zero

    def run(save, **more):
        plain = lambda pixels, name: qgis.raster(pixels, f"{name}.tif")  # noqa: E731
        parameters = case.parameters(lambda pixels, name: save(counts(pixels), name), plain)
        return outcome(qgis.run(algorithm, **parameters, **more))

    def as_cint16(pixels, name):
        return translated(
            qgis.raster(pixels), qgis.folder / f"{name}.tiff", outputType=gdal.GDT_CInt16
        )

    def as_snap_files(pixels, name):
        qgis.raster(pixels.imag, f"q_{name}.tif")
        return qgis.raster(pixels.real, f"i_{name}.tif")

    expected = run(lambda pixels, name: qgis.raster(pixels))
    assert_same(run(as_cint16), expected, 0)
    assert_same(run(lambda z, name: qgis.raster(np.int16([z.real, z.imag]))), expected, 0)
    assert_same(run(as_snap_files), expected, 0)
    parts = {f"{name}_Q": qgis.raster(counts(pixels).imag) for name, pixels in case.images.items()}
    assert_same(run(lambda z, name: qgis.raster(z.real), **parts), expected, 0)


@pytest.mark.parametrize("algorithm", WITH_TWO_GRIDS)
def test_a_larger_shifted_grid_is_cut_to_the_first(qgis, cases, algorithm):
    saved = []

    def save(pixels, name):
        if saved:
            pixels = np.pad(pixels, ((3, 1), (2, 0)), "reflect")
        corner = (UTM[0] - 20 + 1e-6, 10, 0, UTM[3] + 30, 0, -10 - 1e-9) if saved else UTM
        saved.append(qgis.raster(pixels, f"shifted {name}.tif", transform=corner))
        return saved[-1]

    expected = outcome(qgis.run(algorithm, **cases[algorithm].written(qgis)))
    assert_same(outcome(qgis.run(algorithm, **cases[algorithm].parameters(save))), expected, 0)
    assert "without resampling" in qgis.log


@pytest.mark.parametrize("algorithm", ON_RASTERS)
def test_control_points_are_kept(qgis, cases, algorithm):
    points = [
        gdal.GCP(10 + x / 1e4, 50 - y / 1e4, 0, x, y) for x in (0, 50, 112) for y in (0, 40, 96)
    ]

    def save(pixels, name):
        plain = qgis.raster(pixels, transform=None)
        return translated(plain, qgis.folder / f"{name}.tif", GCPs=points, outputSRS="EPSG:4326")

    results = qgis.run(algorithm, "*", **cases[algorithm].parameters(save))
    looks = 2 if algorithm == "multilook" else 1
    for path in (value for value in results.values() if str(value).endswith(".tif")):
        dataset = gdal.Open(path)
        assert "4326" in dataset.GetGCPProjection()
        found = [(p.GCPX, p.GCPPixel * looks, p.GCPLine * looks) for p in dataset.GetGCPs()]
        assert found == [(p.GCPX, p.GCPPixel, p.GCPLine) for p in points]
    assert all(table(value) for value in results.values() if str(value).endswith(".csv"))
