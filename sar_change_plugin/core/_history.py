"""The values of one place at its dates, and the line through them."""

from __future__ import annotations

from datetime import date
from typing import NamedTuple

import numpy as np

from .motion._trend import design, fit_trend, scatter_variance


class Line(NamedTuple):
    """rate, sigma: for each year. NaN from too few dates."""

    rate: float
    sigma: float
    fitted: np.ndarray


class PlaceHistory(NamedTuple):
    """values: NaN at a date that the place lacks. quantity: for an axis, without its unit."""

    name: str
    days: list[date]
    values: np.ndarray
    quantity: str
    unit: str

    @property
    def line(self) -> Line:
        """Its sigma is that of the dates' scatter, widened where it lasts from date to date."""
        years = np.array([(day - self.days[0]).days for day in self.days]) / 365.25
        known = np.isfinite(self.values)
        if known.sum() < 2:
            return Line(np.nan, np.nan, years * np.nan)
        values = np.float64(self.values[known])[:, None]
        trend = fit_trend(values, np.zeros(values.shape, int), design(years[known], 0))
        rate = float(trend.terms[0, 0])
        fitted = values.mean() + rate * (years - years[known].mean())
        return Line(rate, float(np.sqrt(scatter_variance(trend)[0])), fitted)
