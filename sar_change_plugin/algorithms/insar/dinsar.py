from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, cast

from ...core._effort import HEAVY, LIGHT, MEDIUM
from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS
from . import _parameters

if TYPE_CHECKING:
    from ...core.insar.survey import Survey
    from ...core.tiling import Runner
    from ...io.reading.image import Image

_LABELS = {
    "REFERENCE": _parameters.SLC_LABELS["REFERENCE"],
    "TOPO_SECONDARY": tr("Topographic secondary SLC"),
    "DEFO_SECONDARY": tr("Deformation secondary SLC"),
}


class Dinsar(Algorithm):
    title = tr("Subsidence from three passes (DInSAR)")
    keywords = tr(
        "dinsar, differential interferometry, deformation, displacement, three-pass, sinking"
    )
    help = Help(
        tr(
            "Measures ground movement in millimetres from three SLC images, with no elevation "
            "model: one pair gives the terrain, which is then taken out of the other."
        ),
        tr(
            "A reference, a secondary close in time with a long baseline, and a secondary after "
            "the movement with a shorter one. All must be flattened alike, or not at all."
        ),
        tr(
            "Negative is away from the satellite, relative to the reference point. Low coherence "
            "and islands that are not tied to that point are nodata. Atmospheric delay and orbit "
            "error are not corrected, and can reach centimetres."
        ),
        f"{THESIS}, section 6.3.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            _parameters.reference_slc(),
            p.raster(
                "TOPO_SECONDARY",
                _LABELS["TOPO_SECONDARY"],
                tr("With no movement since the reference."),
            ),
            _parameters.baseline("TOPO_BASELINE", tr("Topographic baseline (m)")),
            _parameters.parallel_baseline("TOPO_PARALLEL", tr("Topographic parallel baseline (m)")),
            p.raster(
                "DEFO_SECONDARY",
                _LABELS["DEFO_SECONDARY"],
                tr(
                    "Taken after the movement. It may be the earlier image only if it and the "
                    "reference have their dates in their names or metadata."
                ),
            ),
            _parameters.baseline("DEFO_BASELINE", tr("Deformation baseline (m)")),
            _parameters.parallel_baseline("DEFO_PARALLEL", tr("Deformation parallel baseline (m)")),
            *_parameters.wavelength(),
            _parameters.incidence(),
            _parameters.reference_point(),
            *p.advanced(
                p.flag(
                    "COREGISTER",
                    tr("Coregister the secondaries first"),
                    tr(
                        "For stripmap images that are not aligned yet. Aligned ones stay untouched."
                    ),
                    True,
                ),
                *radar.multilooking(1),
                *_parameters.estimation_window(7),
                _parameters.min_coherence(),
                p.flag(
                    "SCALE_TOPOGRAPHY",
                    tr("Scale the topographic phase by the baselines"),
                    tr(
                        "Chamundeeswari (2009) does not, which is right only if the two baselines "
                        "are equal."
                    ),
                    True,
                ),
                _parameters.slant_range(),
                _parameters.range_spacing(),
                p.optional(
                    p.number(
                        "GROUND_HEIGHT",
                        tr("Mean height of the ground (m)"),
                        tr(
                            "Above the level to which the baselines refer, usually the sea. Wide "
                            "images of high ground tilt without it. If empty, 0."
                        ),
                        None,
                        -500,
                        9000,
                    )
                ),
            ),
            *_parameters.subsidence_limits(),
            *_parameters.unwrapping(),
            *radar.complex_options(_LABELS),
            *p.advanced(
                p.band(
                    "TOPO_SECONDARY",
                    "TOPO_BAND",
                    tr("Band of the topographic secondary"),
                    tr("If empty, in a stack the date nearest to the reference's."),
                )
            ),
            *_parameters.displacement_outputs(),
            p.on_request(
                p.raster_output(
                    "HEIGHT",
                    tr("Relative height"),
                    tr(
                        "Metres above the reference point. Without the range spacing, less its "
                        "overall slope. With it, a wrong incidence angle tilts the heights."
                    ),
                )
            ),
            p.on_request(
                p.raster_output("COHERENCE", tr("Coherence"), tr("Of the deformation pair."))
            ),
            p.on_request(
                p.raster_output(
                    "COMPONENTS", tr("Connected components"), tr("1 is tied to the reference.")
                )
            ),
            *_parameters.reference_results(),
            p.result_number("TOPO_MEAN_COHERENCE", tr("Mean coherence of the topographic pair")),
            p.result_number("DEFO_MEAN_COHERENCE", tr("Mean coherence of the deformation pair")),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.insar.three_pass import EXTRA_BYTES_PER_PIXEL, noise_gain, three_pass
        from ...presentation import styles
        from .._framework.outputs import Product
        from ._orbits import check_geometry, orbits_of, relative_height
        from ._reference import reference_of
        from ._steps import (
            as_pair,
            check_middle,
            components_product,
            displacement_products,
            log_mean_coherence,
            unwrapping_method,
            warn_of_islands,
        )

        baselines = job.number("TOPO_BASELINE"), job.number("DEFO_BASELINE")
        if (gain := noise_gain(*baselines)) > 1:
            job.log.warning(
                tr(
                    "The baseline ratio is {gain:.2f}, which amplifies the topographic pair's "
                    "noise that many times. A topographic pair with a longer baseline would do "
                    "better."
                ).format(gain=gain)
            )
        looks = job.integer("LOOKS_AZIMUTH"), job.integer("LOOKS_RANGE")
        size = job.inputs.grid("REFERENCE", Need.SLC).multilooked(*looks).shape
        method = unwrapping_method(job, size, EXTRA_BYTES_PER_PIXEL)
        aligning, solving, writing = job.runner.split(MEDIUM, HEAVY, LIGHT)
        first, topography, deformation = _passes(job, aligning)
        check_middle(job, first)
        grid = first.grid.multilooked(*looks)
        job.outputs.expect("OUTPUT", grid, "float32")
        found = three_pass(
            first.raster,
            topography.raster,
            deformation.raster,
            baselines,
            solving,
            window=(job.integer("WINDOW_AZIMUTH"), job.integer("WINDOW_RANGE")),
            looks=looks,
            method=method,
            min_coherence=job.number("MIN_COHERENCE"),
            scaled=job.flag("SCALE_TOPOGRAPHY"),
            orbits=orbits_of(job, first),
        )
        survey = cast("Survey", found.survey)
        check_geometry(job, survey)
        means = dict(zip(("TOPO_MEAN_COHERENCE", "DEFO_MEAN_COHERENCE"), found.mean_coherences))
        for name, mean in zip((tr("Topographic pair"), tr("Deformation pair")), means.values()):
            log_mean_coherence(job, name, mean)
        motion = found.deformation
        candidates = motion.phase if job.given("REFERENCE_POINT") else motion.tied_phase
        reference = reference_of(job, candidates, motion.coherence, grid)
        motion = motion.tied_to(reference.pixel)
        warn_of_islands(job, motion.island_share)
        pair = replace(as_pair(first, deformation), raster=motion.phase, grid=grid)
        products = displacement_products(
            job, motion.tied_phase, motion.phase[reference.pixel], reference.metadata, pair
        )
        products["COHERENCE"] = Product(motion.coherence, styles.FRACTION)
        products["COMPONENTS"] = components_product(motion)
        if job.outputs.wanted("HEIGHT"):
            height = relative_height(job, first, survey, motion.tied_phase, reference.pixel)
            metadata = products["OUTPUT"].metadata
            products["HEIGHT"] = Product(height, styles.SEQUENTIAL, "m", metadata=metadata)
        job.outputs.rasters(grid, writing, products)
        return {**reference.results, **means}


def _passes(job: Job, runner: Runner) -> list[Image]:
    """The three images on one grid."""
    from ...core.insar.coregistration import coregister
    from ...core.insar.offsets import NoMatch
    from ...io.reading.belonging import check_pixels
    from ._steps import log_coregistration

    images = job.inputs.dates(list(_LABELS), Need.SLC)
    if all(image.grid.transform for image in images) or not job.flag("COREGISTER"):
        images = job.inputs.aligned(*images)
    if job.flag("COREGISTER"):
        for index, part in enumerate(runner.evenly(2), 1):
            try:
                found = coregister(images[0].raster, images[index].raster, part)
            except NoMatch:
                if images[index].grid.shape != images[0].grid.shape:
                    raise
                message = tr("{name}: no offset could be measured. Assuming that it is aligned.")
                job.log.warning(message.format(name=images[index].name))
            else:
                images[index] = replace(images[index], raster=found.secondary)
                log_coregistration(job, images[index].name, found)
    for image in images[1:]:
        check_pixels(images[0], image, job.log, runner.silent(), shift=not job.flag("COREGISTER"))
    return images
