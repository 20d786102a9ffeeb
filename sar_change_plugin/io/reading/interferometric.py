"""Reads complex data, phase, coherence, heights and viewing angles, each in one unit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core import _appearance
from ...core._fill_values import is_abrupt
from ...core._text import tr
from ...core.errors import InputError
from ...core.insar.masks import check_coherence
from ...core.rasters import pointwise
from ..products.description import Description, Evidence, Quantity, Unit
from .decoding import Decoder
from .given import Zeros
from .image import Image

METRES = {Unit.METRES: 1.0, Unit.CENTIMETRES: 1e-2, Unit.MILLIMETRES: 1e-3}
_LEAST_PIXELS = 400
_LEAST_RADIANS = 0.25  # the noise of real phase spans more
_TO_DEGREES = {
    Unit.RADIANS: np.degrees,
    Unit.ELEVATION: lambda tile: 90 - np.degrees(tile),
    Unit.COSINE: lambda tile: np.degrees(np.arccos(np.clip(tile, -1, 1))),
}


def read_complex(decoder: Decoder, layer: Description, name: str) -> Image:
    if not layer.is_complex:
        raise InputError(
            tr(
                "{name} holds real values, but complex data with phase is needed. Give a "
                "single-look complex (SLC) image: a complex band, I and Q as two bands, or Q as a "
                "second file under the advanced parameters."
            ).format(name=name)
        )
    image = decoder.complex(layer, name)
    decoder.sample(image)
    return image


def read_interferogram(decoder: Decoder, layer: Description, name: str) -> Image:
    if layer.is_complex:
        return _taken_for(read_complex(decoder, layer, name), Quantity.INTERFEROGRAM)
    image = decoder.values(layer, name)
    if layer.unit is Unit.DEGREES:
        image = replace(image, raster=pointwise(np.radians, image.raster))
    if not _appearance.is_within_a_cycle(decoder.sample(image)):
        decoder.log.warning(
            tr(
                "{name} runs over more than one cycle, so it is no wrapped phase in radians. Check "
                "the band, and that it is not unwrapped already."
            ).format(name=name)
        )
    return _taken_for(image, Quantity.WRAPPED_PHASE)


def read_unwrapped(decoder: Decoder, layer: Description, name: str) -> Image:
    """Positive with range. It is in radians, unless `in_radians` has yet to convert it."""
    image = decoder.values(real(layer, name), name)
    sample = decoder.sample(image)
    if layer.unit in METRES:
        is_towards = layer.quantity is not Quantity.UNWRAPPED_PHASE and not layer.grows_with_range
        image = _taken_for(image, Quantity.DISPLACEMENT if is_towards else Quantity.UNWRAPPED_PHASE)
        return replace(image, raster=pointwise(np.negative, image.raster)) if is_towards else image
    if layer.quantity is Quantity.DISPLACEMENT:
        raise InputError(
            tr(
                "{name} is a displacement of unknown unit. Give the unwrapped phase, set the "
                "band's unit to m or mm, or end its name in _disp_m or _disp_mm."
            ).format(name=name)
        )
    _check_is_unwrapped(decoder, layer, name, sample)
    if layer.unit is Unit.DEGREES:
        image = replace(image, raster=pointwise(np.radians, image.raster))
    return _taken_for(image, Quantity.UNWRAPPED_PHASE)


def _check_is_unwrapped(
    decoder: Decoder, layer: Description, name: str, sample: list[np.ndarray]
) -> None:
    remedy = tr("Run 'Unwrap phase' first, or give the product's unwrapped file.")
    is_wrapped = any(map(_appearance.is_wrapped, (sample, list(map(np.radians, sample)))))
    if layer.quantity is Quantity.WRAPPED_PHASE:
        is_wrapped |= _appearance.is_within_a_cycle(sample)
    # Noise on ground that did not move stays within a cycle even when it is unwrapped.
    is_vouched_for = layer.quantity is Quantity.UNWRAPPED_PHASE and bool(layer.producer)
    if is_wrapped and not is_vouched_for:
        raise InputError(
            tr("{name} is wrapped phase, but unwrapped phase is needed. {remedy}").format(
                name=name, remedy=remedy
            )
        )
    if is_wrapped or (not is_vouched_for and _appearance.is_wrapped_and_resampled(sample)):
        decoder.log.warning(
            tr("{name} looks like wrapped phase, but unwrapped is needed. {remedy}").format(
                name=name, remedy=remedy
            )
        )
    elif _appearance.is_too_rough_for_phase(sample) or (
        not is_vouched_for and _appearance.is_speckle(sample)
    ):
        decoder.log.warning(
            tr(
                "{name} does not look like unwrapped phase in radians: it is as rough as speckle. "
                "Check the file and the band."
            ).format(name=name)
        )
    elif not (layer.quantity or layer.unit or "unw" in layer.file_name.lower()):
        values = np.concatenate(sample, axis=None)
        is_wide = np.isfinite(values).sum() >= _LEAST_PIXELS  # a scrap of any phase varies little
        if (
            is_wide
            and 0 < np.nanmax(values) - np.nanmin(values) < _LEAST_RADIANS
            and _is_noisy(sample)
        ):
            decoder.log.warning(
                tr(
                    "{name} varies so little that it may be in metres, but is read as radians. If "
                    "it is a displacement, set the band's unit to m, or end its name in _disp_m."
                ).format(name=name)
            )


def _is_noisy(sample: list[np.ndarray]) -> bool:
    """Measured ground is, unlike a model of little motion."""
    steps = np.concatenate([np.diff(np.sign(np.diff(block))) for block in sample], axis=None)
    return bool(np.sum(np.abs(steps) == 2) > 0.1 * np.isfinite(steps).sum())


def in_radians(image: Image, wavelength: float) -> Image:
    """For what `read_unwrapped` gave."""
    unit = image.description.unit
    if unit not in METRES:
        return image
    gain = np.float32(4 * np.pi * METRES[unit] / wavelength)
    return replace(image, raster=pointwise(lambda tile: tile * gain, image.raster))


def as_coherence(decoder: Decoder, image: Image) -> Image:
    """From 0 to 1, for one band or a stack."""
    layer, sample = image.description, np.concatenate(decoder.sample(image), axis=None)
    if layer.unit is Unit.BYTES or (layer.storage.is_picture and np.nanmax(sample) > 1):
        is_percent = layer.unit is not Unit.BYTES and np.nanmax(sample) <= 100
        full = np.float32(100 if is_percent else 255)
        if is_percent:
            decoder.log.warning(
                tr(
                    "{image_name} has no value over 100, and is read as coherence in percent. If "
                    "it runs to 255, divide it by that first."
                ).format(image_name=image.name)
            )
        image = replace(image, raster=pointwise(lambda tile: tile / full, image.raster))
        sample = sample / full
    check_coherence(sample, image.name)
    return _taken_for(image, Quantity.COHERENCE)


def read_coherence(decoder: Decoder, layer: Description, name: str) -> Image:
    return as_coherence(decoder, decoder.values(real(layer, name), name, may_be_level=True))


def read_incidence(decoder: Decoder, layer: Description, name: str) -> Image:
    """In degrees."""
    image = decoder.values(real(layer, name), name, may_be_level=True)
    if layer.unit in _TO_DEGREES:
        return replace(image, raster=pointwise(_TO_DEGREES[layer.unit], image.raster))
    if layer.unit is None and np.nanmax(np.concatenate(decoder.sample(image), None)) < np.pi / 2:
        decoder.log.info(
            tr("{name}: its angles are taken as radians from the vertical.").format(name=name)
        )
        return replace(image, raster=pointwise(np.degrees, image.raster))
    return image


def read_motion(decoder: Decoder, layer: Description, name: str) -> Image:
    """Zeros are ground that stands still, unless they begin abruptly, as a mask's do."""
    sample = decoder.sample(decoder.stored(real(layer, name), name))
    values = np.concatenate(sample, axis=None)
    others = values[np.isfinite(values) & (values != 0)]
    if decoder.zeros is Zeros.AUTOMATIC and not (others.size and is_abrupt(sample, 0, others)):
        decoder = replace(decoder, zeros=Zeros.DATA)
    return decoder.values(layer, name, may_be_level=True)


def read_heights(decoder: Decoder, layer: Description, name: str) -> Image:
    image = replace(decoder, zeros=Zeros.DATA).values(real(layer, name), name)
    decoder.sample(image)
    return _taken_for(image, Quantity.HEIGHT)


def real(layer: Description, name: str) -> Description:
    if layer.storage.is_complex:
        raise InputError(
            tr(
                "{name} holds complex data, but real values are needed here. For backscatter, "
                "convert it with 'Calibrate or convert scale'; for phase, unwrap it first."
            ).format(name=name)
        )
    return layer


def _taken_for(image: Image, quantity: Quantity) -> Image:
    layer = image.description.knowing(Evidence.PIXELS, "the input's role", quantity=quantity)
    return replace(image, description=layer)
