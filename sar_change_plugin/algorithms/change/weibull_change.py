from __future__ import annotations

from typing import TYPE_CHECKING

from ...core._effort import LIGHT, MEDIUM
from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS

if TYPE_CHECKING:
    from ...core.rasters import Raster
    from ...core.tiling import Runner

_NO_LIMIT = 1e9
_MEASURES = "difference", "mean ratio", "1 - correlation", "integrated distance"


class WeibullChange(Algorithm):
    title = tr("Change by Weibull fit")
    keywords = tr("weibull, distribution, blocks, chi-square, goodness of fit")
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
        limit_help = tr(
            "A block at or above this limit is change. The default is from Chamundeeswari (2009)."
        )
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
                    "BLOCK",
                    tr("Block size (pixels)"),
                    tr("Chamundeeswari (2009) uses 5 to 10."),
                    5,
                    3,
                    64,
                ),
                p.choice(
                    "DISTANCE",
                    tr("Distance"),
                    tr(
                        "As published it is of intensity and scaled by the scene's maxima, so it "
                        "favours bright ground, and one ship alters it everywhere."
                    ),
                    (tr("Robust"), tr("As published")),
                ),
            ),
            *radar.pair_options(),
            p.raster_output("OUTPUT", tr("Change by Weibull fit"), tr("0 none, 1 change.")),
            p.on_request(
                p.raster_output(
                    "FITS", tr("Weibull fits"), tr("Bands: shape α, scale β, location γ and χ².")
                )
            ),
            p.on_request(
                p.table_output(
                    "DISTRIBUTIONS",
                    tr("Comparison of distributions"),
                    tr(
                        "χ² of five distributions for each of the four published measures, on the "
                        "changed and the unchanged pixels of the change map. Lower fits better."
                    ),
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
        from ._scene_wide import check_scene_wide

        [before], [after] = job.inputs.before_and_after()
        check_scene_wide(job, before, after)
        is_typed, tabulated = (
            job.choice("LIMITS", (False, True)),
            job.outputs.wanted("DISTRIBUTIONS"),
        )
        fitting, detecting, learning, comparing, writing = job.runner.split(
            LIGHT, MEDIUM, LIGHT, MEDIUM * tabulated, MEDIUM
        )
        distance = weibull.thesis_distance(
            before.raster, after.raster, fitting, published=job.choice("DISTANCE", (False, True))
        )
        fits = shared(weibull.weibull_blocks(distance, job.integer("BLOCK")))
        if tabulated or not is_typed:
            if job.given("CHANGE_MAP"):
                known = job.inputs.on_grid_of(
                    before, job.inputs.one("CHANGE_MAP", Need.CLASSES)
                ).raster
            else:
                known = detect_change(
                    [before.raster], [after.raster], detecting, sizes=False, keeps_change=False
                ).classes
        if is_typed:
            limits = weibull.Limits(job.number("LOCATION_LIMIT"), job.number("SCALE_LIMIT"))
        else:
            limits = weibull.learn_limits(fits, known, learning, margin=weibull.SPILL)
            if limits.scale > _NO_LIMIT and limits.location > _NO_LIMIT:
                job.log.warning(
                    tr(
                        "The change map has no change to learn from, so these limits mark nothing. "
                        "Do not use them on other pairs."
                    )
                )
        if tabulated:
            _tabulate_distributions(job, before.raster, after.raster, known, comparing)
        job.log.info(tr("No change where γ < {0:.3g} and β < {1:.3g}.").format(*limits))
        names = ["shape", "scale", "location", "chi-square"]
        products = {
            "OUTPUT": Product(weibull.label_blocks(fits, limits), CHANGED),
            "FITS": Product(fits, styles.SEQUENTIAL, band_names=names),
        }
        pictures = job.outputs.rasters(before.grid, writing, products)
        if is_typed and (pictures["OUTPUT"] == 1).sum() > (pictures["OUTPUT"] == 0).sum():
            job.log.warning(
                tr(
                    "These limits mark most of the scene, as the published ones do even where "
                    "nothing changed. Set 'Limits' to learn them."
                )
            )
        return {
            "LOCATION_LIMIT_USED": min(limits.location, _NO_LIMIT),
            "SCALE_LIMIT_USED": min(limits.scale, _NO_LIMIT),
        }


def _tabulate_distributions(
    job: Job, before: Raster, after: Raster, change_map: Raster, runner: Runner
) -> None:
    from ...core.change import _distributions as distributions

    measuring, *parts = runner.evenly(3)
    measures = distributions.thesis_measures(before, after, measuring)
    rows = []
    for label, changed, part in zip(("change", "no change"), (True, False), parts):
        sample = distributions.class_sample(measures, change_map, changed, part)
        for measure, values in zip(_MEASURES, sample.T):
            fits = distributions.compare_distributions(values)
            rows += [(label, measure, len(values), *fit) for fit in fits]
            if not fits:
                note = tr("The class '{label}' has too few distinct values of {measure} to fit.")
                job.log.info(note.format(label=label, measure=measure))
    header = ["class", "measure", "pixels", "distribution", "chi_square"]
    job.outputs.table("DISTRIBUTIONS", [*header, "shape", "scale", "location"], rows)
