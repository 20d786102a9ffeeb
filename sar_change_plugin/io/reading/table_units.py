"""The units that a table states, in headings, in a row of their own or after a number."""

from __future__ import annotations

import math
import re
import unicodedata

from ..products.description import Unit
from ..products.names import SPELLINGS

Units = dict[str, float]  # each spelling's size in the first unit


def _spelt(*sizes: tuple[str, float]) -> Units:
    return {spelling: size for spellings, size in sizes for spelling in spellings.split()}


LENGTH = _spelt(
    (SPELLINGS[Unit.METRES], 1),
    ("km kilometre kilometres kilometer kilometers", 1e3),
    ("dm", 0.1),
    (SPELLINGS[Unit.CENTIMETRES], 1e-2),
    (SPELLINGS[Unit.MILLIMETRES], 1e-3),
    ("ft foot feet", 0.3048),
    ("yd yard yards", 0.9144),
    ("mi mile miles", 1609.344),
)
FREQUENCY = _spelt(
    ("hz hertz 1/s", 1), ("khz kilohertz", 1e3), ("mhz megahertz", 1e6), ("ghz gigahertz", 1e9)
)
ANGLE = _spelt((f"{SPELLINGS[Unit.DEGREES]} ° o", 1), (SPELLINGS[Unit.RADIANS], 180 / math.pi))
SHARE = _spelt(("fraction ratio 0-1 0..1 0to1", 1), ("% percent pct 0-100", 0.01))
TIME = _spelt(("d day days", 1), ("yr year years", 365.25))

_ALL = {*LENGTH, *FREQUENCY, *ANGLE, *SHARE, *TIME}
_UNCONVERTED = {"in", "inch", "inches", "nm", "um", "nmi", "mrad", "gon", "grad", "prf", "km2"}
_REMARK = r"perp(endicular)?|⊥|(rel|relative|from|to|wrt|w\.r\.t)\b.*|optional|required|-|unitless"


def is_unit(text: str) -> bool:
    return unit_in(text) in _ALL | _UNCONVERTED


def unit_in(text: str) -> str:
    """What is left without brackets and remarks: 'm' of '(in m, relative to the first)'."""
    plain = re.sub("[−–—]", "-", unicodedata.normalize("NFKC", text).lower())
    pieces = (piece.strip(" _/#") for piece in re.split(r"[()\[\]{},;]", plain))
    words = (re.sub(rf"^in[\s_]+|(^|\s)(?:{_REMARK})$", "", piece) for piece in pieces)
    return "".join("".join(word.split()) for word in words).rstrip(".")


def split_unit(cell: str) -> tuple[str, str]:
    """A number and the unit after it, which is empty if there is none that is known."""
    found = re.fullmatch(r"(.*\d)\s*([^\d\s.,]+)", cell)
    return (found[1], unit_in(found[2])) if found and is_unit(found[2]) else (cell, "")
