"""Three-pass differential interferometry (Chamundeeswari 2009, §6.3)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._effort import HEAVY, LIGHT
from .._text import tr
from ..errors import InputError
from ..rasters import Lazy, Raster, coordinates, filled, stacked, windowed
from ..sampling import sample_pixels
from ..tiling import Runner, Window
from .coherence import estimate, mean_coherence, products
from .ramps import Ramp, fringe_rate
from .survey import Orbits, Survey
from .unwrapping import Method, Unwrapped, unwrap

EXTRA_BYTES_PER_PIXEL = 20  # beyond unwrapping: the first pair's result is held meanwhile


@dataclass(frozen=True)
class ThreePass:
    """On the multilooked grid. `topography` is the whole topographic phase, ramp and all.

    survey: None without orbits.
    mean_coherences: of the topographic and of the deformation pair, masked ground included.
    """

    deformation: Unwrapped
    topography: Lazy
    survey: Survey | None = None
    mean_coherences: tuple[float, float] = (np.nan, np.nan)


def noise_gain(topography_baseline: float, deformation_baseline: float) -> float:
    """The factor by which errors of the topographic pair enter the displacement."""
    if topography_baseline == 0:
        raise InputError(
            tr(
                "The topographic pair has no baseline, so it cannot measure the terrain. Give its "
                "perpendicular baseline in metres, or choose another pair."
            )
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
    orbits: Orbits | None = None,
) -> ThreePass:
    """The deformation pair's phase, less the topographic pair's scaled by their baselines.

    baselines: perpendicular, of the topographic and of the deformation pair.
    scaled: False subtracts the phase as it is, as published, which needs equal baselines.
    orbits: with their parallel baselines, the phase that those leave is taken out too.

    Flat-earth phase scales with the baseline just as terrain does. So the ramp that is taken off
    to unwrap the first pair is taken off the second in the same proportion, and no more: a ramp
    fitted to the second pair would take real deformation with it.
    """
    noise_gain(*baselines)
    ratio = baselines[1] / baselines[0] if scaled else 1.0
    fitting, first, second = runner.split(LIGHT, HEAVY, HEAVY)
    rates = np.array(fringe_rate(reference, topography_secondary, fitting))
    if orbits:
        rates[1] = orbits.unaliased(rates[1], baselines[0])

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

    def with_ramp(tile: np.ndarray, window: Window) -> np.ndarray:
        rows, columns = np.ogrid[window.top : window.bottom, window.left : window.right]
        return tile + rates[0] * looks[0] * rows + rates[1] * looks[1] * columns

    def measured_terrain() -> tuple[np.ndarray, float]:
        found = solved(flattened(topography_secondary, 1), first)
        return found.phase, float(np.nanmean(found.coherence))

    # Its gaps carry over, so an island of this pair is an island of the result too.
    terrain, coherence = measured_terrain()
    topography = windowed(with_ramp, terrain, located=True)
    expected, survey = windowed(lambda tile: np.float32(ratio) * tile, terrain), None
    if orbits:
        survey = Survey(
            orbits, baselines, topography, reference.shape[1], looks[1], runner.silent()
        )
        if scaled and any(orbits.parallels):
            expected = windowed(np.add, expected, survey.unscalable_phase())
    terms = flattened(deformation_secondary, ratio)
    everywhere = estimate(_less(terms, filled(expected, 0)), window, follow_slopes=True).coherence
    coherences = coherence, mean_coherence(everywhere, runner.silent())
    return ThreePass(solved(_less(terms, expected), second), topography, survey, coherences)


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


def _less(terms: Raster, phase: Raster) -> Lazy:
    """The bands of `products` with a phase taken out."""

    def turn(tile: np.ndarray, angles: np.ndarray) -> np.ndarray:
        turned = (tile[0] + 1j * tile[1]) * np.exp(-1j * angles)
        return np.array([turned.real, turned.imag, tile[2], tile[3]])

    return windowed(turn, terms, phase, bands=4)
