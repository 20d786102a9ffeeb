import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage

from scripts.geolocation import centres_of
from scripts.rasters import read
from scripts.sentinel1 import converted
from tests.support import translated

ROWS, COLUMNS = np.indices((120, 160), float)


def place(rows, columns):
    """Askew and bent, in UTM."""
    x = 500_000 + 19 * columns - 4 * rows + 60 * np.sin(rows / 25)
    return np.stack([x, 5_000_000 + 4 * columns + 19 * rows], -1)


@pytest.fixture
def degrees(qgis):
    both = np.moveaxis(converted(place(ROWS, COLUMNS), 32633, 4326), -1, 0)
    return dict(zip(("LONGITUDE", "LATITUDE"), (qgis.raster(one, transform=None) for one in both)))


def geocoded(qgis, pixels, **options):
    source = qgis.raster(pixels, transform=None) if isinstance(pixels, np.ndarray) else pixels
    return qgis.run("geocode", INPUT=source, **options)["OUTPUT"]


@pytest.mark.parametrize("looks", [1, 4])
def test_each_pixel_comes_from_its_place(qgis, degrees, looks):
    coded = np.float32([ROWS, COLUMNS]).reshape(2, -1, looks, 160 // looks, looks).mean(axis=(2, 4))
    path = geocoded(qgis, coded + 0.25, **degrees, VALUES=1)
    rows, columns = read(path) - 0.25
    is_in = ndimage.binary_erosion(np.isfinite(rows))
    assert np.abs(place(rows, columns) - centres_of(path))[is_in].max() < 0.3 * looks
    area = np.isfinite(rows).sum() * gdal.Open(path).GetGeoTransform()[1] ** 2
    assert area == pytest.approx(120 * 160 * 377, rel=0.08)


@pytest.mark.parametrize(
    "codes", [np.uint8([0, 4, 9]), np.int32([0, 20240131, 20240301]), np.float32([1, 5, 9])]
)
def test_classes_are_never_interpolated(qgis, degrees, random, codes):
    found = read(geocoded(qgis, random.choice(codes, ROWS.shape), **degrees, RESOLUTION=45))
    assert {*found[(found >= 0) & (found != 255)]} == {*codes}


def test_wrapped_phase_is_interpolated_as_an_angle(qgis, degrees):
    phase = 0.9 * COLUMNS + 0.4 * ROWS
    plain = read(geocoded(qgis, np.float32(phase + 0.1), **degrees)) - 0.1
    wrapped = read(geocoded(qgis, np.float32(np.angle(np.exp(1j * phase))), **degrees))
    assert np.nanmax(np.abs(np.angle(np.exp(1j * (wrapped - plain))))) < 0.05


def test_our_results_stay_what_they_are(qgis, degrees):
    phase = qgis.raster(np.float32(COLUMNS / 9 + 1), "20240107_20240131.tif", transform=None)
    results = qgis.run("displacement", "CLASSES", INPUT=phase)
    motion, classes = (geocoded(qgis, results[name], **degrees) for name in ("OUTPUT", "CLASSES"))
    dataset = gdal.Open(classes)
    assert dataset.GetRasterBand(1).GetMetadataItem("CLASS_3") == "High"
    qgis.run("displacement", INPUT=motion)
    assert "line-of-sight displacement" in qgis.log
    assert "2024-01-31" in qgis.log


def test_control_points(qgis):
    rows, columns = np.mgrid[0:121:12, 0:161:16].reshape(2, -1)
    degrees = converted(place(rows - 0.5, columns - 0.5), 32633, 4326)
    points = [gdal.GCP(*own, 0, float(x), float(y)) for own, x, y in zip(degrees, columns, rows)]
    plain = qgis.raster(np.float32([ROWS, COLUMNS]) + 0.25, transform=None)
    path = geocoded(
        qgis, translated(plain, qgis.folder / "gcps.tif", GCPs=points, outputSRS="EPSG:4326")
    )
    assert np.nanmedian(np.abs(place(*read(path) - 0.25) - centres_of(path))) < 3


def test_refusals(qgis, degrees):
    def refusal(pixels, **options):
        return qgis.refusal("geocode", INPUT=qgis.raster(pixels, transform=None), **options)

    assert "give both" in refusal(ROWS)
    assert "whole image" in refusal(ROWS[:100], **degrees)
    assert "not degrees" in refusal(ROWS, **{**degrees, "LATITUDE": qgis.raster(ROWS + 100)})


def test_the_mojave_scene_lands_on_isces_coordinates(qgis, data):
    topo = data / "insar/envisat-mojave/topo"
    path = geocoded(
        qgis,
        np.float32(np.indices((500, 500))) + 0.25,
        LONGITUDE=topo / "x.rdr",
        LATITUDE=topo / "y.rdr",
        RESOLUTION=5,
    )
    places = read(path) - 0.25
    is_in = np.isfinite(places[0])
    theirs = [
        ndimage.map_coordinates(read(topo / f"{n}.rdr"), places[:, is_in], order=1) for n in "xy"
    ]
    apart = converted(np.transpose(theirs)[::50], 4326, 32611) - centres_of(path)[is_in][::50]
    assert np.percentile(np.hypot(*apart.T), 90) < 1  # the rest are stretched, twisted pixels


@pytest.mark.parametrize(("where", "stray"), [(np.s_[:20], -9999), (np.s_[50, 50], 3.3)])
def test_a_stray_value_does_not_hide_wrapped_phase(qgis, degrees, random, where, stray):
    phase = np.float32(random.uniform(-np.pi, np.pi, ROWS.shape))
    phase[where] = stray
    found, expected = (read(geocoded(qgis, phase, **degrees, VALUES=n)) for n in (0, 3))
    np.testing.assert_array_equal(found, expected)


def test_doubtful_coordinates_are_named(qgis, degrees, random):
    geocoded(qgis, np.float32(ROWS[:60, :80] + 0.5), **degrees)
    assert "2 × 2 looks" in qgis.warnings
    angles = qgis.raster(random.uniform(10, 60, ROWS.shape), transform=None)
    inputs = {**degrees, "LATITUDE": angles, "INPUT": qgis.raster(ROWS, transform=None)}
    assert "km apart" in qgis.refusal("geocode", **inputs)
