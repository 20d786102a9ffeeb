import numpy as np
import pytest
from osgeo import gdal

from sar_change_plugin.core.errors import InputError
from sar_change_plugin.core.simulation.backscatter import flood_pair
from sar_change_plugin.core.tiling import Runner
from sar_change_plugin.io.crs import crs_of_epsg
from sar_change_plugin.io.grid import ControlPoint, Grid
from sar_change_plugin.io.reading.alignment import align, interpolated
from sar_change_plugin.io.reading.image import Image
from scripts.rasters import UTM, read, write
from tests.support import Lines, kappa


def image(pixels, transform=UTM, epsg=32633, **fields):
    grid = Grid(*pixels.shape, transform, crs_of_epsg(epsg) if transform else "")
    return Image(pixels, grid, "image", **fields)


def test_another_crs_is_resampled_as_gdal_does(tmp_path, random):
    source = write(
        tmp_path / "a.tif",
        np.float32(random.random((150, 170))),
        (14.999, 1e-4, 0, 45.152, 0, -1e-4),
        4326,
    )
    other = Image(read(source), Grid.of(gdal.Open(str(source))), "other")
    log = Lines()
    first, second = align([image(np.ones((200, 200), np.float32)), other], log)
    x, y = first.grid.transform[::3]
    bounds = x, y - 10 * first.grid.rows, x + 10 * first.grid.columns, y
    expected = gdal.Warp(
        "",
        str(source),
        format="MEM",
        dstSRS="EPSG:32633",
        outputBounds=bounds,
        xRes=10,
        yRes=10,
        dstNodata=np.nan,
        errorThreshold=0,
    ).ReadAsArray()
    assert np.isclose(Runner(50).compute(second.raster), expected, equal_nan=True).mean() > 0.97
    assert 100 < first.grid.rows < 200
    assert "resampled" in log[0]
    assert "overlap" in log[1]


def test_finer_backscatter_is_averaged_and_finer_classes_are_not(random):
    fine, transform = np.float32(random.integers(1, 9, (20, 20))), (UTM[0], 5, 0, UTM[3], 0, -5)
    first = image(np.ones((10, 10), np.float32))
    averaged = align([first, image(fine, transform, is_backscatter=True)], Lines())[1].raster
    np.testing.assert_allclose(averaged, fine.reshape(10, 2, 10, 2).mean(axis=(1, 3)))
    np.testing.assert_array_equal(
        align([first, image(fine, transform)], Lines())[1].raster, fine[1::2, 1::2]
    )


def test_complex_data_is_never_resampled():
    slc = np.ones((9, 9), np.complex64)
    with pytest.raises(InputError, match="Coregister"):
        align([image(slc), image(slc, (UTM[0] + 4, *UTM[1:]))], Lines())


def test_pictures_may_differ_by_a_row_but_not_by_much():
    def picture(rows):
        return image(np.ones((rows, 50), np.float32), None)

    log = Lines()
    assert align([picture(50), picture(49)], log)[0].grid.shape == (49, 50)
    assert "top left corners" in log[0]
    with pytest.raises(InputError, match="differ in size"):
        align([picture(50), picture(30)], log)


def test_raw_scenes_whose_control_points_disagree_are_refused():
    def raw(shift):
        points = tuple(ControlPoint(x + shift, -y, 0, x, y) for x in (0, 9) for y in (0, 9))
        return Image(np.ones((9, 9), np.float32), Grid(9, 9, gcps=points), "raw")

    assert align([raw(0), raw(0.1)], Lines())[1].grid == raw(0).grid
    with pytest.raises(InputError, match="Warp both"):
        align([raw(0), raw(5)], Lines())


def test_a_reprojected_date_shows_no_change_along_its_border(qgis, random):
    before, after, truth = flood_pair((300, 300), 4, random)
    warped = qgis.folder / "warped.tif"
    gdal.Warp(str(warped), str(qgis.raster(after)), dstSRS="EPSG:32632")
    found = qgis.pixels("detectchange", BEFORE=qgis.raster(before), AFTER=warped)
    assert (found == 255).mean() < 0.02
    assert kappa(found[found != 255], truth[found != 255]) > 0.93


def test_real_scenes_that_do_not_overlap(qgis, data):
    first, _, third = sorted(data.glob("exports/pyrosar*/*.tif"))
    assert "does not overlap" in qgis.refusal("detectchange", BEFORE=first, AFTER=third)


@pytest.mark.parametrize("step", [3, 10, 47])
def test_a_slope_stays_a_slope_when_interpolated(step):
    def plane(size, pixel, shift):
        rows, columns = (np.indices((size, size)) + 0.5) * pixel - shift
        return np.float32(0.3 * rows - 0.1 * columns)

    transform = (UTM[0] - 104, step, 0, UTM[3] + 104, 0, -step)
    source, expected = image(plane(900 // step, step, 104), transform), plane(60, 10, 0)
    found = np.asarray(interpolated(source, image(expected), Lines()))
    np.testing.assert_allclose(found, expected, atol=1e-3)
