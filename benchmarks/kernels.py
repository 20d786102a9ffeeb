"""Kernels on arrays in memory, beside the same formulas in scipy.ndimage."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Callable

import numpy as np
import pywt
from scipy import ndimage

from sar_change_plugin.core.insar.coherence import interfere
from sar_change_plugin.core.rasters import Raster
from sar_change_plugin.core.simulation.insar import scatterers
from sar_change_plugin.core.speckle import lee_filter
from sar_change_plugin.core.texture.features import texture_features
from sar_change_plugin.core.texture.mar import mar_texture
from sar_change_plugin.core.tiling import Runner

from .bench import Bench, print_table, seconds_of

_SHAPE = (8192, 8192)


def main(bench: Bench) -> None:
    header = [
        "Kernel on 8192 × 8192",
        "1 thread",
        "2 threads",
        "Gain",
        "scipy.ndimage",
        "Faster, on 1 and 2 threads",
    ]
    print_table("Kernels", header, _rows())


def _rows() -> Iterator[list[str]]:
    random = np.random.default_rng(0)
    first, second = (np.tile(scatterers((1024, 1024), random), (8, 8)) for _ in range(2))
    image = np.abs(first) ** 2
    yield _row(
        "Coherence 5 × 5",
        interfere(first, second, (5, 5)).coherence,
        partial(_coherence, first, second),
    )
    yield _row(
        "Nine texture features 5 × 5",
        texture_features(image, 5, Runner()),
        partial(_features, image),
    )
    yield _row("Lee filter 7 × 7", lee_filter(image, 7, 1))
    yield _row("MAR texture 7 × 7", mar_texture(image, 7, Runner()))


def _row(name: str, ours: Raster, peer: Callable[[], object] | None = None) -> list[str]:
    def stream(threads: int) -> None:
        """Each tile is dropped, as the plugin drops it once it is written."""
        list(Runner(threads=threads).map(lambda window: ours[window.key].shape, ours.shape))

    one, two = np.min(
        [[seconds_of(partial(stream, n), 1) for n in (1, 2)] for _ in range(2)], axis=0
    )
    row = [name, f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f}×"]
    if peer is None:
        return [*row, "", ""]
    # Beside scipy, which returns whole arrays, ours must fill whole arrays too.
    wholes = [seconds_of(partial(Runner(threads=n).compute, ours), 2) for n in (1, 2)]
    theirs = seconds_of(peer, 1)
    return [*row, f"{theirs:.1f} s", ", ".join(f"{theirs / whole:.1f}×" for whole in wholes)]


def _coherence(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    mean = partial(ndimage.uniform_filter, size=5)
    power = mean(np.abs(first) ** 2) * mean(np.abs(second) ** 2)
    return np.abs(mean(first * second.conj())) / np.sqrt(power)


def _features(power: np.ndarray) -> list[np.ndarray]:
    def moments(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean = ndimage.uniform_filter(values, 5)
        return mean, (ndimage.uniform_filter(values**2, 5) - mean**2) * (25 / 24)

    decibels, (level, spread) = 10 * np.log10(power), moments(power)
    squares = (ndimage.correlate1d(decibels, [1, 0, 0, 0, -1], axis) ** 2 for axis in (1, 0))
    semivariance = sum(ndimage.uniform_filter1d(s, 5, axis) for axis, s in enumerate(squares)) / 4
    filters = pywt.Wavelet("db4").filter_bank[:2]
    halves = [ndimage.convolve1d(decibels, taps, 0) for taps in filters]
    wavelets = [ndimage.convolve1d(half, taps, 1) for half in halves for taps in filters]
    fill = ndimage.maximum_filter(power, 5) / level / 25  # the brightest 5 % of 25 is one pixel
    return [*moments(decibels), semivariance, 1 + spread / level**2, fill, *wavelets]
