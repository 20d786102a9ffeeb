"""Reads the dates before a pair, in the polarisations of the pair."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ...core._text import tr
from ...core.errors import InputError
from ..needs import Need
from ..products.description import Description
from . import belonging
from .alignment import align
from .backscatter import with_scales_settled
from .choosing import Product
from .decoding import EmptyLayer
from .given import Given
from .image import Image
from .reader import Choice, Reader

MOST_DATES = 250
_NEED = Need.BACKSCATTER


def read_earlier(
    reader: Reader, givens: Sequence[Given], before: Sequence[Image], after: Sequence[Image]
) -> list[list[Image]]:
    """For each polarisation, its earlier dates on the grid of `before`. They need not be dated."""
    return [_of_polarisation(reader, givens, *pair) for pair in zip(before, after)]


def _of_polarisation(
    reader: Reader, givens: Sequence[Given], before: Image, after: Image
) -> list[Image]:
    choices = _choices(reader, givens, before.description, after.description)
    if not choices:
        name = before.description.polarisation or before.name
        raise InputError(
            tr(
                "None of the earlier images is an earlier date of {name}. Give every polarisation "
                "that is compared, of dates before the later image."
            ).format(name=name)
        )
    if len(choices) > MOST_DATES:
        raise InputError(
            tr("There are {count} earlier images. Give at most {most_dates}.").format(
                count=len(choices), most_dates=MOST_DATES
            )
        )
    found = with_scales_settled(reader.decoder, [before, *reader.those_with_data(choices, _NEED)])
    frames: dict[object, list[Image]] = defaultdict(list)
    for number, image in enumerate(found[1:]):
        frames[image.description.date or number].append(image)
    images = [before, *(reader.joined(group, _NEED) for group in frames.values())]
    belonging.check_scales(images, reader.log)
    belonging.check_orbits(images, reader.log)
    images = reader.finished(align(images, reader.log, crop=False)[1:], _NEED)
    for image in images:
        belonging.check_pixels(before, image, reader.log, reader.decoder.runner, shift=True)
    _check_copies(reader, [before, *images])
    return images


def _check_copies(reader: Reader, images: Sequence[Image]) -> None:
    """Undated files can be one date under two names."""
    seen: dict[int, Image] = {}
    for image in images:
        with suppress(EmptyLayer):
            sample = b"".join(block.tobytes() for block in reader.decoder.sample(image))
            if (first := seen.setdefault(hash(sample), image)) is not image:
                reader.log.warning(
                    tr(
                        "{name} has the same pixels as {first}. The ground then seems steadier "
                        "than it is, and too much is marked. Give each date once."
                    ).format(name=image.name, first=first.name)
                )
                return


def _choices(
    reader: Reader, givens: Sequence[Given], before: Description, after: Description
) -> list[Choice]:
    """The pair's own dates are passed over, so that a whole folder or stack can be given."""
    choices, taken, later = [], {(one.path, one.band) for one in (before, after)}, 0
    for given in givens:
        product = reader.product(given.source)
        for layer in _alike(product, before):
            is_new = (layer.path, layer.band) not in taken
            taken.add((layer.path, layer.band))
            if layer.date and after.date and layer.date > after.date:
                later += 1
            elif is_new and not (layer.date and layer.date in (before.date, after.date)):
                choices.append(Choice(replace(given, band=None), product, [layer]))
    if later:
        reader.log.warning(
            tr("{later} of the earlier images are after {after_date}, and left out.").format(
                later=later, after_date=after.date
            )
        )
    return choices


def _alike(product: Product, own: Description) -> list[Description]:
    layers = product.fitting(_NEED)
    if own.polarisation and any(layer.polarisation for layer in layers):
        return [layer for layer in layers if layer.polarisation == own.polarisation]
    if len({layer.date for layer in layers}) == len(layers) > 1:
        return layers
    if own.storage.band_count > 1 or own.polarisation or layers[0].polarisation:
        return [layer for layer in layers if layer.band == own.band]
    return layers  # one band for each date
