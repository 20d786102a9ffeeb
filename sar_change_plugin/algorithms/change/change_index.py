from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...core._effort import HEAVY, LIGHT, MEDIUM
from ...core.errors import InputError
from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS, WELIKANNA
from . import _parameters

if TYPE_CHECKING:
    from ...core.change._comparison import Comparison, Dates
    from ...core.tiling import Runner

_INDICES = (
    tr("Difference"),
    tr("Log ratio (dB)"),
    tr("Mean ratio"),
    tr("Normalised ratio"),
    tr("Modified correlation"),
    tr("Structural similarity (SSIM)"),
    tr("Second principal component"),
    tr("Integrated intensity, texture and orientation distance"),
    tr("Principal component of all polarisations, as published"),
)
_STACK_COMPONENT = len(_INDICES) - 1


class ChangeIndex(Algorithm):
    title = tr("Change index")
    keywords = tr("difference, log ratio, mean ratio, correlation, ssim, pca, threshold, otsu")
    help = Help(
        tr("Computes one classic measure of change between two images, and can threshold it."),
        tr("Two radar images of the same ground. For a finished map, 'Detect change' does better."),
        tr(
            "Correlation and SSIM are 1 where nothing changed; the others are 0. The log ratio and "
            "the second component are positive where the ground got brighter, the normalised ratio "
            "where it got darker. Each polarisation has a band, and is marked on its own evidence."
        ),
        f"{WELIKANNA}, sections 3.3 to 3.5; {THESIS}, section 6.2.2.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            *radar.pair(),
            p.choice("INDEX", tr("Index"), tr("The log ratio is the most reliable."), _INDICES, 1),
            p.window(
                3,
                tr("For the log ratio and mean ratio, and from 3 up for correlation and SSIM."),
                smallest=1,
            ),
            *_parameters.threshold(),
            *p.advanced(
                p.choice(
                    "DESPECKLE",
                    tr("Lee filter first"),
                    tr(
                        "Welikanna and Tamura use 3 × 3. With 'What suits the index', a filter "
                        "also raises pixels to a floor 20 dB under the mean."
                    ),
                    (tr("None"), "3 × 3", "5 × 5", "7 × 7"),
                    2,
                ),
                p.choice(
                    "DOMAIN",
                    tr("Compute on"),
                    tr(
                        "By default no index depends on calibration. The other two give the "
                        "printed formula: Welikanna and Tamura use logarithms, Chamundeeswari "
                        "(2009) intensity."
                    ),
                    (tr("What suits the index"), tr("Intensity"), tr("Log intensity")),
                ),
                p.integer(
                    "COMPONENT",
                    tr("Principal component (counted from 1)"),
                    tr("For the component of all polarisations. The paper takes the second."),
                    2,
                    1,
                    100,
                ),
            ),
            *radar.polarisation_options(),
            *radar.pair_options(),
            p.raster_output("OUTPUT", tr("Change index"), tr("The value of the index.")),
            p.on_request(
                p.raster_output(
                    "CHANGE", tr("Thresholded change"), tr("0 none, 1 change in any polarisation.")
                )
            ),
            p.on_request(
                p.raster_output(
                    "CHANGE_DB",
                    tr("Change of each patch (dB)"),
                    tr("From unfiltered pixels. The index's windows shrink small changes."),
                )
            ),
            p.result_number("THRESHOLD_USED", tr("Threshold used")),
            *_parameters.figures(),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.change._comparison import Dates
        from ...core.change._patch_change import patch_change_db
        from ...core.change._significance import in_any
        from ...core.change.indices import Index
        from ...core.rasters import shared, stacked
        from ...presentation import styles
        from .._framework.outputs import Product
        from ._decisions import decided, mean_ssim, tabulate_windows
        from ._results import CHANGED
        from ._scene_wide import check_scene_wide

        position, window, wanted = job.integer("INDEX"), job.integer("WINDOW"), job.outputs.wanted
        index = job.choice("INDEX", [*Index, Index.SECOND_COMPONENT])
        logs = job.choice("DOMAIN", (None, False, True))
        if logs and index is Index.LOG_RATIO:
            raise InputError(tr("The log ratio takes logarithms itself. Compute it on intensity."))
        if wanted("WINDOWS") and not index.has_window:
            raise InputError(tr("This index has no window. Skip 'Comparison of windows'."))
        if (logs and index.is_ratio) or (logs is not None and index is Index.SSIM):
            job.log.warning(
                tr(
                    "This printed formula changes with the images' calibration. For one that does "
                    "not, set 'Compute on' to 'What suits the index'."
                )
            )
        before, after = job.inputs.before_and_after()
        needs_map = wanted("CHANGE") or wanted("CHANGE_DB") or wanted("WINDOWS")
        is_ssim = index is Index.SSIM
        fitting, cutting, averaging, trying, sizing, writing = job.runner.split(
            LIGHT,
            MEDIUM * needs_map,
            MEDIUM * is_ssim,
            HEAVY * wanted("WINDOWS"),
            wanted("CHANGE_DB"),
            MEDIUM,
        )
        lee = job.choice("DESPECKLE", (0, 3, 5, 7))
        pairs = [Dates(x.raster, y.raster, lee, fitting) for x, y in zip(before, after)]

        def compare(window: int) -> list[Comparison]:
            if logs is None:
                return [dates.robust(index, window) for dates in pairs]
            return [dates.plain(index, window, logs=logs) for dates in pairs]

        bands = names = [image.band_names[0] or image.name for image in before]
        if position == _STACK_COMPONENT:
            comparisons = [_stack_component(job, pairs, logs is not False, fitting)]
            names = [tr("Component {n}").format(n=job.integer("COMPONENT"))]
        else:
            comparisons = compare(window)
        comparisons = [replace(one, values=shared(one.values)) for one in comparisons]
        label = _INDICES[position]
        products = {
            "OUTPUT": Product(
                stacked(*(one.values for one in comparisons)),
                styles.DIFFERENCE if index.is_signed else styles.SEQUENTIAL,
                "dB" if index is Index.LOG_RATIO else "",
                [f"{label}, {name}" for name in names] if len(names) > 1 else [label],
            )
        }
        results = {}
        if needs_map:
            if job.integer("THRESHOLD_METHOD") == 0 and not job.given("THRESHOLD"):
                check_scene_wide(job, before[0], after[0])
            maps = decided(job, comparisons, names, cutting)
            changed = in_any(*(one.changed for one in maps))
            products["CHANGE"] = Product(changed, CHANGED)
            results["THRESHOLD_USED"] = maps[0].threshold
        if is_ssim:
            results.update(mean_ssim(job, comparisons, names, averaging))
        if wanted("WINDOWS"):
            tabulate_windows(job, compare, window, maps, names, trying)
        if wanted("CHANGE_DB"):
            parts = zip(before, after, sizing.evenly(len(before)))
            sizes = [patch_change_db(x.raster, y.raster, changed, part) for x, y, part in parts]
            products["CHANGE_DB"] = Product(stacked(*sizes), styles.DIFFERENCE, "dB", bands)
        job.outputs.rasters(before[0].grid, writing, products)
        return results


def _stack_component(job: Job, pairs: list[Dates], logs: bool, runner: Runner) -> Comparison:
    from ...core.change._comparison import in_any_unit
    from ...core.change._components import Components
    from ...core.change.indices import Index

    before, after = zip(*(dates.unfloored(logs=logs) for dates in pairs))
    found, number = Components(before, after, runner), job.integer("COMPONENT")
    values = found.component(number)
    loadings = ", ".join(f"{weight:.3f}" for weight in found.axes[number - 1])
    job.log.info(tr("Loadings, before and then after: {loadings}.").format(loadings=loadings))
    if number not in found.of_change:
        job.log.warning(
            tr(
                "Component {n} tells kinds of ground apart, and not the two dates, so it is no "
                "measure of change. Set 'Principal component' to {other}."
            ).format(n=number, other=found.of_change[0])
        )
    return in_any_unit(Index.SECOND_COMPONENT, values, pairs)
