"""From what the user gave to the quantity that an algorithm needs: describe, decide, check."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Callable, NamedTuple

import numpy as np

from ...core._text import tr
from ...core.errors import InputError
from ...core.radiometry import Scale, to_intensity
from ..needs import Need
from ..products.catalogue import describe
from ..products.description import Description, Quantity
from ..products.names import is_mask_of_dem
from . import belonging, interferometric, unnamed
from .backscatter import read_backscatter
from .choosing import ACCEPTED, Product, is_of_pair
from .decoding import Decoder, EmptyLayer
from .extent import Outside
from .given import Given, RasterSource
from .image import Image
from .mosaic import mosaic
from .summary import summary_of

BACKSCATTER_NEEDS = (Need.BACKSCATTER, Need.POWER, Need.COUNTS)

_COMPLEX_NEEDS = (Need.SLC, Need.COMPLEX, Need.INTERFEROGRAM)
_DATED_NEEDS = (*BACKSCATTER_NEEDS, *_COMPLEX_NEEDS, Need.UNWRAPPED_PHASE, Need.COHERENCES)
_READERS = {
    Need.SLC: interferometric.read_complex,
    Need.COMPLEX: interferometric.read_complex,
    Need.INTERFEROGRAM: interferometric.read_interferogram,
    Need.UNWRAPPED_PHASE: interferometric.read_unwrapped,
    Need.COHERENCE: interferometric.read_coherence,
    Need.MOTION: interferometric.read_motion,
    Need.HEIGHT: interferometric.read_heights,
    Need.INCIDENCE: interferometric.read_incidence,
}
_MOST_LOGGED = 12


class Choice(NamedTuple):
    """The layers of one image: several if they are its frames, or the bands of a stack."""

    given: Given
    product: Product
    layers: list[Description]


class Reader:
    """`protect` is told of every file that is read, so that no output replaces it."""

    def __init__(self, decoder: Decoder, protect: Callable[[Iterable[str]], None]) -> None:
        self.decoder = decoder
        self.log = decoder.log
        self.protect = protect
        self.dates: set[date] = set()  # of the radar images that were read
        self._products: dict[RasterSource, Product] = {}
        self._product_of: dict[str, Product] = {}
        self._protected: set[RasterSource] = set()
        self._told: set[Need] = set()

    def product(self, source: RasterSource) -> Product:
        product = self.peek(source)
        if source not in self._protected:
            parts = [*product.layers, *(one.imaginary for one in product.layers if one.imaginary)]
            self.protect({file for part in parts for file in part.files})
            self._protected.add(source)
        return product

    def peek(self, source: RasterSource) -> Product:
        """For a file that may turn out to be no input."""
        if source not in self._products:
            layers = [source.applied_to(one) for one in describe(source.path, source.name)]
            self._products[source] = Product(source.name, layers)
            self._product_of.update({layer.path: self._products[source] for layer in layers})
        return self._products[source]

    def one(self, given: Given, need: Need) -> Image:
        return self.finished([self.read(self.choose(given, need), need)], need)[0]

    def choose(self, given: Given, need: Need, among: list[Description] | None = None) -> Choice:
        """among: what is left of the fitting layers when another input has had its say."""
        product = self.product(given.source)
        if given.band:
            return Choice(given, product, [product.numbered(given.band)])
        layers = among or product.fitting(need)
        if need in (Need.FEATURES, Need.COHERENCES):
            return Choice(given, product, layers)
        tiles = [one for one in layers if need is Need.HEIGHT and not is_mask_of_dem(one.path)]
        if 1 < len(tiles) == len({one.grid for one in tiles if one.grid.transform}):
            return Choice(given, product, tiles)
        frames = product.frames(unnamed.likeliest(self.decoder, product, layers, need), layers)
        if need not in ACCEPTED or frames[0].quantity in (*ACCEPTED[need], None):
            product.check_is_one(layers, frames)
        return Choice(given, product, frames)

    def read(self, choice: Choice, need: Need) -> Image:
        """Backscatter keeps its negative power until it is `finished`."""
        given, product, layers = choice
        if need in (Need.FEATURES, Need.COHERENCES):
            for layer in layers:
                belonging.check_quantity(layer, product.name, need, self.log, has_scale=False)
                interferometric.real(layer, product.name)
            is_coherence = need is Need.COHERENCES
            image = self.decoder.stack(layers, product.name)
            self.decoder.sample(image)
            return interferometric.as_coherence(self.decoder, image) if is_coherence else image
        frames = self.those_with_data([Choice(given, product, [one]) for one in layers], need)
        return self.joined(frames, need)

    def those_with_data(self, choices: Sequence[Choice], need: Need) -> list[Image]:
        """Of one layer each. An extent may leave some with nothing, but not all."""
        images, problems = [], []
        for choice in choices:
            try:
                images.append(self._read_layer(choice, need))
            except (EmptyLayer, Outside) as error:
                problems.append(error)
        if not images:
            raise problems[0]
        for problem in problems[:_MOST_LOGGED]:
            tell = self.log.info if self.decoder.extent.is_given else self.log.warning
            tell(
                tr("{problem}, so it is left out.").format(
                    problem=str(problem).partition(". Check")[0]
                )
            )
        return images

    def joined(self, frames: list[Image], need: Need) -> Image:
        has_constants = need is Need.UNWRAPPED_PHASE
        return mosaic(frames, self.log, self.decoder.runner, has_constants=has_constants)

    def finished(self, images: list[Image], need: Need) -> list[Image]:
        """Logs what each was taken for."""
        for layer in (one.description for one in images if need in _DATED_NEEDS):
            is_pair = layer.pair and need not in BACKSCATTER_NEEDS and is_of_pair(layer)
            self.dates.update(filter(None, (is_pair and layer.pair) or [layer.date]))
        for image in images[:_MOST_LOGGED] if need in ACCEPTED else ():
            self.log.info(f"{image.name}: {summary_of(image.description)}")
        if len(images) > _MOST_LOGGED:
            self.log.info(
                tr("{count} more were read in the same way.").format(
                    count=len(images) - _MOST_LOGGED
                )
            )
        if need is not Need.BACKSCATTER:
            return images
        return [
            replace(image, raster=to_intensity(image.raster, Scale.INTENSITY))
            if image.scale is Scale.INTENSITY
            else image
            for image in images
        ]

    def companions(self, image: Image, need: Need, *, beside: bool = False) -> Iterator[Choice]:
        """In the product that `image` came in and, with `beside`, in the files by it."""
        own = image.description
        for path in ("", *(own.companions if beside else ())):
            source = RasterSource(path, os.path.basename(path))
            with suppress(InputError):  # a damaged file that the user did not ask for
                home = self.product(source) if path else self._product_of[own.path]
                layers = [one for one in home.layers if _accompanies(one, own, ACCEPTED[need][0])]
                layers.sort(key=lambda one: (one.grid != own.grid, one.rank))
                if layers:
                    is_mosaic = np.greater(image.grid.shape, own.grid.shape).any()
                    frames = home.frames(layers[0], layers) if is_mosaic else layers[:1]
                    yield Choice(Given(source), home, frames)

    def companion(self, image: Image, need: Need, *, beside: bool = False) -> Image | None:
        """The first of `companions` that has data."""
        for choice in self.companions(image, need, beside=beside):
            with suppress(InputError):
                found = self.read(choice, need)
                if need not in self._told:
                    self._told.add(need)
                    self.log.info(
                        tr("Using the product's own layers for {need_value}: {found_name}.").format(
                            need_value=need.value, found_name=found.name
                        )
                    )
                return found
        return None

    def _read_layer(self, choice: Choice, need: Need) -> Image:
        given, product, [layer] = choice
        if given.quadrature:
            other = self.product(given.quadrature)
            layer = replace(layer, imaginary=other.numbered(given.band or 1))
        elif need in _COMPLEX_NEEDS or (
            need in BACKSCATTER_NEEDS and given.scale in (None, Scale.COMPLEX)
        ):
            if layer in product.layers:
                is_forced = given.scale is Scale.COMPLEX
                layer = unnamed.with_imaginary_part(
                    self.decoder, product, layer, need, is_forced=is_forced
                )
        elif need is not Need.UNWRAPPED_PHASE:
            layer = replace(layer, imaginary=None)
        layer = unnamed.without_false_claim(self.decoder, product, layer, need)
        name, has_scale = product.name_of(layer), bool(given.scale or given.stretch)
        belonging.check_quantity(layer, name, need, self.log, has_scale=has_scale)
        if need in _READERS:
            return _READERS[need](self.decoder, layer, name)
        if need not in BACKSCATTER_NEEDS:
            image = self.decoder.stored(interferometric.real(layer, name), name)
            self.decoder.sample(image)
            return image
        if given.scale is Scale.COMPLEX:
            interferometric.read_complex(self.decoder, layer, name)
        if not has_scale and unnamed.is_colour_picture(self.decoder, product, layer):
            self.log.warning(
                tr(
                    "{product_name} is a colour picture, and no intensity. One of its colours is "
                    "used, which in a colour ramp does not follow the brightness. Export the data "
                    "and not the map; if each colour is a polarisation, set 'Scale'."
                ).format(product_name=product.name)
            )
        in_doubt = Scale.AMPLITUDE if need is Need.COUNTS else None
        return read_backscatter(self.decoder, layer, name, given, in_doubt)


def _accompanies(layer: Description, own: Description, quantity: Quantity) -> bool:
    facts = (layer.pair, own.pair), (layer.polarisation, own.polarisation)
    is_alike = all(first == second or not (first and second) for first, second in facts)
    is_on_map = bool(layer.grid.transform) == bool(own.grid.transform)
    return layer.quantity is quantity and is_alike and is_on_map
