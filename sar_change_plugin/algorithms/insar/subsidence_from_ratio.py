from __future__ import annotations

from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS
from ..classify._parameters import held_out_results

_WEAK_KAPPA = 0.4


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
            "on held-out pixels is high: near 0, the ratio says nothing about subsidence here."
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
                        "1 low, 2 medium, 3 high; 0 is ignored. If empty, the thesis's own fit is "
                        "used."
                    ),
                )
            ),
            *p.advanced(p.window(5, tr("Over which each date is averaged.")), p.seed()),
            *radar.pair_options(),
            p.raster_output("OUTPUT", tr("Subsidence level"), tr("1 low, 2 medium, 3 high.")),
            p.report(tr("Each level's Gaussian, and the accuracy on held-out pixels.")),
            *held_out_results(),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.classify.labelled import sample_labelled
        from ...core.classify.model import MAXIMUM_LIKELIHOOD
        from ...core.classify.training import Training, train
        from ...core.insar import ratio_levels
        from ...presentation import styles
        from .._framework.outputs import Product
        from ..classify import _supervised
        from ._steps import SUBSIDENCE

        before, after = job.inputs.pair()
        ratio = ratio_levels.ratio_feature(
            before.raster, after.raster, job.integer("WINDOW"), job.runner
        )
        sampling, fitting, writing = job.runner.split(2, 1, 3)
        legend = styles.Classes({level: SUBSIDENCE.entries[level] for level in (1, 2, 3)})
        results = {}
        if job.given("CLASSES"):
            known, seed = (
                job.inputs.on_grid_of(before, job.inputs.classes("CLASSES")),
                job.integer("SEED"),
            )
            sample = sample_labelled(
                ratio, ratio_levels.levels_in(known.raster), sampling, seed=seed
            )
            names = {level: legend.name_of(level) for level in legend.entries}
            training = train(sample, MAXIMUM_LIKELIHOOD, fitting, class_names=names, seed=seed)
            results = _supervised.held_out_results(job, training)
            if results.get("KAPPA", 1) < _WEAK_KAPPA:
                message = tr(
                    "Kappa is only {KAPPA:.2f}: the ratio says little about subsidence here."
                )
                job.log.warning(message.format(**results))
        else:
            training = Training(ratio_levels.published_model(), None, {})
            job.log.warning(
                tr(
                    "Without DInSAR classes this is the thesis's fit to New Orleans, untested on "
                    "your site."
                )
            )
        job.outputs.rasters(
            before.grid, writing, {"OUTPUT": Product(training.model.apply(ratio), legend)}
        )
        if report := job.outputs.new_report():
            report.heading(tr("Fitted Gaussians"))
            rows = [
                (legend.name_of(level), *fit)
                for level, fit in ratio_levels.gaussians(training.model).items()
            ]
            report.table([tr("Level"), tr("Mean ratio (dB)"), tr("Standard deviation (dB)")], rows)
            _supervised.add_training(report, training)
            job.outputs.report(report)
        return results
