from __future__ import annotations

from ...core.errors import InputError
from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS, WELIKANNA
from . import _parameters

_INDICES = (
    tr("Difference"),
    tr("Log ratio (dB)"),
    tr("Mean ratio"),
    tr("Normalised ratio"),
    tr("Modified correlation"),
    tr("Structural similarity (SSIM)"),
    tr("Second principal component"),
    tr("Integrated intensity, texture and orientation distance"),
)


class ChangeIndex(Algorithm):
    title = tr("Change index")
    keywords = tr("difference, log ratio, mean ratio, correlation, ssim, pca, threshold, otsu")
    help = Help(
        tr("Computes one classic measure of change between two images, and can threshold it."),
        tr("Two radar images of the same ground. For a finished map, 'Detect change' does better."),
        tr(
            "Correlation and SSIM are 1 where nothing changed; the others are 0. The log ratio and "
            "the second component are positive where the ground got brighter, the normalised ratio "
            "where it got darker."
        ),
        f"{WELIKANNA}, sections 3.3 to 3.5; {THESIS}, section 6.2.2.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            *radar.pair(),
            p.choice("INDEX", tr("Index"), tr("The log ratio is the most reliable."), _INDICES, 1),
            p.window(3, tr("For the log ratio, mean ratio, correlation and SSIM.")),
            *_parameters.threshold(),
            *p.advanced(
                p.choice(
                    "DESPECKLE",
                    tr("Lee filter first"),
                    tr(
                        "Welikanna and Tamura use 3 × 3. A filter also adds a floor 20 dB under "
                        "the mean. With none, the index is the plain formula."
                    ),
                    (tr("None"), "3 × 3", "5 × 5", "7 × 7"),
                    2,
                ),
                p.choice(
                    "DOMAIN",
                    tr("Compute on"),
                    tr(
                        "By default ratios use intensity, and the others its natural logarithm. "
                        "Welikanna and Tamura use logarithms throughout, the thesis intensity."
                    ),
                    (tr("What suits the index"), tr("Intensity"), tr("Log intensity")),
                ),
            ),
            *radar.pair_options(),
            p.raster_output("OUTPUT", tr("Change index"), tr("The value of the index.")),
            p.on_request(
                p.raster_output("CHANGE", tr("Thresholded change"), tr("0 none, 1 change."))
            ),
            p.result_number("THRESHOLD_USED", tr("Threshold used")),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.change.indices import Index, change_index
        from ...core.change.preparation import prepared_pair
        from ...core.rasters import shared
        from ...presentation import styles
        from .._framework.outputs import Product
        from ._results import CHANGED, thresholded

        index = job.choice("INDEX", list(Index))
        logs = job.choice("DOMAIN", (not index.is_ratio, False, True))
        if logs and index is Index.LOG_RATIO:
            raise InputError(tr("The log ratio takes logarithms itself. Compute it on intensity."))
        before, after = job.inputs.pair()
        fitting, cutting, writing = job.runner.split(1, job.outputs.wanted("CHANGE"), 3)
        lee = job.choice("DESPECKLE", (0, 3, 5, 7))
        first, second = prepared_pair(
            before.raster, after.raster, fitting, lee_window=lee, floor=bool(lee), logs=logs
        )
        values = shared(change_index(index, first, second, job.integer("WINDOW"), fitting))
        style = styles.DIFFERENCE if index.is_signed else styles.SEQUENTIAL
        unit = "dB" if index is Index.LOG_RATIO else ""
        products = {"OUTPUT": Product(values, style, unit, [_INDICES[index.value]])}
        results = {}
        if job.outputs.wanted("CHANGE"):
            changed, results["THRESHOLD_USED"] = thresholded(job, values, index, cutting)
            products["CHANGE"] = Product(changed, CHANGED)
        job.outputs.rasters(before.grid, writing, products)
        return results
