"""Reads Sentinel-1 calibration tables and lists of RADARSAT gains."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...core._text import tr
from ...core.calibration import LookUpTable
from ...core.errors import InputError
from .._xml import Node, numbers_in
from ..sentinel1.tables import gains_in
from .text import read_text

SENTINEL1_QUANTITIES = ("sigmaNought", "betaNought", "gamma")
_REMEDY = tr("Use the calibration-*.xml from the product's annotation/calibration folder.")


def read_sentinel1_table(path: Path, quantity: str) -> LookUpTable:
    """`quantity` is one of SENTINEL1_QUANTITIES."""
    content = read_text(path).encode("ascii", "replace")
    try:
        return gains_in(Node.parsed(content), quantity)
    except ValueError as error:
        raise InputError(
            tr("{name} is not a complete Sentinel-1 calibration table ({error}). {remedy}").format(
                name=path.name, error=error, remedy=_REMEDY
            )
        ) from None


def read_gains(path: Path) -> np.ndarray:
    """Positive numbers, separated by white space or semicolons."""
    words = read_text(path).replace(";", " ").split()
    try:
        gains = numbers_in([word.rstrip(",").replace(",", ".") for word in words])
        if (gains < 1e-9).any():
            raise ValueError(tr("a gain is not positive"))
    except ValueError as error:
        raise InputError(
            tr(
                "{name} is not a list of gains ({error}). Give positive numbers, one on each line."
            ).format(name=path.name, error=error)
        ) from None
    return gains
