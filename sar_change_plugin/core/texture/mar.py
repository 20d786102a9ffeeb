"""Texture from a multiplicative autoregressive model (Welikanna and Tamura 2021, §3.1).

In each window, x − δ = Σ θᵣ (xᵣ − δ) + u is fitted by least squares, where x is log intensity,
xᵣ are its neighbours and δ is the window's mean. σ² is the mean square of u.
"""

from __future__ import annotations

import numpy as np

from .._box import box_sum, zeroed
from .._checks import check_window
from .._jit import kernel
from .._text import tr
from ..errors import InputError
from ..radiometry import without_zeros
from ..rasters import Lazy, Raster, placed, read
from ..tiling import Runner, Window, whole

# (rows down, columns right). The first four are the first-order neighbourhood.
NEIGHBOURS = ((-1, 0), (0, -1), (0, 1), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1))

_BLOCK = 128  # the sums for a block of this side stay in the processor's cache
_RIDGE = 1e-10  # per pixel; keeps flat windows solvable and is far below any real variance


def mar_texture(
    intensity: Raster, window: int, runner: Runner, *, order: int = 2, weights: bool = False
) -> Lazy:
    """Bands: mean θ, σ², δ and, with `weights`, the θ of each of NEIGHBOURS.

    A pixel enters a fit only if all its neighbours are valid. Where none does, or the window is
    flat, θ and σ² are 0.
    """
    check_window(window)
    if order not in (1, 2):
        raise InputError(
            tr("The neighbourhood's order must be 1 or 2, not {order}.").format(order=order)
        )
    offsets = np.array([*NEIGHBOURS[: 4 * order], (0, 0)])
    bands = 3 + (4 * order if weights else 0)
    halo, (rows, columns) = window // 2 + 1, intensity.shape
    # Nodata goes around the scene and not around each tile: blocks without it are much faster.
    framed = placed(
        without_zeros(intensity, runner), halo, halo, (halo + rows + halo, halo + columns + halo)
    )

    def produce(area: Window) -> np.ndarray:
        tile = read(framed, area.shifted(halo, halo).grown(halo, framed.shape))
        logs = np.log(tile, dtype=np.float64)
        result = np.empty((bands, *area.shape), np.float32)
        for part in whole(area.shape).tiles(max(_BLOCK, 3 * window)):
            block = logs[part.top : part.bottom + 2 * halo, part.left : part.right + 2 * halo]
            result[part.key] = _fit_block(np.ascontiguousarray(block), offsets, window)[:bands]
        return result + tile[halo:-halo, halo:-halo] * np.float32(0)

    return Lazy(produce, (bands, rows, columns))


@kernel
def _fit_block(logs: np.ndarray, offsets: np.ndarray, window: int) -> np.ndarray:
    """`logs` has a margin of window // 2 + 1. `offsets` ends with the pixel itself."""
    halo, size = window // 2 + 1, len(offsets)
    height, width = logs.shape[0] - 2 * halo, logs.shape[1] - 2 * halo
    result = np.zeros((size + 2, height, width), np.float32)
    valid = np.where(np.isnan(logs), 0.0, 1.0)
    if not valid.any():
        return result
    values = zeroed(logs)
    means = box_sum(values, window, window) / box_sum(valid, window, window)
    sums, places = _window_sums(values, valid, offsets, window)
    matrix = np.empty((size, size, width))
    for row in range(height):
        mean = means[row + halo, halo:]
        count = _line(sums, places[size, size], row + halo, halo)
        for i in range(size):
            first = _line(sums, places[i, size], row + halo, halo)
            for j in range(i, size):
                second = _line(sums, places[j, size], row + halo, halo)
                product, target = _line(sums, places[i, j], row + halo, halo), matrix[i, j]
                _centre(target, product, first, second, count, mean)
        _solve(matrix, count)
        x = 0
        while x < width:
            residual = max(matrix[size - 1, size - 1, x], 0.0) / max(count[x], 1.0)
            result[1, row, x] = residual if residual > _RIDGE else 0.0
            result[2, row, x] = mean[x]
            x += 1
        for i in range(size - 1):
            x = 0
            while x < width:
                result[3 + i, row, x] = matrix[i, size - 1, x]
                result[0, row, x] += matrix[i, size - 1, x] / (size - 1)
                x += 1
    return result


