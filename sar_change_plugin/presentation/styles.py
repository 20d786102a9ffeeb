"""How results are coloured, on the map and in reports.

Class colours come from the Okabe–Ito set and ramps from viridis and ColorBrewer, all of which
colour-blind users can tell apart.
"""

from __future__ import annotations

import colorsys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Union

import numpy as np

BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
SKY, PURPLE, YELLOW, PALE = "#56b4e9", "#cc79a7", "#f0e442", "#e8e8e8"
INK = "#000000"  # stands out on any class
VEIL = "#e8e8e840"  # for "nothing here": lets the image underneath show through
DISTINCT = (BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION, YELLOW, "#666666")

_VIRIDIS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")


@dataclass(frozen=True)
class Classes:
    """Each value's name and colour (#rrggbb or #rrggbbaa)."""

    entries: Mapping[int, tuple[str, str]]

    def name_of(self, value: int) -> str:
        return self.entries[value][0]

    def among(self, pixels: np.ndarray) -> Classes:
        """Without the classes that these pixels lack."""
        present = set(np.unique(pixels).tolist())
        return Classes({value: one for value, one in self.entries.items() if value in present})

    def as_bytes(self, pixels: np.ndarray) -> tuple[np.ndarray, Classes]:
        """A picture and its style, renumbered from 0 so that any codes fit a palette of 256."""
        picture = np.full(pixels.shape, 255, np.uint8)
        for index, value in enumerate(self.entries):
            picture[pixels == value] = index
        return picture, Classes(dict(enumerate(self.entries.values())))


@dataclass(frozen=True)
class Ramp:
    """Evenly spaced colours between fixed `limits`, or else stretched to the data."""

    colours: tuple[str, ...]
    limits: tuple[float, float] | None = None
    centred: bool = False

    def fixed_to(self, pixels: np.ndarray) -> Ramp:
        """Stretched to these pixels, for several pictures that must be comparable."""
        return Ramp(self.colours, self.limits_for(pixels))

    def limits_for(self, pixels: np.ndarray) -> tuple[float, float]:
        if self.limits:
            return self.limits
        values = pixels[np.isfinite(pixels)].real
        if self.centred:
            reach = float(np.percentile(np.abs(values), 99.8)) if values.size else 0
            reach = float(f"{reach:.2g}") or 1
            return -reach, reach
        low, high = np.percentile(values, [2, 98]).tolist() if values.size else (0, 1)
        return (low, high) if high > low else (low, low + max(abs(low), 1))


Style = Union[Classes, Ramp]

GREY = Ramp(("#000000", "#ffffff"))
SEQUENTIAL = Ramp(_VIRIDIS)
FRACTION = Ramp(_VIRIDIS, (0, 1))
# Red is negative: the ground sank.
DISPLACEMENT = Ramp(("#b2182b", "#ef8a62", "#f7f7f7", "#67a9cf", "#2166ac"), centred=True)
# Blue is darker, as in the change classes: that is how a flood looks.
DIFFERENCE = Ramp(DISPLACEMENT.colours[::-1], centred=True)
LOSS = Ramp(("#ffffd4", "#fed98e", "#fe9929", "#d95f0e", "#993404"), (0, 0.6))
PHASE = Ramp(
    ("#2f1436", "#5e43a5", "#7ba1c2", "#e2d9e2", "#c6896c", "#8e2c50", "#2f1436"), (-np.pi, np.pi)
)


def named_classes(names: Mapping[int, str]) -> Classes:
    """Distinct colours for classes that have no natural ones."""
    return Classes({value: (name, _distinct(n)) for n, (value, name) in enumerate(names.items())})


def ordered_classes(names: Mapping[int, str]) -> Classes:
    """Colours from dark to bright, in the order given."""
    stops = np.array([rgba(colour)[:3] for colour in _VIRIDIS])
    places = np.linspace(0, len(stops) - 1, len(names))
    mixed = np.array([np.interp(places, range(len(stops)), channel) for channel in stops.T]).T
    return Classes({value: (name, _hex(rgb)) for (value, name), rgb in zip(names.items(), mixed)})


def rgba(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:].ljust(8, "f")))


def _distinct(index: int) -> str:
    if index < len(DISTINCT):
        return DISTINCT[index]
    # Steps of the golden ratio keep hues apart however many there are; lightness varies too.
    rgb = colorsys.hls_to_rgb(index * 0.618 % 1, (0.25, 0.8, 0.45)[index % 3], 0.6)
    return _hex(np.array(rgb) * 255)


def _hex(rgb: np.ndarray) -> str:
    return "#" + bytes(np.round(rgb).astype(np.uint8)).hex()
