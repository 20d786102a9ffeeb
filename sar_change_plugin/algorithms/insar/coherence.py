from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.errors import InputError
from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import ITO
from . import _parameters

if TYPE_CHECKING:
    from ...core.insar.ramps import Ramp
    from ...core.rasters import Raster
    from ...core.tiling import Runner


class Coherence(Algorithm):
    title = tr("Coherence and interferogram")
    keywords = tr("insar, interferometry, fringes, flat earth, goldstein, phase, decorrelation")
    needs = ("numba", "scipy")
    help = Help(
        tr("Measures how alike the phase of two SLC images is, and forms their interferogram."),
        tr("Two coregistered single-look complex images."),
        tr(
            "Coherence is near 1 where the ground stayed as it was, and low on water, vegetation "
            "and destruction; small windows read too high at the low end. The interferogram is "
            "reference × conj(secondary), averaged over the window, and ready to unwrap."
        ),
        f"{ITO}, section 3.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            _parameters.reference_slc(),
            p.raster(
                "SECONDARY",
                _parameters.SLC_LABELS["SECONDARY"],
                tr("Coregistered with the reference."),
            ),
            *_parameters.estimation_window(5),
            p.choice(
                "FLATTEN",
                tr("Flat-earth fringes"),
                tr(
                    "Fringes lower the coherence. The estimate removes the strongest even "
                    "fringes, and any real tilt with them; choose none for data that is flattened "
                    "already."
                ),
                (
                    tr("Estimate from the data"),
                    tr("Compute from the geometry"),
                    tr("Do not remove"),
                ),
            ),
            p.number(
                "GOLDSTEIN",
                tr("Goldstein filter (strength, 0 to 1)"),
                tr(
                    "Sharpens the interferogram's fringes; 0 is off. The coherence is not filtered."
                ),
                0,
                0,
                1,
            ),
            *p.advanced(
                *radar.multilooking(1),
                p.flag(
                    "FOLLOW_SLOPES",
                    tr("Average along local fringes"),
                    tr(
                        "Keeps the coherence of steep terrain and strong deformation. It is slower."
                    ),
                ),
                p.flag(
                    "TEMPORAL_ONLY",
                    tr("Divide by the spatial correlation"),
                    tr("Takes out the baseline's effect, so that different pairs can be compared."),
                ),
                p.optional(_parameters.baseline("BASELINE", tr("Baseline (m)"))),
                *_parameters.wavelength(),
                _parameters.incidence(),
                _parameters.slant_range(),
                _parameters.range_spacing(),
                _parameters.range_bandwidth(),
            ),
            *radar.complex_options(_parameters.SLC_LABELS),
            p.raster_output("OUTPUT", tr("Coherence"), tr("From 0 to 1.")),
            p.optional(
                p.raster_output("PHASE", tr("Wrapped phase"), tr("Radians, to view or unwrap."))
            ),
            p.on_request(
                p.raster_output(
                    "INTERFEROGRAM",
                    tr("Complex interferogram"),
                    tr("QGIS cannot draw it."),
                )
            ),
        ]

    def execute(self, job: Job) -> None:
        import numpy as np

        from ...core.insar.coherence import interfere, temporal_part
        from ...core.insar.goldstein import goldstein_filter
        from ...core.rasters import shared, windowed
        from ...io.dates import known_date, pair_metadata
        from ...presentation import styles
        from .._framework.outputs import Product
        from ._geometry import sensor_of

        first, second = job.inputs.aligned(
            job.inputs.complex("REFERENCE"), job.inputs.complex("SECONDARY")
        )
        flattening, writing = job.runner.split(1, 8)
        window = job.integer("WINDOW_AZIMUTH"), job.integer("WINDOW_RANGE")
        looks = job.integer("LOOKS_AZIMUTH"), job.integer("LOOKS_RANGE")
        ramp = _flat_earth(job, first.raster, second.raster, flattening)
        coherence, interferogram = interfere(
            first.raster,
            second.raster,
            window,
            looks=looks,
            ramp=ramp,
            follow_slopes=job.flag("FOLLOW_SLOPES"),
        )
        if job.flag("TEMPORAL_ONLY"):
            sensor = sensor_of(job, "WAVELENGTH", "INCIDENCE", "SLANT_RANGE", "BANDWIDTH")
            coherence = temporal_part(
                coherence, sensor.spatial_correlation(_required(job, "BASELINE"))
            )
        if job.number("GOLDSTEIN"):
            interferogram = shared(goldstein_filter(interferogram, job.number("GOLDSTEIN")))
        metadata = {
            "LOOKS": str(np.prod([*window, *looks])),
            **pair_metadata(known_date(first), known_date(second)),
        }
        products = {
            "PHASE": Product(
                windowed(np.angle, interferogram), styles.PHASE, "rad", metadata=metadata
            ),
            "INTERFEROGRAM": Product(interferogram, styles.GREY, metadata=metadata),
            "OUTPUT": Product(coherence, styles.FRACTION, metadata=metadata),
        }
        job.outputs.rasters(first.grid.multilooked(*looks), writing, products)


def _flat_earth(job: Job, reference: Raster, secondary: Raster, runner: Runner) -> Ramp | None:
    from ...core.insar.ramps import Ramp, fringe_rate
    from ._geometry import sensor_of

    way = job.choice("FLATTEN", ("data", "geometry", "none"))
    if way == "data":
        rates = fringe_rate(reference, secondary, runner)
        job.log.info(
            tr("Removing fringes of {0:.4f} rad per row and {1:.4f} per column.").format(*rates)
        )
        return Ramp.linear(reference.shape, *rates)
    if way == "geometry":
        sensor = sensor_of(job, "WAVELENGTH", "INCIDENCE", "SLANT_RANGE")
        baseline, spacing = _required(job, "BASELINE"), _required(job, "RANGE_SPACING")
        phase = sensor.flat_earth_phase(baseline, spacing, reference.shape[1])
        return Ramp.linear(reference.shape)._replace(columns=phase)
    return None


def _required(job: Job, name: str) -> float:
    if not job.given(name):
        raise InputError(
            tr("The options you chose need {label}. Give it under the advanced parameters.").format(
                label=job.label(name)
            )
        )
    return job.number(name)
