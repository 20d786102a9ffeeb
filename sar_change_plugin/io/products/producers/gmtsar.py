"""GMTSAR's grids (its geocode.csh and p2p_processing.csh)."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from datetime import date, timedelta

from ....core.insar.geometry import LIGHT_SPEED
from ...datasets import header_text, names_in
from .. import names
from ..description import Description, Quantity, Unit
from . import _common as common

_GRID = re.compile(r"(unwrap|phasefilt|phase|corr|los|conncomp|display_amp)(_mask)?(_ll)?\.")
_FOLDER = re.compile(r"((?:19|20)\d\d)([0-3]\d\d)_((?:19|20)\d\d)([0-3]\d\d)$")
_LAYERS: dict[str, common.Facts] = {
    "unwrap": common.UNWRAPPED,
    "phasefilt": common.WRAPPED,
    "phase": common.WRAPPED,
    "corr": common.COHERENCE,
    "los": {"quantity": Quantity.DISPLACEMENT, "unit": Unit.MILLIMETRES},
    "conncomp": common.COMPONENTS,
    "display_amp": common.AUXILIARY,
}
_COUNTING_FROM_ONE = ("1", "2", "4", "5", "6")  # SC_identity of ERS, Envisat and ALOS


def describe(layers: list[Description]) -> list[Description]:
    folder, name = layers[0].folder, layers[0].file_name
    grid, days = _GRID.match(name), _FOLDER.match(os.path.basename(folder))
    if not days and not (grid and (grid[3] or name.endswith(".grd"))):
        return layers
    headers = [one for one in names_in(folder) if one.endswith(".PRM")]
    items = names.items_in(header_text(f"{folder}/{headers[0]}"), "=") if headers else {}
    facts = {
        **(_LAYERS[grid[1]] if grid else {}),
        "pair": days and _pair(days, items.get("SC_identity") in _COUNTING_FROM_ONE),
        "wavelength": names.wavelength_in(items.get("radar_wavelength")),
        "direction": names.direction_in(items.get("orbdir")),
        "incidence": _middle_incidence(items),
    }
    is_geocoded = "_ll." in name
    rank = 4 * (not is_geocoded) + 2 * bool(grid and grid[1] == "phase") + ("_mask" in name)
    coherence = f"{folder}/corr{'_ll' * is_geocoded}.grd"
    return [
        common.with_companions(
            replace(common.in_degrees(layer) if is_geocoded else layer, rank=rank), coherence
        ).made_by("GMTSAR", "GMTSAR's layout", **facts)
        for layer in layers
    ]


def _middle_incidence(items: dict[str, str]) -> float | None:
    keys = "near_range", "num_rng_bins", "rng_samp_rate", "SC_height", "earth_radius"
    near, bins, rate, height, radius = (names.number_in(items.get(key), 1, 1e10) for key in keys)
    reach = near + bins * LIGHT_SPEED / (4 * rate) if near and bins and rate else None
    return common.incidence_at(reach, height, radius)


def _pair(days: re.Match[str], from_one: bool) -> tuple[date, date] | None:
    return names.pair_of(
        [date(int(days[n]), 1, 1) + timedelta(int(days[n + 1]) - from_one) for n in (1, 3)]
    )
