"""Weighted least-squares phase unwrapping (Ghiglia and Romero 1994), reweighted."""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage

from ..tiling import Runner

_ROUNDS = 8
_STEPS = 25
_TOLERANCE = 1e-3
_LEAST_WEIGHT = 1e-3  # keeps gaps from making the system singular


def unwrap_least_squares(
    phase: np.ndarray, coherence: np.ndarray, valid: np.ndarray, runner: Runner
) -> np.ndarray:
    """A smooth surface whose differences best match the wrapped ones. Not yet congruent.

    Least squares spreads each residue's error far and wide, which flattens the surface. So each
    round gives less weight to the differences that the last one could not fit.
    """
    quality = np.where(valid, np.clip(coherence, 0, 0.95), 0) ** 2
    quality /= 1 - quality  # the inverse of the phase variance, but for a constant
    quality /= quality.max() or 1
    steps = [wrap(np.diff(phase, axis=axis)) for axis in (0, 1)]
    trust = np.minimum(quality[1:], quality[:-1]), np.minimum(quality[:, 1:], quality[:, :-1])
    steps = [_near_local_slope(step, weight) for step, weight in zip(steps, trust)]
    eigenvalues = np.float32(
        np.add.outer(*(2 - 2 * np.cos(np.pi * np.arange(n) / n) for n in phase.shape))
    )
    eigenvalues[0, 0] = np.inf
    surface, weights = np.zeros_like(phase), [weight + _LEAST_WEIGHT for weight in trust]
    for part in runner.evenly(_ROUNDS):
        _improve(surface, steps, weights, eigenvalues, part)
        for axis in (0, 1):
            misfit = np.diff(surface, axis=axis) - steps[axis]
            weights[axis] = trust[axis] / (1 + (misfit / 0.3) ** 2) + _LEAST_WEIGHT / 10
    # What is left over varies slowly, so it can be put back before rounding to cycles.
    left = np.exp(1j * (phase - surface)) * quality
    overall = np.angle(left.sum())
    return surface + overall + np.angle(ndimage.gaussian_filter(left * np.exp(-1j * overall), 5))


def wrap(phase: np.ndarray) -> np.ndarray:
    return phase - np.float32(2 * np.pi) * np.rint(phase / np.float32(2 * np.pi))


def _near_local_slope(steps: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Wrapped about the local slope and not about zero, which would flatten noisy slopes."""
    slope = (
        np.angle(ndimage.uniform_filter(np.exp(1j * steps) * weights, 7)) if steps.size else steps
    )
    return np.where(weights > 0, slope + wrap(steps - slope), np.float32(0))


def _improve(
    surface: np.ndarray,
    steps: list[np.ndarray],
    weights: list[np.ndarray],
    eigenvalues: np.ndarray,
    runner: Runner,
) -> None:
    """Conjugate gradients, preconditioned by the unweighted solution that a DCT gives."""
    misfits = [step - np.diff(surface, axis=axis) for axis, step in enumerate(steps)]
    residual = _inflow(misfits, weights, surface)
    direction, previous, goal = np.zeros_like(surface), np.inf, None
    for step in range(_STEPS):
        runner.report(step / _STEPS)
        spectrum = fft.dctn(residual, workers=runner.threads) / eigenvalues
        solved = fft.idctn(spectrum, workers=runner.threads, overwrite_x=True)
        energy = _dot(residual, solved)
        goal = energy * _TOLERANCE**2 if goal is None else goal
        direction = solved + np.float32(energy / previous) * direction
        response = _inflow([np.diff(direction, axis=axis) for axis in (0, 1)], weights, surface)
        curvature = _dot(direction, response)
        if energy <= goal or curvature <= 0:
            return
        surface += np.float32(energy / curvature) * direction
        residual -= np.float32(energy / curvature) * response
        previous = energy


def _inflow(steps: list[np.ndarray], weights: list[np.ndarray], like: np.ndarray) -> np.ndarray:
    total = np.zeros_like(like)
    down, across = steps[0] * weights[0], steps[1] * weights[1]
    total[1:] += down
    total[:-1] -= down
    total[:, 1:] += across
    total[:, :-1] -= across
    return total


def _dot(first: np.ndarray, second: np.ndarray) -> float:
    return float((first * second).sum(dtype=np.float64))
