"""The tables of calibration and of thermal noise."""

from __future__ import annotations

import numpy as np

from ...core._text import tr
from ...core.calibration import LookUpTable
from ...core.tiling import Window
from .._xml import Node

_EDGES = "firstAzimuthLine", "lastAzimuthLine", "firstRangeSample", "lastRangeSample"
_MOST_BLOCKS = 2000


def gains_in(document: Node, quantity: str) -> LookUpTable:
    vectors = document.all("calibration/calibrationVectorList/calibrationVector")
    if not vectors:
        raise ValueError(tr("it has no calibration vectors"))
    table = _table(vectors, quantity)
    if any((values < 1e-9).any() for values in table.gains):
        raise ValueError(tr("a gain is not positive"))
    return table


def range_noise_in(document: Node) -> LookUpTable:
    """Processors before 2.90 have only this part, under other names."""
    for name in ("noiseRange", "noise"):
        if vectors := document.all(f"noise/{name}VectorList/{name}Vector"):
            table = _table(vectors, f"{name}Lut")
            return LookUpTable(table.lines, table.pixels, [*map(_continued, table.gains)])
    raise ValueError(tr("it has no noise vectors"))


def azimuth_noise_in(document: Node) -> list[tuple[Window, np.ndarray, np.ndarray]]:
    """Areas, each with some lines and its factor on them."""
    blocks, vectors = [], document.all("noise/noiseAzimuthVectorList/noiseAzimuthVector")
    if len(vectors) > _MOST_BLOCKS:
        raise ValueError(
            tr("it has over {most_blocks} blocks of noise").format(most_blocks=_MOST_BLOCKS)
        )
    for vector in vectors:
        if vector.all("noiseAzimuthLut") and vector.text("noiseAzimuthLut"):
            top, bottom, left, right = (int(vector.number(edge)) for edge in _EDGES)
            lines, factors = vector.numbers("line"), vector.numbers("noiseAzimuthLut")
            if len(lines) != len(factors):
                raise ValueError(tr("its lists differ in length"))
            blocks.append((Window(top, bottom + 1, left, right + 1), lines, factors))
    return blocks


def _table(vectors: list[Node], name: str) -> LookUpTable:
    lines, pixels, values = (
        [one.numbers(key) for one in vectors] for key in ("line", "pixel", name)
    )
    table = LookUpTable(np.concatenate(lines), pixels, values)
    if len(table.lines) != len(vectors) or any(len(p) != len(v) for p, v in zip(pixels, values)):
        raise ValueError(tr("its lists differ in length"))
    if any((np.diff(places) <= 0).any() for places in (table.lines, *pixels)):
        raise ValueError(tr("its lines or pixels are out of order"))
    return table


def _continued(noise: np.ndarray) -> np.ndarray:
    """Zeros stand for fill. Between them and the last true value, the noise does not fade."""
    known = np.flatnonzero(noise > 0)
    return np.interp(np.arange(len(noise)), known, noise[known]) if known.size else 0 * noise
