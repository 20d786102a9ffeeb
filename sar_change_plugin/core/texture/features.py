"""The nine texture measures of Chamundeeswari (2009, §3.2.1)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from .._checks import check_window
from .._jit import kernel
from .._lanes import load, starts, store, where
from .._logarithm import quick_decibels
from .._text import tr
from ..errors import InputError
from ..radiometry import dark_floor
from ..rasters import Lazy, Raster, windowed
from ..tiling import Runner
from ._measures import WAVELET_HALO, brightest, db4_components, mean_and_variance, semivariance

WAVELETS = ("db4 approximation", "db4 horizontal", "db4 vertical", "db4 diagonal")
FEATURES = ("mean", "variance", "semivariogram", "lacunarity", "rank fill ratio", *WAVELETS)
_BASIC = ("mean", "variance", *WAVELETS)
FEATURE_SETS = (  # Table 3.3, I to VIII
    ("mean", "variance"),
    WAVELETS,
    ("mean", *WAVELETS),
    _BASIC,
    (*_BASIC, "lacunarity"),
    (*_BASIC, "semivariogram"),
    (*_BASIC, "rank fill ratio"),
    FEATURES,
)
MAX_WINDOW = 31  # ranking a window costs the fourth power of its side


def texture_features(
    intensity: Raster,
    window: int,
    runner: Runner,
    *,
    names: Sequence[str] = FEATURES,
    in_db: bool = True,
) -> Lazy:
    """A band for each of `names`.

    Lacunarity and the rank fill ratio are ratios of power, so they always use intensity.
    """
    measure, halo = _measurer(intensity, window, runner, names, in_db)
    return windowed(measure, intensity, halo=halo, bands=len(names))


def _measurer(
    intensity: Raster, window: int, runner: Runner, names: Sequence[str], in_db: bool
) -> tuple[Callable[[np.ndarray], list[np.ndarray]], int]:
    """The function of a tile behind `texture_features`, and its halo."""
    check_window(window, largest=MAX_WINDOW)
    if not names or set(names) - set(FEATURES):
        raise InputError(
            tr("Choose one or more of these features: {features}.").format(
                features=", ".join(FEATURES)
            )
        )
    floor, wanted = dark_floor(intensity, runner), set(names)

    def measure(power: np.ndarray) -> list[np.ndarray]:
        values = quick_decibels(power, floor) if in_db else power
        found = {}
        if wanted & {"mean", "variance", "semivariogram"}:
            found["mean"], found["variance"] = mean_and_variance(values, window)
        if "semivariogram" in wanted:
            found["semivariogram"] = semivariance(values, found["variance"], window)
        if wanted & {"lacunarity", "rank fill ratio"}:
            found["lacunarity"], found["rank fill ratio"] = _power_ratios(
                np.maximum(power, 0), window
            )
        if wanted & set(WAVELETS):
            found.update(zip(WAVELETS, db4_components(values)))
        return [found[name] for name in names]

    return measure, max(window // 2, WAVELET_HALO)


def unit_of(name: str, in_db: bool) -> str:
    if name in ("lacunarity", "rank fill ratio"):
        return ""
    return ("dB" if in_db else "intensity") + "²" * (name in ("variance", "semivariogram"))


def _power_ratios(power: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    """Lacunarity (eq. 3.4) and the rank fill ratio (eq. 3.5). All zeros count as flat."""
    mean, lacunarity = mean_and_variance(power, window)
    fill, share = brightest(power, window)
    _to_ratios(lacunarity, fill, mean, share)
    return lacunarity, fill


@kernel
def _to_ratios(
    variances: np.ndarray, tops: np.ndarray, means: np.ndarray, shares: np.ndarray
) -> None:
    for row in range(len(means)):
        for x in starts(means.shape[1]):
            mean, share = load(means, row, x), load(shares, row, x)
            store(variances, row, x, where(mean == 0, 1, 1 + load(variances, row, x) / mean / mean))
            store(tops, row, x, where(mean == 0, share, share * load(tops, row, x) / mean))
