"""A large scene is swept in strips, which leave no trace in the result and little on disk."""

import os
import tempfile

import numpy as np
import pytest

from sar_change_plugin.core.change import _polarisation
from sar_change_plugin.core.change.detect import detect_change
from sar_change_plugin.core.tiling import Runner
from tests.support import with_holes


@pytest.fixture
def restless_pair(random):
    """Fields that vary more and more down the scene, so that each strip has its own thresholds."""
    fields = np.kron(random.normal(size=(150, 8)), np.ones((16, 16)))
    spread = 1.2 + np.sin(np.arange(len(fields)) / 60)[:, None]
    before, after = np.float32(random.gamma(8, 1 / 8, (2, *fields.shape)))
    return [with_holes(before, random, 0.001)], [after * np.float32(10 ** (fields * spread / 8))]


@pytest.mark.parametrize("tile_size", [50, 128])
def test_strips_change_nothing(monkeypatch, restless_pair, tile_size):
    whole = detect_change(*restless_pair, Runner(4096), sizes=False)
    monkeypatch.setattr(_polarisation, "_TILES_IN_A_STRIP", 1)
    swept = detect_change(*restless_pair, Runner(tile_size), sizes=False, keeps_change=False)
    assert len(whole.patches.pixels) > 10
    assert swept.thresholds == whole.thresholds
    np.testing.assert_array_equal(swept.counts, whole.counts)
    np.testing.assert_array_equal(swept.classes, whole.classes)
    np.testing.assert_array_equal(swept.change_db, whole.change_db)


@pytest.mark.parametrize(("keeps_change", "least", "most"), [(True, 7, 7), (False, 1, 4)])
def test_bytes_on_disk_for_each_pixel(monkeypatch, restless_pair, keeps_change, least, most):
    files, opener = [], tempfile.TemporaryFile

    def noted(**options):
        files.append(os.dup((file := opener(**options)).fileno()))
        return file

    monkeypatch.setattr(tempfile, "TemporaryFile", noted)
    monkeypatch.setattr(_polarisation, "_TILES_IN_A_STRIP", 1)
    detect_change(*restless_pair, Runner(128), sizes=False, keeps_change=keeps_change)
    size = sum(os.fstat(file).st_size for file in files)
    list(map(os.close, files))
    assert least <= size / restless_pair[0][0].size <= most
