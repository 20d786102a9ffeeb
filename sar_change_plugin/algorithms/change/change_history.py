from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING

from ...core._effort import HEAVY, MEDIUM
from .._framework import Algorithm, Help, Job, hits, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS
from . import _parameters

if TYPE_CHECKING:
    import numpy as np

    from ...core.change.history import History
    from ...presentation.report import Report
    from .._framework.outputs import Product


class ChangeHistory(Algorithm):
    title = tr("Change history")
    keywords = tr("time series, monitoring, cumulative, dates, multitemporal")
    help = Help(
        tr(
            "Runs a change detector through a dated series, and maps when and how often it changed."
        ),
        tr(
            "Two or more images from one orbit, in any order, with dates in their metadata or "
            "names (20240131, 2024-01-31 or 2024), or one product with a band for each. Frames "
            "of one date are joined, and what is named VV, VH, HH or HV is used together."
        ),
        tr(
            "The cumulative map is 1 where the ground changed at least once. Dates are numbers "
            "like 20240131, of the first image that showed the change, and 0 where there was none."
        ),
        f"{THESIS}, section 6.2.5, for the vote; Conradsen et al. (2016) for the omnibus test.",
    )

    def declare(self) -> list[p.Definition]:
        dated = tr("As YYYYMMDD; 0 where nothing changed.")
        return [
            p.rasters("INPUTS", tr("Dated images"), tr("Results are on the earliest one's grid.")),
            p.choice(
                "COMPARE_WITH",
                tr("Compare each date with"),
                tr(
                    "The first date also finds slow change, but counts a lasting one at every date."
                ),
                (tr("The date before"), tr("The first date")),
            ),
            p.choice(
                "METHOD",
                tr("Method"),
                tr(
                    "The votes are those of 'Change by vote of four detectors', and give the "
                    "cumulative map of Chamundeeswari (2009). The omnibus test finds weaker change "
                    "in long series, and with it the seasons. Only 'Detect change' uses the next "
                    "two settings."
                ),
                (
                    tr("Detect change"),
                    tr("Vote, robust"),
                    tr("Vote, as published"),
                    tr("Omnibus test"),
                ),
            ),
            *_parameters.sensitivity(),
            hits.features(),
            *p.advanced(
                p.number(
                    "SIGNIFICANCE",
                    tr("Significance of the omnibus test (%)"),
                    tr("The most of the ground that speckle alone may mark."),
                    0.01,
                    0.01,
                    20,
                ),
                p.band(None),
                radar.scale(),
                *radar.stretch(),
                radar.zeros(),
            ),
            p.raster_output("OUTPUT", tr("Cumulative change"), tr("0 never, 1 at least once.")),
            p.on_request(p.raster_output("COUNT", tr("Number of changes"), tr("For each pixel."))),
            p.optional(p.raster_output("FIRST_CHANGE", tr("Date of first change"), dated)),
            p.on_request(p.raster_output("LAST_CHANGE", tr("Date of last change"), dated)),
            p.on_request(
                p.raster_output(
                    "DIRECTION", tr("Direction of change"), tr("1 darker, 2 brighter, 3 both.")
                )
            ),
            *hits.outputs(),
            p.on_request(p.table_output("TABLE", tr("Change by date"), tr("The report's table."))),
            p.report(tr("When it changed, as a map, and the changed area over time.")),
        ]

    def execute(self, job: Job) -> dict[str, int]:
        from ...core.change.history import Method, change_history
        from ...io.areas import pixel_areas

        series = job.inputs.history("INPUTS")
        dates = list(series)
        grid = series[dates[0]][0].grid
        for name in ("OUTPUT", "COUNT", "DIRECTION"):
            job.outputs.expect(name, grid, "uint8")
        for name in ("FIRST_CHANGE", "LAST_CHANGE"):
            job.outputs.expect(name, grid, "int32")
        measured = job.outputs.wanted("TABLE") or job.outputs.wanted("REPORT")
        detecting, writing, hitting = job.runner.split(
            HEAVY * len(dates), MEDIUM, job.given("FEATURES")
        )
        history = change_history(
            [[image.raster for image in images] for images in series.values()],
            detecting,
            against_first=job.choice("COMPARE_WITH", (False, True)),
            sensitivity=job.number("SENSITIVITY"),
            min_pixels=job.integer("MIN_SIZE"),
            method=job.choice("METHOD", list(Method)),
            pixel_areas=pixel_areas(grid) if measured else None,
            significance=job.number("SIGNIFICANCE") / 100,
        )
        products = _products(history, dates)
        previews = {"WHEN": products["FIRST_CHANGE"].raster, "WAY": products["DIRECTION"].raster}
        pictures = job.outputs.rasters(grid, writing, products, previews)
        hit = hits.find_hits(job, products["OUTPUT"].raster, [1], grid, hitting)
        if report := job.outputs.new_report():
            report.paragraph(_answer(history, dates))
            hit.add_to(report)
            _add_maps(report, products, pictures)
        _tabulate(job, history, dates[1:], report)
        return hit.results


