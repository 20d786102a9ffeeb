"""Finds out all that can be said of a layer when no algorithm has asked for it."""

from __future__ import annotations

import re

from ..needs import Need
from ..products.description import Description, Evidence, Quantity
from . import unnamed
from .decoding import EmptyLayer
from .given import Given
from .reader import Choice, Reader

_MAIN = (
    Quantity.UNWRAPPED_PHASE,
    Quantity.INTERFEROGRAM,
    Quantity.WRAPPED_PHASE,
    Quantity.SLC,
    Quantity.DISPLACEMENT,
    Quantity.COHERENCE,
    Quantity.BACKSCATTER,
)


def examined(reader: Reader, given: Given, layer: Description) -> Description:
    """Backscatter is read as an algorithm would read it, with the same warnings."""
    product = reader.product(given.source)
    try:
        guess = unnamed.guessed(reader.decoder, product, layer)
        if guess.quantity is not Quantity.BACKSCATTER:
            return guess
        found = reader.read(Choice(given, product, [layer]), Need.BACKSCATTER).description
    except EmptyLayer as problem:
        reader.log.warning(str(problem))
        return layer
    return found.knowing(*guess.origins["quantity"], quantity=guess.quantity)


def main_layer(layers: list[Description]) -> Description:
    """What a product was made for: an interferogram's amplitude is only its by-product."""
    stated = [layer for layer in layers if layer.evidence_for("quantity") > Evidence.PIXELS]
    found = (layer for quantity in _MAIN for layer in stated if layer.quantity is quantity)
    return next(found, layers[0])


def grid_summary(layer: Description) -> str:
    grid, crs = layer.grid, re.search(r'"([^"]+)"', layer.grid.crs)
    size = f"{grid.columns} × {grid.rows} pixels of {layer.storage.data_type}"
    if grid.transform:
        return f"{size}, {abs(grid.transform[1]):.6g} wide in {crs[1] if crs else 'no known CRS'}"
    return f"{size}, {f'with {len(grid.gcps)} control points' if grid.gcps else 'with no map grid'}"
