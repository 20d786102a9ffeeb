from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from ...core._effort import HEAVY, LIGHT
from ...core.errors import InputError
from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import ITO
from . import _parameters

if TYPE_CHECKING:
    from ...core.insar.ramps import Ramp
    from ...core.rasters import Raster
    from ...core.tiling import Runner
    from ...io.reading.image import Image

_NOTABLE_PHASE = 0.25  # radians RMS: about a millimetre in C band
_FLATTENED_BASELINE = 5.0  # metres; fringes of less are those of a flattened pair's terrain


class Coherence(Algorithm):
    title = tr("Coherence and interferogram")
    keywords = tr("insar, interferometry, fringes, flat earth, goldstein, phase, decorrelation")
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
                    "Fringes lower the coherence. By default they are removed only if five or more "
                    "run evenly over the scene, or if you give the range spacing, whose curve they "
                    "then follow. The estimate always removes the strongest, and motion with them."
                ),
                (
                    tr("Estimate from the data"),
                    tr("Compute from the geometry"),
                    tr("Do not remove"),
                    tr("Remove them if the pair is clearly not flattened"),
                ),
                3,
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
                _parameters.parallel_baseline("PARALLEL", tr("Parallel baseline (m)")),
                _parameters.terrain_slope(),
                p.optional(
                    p.raster(
                        "SLOPES",
                        tr("Terrain slope of each pixel"),
                        tr(
                            "In place of one slope: degrees along the range, on the reference's "
                            "grid, and negative where the ground faces away from the radar."
                        ),
                    )
                ),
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
            p.result_number("MEAN_COHERENCE", tr("Mean coherence, before any division")),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        import numpy as np

        from ...core.insar.coherence import interfere, mean_coherence
        from ...core.insar.goldstein import goldstein_filter
        from ...core.rasters import shared, windowed
        from ...io.products.producers.own import pair_metadata
        from ...io.reading.belonging import check_pixels
        from ...presentation import styles
        from .._framework.outputs import Product
        from ._steps import as_pair, check_middle, log_mean_coherence

        first, second = job.inputs.aligned(*job.inputs.dates(("REFERENCE", "SECONDARY"), Need.SLC))
        check_pixels(first, second, job.log, job.runner.silent(), shift=True)
        check_middle(job, first)
        flattening, writing = job.runner.split(LIGHT, HEAVY)
        window = job.integer("WINDOW_AZIMUTH"), job.integer("WINDOW_RANGE")
        looks = job.integer("LOOKS_AZIMUTH"), job.integer("LOOKS_RANGE")
        ramp = _flat_earth(job, first, second.raster, flattening)
        coherence, interferogram = interfere(
            first.raster,
            second.raster,
            window,
            looks=looks,
            ramp=ramp,
            follow_slopes=job.flag("FOLLOW_SLOPES"),
        )
        is_divided = job.flag("TEMPORAL_ONLY")
        shown = _temporal_part(job, coherence, first, looks) if is_divided else coherence
        if job.number("GOLDSTEIN"):
            interferogram = shared(goldstein_filter(interferogram, job.number("GOLDSTEIN")))
        metadata = {
            "LOOKS": str(np.prod([*window, *looks])),
            **pair_metadata(as_pair(first, second).description),
        }
        products = {
            "PHASE": Product(
                windowed(np.angle, interferogram), styles.PHASE, "rad", metadata=metadata
            ),
            "INTERFEROGRAM": Product(interferogram, styles.GREY, metadata=metadata),
            "OUTPUT": Product(shown, styles.FRACTION, metadata=metadata),
        }
        pictures = job.outputs.rasters(first.grid.multilooked(*looks), writing, products)
        if is_divided and job.given("SLOPES") and np.isnan(pictures["OUTPUT"]).mean() > 0.5:
            job.log.warning(
                tr(
                    "Most of the result is nodata. Slopes that leave no spatial correlation at "
                    "this baseline cannot be corrected: check that they are in degrees."
                )
            )
        # The picture is an even sample that costs nothing, unless it is divided or misses the data.
        is_sample = not is_divided and np.isfinite(pictures["OUTPUT"]).any()
        mean = mean_coherence(pictures["OUTPUT"] if is_sample else coherence, job.runner.silent())
        log_mean_coherence(job, f"{first.name}, {second.name}", mean)
        return {"MEAN_COHERENCE": mean}


