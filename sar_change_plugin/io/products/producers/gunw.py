"""ARIA's Sentinel-1 GUNW files (ASF's product guide; DockerizedTopsApp).

The later date is the reference, and is named first. Taken in that order, the phase has our sign.
"""

from __future__ import annotations

import os
import re
from contextlib import suppress

import numpy as np

from ....core.errors import InputError
from .. import names
from .._bands import bands_of
from ..description import Description, Evidence, Quantity, Unit
from . import _common as common
from ._hdf import Tree

_DATA, _GEOMETRY = "science/grids/data", "science/grids/imagingGeometry"
# GDAL can crash on a cube whose axes lie in another group.
_CUBE = {"incidenceAngle", "latitudeMeta", "longitudeMeta"}
_NAME = re.compile(r"GUNW\w*-([AD])-[RL]-(\d{3})-")
_LAYERS: dict[str, common.Facts] = {
    "unwrappedPhase": {**common.UNWRAPPED, "nodata": 0},
    "coherence": common.COHERENCE,
    "connectedComponents": {**common.COMPONENTS, "nodata": -1},
    "amplitude": common.AMPLITUDE,
}


def unpack_tree(tree: Tree) -> list[Description]:
    present = [name for name in _LAYERS if name in tree.arrays(_DATA)]
    if not present:
        return []
    named = _NAME.search(os.path.basename(tree.path))
    granules = [
        tree.text(f"science/radarMetaData/inputSLC/{role}/L1InputGranules")
        for role in ("reference", "secondary")
    ]
    facts = {
        "wavelength": names.wavelength_in(tree.text("science/radarMetaData/wavelength"))
        or common.SENTINEL1_WAVELENGTH,
        "incidence": tree.typical_angle(f"{_GEOMETRY}/incidenceAngle"),
        "pair": names.pair_of([day for one in granules for day in names.dates_in(one)[:1]]),
        "direction": named and names.direction_in(named[1]),
        "track": named and int(named[2]),
    }
    layers = [
        layer.made_by("ARIA GUNW", "the GUNW layout", **_LAYERS[name], **facts)
        for name in present
        for layer in bands_of(f'NETCDF:"{tree.path}":/{_DATA}/{name}')
    ]
    angles = {**facts, "quantity": Quantity.INCIDENCE, "unit": Unit.DEGREES, "nodata": 0}
    found = _incidence(tree) if _CUBE.issubset(tree.arrays(_GEOMETRY)) else []
    return layers + [one.made_by("ARIA GUNW", "the GUNW layout", **angles) for one in found]


def _incidence(tree: Tree) -> list[Description]:
    """A coarse cube has the angles at several heights; this is its level nearest the sea."""
    with suppress(InputError):
        levels = bands_of(f'NETCDF:"{tree.path}":/{_GEOMETRY}/incidenceAngle')
        heights = np.abs(tree.numbers(f"{_GEOMETRY}/heightsMeta"))
        level = levels[int(heights.argmin()) if len(heights) == len(levels) else 0]
        return [common.in_degrees(level)] if level.grid.transform else []
    return []


def describe(layers: list[Description]) -> list[Description]:
    """ARIA-tools extracts each layer into a folder of its name."""
    facts = _LAYERS.get(os.path.basename(layers[0].folder))
    if not facts or not re.match(r"\d{8}_\d{8}(\.|$)", layers[0].file_name):
        return layers
    quantity = facts["quantity"]
    return [one.knowing(Evidence.NAME, "the folder's name", quantity=quantity) for one in layers]
