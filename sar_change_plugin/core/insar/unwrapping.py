"""Phase unwrapping: the only step that holds a whole image in memory."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy import ndimage

from .._dependencies import require
from .._effort import HEAVY, LIGHT, MEDIUM
from .._text import tr
from ..errors import InputError, MissingDependency, NoValidPixels
from ..rasters import NODATA_CLASS, Lazy, Raster, common_size, windowed
from ..tiling import Runner
from ._least_squares import unwrap_least_squares, wrap
from ._noise import pure_noise
from ._steep import with_steep_ground_mended
from .masks import in_component
from .ramps import unit

_SMALLEST_COMPONENT = 50  # pixels; smaller specks are noise that passed the threshold by luck
_NOISY = 0.5  # coherence
_CHANCE = 2.0  # over the root of the looks: the most coherence that noise shows over an area
_LAST_COMPONENT = NODATA_CLASS - 1


class Method(Enum):
    LEAST_SQUARES = "weighted least squares"
    NETWORK_FLOW = "network flow"

    @classmethod
    def best_available(cls) -> Method:
        try:
            require("whirlwind")
        except MissingDependency:
            return cls.LEAST_SQUARES
        return cls.NETWORK_FLOW


BYTES_PER_PIXEL = {Method.LEAST_SQUARES: 130, Method.NETWORK_FLOW: 200}


@dataclass(frozen=True)
class Unwrapped:
    """phase: the input plus whole cycles; NaN where masked.
    components: 1 is the largest coherent area, 2 the next; 255 is masked. The number of cycles
    between two components is a guess.
    """

    phase: np.ndarray
    components: np.ndarray
    coherence: np.ndarray

    def tied_to(self, pixel: tuple[int, int]) -> Unwrapped:
        """With the component of `pixel` as number 1, and its phase within half a cycle of zero."""
        numbers = np.arange(256, dtype=np.uint8)
        numbers[1 : self.components[pixel]] += 1
        numbers[self.components[pixel]] = 1
        cycles = self.phase[pixel] - wrap(self.phase[pixel])
        return Unwrapped(self.phase - cycles, numbers[self.components], self.coherence)

    @property
    def tied_phase(self) -> Lazy:
        """The phase of component 1 alone."""
        return in_component(self.phase, self.components, 1)

    @property
    def island_share(self) -> float:
        """Of the unmasked pixels, those outside component 1."""
        return float(1 - (self.components == 1).sum() / (self.components != NODATA_CLASS).sum())


def check_size(size: tuple[int, ...], bytes_per_pixel: int, memory_gb: float) -> None:
    pixels = size[0] * size[1]
    needed = pixels * bytes_per_pixel / 1e9
    if needed > memory_gb:
        looks = int(np.ceil(np.sqrt(needed / memory_gb)))
        raise InputError(
            tr(
                "Unwrapping {columns:,} × {rows:,} pixels needs about {needed:.1f} GB of memory "
                "({bytes_per_pixel} bytes per pixel), over the limit of {memory_gb:g} GB. Take at "
                "least {looks} × {looks} more looks, crop the image, or raise the memory limit."
            ).format(
                columns=size[1],
                rows=size[0],
                needed=needed,
                bytes_per_pixel=bytes_per_pixel,
                memory_gb=memory_gb,
                looks=looks,
            )
        )


def unwrap(
    interferogram: Raster,
    coherence: Raster | None,
    runner: Runner,
    *,
    looks: float = 10.0,
    method: Method | None = None,
    min_coherence: float = 0.3,
) -> Unwrapped:
    """Unwrap complex data or radians. Without `coherence`, it is judged from the phase.

    Ground under `min_coherence` still guides the solution, and is masked afterwards. So is pure
    noise that passes it only because it was smoothed, or its coherence has few `looks`.
    """
    reading, weighing, sifting, solving = runner.split(LIGHT, LIGHT, MEDIUM, HEAVY)
    common_size(interferogram, interferogram if coherence is None else coherence)
    phase = reading.compute(windowed(phase_of, interferogram))
    is_judged = coherence is None
    chance = np.inf if is_judged else _CHANCE / np.sqrt(looks)
    noise = pure_noise(phase, sifting) if 0 < min_coherence < chance else np.False_
    if coherence is None:
        coherence = windowed(_phase_consistency, phase, halo=3)
    quality = weighing.compute(windowed(lambda tile: np.clip(tile, 0, 1), coherence))
    valid = np.isfinite(phase) & np.isfinite(quality)
    if not valid.any():
        raise NoValidPixels
    phase[~valid] = 0
    quality[~valid | (noise & is_judged)] = 0
    # Few looks let noise pass the threshold here and there; its surroundings give it away.
    around = runner.silent().call(lambda: _local_mean(quality, np.float32(valid)))
    coherent = valid & (np.minimum(quality, around) >= np.float32(min_coherence))
    coherent &= ~noise | (around > chance)
    components = runner.silent().call(lambda: _components(coherent))
    if (method or Method.best_available()) is Method.NETWORK_FLOW and min(phase.shape) > 2:
        surface = solving.call(lambda: _network_flow(phase, quality, valid, looks))
        surface = with_steep_ground_mended(surface, phase, quality, runner.silent())
    else:
        surface = runner.silent().call(lambda: unwrap_least_squares(phase, quality, valid, solving))
    components[np.isnan(surface)] = NODATA_CLASS
    # On noisy ground, the neighbours together know a pixel's cycle better than any one path.
    weights = np.where(np.isnan(surface), np.float32(0), quality**2)
    steadier = runner.silent().call(lambda: _steadied(np.nan_to_num(surface), phase, weights))
    surface = np.where(around < _NOISY, steadier, surface)
    phase += np.float32(2 * np.pi) * np.rint((surface - phase) / np.float32(2 * np.pi))
    phase[components == NODATA_CLASS] = np.nan
    quality[~valid] = np.nan
    return Unwrapped(phase, components, quality)


def phase_of(values: np.ndarray) -> np.ndarray:
    """Radians from −π to π, of complex values or of radians."""
    return np.angle(values) if values.dtype.kind == "c" else wrap(values)


def _local_mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    total, weight = (ndimage.gaussian_filter(one, 1.5) for one in (values * weights, weights))
    return np.divide(total, weight, out=values.astype(np.float32), where=weight > 0)


def _steadied(surface: np.ndarray, phase: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A mean cuts off peaks and troughs; the phase that it leaves over puts them back."""
    mean = _local_mean(surface, weights)
    return mean + np.angle(ndimage.gaussian_filter(np.exp(1j * (phase - mean)) * weights, 1.2))


