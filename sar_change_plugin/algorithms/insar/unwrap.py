from __future__ import annotations

from ...core._effort import HEAVY, LIGHT
from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS
from . import _parameters

_USUAL_LOOKS = 10.0


class Unwrap(Algorithm):
    title = tr("Unwrap phase")
    keywords = tr("insar, unwrapping, snaphu, network flow, least squares, connected components")
    needs = ("scipy",)
    help = Help(
        tr("Restores the whole cycles that wrapped interferometric phase has lost."),
        tr("A multilooked or averaged interferogram, complex or in radians, and its coherence."),
        tr(
            "Radians that differ from the input by whole cycles; low-coherence ground is nodata. "
            "Only component 1 is tied to the reference point. The others are islands, which may be "
            "off by whole cycles."
        ),
        f"{THESIS}, section 6.3.4; Ghiglia and Romero (1994); network flow by whirlwind-insar.",
    )

    def declare(self) -> list[p.Definition]:
        label = tr("Interferogram")
        return [
            p.raster("INPUT", label, tr("Complex, or wrapped phase in radians.")),
            p.optional(
                p.raster(
                    "COHERENCE",
                    tr("Coherence"),
                    tr("If empty, it is judged from the phase, which can miss narrow noise."),
                )
            ),
            _parameters.min_coherence(),
            _parameters.reference_point(),
            *p.advanced(
                p.optional(
                    p.number(
                        "LOOKS",
                        tr("Number of looks"),
                        tr("Of the coherence. If empty: as the product states, or else 10."),
                        None,
                        1,
                        1e8,
                    )
                )
            ),
            *_parameters.unwrapping(),
            *radar.complex_options({"INPUT": label}),
            p.raster_output("OUTPUT", tr("Unwrapped phase"), tr("Radians.")),
            p.optional(
                p.raster_output(
                    "COMPONENTS", tr("Connected components"), tr("1 is tied to the reference.")
                )
            ),
            *_parameters.reference_results(),
        ]

    def execute(self, job: Job) -> dict[str, int]:
        from ...core.insar.unwrapping import unwrap
        from ...io.products.producers.own import pair_metadata
        from ...presentation import styles
        from ...presentation.report import percent
        from .._framework.outputs import Product
        from ._reference import reference_of
        from ._steps import components_product, unwrapping_method

        grid = job.inputs.grid("INPUT", Need.INTERFEROGRAM)
        method = unwrapping_method(job, grid.shape)
        job.outputs.expect("OUTPUT", grid, "float32")
        image = job.inputs.one("INPUT", Need.INTERFEROGRAM)
        coherence = job.inputs.coherence_of(image) if job.given("COHERENCE") else None
        if coherence:
            image, coherence = job.inputs.aligned(image, coherence)
        elif any(job.inputs.reader.companions(image, Need.COHERENCE)):
            job.log.info(tr("The product also holds coherence. To use it, give it as both inputs."))
        looks = (
            job.optional_number("LOOKS") or (coherence or image).description.looks or _USUAL_LOOKS
        )
        solving, writing = job.runner.split(HEAVY, LIGHT)
        found = unwrap(
            image.raster,
            coherence.raster if coherence else None,
            solving,
            looks=looks,
            method=method,
            min_coherence=job.number("MIN_COHERENCE"),
        )
        candidates = found.phase if job.given("REFERENCE_POINT") else found.tied_phase
        reference = reference_of(job, candidates, found.coherence, image.grid)
        found = found.tied_to(reference.pixel)
        if found.island_share:
            job.log.warning(
                tr(
                    "{share} of the result is on islands that are not tied to the reference and "
                    "may be off by whole cycles. The connected components show them."
                ).format(share=percent(found.island_share))
            )
        metadata = {**reference.metadata, **pair_metadata(image.description)}
        products = {
            "OUTPUT": Product(found.phase, styles.DIFFERENCE, "rad", metadata=metadata),
            "COMPONENTS": components_product(found),
        }
        job.outputs.rasters(image.grid, writing, products)
        return reference.results
