from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core._effort import HEAVY, MEDIUM
from .._framework import Algorithm, Help, Job, hits, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from ..prepare import _map_parameters
from . import _parameters

if TYPE_CHECKING:
    from ...core.change.detect import ChangeMap
    from ...presentation.report import Report
    from ...presentation.styles import Classes


class DetectChange(Algorithm):
    title = tr("Detect change (recommended)")
    keywords = tr("change detection, flood, damage, deforestation, disaster, earthquake, log ratio")
    shows_extent = True
    help = Help(
        tr(
            "Maps where the ground became darker or brighter between two radar images. It measures "
            "the noise itself, and finds nothing where nothing changed."
        ),
        tr(
            "Two images of the same ground from the same orbit and polarisation, in any scale and "
            "unfiltered. More polarisations can be added under the advanced parameters."
        ),
        tr(
            "0 is no change, 1 is darker and 2 is brighter. Open water and cleared land usually "
            "turn darker; new buildings, rubble and flooded vegetation turn brighter. The smaller "
            "a patch, the stronger it must be. If small or weak ones are missed, raise the "
            "sensitivity."
        ),
        tr(
            "This plugin's own method: the log ratio, denoised by total variation (Rudin, Osher "
            "and Fatemi 1992), with each patch judged against the noise around it."
        ),
    )

    def declare(self) -> list[p.Definition]:
        return [
            *radar.pair(),
            _parameters.earlier(),
            *_parameters.sensitivity(),
            hits.features(),
            *radar.polarisation_options(),
            *p.advanced(
                p.flag(
                    "NORMALISE",
                    tr("Remove scene-wide change"),
                    tr("Evens out calibration. Turn off if nearly all of the scene has changed."),
                    True,
                ),
                _parameters.false_alarms(),
            ),
            *radar.pair_options(),
            *_map_parameters.for_downloads(with_dem=True),
            p.raster_output("OUTPUT", tr("Change map"), tr("0 none, 1 darker, 2 brighter.")),
            p.on_request(
                p.raster_output(
                    "CHANGE_DB",
                    tr("Change in dB"),
                    tr("After minus before, averaged within outlines; a band per polarisation."),
                )
            ),
            p.on_request(
                p.polygon_output(
                    "POLYGONS",
                    tr("Changed patches"),
                    tr("With class, pixels, area (given a CRS) and mean change in dB."),
                )
            ),
            *hits.outputs(),
            p.report(tr("Pictures, the thresholds on their histogram, and the changed area.")),
            p.result_number("CHANGED_FRACTION", tr("Changed share of the valid pixels (0 to 1)")),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.change.detect import NONE, detect_change
        from ...io.areas import pixel_areas
        from ...presentation import styles
        from .._framework.outputs import Product
        from ..prepare._downloads import prepare_downloads
        from ._results import add_pictures, between_dates, false_alarm_rate

        rate = false_alarm_rate(job)
        has_bands = any(map(job.given, ("BAND", "AFTER_BAND", "MORE_BANDS")))
        prepare_downloads(job, ("BEFORE", "AFTER", "EARLIER"), bands=None if has_bands else 1)
        before, after = job.inputs.before_and_after()
        grid, legend = before[0].grid, _legend()
        job.outputs.expect("OUTPUT", grid, "uint8")
        job.outputs.expect("CHANGE_DB", grid, "float32", len(before))
        measured = job.outputs.wanted("POLYGONS") or job.outputs.wanted("REPORT")
        detecting, writing, tracing, hitting = job.runner.split(
            HEAVY, MEDIUM, MEDIUM * job.outputs.wanted("POLYGONS"), job.given("FEATURES")
        )
        found = detect_change(
            [image.raster for image in before],
            [image.raster for image in after],
            detecting,
            sensitivity=job.number("SENSITIVITY"),
            min_pixels=job.integer("MIN_SIZE"),
            normalise=job.flag("NORMALISE"),
            sizes=job.outputs.wanted("POLYGONS"),
            pixel_areas=pixel_areas(grid) if measured else None,
            earlier=[[one.raster for one in own] for own in job.inputs.earlier(before, after)],
            false_alarms=rate,
            keeps_change=job.outputs.wanted("CHANGE_DB"),
        )
        _log_findings(job, found)
        names = [f"{image.band_names[0] or image.name}: change" for image in before]
        products = {
            "OUTPUT": Product(found.classes, legend),
            "CHANGE_DB": Product(found.change_db, styles.DIFFERENCE, "dB", names),
        }
        previews = {"BEFORE": before[0].raster, "AFTER": after[0].raster}
        pictures = job.outputs.rasters(grid, writing, products, previews)
        if job.outputs.wanted("POLYGONS"):
            fields = _fields(found, legend)
            job.outputs.polygons("POLYGONS", found.patches.numbers, grid, fields, legend, tracing)
        hit = hits.find_hits(job, found.classes, [1, 2], grid, hitting)
        if report := job.outputs.new_report():
            report.paragraph(_answer(job, found, between_dates(before[0], after[0])))
            hit.add_to(report)
            add_pictures(report, pictures, legend)
            _add_findings(report, found, legend, has_one_threshold=not job.given("EARLIER"))
            job.outputs.report(report)
        return {"CHANGED_FRACTION": 1 - found.pixels(NONE) / int(found.counts.sum()), **hit.results}


def _legend() -> Classes:
    from ...presentation.styles import BLUE, VEIL, VERMILION, Classes

    return Classes(
        {0: (tr("No change"), VEIL), 1: (tr("Darker"), BLUE), 2: (tr("Brighter"), VERMILION)}
    )


def _answer(job: Job, found: ChangeMap, dates: str) -> str:
    from .._framework.sections import size_of

    darker, brighter = (size_of(found.pixels(kind), found.area(kind)) for kind in (1, 2))
    answer = (
        tr("{darker} became unusually dark and {brighter} unusually bright{dates}.")
        if job.given("EARLIER")
        else tr("{darker} became darker and {brighter} brighter{dates}.")
    )
    if job.given("FALSE_ALARM"):
        answer += " " + tr("About {rate:g} % of the unchanged ground is among it.")
    rate = job.optional_number("FALSE_ALARM")
    return answer.format(darker=darker, brighter=brighter, dates=dates, rate=rate)


def _log_findings(job: Job, found: ChangeMap) -> None:
    from ._scene_wide import warn_of_offset

    message = (
        tr("Noise: {noise:.1f} dB. Each pixel is judged against its own level and scatter.")
        if job.given("EARLIER")
        else tr(
            "Noise: {noise:.1f} dB. A wide patch must exceed about {core:.1f} dB; a small one, or "
            "one on restless ground, needs more."
        )
    )
    job.log.info(message.format(noise=found.noise_db, core=found.thresholds.core_db))
    offset = max(found.offsets_db, key=abs)
    if abs(offset) >= 0.05 and not warn_of_offset(job, offset):
        job.log.info(tr("A scene-wide change of {0:+.1f} dB was removed.").format(offset))


def _fields(found: ChangeMap, legend: Classes) -> dict[str, tuple[type, Any]]:
    patches = found.patches
    return {
        "class": (int, patches.classes),
        "change": (str, [legend.name_of(kind) for kind in patches.classes]),
        "pixels": (int, patches.pixels),
        "area_m2": (
            float,
            patches.pixels * float("nan") if patches.areas is None else patches.areas,
        ),
        "mean_db": (float, patches.sums[0] / patches.pixels),
    }


def _add_findings(
    report: Report, found: ChangeMap, legend: Classes, *, has_one_threshold: bool
) -> None:
    from ...presentation import plots
    from .._framework.sections import add_areas

    report.heading(tr("Changed area"))
    classes = {legend.name_of(kind): (found.pixels(kind), found.area(kind)) for kind in (1, 2, 0)}
    add_areas(report, classes, found.counts.sum())
    if not has_one_threshold:
        return
    report.heading(tr("Thresholds"))
    core = found.thresholds.core_db
    marks = {tr("Least change of a wide patch"): (-core, core)}
    report.figure(
        plots.histogram(tr("Denoised change (dB)"), found.edges_db, found.counts, marks),
        tr(
            "In a typical part of the scene, a wide patch must exceed ±{core:.1f} dB, and a small "
            "one needs more. Each is outlined at about half of its own strength."
        ).format(core=core),
    )
