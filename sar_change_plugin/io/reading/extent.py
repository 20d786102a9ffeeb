"""Limits every input of a run to the user's extent, so that nothing else is read."""

from __future__ import annotations

from typing import Callable

from ...core._text import tr
from ...core.errors import InputError
from ...core.tiling import Window, whole
from ..grid import Grid
from .alignment import whole_pixel_offset

Bounds = tuple[float, float, float, float]  # west, south, east, north


class Outside(InputError):
    """A mosaic or a stack can do without such a layer."""


class Extent:
    """`bounds_in(crs)` gives it in a CRS. It is snapped to the first grid that is asked about."""

    def __init__(self, bounds_in: Callable[[str], Bounds] | None = None) -> None:
        self._bounds_in = bounds_in
        self._first: tuple[Grid, Window] | None = None

    def restate(self, bounds_in: Callable[[str], Bounds]) -> None:
        """Before anything is read."""
        self._bounds_in = bounds_in

    @property
    def is_given(self) -> bool:
        return self._bounds_in is not None

    def window_in(self, grid: Grid, name: str) -> Window:
        if self._bounds_in is None:
            return whole(grid.shape)
        self._first = self._first or (grid, grid.window_of(*self._bounds_in(grid.crs)))
        first, window = self._first
        # Images without a map grid are laid on each other pixel by pixel.
        if first.transform and grid.transform and grid != first and min(window.shape) > 0:
            if offset := whole_pixel_offset(first, grid):
                window = window.shifted(*offset)
            else:
                window = grid.window_of(*self._bounds_in(grid.crs))
                is_within_a_pixel = whole(grid.shape).contains(window) and any(window)
                if is_within_a_pixel or min(window.overlap(whole(grid.shape)).shape) > 0:
                    window = window.grown(1, grid.shape)
        window = window.overlap(whole(grid.shape))
        if min(window.shape) <= 0:
            raise Outside(
                tr("The extent does not overlap {name}. Check its place and CRS.").format(name=name)
            )
        return window
