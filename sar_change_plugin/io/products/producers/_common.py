"""What several producers share."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any

from ....core.insar.geometry import SENSORS
from ....core.radiometry import Scale
from ...crs import crs_of_epsg
from ...datasets import exists
from ..description import Description, Quantity, Unit

Facts = dict[str, Any]

SENTINEL1_WAVELENGTH = SENSORS["Sentinel-1"].wavelength
UNWRAPPED: Facts = {"quantity": Quantity.UNWRAPPED_PHASE, "unit": Unit.RADIANS}
WRAPPED: Facts = {"quantity": Quantity.WRAPPED_PHASE, "unit": Unit.RADIANS}
COHERENCE: Facts = {"quantity": Quantity.COHERENCE}
COMPONENTS: Facts = {"quantity": Quantity.COMPONENTS}
AMPLITUDE: Facts = {"quantity": Quantity.BACKSCATTER, "scale": Scale.AMPLITUDE}
POWER: Facts = {"quantity": Quantity.BACKSCATTER, "scale": Scale.INTENSITY}
HEIGHT: Facts = {"quantity": Quantity.HEIGHT, "unit": Unit.METRES}
MASK: Facts = {"quantity": Quantity.CLASSES}
AUXILIARY: Facts = {"quantity": Quantity.AUXILIARY}

_RAW_KIND = re.compile(r"\.(unw|cor|int|flat|slc|conncomp|hgt|amp)(\.(full|geo|vrt|tiff?))*$")


def with_companions(layer: Description, *paths: str) -> Description:
    found = tuple(path for path in paths if path != layer.file and exists(path))
    return replace(layer, companions=found)


def in_degrees(layer: Description) -> Description:
    """For a producer whose geocoded files are in longitude and latitude without saying so."""
    if layer.grid.crs or not layer.grid.transform:
        return layer
    return replace(layer, grid=replace(layer.grid, crs=crs_of_epsg(4326)).normalised())


def incidence_at(reach: float | None, height: float | None, radius: float | None) -> float | None:
    """Degrees, at a slant range from an orbit so high over a sphere."""
    if not (reach and height and radius):
        return None
    cosine = ((radius + height) ** 2 - radius**2 - reach**2) / (2 * radius * reach)
    return math.degrees(math.acos(cosine)) if 0 < cosine < 1 else None


def raw_band(layer: Description) -> Facts:
    """ROI_PAC's files, and ISCE's after them, put an amplitude before the real content."""
    found = _RAW_KIND.search(layer.file_name)
    if not found:
        return {}
    if layer.storage.is_complex:
        return {"quantity": Quantity.SLC if found[1] == "slc" else Quantity.INTERFEROGRAM}
    if found[1] == "amp" or (layer.storage.band_count == 2 and layer.band == 1):
        return AMPLITUDE
    kinds = {"unw": UNWRAPPED, "cor": COHERENCE, "conncomp": COMPONENTS, "hgt": HEIGHT}
    return kinds.get(found[1], {})
