"""The nine texture measures of Chamundeeswari (2009, §3.2.1)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._checks import check_window
from .._text import tr
from ..errors import InputError
from ..radiometry import dark_floor, decibels
from ..rasters import Lazy, Raster, stack_of, windowed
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
    check_window(window, largest=MAX_WINDOW)
    if not names or set(names) - set(FEATURES):
        raise InputError(
            tr("Choose one or more of these features: {features}.").format(
                features=", ".join(FEATURES)
            )
        )
    floor, wanted = dark_floor(intensity, runner), set(names)

    def measure(power: np.ndarray) -> np.ndarray:
        values = decibels(power, floor) if in_db else power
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
        return stack_of([found[name] for name in names])

    return windowed(measure, intensity, halo=max(window // 2, WAVELET_HALO), bands=len(names))


def unit_of(name: str, in_db: bool) -> str:
    if name in ("lacunarity", "rank fill ratio"):
        return ""
    return ("dB" if in_db else "intensity") + "²" * (name in ("variance", "semivariogram"))


def _power_ratios(power: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    """Lacunarity (eq. 3.4) and the rank fill ratio (eq. 3.5). All zeros count as flat."""
    mean, variance = mean_and_variance(power, window)
    top, share = brightest(power, window)
    with np.errstate(divide="ignore", invalid="ignore"):
        lacunarity, fill = 1 + variance / mean / mean, share * top / mean
    black = mean == 0
    lacunarity[black], fill[black] = 1, share[black]
    return lacunarity, fill
