"""A first run does without compiling, and gives what later runs give."""

import sys

import numpy as np
import pytest

from sar_change_plugin.core.change.detect import detect_change
from sar_change_plugin.core.simulation.backscatter import flood_pair
from sar_change_plugin.core.tiling import Runner
from tests.support import with_holes


def twins():
    modules = [
        one for name, one in sys.modules.items() if name.startswith("sar_change_plugin.core")
    ]
    return [(m, n, f) for m in modules for n, f in vars(m).items() if hasattr(f, "stand_in")]


@pytest.mark.parametrize("seed", range(3))
def test_every_stand_in_agrees_with_its_kernel(monkeypatch, seed):
    import sar_change_plugin.core._counting  # noqa: F401

    random, called = np.random.default_rng(seed), set()
    before, after = (
        with_holes(one, random, 0.002) for one in flood_pair((150, 170), 4**seed, random)[:2]
    )
    after[100:104, 20:24] *= 300

    def compared(twin):
        def call(*arguments):
            copies = [one.copy() if isinstance(one, np.ndarray) else one for one in arguments]
            with np.errstate(all="ignore"):
                found = twin.stand_in(*copies)
            expected = twin.compiled(*arguments)
            pairs = zip(found, expected) if isinstance(expected, tuple) else [(found, expected)]
            for own, other in [(copies[0], arguments[0])] if expected is None else pairs:
                assert np.asarray(own).dtype == np.asarray(other).dtype, twin.__name__
                np.testing.assert_allclose(own, other, rtol=3e-7, err_msg=twin.__name__)
            called.add(twin.__name__)
            return expected

        return call

    found = twins()
    for module, name, twin in found:
        monkeypatch.setattr(module, name, compared(twin))
    found_change = detect_change([before], [after], Runner(64), pixel_areas=np.ones_like(before))
    assert np.asarray(found_change.classes).any()
    assert called == {twin.__name__ for _, _, twin in found}
