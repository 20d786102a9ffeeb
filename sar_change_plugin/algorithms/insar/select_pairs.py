from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework.text import ITO, THESIS
from . import _parameters

if TYPE_CHECKING:
    from ...core.insar.pairs import Acquisition, Limits, Pair, Triple
    from ...presentation.report import Report

_MOST_REPORT_ROWS = 300
_PAIR_COLUMNS = {
    "reference": tr("Reference"),
    "secondary": tr("Secondary"),
    "reference_date": tr("From"),
    "secondary_date": tr("To"),
    "days": tr("Days"),
    "baseline_m": tr("Baseline (m)"),
    "spatial_correlation": tr("Spatial correlation"),
    "overlap": tr("Overlap"),
    "doppler_overlap": tr("Doppler overlap"),
    "usable": tr("Usable"),
    "reason": tr("Reason"),
}
_TRIPLE_COLUMNS = {
    "reference": tr("Reference"),
    "topo_secondary": tr("Topographic secondary"),
    "defo_secondary": tr("Deformation secondary"),
    "topo_baseline_m": tr("Topographic baseline (m)"),
    "defo_baseline_m": tr("Deformation baseline (m)"),
    "usable": tr("Usable"),
    "reason": tr("Reason"),
}


class SelectPairs(Algorithm):
    title = tr("Select interferometric pairs")
    keywords = tr("insar, baseline, network, decorrelation, three-pass, acquisitions, planning")
    needs = ()
    help = Help(
        tr("Tells which acquisitions can be paired, and which triples suit three-pass DInSAR."),
        tr(
            "A CSV table, which may be zipped, with the columns date and baseline (metres, "
            "perpendicular, from any one orbit). It may also have id, sensor, track, doppler (Hz) "
            "and overlap (%). Other units are converted if the table states them."
        ),
        tr(
            "Every pair of one sensor and track, usable or with the reason why not. Spatial "
            "correlation is the share of coherence that the baseline leaves; 1 is best."
        ),
        f"{THESIS}, section 6.3.2; {ITO}, equation 1.",
    )

    def declare(self) -> list[p.Definition]:
        rejected = tr("A pair beyond this limit is rejected.")
        tables = tr("Tables (*.csv *.tsv *.txt *.zip);;All files (*)")
        return [
            p.file("INPUT", tr("Table of acquisitions"), tr("A row for each image."), tables),
            _parameters.sensor(),
            p.number(
                "MAX_BASELINE",
                tr("Longest baseline (m)"),
                tr(
                    "Chamundeeswari (2009) uses 200, and allows 1,000 for fine beams. L band bears "
                    "more, too."
                ),
                200,
                0,
                1e5,
            ),
            p.optional(
                p.integer("MAX_DAYS", tr("Longest time span (days)"), rejected, None, 1, 100_000)
            ),
            *p.advanced(
                p.number(
                    "MIN_CORRELATION", tr("Least spatial correlation (0 to 1)"), rejected, 0.5, 0, 1
                ),
                p.number("MIN_OVERLAP", tr("Least overlap (0 to 1)"), rejected, 0.5, 0, 1),
                p.number(
                    "MIN_DOPPLER_OVERLAP", tr("Least Doppler overlap (0 to 1)"), rejected, 0.9, 0, 1
                ),
                p.integer(
                    "TOPO_MAX_DAYS",
                    tr("Longest topographic pair (days)"),
                    tr("The ground must not move within it."),
                    48,
                    1,
                    100_000,
                ),
                p.number(
                    "MAX_RATIO",
                    tr("Largest baseline ratio (factor)"),
                    tr("Deformation over topographic baseline. Above 1, noise is amplified."),
                    1,
                    0,
                    1000,
                ),
                _parameters.incidence(),
                _parameters.slant_range(),
                _parameters.range_bandwidth(),
                _parameters.terrain_slope(),
                p.choice(
                    "DATE_ORDER",
                    tr("Order in dates"),
                    tr("Only needed if every date could be read both ways, like 01/02/2024."),
                    (tr("Detect"), tr("Day first"), tr("Month first")),
                ),
            ),
            p.table_output(
                "OUTPUT", tr("Pairs"), tr("All pairs, with the reason for each rejection.")
            ),
            p.on_request(
                p.table_output(
                    "TRIPLES",
                    tr("Triples"),
                    tr("With the baselines for three-pass DInSAR. The deformation image is last."),
                )
            ),
            p.report(tr("The time-baseline plot and both tables.")),
            p.result_number("USABLE_PAIRS", tr("Number of usable pairs")),
        ]

    def execute(self, job: Job) -> dict[str, int]:
        from ...core.insar.pairs import assess_pairs, assess_triples
        from ...io.reading.acquisitions import read_acquisitions
        from ...io.reading.cells import DateOrder
        from ._geometry import presets_of, sensor_of

        order, limits = job.choice("DATE_ORDER", list(DateOrder)), _limits(job)
        acquisitions = read_acquisitions(
            job.inputs.path("INPUT"), presets_of(job), sensor_of(job, None), job.log, order
        )
        pairs = job.runner.call(lambda: assess_pairs(acquisitions, limits, job.number("SLOPE")))
        usable = [pair for pair in pairs if not pair.objections]
        if not usable:
            job.log.warning(tr("No pair is usable. The table gives the reasons."))
        job.outputs.table("OUTPUT", list(_PAIR_COLUMNS), map(_pair_row, pairs))
        job.outputs.table(
            "TRIPLES", list(_TRIPLE_COLUMNS), map(_triple_row, assess_triples(pairs, limits))
        )
        if report := job.outputs.new_report():
            answer = tr("{n} of the {all} possible pairs are usable.")
            report.paragraph(answer.format(n=len(usable), all=len(pairs)))
            _add_plot(report, acquisitions, usable)
            ranked = sorted(pairs, key=lambda pair: bool(pair.objections))
            _add_table(report, tr("Pairs"), _PAIR_COLUMNS, map(_pair_row, ranked))
            triples = map(_triple_row, assess_triples(pairs, limits))
            _add_table(report, tr("Triples"), _TRIPLE_COLUMNS, triples)
            job.outputs.report(report)
        return {"USABLE_PAIRS": len(usable)}


