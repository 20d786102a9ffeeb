"""Works out which values, other than zero, an image uses for fill without saying so."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ._fill import HUGE
from .rasters import Raster, read
from .tiling import Window

_USUAL = (-99, -999, -9999, -32767, -32768, -99999, -999999, -999.9, -9999.9)
_USUAL_POSITIVE = (99, 999, 9999, 32767, 65535, 99999)
_LOWEST_PLAUSIBLE = -60.0  # as decibels or as radians beside ordinary ones
_LEAST_HOLE = 100  # pixels; fewer at the top of the range are a saturated target
_FLOORS = (-45, -15), (1e-4, 0.1)  # at which people clip decibels and power
_SIDE = 64
_RUN = 16
_LEAST_SCATTERED = 3


class Fill(NamedTuple):
    """`markers` are fill wherever they stand, and `areas` only where they cover ground.

    zero_is_ceiling: the image is of decibels that were clipped at 0.
    """

    markers: list[float]
    areas: list[float]
    zero_is_ceiling: bool = False


def edge_blocks(image: Raster) -> list[np.ndarray]:
    """The four corners, each flipped to lie at the top left, and then the middles of the sides."""
    rows, columns = image.shape
    height, width = min(rows, _SIDE), min(columns, _SIDE)

    def block(down: float, across: float) -> np.ndarray:
        top, left = int(down * (rows - height)), int(across * (columns - width))
        tile = read(image, Window(top, top + height, left, left + width))
        return tile[:: -1 if down == 1 else 1, :: -1 if across == 1 else 1]

    places = (0, 0), (0, 1), (1, 0), (1, 1), (0, 0.5), (0.5, 0), (0.5, 1), (1, 0.5)
    return [block(*place) for place in places]


def find_fill(blocks: list[np.ndarray], edges: list[np.ndarray], *, is_speckled: bool) -> Fill:
    """From sampled blocks and `edge_blocks`.

    A value is fill if it lies far from all the others and is no measurement, or if it covers the
    image's border and ends abruptly, as clipped water and the foot of a bowl do not. Speckle is
    never constant, so there any such value is fill; elsewhere it must be an extreme.
    """
    everything = [*blocks, *edges]
    values = np.concatenate(everything, axis=None)
    values = values[np.abs(values) < HUGE]
    solid = _solid_values(everything)
    suspects = [value for value in solid if value <= _LOWEST_PLAUSIBLE or value in _USUAL_POSITIVE]
    rest = values[~np.isin(values, np.float32([*_USUAL, *suspects]))]
    if not rest.size:
        return Fill([value for value in _USUAL if value < -99], [])
    low, high = float(rest.min()), float(rest.max())
    markers = [value for value in {*_USUAL, *suspects} if value < min(2 * low - high, low - 10)]
    areas = [
        value
        for value in suspects
        if value > 2 * high - low and value in _USUAL_POSITIVE and solid[value] >= _LEAST_HOLE
    ]
    rest = rest[~np.isin(rest, np.float32(areas))]
    for value in sorted({*solid, *_corner_values(edges)} - {*markers, *areas}):
        if _is_border(value, rest[rest != value], everything, edges, is_speckled):
            areas.append(value)
    zero_is_ceiling = (
        is_speckled
        and high == 0 > low
        and (_is_scattered(everything, 0) or not is_abrupt(everything, 0, rest[rest != 0]))
    )
    return Fill(sorted(markers), areas, zero_is_ceiling)


def _is_border(
    value: float,
    others: np.ndarray,
    blocks: list[np.ndarray],
    edges: list[np.ndarray],
    is_speckled: bool,
) -> bool:
    if not others.size or not _has_noise(blocks, value):
        return False
    is_lowest, is_extreme = value < others.min(), not others.min() < value < others.max()
    if is_speckled and is_lowest and value < 0 and np.mean(others >= 0) > 0.98:
        return True  # no power is so negative
    if not (is_speckled or is_extreme or value == 0):
        return False
    is_floor = is_lowest and any(low <= value <= high for low, high in _FLOORS)
    if is_floor or (is_extreme and value != 0 and _is_scattered(blocks, value)):
        return False
    corners = _corner_values(edges).count(value)
    if corners < (1 if is_extreme or value % 1 == 0 else 2):
        return False
    return is_abrupt(blocks, value, others) if _rim(blocks, value).size else not is_extreme


def is_abrupt(blocks: list[np.ndarray], value: float, others: np.ndarray) -> bool:
    """Whether the pixels beside `value` are no nearer to it than any others."""
    rim = np.abs(_rim(blocks, value) - value)
    return not rim.size or bool(np.median(rim) > np.median(np.abs(others - value)) / 2)


def _solid_values(blocks: list[np.ndarray]) -> dict[float, int]:
    """The commonest values of pixels that are like their four neighbours, with their counts."""
    centres = []
    for block in blocks:
        middle = block[1:-1, 1:-1]
        around = block[:-2, 1:-1], block[2:, 1:-1], block[1:-1, :-2], block[1:-1, 2:]
        centres.append(middle[np.logical_and.reduce([middle == other for other in around])])
    values, counts = np.unique(np.concatenate(centres), return_counts=True)
    commonest = np.argsort(-counts)[:4]
    return {float(values[n]): int(counts[n]) for n in commonest if abs(values[n]) < HUGE}


def _corner_values(edges: list[np.ndarray]) -> list[float]:
    """Of each corner from which one value runs along a side."""
    return [
        float(block[0, 0])
        for block in edges[:4]
        if abs(block[0, 0]) < HUGE
        and any(len(run) == _RUN and not np.ptp(run) for run in (block[0, :_RUN], block[:_RUN, 0]))
    ]


def _is_scattered(blocks: list[np.ndarray], value: float) -> bool:
    """Clipping leaves single pixels of its limit about; fill does not."""
    count = 0
    for same in (block == value for block in blocks):
        around = same[:-2, 1:-1] | same[2:, 1:-1] | same[1:-1, :-2] | same[1:-1, 2:]
        count += int(np.sum(same[1:-1, 1:-1] & ~around))
    return count >= _LEAST_SCATTERED


def _has_noise(blocks: list[np.ndarray], value: float) -> bool:
    steps = np.concatenate([np.diff(np.where(one == value, np.nan, one)) for one in blocks], None)
    return bool(np.sum(np.abs(steps) > 0) > np.sum(steps == 0))


def _rim(blocks: list[np.ndarray], value: float) -> np.ndarray:
    """The other pixels beside `value`."""
    rims = []
    for block in blocks:
        for lines in (block, block.T, block[:, ::-1], block.T[:, ::-1]):
            same = lines == value
            rims.append(lines[:, 1:][same[:, :-1] & ~same[:, 1:]])
    rim = np.concatenate(rims)
    return rim[np.isfinite(rim)]
