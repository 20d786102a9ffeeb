"""A histogram's inner loop, twice as fast as `numpy.bincount` on clipped positions."""

from __future__ import annotations

import numpy as np

from . import _stand_ins
from ._jit import kernel_or


@kernel_or(_stand_ins.counts)
def counts(values: np.ndarray, start: float, per_unit: float, bins: int) -> np.ndarray:
    result = np.zeros(bins, np.int64)
    for value in values:
        if np.isfinite(value):
            result[int(min(max((value - start) * per_unit, 0), bins - 1))] += 1
    return result
