from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.errors import InputError
from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from . import _map_parameters

if TYPE_CHECKING:
    from ...io.sentinel1.package import Package

_FLOOR = 1e-5


class PrepareSentinel1(Algorithm):
    title = tr("Prepare Sentinel-1")
    keywords = tr(
        "grd, zip, safe, download, terrain correction, rtc, orthorectify, calibrate, thermal "
        "noise, gamma0, sigma0, layover, shadow, snap"
    )
    shows_extent = True
    help = Help(
        tr("Turns a Sentinel-1 GRD download into calibrated backscatter on the map."),
        tr(
            "The zip, its .SAFE folder or its manifest.safe; several if they are slices of one "
            "pass. In hills, a DEM. A whole scene makes a file of 6 GB, so give an extent."
        ),
        tr(
            "Linear power, with a band for each polarisation. Dates of one resolution and zone "
            "align. Flattened gamma0 has no data in shadow and layover. Where the signal is under "
            "the noise, single pixels can be negative, which keeps their mean right."
        ),
        tr("ESA's product specification, and Small (2011) for the flattening."),
    )

    def declare(self) -> list[p.Definition]:
        return [
            p.rasters("INPUT", tr("Sentinel-1 download"), tr("A GRD product, or several slices.")),
            p.optional(
                p.rasters(
                    "DEM",
                    tr("Elevation (DEM)"),
                    tr("In any CRS; one file, its tiles or their folder."),
                )
            ),
            _map_parameters.resolution(
                tr("If empty, that of the pixels: 10 m for IW, 40 m for EW.")
            ),
            *p.advanced(
                p.choice(
                    "QUANTITY",
                    tr("Quantity"),
                    tr("The best is flattened gamma0 with a DEM, and else sigma0."),
                    (
                        tr("Best"),
                        tr("Sigma0"),
                        tr("Gamma0 on the ellipsoid"),
                        tr("Beta0"),
                        tr("Flattened gamma0"),
                    ),
                ),
                p.choice(
                    "NOISE",
                    tr("Thermal noise"),
                    tr("A floor of −50 dB allows logarithms, and makes dark means too bright."),
                    (tr("Remove"), tr("Remove, with a floor"), tr("Keep")),
                ),
                p.flag(
                    "BLANK",
                    tr("Blank shadow and layover"),
                    tr("In flattened gamma0, whose values mean nothing there."),
                    True,
                ),
                _map_parameters.crs(),
                *_map_parameters.datum(),
                p.optional(
                    p.file(
                        "ORBIT",
                        tr("Precise orbit"),
                        tr("Seldom needed: the product's own is good to a metre or so."),
                        tr("Orbit files (*.EOF)"),
                    )
                ),
            ),
            p.raster_output("OUTPUT", tr("Backscatter"), tr("Linear power.")),
            p.optional(
                p.raster_output(
                    "MASK", tr("Layover and shadow"), tr("0 seen, 1 shadow, 2 layover, 3 both.")
                )
            ),
            p.on_request(p.raster_output("INCIDENCE", tr("Local incidence angle"), tr("Degrees."))),
        ]

    def execute(self, job: Job) -> None:
        from ...presentation import styles
        from .._framework.outputs import Product
        from ._sentinel1 import FLATTENED, Recipe, prepared

        recipe = Recipe(
            job.choice("QUANTITY", ("", "sigma0", "gamma0", "beta0", FLATTENED)),
            job.choice("NOISE", (True, True, False)),
            job.choice("NOISE", (float("-inf"), _FLOOR, float("-inf"))),
            job.flag("BLANK"),
            job.outputs.wanted("MASK"),
            job.outputs.wanted("INCIDENCE"),
            job.inputs.path("ORBIT") if job.given("ORBIT") else None,
        )
        found = prepared(job, _packages(job), recipe, job.runner)
        job.inputs.reader.dates.add(found.day)
        names = tr("Seen"), tr("Shadow"), tr("Layover"), tr("Both")
        colours = styles.VEIL, styles.BLUE, styles.VERMILION, styles.PURPLE
        power, mask, incidence = found.layers
        products = {
            "OUTPUT": Product(power, styles.GREY, "intensity", found.polarisations, found.metadata),
            "MASK": Product(mask, styles.Classes(dict(enumerate(zip(names, colours))))),
            "INCIDENCE": Product(incidence, styles.SEQUENTIAL, "degrees"),
        }
        job.outputs.rasters(found.grid, found.runner, products)


def _packages(job: Job) -> list[Package]:
    import os
    import re

    from ...io.sentinel1.annotation import not_a_grd
    from ...io.sentinel1.package import find_packages

    packages: dict[tuple[object, str], Package] = {}
    for source in job.inputs.sources("INPUT"):
        if kind := re.match(
            r"S1[A-Z]_\w\w_(SLC|RAW|OCN)", os.path.basename(source.path.rstrip("/"))
        ):
            raise not_a_grd(source.name, kind[1])
        found = find_packages(re.sub(r"[/\\]measurement[/\\][^/\\]+$", "", source.path))
        if not found:
            message = (
                tr(
                    "{name} is no Sentinel-1 GRD product. Give the zip as it was "
                    "downloaded, its .SAFE folder or its manifest.safe."
                )
                if os.path.exists(source.path)
                else tr("{name} cannot be opened. Check the path.")
            )
            raise InputError(message.format(name=os.path.basename(source.path.rstrip("/"))))
        packages.update({(one.home, one.root): one for one in found})
    return list(packages.values())
