from __future__ import annotations

from typing import TYPE_CHECKING

from ...core._effort import HEAVY, LIGHT
from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS

if TYPE_CHECKING:
    from ...core.change.intersection import Ballot
    from ...presentation.report import Report

_DETECTORS = tr("Difference"), tr("Mean ratio"), tr("Correlation"), tr("Integrated distance")


class IntersectionChange(Algorithm):
    title = tr("Change by vote of four detectors")
    keywords = tr("intersection, votes, consensus, difference, ratio, correlation, gabor")
    help = Help(
        tr(
            "Runs four change detectors and keeps the pixels on which enough of them agree: "
            "difference, mean ratio, correlation, and a distance of intensity, texture and "
            "orientation."
        ),
        tr("Two unfiltered radar images of the same ground. A Lee filter is applied first."),
        tr("0 is no change and 1 is change. The votes, from 0 to 4, show how sure that is."),
        f"{THESIS}, sections 6.2.2 and 6.2.3.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            *radar.pair(),
            p.choice(
                "PRESET",
                tr("Rules"),
                tr(
                    "The robust rules use logarithms, and judge each detector against its own "
                    "noise. The published ones miss most real change, and are here for comparison."
                ),
                (tr("Robust"), tr("As published")),
            ),
            p.optional(
                p.integer(
                    "MIN_VOTES",
                    tr("Votes that make a change (1 to 4)"),
                    tr("If empty: 3 for the robust rules, and all 4 for the published ones."),
                    None,
                    1,
                    4,
                )
            ),
            *radar.pair_options(),
            p.raster_output("OUTPUT", tr("Change by vote"), tr("0 none, 1 change.")),
            p.optional(p.raster_output("VOTES", tr("Votes"), tr("How many detectors saw change."))),
            p.report(tr("Each detector's threshold and share, and how well each two agree.")),
        ]

    def execute(self, job: Job) -> None:
        from ...core.areas import class_areas
        from ...core.change import intersection
        from ...io.areas import pixel_areas
        from ...presentation import styles
        from .._framework.outputs import Product
        from .._framework.sections import add_areas, size_of
        from ._results import CHANGED, add_pictures, between_dates
        from ._scene_wide import check_scene_wide

        [before], [after] = job.inputs.before_and_after()
        for name in ("OUTPUT", "VOTES"):
            job.outputs.expect(name, before.grid, "uint8")
        method, min_votes = job.choice(
            "PRESET",
            [
                (intersection.robust_ballot, intersection.ROBUST_VOTES),
                (intersection.published_ballot, intersection.PUBLISHED_VOTES),
            ],
        )
        min_votes = job.integer("MIN_VOTES") if job.given("MIN_VOTES") else min_votes
        if method is intersection.robust_ballot:
            check_scene_wide(job, before, after)
        voting, writing = job.runner.split(HEAVY, LIGHT)
        ballot = method(before.raster, after.raster, voting)
        votes = styles.ordered_classes({n: tr("{n} of 4").format(n=n) for n in range(5)})
        products = {
            "OUTPUT": Product(ballot.changed(min_votes), CHANGED),
            "VOTES": Product(ballot.votes, votes),
        }
        previews = {"BEFORE": before.raster, "AFTER": after.raster}
        pictures = job.outputs.rasters(before.grid, writing, products, previews)
        if report := job.outputs.new_report():
            label = tr("At least {n} votes").format(n=min_votes)
            metres = float("nan")
            if (areas := pixel_areas(before.grid)) is not None:
                metres = class_areas(ballot.votes, areas, writing.silent())[min_votes:].sum()
            changed = {label: (ballot.changed_pixels(min_votes), metres)}
            answer = tr("{size} changed{dates}, by at least {n} of the four detectors.")
            dates, size = between_dates(before, after), size_of(*changed[label])
            report.paragraph(answer.format(size=size, dates=dates, n=min_votes))
            add_pictures(report, pictures, CHANGED)
            report.heading(tr("Changed area"))
            add_areas(report, changed, ballot.counts.sum())
            _add_detectors(report, ballot)
            job.outputs.report(report)


def _add_detectors(report: Report, ballot: Ballot) -> None:
    from ...presentation.report import percent

    report.heading(tr("Detectors"))
    report.table(
        [tr("Detector"), tr("Threshold"), tr("Share marked as change")],
        zip(_DETECTORS, ballot.thresholds, map(percent, ballot.shares)),
    )
    report.heading(tr("Agreement of each two detectors"))
    rows = ([name, *map(percent, row)] for name, row in zip(_DETECTORS, ballot.agreement))
    report.table(["", *_DETECTORS], rows)
