from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.errors import InputError
from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from . import _parameters

if TYPE_CHECKING:
    import numpy as np

    from ...core.rasters import Raster
    from ...presentation.plots import Mark
    from ...presentation.report import Report
    from ._tracks import Track

_LABELS = {"ASCENDING": tr("Ascending"), "DESCENDING": tr("Descending")}


class Decompose(Algorithm):
    title = tr("Up and east from two tracks")
    keywords = tr("insar, decomposition, vertical, horizontal, ascending, descending, sinking")
    needs = ()
    help = Help(
        tr("Separates vertical from sideways motion, using an ascending and a descending track."),
        tr(
            "Two line-of-sight velocities, or two displacements, of about the same time, positive "
            "towards the satellite. They may be on any grids. This plugin's own carry their angles."
        ),
        tr(
            "Up and east are positive, on the ascending grid and relative to one reference. Motion "
            "to the north is not seen, and about a sixth of it passes for sinking."
        ),
        "Wright, Parsons and Lu (2004), without the north; for a radar that looks to its right.",
    )

    def declare(self) -> list[p.Definition]:
        heading = tr("Of the flight, clockwise from north. If empty, the product's, or the usual.")
        numbers, layers = [], []
        for name, label in _LABELS.items():
            numbers += [
                p.number(
                    f"{name}_INCIDENCE",
                    tr("{track}: incidence angle (°)").format(track=label),
                    tr("If empty, the product's, or else 39 with a warning."),
                    None,
                    1,
                    89,
                ),
                p.number(
                    f"{name}_HEADING",
                    tr("{track}: heading (°)").format(track=label),
                    heading,
                    None,
                    -360,
                    360,
                ),
            ]
            layers += [
                p.raster(
                    f"{name}_ANGLES",
                    tr("{track}: incidence of each pixel").format(track=label),
                    tr("In place of one angle, which is 4° off at the edge of a subswath."),
                ),
                p.raster(
                    f"{name}_UNCERTAINTY",
                    tr("{track}: uncertainty").format(track=label),
                    tr("One sigma along the line of sight, in the unit of the result."),
                ),
            ]
        sigma = tr("One sigma. It needs that of both tracks.")
        return [
            *(
                p.raster(name, tr("{track} track").format(track=label), tr("Along the sight."))
                for name, label in _LABELS.items()
            ),
            *map(p.optional, numbers),
            _parameters.reference_point(),
            *p.advanced(*map(p.optional, layers), radar.zeros()),
            p.raster_output("OUTPUT", tr("Vertical motion"), tr("Subsidence is negative.")),
            p.optional(p.raster_output("EAST", tr("Eastward motion"), tr("West is negative."))),
            p.on_request(p.raster_output("UNCERTAINTY", tr("Vertical uncertainty"), sigma)),
            p.on_request(p.raster_output("EAST_UNCERTAINTY", tr("Eastward uncertainty"), sigma)),
            _parameters.reference_layer(),
            p.report(tr("Both maps, and the geometry.")),
            *_parameters.reference_results(),
        ]

    def execute(self, job: Job) -> dict[str, int]:
        from ...core.motion._decomposition import up_and_east
        from ...core.rasters import split_bands
        from ...presentation import styles
        from .._framework.outputs import Product
        from ._reference import write_reference
        from ._tracks import common_reference, read_tracks

        tracks, unit = read_tracks(job)
        grid, errors = tracks[0].image.grid, _uncertainties(job, tracks)
        reference, (first, second) = common_reference(job, tracks)
        up, east = split_bands(up_and_east(first, second, (tracks[0].sight, tracks[1].sight)))
        caveat = tracks[0].angles.caveat or tracks[1].angles.caveat
        rasters = {"OUTPUT": up, "EAST": east, **errors}
        products = {
            name: Product(
                raster,
                styles.SEQUENTIAL if name in errors else styles.DISPLACEMENT,
                unit,
                [job.definitions[name].label + caveat],
                reference.metadata if reference else {},
            )
            for name, raster in rasters.items()
        }
        pictures = job.outputs.rasters(grid, job.runner, products, {"SIDEWAYS": east})
        write_reference(job, reference, grid)
        if report := job.outputs.new_report():
            from ...presentation.plots import Mark

            marks = (
                [Mark.at(reference.pixel, grid.shape, "s", tr("Reference"))] if reference else []
            )
            _add_findings(report, tracks, pictures, marks, unit, caveat)
            job.outputs.report(report)
        return reference.results if reference else {}


def _uncertainties(job: Job, tracks: list[Track]) -> dict[str, Raster]:
    from ...core.motion._decomposition import their_uncertainty
    from ...core.rasters import split_bands

    outputs, inputs = ("UNCERTAINTY", "EAST_UNCERTAINTY"), [f"{n}_UNCERTAINTY" for n in _LABELS]
    if not any(map(job.outputs.wanted, outputs)):
        return {}
    if missing := [name for name in inputs if not job.given(name)]:
        message = tr("An uncertainty needs {label}. Give it, or skip that output.")
        raise InputError(message.format(label=job.label(missing[0])))
    first, second = (
        job.inputs.smoothly_on(tracks[0].image, job.inputs.one(name, Need.MOTION))
        for name in inputs
    )
    both = their_uncertainty(first, second, (tracks[0].sight, tracks[1].sight))
    return dict(zip(outputs, split_bands(both)))


def _add_findings(
    report: Report,
    tracks: list[Track],
    pictures: dict[str, np.ndarray],
    marks: list[Mark],
    unit: str,
    caveat: str,
) -> None:
    import numpy as np

    from ...presentation import plots, styles

    up, east = pictures["OUTPUT"], pictures["SIDEWAYS"]
    if np.isfinite(up).any():
        report.paragraph(
            tr(
                "Leaving out the extreme thousandth, the ground moved vertically from {0:.3g} to "
                "{1:.3g} {unit}{caveat}, and eastwards from {2:.3g} to {3:.3g}."
            ).format(
                *np.nanpercentile([up, east], (0.1, 99.9), axis=(1, 2)).T.ravel(),
                unit=unit or tr("in the tracks' unit"),
                caveat=caveat,
            )
        )
    figure = report.maps(
        plots.Panel(tr("Up") + caveat, up, styles.DISPLACEMENT, unit, marks=marks),
        plots.Panel(tr("East"), east, styles.DISPLACEMENT, unit),
    )
    report.figure(figure, tr("Red sinks, or moves to the west."))
    report.table(
        [tr("Track"), tr("Incidence (°)"), tr("Known how"), tr("Heading (°)")],
        ([one.image.name, one.angles.typical, one.angles.source, one.heading] for one in tracks),
    )
