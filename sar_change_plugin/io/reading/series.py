"""Reads a dated series of images or a stack of pairs, from any number of files and products."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from ...core._text import tr
from ...core.errors import InputError, NoValidPixels
from ...core.rasters import windowed
from ...core.sampling import sample_pixels
from ...core.tiling import Window, whole
from ..needs import Need
from ..products.description import Description
from . import belonging
from .alignment import align, footprint
from .backscatter import with_scales_settled
from .given import Given
from .image import Image
from .reader import Choice, Reader

Pair = tuple[date, date]


def read_history(reader: Reader, givens: Sequence[Given]) -> dict[date, list[Image]]:
    """Intensities on one grid, in order of date, and within a date in order of polarisation."""
    need = Need.BACKSCATTER
    frames: dict[date, dict[str, list[Image]]] = defaultdict(lambda: defaultdict(list))
    found = reader.those_with_data(_layers(reader, givens, need), need)
    for image in with_scales_settled(reader.decoder, found):
        day, polarisation = image.description.date, image.description.polarisation or ""
        if day is None:
            raise InputError(
                tr(
                    "{image_name} has no date. Put one in its file or layer name (20240131 or "
                    "2024-01-31), or in a metadata item named ACQUISITION_DATE."
                ).format(image_name=image.name)
            )
        for twin in frames[day][polarisation]:
            _refuse_if_same_ground(reader, twin, image)
        frames[day][polarisation].append(image)
    days = sorted(frames)
    first = frames[days[0]]
    for day, group in frames.items():
        if set(group) != set(first) and ("" not in {*group, *first} or len(group) != len(first)):
            raise InputError(
                tr(
                    "The dates {days} and {day} do not have the same polarisations ({first}; "
                    "{group}). Give the same ones for every date."
                ).format(days=days[0], day=day, first=", ".join(first), group=", ".join(group))
            )
    images = [reader.joined(frames[day][key], need) for day in days for key in sorted(frames[day])]
    belonging.check_scales(images, reader.log)
    belonging.check_orbits(images, reader.log)
    images, count = reader.finished(on_common_grid(reader, images), need), len(first)
    for earlier, later in zip(images[::count], images[count::count]):
        belonging.check_pixels(earlier, later, reader.log, reader.decoder.runner, shift=True)
    return {day: images[count * n : count * (n + 1)] for n, day in enumerate(days)}


def read_pairs(reader: Reader, givens: Sequence[Given], need: Need) -> dict[Pair, Image]:
    """By their reference and secondary dates, each on its own grid."""
    frames: dict[Pair, list[Image]] = defaultdict(list)
    for image in reader.those_with_data(_layers(reader, givens, need), need):
        if (pair := image.description.pair) is None:
            raise InputError(
                tr(
                    "{image_name} does not name two different dates. Put them in its file or layer "
                    "name (20240107_20240131), or in metadata items FIRST_DATE and SECOND_DATE."
                ).format(image_name=image.name)
            )
        frames[pair].append(image)
    belonging.check_one_track([image for group in frames.values() for image in group])
    images = [reader.joined(_one_polarisation(group), need) for group in frames.values()]
    return dict(zip(frames, reader.finished(images, need)))


def on_common_grid(reader: Reader, images: list[Image]) -> list[Image]:
    """The first one's, widened if most of the others cover clearly more. The rest is nodata."""
    first = images[0]
    if not all(image.grid.transform for image in images):
        return align(images, reader.log)
    tops, bottoms, lefts, rights = np.sort([footprint(one.grid, first.grid) for one in images], 0).T
    # As far as half of them reach; of two, as far as both do.
    reach = max((len(images) + 1) // 2, min(len(images), 2))
    area = Window(*map(int, (tops[reach - 1], bottoms[-reach], lefts[reach - 1], rights[-reach])))
    shared = area.overlap(whole(first.grid.shape))
    if min(shared.shape) > 0 and np.prod(shared.shape) > 0.9 * np.prod(area.shape):
        area = shared
    if min(area.shape) <= 0 or area == whole(first.grid.shape):
        return align(images, reader.log, crop=False)
    frame = replace(first, grid=first.grid.cropped(area))
    return align([frame, *images], reader.log, crop=False)[1:]


def _layers(reader: Reader, givens: Sequence[Given], need: Need) -> list[Choice]:
    """Every layer with a date or a polarisation of its own; of unnamed bands, one."""
    choices: dict[tuple[str, int], Choice] = {}
    wanted = None
    for given in givens:
        product = reader.product(given.source)
        layers = product.fitting(need)
        if given.band:
            own = product.numbered(given.band)
            wanted = wanted or own.polarisation
            is_named = own.name and any(layer.polarisation == wanted for layer in layers)
            alike = [layer for layer in layers if layer.polarisation == wanted] if is_named else []
            is_spread = len({_when(layer) for layer in alike}) == len(alike)
            layers = alike if alike and is_spread and own in layers else [own]
        groups: dict[tuple[object, ...], list[Description]] = defaultdict(list)
        for layer in layers:
            groups[layer.path, layer.polarisation, _when(layer)].append(layer)
        for group in groups.values():
            layer = reader.choose(replace(given, band=None), need, group).layers[0]
            if len(group) > 1 and need is Need.BACKSCATTER and not layer.polarisation:
                reader.log.warning(
                    tr(
                        "Only one band of each file is used, as they name no polarisation or date. "
                        "Name them (VV, VH), or choose one as 'Band' (BAND)."
                    )
                )
            if (layer.path, layer.band) in choices:
                reader.log.warning(
                    tr("{product} is given twice. It is used once.").format(
                        product=product.name_of(layer)
                    )
                )
            choices[layer.path, layer.band] = Choice(given, product, [layer])
    return list(choices.values())


def _when(layer: Description) -> tuple[object, ...]:
    return layer.date, layer.pair


def _one_polarisation(frames: list[Image]) -> list[Image]:
    first = frames[0].description.polarisation
    return [frame for frame in frames if frame.description.polarisation in (first, None)]


def _refuse_if_same_ground(reader: Reader, first: Image, other: Image) -> None:
    """Frames differ in their grids or, exported on one, in where they have data."""
    if first.grid != other.grid:
        return

    def overlap(one: np.ndarray, two: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(one) & np.isnan(two), np.nan, np.isfinite(one + two))

    with suppress(NoValidPixels):
        shared = windowed(overlap, first.raster, other.raster)
        if sample_pixels(shared, reader.decoder.runner, blocks=32).mean() > 0.9:
            raise InputError(
                tr(
                    "{first_name} and {other_name} both have the date {description_date}. Remove "
                    "one, or put their full dates (20240131) or their polarisations (VV, VH) in "
                    "their names."
                ).format(
                    first_name=first.name,
                    other_name=other.name,
                    description_date=first.description.date,
                )
            )
