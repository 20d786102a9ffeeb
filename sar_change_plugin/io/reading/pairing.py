"""Reads two or three dates of one ground, matching their polarisations by name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...core._text import tr
from ...core.errors import InputError
from ..needs import Need
from ..products.description import Description
from . import belonging
from .alignment import align
from .backscatter import with_scales_settled
from .given import Given, Zeros
from .image import Image
from .polarisations import in_one_scale, other_polarisations
from .reader import BACKSCATTER_NEEDS, Choice, Reader


def read_dates(reader: Reader, givens: Sequence[Given], need: Need) -> list[Image]:
    """One image of each, on its own grid. A later one with no band of its own follows the first."""
    return reader.finished(_read(reader, _chosen(reader, givens, need), need), need)


def read_polarisations(
    reader: Reader,
    before: Given,
    after: Given,
    more_bands: Sequence[int] = (),
    more_files: tuple[Sequence[Given], Sequence[Given]] = ((), ()),
    *,
    every: bool = False,
) -> tuple[list[Image], list[Image]]:
    """The intensities before and those after, one for each polarisation, on one grid.

    every: all that both dates have, unless some were chosen.
    """
    need = Need.BACKSCATTER
    pairs = [_chosen(reader, (before, after), need)]
    for band in dict.fromkeys(more_bands):
        if pairs[0][0].product.numbered(band) not in pairs[0][0].layers:
            further = replace(before, band=band), replace(after, band=None)
            pairs.append(_chosen(reader, further, need))
    pairs += _matched(*([reader.choose(one, need) for one in date] for date in more_files))
    read = [_read(reader, pair, need) for pair in pairs]
    if every and len(pairs) == 1 and not (before.band or after.band):
        pairs += _shared_polarisations(reader, pairs[0], read[0])
        read += [_read(reader, pair, need) for pair in pairs[1:]]
        dates = (in_one_scale(reader, [*c], [*i]) for c, i in zip(zip(*pairs), zip(*read)))
        read = [list(pair) for pair in zip(*dates)]
    images: list[Image] = []
    for first, second in read:
        belonging.check_polarisations(first, second, reader.log, is_meant=bool(after.band))
        belonging.check_scales((first, second), reader.log)
        if reader.decoder.zeros is Zeros.AUTOMATIC and not images:
            belonging.check_black_sides(first, second, reader.log)
        images += [first, second]
    belonging.check_order(images[0], images[1], reader.log)
    belonging.check_orbits(images, reader.log)
    images = reader.finished(align(images, reader.log), need)
    for index in range(0, len(images), 2):
        belonging.check_pixels(
            images[index], images[index + 1], reader.log, reader.decoder.runner, shift=not index
        )
    return images[::2], images[1::2]


def _shared_polarisations(
    reader: Reader, leads: Sequence[Choice], images: Sequence[Image]
) -> list[list[Choice]]:
    if leads[0].given.source == leads[1].given.source and not leads[0].layers[0].polarisation:
        return []
    before, after = (
        {one.layers[0].polarisation: one for one in other_polarisations(reader, *date)[::-1]}
        for date in zip(leads, images)
    )
    if lone := ", ".join(name or "band 2" for name in before.keys() ^ after.keys()):
        reader.log.info(
            tr("Only one of the dates has {lone}, which is left out.").format(lone=lone)
        )
    return [[before[name], after[name]] for name in reversed(before) if name in after]


def _read(reader: Reader, choices: Sequence[Choice], need: Need) -> list[Image]:
    images = [reader.read(choice, need) for choice in choices]
    return with_scales_settled(reader.decoder, images) if need in BACKSCATTER_NEEDS else images


def _chosen(reader: Reader, givens: Sequence[Given], need: Need) -> list[Choice]:
    first = givens[0]
    layers = reader.product(first.source).fitting(need)
    if any(other.source.path == first.source.path for other in givens[1:]):
        layers = _alike(layers, layers[0])
        # Interferometry keeps a stack's own reference, which comes first.
        start = min(layers, key=_day) if need in BACKSCATTER_NEEDS else layers[0]
        layers = [layer for layer in layers if layer.date == start.date]
    choices = [reader.choose(first, need, layers)]
    for given in givens[1:]:
        choices.append(_following(reader, given, need, choices))
    return choices


def _following(reader: Reader, given: Given, need: Need, earlier: Sequence[Choice]) -> Choice:
    lead, product = earlier[0].layers[0], reader.product(given.source)
    if given.band:
        return reader.choose(given, need)
    layers = _alike(product.fitting(need), lead)
    taken = [one.layers[0].date for one in earlier if one.given.source.path == given.source.path]
    if taken and (others := [layer for layer in layers if layer.date and layer.date not in taken]):
        # Change runs to the last date; the next SLC is the one nearest in time.
        nearest = min(others, key=lambda layer: abs(_day(layer) - _day(lead)))
        day = (max(others, key=_day) if need in BACKSCATTER_NEEDS else nearest).date
        return reader.choose(given, need, [layer for layer in others if layer.date == day])
    is_matched = (
        lead.polarisation and len(layers) == 1 and layers[0].polarisation == lead.polarisation
    )
    band = None if is_matched else earlier[0].given.band
    return reader.choose(replace(given, band=band), need, layers)


def _alike(layers: list[Description], lead: Description) -> list[Description]:
    same = [layer for layer in layers if layer.polarisation == lead.polarisation]
    return same if lead.polarisation and same else layers


def _day(layer: Description) -> int:
    return layer.date.toordinal() if layer.date else 0


def _matched(before: list[Choice], after: list[Choice]) -> list[list[Choice]]:
    if len(before) != len(after):
        raise InputError(tr("Give as many files of more polarisations before as after."))
    if all(choice.layers[0].polarisation for choice in (*before, *after)):
        order = [choice.layers[0].polarisation for choice in before]
        ranks = {name: rank for rank, name in enumerate(order)}
        after = sorted(after, key=lambda choice: ranks.get(choice.layers[0].polarisation, 0))
    return [list(pair) for pair in zip(before, after)]
