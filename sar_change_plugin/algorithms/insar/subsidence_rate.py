from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core._effort import HEAVY, LIGHT, MEDIUM
from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from . import _parameters

if TYPE_CHECKING:
    from ...core.motion._maps import Findings, Maps
    from .._framework.outputs import Product
    from ._inversion import Inversion
    from ._stack import Inputs

_RATE = "mm/year"
_MUCH_MASKED, _NOTABLE_SHARE = 0.5, 0.01


class SubsidenceRate(Algorithm):
    title = tr("Subsidence rate and time series")
    keywords = tr(
        "insar, sbas, velocity, time series, stack, network inversion, loop closure, gacos, hyp3, "
        "licsar, ground motion, sinking"
    )
    help = Help(
        tr(
            "Turns a folder of interferograms into how fast the ground sinks, with its uncertainty."
        ),
        tr(
            "A folder of HyP3, LiCSAR, GUNW, ISCE or GMTSAR products of one track, zipped or not; "
            "coherence, heights, water mask and angles are found in it. Or unwrapped pairs with "
            "both dates in their names (20240107_20240131). It needs room on disk for a copy."
        ),
        tr(
            "Negative sinks, relative to the reference point. Unwrapping errors are repaired and "
            "bad pairs dropped. Two sigmas cover the weather and the noise, but not a reference "
            "that moves or a drift that all pairs share."
        ),
        "Berardino et al. (2002) and Yunjun et al. (2019), with this plugin's own robust fits.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            p.optional(p.folder("FOLDER", tr("Folder of downloads"), tr("Of one track."))),
            p.optional(
                p.rasters("INPUTS", tr("Or unwrapped pairs"), tr("A pixel needs half of them."))
            ),
            _parameters.reference_point(),
            *_corrections(),
            *p.advanced(
                p.optional(
                    p.rasters("COHERENCE", tr("Coherence of the pairs"), tr("Matched by dates."))
                ),
                *_parameters.wavelength(),
                _parameters.flip_sign(),
                _parameters.incidence(),
                _parameters.angles(),
                *_rules(),
                p.band(None),
                radar.zeros(),
            ),
            *_outputs(),
            p.report(tr("The answer, the map, the network and the fastest point.")),
            *_parameters.reference_results(),
            p.result_number("SINKING_HECTARES", tr("Area that sinks faster than the limit (ha)")),
            p.result_text("DROPPED_PAIRS", tr("Pairs that were dropped")),
        ]

    def execute(self, job: Job) -> dict[str, Any]:
        import numpy as np

        from ...core.insar.displacement import millimetres_per_radian
        from ...core.motion._maps import history_at, solve_all, survey_sinking
        from ...io.areas import pixel_areas
        from ._inversion import prepare
        from ._reference import write_reference
        from ._stack import named_pairs, read_stack
        from ._steps import warn_of_hole

        inputs, wanted = read_stack(job), job.outputs.wanted
        grid, gain = inputs.frame.grid, millimetres_per_radian(inputs.wavelength)
        job.outputs.expect("OUTPUT", grid, "float32")
        if any(map(wanted, ("VERTICAL", "VERTICAL_UNCERTAINTY", "INCIDENCE_MAP", "REPORT"))):
            inputs.angles.tell(job)
        preparing, solving, counting, writing = job.runner.split(HEAVY, HEAVY, LIGHT, MEDIUM)
        inversion = prepare(job, inputs, gain, preparing)
        stack, plan = inversion.stack, inversion.survey.plan
        maps = solve_all(
            stack,
            plan,
            gain,
            solving,
            least_quality=job.number("MIN_QUALITY"),
            with_series=wanted("SERIES"),
            count_unclosed=inversion.network.count_unclosed if wanted("CLOSURE") else None,
        )
        _tell_of_masking(job, inversion)
        products = _products(job, inputs, inversion, maps)
        rate, error = products["VERTICAL"].raster, products["VERTICAL_UNCERTAINTY"].raster
        areas, limit = pixel_areas(grid), job.number("LIMIT")
        sizes = np.broadcast_to(np.float32(1), grid.shape) if areas is None else areas
        usual = abs(gain) * inversion.survey.usual_error
        upright = usual / np.cos(np.radians(inputs.angles.typical))
        findings = survey_sinking((rate, error, maps.quality, sizes), limit, upright, counting)
        if findings.fastest:
            warn_of_hole(job, rate, findings.fastest, max(limit, 3 * upright))
        _warn_if_unsure(job, findings, len(inputs.network.dates))
        pictures = job.outputs.rasters(grid, writing, products, {"UPRIGHT": rate, "ERROR": error})
        write_reference(job, inversion.reference, grid)
        if report := job.outputs.new_report():
            from ._stack_report import Results, write_findings

            fastest = findings.fastest
            history = fastest and history_at(stack, plan, gain, fastest, job.runner.silent())
            results = Results(maps, findings, history, limit, areas is not None, gain, usual)
            write_findings(report, inputs, inversion, results, pictures)
            job.outputs.report(report)
        dropped = [inputs.network.pairs[band] for band in sorted(inversion.survey.dropped)]
        return {
            **inversion.reference.results,
            **({} if areas is None else {"SINKING_HECTARES": float(findings.sinking) / 1e4}),
            "DROPPED_PAIRS": named_pairs(dropped, len(dropped)),
        }


