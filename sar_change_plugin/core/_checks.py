"""Argument checks that several methods share."""

from __future__ import annotations

from .errors import InputError

MAX_WINDOW = 101


def check_window(
    window: int, name: str = "The window", smallest: int = 3, largest: int = MAX_WINDOW
) -> None:
    if window % 2 == 0 or not smallest <= window <= largest:
        raise InputError(
            f"{name} must be an odd number of pixels from {smallest} to {largest}, not {window}."
        )


def check_positive(value: float, name: str) -> None:
    if not 0 < value < float("inf"):
        raise InputError(f"{name} must be greater than zero, not {value:g}.")
