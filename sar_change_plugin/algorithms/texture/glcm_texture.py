from __future__ import annotations

from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar

_MEASURES = (
    tr("Contrast (inertia)"),
    tr("Dissimilarity"),
    tr("Homogeneity (inverse difference moment)"),
    tr("Energy (angular second moment)"),
    tr("Entropy"),
    tr("Correlation"),
    tr("Mean"),
    tr("Variance"),
    tr("Cluster shade"),
    tr("Cluster prominence"),
)
_DIRECTIONS = (
    tr("0° (along a row)"),
    tr("45° (up and right)"),
    tr("90° (along a column)"),
    tr("135° (down and right)"),
)


class GlcmTexture(Algorithm):
    title = tr("GLCM texture (Haralick)")
    keywords = tr(
        "texture, glcm, haralick, grey level co-occurrence matrix, gray, contrast, homogeneity, "
        "energy, entropy, correlation"
    )
    help = Help(
        tr(
            "Computes Haralick's texture measures, from how often each two grey levels are "
            "neighbours in a moving window."
        ),
        tr("One radar image in any scale. To compare images, give all the same limits."),
        tr(
            "Contrast, dissimilarity, variance and entropy are high on busy ground, and "
            "homogeneity and energy on even ground. Correlation is near 0 for plain speckle, and "
            "higher on edges and patterns. Values are in grey levels from 0, and entropy in bits."
        ),
        "Haralick, Shanmugam and Dinstein (1973), Textural Features for Image Classification; "
        "Conners, Trivedi and Harlow (1984) for the cluster measures.",
    )

    def declare(self) -> list[p.Definition]:
        limit = tr(
            "In dB, or intensity if that is divided into levels. If empty, the value that 2% of "
            "the image lies beyond. Such pixels join the end level."
        )
        return [
            radar.image(),
            p.window(7, tr("In which pairs are counted. Larger is steadier, and blurs borders.")),
            p.choices(
                "MEASURES", tr("Measures"), tr("Each becomes a band."), _MEASURES, list(range(8))
            ),
            p.integer(
                "LEVELS",
                tr("Number of grey levels"),
                tr("More levels need a larger window to fill the matrix."),
                32,
                2,
                256,
            ),
            *p.advanced(
                p.integer(
                    "OFFSET",
                    tr("Offset (pixels)"),
                    tr("The rows or columns between the two pixels of a pair."),
                    1,
                    1,
                    50,
                ),
                p.choices(
                    "DIRECTIONS",
                    tr("Directions"),
                    tr("Their pairs are counted together. Choose one to see oriented patterns."),
                    _DIRECTIONS,
                    [0, 1, 2, 3],
                ),
                p.choice(
                    "DOMAIN",
                    tr("Divide into levels"),
                    tr("In intensity, most ground falls into the lowest few levels."),
                    (tr("Decibels"), tr("Intensity")),
                ),
                p.optional(
                    p.number(
                        "MINIMUM", tr("Lower limit (dB or intensity)"), limit, None, -1e3, 1e12
                    )
                ),
                p.optional(
                    p.number(
                        "MAXIMUM", tr("Upper limit (dB or intensity)"), limit, None, -1e3, 1e12
                    )
                ),
            ),
            *radar.image_options(),
            p.raster_output("OUTPUT", tr("GLCM texture"), tr("A named band for each measure.")),
            p.result_number("MINIMUM_USED", tr("Lower limit used")),
            p.result_number("MAXIMUM_USED", tr("Upper limit used")),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.texture.glcm import DIRECTIONS, MEASURES, glcm_texture, grey_limits
        from ...presentation import styles
        from .._framework.outputs import Product

        names = [MEASURES[index] for index in job.integers("MEASURES")]
        in_db = job.choice("DOMAIN", (True, False))
        image = job.inputs.one("INPUT", Need.BACKSCATTER)
        low, high = grey_limits(
            image.raster,
            job.runner,
            in_db=in_db,
            minimum=job.optional_number("MINIMUM"),
            maximum=job.optional_number("MAXIMUM"),
        )
        if job.given("MINIMUM") or job.given("MAXIMUM"):
            _check_limits(job, (low, high), grey_limits(image.raster, job.runner, in_db=in_db))
        stack = glcm_texture(
            image.raster,
            job.integer("WINDOW"),
            (low, high),
            levels=job.integer("LEVELS"),
            offset=job.integer("OFFSET"),
            directions=[DIRECTIONS[index] for index in job.integers("DIRECTIONS")],
            measures=names,
            in_db=in_db,
        )
        job.log.info(
            tr("The grey levels run from {low:.4g} to {high:.4g} ({unit}).").format(
                low=low, high=high, unit="dB" if in_db else tr("intensity")
            )
        )
        limits = {"MINIMUM_USED": low, "MAXIMUM_USED": high}
        metadata = {f"SAR_CHANGE_{name}": str(value) for name, value in limits.items()}
        product = Product(stack, styles.SEQUENTIAL, band_names=names, metadata=metadata)
        job.outputs.rasters(image.grid, job.runner, {"OUTPUT": product})
        return limits


def _check_limits(job: Job, given: tuple[float, float], own: tuple[float, float]) -> None:
    covered = min(given[1], own[1]) - max(given[0], own[0])
    if covered < 2 * (given[1] - given[0]) / job.integer("LEVELS"):
        job.log.warning(
            tr(
                "The image runs from about {0:.4g} to {1:.4g}, so your limits leave it only one or "
                "two grey levels and no texture. Leave them empty, or check their unit."
            ).format(*own)
        )
