"""This plugin's outputs: what one step knew, the next one knows. docs/formats.md has the items."""

from __future__ import annotations

from datetime import date

from ..description import Description, Quantity
from . import _common as common

VERSION_KEY = "SAR_CHANGE_VERSION"
ALGORITHM_KEY = "SAR_CHANGE_ALGORITHM"
OUTPUT_KEY = "SAR_CHANGE_OUTPUT"
START_KEY, END_KEY = "PERIOD_START", "PERIOD_END"

_CALIBRATED_KEY, _QUANTITY_KEY = "CALIBRATED", "SAR_CHANGE_HOLDS"
BACKSCATTER_KEY = "BACKSCATTER"  # sigma0, flattened gamma0 and so on
_FIRST_KEY = "SAR_CHANGE_MADE_BY"  # the algorithm and output, before it was geocoded
_NOT_INHERITED = ("SAR_CHANGE_", "REFERENCE_", "CLASS_", "STATISTICS_", "AREA_OR_POINT")
_BY_ALGORITHM_AND_UNIT = {
    ("coherence", ""): Quantity.COHERENCE,
    ("coherence", "rad"): Quantity.WRAPPED_PHASE,
    ("unwrap", "rad"): Quantity.UNWRAPPED_PHASE,
    ("displacement", "mm"): Quantity.DISPLACEMENT,
    ("dinsar", "mm"): Quantity.DISPLACEMENT,
    ("dinsar", "m"): Quantity.HEIGHT,
    ("subsidencerate", "mm"): Quantity.MOTION,
    ("subsidencerate", "mm/year"): Quantity.MOTION,
    ("subsidencerate", "degrees"): Quantity.INCIDENCE,
}


def describe(layers: list[Description]) -> list[Description]:
    if VERSION_KEY not in layers[0].metadata:
        return layers
    return [
        layer.made_by(
            "SAR Change",
            "this plugin's metadata",
            quantity=_quantity(layer),
            is_calibrated=layer.metadata.get(_CALIBRATED_KEY) == "yes" or None,
            # Other tools copy metadata, but one that fills with zeros seldom declares NaN.
            zeros_are_data=_has_our_nodata(layer) or None,
        )
        for layer in layers
    ]


def metadata_of(layer: Description) -> dict[str, str]:
    """For an output made of one image."""
    return _texts(
        {
            **_viewing(layer),
            "ACQUISITION_DATE": layer.date,
            BACKSCATTER_KEY: layer.metadata.get(BACKSCATTER_KEY),
            _CALIBRATED_KEY: "yes" if layer.is_calibrated else None,
            _QUANTITY_KEY: "coherence" if layer.quantity is Quantity.COHERENCE else None,
        }
    )


def pair_metadata(layer: Description) -> dict[str, str]:
    """For an output made of the two dates in `layer.pair`."""
    first, second = layer.pair or (None, None)
    return _texts({**_viewing(layer), "FIRST_DATE": first, "SECOND_DATE": second})


def period_metadata(layer: Description, first: date, last: date) -> dict[str, str]:
    """For an output made of a stack."""
    return _texts({**_viewing(layer), START_KEY: first, END_KEY: last})


def inherited_metadata(layer: Description) -> dict[str, str]:
    """For an output that holds the same values on other pixels."""
    items = {
        key: value
        for key, value in layer.metadata.items()
        if VERSION_KEY in layer.metadata and not key.startswith(_NOT_INHERITED)
    }
    if own := layer.metadata.get(_FIRST_KEY) or _maker(layer):
        items[_FIRST_KEY] = own
    return {**metadata_of(layer), **(pair_metadata(layer) if layer.pair else {}), **items}


def _maker(layer: Description) -> str:
    keys = ALGORITHM_KEY, OUTPUT_KEY
    return " ".join(layer.metadata.get(key, "") for key in keys).strip()


def _has_our_nodata(layer: Description) -> bool:
    """NaN or, in a format without it, a huge negative number."""
    return layer.storage.nodata is not None and not layer.storage.nodata > -1e30


def _viewing(layer: Description) -> common.Facts:
    return {
        "POLARISATION": layer.polarisation,
        "ACQUISITION_TIME": layer.time,
        "WAVELENGTH_METRES": layer.wavelength,
        "INCIDENCE_DEGREES": layer.incidence,
        "HEADING_DEGREES": layer.heading,
        "ORBIT_PASS_DIRECTION": layer.direction,
        "TRACK_NUMBER": layer.track,
    }


def _texts(items: common.Facts) -> dict[str, str]:
    return {key: str(value) for key, value in items.items() if value is not None}


def _quantity(layer: Description) -> Quantity | None:
    algorithm, _, output = (layer.metadata.get(_FIRST_KEY) or _maker(layer)).partition(" ")
    algorithm = algorithm.rpartition(":")[2]
    if layer.storage.is_complex:
        return Quantity.INTERFEROGRAM if algorithm == "coherence" else None
    if layer.storage.class_names:
        return Quantity.CLASSES
    if layer.metadata.get(_QUANTITY_KEY) == "coherence":
        return Quantity.COHERENCE
    if algorithm == "preparesentinel1" and output == "OUTPUT":
        return Quantity.BACKSCATTER
    # The first release did not name the output, but its band did.
    is_vertical = output == "VERTICAL" or layer.name.startswith("Vertical")
    quantity = _BY_ALGORITHM_AND_UNIT.get((algorithm, layer.storage.unit))
    is_motion = quantity in (Quantity.DISPLACEMENT, Quantity.MOTION)
    if algorithm == "decompose" or (is_motion and is_vertical):
        return Quantity.AUXILIARY if output == "EAST" else Quantity.VERTICAL
    return quantity
