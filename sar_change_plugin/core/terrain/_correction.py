"""Range-Doppler terrain correction and flattening, tile by tile.

The ground is sampled about as finely as the image, and `looks` × `looks` samples make a pixel.
Flattened gamma0 is the power that they return, over the area that they offer to the beam (Small
2011). Outside layover, each sample has its own part of the image, so no image of areas is needed.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..rasters import Lazy, Raster, class_map, read, shared
from ..tiling import Window
from ._sampling import bilinear, needed
from ._view import Ground, View
from ._visibility import LAYOVER, SHADOW

_MOST_SAMPLES = 640  # along a side


class Slice(NamedTuple):
    """powers: of each polarisation, in the image's geometry; as beta0 if it is to be flattened."""

    view: View
    powers: Sequence[Raster]


class Options(NamedTuple):
    """blanks: make shadow and layover nodata. floor: the least power that is written."""

    looks: int
    flattens: bool
    blanks: bool
    with_mask: bool = False
    with_incidence: bool = False
    floor: float = -np.inf


class Corrected(NamedTuple):
    power: Raster
    mask: Raster
    incidence: Raster


class _Samples(NamedTuple):
    """power: NaN beyond the image. areas: what it is to be divided by."""

    power: np.ndarray
    areas: np.ndarray
    hidden: np.ndarray
    incidence: np.ndarray


def terrain_corrected(slices: Sequence[Slice], ground: Ground, options: Options) -> Corrected:
    looks, bands = options.looks, len(slices[0].powers)
    size = ground.size[0] // looks, ground.size[1] // looks

    def produce(window: Window) -> np.ndarray:
        layers = np.full((bands + 2, *window.shape), np.nan, np.float32)
        for part in window.tiles(max(_MOST_SAMPLES // looks, 1)):
            fine = Window(*(edge * looks for edge in part))
            if samples := _joined(slices, ground, fine, options):
                _average(samples, options, layers[part.within(window).key])
        return layers

    stack = shared(Lazy(produce, (bands + 2, *size)))

    def mask(window: Window) -> np.ndarray:
        codes = stack[window.key][bands]
        return class_map(codes, np.isnan(codes))

    return Corrected(
        Lazy(lambda window: stack[window.key][:bands], (bands, *size)),
        Lazy(mask, size, np.uint8),
        Lazy(lambda window: stack[window.key][-1], size),
    )


def _joined(
    slices: Sequence[Slice], ground: Ground, window: Window, options: Options
) -> _Samples | None:
    joined, heights = None, None
    for one in (one for one in slices if one.view.area_for(window)):
        if ground.heights and heights is None:
            padded = Window(window.top - 1, window.bottom + 1, window.left - 1, window.right + 1)
            heights = ground.heights(padded, 1)
        if not (own := _sampled(one, window, heights, options)):
            continue
        if joined:
            gaps = np.isnan(joined.power[0])
            own = _Samples._make(np.where(gaps, *both) for both in zip(own, joined))
        joined = own
    return joined


def _sampled(
    one: Slice, window: Window, heights: np.ndarray | None, options: Options
) -> _Samples | None:
    lines, pixels = one.view.located(window, None if heights is None else heights[1:-1, 1:-1])
    if not (area := needed(lines, pixels, one.view.swath.shape)):
        return None
    power = np.array(
        [bilinear(read(band, area), lines, pixels, area.top, area.left) for band in one.powers]
    )
    areas, hidden, incidence = (
        np.ones((1, 1), np.float32),
        np.zeros(window.shape, np.uint8),
        np.zeros((1, 1)),
    )
    if heights is not None and (options.flattens or options.blanks or options.with_mask):
        facets = one.view.facets(window, heights)
        hidden = facets.hidden
        if options.flattens:
            power *= facets.imaged
            areas = facets.lit
    if options.with_incidence:
        level = np.zeros(np.add(window.shape, 2)) if heights is None else heights
        incidence = one.view.local_incidence(window, level)
    return _Samples(power, areas, hidden, incidence)


def _average(samples: _Samples, options: Options, layers: np.ndarray) -> None:
    """A pixel is what most of its samples are: beyond the image, hidden, or seen."""
    looks = options.looks

    def total(values: np.ndarray) -> np.ndarray:
        rows = sum(np.float32(values[..., n::looks, :]) for n in range(looks))
        return sum(rows[..., n::looks] for n in range(looks))

    is_in, hidden = np.isfinite(samples.power[0]), samples.hidden
    if looks == 1:
        power, codes, incidence = samples.power / samples.areas, hidden, samples.incidence
    else:
        counts, is_used = total(is_in), np.isfinite(samples.power)
        is_used &= (hidden == 0) | (not options.blanks)
        with np.errstate(invalid="ignore", divide="ignore"):
            power = total(np.where(is_used, samples.power, 0)) / total(is_used * samples.areas)
            incidence = (
                total(is_in * samples.incidence) / counts if options.with_incidence else counts
            )
        codes = np.zeros(counts.shape, np.uint8)
        if hidden.any():
            kinds = sum(
                kind * (total(is_in & (hidden & kind > 0)) > 0) for kind in (SHADOW, LAYOVER)
            )
            codes = kinds * (2 * total(is_in & (hidden > 0)) >= counts)
        is_in = 2 * counts >= looks**2
    np.copyto(
        layers[:-2],
        np.maximum(power, options.floor),
        where=is_in & (codes == 0) if options.blanks else is_in,
    )
    if options.with_mask:
        np.copyto(layers[-2], codes, where=is_in)
    if options.with_incidence:
        np.copyto(layers[-1], incidence, where=is_in)
