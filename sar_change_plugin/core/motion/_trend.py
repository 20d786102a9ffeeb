"""A steady rate, and a season if wanted, through each pixel's series."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

_MOST_CORRELATION = 0.9
_TWO_SIGMA = 0.97725


class Trend(NamedTuple):
    """Arrays of (dates, pixels), but for `terms` and `freedom`.

    terms: the rate per year, and then the sine and cosine of each harmonic.
    levers: what takes a series to its rate.
    off_trend: 0 at a date that no pair of the pixel has.
    """

    terms: np.ndarray
    fitted: np.ndarray
    off_trend: np.ndarray
    levers: np.ndarray
    is_seen: np.ndarray
    freedom: np.ndarray

    @property
    def series(self) -> np.ndarray:
        """From the first date. Across a gap, motion is taken to follow the trend."""
        values = self.fitted + self.off_trend
        return values - values[0]


def design(years: np.ndarray, harmonics: int) -> np.ndarray:
    """(dates, terms)."""
    waves = [f(2 * np.pi * (n + 1) * years) for n in range(harmonics) for f in (np.sin, np.cos)]
    return np.column_stack([years, *waves])


def fit_trend(series: np.ndarray, groups: np.ndarray, columns: np.ndarray) -> Trend:
    """Each group of connected dates gets a constant of its own."""
    dates, terms = columns.shape
    centred = columns - columns.mean(axis=0)
    solution = np.linalg.pinv(centred)
    values = series - series.mean(axis=0, dtype=float)
    found = solution @ values
    off_trend = values - centred @ found
    levers = np.repeat(solution[0, :, None], series.shape[1], axis=1)
    is_seen, group_count = np.ones(series.shape, bool), np.ones(series.shape[1])
    if (broken := np.flatnonzero((groups != groups[0]).any(axis=0))).size:
        parts = _fit_in_groups(series[:, broken], groups[:, broken], centred)
        for whole, part in zip((found, off_trend, levers, is_seen, group_count), parts):
            whole[..., broken] = part
    return Trend(found, centred @ found, off_trend, levers, is_seen, dates - group_count - terms)


def scatter_variance(trend: Trend) -> np.ndarray:
    """Of the rate, from the scatter about it. Errors that last from date to date count for more."""
    squares = (trend.off_trend**2).sum(axis=0)
    lasting = (trend.off_trend[1:] * trend.off_trend[:-1]).sum(axis=0) / np.maximum(squares, 1e-30)
    freedom = np.where(trend.freedom > 0, trend.freedom, np.nan)
    # Taking the trend out makes neighbours look unlike; more so where they were alike.
    unbiased = lasting + (1 + len(trend.terms) + 3 * np.maximum(lasting, 0)) / (freedom + 2)
    correlation = np.clip(unbiased, 0, np.minimum(_MOST_CORRELATION, 1 - 4 / (freedom + 4)))
    widening = (1 + correlation) / (1 - correlation)
    return squares / freedom * (trend.levers**2).sum(axis=0) * widening * few_samples(freedom)


def few_samples(freedom: np.ndarray) -> np.ndarray:
    """The factor on a variance that makes two sigmas cover what they would if it were known."""
    from scipy.special import stdtrit

    counts = np.clip(np.nan_to_num(freedom), 1, 200).astype(int)
    return ((stdtrit(np.arange(1, 201), _TWO_SIGMA) / 2) ** 2)[counts - 1]


def _fit_in_groups(
    series: np.ndarray, groups: np.ndarray, columns: np.ndarray
) -> tuple[np.ndarray, ...]:
    dates, pixels = series.shape
    cells = (groups * pixels + np.arange(pixels)).ravel()
    sizes = np.bincount(cells, minlength=dates * pixels)
    own_size = sizes[cells].reshape(dates, pixels)

    def centred(values: np.ndarray) -> np.ndarray:
        values = np.broadcast_to(values, series.shape)
        return values - np.bincount(cells, values.ravel())[cells].reshape(series.shape) / own_size

    terms, values = np.array([centred(column[:, None]) for column in columns.T]), centred(series)
    normal = np.einsum("adp,bdp->pab", terms, terms) + 1e-12 * np.eye(len(terms))
    inverse = np.linalg.inv(normal)
    found = np.einsum("pab,bp->ap", inverse, np.einsum("bdp,dp->bp", terms, values))
    return (
        found,
        values - np.einsum("adp,ap->dp", terms, found),
        np.einsum("pb,bdp->dp", inverse[:, 0], terms),
        own_size > 1,
        (sizes.reshape(dates, pixels) > 0).sum(axis=0),
    )