def _corrections() -> list[p.Definition]:
    return [
        p.choice(
            "RAMP",
            tr("Remove a ramp from each date"),
            tr("For orbit errors and wide weather. Motion as wide as the scene goes with it."),
            (tr("None"), tr("Plane"), tr("Quadratic")),
        ),
        p.optional(
            p.raster(
                "DEM",
                tr("Elevation (DEM)"),
                tr(
                    "Removes the delay that follows height. One in the folder is used by itself, "
                    "if the weather is seen to follow it."
                ),
            )
        ),
        p.optional(
            p.rasters(
                "DELAYS",
                tr("GACOS delays"),
                tr("A .ztd, .ztd.tif or LiCSAR .sltd file for each date, or their folder."),
            )
        ),
        p.flag(
            "SEASONAL",
            tr("Fit a season"),
            tr("Keeps yearly motion out of the rate; it stays in the series. Needs a year."),
        ),
    ]


def _rules() -> list[p.Definition]:
    return [
        p.flag(
            "REPAIR",
            tr("Repair unwrapping errors and drop bad pairs"),
            tr("By the loops of pairs that do not close."),
            True,
        ),
        p.flag("WEIGHTED", tr("Weight the pairs by coherence"), tr("Where there is any."), True),
        p.number(
            "MIN_QUALITY",
            tr("Least temporal coherence (0 to 1)"),
            tr("Ground with less becomes nodata. Pure noise has about 0.45."),
            0.6,
            0,
            1,
        ),
        p.choice(
            "FIT_ON",
            tr("Fit ramp and height on"),
            tr("All ground is as MintPy does it, and takes part of the motion too."),
            (tr("Ground that stands still"), tr("All ground")),
        ),
        p.flag(
            "HEIGHT_DELAY",
            tr("Remove the delay that follows height"),
            tr("Turn it off where the motion itself follows height, as on a volcano."),
            True,
        ),
        p.optional(p.raster("MASK", tr("Mask"), tr("Ground where it is 0 is left out."))),
        p.flag(
            "MASK_WATER", tr("Use the folder's water mask"), tr("Unless you give a mask."), True
        ),
        p.number(
            "LIMIT",
            tr("Report the area that sinks faster than (mm/year)"),
            tr("Vertically."),
            10,
            0,
            1e5,
        ),
    ]


