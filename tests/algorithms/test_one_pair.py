"""`coherence`, `unwrap` and `displacement` with their defaults."""

import numpy as np
import pytest

from benchmarks.insar import wrong_cycles
from sar_change_plugin.core.simulation import insar
from sar_change_plugin.core.simulation.stacks import bowl
from scripts.rasters import read
from tests.products import C_BAND
from tests.stacks import rms

SHAPE = (220, 260)
COLUMNS = np.indices(SHAPE)[1]


def error_of_the_chain(qgis, random, motion, fringes=0.0, **options):
    first = insar.scatterers(SHAPE, random)
    phase = -4 * np.pi / (1000 * C_BAND) * motion + fringes * COLUMNS
    second = insar.secondary_of(first, 0.75, phase, random)
    pair = {"REFERENCE": qgis.raster(first), "SECONDARY": qgis.raster(second)}
    formed = qgis.run("coherence", "INTERFEROGRAM", **pair, **options)
    warnings = qgis.warnings
    unwrapped = qgis.run("unwrap", INPUT=formed["INTERFEROGRAM"], COHERENCE=formed["OUTPUT"])
    results = qgis.run("displacement", INPUT=unwrapped["OUTPUT"])
    return read(results["OUTPUT"]) - motion, warnings


@pytest.mark.parametrize("fringes", [0, 0.6])
@pytest.mark.parametrize("place", [(0.5, 1, 0.15), (0, 0, 0.25), (0.5, 0, 0.22), (0.5, 0.5, 0.12)])
def test_a_bowl_comes_back_wherever_it_lies(qgis, random, place, fringes):
    errors, _ = error_of_the_chain(qgis, random, -100 * bowl(SHAPE, *place), fringes)
    assert rms(errors) < (3 if fringes else 1.5)


def test_a_tilt_is_kept_and_remarked_on_unless_its_removal_is_asked_for(qgis, random):
    motion = -60 * COLUMNS / SHAPE[1]
    errors, warnings = error_of_the_chain(qgis, random, motion)
    assert np.nanstd(errors) < 1
    assert "About 2.2 fringes" in warnings
    assert np.nanstd(error_of_the_chain(qgis, random, motion, FLATTEN=0)[0] + motion) < 1


def test_the_steepest_pair_of_mexico_city(qgis, data):
    folder, name = data / "insar/s1-mexico-city-stack", "20180106_20180518.tif"
    inputs = {"INPUT": folder / "wrapped" / name, "COHERENCE": folder / "coherence" / name}
    for method in (0, 1):
        found = qgis.pixels("unwrap", METHOD=method, **inputs)
        assert wrong_cycles(found, read(folder / "ref_unwrapped" / name)) < 0.001
