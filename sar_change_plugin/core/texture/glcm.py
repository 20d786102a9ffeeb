"""Measures of the grey-level co-occurrence matrix (Haralick, Shanmugam and Dinstein 1973)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._checks import check_window
from .._text import tr
from ..errors import InputError
from ..radiometry import decibels
from ..rasters import Lazy, Raster, windowed
from ..sampling import sample_pixels
from ..tiling import Runner
from ._cooccurrence import Matrices

MEASURES = (
    "contrast",
    "dissimilarity",
    "homogeneity",
    "energy",
    "entropy",
    "correlation",
    "mean",
    "variance",
    "cluster shade",
    "cluster prominence",
)
DIRECTIONS = (0, 45, 90, 135)  # degrees, anticlockwise from along a row
_STEPS = {0: (0, 1), 45: (-1, 1), 90: (1, 0), 135: (1, 1)}
_MOST_LEVELS, _LONGEST_OFFSET = 256, 50
_NUDGE = 1e-4  # of a level: whole decibels lie on its border, and rounding would scatter them


def grey_limits(
    intensity: Raster,
    runner: Runner,
    *,
    in_db: bool = True,
    minimum: float | None = None,
    maximum: float | None = None,
) -> tuple[float, float]:
    """`minimum` and `maximum`; for one that is None, the 2nd or 98th percentile of a sample."""
    if minimum is not None and maximum is not None:
        return minimum, maximum
    values = sample_pixels(intensity, runner.silent(), blocks=64)
    if in_db:
        values = decibels(values[values > 0])
    low, high = map(float, np.percentile(values, [2, 98])) if values.size else (0.0, 0.0)
    if high <= low:  # a flat image
        high = low + (1 if in_db else abs(low) or 1)
    return low if minimum is None else minimum, high if maximum is None else maximum


def glcm_texture(
    intensity: Raster,
    window: int,
    limits: tuple[float, float],
    *,
    levels: int = 32,
    offset: int = 1,
    directions: Sequence[int] = DIRECTIONS,
    measures: Sequence[str] = MEASURES,
    in_db: bool = True,
) -> Lazy:
    """A band for each of `measures`, from one symmetric matrix of all `directions` together.

    limits: in dB or intensity, divided evenly into levels from 0. The end levels take the rest.
    offset: from each pixel of the window to its partner, in rows or columns or both.
    """
    check_window(window)
    _check(limits, levels, offset, directions, measures)
    steps = offset * np.array([_STEPS[direction] for direction in sorted(set(directions))])
    low, high = limits

    def measure(power: np.ndarray) -> np.ndarray:
        values = np.asarray(decibels(power) if in_db else power, np.float64)
        grey = np.clip((values - low) * (levels / (high - low)) + _NUDGE, 0, levels - 1)
        grey[np.isnan(grey)] = -1
        found = _measured(Matrices(grey.astype(np.int16), levels, steps, window), set(measures))
        return np.array([found[name] for name in measures], np.float32)

    return windowed(measure, intensity, halo=window // 2 + offset, bands=len(measures))


def _measured(matrices: Matrices, wanted: set[str]) -> dict[str, np.ndarray]:
    """At least the wanted measures. Most follow from the moments of i − j and i + j."""
    mean_of, found = matrices.mean_of, {}
    gap, total = np.abs(matrices.first - matrices.second), matrices.first + matrices.second
    spreads = wanted & {"variance", "correlation"}
    clusters = wanted & {"cluster shade", "cluster prominence"}
    if spreads or "contrast" in wanted:
        found["contrast"] = mean_of(gap**2)
    if "dissimilarity" in wanted:
        found["dissimilarity"] = mean_of(gap)
    if "homogeneity" in wanted:
        found["homogeneity"] = mean_of(1 / (1 + gap**2))
    if wanted & {"energy", "entropy"}:
        found["energy"], found["entropy"] = matrices.energy_and_entropy()
    if spreads or clusters or "mean" in wanted:
        centre = mean_of(total)
        found["mean"] = centre / 2
    if spreads or clusters:
        square = centre * centre
        spread = mean_of(total**2) - square
    if spreads:
        both = spread + found["contrast"]
        found["variance"] = both / 4
        found["correlation"] = (spread - found["contrast"]) / np.where(both > 0, both, 1)
    if clusters:
        shade = found["cluster shade"] = mean_of(total**3) - centre * (3 * spread + square)
        lower_orders = 4 * centre * shade + square * (6 * spread + square)
        found["cluster prominence"] = np.maximum(mean_of(total**4) - lower_orders, 0)
    return found


def _check(
    limits: tuple[float, float],
    levels: int,
    offset: int,
    directions: Sequence[int],
    measures: Sequence[str],
) -> None:
    if not 0 < limits[1] - limits[0] < np.inf:
        raise InputError(
            tr(
                "The grey levels would run from {low:g} to {high:g}. Give a minimum under "
                "the maximum, both in the scale that is divided into levels, or leave both empty."
            ).format(low=limits[0], high=limits[1])
        )
    if not 2 <= levels <= _MOST_LEVELS:
        raise InputError(
            tr("The grey levels must number from 2 to {most_levels}, not {levels}.").format(
                most_levels=_MOST_LEVELS, levels=levels
            )
        )
    if not 1 <= offset <= _LONGEST_OFFSET:
        raise InputError(
            tr("The offset must be from 1 to {longest_offset} pixels, not {offset}.").format(
                longest_offset=_LONGEST_OFFSET, offset=offset
            )
        )
    if not directions or set(directions) - set(DIRECTIONS):
        raise InputError(tr("Choose one or more of these directions: 0, 45, 90 and 135 degrees."))
    if not measures or set(measures) - set(MEASURES):
        raise InputError(
            tr("Choose one or more of these measures: {measures}.").format(
                measures=", ".join(MEASURES)
            )
        )
