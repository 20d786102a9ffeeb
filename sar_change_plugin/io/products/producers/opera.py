"""OPERA's RTC-S1 and CSLC-S1 (opera-adt/RTC and COMPASS). Their tags are among the common ones."""

from __future__ import annotations

import re

from .. import names
from ..description import Description, Quantity, Unit
from . import _common as common
from ._hdf import Tree

_NAME = re.compile(r"(OPERA_L2_RTC-S1(-STATIC)?_T(\d{3})-\d+-IW\d_(\w+?)_.*v\d+\.\d+)_(.+)")
_POLARISATIONS = ("VV", "HH", "VH", "HV")


def describe(layers: list[Description]) -> list[Description]:
    found = _NAME.match(layers[0].file_name)
    if not found:
        return layers
    stem, is_static, track, start, suffix = found.groups()
    facts = {**_layer(suffix), "track": int(track), "wavelength": common.SENTINEL1_WAVELENGTH}
    if not is_static:
        facts.update(date=names.first_of(names.dates_in(start)), time=names.time_in(start))
    others = [f"{layers[0].folder}/{stem}_{name}.tif" for name in (*_POLARISATIONS, "mask")]
    return [
        common.with_companions(layer.made_by("OPERA", "OPERA's name", **facts), *others)
        for layer in layers
    ]


def unpack_tree(tree: Tree) -> list[Description]:
    arrays = tree.arrays("data")
    if "x_coordinates" not in arrays:
        return []
    start = tree.text("identification/zero_doppler_start_time")
    return [
        tree.layer(f"data/{name}", "x_coordinates", "y_coordinates").made_by(
            "OPERA",
            "OPERA's layout",
            quantity=Quantity.SLC,
            polarisation=name,
            date=names.first_of(names.dates_in(start)),
            time=names.time_in(start),
            direction=names.direction_in(tree.text("identification/orbit_pass_direction")),
            track=names.track_in(tree.text("identification/track_number")),
            wavelength=common.SENTINEL1_WAVELENGTH,
        )
        for name in _POLARISATIONS
        if name in arrays
    ]


def _layer(suffix: str) -> common.Facts:
    if suffix[:2] in _POLARISATIONS:
        image = common.POWER if suffix[2:] == ".tif" else {"quantity": Quantity.BACKSCATTER}
        return {**image, "polarisation": suffix[:2], "is_calibrated": True}
    if suffix.startswith("incidence_angle"):
        return {"quantity": Quantity.INCIDENCE, "unit": Unit.DEGREES}
    if suffix.startswith("mask"):
        return common.MASK
    return common.AUXILIARY if suffix.startswith(("local_", "number_", "rtc_", "BROWSE")) else {}
