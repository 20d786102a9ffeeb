import zipfile

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer, QgsRasterRange

from sar_change_plugin.core.simulation.backscatter import farmland, speckled
from scripts.rasters import read
from tests.support import translated


@pytest.fixture
def image(random):
    return speckled(farmland((60, 70), random), 4, random)


@pytest.fixture
def intensity_of(qgis):
    return lambda source, **options: qgis.pixels("calibrate", INPUT=source, **options)


def test_counts_gain_and_offset(qgis, intensity_of, image):
    counts = np.uint16(np.sqrt(image) * 1000)
    np.testing.assert_allclose(intensity_of(qgis.raster(counts)), np.float32(counts) ** 2)
    packed = qgis.raster(np.uint16(np.round((10 * np.log10(image) + 60) * 500)))
    band = (dataset := gdal.Open(str(packed), gdal.GA_Update)).GetRasterBand(1)
    band.SetScale(1 / 500)
    band.SetOffset(-60)
    del band, dataset
    np.testing.assert_allclose(intensity_of(packed), image, 1e-3)
    assert "detected as dB" in qgis.log


@pytest.mark.parametrize("suffix", [".png", ".bmp"])
def test_zeros_in_pictures_are_data(qgis, intensity_of, random, suffix):
    picture = random.integers(0, 256, (30, 30), np.uint8)
    picture[:10] = 0
    path = translated(qgis.raster(picture, transform=None), qgis.folder / f"picture{suffix}")
    np.testing.assert_array_equal(intensity_of(path), np.float32(picture) ** 2)
    assert np.isnan(intensity_of(path, ZEROS=2)[:10]).all()


def test_zero_fill_can_be_declared_data(qgis, intensity_of, image):
    image[:10] = 0
    assert np.isnan(intensity_of(qgis.raster(image))[:10]).all()
    np.testing.assert_array_equal(intensity_of(qgis.raster(image), ZEROS=1), image)


def test_an_alpha_band(qgis, intensity_of):
    bands = np.full((2, 9, 9), 255, np.uint8)
    bands[1, :3] = 0
    found = intensity_of(qgis.raster(bands, options=["ALPHA=YES"]))
    np.testing.assert_array_equal(np.isnan(found), bands[1] == 0)


def test_a_complex_pixel_is_fill_only_if_both_parts_are_zero(qgis, intensity_of):
    slc = np.complex64([[3j, 0, 2, -1 - 1j]] * 2)
    for path in (qgis.raster(slc, nodata=0), qgis.raster(np.array([slc.real, slc.imag]), nodata=0)):
        np.testing.assert_array_equal(intensity_of(path, SCALE=4)[0], [9, np.nan, 4, 2])


def test_a_snap_product_on_disk_and_zipped(qgis, intensity_of, image):
    (folder := qgis.folder / "scene.data").mkdir()
    for name, pixels in (("Sigma0_VV", image), ("Sigma0_VH_db", 10 * np.log10(image / 4))):
        translated(qgis.raster(pixels), folder / f"{name}.img", format="ENVI")
    links = (f'<DATA_FILE_PATH href="scene.data/{n}.hdr" />' for n in ("Sigma0_VV", "Sigma0_VH_db"))
    (header := qgis.folder / "scene.dim").write_text(
        f"<Dimap_Document>{''.join(links)}</Dimap_Document>"
    )
    with zipfile.ZipFile(qgis.folder / "scene.zip", "w") as archive:
        for path in (header, *folder.iterdir()):
            archive.write(path, path.relative_to(qgis.folder))
    for source in (header, qgis.folder / "scene.zip"):
        np.testing.assert_allclose(intensity_of(source), image)
        np.testing.assert_allclose(intensity_of(source, BAND=2), image / 4, 1e-5)
    (folder / "Sigma0_VV.img").write_bytes(b"1234" * 3000)
    assert "truncated" in qgis.refusal("calibrate", INPUT=header)


def test_subdatasets(qgis, intensity_of, image):
    source = qgis.raster(np.array([image, 2 * image]))
    path = translated(
        source, qgis.folder / "two.nc", creationOptions=["FORMAT=NC4", "WRITE_BOTTOMUP=NO"]
    )
    for name in (f'NETCDF:"{path}":Band2', f'HDF5:"{path}"://Band2'):
        np.testing.assert_array_equal(intensity_of(name), 2 * image)
    assert "Band2" in qgis.refusal("calibrate", INPUT=path)


def test_settings_on_the_layer_are_honoured(qgis, image):
    image[:5] = 77
    layer = QgsRasterLayer(str(qgis.raster(image, epsg=None)), "layer")
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32610"))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(77, 77)])
    output = qgis.run("calibrate", INPUT=layer)["OUTPUT"]
    np.testing.assert_array_equal(np.isnan(read(output)), image == 77)
    assert "32610" in gdal.Open(output).GetProjection()


def test_a_file_cut_short_by_a_few_bytes(qgis, image):
    path = qgis.raster(image)
    plain = translated(path, qgis.folder / "plain.tif")
    plain.write_bytes(plain.read_bytes()[:-40])
    assert "truncated" in qgis.refusal("calibrate", INPUT=plain)


def test_a_missing_band(qgis, image):
    assert "has no band 3" in qgis.refusal("calibrate", INPUT=qgis.raster(image), BAND=3)


def test_real_exports(qgis, intensity_of, data):
    exports = data / "exports"
    for path, scale in (
        (next(exports.glob("opera*/*VV.tif")), "intensity"),
        (next(exports.glob("pyrosar*/*2015*.tif")), "dB"),
        (exports / "s1_grd_raw_gcps/iw-vv.tiff", "amplitude"),
        (exports / "snap_c2_scotland_linear/slc.tif", "intensity"),
        (data / "landcover/flevoland_airsar/image.tif", "intensity"),
    ):
        band = 2 if "flevoland" in str(path) else 1
        nodata = np.isnan(intensity_of(path, BAND=band))
        assert f"as {scale}" in qgis.log
        stored = gdal.Open(str(path)).ReadAsArray()
        zeros = (stored[band - 1] if stored.ndim == 3 else stored) == 0
        if zeros.mean() > 0.01:
            assert nodata[zeros].mean() > 0.999
            assert not nodata[~zeros].any()
        elif band == 2:
            assert nodata.mean() < 0.0002


def test_amplitude_of_rough_ground_is_told_by_the_other_date(qgis, data):
    before, after = sorted(data.glob("exports/opera*/*VV.tif"))[:2]
    expected = qgis.pixels(
        "detectchange",
        "CHANGE_DB",
        BEFORE=qgis.raster(read(before)),
        AFTER=qgis.raster(read(after)),
    )
    mixed = {
        "BEFORE": qgis.raster(10 * np.log10(read(before))),
        "AFTER": qgis.raster(np.sqrt(read(after))),
    }
    np.testing.assert_allclose(
        qgis.pixels("detectchange", "CHANGE_DB", **mixed), expected, atol=0.01
    )