def _temporal_part(job: Job, coherence: Raster, first: Image, looks: tuple[int, int]) -> Raster:
    from ...core.insar.coherence import temporal_part, temporal_part_on_slopes
    from ...core.multilook import multilook
    from ._geometry import sensor_of

    sensor = sensor_of(job, first, "WAVELENGTH", "INCIDENCE", "SLANT_RANGE", "BANDWIDTH")
    baseline = _required(job, "BASELINE")
    if not job.given("SLOPES"):
        return temporal_part(coherence, sensor.spatial_correlation(baseline, job.number("SLOPE")))
    slopes = job.inputs.on_grid_of(first, job.inputs.one("SLOPES", Need.CLASSES)).raster
    return temporal_part_on_slopes(coherence, multilook(slopes, *looks), sensor, baseline)


def _flat_earth(job: Job, first: Image, secondary: Raster, runner: Runner) -> Ramp | None:
    from ...core.insar import flat_earth
    from ...core.insar.geometry import usual_parallel
    from ...core.insar.ramps import Ramp, fringe_rate
    from ._geometry import sensor_of

    reference, columns = first.raster, first.grid.columns
    way = job.choice("FLATTEN", ("data", "geometry", "none", "if clear"))
    if way == "none":
        return None
    if way != "geometry" and not job.given("RANGE_SPACING"):
        find = fringe_rate if way == "data" else partial(_clear_fringes, job)
        if not (rates := find(reference, secondary, runner)):
            return None
        job.log.info(
            tr("Removing fringes of {0:.4f} rad per row and {1:.4f} per column.").format(*rates)
        )
        left = flat_earth.left_by_even_ramp(sensor_of(job, first), rates[1], columns)
        _warn_of_fringes(job, left, "RANGE_SPACING")
        return Ramp.linear(reference.shape, *rates)
    sensor = sensor_of(job, first, "WAVELENGTH", "INCIDENCE", "SLANT_RANGE")
    parallel = job.optional_number("PARALLEL")
    if way != "geometry":
        spacing = job.number("RANGE_SPACING")
        ramp, baseline = flat_earth.fitted_flat_earth(
            reference, secondary, sensor, spacing, runner, parallel or 0
        )
        job.log.info(tr("Removing the fringes of a baseline of {0:.1f} m.").format(baseline))
        if abs(baseline) < _FLATTENED_BASELINE:
            return ramp if way == "data" else None
    else:
        baseline, spacing = _required(job, "BASELINE"), _required(job, "RANGE_SPACING")
        phase = sensor.flat_earth_phase(baseline, spacing, columns, parallel or 0)
        ramp = Ramp.linear(reference.shape)._replace(columns=phase)
    if parallel is None:
        left = flat_earth.left_by_parallel(sensor, usual_parallel(baseline), spacing, columns)
        _warn_of_fringes(job, left, "PARALLEL")
    return ramp


def _clear_fringes(
    job: Job, reference: Raster, secondary: Raster, runner: Runner
) -> tuple[float, float] | None:
    from ...core.insar._tilt import common_tilt

    tilt = common_tilt(reference, secondary, runner)
    if tilt.is_flat_earth:
        return tilt.rates
    if tilt.fringes >= 1 and any(map(job.outputs.wanted, ("PHASE", "INTERFEROGRAM"))):
        job.log.warning(
            tr(
                "About {n:.1f} fringes run evenly across the scene. They could be motion, and are "
                "kept. If they are the orbit's, have {label} estimated from the data."
            ).format(n=tilt.fringes, label=job.label("FLATTEN"))
        )
    return None


def _warn_of_fringes(job: Job, radians: float, remedy: str) -> None:
    """They are too wide to lower the coherence, so only the phase suffers."""
    if radians > _NOTABLE_PHASE and any(map(job.outputs.wanted, ("PHASE", "INTERFEROGRAM"))):
        job.log.warning(
            tr(
                "Across an image this wide, about {radians:.1f} rad (RMS) of flat-earth phase "
                "stay in the interferogram, and look like motion. Give {label} under the advanced "
                "parameters."
            ).format(radians=radians, label=job.label(remedy))
        )


def _required(job: Job, name: str) -> float:
    if not job.given(name):
        raise InputError(
            tr("The options you chose need {label}. Give it under the advanced parameters.").format(
                label=job.label(name)
            )
        )
    return job.number(name)
