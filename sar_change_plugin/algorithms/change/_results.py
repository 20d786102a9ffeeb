"""Legends and pictures that the change algorithms share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...core.errors import InputError
from ...core.radiometry import decibels
from ...presentation import styles
from .._framework import Job, tr

if TYPE_CHECKING:
    from ...io.reading.image import Image
    from ...presentation.report import Report

CHANGED = styles.Classes({0: (tr("No change"), styles.VEIL), 1: (tr("Change"), styles.VERMILION)})


def false_alarm_rate(job: Job) -> float | None:
    """From 0 to 1."""
    if not job.given("FALSE_ALARM"):
        return None
    if not job.given("EARLIER"):
        message = tr("{rate} needs {dates}. Give some, or leave the rate empty.")
        raise InputError(message.format(rate=job.label("FALSE_ALARM"), dates=job.label("EARLIER")))
    return job.number("FALSE_ALARM") / 100


def between_dates(before: Image, after: Image) -> str:
    """To end a clause with; empty unless both are known."""
    days = before.description.date, after.description.date
    return tr(" between {0} and {1}").format(*days) if all(days) else ""


def add_pictures(
    report: Report, pictures: Mapping[str, np.ndarray], style: styles.Style, title: str = ""
) -> None:
    """Of BEFORE, AFTER and OUTPUT. The two dates share a stretch unless their gains differ."""
    from ...presentation import plots

    before, after = (decibels(pictures[name]) for name in ("BEFORE", "AFTER"))
    limits = [
        styles.GREY.limits_for(np.where(date > -299, date, np.nan)) for date in (before, after)
    ]
    if abs(limits[0][1] - limits[1][1]) < 6:
        limits = [(min(low for low, _ in limits), max(high for _, high in limits))] * 2
    first, second = (styles.Ramp(styles.GREY.colours, pair) for pair in limits)
    figure = report.maps(
        plots.Panel(tr("Before"), before, first, "dB"),
        plots.Panel(tr("After"), after, second, "dB"),
        plots.Panel(title or tr("Change"), pictures["OUTPUT"], style),
    )
    report.figure(figure, tr("The two dates and the map, reduced to fit the page."))
