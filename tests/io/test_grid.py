import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal

from sar_change_plugin.core.tiling import Window
from sar_change_plugin.io._geometries import onto_pixels
from sar_change_plugin.io.areas import pixel_areas
from sar_change_plugin.io.crs import crs_of_epsg
from sar_change_plugin.io.grid import ControlPoint, Grid
from sar_change_plugin.io.reading.alignment import align
from sar_change_plugin.io.reading.image import Image
from tests.places import box, equal_area, reference, rpc_place, with_control_points, with_rpcs
from tests.support import Lines


def blank():
    return gdal.GetDriverByName("MEM").Create("", 80, 80)


def geographic(west, step=0.01):
    dataset = blank()
    dataset.SetGeoTransform((west, step, 0, 60, 0, -step))
    dataset.SetProjection(crs_of_epsg(4326))
    return Grid.of(dataset)


@pytest.mark.parametrize(
    ("epsg", "t"),
    [
        (4326, (10, 0.02, 0, 70, 0, -0.05)),
        (4326, (179, 0.02, 0.01, -60, 0.01, -0.05)),
        (4807, (1, 0.01, 0, 55, 0, -0.01)),
        (3857, (0, 5000, 0, 11e6, 0, -9000)),
        (3413, (-5e5, 4000, 0, 5e5, 0, -4000)),
        (32660, (7e5, 800, 300, 6e6, 300, -800)),
        (2263, (1e6, 30, 0, 2e5, 0, -30)),
    ],
)
def test_areas_match_an_equal_area_projection(epsg, t):
    areas = np.asarray(pixel_areas(Grid(300, 250, t, crs_of_epsg(epsg))), float)
    for top, bottom, left, right in [(0, 300, 0, 250), (3, 20, 200, 240), (290, 291, 7, 8)]:
        outline = box(left, top, right, bottom)
        outline.Segmentize(0.25)
        ring = outline.GetGeometryRef(0)
        for index, point in enumerate(ring.GetPoints()):
            ring.SetPoint_2D(index, *gdal.ApplyGeoTransform(t, *point[:2]))
        expected = equal_area(outline, reference(f"EPSG:{epsg}"))
        assert areas[top:bottom, left:right].sum() == pytest.approx(expected, rel=1e-4)


def test_the_whole_globe_and_grids_that_are_not_on_it():
    world = Grid(180, 360, (0, 1, 0, 90, 0, -1), crs_of_epsg(4326))
    assert np.asarray(pixel_areas(world), float).sum() == pytest.approx(510_065_622e6, rel=1e-4)
    assert pixel_areas(Grid(9, 9, (0, 1, 0, 0, 0, -1))) is None
    assert pixel_areas(Grid(9, 9, (5e5, 10, 0, 5e6, 0, -10), crs_of_epsg(4326))) is None


@pytest.mark.parametrize(
    ("west", "expected"),
    [(-280.7, 79.3), (350, -10), (180, -180), (179.7, 179.7), (-180.3, -180.3)],
)
def test_longitudes_come_into_range(west, expected):
    assert geographic(west).transform[0] == pytest.approx(expected)


@given(st.floats(-540, 540), st.integers(-2, 2), st.sampled_from(["map", "points", "rpcs"]))
def test_to_pixels_undoes_to_map_on_any_turn(west, turns, kind):
    if kind == "map":
        grid = geographic(west)
    else:
        grid = Grid.of((with_rpcs if kind == "rpcs" else with_control_points)(blank(), west))
    pixels = np.random.default_rng(0).uniform(0, 80, (2, 30))
    x, y = grid.to_map(*pixels)
    assert np.ptp(x) < 2
    assert np.abs(x).max() < 182
    np.testing.assert_allclose(grid.to_pixels(x + 360 * turns, y), pixels, atol=1e-3)


def test_two_conventions_align_across_the_antimeridian():
    pixels = np.tile(np.arange(80, dtype=np.float32), (80, 1))
    images = [Image(pixels, geographic(west), str(west)) for west in (179.6, -180.3)]
    first, second = (np.asarray(image.raster) for image in align(images, Lines()))
    np.testing.assert_array_equal(first, pixels[:, 10:])
    np.testing.assert_array_equal(second, pixels[:, :70])


def test_web_mercator_repeats_too():
    grid = Grid(9, 9, (20_037_000, 1000, 0, 0, 0, -1000), crs_of_epsg(3857))
    assert grid.pixel_at(-20_037_508.34 + 2000, -500) == (0, 2)


def test_boxes_and_rings_stay_whole():
    assert geographic(79).window_of(-180, -90, 180, 90).contains(Window(0, 80, 0, 80))
    assert geographic(179.6).window_of(179.7, 59.5, -179.9, 59.9) == Window(10, 50, 10, 50)
    across = onto_pixels(box(179.7, 59.9, -179.9, 59.5), geographic(179.6))
    assert across.GetEnvelope() == pytest.approx((10, 50, 10, 50))
    assert onto_pixels(box(-180, 90, 180, -90), geographic(79)).Contains(box(0, 0, 80, 80))


def test_long_edges_bend_on_a_curved_grid():
    ring = onto_pixels(box(19.9, 50.1, 20.1, 49.9), Grid.of(with_rpcs(blank())))
    assert ring.GetEnvelope()[0] == pytest.approx(20, abs=0.01)  # its corners are at 22


@given(st.integers(0, 30), st.integers(0, 30), st.integers(1, 7), st.integers(1, 7))
def test_rpcs_follow_cropping_and_multilooking(top, left, rows, columns):
    grid = Grid.of(with_rpcs(blank())).cropped(Window(top, 80, left, 80)).multilooked(rows, columns)
    place = np.ravel(grid.to_map(np.array([2.0]), np.array([3.0])))
    assert place == pytest.approx(rpc_place(left + 2 * columns, top + 3 * rows), abs=1e-7)


def test_control_points_that_fix_no_spline():
    places = [(0, 0), (9, 0), (0, 9), (9, 9)]
    points = [ControlPoint(100 + c, 50 - r, 0, c, r) for c, r in places]
    twice = Grid(9, 9, gcps=(*points, points[0]._replace(x=100.1)))
    assert twice.centre == pytest.approx((104.5, 45.5), abs=0.1)
    assert np.isfinite(Grid(9, 9, gcps=tuple(points[:2])).centre).all()


def test_a_real_scene_passes_through_its_control_points(data):
    grid = Grid.of(gdal.Open(str(data / "exports/s1_grd_raw_gcps/iw-vv.tiff")))
    x, y, _, columns, rows = np.array(grid.gcps).T
    np.testing.assert_allclose(grid.to_map(columns, rows), (x, y), atol=1e-7, rtol=0)