@kernel
def _window_sums(
    values: np.ndarray, valid: np.ndarray, offsets: np.ndarray, window: int
) -> tuple[list[np.ndarray], np.ndarray]:
    """Window sums of every product of two terms; the last term is the constant 1.

    `places[i, j]` gives the sum's index and the shift at which to read it. Without nodata,
    products at the same lag are one image shifted, so 45 products need only 13 sums.
    """
    size = len(offsets)
    is_complete = valid.all()
    ones = np.ones_like(values)
    sites = ones
    if not is_complete:
        for i in range(size):
            sites = _product(sites, valid, offsets[i, 0], offsets[i, 1])
    sums = [box_sum(sites, window, window)]
    places = np.zeros((size + 1, size + 1, 3), np.int64)
    known = np.zeros((6, 5), np.int64)
    for i in range(size):
        for j in range(i, size + 1):
            a, b = offsets[i], offsets[min(j, size - 1)]
            if is_complete:
                if j < size and 3 * b[0] + b[1] < 3 * a[0] + a[1]:
                    a, b = b, a
                down, right = (b[0] - a[0], b[1] - a[1]) if j < size else (5, 0)
                if not known[down, right]:
                    known[down, right] = len(sums)
                    term = _product(values, values, down, right) if j < size else values
                    sums.append(box_sum(term, window, window))
                places[i, j, 0], places[i, j, 1], places[i, j, 2] = known[down, right], a[0], a[1]
            else:
                term = _product(sites, values, a[0], a[1])
                term = _product(term, values, b[0], b[1]) if j < size else term
                places[i, j, 0] = len(sums)
                sums.append(box_sum(term, window, window))
    return sums, places


@kernel
def _product(first: np.ndarray, second: np.ndarray, down: int, right: int) -> np.ndarray:
    """first[y, x] × second[y + down, x + right], and zero beyond the edge."""
    height, width = first.shape
    result = np.zeros((height, width))
    start = max(-right, 0)
    for row in range(max(-down, 0), min(height, height - down)):
        target, a, b = result[row, start:], first[row, start:], second[row + down, start + right :]
        x = 0
        while x < width - abs(right):
            target[x] = a[x] * b[x]
            x += 1
    return result


@kernel
def _line(sums: list[np.ndarray], place: np.ndarray, row: int, column: int) -> np.ndarray:
    return sums[place[0]][row + place[1], column + place[2] :]


@kernel
def _centre(
    target: np.ndarray,
    product: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    count: np.ndarray,
    mean: np.ndarray,
) -> None:
    """Σ (a − δ)(b − δ) from Σ ab, Σ a and Σ b."""
    for x in range(len(target)):
        target[x] = product[x] - mean[x] * (first[x] + second[x] - count[x] * mean[x])


@kernel
def _solve(matrix: np.ndarray, count: np.ndarray) -> None:
    """Symmetric elimination on the upper triangle, for a whole row of pixels at once.

    Leaves θ in the last column and the residual sum of squares in the last corner.
    """
    size, _, width = matrix.shape
    last = size - 1
    factor = np.empty(width)
    for x in range(width):
        if not matrix[last, last, x] > _RIDGE * count[x]:  # flat: what is there is rounding
            for i in range(size):
                matrix[i, last, x] = 0.0
    for i in range(last):
        pivot = matrix[i, i]
        x = 0
        while x < width:
            pivot[x] = 1 / (max(pivot[x], 0.0) + _RIDGE * (count[x] + 1))
            x += 1
        for j in range(i + 1, size):
            leading = matrix[i, j]
            x = 0
            while x < width:
                factor[x] = leading[x] * pivot[x]
                x += 1
            for k in range(j, size):
                x = 0
                while x < width:
                    matrix[j, k, x] -= factor[x] * matrix[i, k, x]
                    x += 1
    for i in range(last - 1, -1, -1):
        weight, pivot = matrix[i, last], matrix[i, i]
        for j in range(i + 1, last):
            _subtract_product(weight, matrix[i, j], matrix[j, last])
        x = 0
        while x < width:
            weight[x] *= pivot[x]
            x += 1


@kernel
def _subtract_product(target: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    for x in range(len(target)):
        target[x] -= first[x] * second[x]
