"""`preparesentinel1`. All pixels are simulated; the annotations are real where `data` is used."""

import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, osr
from scipy import ndimage

from scripts import geolocation
from scripts.geolocation import centres_of, epsg_of, extent_around, level_dem, metres_off, spot
from scripts.rasters import read, write
from scripts.sentinel1 import Product, as_xml, converted, counts_of, made_up, state_at
from tests.support import kappa

SHAPE = 300, 360
GEOID = 45.5  # EGM96 at the made-up product, within a metre
needs_geoid = pytest.mark.skipif(
    not any(any(Path(one).glob("*egm96_15.*")) for one in osr.GetPROJSearchPaths()),
    reason="PROJ has no geoid",
)


def plain(folder, beta0=0.1, **options):
    product = made_up(folder, **options)
    return product.write([(0, 0, counts_of(np.broadcast_to(beta0, product.shape)))])


def prepare(qgis, product, *extras, **options):
    return qgis.run(
        "preparesentinel1", *extras, INPUT=getattr(product, "folder", product), **options
    )


def ridge(qgis, product, profile):
    """A DEM by the metres from the product's middle, away from the radar."""
    ends = converted(product.places(150, [180, 181], 200)[:, :2], 4326, 32633)
    away, (west, north) = (
        (ends[1] - ends[0]) / np.hypot(*(ends[1] - ends[0])),
        ends[0] + (-4000, 4000),
    )
    x, y = np.meshgrid(np.arange(5, 8000, 10) - 4000, 4000 - np.arange(5, 8000, 10))
    heights = np.float32(200 + profile(x * away[0] + y * away[1]))
    dem = qgis.raster(heights, transform=(west, 10, 0, north, 0, -10))
    return {"DEM": dem, "HEIGHTS": 2}, lambda path: (centres_of(path) - ends[0]) @ away


def incidence_of(product):
    place = product.places(150, 180, 200)
    ground, above = converted([place, place + np.array([0, 0, 1])], 4979, 4978)
    sight = state_at(150 * 1.47e-3)[0] - ground
    return np.degrees(np.arccos(sight @ (above - ground) / np.linalg.norm(sight)))


@pytest.mark.parametrize("name", ["BB15", "FEC3", "6FF8", "B775", "4B8B", "5371"])
def test_spots_lie_on_esas_geolocation_grid(qgis, data, name):
    product = Product.unpacked(next((data / "sentinel1").glob(f"*/*{name}.zip")), qgis.folder)
    for with_dem, every in ((True, 67), (False, 101)):
        assert max(geolocation.tie_errors(qgis.run, product, every, with_dem=with_dem)) < 6


@needs_geoid
def test_rome_beside_orfeo_toolbox_and_sarsen(qgis, data):
    pixels, decibels = geolocation.beside_peers(qgis.run, data / "sentinel1/rome")
    assert np.nanpercentile(np.abs(pixels), 99) < 0.5
    assert abs(np.median(decibels)) < 0.3
    assert np.std(decibels) < 0.3


def test_the_mojave_scene_beside_isce(qgis, data):
    apart = geolocation.beside_isce(qgis.run, data / "insar/envisat-mojave", qgis.folder)
    limits = {"range": 0.7, "incidence": 0.7, "area": 0.4}
    assert all(np.percentile(np.abs(apart[name]), 68) < limit for name, limit in limits.items())


@pytest.mark.parametrize("noise", [0, 2])
def test_sigma0_is_orfeo_toolboxs(qgis, data, noise):
    rome = data / "sentinel1/rome"
    product = Product.unpacked(next(rome.glob("*.zip")), qgis.folder)
    place = product.places(7128, 100, 100)
    dem, extent = level_dem(qgis.folder / "dem.tif", place, 100), extent_around(place, 0.002)
    path = prepare(qgis, product, DEM=dem, EXTENT=extent, QUANTITY=1, NOISE=noise)["OUTPUT"]
    apart = np.linalg.norm(centres_of(path) - converted(place[:2], 4326, epsg_of(path)), axis=-1)
    theirs = read(rome / f"peers/otb_sigma0_noise{int(not noise)}.tif")[128, 50]
    assert read(path)[apart < 40].mean() == pytest.approx(theirs, rel=0.015)


