"""Reads backscatter as intensity, deciding what scale the file is in."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core import _appearance, _border_noise, radiometry
from ...core._text import tr
from ...core.radiometry import Scale
from ...core.rasters import Raster, windowed
from ..products.description import Description, Evidence, Origin, Quantity
from .decoding import Decoder
from .given import Given, Stretch, Zeros
from .image import Image

STRETCHED = Origin(Evidence.PIXELS, "its stretch")
_SPECKLE = "its speckle"


def read_backscatter(
    decoder: Decoder, layer: Description, name: str, given: Given, in_doubt: Scale | None
) -> Image:
    """Negative power stays. `in_doubt` takes the place of what only the speckle suggests."""
    if layer.is_complex:
        image = decoder.complex(layer, name)
        decoder.sample(image)
        return _as_intensity(image, Scale.COMPLEX, Origin(Evidence.PRODUCER, "its type"))
    image = _through_palette(decoder, decoder.values(layer, name, is_speckled=True), given)
    if given.stretch:
        image = _as_intensity(_unstretched(image, given.stretch), Scale.DB, _BY_USER)
    else:
        sample = decoder.sample(image)
        scale, origin = _scale_of(decoder, image, sample, given, in_doubt)
        if scale is Scale.DB and (steps := radiometry.decibel_steps(sample)) > 1:
            decoder.log.info(
                tr("{name}: its values are taken as dB × {steps}.").format(name=name, steps=steps)
            )
            image = _unstretched(image, Stretch(1 / steps, 0))
        image = _as_intensity(image, scale, origin)
    return image if decoder.zeros is Zeros.DATA else _without_border_noise(decoder, image)


def is_guessed(image: Image) -> bool:
    return image.description.origins.get("scale") == Origin(Evidence.PIXELS, _SPECKLE)


def with_scales_settled(decoder: Decoder, images: list[Image]) -> list[Image]:
    """Let dates of one scene correct a guess: texture can hide amplitude from `guess_scale`."""
    settled = list(images)
    if len(images) < 2 or not any(map(is_guessed, images)):
        return settled
    samples, spreads = [], []
    for blocks in map(decoder.sample, images):
        samples.append(np.concatenate([block[np.isfinite(block)] for block in blocks]))
        spreads.append(radiometry.speckle_spread(blocks))
    for index, image in enumerate(images):
        other = 1 if index == 0 else 0
        is_doubtful = is_guessed(image) and image.scale is Scale.INTENSITY
        # A flood over most of the other date moves its histogram too, but not its speckle.
        is_smoother = spreads[index] < 0.7 * spreads[other]
        if (
            is_doubtful
            and is_smoother
            and radiometry.is_square_root_of(samples[index], samples[other])
        ):
            origin = Origin(Evidence.PIXELS, "the other date")
            settled[index] = _as_intensity(image, Scale.AMPLITUDE, origin)
            samples[index], spreads[index] = samples[index] ** 2, 2 * spreads[index]
    return settled


_BY_USER = Origin(Evidence.USER, "your setting")


def _scale_of(
    decoder: Decoder, image: Image, sample: list[np.ndarray], given: Given, in_doubt: Scale | None
) -> tuple[Scale, Origin]:
    layer, is_negative = image.description, _appearance.is_mostly_negative(sample)
    scale, origin = (
        (given.scale, _BY_USER) if given.scale else (layer.scale, layer.origins.get("scale"))
    )
    if is_negative and scale and scale is not Scale.DB:
        outcome = "Check 'Scale'." if given.scale else tr("It is read as dB.")
        decoder.log.warning(
            tr(
                "{image_name} is said to be {scale_value}, but is mostly negative. {outcome}"
            ).format(image_name=image.name, scale_value=scale.value, outcome=outcome)
        )
    if (
        given.scale is Scale.DB
        and _appearance.is_fraction(sample)
        and _appearance.is_speckle(sample)
    ):
        message = tr("{name} is said to be in dB, but looks like linear power. Check 'Scale'.")
        decoder.log.warning(message.format(name=image.name))
    if scale and origin and (given.scale or scale is Scale.DB or not is_negative):
        return scale, origin
    if is_negative:
        return Scale.DB, Origin(Evidence.PIXELS, "its negative values")
    if layer.quantity is Quantity.COHERENCE:
        return Scale.INTENSITY, layer.origins["quantity"]
    guess = radiometry.guess_scale(sample)
    if guess is Scale.AMPLITUDE and _appearance.is_too_dark_for_amplitude(sample):
        guess = Scale.INTENSITY
    is_counts = layer.storage.is_whole and not any((block < 0).any() for block in sample)
    if (is_counts or guess is not Scale.DB) and radiometry.is_stretched_db(sample):
        decoder.log.warning(
            tr(
                "{image_name} is no intensity: its speckle is that of decibels stretched for "
                "display. It is read as amplitude, which distorts the size of any change. Give the "
                "stretch as 'dB per unit' (DB_PER_UNIT) and 'dB at zero' (DB_AT_ZERO), or export "
                "it unstretched. If it is coherence, set 'Scale' to intensity."
            ).format(image_name=image.name)
        )
        return Scale.AMPLITUDE, STRETCHED
    if is_counts:
        return Scale.AMPLITUDE, Origin(Evidence.PIXELS, "its whole numbers")
    return (in_doubt if in_doubt and guess is not Scale.DB else guess), Origin(
        Evidence.PIXELS, _SPECKLE
    )


def _as_intensity(image: Image, scale: Scale, origin: Origin) -> Image:
    raster = (
        image.raster if scale is Scale.INTENSITY else radiometry.to_intensity(image.raster, scale)
    )
    layer = image.description
    layer = replace(layer, scale=scale, origins={**layer.origins, "scale": origin})
    layer = layer.knowing(Evidence.PIXELS, "the input's role", quantity=Quantity.BACKSCATTER)
    return replace(image, raster=raster, description=layer, is_backscatter=True)


def _unstretched(image: Image, stretch: Stretch) -> Image:
    gain, offset = np.float32(stretch.per_unit), np.float32(stretch.at_zero)
    return replace(image, raster=windowed(lambda tile: tile * gain + offset, image.raster))


def _through_palette(decoder: Decoder, image: Image, given: Given) -> Image:
    """A grey palette gives the levels. In a colour ramp the index is the nearest thing to one."""
    palette = image.description.storage.palette
    if palette is None:
        return image
    indices = np.concatenate(decoder.sample(image), axis=None)
    used = palette[np.unique(indices[indices < len(palette)]).astype(int)]
    if not np.ptp(used, axis=1).any():
        levels = np.arange(len(palette)), palette.mean(axis=1)
        return replace(image, raster=windowed(lambda tile: np.interp(tile, *levels), image.raster))
    if not (given.scale or given.stretch):
        decoder.log.warning(
            tr(
                "{image_name} is a colour picture with a palette, and no intensity. Its colour "
                "numbers are used, which may not follow the brightness. Export the data, not the "
                "map."
            ).format(image_name=image.name)
        )
    return image


def _without_border_noise(decoder: Decoder, image: Image) -> Image:
    storage = image.description.storage
    is_counts = storage.is_whole and image.scale is Scale.AMPLITUDE
    if storage.is_picture:
        return image
    ceiling = _border_noise.COUNTS_CEILING if is_counts else _border_noise.CALIBRATED_CEILING
    raster: Raster = image.raster
    for noise in _border_noise.find_border_noise(raster, ceiling):
        tell = decoder.log.info if noise.is_certain else decoder.log.warning
        tell(
            tr(
                "{image_name}: a strip of border noise along its edge is taken as nodata. To keep "
                "it, set 'Zeros' to data."
            ).format(image_name=image.name)
        )
        raster = _border_noise.without_border_noise(raster, noise)
    return replace(image, raster=raster)
