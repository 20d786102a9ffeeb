"""Looks at the pixels of bands that nothing else describes: the weakest evidence of all."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...core import _appearance, radiometry
from ..needs import Need
from ..products.description import Description, Evidence, Quantity
from .choosing import Product
from .decoding import Decoder, EmptyLayer

_PIXELS = Evidence.PIXELS, "its pixels"


def with_imaginary_part(
    decoder: Decoder, product: Product, layer: Description, need: Need, *, is_forced: bool
) -> Description:
    """With the next band as its Q, if the user says so or the two look like I and Q."""
    index = product.layers.index(layer)
    if layer.quantity is Quantity.IMAGINARY and index:
        return product.layers[index - 1]
    following = next(iter(product.layers[index + 1 : index + 2]), None)
    if layer.is_complex or not following or following.is_complex:
        return layer
    if not is_forced:
        needs_phase = need in (Need.SLC, Need.COMPLEX, Need.INTERFEROGRAM)
        if layer.quantity or following.path != layer.path:
            return layer
        if layer.storage.band_count != 2 and not needs_phase:
            return layer
        samples = [_sample(decoder, product, part) for part in (layer, following)]
        if not all(samples) or not _are_parts(samples, need):
            return layer
    return replace(layer, imaginary=following)


def _are_parts(samples: list[list[np.ndarray]], need: Need) -> bool:
    if need is Need.INTERFEROGRAM:
        if any(map(_appearance.is_wrapped, samples)):
            return False
        # Without fringes neither part need swing around zero, but neither is an angle.
        is_signed = any((block < 0).any() for sample in samples for block in sample)
        if is_signed and all(map(_appearance.is_too_rough_for_phase, samples)):
            return True
    return radiometry.are_quadrature_parts(*samples)


def likeliest(
    decoder: Decoder, product: Product, layers: list[Description], need: Need
) -> Description:
    """The first of the bands, unless it cannot be what is needed and a later one can."""
    if len(layers) == 1 or layers[0].quantity or layers[0].is_complex:
        return layers[0]
    tests = {
        Need.COHERENCE: _appearance.is_fraction,
        Need.INTERFEROGRAM: _appearance.is_wrapped,
        Need.UNWRAPPED_PHASE: lambda blocks: not _appearance.is_too_rough_for_phase(blocks),
    }
    for layer in layers[:4] if need in tests else ():
        sample = [] if layer.is_complex else _sample(decoder, product, layer)
        if sample and (tests[need](sample) or layer.storage.is_picture):
            return layer
    return layers[0]


def without_false_claim(
    decoder: Decoder, product: Product, layer: Description, need: Need
) -> Description:
    """Tools copy a coherence's name and metadata to what they make of it."""
    if layer.quantity is not Quantity.COHERENCE or need is Need.COHERENCE:
        return layer
    sample = (
        [] if layer.is_complex or layer.storage.is_picture else _sample(decoder, product, layer)
    )
    values = [np.where(block < -90, 0, block) for block in sample]  # untagged fill
    if not sample or _appearance.is_fraction(values):
        return layer
    return layer.without_quantity()


def is_colour_picture(decoder: Decoder, product: Product, layer: Description) -> bool:
    if not (layer.storage.is_rgb and layer.storage.is_picture) or layer.quantity:
        return False
    bands = [other for other in product.layers if other.path == layer.path][:3]
    sample = decoder.sample(decoder.stack(bands, product.name))
    # Compression leaves grey pictures a level or two of colour.
    return bool(np.nanmean(np.concatenate([np.ptp(block, axis=0) for block in sample], None)) > 2)


def guessed(decoder: Decoder, product: Product, layer: Description) -> Description:
    """With the quantity that it looks like, where no algorithm's need suggests one."""
    layer = with_imaginary_part(decoder, product, layer, Need.COMPLEX, is_forced=False)
    if layer.quantity or layer.is_complex or layer.storage.is_alpha:
        return layer
    sample = decoder.sample(decoder.values(layer, product.name))
    if _appearance.is_patchwork(sample):
        return layer.knowing(*_PIXELS, quantity=Quantity.CLASSES)
    if _appearance.is_wrapped(sample):
        return layer.knowing(*_PIXELS, quantity=Quantity.WRAPPED_PHASE)
    if _appearance.is_fraction(sample) and np.nanmedian(np.concatenate(sample, None)) > 0.3:
        is_clipped = any((block == 0).any() or (block > 1).any() for block in sample)
        quantity = None if layer.scale or is_clipped else Quantity.COHERENCE
    elif _appearance.is_smooth(sample):
        return layer.knowing(*_PIXELS, quantity=Quantity.UNWRAPPED_PHASE if layer.pair else None)
    else:
        quantity = None
    return layer.knowing(*_PIXELS, quantity=quantity or Quantity.BACKSCATTER)


def _sample(decoder: Decoder, product: Product, layer: Description) -> list[np.ndarray]:
    with suppress(EmptyLayer):
        return decoder.sample(decoder.stored(layer, product.name))
    return []