@pytest.mark.parametrize("resolution", [10, 30])
@pytest.mark.parametrize("slope", [0, 15, -20])
def test_flattening_and_local_incidence_are_the_closed_form(qgis, slope, resolution):
    product = plain(qgis.folder)
    dem, distance = ridge(qgis, product, lambda s: np.tan(np.radians(slope)) * s.clip(-900, 900))
    results = prepare(qgis, product, "*", RESOLUTION=resolution, **dem)
    power, local = read(results["OUTPUT"]), incidence_of(product) - slope
    middle = (np.abs(distance(results["OUTPUT"])) < 500) & np.isfinite(power[0])
    assert middle.sum() > 1000
    errors = 10 * np.log10(power[:, middle] / (0.1 * np.tan(np.radians(local))))
    assert np.abs(errors).max() < 0.05
    np.testing.assert_allclose(read(results["INCIDENCE"])[middle], local, atol=0.1)
    assert not read(results["MASK"])[middle].any()
    assert not qgis.warnings


def test_a_wall_lies_over_the_ground_before_it_and_shades_that_behind(qgis):
    product = plain(qgis.folder)
    dem, distance = ridge(qgis, product, lambda s: 400.0 * (np.abs(s) < 700))
    results = prepare(qgis, product, "MASK", **dem)
    mask, s, tangent = (
        read(results["MASK"]),
        distance(results["MASK"]),
        np.tan(np.radians(incidence_of(product))),
    )
    expected = 2 * (np.abs(s + 700) < 400 / tangent) + ((s > 700) & (s < 700 + 400 * tangent))
    is_clear = (mask != 255) & (
        ndimage.maximum_filter(expected, 9) == ndimage.minimum_filter(expected, 9)
    )
    assert {*mask[is_clear]} == {0, 1, 2}
    assert (mask == expected)[is_clear].all()
    assert (np.isnan(read(results["OUTPUT"])[0]) == (mask > 0)).all()


def test_dates_align_and_carry_what_is_known(qgis):
    paths = [
        prepare(qgis, plain(qgis.folder, **options), RESOLUTION=30)["OUTPUT"]
        for options in ({}, {"start": datetime(2024, 1, 19, 17), "first_line": 77})
    ]
    assert "100 m higher or lower" in qgis.warnings
    for dataset in map(gdal.Open, paths):
        assert np.mod(dataset.GetGeoTransform(), 30).tolist() == [0] * 6
        assert [dataset.GetRasterBand(n).GetDescription() for n in (1, 2)] == ["VV", "VH"]
    assert epsg_of(paths[0]) == 32633
    assert np.nanmedian(read(paths[0])) == pytest.approx(0.1 * 0.6215, rel=0.01)
    qgis.run("detectchange", BEFORE=paths[0], AFTER=paths[1])
    assert "without resampling" in qgis.log
    assert "2024-01-19" in qgis.log


def test_slices_leave_no_seam(qgis):
    ramp = np.linspace(0.05, 0.3, 300)[:, None]
    halves = [
        plain(qgis.folder, ramp[n : n + 150], shape=(150, 360), first_line=n).folder
        for n in (150, 0)
    ]
    (qgis.folder / "whole").mkdir()
    whole = read(prepare(qgis, plain(qgis.folder / "whole", ramp))["OUTPUT"])
    for given in (halves, qgis.folder):
        np.testing.assert_allclose(read(prepare(qgis, given)["OUTPUT"]), whole, rtol=0.015)
    other = plain(qgis.folder, start=datetime(2024, 1, 19, 17)).folder
    assert "not slices of one pass" in qgis.refusal("preparesentinel1", INPUT=[*halves, other])


def test_every_form_of_a_product(qgis, random):
    product = plain(qgis.folder, random.gamma(4, 0.03, SHAPE))
    expected = read(prepare(qgis, product)["OUTPUT"])

    def check(given):
        np.testing.assert_array_equal(read(prepare(qgis, given)["OUTPUT"]), expected)

    check(product.folder / "manifest.safe")
    for image in [*product.folder.glob("measurement/*")]:
        gdal.Translate(str(image.with_stem(f"{image.stem}-cog")), str(image), format="COG")
        image.unlink()
    check(product)
    for table in [*product.folder.glob("annotation/**/*.xml")]:
        table.rename(table.with_stem(f"{table.stem}-cog"))
    check(product.zipped())


