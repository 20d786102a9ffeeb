"""Reads every polarisation of one date."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ...core._text import tr
from ...core.errors import InputError
from ..needs import Need
from ..products.description import Description, Evidence, Quantity
from . import belonging
from .alignment import align
from .backscatter import is_guessed
from .given import Given, RasterSource
from .image import Image
from .reader import Choice, Reader

_NEED = Need.BACKSCATTER


def read_every_polarisation(reader: Reader, given: Given, more: Sequence[Given]) -> list[Image]:
    """On the first one's grid: those in the product and beside it, unless a band was chosen."""
    first = reader.choose(given, _NEED)
    images, lead = [reader.read(first, _NEED)], first.layers[0]
    choices = [reader.choose(one, _NEED) for one in more]
    if not given.band:
        choices += other_polarisations(reader, first, images[0])
        _warn_of_other_dates(reader, first)
    used = [first]
    for choice in choices:
        name = choice.layers[0].polarisation
        if not name or all(name != image.description.polarisation for image in images):
            images.append(reader.read(choice, _NEED))
            used.append(choice)
    images = in_one_scale(reader, used, images)
    for image in images[1:]:
        if lead.date and image.description.date not in (None, lead.date):
            raise InputError(
                tr(
                    "{images_name} is of {lead_date} and {image_name} of {description_date}. Give "
                    "polarisations of one date."
                ).format(
                    images_name=images[0].name,
                    lead_date=lead.date,
                    image_name=image.name,
                    description_date=image.description.date,
                )
            )
    belonging.check_orbits(images, reader.log)
    return reader.finished(align(images, reader.log), _NEED)


def other_polarisations(reader: Reader, first: Choice, image: Image) -> list[Choice]:
    """Of the same date, in the product and beside it. A name may come more than once."""
    given, lead, choices = first.given, first.layers[0], []
    sources = [RasterSource(path, os.path.basename(path)) for path in lead.companions]
    for source in (given.source, *sources):
        with suppress(InputError):  # a damaged file that the user did not ask for
            own = replace(given, source=source, quadrature=None)
            layers = reader.product(source).fitting(_NEED)
            for name in dict.fromkeys(layer.polarisation for layer in layers):
                alike = [
                    one for one in layers if one.polarisation == name and _goes_with(one, lead)
                ]
                is_other = name and alike and name != lead.polarisation
                choices += [reader.choose(own, _NEED, alike)] if is_other else []
    if _is_unnamed_pair(first.product.layers) and not image.description.is_complex:
        choices.append(reader.choose(replace(given, band=2), _NEED))
    return choices


def _warn_of_other_dates(reader: Reader, choice: Choice) -> None:
    day = choice.layers[0].date
    if day and any(layer.date not in (None, day) for layer in choice.product.fitting(_NEED)):
        reader.log.warning(
            tr(
                "{product_name} holds several dates, and {day} is used. For another, choose its "
                "bands as 'Band' (BAND) and 'More polarisations: bands' (MORE_BANDS)."
            ).format(product_name=choice.product.name, day=day)
        )


def in_one_scale(reader: Reader, choices: list[Choice], images: list[Image]) -> list[Image]:
    """One date has one scale. A co-polarised band shows it best, being farther over the noise."""
    guessed = [image for image in images if is_guessed(image)]
    if len({image.scale for image in guessed}) < 2:
        return images
    lead = min(guessed, key=lambda image: image.description.polarisation in ("VH", "HV"))
    reader.log.warning(
        tr(
            "The speckle of the polarisations leaves their scale in doubt. All are read as "
            "{scale_value}, like {lead_name}. If that is wrong, set 'Scale'."
        ).format(scale_value=lead.scale.value, lead_name=lead.name)
    )

    def alike(choice: Choice) -> Image:
        source = "another polarisation"
        layers = [one.knowing(Evidence.NAME, source, scale=lead.scale) for one in choice.layers]
        return reader.read(choice._replace(layers=layers), _NEED)

    return [
        alike(choice) if is_guessed(image) and image.scale is not lead.scale else image
        for choice, image in zip(choices, images)
    ]


def _goes_with(layer: Description, lead: Description) -> bool:
    return layer.date == lead.date and layer.quantity in (Quantity.BACKSCATTER, Quantity.SLC)


def _is_unnamed_pair(layers: Sequence[Description]) -> bool:
    return len(layers) == 2 and all(
        not (layer.name or layer.storage.is_alpha) and layer.storage.band_count == 2
        for layer in layers
    )
