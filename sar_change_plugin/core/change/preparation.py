"""The despeckling and the logarithms that the published change methods start from."""

from __future__ import annotations

import numpy as np

from ..radiometry import without_zeros
from ..rasters import Raster, shared, windowed
from ..speckle import estimate_looks, lee_filter
from ..tiling import Runner
from .log_ratio import softened


def prepared_pair(
    before: Raster, after: Raster, runner: Runner, *, lee_window: int, floor: bool, logs: bool
) -> list[Raster]:
    """Two intensities, ready to compare.

    lee_window: 0 for no filter. Each date's looks are estimated.
    floor: add the small floor of `softened`. Without it, zeros alone are raised, to `dark_floor`.
    logs: take natural logarithms.
    """
    brief = runner.silent()
    dates: list[Raster] = [before, after]
    if lee_window:
        dates = [lee_filter(date, lee_window, estimate_looks(date, brief)) for date in dates]
    if floor:
        dates = list(softened(dates[0], dates[1], brief))
    else:
        dates = [without_zeros(date, brief) for date in dates]
    return [shared(windowed(np.log, date) if logs else date) for date in dates]
