from __future__ import annotations

from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS

_NO_LIMIT = 1e9


class WeibullChange(Algorithm):
    title = tr("Change by Weibull fit")
    keywords = tr("weibull, distribution, blocks, chi-square, goodness of fit")
    needs = ("numba", "scipy")
    help = Help(
        tr(
            "Fits a three-parameter Weibull distribution to the integrated change distance in each "
            "block, and labels the block by the fit's location and scale."
        ),
        tr(
            "Two radar images, and optionally a change map of them to learn the limits from. The "
            "limits it reports can then be typed in for later pairs of the same site."
        ),
        tr("0 is no change and 1 is change, block by block. A χ² above 3.8 marks a poor fit."),
        f"{THESIS}, section 6.2.6.",
    )

    def declare(self) -> list[p.Definition]:
        limit_help = tr("A block at or above this limit is change. The default is the thesis's.")
        return [
            *radar.pair(),
            p.choice(
                "LIMITS",
                tr("Limits"),
                tr("The published limits belong to one scene and mark far too much on others."),
                (tr("Learnt from a change map"), tr("As published, or as typed below")),
            ),
            p.optional(
                p.raster(
                    "CHANGE_MAP",
                    tr("Change map to learn from"),
                    tr("Non-zero is change. If empty, 'Detect change' makes one from the pair."),
                )
            ),
            *p.advanced(
                p.number(
                    "LOCATION_LIMIT",
                    tr("Location limit γ (distance units)"),
                    limit_help,
                    4.5,
                    0,
                    _NO_LIMIT,
                ),
                p.number(
                    "SCALE_LIMIT",
                    tr("Scale limit β (distance units)"),
                    limit_help,
                    8.5,
                    0,
                    _NO_LIMIT,
                ),
                p.integer(
                    "BLOCK", tr("Block size (pixels)"), tr("The thesis uses 5 to 10."), 5, 3, 64
                ),
            ),
            *radar.pair_options(),
            p.raster_output("OUTPUT", tr("Change by Weibull fit"), tr("0 none, 1 change.")),
            p.on_request(
                p.raster_output(
                    "FITS", tr("Weibull fits"), tr("Bands: shape α, scale β, location γ and χ².")
                )
            ),
            p.result_number("LOCATION_LIMIT_USED", tr("Location limit used")),
            p.result_number("SCALE_LIMIT_USED", tr("Scale limit used")),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.change import weibull
        from ...core.change.detect import detect_change
        from ...core.rasters import shared
        from ...presentation import styles
        from .._framework.outputs import Product
        from ._results import CHANGED

        before, after = job.inputs.pair()
        fitting, detecting, learning, writing = job.runner.split(1, 2, 1, 5)
        distance = weibull.thesis_distance(before.raster, after.raster, fitting)
        fits = shared(weibull.weibull_blocks(distance, job.integer("BLOCK")))
        if job.choice("LIMITS", (False, True)):
            limits = weibull.Limits(job.number("LOCATION_LIMIT"), job.number("SCALE_LIMIT"))
        elif job.given("CHANGE_MAP"):
            known = job.inputs.on_grid_of(before, job.inputs.classes("CHANGE_MAP"))
            limits = weibull.learn_limits(fits, known.raster, learning)
        else:
            found = detect_change([before.raster], [after.raster], detecting)
            limits = weibull.learn_limits(fits, found.classes, learning)
        job.log.info(tr("No change where γ < {0:.3g} and β < {1:.3g}.").format(*limits))
        names = ["shape", "scale", "location", "chi-square"]
        products = {
            "OUTPUT": Product(weibull.label_blocks(fits, limits), CHANGED),
            "FITS": Product(fits, styles.SEQUENTIAL, band_names=names),
        }
        job.outputs.rasters(before.grid, writing, products)
        return {
            "LOCATION_LIMIT_USED": min(limits.location, _NO_LIMIT),
            "SCALE_LIMIT_USED": min(limits.scale, _NO_LIMIT),
        }
