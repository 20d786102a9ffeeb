"""Unsupervised neuro-fuzzy feature ranking (Pal, De and Basak 2000; thesis §4.2.6)."""

from __future__ import annotations

import numpy as np

_PATTERNS = 150
_RATE = 0.1
_MAX_STEPS = 100
_SETTLED = 0.001


def rank_features(features: np.ndarray, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """The columns from most to least important, and each column's weight from 0 to 1.

    Weights descend on `evaluation_index`. Steps are in their logarithms, so that none reaches
    zero and the order of the weak ones still means something.
    """
    rng = np.random.default_rng(seed)
    low, high = np.percentile(features, [1, 99], axis=0)
    patterns = np.clip(rng.permutation(features)[:_PATTERNS], low, high)
    patterns = (patterns - low) / np.where(high > low, high - low, 1)
    first, second = np.triu_indices(len(patterns), 1)
    gaps = (patterns[first] - patterns[second]).astype(np.float64) ** 2
    weights = np.ones(features.shape[1])
    for _ in range(_MAX_STEPS if len(gaps) else 0):
        slope = weights * evaluation_index(gaps, weights)[1]
        moved = weights * np.exp(-_RATE * slope / (np.abs(slope).max() or 1))
        weights, previous = moved / moved.max(), weights
        if np.abs(weights - previous).max() < _SETTLED:
            break
    weights = np.where(high > low, weights, 0)
    return np.argsort(-weights, kind="stable"), weights


def evaluation_index(gaps: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
    """E of eq. 4.6 and its gradient, from each pair's squared gap in each unit-range feature."""
    apart = np.sqrt(gaps.mean(axis=1))
    # The free parameter β, set so that half of the pairs are more alike than not.
    critical = 2 * np.median(apart) or 1
    original = np.maximum(1 - apart / critical, 0)
    diagonal = weights @ weights
    distance = np.sqrt(np.maximum(np.einsum("pf,f->p", gaps, weights**2) / diagonal, 1e-12))
    weighted = np.maximum(1 - distance / critical, 0)
    index = np.mean(weighted * (1 - original) + original * (1 - weighted)) / 2
    pull = np.where(weighted > 0, (original - 0.5) / (critical * distance), 0)
    gradient = weights * (np.einsum("p,pf->f", pull, gaps) - pull @ distance**2) / diagonal
    return float(index), gradient / len(gaps)
