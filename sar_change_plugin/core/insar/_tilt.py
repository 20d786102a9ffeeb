"""Tells the even fringes of an unflattened pair from those of motion."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..rasters import Raster, read
from ..statistics import densest
from ..tiling import Runner, Window
from .ramps import spectrum_at, strongest_rate, unit

_CELLS, _SIDES = 8, (16, 128)
_LEAST_PEAK = 25  # times the mean power; noise reaches about 12
_COMMONEST_SHARE, _MOST_OF_THE_SCENE = 0.4, 0.7
_DENSE_FRINGES, _DENSE_RATE = 5, 0.5  # across the scene; radians per pixel


class Tilt(NamedTuple):
    """rates: radians per row and per column. fringes: across the scene, along its longer run."""

    rates: tuple[float, float] = (0.0, 0.0)
    fringes: float = 0.0

    @property
    def is_flat_earth(self) -> bool:
        """Ground seldom tilts so much, and so evenly, between two dates."""
        return self.fringes >= _DENSE_FRINGES or max(map(abs, self.rates)) > _DENSE_RATE


def common_tilt(reference: Raster, secondary: Raster, runner: Runner) -> Tilt:
    """The fringes that most of the scene shares. A bowl's run every way, or lie in one part."""
    size = np.array(reference.shape)
    sides = np.minimum(np.clip(size // _CELLS, *_SIDES), size)
    starts = (np.unique(np.linspace(0, room, _CELLS).astype(int)) for room in size - sides)
    tops, lefts = (own.tolist() for own in starts)
    cells = [Window(t, t + int(sides[0]), x, x + int(sides[1])) for t in tops for x in lefts]

    def rate_in(cell: Window) -> tuple[float, float] | None:
        block = unit(np.nan_to_num(read(reference, cell) * read(secondary, cell).conj()))
        rates = strongest_rate([block])
        peak = np.abs(spectrum_at(block, *-np.array(rates)[:, None])) ** 2
        return rates if peak > _LEAST_PEAK * max(np.count_nonzero(block), 1) else None

    rates = np.array(list(filter(None, runner.each(rate_in, cells))))
    if not rates.size:
        return Tilt()
    middle = np.angle(np.exp(1j * rates).sum(axis=0))
    rates = middle + np.angle(np.exp(1j * (rates - middle)))
    common = np.array([np.median(densest(own, _COMMONEST_SHARE)) for own in rates.T])
    if np.mean(rates @ common > common @ common / 2) < _MOST_OF_THE_SCENE:
        return Tilt()
    return Tilt((common[0], common[1]), float(np.max(np.abs(common) * size) / (2 * np.pi)))
