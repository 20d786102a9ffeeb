"""NISAR's geocoded GCOV, GSLC and GUNW files (isce3's product layouts)."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import replace

from .. import names
from ..description import Description, Quantity
from . import _common as common
from ._hdf import Tree

_ORDER = ("HH", "VV", "HV", "VH", "RH", "RV")
_PAIR_LAYERS: dict[str, common.Facts] = {
    "unwrappedPhase": common.UNWRAPPED,
    "coherenceMagnitude": common.COHERENCE,
    "connectedComponents": common.COMPONENTS,
    "wrappedInterferogram": {"quantity": Quantity.INTERFEROGRAM},
}
_NAMED_PAIR = re.compile(r"(\d{8})T\d{6}_\d{8}T\d{6}_(\d{8})T\d{6}_\d{8}T\d{6}")


def unpack_tree(tree: Tree) -> list[Description]:
    layers = []
    for root in (f"science/{band}" for band in ("LSAR", "SSAR")):
        for kind in sorted({"GCOV", "GSLC", "GUNW"} & set(tree.groups(root))):
            acquisition = _acquisition(tree, root, kind)
            for rank, frequency in enumerate(sorted(tree.groups(f"{root}/{kind}/grids"))):
                group = f"{root}/{kind}/grids/{frequency}"
                source = f"{root}/{kind}/metadata/sourceData/swaths/{frequency}"
                hertz = tree.text(f"{group}/centerFrequency") or tree.text(
                    f"{source}/centerFrequency"
                )
                for place, facts in _images(tree, group):
                    layer = tree.layer(place, "xCoordinates", "yCoordinates").made_by(
                        "NISAR",
                        "NISAR's layout",
                        wavelength=names.wavelength_at(hertz),
                        **acquisition,
                        **facts,
                    )
                    layers.append(
                        replace(layer, rank=2 * rank + ("/wrappedInterferogram/" in place))
                    )
    return layers


def _images(tree: Tree, group: str) -> Iterator[tuple[str, common.Facts]]:
    arrays = tree.arrays(group)
    for name in _ORDER:
        named = {"polarisation": name, "is_calibrated": True}
        if 2 * name in arrays:
            yield f"{group}/{2 * name}", {**common.POWER, **named}
        if name in arrays:
            yield f"{group}/{name}", {"quantity": Quantity.SLC, **named}
        for form in ("unwrappedInterferogram", "wrappedInterferogram"):
            inner = f"{group}/{form}/{name}"
            for layer, facts in _PAIR_LAYERS.items():
                if layer in tree.arrays(inner):
                    yield f"{inner}/{layer}", {**facts, "polarisation": name}


def _acquisition(tree: Tree, root: str, kind: str) -> common.Facts:
    def item(name: str) -> str:
        return tree.text(f"{root}/identification/{name}")

    start = item("zeroDopplerStartTime") or item("referenceZeroDopplerStartTime")
    pair = names.pair_of(names.dates_in(f"{start} {item('secondaryZeroDopplerStartTime')}"))
    if not pair and (named := _NAMED_PAIR.search(os.path.basename(tree.path))):
        pair = names.pair_of(names.dates_in(" ".join(named.groups())))
    return {
        "date": names.first_of(names.dates_in(start)),
        "time": names.time_in(start),
        "pair": pair,
        "may_look_left": True,
        "direction": names.direction_in(item("orbitPassDirection")),
        "track": names.track_in(item("trackNumber")),
        "incidence": tree.typical_angle(f"{root}/{kind}/metadata/radarGrid/incidenceAngle"),
    }
