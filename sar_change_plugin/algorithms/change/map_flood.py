from __future__ import annotations

from typing import TYPE_CHECKING

from ...core._effort import HEAVY, LIGHT, MEDIUM
from .._framework import Algorithm, Help, Job, hits, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from ..classify import _parameters as water
from ..prepare import _map_parameters
from . import _parameters

if TYPE_CHECKING:
    import numpy as np

    from ...core.flood._mapping import FloodMap
    from ...presentation.report import Report
    from ...presentation.styles import Classes


class MapFlood(Algorithm):
    title = tr("Map flood")
    keywords = tr("flood, inundation, water, disaster, flooded area, buildings hit, emergency")
    shows_extent = True
    help = Help(
        tr("Maps what is under water that is not normally, and tells it from rivers and lakes."),
        tr(
            "An image before the flood and one during it, from one orbit, with all their "
            "polarisations: Sentinel-1 zips, calibrated, or as pictures. In hills, add a DEM."
        ),
        tr(
            "0 is dry, 1 is flood and 2 is water that was there before. Where the radar cannot "
            "see, the map is nodata. Water under trees and between houses is missed, so towns "
            "come out drier than they are."
        ),
        tr("This plugin's own method: ground that is as dark as water, and was not."),
    )

    def declare(self) -> list[p.Definition]:
        lasting = tr("Never mapped as flood. Where a raster is over 0, or inside polygons.")
        return [
            *radar.pair(),
            _parameters.earlier(),
            water.elevation(),
            hits.features(),
            *p.advanced(
                p.optional(p.raster("PERMANENT_WATER", tr("Permanent water: raster"), lasting)),
                p.features(
                    "PERMANENT_POLYGONS",
                    tr("Permanent water: polygons"),
                    lasting,
                    polygons_only=True,
                ),
                _parameters.smallest_patch(30),
                _parameters.false_alarms(),
            ),
            *radar.polarisation_options(),
            *water.water_options(),
            *radar.pair_options(),
            *_map_parameters.for_downloads(),
            p.raster_output("OUTPUT", tr("Flood map"), tr("0 dry, 1 flood, 2 water before too.")),
            p.optional(
                p.polygon_output(
                    "POLYGONS", tr("Flooded areas"), tr("With pixels and area (given a CRS).")
                )
            ),
            *hits.outputs(),
            p.report(tr("The flooded area, and the map.")),
            p.result_number("FLOOD_FRACTION", tr("Flooded share of the seen pixels (0 to 1)")),
            p.result_number("HECTARES", tr("Flooded area (ha), given a CRS")),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.flood._mapping import FLOOD, map_flood
        from ...io.areas import pixel_areas
        from ...presentation import styles
        from .._framework.outputs import Product
        from .._framework.sections import Tally, patch_fields
        from ..prepare._downloads import prepare_downloads
        from ._flood import gather
        from ._results import between_dates

        prepare_downloads(job, ("BEFORE", "AFTER", "EARLIER"))
        before, after = job.inputs.before_and_after(every_polarisation=True)
        grid, wanted = before[0].grid, job.outputs.wanted
        job.outputs.expect("OUTPUT", grid, "uint8")
        gathering, mapping, counting, writing, tracing, hitting = job.runner.split(
            LIGHT + HEAVY * job.given("EARLIER"),
            HEAVY,
            LIGHT,
            LIGHT,
            MEDIUM * wanted("POLYGONS"),
            job.given("FEATURES"),
        )
        evidence, known = gather(job, before, after, gathering)
        areas = pixel_areas(grid)
        found = map_flood(evidence, known, mapping, job.integer("MIN_SIZE"), areas)
        tally = Tally.of(found.classes, areas, counting)
        names = tr("Dry"), tr("Flood"), tr("Water before too")
        colours = styles.VEIL, styles.VERMILION, styles.BLUE
        legend = styles.Classes(dict(enumerate(zip(names, colours))))
        previews = {"BEFORE": before[0].raster, "AFTER": after[0].raster}
        products = {"OUTPUT": Product(found.classes, legend)}
        pictures = job.outputs.rasters(grid, writing, products, previews)
        if wanted("POLYGONS"):
            style = styles.Classes({FLOOD: legend.entries[FLOOD]})
            fields = patch_fields(found.floods)
            job.outputs.polygons("POLYGONS", found.floods.numbers, grid, fields, style, tracing)
        answer = tr("{size} flooded{dates}, which is {share} of the ground seen.").format(
            size=tally.size(FLOOD),
            dates=between_dates(before[0], after[0]),
            share=tally.percent(FLOOD),
        )
        job.log.info(answer)
        hit = hits.find_hits(job, found.classes, [FLOOD], grid, hitting)
        if report := job.outputs.new_report():
            report.paragraph(answer)
            hit.add_to(report)
            _add_map(report, found, pictures, legend)
            tally.add_to(report, legend, (1, 2, 0))
            job.outputs.report(report)
        return {"FLOOD_FRACTION": tally.share(FLOOD), **tally.hectares(FLOOD), **hit.results}


def _add_map(
    report: Report, found: FloodMap, pictures: dict[str, np.ndarray], legend: Classes
) -> None:
    from ._results import add_pictures

    add_pictures(report, pictures, legend, tr("Flood"))
    unseen = tr("White is unknown, and not dry: it has no data, or lies in shadow ({n:,} pixels).")
    report.paragraph(unseen.format(n=found.hidden))
    report.paragraph(tr("Water under trees and between houses is not seen."))
