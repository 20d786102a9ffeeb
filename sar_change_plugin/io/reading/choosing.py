"""Picks, from the layers of a product, those that hold what an algorithm needs."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...core._text import tr
from ...core.errors import InputError
from ..needs import Need
from ..products.description import Description, Quantity

_BACKSCATTER = (Quantity.BACKSCATTER, Quantity.SLC, Quantity.INTERFEROGRAM)
ACCEPTED: dict[Need, tuple[Quantity, ...]] = {  # the best first
    **dict.fromkeys((Need.BACKSCATTER, Need.POWER, Need.COUNTS), _BACKSCATTER),
    Need.SLC: (Quantity.SLC,),
    Need.COMPLEX: (Quantity.INTERFEROGRAM, Quantity.SLC),
    Need.INTERFEROGRAM: (Quantity.INTERFEROGRAM, Quantity.WRAPPED_PHASE),
    Need.UNWRAPPED_PHASE: (Quantity.UNWRAPPED_PHASE, Quantity.DISPLACEMENT),
    **dict.fromkeys((Need.COHERENCE, Need.COHERENCES), (Quantity.COHERENCE,)),
    Need.COMPONENTS: (Quantity.COMPONENTS, Quantity.CLASSES),
    Need.MOTION: (Quantity.MOTION, Quantity.DISPLACEMENT),
    Need.HEIGHT: (Quantity.HEIGHT,),
    Need.INCIDENCE: (Quantity.INCIDENCE,),
}
_MOST_LISTED = 12


@dataclass(frozen=True)
class Product:
    """Everything in one input."""

    name: str
    layers: Sequence[Description]

    def numbered(self, band: int) -> Description:
        if not 1 <= band <= len(self.layers):
            raise InputError(
                tr(
                    "{name} has no band {band}, as it has only {count}. Choose another, or leave "
                    "the band empty."
                ).format(name=self.name, band=band, count=len(self.layers))
            )
        return self.layers[band - 1]

    def fitting(self, need: Need) -> list[Description]:
        """The best that it has; if nothing fits, all of it, for the check to say so."""
        layers = [layer for layer in self.layers if not layer.storage.is_alpha] or list(self.layers)
        if need is Need.FEATURES and not layers[0].is_filed_apart:
            images = [layer for layer in layers if layer.quantity is Quantity.BACKSCATTER]
            is_package = any(layer.path != layers[0].path for layer in layers)
            return images if images and is_package else layers
        if need not in ACCEPTED:
            return layers
        for quantity in (*ACCEPTED[need], None):
            if found := [layer for layer in layers if layer.quantity is quantity]:
                # A first band with no name is still the first.
                is_plain = layers[0].quantity is None and layers[0].path == found[0].path
                if is_plain and quantity is Quantity.BACKSCATTER:
                    found.insert(0, layers[0])
                best = min(layer.rank for layer in found)
                return [layer for layer in found if layer.rank == best]
        return layers

    def frames(self, layer: Description, among: Sequence[Description]) -> list[Description]:
        """`layer`, and the other files of the same acquisition."""
        twins = [
            other
            for other in among
            if _identity(other) == _identity(layer)
            and other.grid != layer.grid
            and other.file != layer.file
        ]
        return [layer, *twins] if layer.grid.transform else [layer]

    def check_is_one(self, among: Sequence[Description], chosen: Sequence[Description]) -> None:
        """The bands of a file have an order to go by, but the files of a folder have none."""
        first = chosen[0]
        rivals = [
            layer
            for layer in among
            if not any(layer.path == one.path for one in chosen)
            and not (layer.is_filed_apart and layer.folder == first.folder)
            and (layer.polarisation == first.polarisation or not first.polarisation)
        ]
        if rivals:
            numbers = [n for n, one in enumerate(self.layers, 1) if one in (first, *rivals)]
            listed = ", ".join(
                f"{n} {self.label(self.layers[n - 1])}" for n in numbers[:_MOST_LISTED]
            )
            raise InputError(
                tr(
                    "{name} holds several rasters that could be meant: {listed}. Give one of them "
                    "as the input, or its number as the band."
                ).format(name=self.name, listed=listed)
            )

    def label(self, layer: Description) -> str:
        """Short, and enough to tell the layer from the others."""
        if self._shared_start is None:
            return layer.name or f"band {layer.band}"
        part = layer.path[self._shared_start :]
        if layer.name and os.path.splitext(part)[0].endswith(layer.name):
            return os.path.splitext(part)[0]
        band = layer.name or f"band {layer.band}"
        return f"{part}, {band}" if layer.storage.band_count > 1 else part

    @cached_property
    def _shared_start(self) -> int | None:
        """Where the paths begin to differ, at the start of a word; None if there is only one."""
        paths = list({layer.path for layer in self.layers})
        if len(paths) == 1:
            return None
        shared = os.path.commonprefix(paths)
        are_bands = all(layer.is_filed_apart for layer in self.layers)
        return max(shared.rfind(mark) for mark in ("/\\:" if are_bands else "/\\:_")) + 1

    def name_of(self, layer: Description) -> str:
        parts = 1 + (layer.imaginary is not None)
        return f"{self.name} ({self.label(layer)})" if len(self.layers) > parts else self.name


def _identity(layer: Description) -> tuple[object, ...]:
    kind = layer.quantity or re.sub(r"\d", "", layer.file_name)
    return (
        kind,
        layer.band,
        layer.polarisation,
        layer.date,
        layer.pair if is_of_pair(layer) else None,
    )


def is_of_pair(layer: Description) -> bool:
    """A later date in an image's name is that of its processing."""
    return layer.quantity not in (Quantity.BACKSCATTER, Quantity.SLC)
