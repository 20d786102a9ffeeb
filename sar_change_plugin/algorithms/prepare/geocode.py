from __future__ import annotations

from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from . import _map_parameters


class Geocode(Algorithm):
    title = tr("Put on the map (geocode)")
    keywords = tr(
        "radar geometry, georeference, warp, control points, gcp, longitude, latitude, isce"
    )
    help = Help(
        tr("Moves a result from radar geometry onto a map grid."),
        tr(
            "Any raster, with the longitude and latitude of its pixels, as ISCE and SNAP write "
            "them. Without those, its control points are used, which do not follow hills."
        ),
        tr(
            "The same bands, units and classes. Classes are never interpolated, and wrapped phase "
            "only as an angle. Other values are averaged where the map's pixels are larger."
        ),
        tr("No publication: the mesh of the pixels is drawn on the map."),
    )

    def declare(self) -> list[p.Definition]:
        help = tr("Degrees, for each pixel of the raster or of its image before multilooking.")
        return [
            p.raster("INPUT", tr("Raster"), tr("In radar geometry. All of its bands are moved.")),
            p.optional(p.raster("LONGITUDE", tr("Longitude"), help)),
            p.optional(p.raster("LATITUDE", tr("Latitude"), help)),
            _map_parameters.resolution(tr("If empty, the longer side of its pixels."), 0.05),
            *p.advanced(
                _map_parameters.crs(),
                p.choice(
                    "VALUES",
                    tr("The values are"),
                    tr("The log says what was detected."),
                    (
                        tr("Detect"),
                        tr("Measurements"),
                        tr("Classes"),
                        tr("Wrapped phase in radians"),
                    ),
                ),
            ),
            p.raster_output("OUTPUT", tr("On the map"), tr("Nodata beyond the image.")),
        ]

    def execute(self, job: Job) -> None:
        from ._geocoding import geocode

        geocode(job)
