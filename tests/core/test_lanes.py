"""Lanes do what NumPy does, compiled or not, and keep within their images."""

from itertools import product

import numba
import numpy as np
import pytest

from sar_change_plugin.core import _lanes as lanes
from sar_change_plugin.core._lanes import (
    any_of,
    larger,
    load,
    load_or,
    root,
    smaller,
    starts,
    store,
    where,
)
from sar_change_plugin.core._logarithm import logarithm, quick_decibels


def moved(source, target, rows, columns):
    for row in range(-2, len(source) + 2):
        for x in starts(source.shape[1] + 40):
            store(target, row + rows, x - 20 + columns, load_or(source, row, x - 20, -1))


def formula(first, second):
    result, flagged = np.empty_like(first), False
    for row in range(len(first)):
        for x in starts(first.shape[1]):
            a, b = load(first, row, x), load(second, row, x)
            mixed = larger(a, b) * 2 - smaller(b, 0.5) / root(abs(a) + 1)
            mixed += lanes.full(3)
            store(result, row, x, where((a > b) & ~(a >= 1) | (b <= -1) | (a == b), mixed, 1 - a))
            flagged |= any_of(a < -9)
    return result, flagged


FORMS = {one: (one, numba.njit(one)) for one in (moved, formula)}


def test_nothing_beyond_the_edge_is_read_or_written(random):
    for function, width in product(FORMS[moved], [*range(1, 50), 650]):
        for rows, columns in random.integers(-2, 3, (12, 2)) * (1, 9):
            source, target = random.random((2, 3, 4, width), np.float32)
            before = target.copy()
            function(source[1], target[1], int(rows), int(columns))
            framed = np.pad(source[1], 20, constant_values=-1)
            np.testing.assert_array_equal(
                target[1], framed[20 - rows :, 20 - columns :][:4, :width]
            )
            np.testing.assert_array_equal(target[::2], before[::2])


@pytest.mark.parametrize("has_outlier", [False, True])
def test_the_arithmetic_is_that_of_float32(random, has_outlier):
    a, b = np.float32(random.normal(size=(2, 9, 41)))
    a[2, ::3], b[3, ::2], b[4], a[8, 40] = np.nan, np.nan, a[4], -10 * has_outlier
    mixed = np.where(a > b, a, b) * 2 - np.fmin(b, 0.5) / np.sqrt(abs(a) + 1) + 3
    expected = np.where((a > b) & (a < 1) | (b <= -1) | (a == b), mixed, 1 - a)
    for function in FORMS[formula]:
        found, flagged = function(a, b)
        np.testing.assert_array_equal(found, expected)
        assert flagged == has_outlier


@pytest.mark.parametrize("image", [np.ones((3, 40)), np.ones((3, 40), np.float32)[:, ::2]])
def test_other_images_are_refused(image):
    with pytest.raises(numba.TypingError):
        FORMS[formula][1](image, image)


def test_logarithms(random):
    values = np.float32(10 ** random.uniform(-37, 38, (7, 37)))
    values[0, :4] = np.nan, 1, np.sqrt(2), np.sqrt(0.5)
    np.testing.assert_allclose(logarithm(values, 2.0), 2 * np.log(values, dtype=float), 3e-7)
    values[1, :2] = 0, -1
    expected = 10 * np.log10(np.maximum(values, 1e-9), dtype=float)
    np.testing.assert_allclose(quick_decibels(values, 1e-9), expected, 3e-7)
