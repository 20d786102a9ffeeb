"""NumPy twins of the detector's kernels, step for step: see `_jit.kernel_or`."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_F = np.float32


def pack(tile: np.ndarray, per_unit: int, limit: int) -> np.ndarray:
    values = np.clip(np.rint(tile * _F(per_unit)), -limit, limit)
    return np.nan_to_num(values, nan=-limit - 1).astype(np.int16)


def unpack(tile: np.ndarray, less: float, per_unit: int, limit: int) -> np.ndarray:
    return np.where(tile < -limit, _F(np.nan), tile.astype(_F) / _F(per_unit) - _F(less))


def medians(cells: np.ndarray) -> np.ndarray:
    known, values = (cells < np.inf).sum(axis=1), np.full(len(cells), 4, _F)
    for step in 2 / 2 ** np.arange(9, dtype=_F):
        values += np.where(2 * (cells < values[:, None]).sum(axis=1) < known, step, -step)
    return np.where(4 * known > cells.shape[1], values, _F(np.nan))


def regional_medians(cells: np.ndarray, radius: int) -> np.ndarray:
    ordered = np.sort(around(cells, radius).reshape(*cells.shape, -1))
    known = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    low, high = (np.take_along_axis(ordered, n // 2, -1)[..., 0] for n in (known - 1, known))
    return (low + high) / _F(2)


def guided_mean(values: np.ndarray, guide: np.ndarray, halo: int, alike: float) -> np.ndarray:
    own = guide[halo:-halo, halo:-halo]
    sums, counts = np.zeros((2, *own.shape), _F)
    for y, x in np.ndindex(2 * halo + 1, 2 * halo + 1):
        part = np.s_[y : y + own.shape[0], x : x + own.shape[1]]
        is_alike = np.abs(guide[part] - own) < _F(alike)
        sums += np.where(is_alike, values[part], _F(0))
        counts += is_alike
    return sums / counts


def around(image: np.ndarray, radius: int) -> np.ndarray:
    """(rows, columns, side, side), with NaN beyond the edge."""
    padded = np.pad(image, radius, constant_values=np.nan)
    return sliding_window_view(padded, (2 * radius + 1,) * 2)
