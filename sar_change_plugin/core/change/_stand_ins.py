"""NumPy twins of the detector's kernels, step for step: see `_jit.kernel_or`."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_F = np.float32


def amplitude(own: np.ndarray, other: np.ndarray, scale: float, floor: float) -> np.ndarray:
    return np.where(np.isnan(own + other), _F(0), np.sqrt(np.maximum(own * scale, 0) + floor))


def quotient(first: np.ndarray, second: np.ndarray, scales: np.ndarray, floor: float) -> np.ndarray:
    old, new = (np.maximum(one * scale, 0) + floor for one, scale in zip((first, second), scales))
    return new / old + (first + second) * _F(0)


def brighter(old: np.ndarray, new: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.maximum(old, new) * _F(100) * ((first + second) / (first + second))


def denoise(image: np.ndarray, weight: float, steps: int) -> np.ndarray:
    result, ahead, limit = image, image, _F(weight)
    across, down = (np.zeros(np.add(image.shape, more), _F) for more in ((0, 1), (1, 0)))
    primal_step, dual_step = 1 / 2, 1 / 4
    for _ in range(steps):
        momentum = 1 / np.sqrt(1 + primal_step)
        tau, sigma, theta = _F(primal_step), _F(dual_step), _F(momentum)
        for flow, axis in ((across[:, 1:-1], 1), (down[1:-1], 0)):
            slope = np.diff(ahead, axis=axis)
            flow += sigma * np.where(slope == slope, slope, _F(0))
        scale = limit / np.maximum(np.sqrt(across[:, 1:] ** 2 + down[1:] ** 2), limit)
        across[:, 1:] *= scale
        down[1:] *= scale
        inflow = across[:, 1:] - across[:, :-1] + down[1:] - down[:-1]
        new = (result + tau * (inflow + image)) * _F(1 / (1 + float(tau)))
        result, ahead = new, new + theta * (new - result)
        primal_step, dual_step = primal_step * momentum, dual_step / momentum
    return result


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


def between_lines(
    lines: np.ndarray, above: np.ndarray, below: np.ndarray, down: np.ndarray
) -> np.ndarray:
    return lines[above] + down[:, None] * (lines[below] - lines[above])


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