def _answer(history: History, dates: list[date]) -> str:
    from .._framework.sections import size_of

    size = size_of(
        history.steps[-1].ever, history.areas[-1].ever if history.areas else float("nan")
    )
    answer = tr("Between {0} and {1}, {2} changed at least once.").format(dates[0], dates[-1], size)
    most, day = max((one.darker + one.brighter, day) for one, day in zip(history.steps, dates[1:]))
    return f"{answer} {tr('The most change showed on {0}.').format(day)}" if most else answer


def _add_maps(
    report: Report, products: dict[str, Product], pictures: dict[str, np.ndarray]
) -> None:
    from ...presentation import plots, styles

    when, way = products["FIRST_CHANGE"].style, products["DIRECTION"].style
    if isinstance(when, styles.Classes):
        figure = report.maps(
            plots.Panel(
                tr("First change"), *when.among(pictures["WHEN"]).as_bytes(pictures["WHEN"])
            ),
            plots.Panel(tr("Direction"), pictures["WAY"], way),
        )
        report.figure(figure, tr("The first date that showed a change; later ones are lighter."))


def _products(history: History, dates: list[date]) -> dict[str, Product]:
    from ...core.change.thresholds import exceeding
    from ...core.rasters import recoded
    from ...presentation import styles
    from .._framework.outputs import Product
    from ._results import CHANGED

    def legend(names: dict[int, str]) -> styles.Classes:
        return styles.Classes({0: CHANGED.entries[0], **styles.ordered_classes(names).entries})

    numbers = [int(day.strftime("%Y%m%d")) for day in dates[1:]]
    when = legend({number: day.isoformat() for number, day in zip(numbers, dates[1:])})
    ways = tr("Darker"), tr("Brighter"), tr("Both")
    colours = styles.BLUE, styles.VERMILION, styles.PURPLE
    way = styles.Classes({0: CHANGED.entries[0], **dict(enumerate(zip(ways, colours), 1))})
    return {
        "DIRECTION": Product(history.direction, way),
        "OUTPUT": Product(exceeding(history.count, 0), CHANGED),
        "COUNT": Product(history.count, legend({n: str(n) for n in range(1, len(dates))})),
        "FIRST_CHANGE": Product(recoded(history.first, [0, *numbers], "int32"), when),
        "LAST_CHANGE": Product(recoded(history.last, [0, *numbers], "int32"), when),
    }


def _tabulate(job: Job, history: History, dates: list[date], report: Report | None) -> None:
    steps = history.areas or history.steps
    size, unit = (1e-4, "ha") if history.areas else (1, "pixels")
    columns = {
        "darker": [step.darker * size for step in steps],
        "brighter": [step.brighter * size for step in steps],
        "cumulative": [step.ever * size for step in steps],
    }
    rows = list(zip(dates, *columns.values()))
    job.outputs.table("TABLE", ["date", *(f"{name}_{unit}" for name in columns)], rows)
    if report:
        from ...presentation import plots, styles

        labels = tr("Darker"), tr("Brighter"), tr("Changed at least once")
        colours = styles.BLUE, styles.VERMILION, "#666666"
        series = (
            plots.Series(label, dates, values, colour=colour)
            for label, values, colour in zip(labels, columns.values(), colours)
        )
        axis = tr("Area ({unit})").format(unit=unit)
        figure = plots.lines(tr("Date"), axis, *series, zero_based=True)
        report.figure(figure, tr("The area that changed by each date."))
        report.table([tr("Date"), *(f"{label} ({unit})" for label in labels)], rows)
        job.outputs.report(report)
