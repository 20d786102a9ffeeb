"""Three-pass differential interferometry (Chamundeeswari 2009, §6.3)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..rasters import Lazy, Raster, coordinates, stacked, windowed
from ..sampling import sample_pixels
from ..tiling import Runner, Window
from .coherence import estimate, products
from .ramps import Ramp, fringe_rate
from .unwrapping import Method, Unwrapped, unwrap

EXTRA_BYTES_PER_PIXEL = 20  # beyond unwrapping: the first pair's result is held meanwhile


@dataclass(frozen=True)
class ThreePass:
    """On the multilooked grid. `topography` is the whole topographic phase, ramp and all."""

    deformation: Unwrapped
    topography: Lazy


def noise_gain(topography_baseline: float, deformation_baseline: float) -> float:
    """The factor by which errors of the topographic pair enter the displacement."""
    if topography_baseline == 0:
        raise InputError(
            "The topographic pair has no baseline, so it cannot measure the terrain. Give its "
            "perpendicular baseline in metres, or choose another pair."
        )
    return abs(deformation_baseline / topography_baseline)


def three_pass(
    reference: Raster,
    topography_secondary: Raster,
    deformation_secondary: Raster,
    baselines: tuple[float, float],
    runner: Runner,
    *,
    window: tuple[int, int] = (7, 7),
    looks: tuple[int, int] = (1, 1),
    method: Method | None = None,
    min_coherence: float = 0.3,
    scaled: bool = True,
) -> ThreePass:
    """The deformation pair's phase, less the topographic pair's scaled by their baselines.

    baselines: perpendicular, of the topographic and of the deformation pair.
    scaled: False subtracts the phase as it is, as published, which needs equal baselines.

    Flat-earth phase scales with the baseline just as terrain does. So the ramp that is taken off
    to unwrap the first pair is taken off the second in the same proportion, and no more: a ramp
    fitted to the second pair would take real deformation with it.
    """
    noise_gain(*baselines)
    ratio = baselines[1] / baselines[0] if scaled else 1.0
    fitting, first, second = runner.split(1, 10, 10)
    rates = np.array(fringe_rate(reference, topography_secondary, fitting))

    def solved(terms: Raster, part: Runner) -> Unwrapped:
        found = estimate(terms, window, follow_slopes=True)
        count = float(np.prod([*window, *looks]))
        return unwrap(
            found.interferogram,
            found.coherence,
            part,
            looks=count,
            method=method,
            min_coherence=min_coherence,
        )

    def flattened(secondary: Raster, share: float) -> Raster:
        return products(reference, secondary, looks, Ramp.linear(reference.shape, *rates * share))

    def without_terrain(terms: np.ndarray, terrain: np.ndarray) -> np.ndarray:
        turned = (terms[0] + 1j * terms[1]) * np.exp(-1j * np.float32(ratio) * terrain)
        return np.array([turned.real, turned.imag, terms[2], terms[3]])

    # Its gaps carry over, so an island of this pair is an island of the result too.
    terrain = solved(flattened(topography_secondary, 1), first).phase
    terms = windowed(without_terrain, flattened(deformation_secondary, ratio), terrain, bands=4)

    def with_ramp(tile: np.ndarray, window: Window) -> np.ndarray:
        rows, columns = np.ogrid[window.top : window.bottom, window.left : window.right]
        return tile + rates[0] * looks[0] * rows + rates[1] * looks[1] * columns

    return ThreePass(solved(terms, second), windowed(with_ramp, terrain, located=True))


def terrain_phase(topography: Raster, flat_earth: np.ndarray | None, runner: Runner) -> Lazy:
    """Without the flat-earth phase of each column.

    If that is not known, the best-fitting plane goes instead, and with it any overall slope.
    """
    if flat_earth is None:
        sample = sample_pixels(stacked(coordinates(topography.shape), topography), runner).astype(
            float
        )
        sample -= sample.mean(axis=0)
        ramp = Ramp.linear(
            topography.shape, *np.linalg.lstsq(sample[:, :2], sample[:, 2], rcond=None)[0]
        )
    else:
        ramp = Ramp(np.zeros(topography.shape[0]), flat_earth)

    def flatten(tile: np.ndarray, window: Window) -> np.ndarray:
        _, down, across = window.key
        return tile - ramp.rows[down, None] - ramp.columns[across]

    return windowed(flatten, topography, located=True)
