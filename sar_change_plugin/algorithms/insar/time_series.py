from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from ...core.errors import InputError
from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar

if TYPE_CHECKING:
    from ...io.reading.dated import DatedRasters, Reading

_MOST_LISTED = 50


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
        uses = Counter(label for _, label in places)
        for number, (wkb, label) in enumerate(places, 1):
            job.runner.report((number - 1) / len(places))
            name = (
                str(number)
                if not (field and label)
                else label
                if uses[label] == 1
                else f"{label} ({number})"
            )
            found += [(name, one) for one in rasters.read(name, wkb, zero)]
        known = [one for _, one in found if np.isfinite(one.shown.values).any()]
        if not known:
            message = tr(
                "Nothing of {label} lies where the rasters have data. Check its place and CRS."
            )
            raise InputError(message.format(label=job.label("POINTS")))
        if empty := [one.shown.name for _, one in found if np.isnan(one.shown.values).all()]:
            message = tr("{n} of the histories have no data, and are empty: {names}.")
            job.log.warning(message.format(n=len(empty), names=", ".join(empty[:_MOST_LISTED])))
        reference = histories.place_text(zero[0].centre) if zero else ""
        rows = (row for name, one in found for row in histories.rows_of(name, *one, reference))
        job.outputs.table("OUTPUT", histories.COLUMNS, rows)
        job.host.load(str(job.outputs.targets.files["OUTPUT"].path), self.title)
        if job.outputs.wanted("REPORT"):
            _report(job, rasters, known, reference)


def _report(job: Job, rasters: DatedRasters, readings: list[Reading], reference: str) -> None:
    import numpy as np

    from ...presentation import histories, plots, styles

    grid, shown = rasters.first.grid, [one.shown for one in readings]
    picture = job.outputs.rasters(grid, job.runner.silent(), {}, {"": rasters.latest()})[""]
    if not (report := job.outputs.new_report()):
        return
    fastest = max(shown, key=lambda one: np.nan_to_num(abs(one.line.rate), nan=-1))
    answer = tr("From {first} to {last}, the fastest change ({quantity}) is at {place}.")
    days, place = fastest.days, histories.summary_of(fastest)
    answer = answer.format(
        first=days[0], last=days[-1], quantity=fastest.quantity.lower(), place=place
    )
    report.paragraph(f"{answer} {histories.note_on(reference)}")
    places = {one.centre: one.shown.name for one in readings[::-1]}
    marks = [
        plots.Mark.at(grid.pixel_at(*centre), grid.shape, shape, name)
        for (centre, name), shape in zip([*places.items()][::-1], "os^DvP")
    ]
    style, unit = (
        (styles.GREY, "dB")
        if rasters.first.scale
        else (styles.DISPLACEMENT, readings[0].stored.unit)
    )
    panel = plots.Panel(tr("The last date, as stored"), picture, style, unit, marks=marks)
    report.figure(report.maps(panel), tr("The first places."))
    report.figure(
        histories.chart(shown, reference), tr("The first places, with their fitted lines.")
    )
    header = [tr("Place"), tr("{unit}/year").format(unit=fastest.unit), tr("One sigma")]
    report.table(header, ([one.name, *one.line[:2]] for one in shown[:_MOST_LISTED]))
    job.outputs.report(report)


def _zero(job: Job, rasters: DatedRasters) -> list[Reading]:
    import numpy as np

    from ...io._geometries import point_wkb

    if not job.given("REFERENCE_POINT"):
        return []
    if rasters.first.scale:
        job.log.warning(tr("Backscatter has no reference, so the point is passed over."))
        return []
    zero = rasters.read(
        "", point_wkb(*job.host.point_in("REFERENCE_POINT", rasters.first.grid.crs))
    )
    if np.isnan(zero[0].stored.values).all():
        raise InputError(
            tr(
                "The reference point has no data, or lies outside the rasters. Choose another; if "
                "it is in degrees, follow it with [EPSG:4326]."
            )
        )
    return zero