def _network_flow(
    phase: np.ndarray, coherence: np.ndarray, valid: np.ndarray, looks: float
) -> np.ndarray:
    phasors = np.exp(1j * phase).astype(np.complex64, copy=False)
    return require("whirlwind").unwrap(phasors, coherence, float(np.clip(looks, 1, 300)), valid)[0]


def _phase_consistency(phase: np.ndarray) -> np.ndarray:
    """How alike the phase steps are in 5 × 5 pixels: like coherence, but blind to slope."""
    phasors = np.pad(unit(np.exp(1j * np.nan_to_num(phase)) * np.isfinite(phase)), (0, 1))
    steps = (ahead * phasors[:-1, :-1].conj() for ahead in (phasors[1:, :-1], phasors[:-1, 1:]))
    box = np.ones((5, 5))
    sums = [
        [np.abs(ndimage.correlate(v, box, mode="constant")) for v in (s, np.abs(s))] for s in steps
    ]
    agreement, count = np.sum(sums, axis=0)
    return np.where(count > 0, agreement / np.maximum(count, 1), 1) + phase * 0


def _components(coherent: np.ndarray) -> np.ndarray:
    labels, count = ndimage.label(coherent)
    if not count:
        raise InputError(
            tr(
                "No pixel reaches the coherence threshold, so there is nothing to unwrap. Lower "
                "the threshold, or use a pair that is closer in time."
            )
        )
    sizes = np.bincount(labels.ravel())
    sizes[0] = 0
    largest = np.argsort(-sizes, kind="stable")[:_LAST_COMPONENT]
    largest = largest[sizes[largest] >= min(_SMALLEST_COMPONENT, sizes.max())]
    numbers = np.full(count + 1, NODATA_CLASS, np.uint8)
    numbers[largest] = np.arange(len(largest)) + 1
    return numbers[labels]
