"""The change in one polarisation, judged against its own noise."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._effort import GLANCE, HEAVY, LIGHT
from ..rasters import Lazy, Raster, stacked, windowed
from ..sampling import sample_pixels
from ..tiling import Runner, Window
from . import _outline, _size
from ._baseline import ENOUGH_DATES, WINDOW, Baseline
from ._clutter import MOST_FOR_DARKNESS_DB, REACH, Thresholds
from ._packed import Packed
from ._ratio import BRIGHTNESS, DENOISED, PLAIN, commonest_change, measure_ratio
from ._tuning import Tuning

_QUIET_DB = 1.5
_TILES_IN_A_STRIP = 100


class Polarisation:
    """denoised, plain: the change in dB, less `offset_db`. marks: see `_outline.outline`.

    The marks are right in a strip of the scene once `advance` has come `REACH` rows beyond it.
    """

    def __init__(
        self,
        before: Raster,
        after: Raster,
        first_strip: Window,
        runner: Runner,
        tuning: Tuning,
        sensitivity: float,
        normalise: bool,
        baseline: Baseline | None = None,
    ) -> None:
        """With a baseline, `before` should be what is usual in it."""
        fitting, denoising, centring, judging = runner.split(GLANCE, HEAVY, GLANCE, GLANCE)
        ratio = measure_ratio(before, after, fitting, tuning, normalise)
        layers = self._layers = Packed(ratio.layers, runner)
        layers.files.fill(denoising, first_strip)
        sample = sample_pixels(
            stacked(layers.band(DENOISED), layers.band(PLAIN)), centring, blocks=64
        )
        commonest = commonest_change(sample[:, 0])
        self.noise_db, self.offset_db = ratio.noise_db, commonest if normalise else 0.0
        self.denoised = layers.band(DENOISED, less=self.offset_db)
        self.plain = layers.band(PLAIN, less=self.offset_db + _plain_bias(*(sample - commonest).T))
        self.thresholds = Thresholds(
            self.denoised, layers.band(BRIGHTNESS), ratio.noise_db, judging, tuning
        )
        limits, self._bottom = self.thresholds.limits, first_strip.bottom
        if baseline:
            limits = _by_own_scatter(limits, baseline, ratio.noise_db)

        def outline(change: np.ndarray, own: np.ndarray, least: np.ndarray) -> np.ndarray:
            least = least if sensitivity == 1 else least / np.float32(sensitivity)
            clear = _outline.CLEAR_DB / sensitivity
            return _outline.outline(change, own, least, ratio.noise_db, clear, tuning.edge_share)

        self.marks = windowed(outline, self.denoised, self.plain, limits, halo=_outline.HALO)

    def advance(self, bottom: int, runner: Runner) -> None:
        """To the end of a row of tiles."""
        denoising, judging = runner.split(HEAVY, LIGHT)
        self._layers.files.fill(denoising, Window(self._bottom, bottom, 0, self.marks.shape[1]))
        self.thresholds.measure(bottom, judging)
        self._bottom = bottom

    def release(self, row: int) -> None:
        """Give up the room on disk that the marks from this row on can do without."""
        self._layers.files.release(row - _outline.HALO)

    def size_db(self, marks: Raster) -> Lazy:
        return windowed(_size.change_size, self.denoised, self.plain, marks, halo=_size.HALO)


def strips(shape: Sequence[int], side: int) -> list[Window]:
    """Whole rows of tiles, enough in each to keep the threads busy."""
    height, width = shape
    rows = side * max(-(REACH // -side), _TILES_IN_A_STRIP * side // width)
    return [Window(top, min(top + rows, height), 0, width) for top in range(0, height, rows)]


def _by_own_scatter(limits: Raster, baseline: Baseline, noise_db: float) -> Lazy:
    """In place of the region's clutter or, from few dates, beside it."""
    sigmas, speckle = np.float32(baseline.sigmas), np.float32((noise_db / WINDOW) ** 2)
    stands_alone = len(baseline.dates) >= ENOUGH_DATES

    def raised(tile: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        least = np.minimum(tile[1], np.float32(MOST_FOR_DARKNESS_DB)) if stands_alone else tile[0]
        own = sigmas * np.sqrt(np.maximum(scatter**2 - speckle, 0))
        return np.array([np.where(scatter > 0, np.maximum(least, own), tile[0]), tile[1]])

    return windowed(raised, limits, baseline.scatter, bands=2)


def _plain_bias(denoised: np.ndarray, plain: np.ndarray) -> float:
    """The mean logarithm of speckle depends on its looks, which the dates need not share."""
    quiet = np.abs(denoised) < _QUIET_DB
    return float(np.mean(plain[quiet] - denoised[quiet])) if quiet.any() else 0.0
