import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from sar_change_plugin.core.patches import find_patches
from sar_change_plugin.core.tiling import Runner


@given(st.integers(0, 99), st.integers(2, 40))
def test_patches_equal_scipys_across_any_seams(seed, tile_size):
    random = np.random.default_rng(seed)
    classes, values = random.choice([0, 1, 1, 1, 2], (23, 31)), random.random((23, 31))
    found = find_patches(np.float32([classes, values]), Runner(tile_size))
    numbers = np.asarray(found.numbers)
    assert ((numbers < 0) == (classes == 0)).all()
    for kind in (1, 2):
        labels, count = ndimage.label(classes == kind)
        assert count == (found.classes == kind).sum()
        for label in range(1, count + 1):
            [number] = set(numbers[labels == label])
            assert found.pixels[number] == (labels == label).sum()
            assert np.isclose(found.sums[0, number], values[labels == label].sum())