def _limits(job: Job) -> Limits:
    from ...core.insar.pairs import Limits

    return Limits(
        baseline=job.number("MAX_BASELINE"),
        days=job.optional_number("MAX_DAYS") or float("inf"),
        overlap=job.number("MIN_OVERLAP"),
        doppler_overlap=job.number("MIN_DOPPLER_OVERLAP"),
        spatial_correlation=job.number("MIN_CORRELATION"),
        topography_days=job.number("TOPO_MAX_DAYS"),
        baseline_ratio=job.number("MAX_RATIO"),
    )


def _verdict(objections: Sequence[str]) -> list[str]:
    return ["no" if objections else "yes", "; ".join(objections)]


def _pair_row(pair: Pair) -> list[object]:
    first, second = pair.reference, pair.secondary
    figures = pair.days, pair.baseline, pair.spatial_correlation, pair.overlap, pair.doppler_overlap
    return [first.name, second.name, first.day, second.day, *figures, *_verdict(pair.objections)]


def _triple_row(triple: Triple) -> list[object]:
    names = triple.reference.name, triple.topography.name, triple.deformation.name
    baselines = triple.topography_baseline, triple.deformation_baseline
    return [*names, *baselines, *_verdict(triple.objections)]


def _add_plot(report: Report, acquisitions: list[Acquisition], usable: list[Pair]) -> None:
    from ...presentation import plots

    series = [
        plots.links(
            ((one.day, one.baseline) for one in (pair.reference, pair.secondary)) for pair in usable
        )
    ]
    for stack in sorted({one.stack for one in acquisitions}):
        members = [one for one in acquisitions if one.stack == stack]
        series.append(
            plots.Series(
                stack, [one.day for one in members], [one.baseline for one in members], "o"
            )
        )
    figure = plots.lines(tr("Date"), tr("Perpendicular baseline (m)"), *series)
    report.figure(figure, tr("Dots are acquisitions, and lines are usable pairs."))


def _add_table(
    report: Report, title: str, columns: dict[str, str], rows: Iterator[list[object]]
) -> None:
    """Without the dates and the empty columns, so that the verdict fits on the page."""
    report.heading(title)
    first = list(islice(rows, _MOST_REPORT_ROWS))
    if not first:
        report.paragraph(tr("There are none."))
        return
    shown = [
        (label, cells)
        for (key, label), cells in zip(columns.items(), zip(*first))
        if not key.endswith("_date") and any(cell not in (None, "") for cell in cells)
    ]
    report.table([label for label, _ in shown], zip(*(cells for _, cells in shown)))
    if next(rows, None):
        report.paragraph(tr("There are more: see the CSV file."))
