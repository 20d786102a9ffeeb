"""Small fits to many rows at once, each row with its own gaps."""

from __future__ import annotations

import numpy as np

MAD_TO_SIGMA = 1.4826

_TUKEY = 4.685
_ROUNDS = 8
_STARTS, _CONCENTRATING_STEPS, _MOST_PIXELS = 200, 10, 3000


def row_medians(values: np.ndarray) -> np.ndarray:
    """Ignoring NaN, and 0 for a row of nothing else."""
    ordered, counts = np.sort(values, axis=1), np.isfinite(values).sum(axis=1)
    rows = np.arange(len(values))
    return np.nan_to_num((ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2)


def least_squares(basis: np.ndarray, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(rows, terms), for a basis of (terms, pixels). Where a weight is 0, the value may be NaN."""
    terms = len(basis)
    normal = (weights @ (basis[:, None] * basis).reshape(terms**2, -1).T).reshape(-1, terms, terms)
    sums = (weights * np.where(weights > 0, values, 0)) @ basis.T
    return (np.linalg.pinv(normal, 1e-9, hermitian=True) @ sums[..., None])[..., 0]


def biweight(basis: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`least_squares` without the pixels that lie far off. Most values must lie about zero."""
    found = np.zeros((len(values), len(basis)))
    for _ in range(_ROUNDS):
        sizes = np.abs(values - found @ basis)
        reach = _TUKEY * MAD_TO_SIGMA * row_medians(sizes)[:, None] + 1e-9
        found = least_squares(basis, values, np.fmax(1 - (sizes / reach) ** 2, 0) ** 2)
    return found


def least_trimmed(basis: np.ndarray, values: np.ndarray, share: float) -> np.ndarray:
    """The terms that best fit the given share of one row (Rousseeuw and Van Driessen 2006)."""
    step, rng = len(values) // _MOST_PIXELS + 1, np.random.default_rng(0)
    basis, values = basis[:, ::step], values[::step]
    draws = rng.integers(len(values), size=(_STARTS, len(basis) + 1))
    weights = np.zeros((_STARTS, len(values)))
    np.put_along_axis(weights, draws, 1, axis=1)
    kept = max(int(share * len(values)), 1)
    for done in range(_CONCENTRATING_STEPS):
        found = least_squares(basis, values, weights)
        squares = (values - found @ basis) ** 2
        least = np.partition(squares, kept - 1, axis=1)[:, :kept]
        best = np.argsort(least.sum(axis=1))[: _STARTS if done < 1 else 10]
        weights = np.float64(squares[best] <= least[best, -1:])
    return found[best[0]]
