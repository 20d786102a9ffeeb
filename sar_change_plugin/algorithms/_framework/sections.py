"""Parts that several reports have in common."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...core._text import tr
from ...core.accuracy import Confusion
from ...core.areas import class_areas
from ...core.rasters import Raster
from ...core.tiling import Runner
from ...presentation.report import Report, area, percent
from ...presentation.styles import GREY, Classes, Style

if TYPE_CHECKING:
    from ...core.patches import Patches


class Tally(NamedTuple):
    """The pixels of each class of a byte map, and their square metres; NaN without a CRS."""

    pixels: np.ndarray
    areas: np.ndarray

    @classmethod
    def of(cls, classes: Raster, sizes: Raster | None, runner: Runner) -> Tally:
        counting, measuring = runner.evenly(2)
        pixels = class_areas(classes, np.broadcast_to(np.float32(1), classes.shape), counting)
        return cls(
            pixels, pixels * np.nan if sizes is None else class_areas(classes, sizes, measuring)
        )

    def share(self, kind: int) -> float:
        return float(self.pixels[kind] / max(self.pixels.sum(), 1))

    def percent(self, kind: int) -> str:
        return percent(self.share(kind))

    def size(self, kind: int) -> str:
        return size_of(self.pixels[kind], self.areas[kind])

    def hectares(self, kind: int) -> dict[str, float]:
        """As a result of the run, if it is known."""
        return {} if np.isnan(self.areas[kind]) else {"HECTARES": float(self.areas[kind]) / 1e4}

    def add_to(self, report: Report, legend: Classes, kinds: Iterable[int]) -> None:
        rows = {legend.name_of(n): (int(self.pixels[n]), float(self.areas[n])) for n in kinds}
        add_areas(report, rows, int(self.pixels.sum()))


def size_of(pixels: float, metres: float) -> str:
    return area(metres) if metres == metres else tr("{0:,.0f} pixels").format(pixels)


def patch_fields(patches: Patches) -> dict[str, tuple[type, Any]]:
    areas = patches.pixels * np.nan if patches.areas is None else patches.areas
    return {
        "class": (int, patches.classes),
        "pixels": (int, patches.pixels),
        "area_m2": (float, areas),
    }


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
    report.figure(report.maps(*panels), tr("The image and the result, reduced to fit the page."))


def add_areas(report: Report, classes: Mapping[str, tuple[int, float]], total: int) -> None:
    """Each named class's pixels, their share of `total`, and its square metres (NaN if unknown)."""
    report.table(
        [tr("Class"), tr("Pixels"), tr("Share of the pixels"), tr("Area")],
        ([name, n, percent(n / max(total, 1)), area(m2)] for name, (n, m2) in classes.items()),
    )
