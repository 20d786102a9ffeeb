"""ASF HyP3's RTC, InSAR and burst InSAR products (ASF's product guides; hyp3-gamma, hyp3-isce2)."""

from __future__ import annotations

import re

from ....core.radiometry import Scale
from ...datasets import header_text
from .. import names
from ..description import Description, Quantity, Unit
from . import _common as common

_RTC = re.compile(r"(S1[A-Z]_\w\w_(\d{8}T\d{6})_\w{3}_RTC\d+_G_[gs]([pda])\w{4}_[^_]{4})_(.+)")
_INSAR = re.compile(
    r"(S1[A-Z]{0,2}_[\w-]*?(\d{8})(T\d{6})?_(\d{8})(?:T\d{6})?_([HV]{2})\w{0,5}_INT\d+"
    r"(?:_G_\w{3})?_[^_]{4})_(.+)"
)
_SCALES = {"p": Scale.INTENSITY, "d": Scale.DB, "a": Scale.AMPLITUDE}
_LAYERS: dict[str, common.Facts] = {
    "unw_phase": {**common.UNWRAPPED, "nodata": 0},
    "wrapped_phase_rdr": common.AUXILIARY,
    "wrapped_phase": {**common.WRAPPED, "nodata": 0},
    "corr": common.COHERENCE,
    "conncomp": common.COMPONENTS,
    "los_disp": {"quantity": Quantity.DISPLACEMENT, "unit": Unit.METRES, "nodata": 0},
    "vert_disp": {"quantity": Quantity.VERTICAL, "unit": Unit.METRES, "nodata": 0},
    "lv_theta": {"quantity": Quantity.INCIDENCE, "unit": Unit.ELEVATION, "nodata": 0},
    "inc_map_ell": {"quantity": Quantity.INCIDENCE, "unit": Unit.RADIANS, "nodata": 0},
    "dem": common.HEIGHT,
    "water_mask": common.MASK,
    "ls_map": common.MASK,
}
_OTHERS = ("lv_phi", "inc_map", "area", "rgb", "lat_rdr", "lon_rdr", "los_rdr", "color_phase")


def describe(layers: list[Description]) -> list[Description]:
    if found := _RTC.match(layers[0].file_name):
        facts = _rtc(*found.groups()[1:])
    elif found := _INSAR.match(layers[0].file_name):
        facts = _insar(*found.groups()[1:])
    else:
        return layers
    stem = f"{layers[0].folder}/{found[1]}"
    geometry = _parameters(header_text(f"{stem}.txt"))
    return [
        common.with_companions(
            layer.made_by(
                "HyP3", "HyP3's name", wavelength=common.SENTINEL1_WAVELENGTH, **facts
            ).made_by("HyP3", "HyP3's parameter file", **geometry),
            *(f"{stem}_{suffix}.tif" for suffix in (*_LAYERS, "VV", "VH", "HH", "HV")),
        )
        for layer in layers
    ]


def _layer(suffix: str) -> common.Facts:
    """By the start of the suffix, as users append `_clipped` and the like."""
    known = next((facts for start, facts in _LAYERS.items() if suffix.startswith(start)), {})
    return known or (common.AUXILIARY if suffix.startswith(_OTHERS) else {})


def _rtc(start: str, scale: str, suffix: str) -> common.Facts:
    when = {"date": names.first_of(names.dates_in(start)), "time": names.time_in(start)}
    if not (polarisation := names.polarisation_in(suffix[:2])):
        return {**when, **_layer(suffix)}
    is_untouched = suffix[2:].lower() in (".tif", ".tiff", "_clip.tif", "_clipped.tif")
    return {
        **when,
        "quantity": Quantity.BACKSCATTER,
        "scale": _SCALES[scale] if is_untouched or scale == "a" else None,
        "polarisation": polarisation,
        "is_calibrated": True,
    }


def _insar(first: str, time: str, second: str, polarisation: str, suffix: str) -> common.Facts:
    # GAMMA's "amp" is sigma0 as power; ISCE's is an amplitude.
    image = common.POWER if time else common.AMPLITUDE
    return {
        "pair": names.pair_of(names.dates_in(f"{first} {second}")),
        "time": names.time_in(time or ""),
        "polarisation": polarisation,
        **(image if suffix.startswith("amp") else _layer(suffix)),
    }


def _parameters(text: str) -> common.Facts:
    items = names.items_in(text, ":")
    height, radius, reach, along, across = (
        names.number_in(items.get(key), 1, 1e8)
        for key in (
            "Spacecraft height",
            "Earth radius at nadir",
            "Slant range center",
            "Azimuth looks",
            "Range looks",
        )
    )
    return {
        "direction": names.direction_in(items.get("Reference Pass Direction")),
        "heading": names.number_in(items.get("Heading"), -360, 360),
        "incidence": common.incidence_at(reach, height, radius),
        "looks": along * across if along and across else None,
    }
