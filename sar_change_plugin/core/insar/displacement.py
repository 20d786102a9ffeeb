"""From unwrapped phase to millimetres and subsidence classes (Chamundeeswari 2009, §6.3)."""

from __future__ import annotations

import numpy as np

from .._checks import check_positive
from .._text import tr
from ..errors import InputError
from ..rasters import Lazy, Raster, class_map, windowed

NONE, LOW, MEDIUM, HIGH = 0, 1, 2, 3


def millimetres_per_radian(wavelength: float) -> float:
    """Towards the satellite, for a wavelength in metres."""
    check_positive(wavelength, "The wavelength")
    return -1000 * wavelength / (4 * np.pi)


def line_of_sight(phase: Raster, wavelength: float, reference_phase: float = 0.0) -> Lazy:
    """Millimetres towards the satellite, so that subsidence is negative."""
    gain, zero = np.float32(millimetres_per_radian(wavelength)), np.float32(reference_phase)
    return windowed(lambda tile: (tile - zero) * gain, phase)


def vertical(along_sight: Raster, incidence: float) -> Lazy:
    """Assumes that the ground did not move sideways. `incidence` is in degrees."""
    if not 0 <= incidence < 90:
        raise InputError(
            tr("The incidence angle must be from 0° to under 90°, not {incidence:g}°.").format(
                incidence=incidence
            )
        )
    return windowed(lambda tile: tile / np.float32(np.cos(np.radians(incidence))), along_sight)


def subsidence_classes(displacement: Raster, medium: float = 4.0, high: float = 10.0) -> Lazy:
    """NONE, or LOW, MEDIUM and HIGH from 0, `medium` and `high` millimetres down (§6.3.5)."""
    if not 0 < medium < high:
        raise InputError(
            tr(
                "Medium subsidence ({medium:g} mm) must start above 0 and below high ({high:g} mm)."
            ).format(medium=medium, high=high)
        )

    def classify(tile: np.ndarray) -> np.ndarray:
        return class_map(
            np.select([tile <= -high, tile <= -medium, tile < 0], [HIGH, MEDIUM, LOW], NONE),
            np.isnan(tile),
        )

    return windowed(classify, displacement, dtype=np.uint8)
