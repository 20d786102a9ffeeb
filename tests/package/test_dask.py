import re

import dask.array
import numpy as np
import pytest
from dask.distributed import Client

from sar_change_plugin.core.simulation.backscatter import flood_pair
from scripts.headless import ROOT
from scripts.rasters import read


@pytest.fixture(scope="module")
def recipes():
    names = {"__name__": "__main__"}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/dask.md").read_text(), re.DOTALL):
        exec(block, names)
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None):
        yield names


def test_the_recipes_give_what_the_plugin_gives(qgis, recipes, random):
    scenes = [flood_pair((150, 170), 4, random)[:2] for _ in range(3)]
    chunked = dask.array.from_array(scenes[0][0], chunks=(64, 50))
    expected = qgis.pixels("leefilter", INPUT=qgis.raster(scenes[0][0]), LOOKS=4)
    np.testing.assert_allclose(recipes["despeckle"](chunked).compute(), expected, 1e-6)
    names = [[str(qgis.folder / f"{n}{date}.npy") for date in "ab"] for n in range(3)]
    for name, image in zip(np.ravel(names), np.concatenate(scenes)):
        np.save(name, image)
    for found, (before, after) in zip(recipes["map_all"](names), scenes):
        expected = qgis.pixels("detectchange", BEFORE=qgis.raster(before), AFTER=qgis.raster(after))
        np.testing.assert_array_equal(found, expected)


def test_the_other_examples_find_their_change(recipes, examples, tmp_path):
    assert recipes["darker"].sum() == pytest.approx(50 * 50, rel=0.05)
    pair = examples / "flood_before.tif", examples / "flood_after.tif"
    expected = (read(examples / "flood_truth.tif") > 0).mean()
    assert recipes["changed_share"](*pair, tmp_path / "a.tif") == pytest.approx(expected, rel=0.1)
