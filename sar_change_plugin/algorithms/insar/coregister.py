from __future__ import annotations

from ...core._effort import LIGHT, MEDIUM
from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS
from . import _parameters


class Coregister(Algorithm):
    title = tr("Coregister SLC pair")
    keywords = tr("insar, coregistration, offsets, cross-correlation, resample, align, stripmap")
    help = Help(
        tr("Aligns a secondary SLC with its reference to a small fraction of a pixel."),
        tr(
            "Two stripmap SLCs from one track, overlapping by more than half. Sentinel-1 TOPS (IW) "
            "bursts need orbit-based coregistration in SNAP or ISCE; stacks from those can go "
            "straight to the other algorithms."
        ),
        tr(
            "The secondary on the reference's grid. A pair that is aligned already is left as it "
            "is."
        ),
        f"{THESIS}, section 6.3.4.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            _parameters.reference_slc(),
            p.raster("SECONDARY", _parameters.SLC_LABELS["SECONDARY"], tr("The image to move.")),
            *p.advanced(
                p.integer(
                    "PATCH_SIZE",
                    tr("Patch size (pixels)"),
                    tr("Larger patches match where coherence is low."),
                    64,
                    16,
                    512,
                ),
                p.integer(
                    "DEGREE",
                    tr("Degree of the warp"),
                    tr("0 is a shift, 1 adds stretch and shear, and 2 or 3 suit whole scenes."),
                    1,
                    0,
                    3,
                ),
            ),
            *radar.complex_options(_parameters.SLC_LABELS),
            p.raster_output("OUTPUT", tr("Coregistered secondary"), tr("Complex.")),
            p.result_number("AZIMUTH_OFFSET", tr("Offset at the centre (rows)")),
            p.result_number("RANGE_OFFSET", tr("Offset at the centre (columns)")),
            p.result_number("RESIDUAL", tr("RMS distance of the patches from the warp (pixels)")),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.insar.coregistration import coregister
        from ...io.products.producers.own import metadata_of
        from ...presentation import styles
        from .._framework.outputs import Product
        from ._steps import log_coregistration

        reference, secondary = job.inputs.dates(("REFERENCE", "SECONDARY"), Need.SLC)
        measuring, writing = job.runner.split(LIGHT, MEDIUM)
        found = coregister(
            reference.raster,
            secondary.raster,
            measuring,
            patch=job.integer("PATCH_SIZE"),
            degree=job.integer("DEGREE"),
        )
        log_coregistration(job, secondary.name, found)
        down, across = found.warp.central_offset
        product = Product(found.secondary, styles.GREY, metadata=metadata_of(secondary.description))
        job.outputs.rasters(reference.grid, writing, {"OUTPUT": product})
        return {"AZIMUTH_OFFSET": down, "RANGE_OFFSET": across, "RESIDUAL": found.warp.residual}
