from __future__ import annotations

from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS
from . import _parameters


class Displacement(Algorithm):
    title = tr("Phase to displacement")
    keywords = tr(
        "insar, sinking, earthquake, subsidence, uplift, line of sight, vertical, millimetres, hyp3"
    )
    needs = ()
    help = Help(
        tr("Converts unwrapped phase, from this plugin or from elsewhere, to millimetres."),
        tr(
            "Unwrapped phase from which the terrain has been removed, or a displacement whose "
            "unit is known. A product's own coherence and components are used with it."
        ),
        tr(
            "Negative is away from the satellite, relative to the reference point, and from the "
            "earlier date to the later if the input names both. Atmospheric delay and orbit error "
            "are not corrected."
        ),
        f"{THESIS}, equation 6.22.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            p.raster("INPUT", tr("Unwrapped phase"), tr("A raster or a whole product.")),
            *_parameters.wavelength(),
            _parameters.incidence(),
            _parameters.flip_sign(),
            _parameters.reference_point(),
            p.optional(
                p.raster(
                    "COMPONENTS",
                    tr("Connected components"),
                    tr("If given, only the reference point's component is kept."),
                )
            ),
            *p.advanced(
                p.optional(
                    p.raster("COHERENCE", tr("Coherence"), tr("To mask unreliable ground."))
                ),
                _parameters.min_coherence(),
            ),
            *_parameters.subsidence_limits(),
            *p.advanced(p.band(), radar.zeros()),
            *_parameters.displacement_outputs(),
            *_parameters.reference_results(),
        ]

    def execute(self, job: Job) -> dict[str, int]:
        import numpy as np

        from ...core.insar.masks import in_component, where_at_least
        from ...core.insar.reference import value_at
        from ...core.rasters import masked, windowed
        from ...core.sampling import sample_pixels
        from ...io.reading.interferometric import in_radians
        from ._geometry import sensor_of
        from ._reference import reference_of
        from ._steps import displacement_products, warn_of_islands

        image = job.inputs.one("INPUT", Need.UNWRAPPED_PHASE)
        image = in_radians(image, sensor_of(job, image).wavelength)
        phase = windowed(np.negative, image.raster) if job.flag("FLIP_SIGN") else image.raster
        coherence = components = None
        if found := job.inputs.coherence_of(image):
            coherence = job.inputs.on_grid_of(image, found).raster
            phase = where_at_least(phase, coherence, job.number("MIN_COHERENCE"))
        if job.given("COMPONENTS"):
            found = job.inputs.one("COMPONENTS", Need.COMPONENTS)
        else:
            found = job.inputs.reader.companion(image, Need.COMPONENTS)
        if found:
            components = job.inputs.on_grid_of(image, found).raster
            phase = where_at_least(phase, components, 1)  # SNAPHU's 0 is "in no component"
        stored, candidates = image.description.metadata, phase
        if components is not None:
            numbers = sample_pixels(masked(components, phase), job.runner.silent(), blocks=64)
            if not job.given("REFERENCE_POINT") and "REFERENCE_X" not in stored:
                known, counts = np.unique(numbers, return_counts=True)
                candidates = in_component(phase, components, known[counts.argmax()])
        reference = reference_of(job, candidates, coherence, image.grid, stored)
        if components is not None:
            number = value_at(components, reference.pixel, job.runner.silent())
            phase = in_component(phase, components, number)
            warn_of_islands(job, float(np.mean(numbers != number)))
        products = displacement_products(job, phase, reference.value, reference.metadata, image)
        job.outputs.rasters(image.grid, job.runner, products)
        return reference.results