def test_border_noise_goes_and_dark_water_stays(qgis, random):
    product = made_up(qgis.folder)
    counts = counts_of(np.where(np.arange(360) > 250, 1e-4, 0.1) + np.zeros(SHAPE))
    counts *= np.sqrt(random.gamma(4.4, 1 / 4.4, SHAPE))
    counts[:, :10] = 0
    clean = read(
        prepare(qgis, product.write([(0, 0, np.where(np.arange(360) < 50, 0, counts))]))["OUTPUT"]
    )
    counts[:, 10:50] = random.rayleigh(6, (300, 40))
    found = read(prepare(qgis, product.write([(0, 0, counts)]))["OUTPUT"])
    assert (np.isfinite(found) & np.isnan(clean)).mean() < 0.001
    assert np.isfinite(found).sum() > 0.98 * np.isfinite(clean).sum()


def test_noise_is_removed_without_bias(qgis, random):
    product = made_up(qgis.folder)
    product.write([(0, 0, counts_of(1e-3) * np.sqrt(random.gamma(4.4, 1 / 4.4, SHAPE)))])
    removed, floored, kept = (
        read(prepare(qgis, product, QUANTITY=3, NOISE=n)["OUTPUT"]) for n in range(3)
    )
    assert np.nanmean(removed) == pytest.approx(1e-3, rel=0.04)
    assert np.nanmin(removed) < 0 < np.nanmin(floored)
    assert np.nanmean(kept) == pytest.approx(1e-3 + 900 / 500**2, rel=0.02)


@needs_geoid
def test_every_form_of_a_dem(qgis):
    product = made_up(qgis.folder).write([spot(150, 180)])
    place = product.places(150, 180, 500)
    x, y = converted(place[:2], 4326, 3035)

    def off(dem, **options):
        found = prepare(
            qgis, product, DEM=dem, EXTENT=extent_around(place, 0.003), QUANTITY=3, **options
        )
        return metres_off(found["OUTPUT"], place)

    def tile(name, left, height, epsg=3035, **options):
        corner = x + left, 30, 0, y + 3000, 0, -30
        return write(
            qgis.folder / name, np.full((200, 100), height, np.float32), corner, epsg, **options
        )

    (qgis.folder / "tiles").mkdir()
    tiles = [tile(f"tiles/{left}.tif", left, 500 - GEOID) for left in (-3000, 0)]
    assert off(tiles) < 2
    assert off(qgis.folder / "tiles") < 2
    assert off(tiles, HEIGHTS=2) > 50
    assert off(level_dem(qgis.folder / "ellipsoid.tif", place, 500)) < 0.5
    newer = tile("newer.tif", -1500, 500 - GEOID)
    gdal.Translate(str(qgis.folder / "egm08.tif"), str(newer), outputSRS="EPSG:3035+3855")
    assert off(qgis.folder / "egm08.tif") < 3
    assert "EGM2008" in qgis.log


def test_a_missing_geoid_is_never_ignored(qgis, monkeypatch):
    from sar_change_plugin.io.reading import geoid

    monkeypatch.setattr(geoid, "_FILES", {})
    product = plain(qgis.folder)
    dem = ridge(qgis, product, lambda s: 0 * s)[0]["DEM"]
    assert "no geoid is installed" in qgis.refusal(
        "preparesentinel1", INPUT=product.folder, DEM=dem
    )
    prepare(
        qgis,
        product,
        DEM=dem,
        GEOID=level_dem(qgis.folder / "geoid.tif", product.places(0, 0, 0), 31),
    )
    assert "31 m above" in qgis.log
    prepare(qgis, product, **ridge(qgis, product, lambda s: np.where(s < 600, np.nan, 0))[0])
    assert "No geoid is installed" in qgis.warnings