def _outputs() -> list[p.Definition]:
    optional = {
        "VERTICAL": (tr("Vertical velocity"), tr("mm/year, if nothing moved sideways.")),
        "UNCERTAINTY": (tr("Velocity uncertainty"), tr("One sigma along the sight, in mm/year.")),
        "VERTICAL_UNCERTAINTY": (tr("Vertical uncertainty"), tr("One sigma, in mm/year.")),
        "SERIES": (
            tr("Time series"),
            tr("mm along the sight since the first date. Click it with the history tool."),
        ),
        "QUALITY": (tr("Temporal coherence"), tr("1 where all pairs agree; doubt under 0.7.")),
        "CLOSURE": (tr("Unclosed loops"), tr("How many miss by over half a cycle, unrepaired.")),
        "REPAIRS": (tr("Repaired pairs"), tr("How many had whole cycles taken off.")),
        "AMPLITUDE": (tr("Seasonal amplitude"), tr("mm along the sight, if a season is fitted.")),
        "INCIDENCE_MAP": (
            tr("Incidence angles"),
            tr("Degrees, for 'Up and east from two tracks'."),
        ),
    }
    return [
        p.raster_output(
            "OUTPUT", tr("Line-of-sight velocity"), tr("mm/year; subsidence is negative.")
        ),
        *(
            (p.optional if name == "SERIES" else p.on_request)(p.raster_output(name, *texts))
            for name, texts in optional.items()
        ),
        _parameters.reference_layer(),
    ]


def _products(job: Job, inputs: Inputs, inversion: Inversion, maps: Maps) -> dict[str, Product]:
    from dataclasses import replace

    from ...core.motion._decomposition import upright
    from ...io.products.producers.own import period_metadata
    from ...io.reading.incidence import incidence_plane
    from ...presentation import styles
    from .._framework.outputs import Product

    days, angles = inputs.network.dates, inputs.angles
    layer = replace(inputs.frame.description, wavelength=inputs.wavelength)
    stored = {
        **period_metadata(layer, days[0], days[-1]),
        **inversion.reference.metadata,
        **angles.metadata,
    }
    if job.outputs.wanted("SERIES") and not angles.is_assumed:
        stored.update(incidence_plane(angles.raster, inputs.frame.grid, job.runner.silent()))
    signed, plain = styles.DISPLACEMENT, styles.SEQUENTIAL
    products = {
        "OUTPUT": Product(maps.velocity, signed, _RATE),
        "VERTICAL": Product(
            upright(maps.velocity, angles.raster), signed, _RATE, angles.named(job, "VERTICAL")
        ),
        "UNCERTAINTY": Product(maps.uncertainty, plain, _RATE),
        "VERTICAL_UNCERTAINTY": Product(
            upright(maps.uncertainty, angles.raster),
            plain,
            _RATE,
            angles.named(job, "VERTICAL_UNCERTAINTY"),
        ),
        "SERIES": Product(maps.series, signed, "mm", list(map(str, days)), shown_band=len(days)),
        "QUALITY": Product(maps.quality, styles.FRACTION),
        "CLOSURE": Product(maps.unclosed, plain),
        "REPAIRS": Product(maps.repairs, plain),
        "AMPLITUDE": Product(maps.amplitude, plain, "mm"),
        "INCIDENCE_MAP": Product(
            angles.raster, plain, "degrees", angles.named(job, "INCIDENCE_MAP")
        ),
    }
    return {name: replace(product, metadata=stored) for name, product in products.items()}


def _warn_if_unsure(job: Job, found: Findings, dates: int) -> None:
    unsure = found.sinking - found.surely_sinking - found.unsteady
    if dates <= 2:
        job.log.warning(
            tr("From two dates, the rate holds all of their weather, and has no uncertainty.")
        )
    elif unsure > max(found.sinking / 2, _NOTABLE_SHARE * found.solved):
        job.log.warning(
            tr(
                "Most of what seems to sink is within its own uncertainty, and may be weather. "
                "Use more dates, over a longer time."
            )
        )


def _tell_of_masking(job: Job, inversion: Inversion) -> None:
    from ...presentation.report import percent

    found = inversion.survey.solution
    if share := float((found.quality[found.is_solved] < job.number("MIN_QUALITY")).mean()):
        tell = job.log.warning if share > _MUCH_MASKED else job.log.info
        tell(
            tr(
                "On {share} of the ground the pairs disagree, and it is left out. See {label}."
            ).format(share=percent(share), label=job.label("MIN_QUALITY"))
        )
