from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.errors import InputError
from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar

if TYPE_CHECKING:
    from ...io.reading.dated import DatedRasters, Reading


class TimeSeries(Algorithm):
    title = tr("History of points")
    keywords = tr("time series, chart, profile, sample, csv, sinking, backscatter, house, plot")
    has_extent = False
    help = Help(
        tr("Tabulates how your points or polygons moved, or how their backscatter changed."),
        tr(
            "The time series of 'Subsidence rate', or dated radar images. To click the map "
            "instead, use 'Click a point, see its history' in the SAR Change menu."
        ),
        tr(
            "A row for each place and date. 'value' is as in the rasters; 'shown' is in decibels, "
            "or in millimetres and vertical where the angle is known. The rate and its sigma are "
            "of 'shown'. A polygon gives its mean."
        ),
        tr("No publication: a straight line is fitted by least squares."),
    )

    def declare(self) -> list[p.Definition]:
        return [
            p.rasters("INPUTS", tr("Dated rasters"), tr("Several, or one with dated bands.")),
            p.required(p.features("POINTS", tr("Places"), tr("Points, lines or polygons."))),
            p.field("NAME_FIELD", tr("Name of each place"), tr("If empty, its number."), "POINTS"),
            p.point(
                "REFERENCE_POINT",
                tr("Reference point"),
                tr(
                    "For motion: the place that is taken to stand still. If empty, the series' own."
                ),
            ),
            *p.advanced(p.band(None), radar.scale()),
            p.table_output("OUTPUT", tr("Histories"), tr("With ISO dates.")),
            p.report(tr("The rates, and a chart of the first places.")),
        ]

    def execute(self, job: Job) -> None:
        import numpy as np

        from ...io.reading.dated import DatedRasters
        from ...presentation import histories

        rasters, field = (
            DatedRasters(job.inputs.reader, job.inputs.givens("INPUTS")),
            job.text("NAME_FIELD"),
        )
        places, zero = (
            job.features.shapes("POINTS", field, rasters.first.grid).features,
            _zero(job, rasters),
        )
        found: list[tuple[str, Reading]] = []
        for number, (wkb, label) in enumerate(places):
            job.runner.report(number / len(places))
            name = label if field else str(number + 1)
            found += [(name, one) for one in rasters.read(name, wkb, zero)]
        shown = [one.shown for _, one in found if np.isfinite(one.shown.values).any()]
        if not shown:
            message = tr(
                "Nothing of {label} lies where the rasters have data. Check its place and CRS."
            )
            raise InputError(message.format(label=job.label("POINTS")))
        if empty := len(found) - len(shown):
            job.log.warning(tr("{n} of the histories have no data, and are empty.").format(n=empty))
        rows = (row for name, one in found for row in histories.rows_of(name, *one))
        job.outputs.table("OUTPUT", histories.COLUMNS, rows)
        if report := job.outputs.new_report():
            lowest = min(shown, key=lambda one: np.nan_to_num(one.line.rate, nan=np.inf))
            answer = tr("{quantity} has its lowest rate at {place}. Margins are two sigmas.")
            report.paragraph(
                answer.format(quantity=lowest.quantity, place=histories.summary_of(lowest))
            )
            report.figure(histories.chart(shown), tr("The first places, with their fitted lines."))
            job.outputs.report(report)


def _zero(job: Job, rasters: DatedRasters) -> list[Reading]:
    import numpy as np

    from ...io._geometries import point_wkb

    if not job.given("REFERENCE_POINT"):
        return []
    zero = rasters.read(
        "", point_wkb(*job.host.point_in("REFERENCE_POINT", rasters.first.grid.crs))
    )
    if np.isnan(zero[0].stored.values).all():
        raise InputError(tr("The reference point has no data. Choose another."))
    return zero