@pytest.mark.parametrize(("height", "is_sea"), [(0, True), (600, False)])
@needs_geoid
def test_ground_that_the_dem_lacks(qgis, height, is_sea):
    product = made_up(qgis.folder, height=height).write(
        [(0, 0, np.full(SHAPE, 100)), spot(150, 100)]
    )
    dem, _ = ridge(qgis, product, lambda s: np.where(s < 600, np.nan, height - 150))
    results = prepare(qgis, product, "MASK", **dem)
    assert metres_off(results["OUTPUT"], product.places(150, 100, GEOID if is_sea else height)) < 3
    assert not (read(results["MASK"]) % 255).any()
    assert ("lacks" in qgis.warnings) != is_sea


@pytest.mark.parametrize(("longitude", "crs"), [(180, None), (15, "EPSG:4326"), (15, "EPSG:3857")])
def test_other_places_and_crss(qgis, longitude, crs):
    middle = made_up(qgis.folder / "first", longitude=longitude).places(150, 180, 200)
    shift = (longitude - middle[0] + 180) % 360 - 180
    product = plain(qgis.folder, longitude=longitude + shift)
    dem = level_dem(qgis.folder / "dem.tif", product.places(150, 180, 200), 200)
    power = read(prepare(qgis, product, DEM=dem, CRS=crs)["OUTPUT"])
    np.testing.assert_allclose(
        power[np.isfinite(power)],
        0.1 * np.tan(np.radians(incidence_of(plain(qgis.folder / "b")))),
        rtol=0.02,
    )
    assert np.isfinite(power[0]).sum() > 0.9 * np.prod(SHAPE)


def test_a_precise_orbit(qgis):
    product = made_up(qgis.folder).write([spot(150, 180)])

    def orbit(late, mission="Sentinel-1A", day=7):
        vectors = [
            {
                "UTC": f"UTC={(datetime(2024, 1, day, 17) + timedelta(seconds=n)).isoformat()}",
                **dict(zip(("X", "Y", "Z", "VX", "VY", "VZ"), state_at(n - late).ravel())),
            }
            for n in range(-600, 600, 10)
        ]
        header = {"Fixed_Header": {"Mission": mission}}
        content = {
            "Earth_Explorer_Header": header,
            "Data_Block": {"List_of_OSVs": {"OSV": vectors}},
        }
        (path := qgis.folder / "orbit.EOF").write_text(as_xml({"Earth_Explorer_File": content}))
        return path

    for late, metres in ((0, 0), (4 * 1.47e-3, 40)):
        found = prepare(qgis, product, ORBIT=orbit(late))["OUTPUT"]
        assert metres_off(found, product.places(150, 180, 200)) == pytest.approx(metres, abs=1)
    for wrong, words in (
        ({"mission": "Sentinel-1B"}, "Sentinel-1B"),
        ({"day": 9}, "does not cover"),
    ):
        assert words in qgis.refusal(
            "preparesentinel1", INPUT=product.folder, ORBIT=orbit(0, **wrong)
        )


def test_refusals(qgis):
    product = plain(qgis.folder)

    def refusal(given=product.folder, **options):
        return qgis.refusal("preparesentinel1", INPUT=given, **options)

    far = np.array([20.0, 50.0])
    assert "extent does not overlap" in refusal(EXTENT=extent_around(far, 0.01))
    assert "DEM far does not overlap" in refusal(DEM=level_dem(qgis.folder / "far.tif", far, 0))
    assert "(DEM)" in refusal(QUANTITY=4)
    assert "no Sentinel-1 GRD" in refusal(qgis.raster(np.ones((9, 9))))
    image = next(product.folder.glob("measurement/*-vv-*"))
    image.write_bytes((whole := image.read_bytes())[:-9000])
    assert "truncated" in refusal()
    image.write_bytes(whole)
    product.annotations[0].write_text(
        (text := product.annotations[0].read_text()).replace("GRD", "SLC")
    )
    assert "SLC product" in refusal()
    product.annotations[0].write_text(text + " " * 2**25)
    assert "over 32 MB" in refusal()
    product.annotations[0].write_text(text)
    archive = product.zipped()
    archive.write_bytes(archive.read_bytes()[:-300])
    assert "truncated" in refusal(archive)
    assert "truncated" in qgis.refusal("mapwater", INPUT=archive)


