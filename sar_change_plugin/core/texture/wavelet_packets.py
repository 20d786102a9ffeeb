"""Texture from four-band wavelet packets (Chamundeeswari 2009, §4.2.2 to §4.2.5)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby, product

import numpy as np

from .._box import bell_mean, box_sum, quotient, valid_counts, zeroed
from .._checks import check_window
from .._effort import HEAVY, LIGHT
from .._filters import bridged, correlate, unbridged
from .._jit import kernel
from .._point_targets import without_point_targets
from ..radiometry import to_decibels
from ..rasters import Lazy, Raster, stacked, windowed
from ..sampling import sample_blocks
from ..tiling import Runner

# A sub-band is the path of (down, across) filter numbers that leads to it.
SubBand = tuple[tuple[int, ...], ...]

MAX_ESTIMATOR = 31
_CHILDREN = list(product(range(4), repeat=2))
_REACH = 4 + 14  # of the filters of level 1 and level 2
_SMOOTH = 0.001  # the thesis's limit for "no texture"
_BACKSCATTER_OFFSET = -100.0  # keeps eq. 4.3's backscatter apart from texture, which is positive
_LOG_FLOOR_DB = 0.01


def filter_bank() -> np.ndarray:
    """Four orthonormal linear-phase filters of eight taps, from low-pass to high-pass.

    The thesis prints none. Such banks have one free angle; π/7 separates the bands well.
    """
    a, b = 0.25 - np.array([np.cos(np.pi / 7), np.sin(np.pi / 7)]) / np.sqrt(8)
    c, d = 0.5 - b, 0.5 - a
    halves = np.array([[a, b, c, d], [-b, -a, d, c], [-b, a, d, -c], [a, -b, c, -d]])
    return np.hstack([halves, halves[:, ::-1] * [[1], [-1], [1], [-1]]])


_FILTERS = np.float32(filter_bank() / 2)  # halved, because nothing is decimated


@dataclass(frozen=True)
class Packets:
    """The sub-bands of an image that hold enough energy to matter.

    As `published`, backscatter replaces texture where there is next to none (eq. 4.3). Otherwise
    it is a band of its own, and texture is on a logarithmic scale.

    intensity: if given, this is decomposed in place of `decibels`.
    others: named features, such as other polarisations, that follow the sub-bands as they are.
    """

    decibels: Raster
    sub_bands: tuple[SubBand, ...]
    published: bool
    intensity: Raster | None = None
    others: Mapping[str, Raster] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        paths = ("/".join(f"{a}{b}" for a, b in sub_band) for sub_band in self.sub_bands)
        own = ["backscatter"] * (not self.published) + [f"sub-band {path}" for path in paths]
        return [*own, *self.others]

    @property
    def levels(self) -> np.ndarray:
        """Of each band of `features`; backscatter counts as level 1."""
        depths = [len(path) for path in self.sub_bands]
        return np.array([1] * (not self.published) + depths + [1] * len(self.others))

    def only(self, bands: Sequence[int]) -> Packets:
        """With just these bands of `features`, and the backscatter band and `others`."""
        first = int(not self.published)
        kept = tuple(path for n, path in enumerate(self.sub_bands, first) if n in bands)
        return replace(self, sub_bands=kept)

    def features(self, estimators: tuple[int, int], smoothing: int) -> Lazy:
        """A band for each of `names`. `estimators` are the windows for level 1 and level 2."""
        for window in estimators:
            check_window(window, "A local estimator", largest=MAX_ESTIMATOR)
        check_window(smoothing, "The smoothing window", smallest=1)

        count = len(self.names) - len(self.others)

        def measure(tile: np.ndarray) -> np.ndarray:
            bands = np.empty((count, *tile.shape), np.float32)
            if not self.published:
                bands[0] = bell_mean(tile, smoothing)
            targets = bands[int(not self.published) :]
            for target, (path, band) in zip(targets, _decompose(tile, self.sub_bands)):
                texture = _mean_deviation(band, estimators[len(path) - 1])
                if self.published:
                    texture = np.where(texture < _SMOOTH, band + _BACKSCATTER_OFFSET, texture)
                else:
                    texture = np.log(texture + np.float32(_LOG_FLOOR_DB))
                target[:] = bell_mean(texture, smoothing)
            return bands

        halo = 2 * _REACH + max(estimators) // 2 + smoothing
        image = self.decibels if self.intensity is None else self.intensity
        return stacked(windowed(measure, image, halo=halo, bands=count), *self.others.values())


def significant_packets(
    intensity: Raster,
    runner: Runner,
    *,
    parent_share: float = 0.03,
    level_share: float = 0.02,
    published: bool = False,
    in_db: bool | None = None,
) -> Packets:
    """Keep the sub-bands with over these shares of their parent's and their level's energy.

    Energy is the mean absolute value (eq. 4.1). In dB, whose zero is arbitrary, it is taken about
    the scene's mean.

    in_db: by default, intensity as published (the σ⁰ of eq. 1.1) and otherwise dB.
    """
    sampling, *measuring = runner.split(LIGHT, LIGHT, HEAVY)
    decibels = to_decibels(intensity, runner)
    in_db = not published if in_db is None else in_db
    judged = intensity if published else without_point_targets(intensity, runner)
    blocks = sample_blocks(
        to_decibels(judged, runner) if in_db else judged, sampling, count=16, side=256
    )
    if in_db:
        mean = np.nanmean(np.concatenate([block.ravel() for block in blocks]), dtype=float)
        blocks = [block - np.float32(mean) for block in blocks]
    energy: dict[SubBand, float] = {(): float(sum(np.nansum(np.abs(b)) for b in blocks))}
    parents: list[SubBand] = [()]
    kept: list[SubBand] = []
    for part in measuring:
        level = [(*parent, child) for parent in parents for child in _CHILDREN]
        energies = np.sum(list(part.each(partial(_energies, paths=level), blocks)), axis=0)
        energy.update(zip(level, energies))
        parents = [
            path
            for path in level
            if energy[path] > max(parent_share * energy[path[:-1]], level_share * energies.sum())
        ] or [level[int(np.argmax(energies))]]
        kept += parents
    return Packets(decibels, tuple(sorted(kept)), published, None if in_db else intensity)


def _energies(block: np.ndarray, paths: Sequence[SubBand]) -> list[float]:
    return [float(np.nansum(np.abs(band))) for _, band in _decompose(block, paths)]


def _decompose(tile: np.ndarray, paths: Sequence[SubBand]) -> Iterator[tuple[SubBand, np.ndarray]]:
    padded = bridged(tile, _REACH)
    for first, family in groupby(paths, lambda path: path[0]):
        parent = _filtered(padded, first, 1)
        for path in family:
            band = parent if len(path) == 1 else _filtered(parent, path[1], 4)
            yield path, unbridged(band, tile)


def _filtered(band: np.ndarray, filters: tuple[int, ...], gap: int) -> np.ndarray:
    return correlate(band, _FILTERS[filters[0]], _FILTERS[filters[1]], gap)


@kernel
def _mean_deviation(band: np.ndarray, window: int) -> np.ndarray:
    """Eq. 4.2: the mean absolute difference from the window's own mean."""
    height, width = band.shape
    radius = window // 2
    counts = valid_counts(band, window, window)
    means = quotient(box_sum(zeroed(band), window, window), counts, band)
    result = np.zeros((height, width), np.float32)
    for row in range(height):
        for source in range(max(row - radius, 0), min(row + radius + 1, height)):
            for shift in range(-radius, radius + 1):
                start = max(-shift, 0)
                total, mean = result[row, start:], means[row, start:]
                values = band[source, start + shift :]
                x = 0
                while x < width - abs(shift):
                    deviation = abs(values[x] - mean[x])
                    total[x] += deviation if deviation == deviation else np.float32(0)
                    x += 1
        x = 0
        while x < width:
            result[row, x] = result[row, x] / counts[row, x] + band[row, x] * 0
            x += 1
    return result
