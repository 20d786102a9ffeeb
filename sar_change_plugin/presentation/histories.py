"""The histories of some places, as a chart and as a table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from ..core._history import PlaceHistory
from ..core._text import tr
from .styles import DISTINCT

COLUMNS = (
    "place",
    "band",
    "date",
    "value",
    "unit",
    "shown",
    "shown_unit",
    "quantity",
    "rate_per_year",
    "rate_sigma",
    "x",
    "y",
    "relative_to",
)
_MOST_NAMED = 12


def rows_of(
    place: str,
    band: str,
    stored: PlaceHistory,
    shown: PlaceHistory,
    centre: tuple[float, float],
    reference: str,
) -> Iterator[list[Any]]:
    same = [shown.unit, shown.quantity, *shown.line[:2], *centre, reference]
    for day, value, other in zip(stored.days, stored.values, shown.values):
        yield [place, band, day.isoformat(), value, stored.unit, other, *same]


def place_text(centre: tuple[float, float]) -> str:
    return "{:.8g}, {:.8g}".format(*centre)


def note_on(reference: str) -> str:
    """reference: where it was moved to, if it was."""
    moved = " " + tr("Motion is relative to {place}.").format(place=reference) if reference else ""
    return tr("Margins are two sigmas.") + moved


def summary_of(history: PlaceHistory) -> str:
    """Its margin is two sigmas."""
    rate, sigma, _ = history.line
    if rate != rate:
        return tr("{name}: no data").format(name=history.name)
    margin = f" ± {2 * sigma:.1f}" if sigma == sigma else ""
    text = tr("{name}: {rate:+.1f}{margin} {unit}/year")
    return text.format(name=history.name, rate=rate, margin=margin, unit=history.unit)


def draw(axes: Any, histories: Sequence[PlaceHistory], colours: Sequence[str] = DISTINCT) -> None:
    """In place of what the axes showed. Reusing them is several times quicker than new ones."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num

    for line in [*axes.lines]:
        line.remove()
    for history, colour in zip(histories, cycle(colours)):
        days = date2num(np.array(history.days, "datetime64[D]"))
        axes.plot(days, history.line.fitted, color=colour, linewidth=1, alpha=0.7)
        axes.plot(days, history.values, "o", color=colour, markersize=3.5)
    if not isinstance(axes.xaxis.get_major_formatter(), ConciseDateFormatter):
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=7))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        axes.locator_params(axis="y", nbins=5)
        for side in ("top", "right"):
            axes.spines[side].set_visible(False)
    unit = f" ({histories[0].unit})" if histories[0].unit else ""
    axes.set_ylabel(f"{histories[0].quantity}{unit}".replace("$", r"\$"))
    axes.relim()
    axes.autoscale_view()


def chart(histories: Sequence[PlaceHistory], reference: str, kind: str = "png") -> bytes:
    """Of the first few, with their rates in the legend. kind: png, svg or pdf."""
    from . import plots

    def fill(axes: Any) -> None:
        draw(axes, histories[:_MOST_NAMED])
        axes.set_title(note_on(reference), fontsize=9, loc="left")
        for line, history in zip(axes.lines[1::2], histories):
            line.set_label(" " + summary_of(history).replace("$", r"\$"))

    return plots.chart(fill, kind)