def test_damaged_files_are_read_or_refused(qgis, random):
    from qgis.core import QgsProcessingException

    def attempt(given):
        try:
            return bool(prepare(qgis, given, RESOLUTION=20))
        except QgsProcessingException as error:
            assert "Traceback" not in str(error)
            return False

    product, outcomes = plain(qgis.folder, shape=(40, 40)), []
    for file in [*product.folder.glob("annotation/**/*-vv-*.xml")] * 25:
        text = file.read_text()
        spans = [one.span() for one in re.finditer(r"(?<=>)[^<]+|<\w+>", text)]
        start, end = spans[int(len(spans) * random.random() ** 0.5)]
        junk = random.choice(["", "0", "-1", "1e11", "nan", "9 9", "é", "<a>", "&x;", "1e-300"])
        file.write_text(text[:start] + junk + text[end:])
        outcomes.append(attempt(product))
        file.write_text(text)
    whole = (archive := product.zipped()).read_bytes()
    for _ in range(40):
        content = np.frombuffer(whole, np.uint8).copy()
        content[random.integers(len(whole), size=2)] = random.integers(256, size=2)
        archive.write_bytes(content.tobytes())
        outcomes.append(attempt(archive))
    assert 0.02 < np.mean(outcomes) < 0.7


def test_two_zips_and_an_extent_give_a_flood_map(qgis, random):
    is_flood = np.zeros(SHAPE, bool)
    is_flood[110:190, 130:230] = True

    def download(day, is_wet):
        product = made_up(qgis.folder, start=datetime(2024, 1, day, 17))
        beta0 = np.where(is_wet, [[[0.012]], [[0.002]]], [[[0.2]], [[0.05]]])
        speckle = np.sqrt(random.gamma(4.4, 1 / 4.4, beta0.shape))
        return product.write([(0, 0, counts_of(beta0) * speckle)])

    before, after = download(7, is_flood & False), download(19, is_flood)
    middle, inner = after.places(150, 180, 200), after.places(*np.nonzero(is_flood), 200)
    options = {
        "EXTENT": extent_around(middle, 0.01),
        "DEM": level_dem(qgis.folder / "dem.tif", middle, 200),
    }
    pair = {"BEFORE": before.zipped(), "AFTER": after.zipped()}
    for algorithm, inputs in (
        ("mapflood", pair),
        ("detectchange", pair),
        ("mapwater", {"INPUT": pair["AFTER"]}),
    ):
        path = qgis.run(algorithm, **inputs, **options)["OUTPUT"]
        assert not qgis.warnings
        found, corner = read(path), gdal.Open(path).GetGeoTransform()[::3]
        columns, rows = np.abs(converted(inner[:, :2], 4326, 32633) - corner).T.astype(int) // 10
        truth = np.zeros(found.shape, bool)
        truth[rows, columns] = True
        assert max(found.shape) < 240
        assert kappa(found, ndimage.binary_closing(truth)) > 0.93
    (qgis.folder / "tiles").mkdir()
    dem = gdal.Open(str(options["DEM"]))
    for name, left in (("west", 0), ("east", half := dem.RasterXSize // 2)):
        gdal.Translate(
            str(qgis.folder / f"tiles/{name}.tif"), dem, srcWin=[left, 0, half, dem.RasterYSize]
        )
    plainly = {"EXTENT": options["EXTENT"].partition(" [")[0], "DEM": qgis.folder / "tiles"}
    assert kappa(qgis.pixels("mapwater", INPUT=pair["AFTER"], **plainly), found) > 0.99
    flattened = prepare(qgis, pair["BEFORE"], **options)["OUTPUT"]
    qgis.run("detectchange", BEFORE=flattened, AFTER=pair["AFTER"], EXTENT=options["EXTENT"])
    assert "Prepare all dates alike" in qgis.warnings
    assert "is needed here" in qgis.refusal("preparesentinel1", INPUT=pair["AFTER"], DEM=flattened)
    assert not [*qgis.folder.glob(".*")]
