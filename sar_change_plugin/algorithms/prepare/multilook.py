from __future__ import annotations

from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import WELIKANNA


class Multilook(Algorithm):
    title = tr("Multilook")
    keywords = tr("looks, average, downsample, speckle, slc, square pixels")
    needs = ()
    help = Help(
        tr("Averages blocks of pixels, for less speckle, squarer pixels and smaller files."),
        tr("A radar image in any scale. The averaging is done on intensity."),
        tr(
            "A smaller image in the input's scale; complex data becomes intensity. Georeferencing "
            "and control points are adjusted. Blocks at the far edges may have fewer looks."
        ),
        f"{WELIKANNA}, section 2.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            radar.image(),
            *radar.multilooking(2),
            *p.advanced(
                p.flag(
                    "KEEP_PHASE",
                    tr("Average complex values"),
                    tr("For interferograms. An SLC averaged in this way keeps its speckle."),
                )
            ),
            *radar.image_options(),
            p.raster_output("OUTPUT", tr("Multilooked"), tr("One pixel for each block.")),
        ]

    def execute(self, job: Job) -> None:
        from ...core.multilook import multilook
        from ...presentation import styles
        from .._framework.backscatter import backscatter_product
        from .._framework.outputs import Product

        looks = job.integer("LOOKS_AZIMUTH"), job.integer("LOOKS_RANGE")
        if job.flag("KEEP_PHASE"):
            image = job.inputs.complex("INPUT")
            product = Product(multilook(image.raster, *looks), styles.GREY)
        else:
            image = job.inputs.backscatter()
            averaged = multilook(image.raster, *looks)
            product = backscatter_product(averaged, image.scale, image, job.runner)
        job.outputs.rasters(image.grid.multilooked(*looks), job.runner, {"OUTPUT": product})
