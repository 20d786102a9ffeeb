"""GAMMA's and ROI_PAC's results as PyRate tags them (pyrate/core/ifgconstants.py).

Its dates, wavelength and angles are among the common items. Its millimetres keep the phase's sign.
"""

from __future__ import annotations

from .. import names
from ..description import Description, Quantity
from . import _common as common


def describe(layers: list[Description]) -> list[Description]:
    items = layers[0].metadata
    if not ("DATA_UNITS" in items or {"INSAR_PROCESSOR", "LOS_PROJECTION"} & set(items)):
        return layers
    kind, unit = items.get("DATA_TYPE", ""), names.unit_in(items.get("DATA_UNITS", ""))
    if kind.endswith("_COH") or kind.startswith("COH_"):  # tagged with the phase's unit too
        facts = common.COHERENCE
    elif kind.endswith("_DEM"):
        facts = common.HEIGHT
    elif "RATE" in kind or "TIME_SLICE" in kind:
        facts = {"quantity": Quantity.MOTION}
    elif unit and (kind.endswith("_IFG") or not kind):
        facts = {"quantity": Quantity.UNWRAPPED_PHASE if kind else None, "unit": unit}
    else:
        facts = common.AUXILIARY if kind else {}
    return [
        layer.made_by("PyRate", "PyRate's tags", grows_with_range=True, **facts) for layer in layers
    ]
