"""Argument checks that several methods share."""

from __future__ import annotations

from ._text import tr
from .errors import InputError

MAX_WINDOW = 101


def check_window(
    window: int, name: str = "The window", smallest: int = 3, largest: int = MAX_WINDOW
) -> None:
    if window % 2 == 0 or not smallest <= window <= largest:
        raise InputError(
            tr(
                "{name} must be an odd number of pixels from {smallest} to {largest}, not {window}."
            ).format(name=name, smallest=smallest, largest=largest, window=window)
        )


def check_positive(value: float, name: str) -> None:
    if not 0 < value < float("inf"):
        raise InputError(
            tr("{name} must be greater than zero, not {value:g}.").format(name=name, value=value)
        )
