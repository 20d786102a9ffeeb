"""The report of `subsidencerate`: the answer, the map, the network and the fastest point."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.insar.network import Network
from ...core.motion._maps import Findings, History, Maps, unsteady_from
from ...core.rasters import Raster, read
from ...core.tiling import Window
from ...presentation import plots, styles
from ...presentation.report import Report, as_text, percent
from .._framework import tr
from ._inversion import CORRECTIONS, Inversion
from ._reference import place_of
from ._stack import Inputs

_MOST_ROWS = 15
_NOTABLE_SHARE = 0.01
_RATE = "mm/year"


class Results(NamedTuple):
    """gain: millimetres for each radian. history: of the fastest point.

    usual_error: along the line of sight.
    """

    maps: Maps
    findings: Findings
    history: History | None
    limit: float
    in_metres: bool
    gain: float
    usual_error: float


def write_findings(
    report: Report,
    inputs: Inputs,
    inversion: Inversion,
    results: Results,
    pictures: dict[str, np.ndarray],
) -> None:
    report.paragraph(_answer(inputs, inversion, results))
    _add_map(report, inputs, inversion, results, pictures)
    _add_network(report, inputs.network, inversion)
    if results.history and results.findings.fastest:
        _add_series(report, inputs, results.history, results.findings.fastest)
    _add_corrections(report, inversion, results.gain)
    _add_loops(report, inversion)


def _answer(inputs: Inputs, inversion: Inversion, results: Results) -> str:
    found, days, caveat = results.findings, inputs.network.dates, inputs.angles.caveat

    def size(value: float) -> str:
        if results.in_metres:
            return tr("{0} hectares").format(as_text(value / 1e4))
        return tr("{0:,.0f} pixels").format(value)

    parts = [
        tr(
            "Between {first} and {last}, {area} sank faster than {limit:g} mm/year{caveat}, which "
            "is {share} of the measured ground."
        ).format(
            first=days[0],
            last=days[-1],
            area=size(found.sinking),
            limit=results.limit,
            caveat=caveat,
            share=percent(found.sinking / (found.solved or np.nan)),
        )
    ]
    if len(days) > 2 and 2 * (found.surely_sinking + found.unsteady) < found.sinking:
        parts.append(tr("Most of that cannot be told from weather and noise."))
    if found.fastest:
        upright = 1 / _cosine(inputs, found.fastest)
        rate, error = (upright * _at(one, found.fastest) for one in results.maps[:2])
        message = tr("The fastest point, at {place}, sank {rate:.1f}{margin} mm/year{caveat}.")
        if rate < 0:
            margin = f" ± {2 * error:.1f}" if error == error else ""
            place = place_of(found.fastest, inputs.frame.grid)
            parts.append(message.format(place=place, rate=-rate, margin=margin, caveat=caveat))
            if error > upright * unsteady_from(results.usual_error):
                parts.append(tr("It did not move steadily: see its series below."))
    if found.rising > _NOTABLE_SHARE * found.solved:
        parts.append(tr("{area} rose faster than that limit.").format(area=size(found.rising)))
    if found.sinking and len(days) > 2:
        message = tr("Margins are two sigmas; {area} of that area sank by more than its margin.")
        parts.append(message.format(area=size(found.surely_sinking)))
    if height := inversion.removed.get("height"):
        most = np.nanmax(np.abs(results.gain * height.rate))
        message = tr("Up to {0:.0f} mm/year that follow height were taken for weather.")
        parts += [message.format(most)] * bool(most > results.limit / 2)
    parts.append(
        tr("All is relative to {place}, and takes the motion to be straight up or down.").format(
            place=place_of(inversion.reference.pixel, inputs.frame.grid)
        )
    )
    return " ".join(parts)


def _add_map(
    report: Report,
    inputs: Inputs,
    inversion: Inversion,
    results: Results,
    pictures: dict[str, np.ndarray],
) -> None:
    size, fastest = inputs.frame.grid.shape, results.findings.fastest
    marks = [plots.Mark.at(inversion.reference.pixel, size, "s", tr("Reference"))]
    marks += [plots.Mark.at(fastest, size, "x", tr("Fastest point"))] if fastest else []
    title = tr("Vertical velocity") + inputs.angles.caveat
    figure = report.maps(
        plots.Panel(title, pictures["UPRIGHT"], styles.DISPLACEMENT, _RATE, marks=marks),
        plots.Panel(tr("Its uncertainty (one sigma)"), pictures["ERROR"], styles.SEQUENTIAL, _RATE),
    )
    caption = tr("Red sinks. The incidence is {angle:.1f}°, {source}.")
    report.figure(figure, caption.format(angle=inputs.angles.typical, source=inputs.angles.source))


def _add_network(report: Report, given: Network, inversion: Inversion) -> None:
    survey, found = inversion.survey, inversion.survey.solution
    report.heading(tr("Network of pairs"))
    order = np.argsort(np.lexsort(given.links.T[::-1])) + 1

    def spans(bands: list[int], name: str, colour: str) -> plots.Series:
        lines = plots.links([(day, order[band]) for day in given.pairs[band]] for band in bands)
        return lines._replace(name=name, marks=".-", colour=colour)

    repaired = (found.cycles != 0).sum(axis=1) / np.maximum(found.valid.sum(axis=1), 1)
    mended = survey.plan.kept[repaired > 0.005].tolist()
    figure = plots.lines(
        tr("Date"),
        tr("Pair"),
        spans(sorted({*survey.plan.kept.tolist()} - {*mended}), tr("Used"), styles.BLUE),
        spans(mended, tr("Repaired in places"), styles.ORANGE),
        spans(list(survey.dropped), tr("Dropped"), styles.VERMILION),
    )
    report.figure(figure, tr("The time that each pair spans."))
    report.facts(
        {
            tr("Dates"): len(given.dates),
            tr("Pairs used"): len(survey.plan.kept),
            tr("Pairs dropped"): len(survey.dropped),
            tr("Gaps"): len(inversion.network.groups) - 1,
            tr("Loops"): len(inversion.misses),
            tr("Median temporal coherence"): float(np.nanmedian(found.quality)),
        }
    )
    rows = [(band, tr("Dropped"), share) for band, share in survey.dropped.items()]
    worst = [n for n in np.argsort(-repaired, kind="stable")[:_MOST_ROWS] if repaired[n] > 0.005]
    rows += [(survey.plan.kept[n], tr("Repaired"), repaired[n]) for n in worst]
    if rows:
        report.table(
            [tr("Pair"), tr("What was done"), tr("Ground on which it was off")],
            (["{} → {}".format(*given.pairs[band]), what, percent(n)] for band, what, n in rows),
        )


def _add_series(report: Report, inputs: Inputs, history: History, pixel: tuple[int, int]) -> None:
    report.heading(tr("The fastest point"))
    days, upright = inputs.network.dates, 1 / _cosine(inputs, pixel)
    figure = plots.lines(
        tr("Date"),
        tr("Vertical displacement (mm)"),
        plots.Series(tr("Fitted"), days, upright * history.fitted, "-", "#9aa7b4"),
        plots.Series(tr("Measured"), days, upright * history.observed, "o", styles.BLUE),
    )
    report.figure(figure, tr("Since the first date{0}.").format(inputs.angles.caveat))


def _add_corrections(report: Report, inversion: Inversion, gain: float) -> None:
    survey, removed = inversion.survey, inversion.removed
    report.heading(tr("Corrections"))
    if not removed:
        report.paragraph(tr("None was made: weather and orbit errors only average out."))
        return
    report.table(
        [
            tr("Correction"),
            tr("Rate removed, from (mm/year)"),
            tr("to (mm/year)"),
            tr("Scatter without it (mm)"),
            tr("with it (mm)"),
        ],
        (
            [
                CORRECTIONS[name],
                *np.nanpercentile(gain * one.rate, (0, 100)).round(1),
                *np.round(abs(gain) * np.array([one.scatter_before, one.scatter_after]), 1),
            ]
            for name, one in removed.items()
        ),
    )
    panels = [
        plots.Panel(
            CORRECTIONS[name], survey.lattice.picture(gain * one.rate), styles.DISPLACEMENT, _RATE
        )
        for name, one in removed.items()
    ]
    if survey.ground is not None:
        legend = styles.Classes({0: (tr("Other"), styles.PALE), 1: (tr("Still"), styles.GREEN)})
        ground = survey.lattice.picture(survey.ground).astype(np.uint8)
        panels.append(plots.Panel(tr("Ground fitted on"), ground, legend))
    report.figure(report.maps(*panels), tr("What each took out of the line-of-sight velocity."))


def _add_loops(report: Report, inversion: Inversion) -> None:
    network, misses = inversion.network, inversion.misses
    if worst := [n for n in np.argsort(-misses, kind="stable")[:_MOST_ROWS] if misses[n]]:
        report.heading(tr("Loop closure, before repair"))
        days = (
            sorted({day for band in network.loops[n] for day in network.pairs[band]}) for n in worst
        )
        rows = ([" → ".join(map(str, own)), percent(misses[n])] for own, n in zip(days, worst))
        report.table([tr("Loop"), tr("Pixels off by over half a cycle")], rows)


def _cosine(inputs: Inputs, pixel: tuple[int, int]) -> float:
    return float(np.cos(np.radians(_at(inputs.angles.raster, pixel))))


def _at(raster: Raster, pixel: tuple[int, int]) -> float:
    return float(read(raster, Window(pixel[0], pixel[0] + 1, pixel[1], pixel[1] + 1))[0, 0])
