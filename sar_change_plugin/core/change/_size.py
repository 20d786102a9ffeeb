"""The size of a change, which denoising shrinks, measured again on the plain ratio."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._jit import kernel, kernel_or
from . import _stand_ins

HALO = 3
_ALIKE_DB = 4.0
_APART_DB = 1000.0  # between the two sides of an outline


def change_size(change: np.ndarray, plain: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """The mean plain change of the neighbours that are on the pixel's side of the outline, and
    whose denoised change is like its own."""
    guide = change + np.float32(_APART_DB) * np.sign(marks)
    return _guided_mean(np.pad(plain, HALO), np.pad(guide, HALO, constant_values=np.nan))


@kernel_or(partial(_stand_ins.guided_mean, halo=HALO, alike=_ALIKE_DB))
def _guided_mean(values: np.ndarray, guide: np.ndarray) -> np.ndarray:
    height, width = values.shape[0] - 2 * HALO, values.shape[1] - 2 * HALO
    means = np.zeros((height, width), np.float32)
    counts = np.empty(width, np.float32)
    for row in range(height):
        own, sums = guide[row + HALO, HALO:], means[row]
        counts[:] = 0
        for y in range(row, row + 2 * HALO + 1):
            for x in range(2 * HALO + 1):
                _add_alike(sums, counts, own, guide[y, x:], values[y, x:])
        sums /= counts
    return means


@kernel
def _add_alike(
    sums: np.ndarray, counts: np.ndarray, own: np.ndarray, other: np.ndarray, values: np.ndarray
) -> None:
    for x in range(len(sums)):
        is_alike, value = abs(other[x] - own[x]) < np.float32(_ALIKE_DB), values[x]
        sums[x] += value if is_alike else np.float32(0)
        counts[x] += np.float32(1) if is_alike else np.float32(0)
