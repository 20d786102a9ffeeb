"""Puts a description into words."""

from __future__ import annotations

from enum import Enum

from ...core._text import tr
from ..products.description import Description, Evidence
from .choosing import is_of_pair

_FORMS = {
    "quantity": "{}",
    "scale": "{}",
    "unit": "{}",
    "polarisation": "{}",
    "date": "{}",
    "pair": "{0[0]} to {0[1]}",
    "direction": "{}",
    "track": "track {}",
    "wavelength": "wavelength {:.5g} m",
    "incidence": "incidence {:.1f}°",
    "heading": "heading {:.1f}°",
    "looks": "{:g} looks",
    "nodata": "nodata {:g}",
}


def facts_of(layer: Description) -> dict[str, tuple[str, str]]:
    """For each fact that is known, its value and its source."""
    values = {name: getattr(layer, name) for name in _FORMS}
    values.pop("date" if layer.pair and is_of_pair(layer) else "pair")
    return {
        name: (
            _FORMS[name].format(value.value if isinstance(value, Enum) else value),
            layer.origins[name].source,
        )
        for name, value in values.items()
        if value is not None and name in layer.origins
    }


def summary_of(layer: Description) -> str:
    """One line: what was decided, grouped by the evidence."""
    facts = facts_of(layer)
    is_detected = layer.evidence_for("scale") == Evidence.PIXELS
    if "scale" in facts:
        facts["quantity"] = facts.pop("scale")
    groups: dict[str, list[str]] = {}
    for text, source in facts.values():
        groups.setdefault(source, []).append(text)
    parts = "; ".join(f"{', '.join(texts)} (from {source})" for source, texts in groups.items())
    lead = "detected as " if is_detected else "read as " if "quantity" in facts else ""
    advice = tr(" If the scale is wrong, set 'Scale'.") if is_detected else ""
    return f"{lead}{parts or 'read as it is'}.{advice}"
