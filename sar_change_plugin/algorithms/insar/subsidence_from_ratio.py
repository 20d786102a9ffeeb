from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.errors import InputError
from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS
from ..classify._parameters import held_out_results

if TYPE_CHECKING:
    from ...core.insar.ratio_levels import Change
    from ...io.reading.image import Image

_NOTABLE_GAIN = 3.0  # dB


class SubsidenceFromRatio(Algorithm):
    title = tr("Subsidence level from the intensity ratio")
    report_has_plots = False
    keywords = tr("subsidence, ratio, gaussian, low, medium, high, proxy")
    help = Help(
        tr(
            "Guesses low, medium or high subsidence from the change in brightness. This is a "
            "correlation found at one site, and not a measurement."
        ),
        tr("Two radar images, and the subsidence classes that DInSAR measured on part of them."),
        tr(
            "The class whose Gaussian best explains each pixel's ratio. Trust it only if the kappa "
            "on held-out ground is high: near 0, the ratio says nothing about subsidence here. "
            "Without classes, change beyond the noise is graded by its size, whatever its cause."
        ),
        f"{THESIS}, section 6.3.5.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            *radar.pair(),
            p.optional(
                p.raster(
                    "CLASSES",
                    tr("Subsidence classes from DInSAR"),
                    tr(
                        "1 low, 2 medium, 3 high; 0 is ignored. If empty, a change of 3 dB is "
                        "medium and one of 5.2 dB is high."
                    ),
                )
            ),
            *p.advanced(
                p.choice(
                    "PRESET",
                    tr("Rules"),
                    tr(
                        "The published ones scale each date from 0 to 1, so that one bright pixel "
                        "shifts the ratio, and label squares of 5 × 5 pixels. They need classes."
                    ),
                    (tr("Robust"), tr("As published")),
                ),
                p.window(5, tr("Over which each date is averaged.")),
                p.seed(),
            ),
            *radar.pair_options(),
            p.raster_output(
                "OUTPUT",
                tr("Subsidence level"),
                tr("1 low, 2 medium, 3 high. Without classes, 0 is no change beyond the noise."),
            ),
            p.report(tr("Each level's share or, with classes, its Gaussian and the accuracy.")),
            *held_out_results(),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.insar import ratio_levels
        from ...core.rasters import stacked
        from ._ratio_fit import fitted_levels

        is_published = job.choice("PRESET", (False, True))
        if is_published and not job.given("CLASSES"):
            raise InputError(
                tr(
                    "The published rules are fitted on DInSAR's classes. Give {label}, or choose "
                    "the robust rules."
                ).format(label=job.label("CLASSES"))
            )
        [before], [after] = job.inputs.before_and_after()
        dates = before.raster, after.raster, job.integer("WINDOW"), job.runner.silent()
        if is_published:
            return fitted_levels(
                job, before, {tr("Minimum ratio"): ratio_levels.published_ratio(*dates)}
            )
        change = ratio_levels.change_of(*dates)
        if not job.given("CLASSES"):
            _graded(job, before, change)
            return {}
        features = {
            tr("Minimum ratio (dB)"): change.minimum_ratio(),
            tr("Signed ratio (dB)"): stacked(change.ratio),
        }
        return fitted_levels(job, before, features)


def _graded(job: Job, before: Image, change: Change) -> None:
    from ...core.insar.displacement import NONE
    from ...presentation import styles
    from ...presentation.report import percent
    from .._framework.outputs import Product
    from ._steps import SUBSIDENCE

    tell = job.log.warning if abs(change.offset) > _NOTABLE_GAIN else job.log.info
    message = tr("Most of the scene changed by {0:+.1f} dB, which is taken for calibration.")
    tell(message.format(change.offset))
    job.log.info(tr("Change under {0:.1f} dB counts as noise.").format(change.least))
    legend = styles.Classes({**SUBSIDENCE.entries, NONE: (tr("No sign of it"), styles.VEIL)})
    product = Product(change.levels(), legend)
    picture = job.outputs.rasters(before.grid, job.runner, {"OUTPUT": product})["OUTPUT"]
    counts = {level: int((picture == level).sum()) for level in legend.entries}
    if any(counts[level] for level in counts if level != NONE):
        job.log.warning(
            tr(
                "Without DInSAR classes, the levels only grade the change in brightness. Floods, "
                "crops and building change it too."
            )
        )
    else:
        job.log.info(tr("The ratio shows no sign of subsidence."))
    if report := job.outputs.new_report():
        from ...presentation.plots import Panel

        total = max(sum(counts.values()), 1)
        answer = tr("The brightness changed beyond its noise on {share} of the ground.")
        report.paragraph(
            answer.format(share=percent((sum(counts.values()) - counts[NONE]) / total))
        )
        report.figure(
            report.maps(Panel(tr("Level"), picture, legend)), tr("Reduced to fit the page.")
        )
        rows = [(legend.name_of(level), percent(count / total)) for level, count in counts.items()]
        report.table([tr("Level"), tr("Share of the ground")], rows)
        job.outputs.report(report)
