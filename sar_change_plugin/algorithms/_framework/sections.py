"""Parts that several reports have in common."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...core.accuracy import Confusion
from ...io.grid import Grid
from ...presentation.report import Report, area, percent
from ...presentation.styles import GREY, Style
from .text import tr


def add_confusion(report: Report, table: Confusion, names: Mapping[int, str]) -> None:
    labels = [names.get(value, tr("Class {n}").format(n=value)) for value in table.classes]
    report.facts(
        {
            tr("Overall accuracy"): percent(table.overall_accuracy),
            tr("Kappa"): f"{table.kappa:.3f}",
            tr("Pixels assessed"): table.counts.sum(),
        }
    )
    report.heading(tr("Confusion matrix"))
    rows = [[label, *row, row.sum()] for label, row in zip(labels, table.counts)]
    rows.append([tr("Total"), *table.counts.sum(axis=0), table.counts.sum()])
    report.table([tr("Truth ↓  Map →"), *labels, tr("Total")], rows)
    report.heading(tr("By class"))
    producers, users = table.producers_accuracy, table.users_accuracy
    figures = {
        tr("Producer's accuracy"): producers,
        tr("User's accuracy"): users,
        tr("Omission"): 1 - producers,
        tr("Commission"): 1 - users,
        tr("F1"): table.f1,
    }
    report.table(
        [tr("Class"), *figures], zip(labels, *(map(percent, row) for row in figures.values()))
    )


def add_map(
    report: Report, decibels: np.ndarray, title: str, result: np.ndarray, style: Style
) -> None:
    """A result beside the backscatter that it came from."""
    from ...presentation import plots

    panels = plots.Panel(tr("Backscatter"), decibels, GREY, "dB"), plots.Panel(title, result, style)
    report.figure(plots.maps(*panels), tr("The image and the result, reduced to fit the page."))


def add_areas(report: Report, pixels: Mapping[str, int], total: int, grid: Grid) -> None:
    """The pixel count, share of `total` and ground area of each named class."""
    pixel_area = grid.pixel_area()
    report.table(
        [tr("Class"), tr("Pixels"), tr("Share"), tr("Area")],
        ([name, n, percent(n / max(total, 1)), area(n, pixel_area)] for name, n in pixels.items()),
    )
