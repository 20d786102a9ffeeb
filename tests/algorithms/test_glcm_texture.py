import numpy as np
import pytest
from osgeo import gdal

from scripts.rasters import read


@pytest.mark.parametrize(
    ("domain", "limits", "gap"), [(0, (-25, -5), 5), (1, (0.005, 0.205), 4)], ids=["dB", "power"]
)
def test_stripes_in_given_limits(qgis, domain, limits, gap):
    stripes = np.float32(np.tile([0.01, 0.01, 0.1, 0.1], (12, 4)))
    settings = {
        "INPUT": qgis.raster(stripes),
        "SCALE": 1,
        "DOMAIN": domain,
        "LEVELS": 10,
        "OFFSET": 2,
        "MEASURES": [4, 0],
        **dict(zip(("MINIMUM", "MAXIMUM"), limits)),
    }
    results = qgis.run("glcmtexture", DIRECTIONS=[0], **settings)
    assert (results["MINIMUM_USED"], results["MAXIMUM_USED"]) == limits
    np.testing.assert_allclose(read(results["OUTPUT"])[:, 6, 6], [1, gap**2])
    dataset = gdal.Open(results["OUTPUT"])
    assert [dataset.GetRasterBand(n).GetDescription() for n in (1, 2)] == ["entropy", "contrast"]
    assert not qgis.pixels("glcmtexture", DIRECTIONS=[2], **settings)[1].any()


def test_the_limits_are_recorded_and_checked(qgis, cases):
    inputs = cases["glcmtexture"].written(qgis)
    dataset = gdal.Open(qgis.run("glcmtexture", **inputs)["OUTPUT"])
    high = np.percentile(10 * np.log10(cases["glcmtexture"].images["INPUT"]), 98)
    assert float(dataset.GetMetadataItem("SAR_CHANGE_MAXIMUM_USED")) == pytest.approx(high, 1e-4)
    assert "minimum under the maximum" in qgis.refusal("glcmtexture", MINIMUM=high + 1, **inputs)


def test_limits_that_miss_the_image_are_warned_of(qgis, cases):
    image = cases["glcmtexture"].written(qgis)
    for limits, misses in (((0, 255), True), ((-25, 0), False)):
        qgis.run("glcmtexture", MINIMUM=limits[0], MAXIMUM=limits[1], **image)
        assert ("no texture" in qgis.warnings) == misses
