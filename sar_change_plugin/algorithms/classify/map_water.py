from __future__ import annotations

from ...core._effort import HEAVY, LIGHT, MEDIUM
from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from ..prepare import _map_parameters
from . import _parameters


class MapWater(Algorithm):
    title = tr("Map water")
    keywords = tr("water, lake, river, sea, reservoir, flood, surface water, water mask")
    shows_extent = True
    help = Help(
        tr("Maps open water in one radar image. A dry scene has none, and a lake no land."),
        tr(
            "An unfiltered image with all its polarisations, best calibrated. In hills, add a DEM: "
            "radar shadow is as dark as water."
        ),
        tr(
            "0 is land and 1 is water. Water under trees or crops, and rivers under about five "
            "pixels wide, are missed; smooth sand, runways and wet snow can pass for water."
        ),
        tr(
            "This plugin's own method: dark ground near very dark ground. Without calibration, the "
            "levels come from the scene's shores, after Martinis, Twele and Voigt (2009)."
        ),
    )

    def declare(self) -> list[p.Definition]:
        return [
            radar.image(),
            _parameters.elevation(),
            *radar.more_polarisations(),
            *_parameters.water_options(),
            *radar.image_options(),
            *_map_parameters.for_downloads(),
            p.raster_output("OUTPUT", tr("Water map"), tr("0 land, 1 water.")),
            p.on_request(
                p.raster_output(
                    "CONFIDENCE", tr("Confidence of water"), tr("0 surely land, 1 surely water.")
                )
            ),
            p.on_request(
                p.polygon_output(
                    "POLYGONS", tr("Water bodies"), tr("With pixels and area (given a CRS).")
                )
            ),
            p.report(tr("The area of water, and the map.")),
            p.result_number("WATER_FRACTION", tr("Water's share of the valid pixels (0 to 1)")),
            p.result_number("HECTARES", tr("Area of water (ha), given a CRS")),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.patches import find_patches
        from ...core.radiometry import to_decibels
        from ...core.rasters import stacked
        from ...core.scratch import stored
        from ...core.water._evidence import water_classes, water_confidence
        from ...io.areas import pixel_areas
        from ...presentation import styles
        from .._framework.outputs import Product
        from .._framework.sections import Tally, add_map, patch_fields
        from ..prepare._downloads import prepare_downloads
        from ._water import judge_water

        prepare_downloads(job, ("INPUT",))
        images = job.inputs.polarisations("INPUT")
        grid, wanted = images[0].grid, job.outputs.wanted
        job.outputs.expect("OUTPUT", grid, "uint8")
        surveying, judging, counting, writing, tracing = job.runner.split(
            LIGHT, HEAVY, MEDIUM, LIGHT, MEDIUM * wanted("POLYGONS")
        )
        (margin, _, has_levels), sizes = judge_water(job, images, surveying), pixel_areas(grid)
        if not has_levels:
            job.log.warning(
                tr(
                    "No shore was found, so nothing is mapped as water. Without calibration, a "
                    "scene that is all water looks the same: calibrate it, or take a wider area."
                )
            )
        if wanted("CONFIDENCE"):
            classes = water_classes(margin := stored(margin, judging))
        else:
            classes = stored(water_classes(margin), judging)
        tally = Tally.of(classes, sizes, counting)
        legend = styles.Classes({0: (tr("Land"), styles.VEIL), 1: (tr("Water"), styles.BLUE)})
        products = {
            "OUTPUT": Product(classes, legend),
            "CONFIDENCE": Product(water_confidence(margin), styles.FRACTION),
        }
        previews = {"INPUT": to_decibels(images[0].raster, job.runner)}
        pictures = job.outputs.rasters(grid, writing, products, previews)
        if wanted("POLYGONS"):
            labelling, tracing = tracing.split(LIGHT, MEDIUM)
            bodies = find_patches(stacked(classes), labelling, pixel_areas=sizes)
            fields = patch_fields(bodies)
            job.outputs.polygons("POLYGONS", bodies.numbers, grid, fields, legend, tracing)
        if report := job.outputs.new_report():
            day = images[0].description.date
            answer = tr("Water covers {size}, {share} of the image")
            answer += tr(", on {day}.") if day else "."
            report.paragraph(answer.format(size=tally.size(1), share=tally.percent(1), day=day))
            add_map(report, pictures["INPUT"], tr("Water"), pictures["OUTPUT"], legend)
            tally.add_to(report, legend, (1, 0))
            job.outputs.report(report)
        return {"WATER_FRACTION": tally.share(1), **tally.hectares(1)}
