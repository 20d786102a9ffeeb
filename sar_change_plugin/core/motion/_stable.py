"""Which ground stands still, and which pixel of it is the best reference."""

from __future__ import annotations

import numpy as np

from ..statistics import densest
from ._fitting import MAD_TO_SIGMA, least_squares, least_trimmed
from ._sample import Lattice
from ._solver import Solution

GOOD_QUALITY = 0.7  # of temporal coherence, as MintPy has it

_SURELY_STILL = 0.4  # the share of the ground that the first fit must explain
_SIGMAS, _TIMES_USUAL_SCATTER = 2.5, 2.5
_FRINGE_WINDOW, _FRINGE_SHARE = 7, 0.25
_LEAST_PIXELS = 30


def trusted(found: Solution) -> np.ndarray:
    """The solved pixels of good quality or, if those are few, the better half."""
    quality = np.nan_to_num(found.quality, nan=-1)
    return quality >= min(GOOD_QUALITY, np.median(quality[found.is_solved]))


def still_ground(found: Solution, basis: np.ndarray, lattice: Lattice) -> np.ndarray:
    """The trusted pixels whose rate the basis explains, without the fringe of those that move."""
    usable, rate = trusted(found), found.rate
    if usable.sum() < _LEAST_PIXELS:
        return usable
    terms = least_trimmed(basis[:, usable], rate[usable], _SURELY_STILL)
    scatter = found.trend.off_trend.std(axis=0)
    is_restless = scatter > _TIMES_USUAL_SCATTER * np.median(scatter[usable]) + 1e-3
    still = usable
    for _ in range(3):
        left = lattice.smoothed(np.where(usable, rate - terms @ basis, np.nan), 3)
        # The rising side alone gives the noise where ground sinks, and the other where it rises.
        sides = [side for side in (left[left >= 0], -left[left <= 0]) if side.size]
        spread = MAD_TO_SIGMA * min(np.median(side) for side in sides)
        moves = np.where(usable, (np.abs(left) > _SIGMAS * spread + 1e-4) | is_restless, np.nan)
        calm = (moves == 0) & (lattice.smoothed(moves, _FRINGE_WINDOW) < _FRINGE_SHARE)
        if calm.sum() < _LEAST_PIXELS:
            break
        still, terms = calm, least_squares(basis, rate[None], np.float64(calm)[None])[0]
    return still


def best_reference(found: Solution, coherence: np.ndarray | None, lattice: Lattice) -> int:
    """The index of a clean, coherent pixel that moves most like the commonest ground."""
    usable = trusted(found)
    rate = lattice.smoothed(np.where(usable, found.rate, np.nan), 3)
    commonest = densest(rate[usable], 0.25)
    alike = usable & (rate >= commonest[0]) & (rate <= commonest[-1])
    series = found.trend.series
    distance = (series - np.median(series[:, alike], axis=1, keepdims=True)).std(axis=0)
    merits = [found.trend.is_seen.sum(axis=0), -np.abs(found.cycles).sum(axis=0), found.quality]
    if coherence is not None:
        merits.append((coherence * found.valid).mean(axis=0))
    for merit in merits:
        alike &= merit >= np.median(merit[alike]) - 1e-3
    return int(np.flatnonzero(alike)[np.argmin(distance[alike])])
