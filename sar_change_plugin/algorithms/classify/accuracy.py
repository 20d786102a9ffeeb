from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.errors import InputError
from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework.text import ITO, THESIS

if TYPE_CHECKING:
    from ...core.tiling import Runner
    from ...io.reading.image import Image
    from ...io.reading.labels import Labels
    from ._points import Sample


class Accuracy(Algorithm):
    title = tr("Accuracy assessment")
    keywords = tr("confusion matrix, kappa, validation, truth, f1, omission, commission, area")
    needs = ("scipy",)
    report_has_plots = False
    help = Help(
        tr("Compares a class or change map with a truth, and estimates true areas from points."),
        tr(
            "The map, and the truth as a raster or as polygons or points with a class field. "
            "Classes are matched by name where both have names. Pixels that are nodata or "
            "negative in either are left out."
        ),
        tr(
            "Kappa is 1 for full agreement and 0 for chance. Producer's accuracy is the share of "
            "a true class that was found; user's accuracy is the share of a mapped class that is "
            "right. Points placed at random, 50 or more in each class of the map, also give the "
            "true areas and the accuracy weighted by area, with 95 % confidence intervals."
        ),
        f"{THESIS}, section 3.4.5; {ITO}, equation 4; Olofsson et al. (2014), Good "
        "practices for estimating area and assessing accuracy of land change.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            p.raster("INPUT", tr("Map to assess"), tr("A raster of whole class numbers.")),
            p.optional(p.raster("TRUTH", tr("Truth raster"), tr("The true class of each pixel."))),
            p.features(
                "TRUTH_VECTOR",
                tr("Or truth features"),
                tr("Polygons or points of known class. Each pixel or point counts once."),
            ),
            p.field(
                "TRUTH_FIELD",
                tr("Class field"),
                tr(
                    "Class numbers, or the names in the map's legend. Without a field the features "
                    "outline the change, and all other ground is unchanged."
                ),
                "TRUTH_VECTOR",
            ),
            p.flag(
                "AS_CHANGE",
                tr("Count every non-zero class as change"),
                tr("Merges darker and brighter, for a truth that only says changed or not."),
            ),
            p.flag(
                "MATCH_CLUSTERS",
                tr("Match cluster numbers to classes"),
                tr("For unsupervised maps, whose numbers mean nothing: takes the best pairing."),
            ),
            *p.advanced(
                p.optional(
                    p.integer(
                        "UNLABELLED",
                        tr("Truth value that means unlabelled"),
                        tr("Pixels with this value in the truth are left out; often 0."),
                        None,
                        -(2**24),
                        2**24,
                    )
                ),
                p.band(),
            ),
            p.report(tr("The confusion matrix and the figures for each class.")),
            p.on_request(
                p.table_output(
                    "AREAS",
                    tr("Areas"),
                    tr("Each class's mapped area and, from random points, its estimated true one."),
                )
            ),
            p.result_number("KAPPA", tr("Kappa")),
            p.result_number("OVERALL_ACCURACY", tr("Overall accuracy (0 to 1)")),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.accuracy import confusion
        from ...core.classify.codes import codes_in
        from ...core.classify.legends import listed
        from ...presentation.report import percent
        from .._framework.sections import add_confusion
        from ._agreement import matching_of
        from ._areas import with_sample, without_sample
        from ._labels import class_raster
        from ._points import strata_of, survey_of

        if job.given("TRUTH") == job.given("TRUTH_VECTOR"):
            raise InputError(tr("Give the truth either as a raster or as features."))
        whole_map, sample = class_raster(job, "INPUT"), None
        first, second = job.runner.evenly(2)
        if job.given("TRUTH"):
            mapped, truth = _with_raster(job, whole_map)
        else:
            mapped, truth, sample = _with_features(job, whole_map, first)
        usable = codes_in(truth.image.raster, job.runner.silent(), valid_in=mapped.raster)
        truth.check_usable(usable, job.log)
        table = confusion(mapped.raster, truth.image.raster, second if sample else first)
        codes = codes_in(mapped.raster, job.runner.silent()) if sample else table.mapped_classes
        is_change = job.flag("AS_CHANGE") or not (job.given("TRUTH") or job.given("TRUTH_FIELD"))
        own, other, names = matching_of(job, table, mapped, truth, codes, is_change)
        table = table.relabelled(other, own)
        if unknown := table.mapped_only():
            job.log.warning(
                tr(
                    "The map's classes {classes} are not in the truth and count as errors. You "
                    "may want to count non-zero classes as change, or to match clusters."
                ).format(classes=listed(unknown, names))
            )
        report = job.outputs.new_report()
        if sample:
            with_sample(job, report, *survey_of(sample, mapped, truth.image, own, other), names)
        if report and not sample:
            answer = tr(
                "The map agrees with the truth on {share} of the pixels; kappa is {kappa:.3f}."
            )
            report.paragraph(
                answer.format(share=percent(table.overall_accuracy), kappa=table.kappa)
            )
        if report:
            add_confusion(report, table, names)
        if not sample:
            is_wanted = job.outputs.wanted("AREAS")
            without_sample(job, report, strata_of(job, whole_map, second) if is_wanted else None)
        if report:
            job.outputs.report(report)
        return {"KAPPA": table.kappa, "OVERALL_ACCURACY": table.overall_accuracy}


def _with_raster(job: Job, mapped: Image) -> tuple[Image, Labels]:
    from ...io.reading.labels import from_raster
    from ._agreement import as_change
    from ._labels import class_raster, overlapping

    source = class_raster(job, "TRUTH", unlabelled=job.optional_number("UNLABELLED"))
    if job.flag("AS_CHANGE"):
        mapped, source = as_change(job, mapped, source)
    mapped, truth = overlapping(job, mapped, source)
    return mapped, from_raster(source, truth, job.runner.silent())


def _with_features(job: Job, mapped: Image, runner: Runner) -> tuple[Image, Labels, Sample | None]:
    from dataclasses import replace

    from ...core.classify.codes import codes_in, labelled_only
    from ...core.rasters import filled
    from ...io.reading.labels import Labels, from_points, from_shapes
    from ...io.reading.shapes import are_points
    from ._agreement import as_change
    from ._points import in_a_row

    field, unlabelled = job.text("TRUTH_FIELD"), job.optional_number("UNLABELLED")
    shapes = job.features.shapes("TRUTH_VECTOR", field, mapped.grid)
    is_points, sample = are_points(wkb for wkb, _ in shapes.features), None
    if is_points and field:
        truth, places = from_points(shapes, mapped, job.log, mapped.class_names)
        mapped, row, sample = in_a_row(job, mapped, truth, places, runner)
        raster = row.raster
    else:
        truth = from_shapes(shapes, mapped, job.log, mapped.class_names)
        raster = truth.image.raster if field else filled(truth.image.raster, 0)
        if is_points:
            job.log.warning(
                tr(
                    "Without a class field, the points are taken for all the change there is. If "
                    "they are a sample, choose the 'Class field'."
                )
            )
    image = replace(truth.image, raster=labelled_only(raster, unlabelled))
    codes = frozenset(code for code in truth.codes if code != unlabelled)
    truth = replace(truth, image=image, codes=codes)
    if field and not job.flag("AS_CHANGE"):
        return mapped, truth, sample
    # Lost classes are named before they are merged.
    truth.check_usable(codes_in(image.raster, job.runner.silent(), valid_in=mapped.raster), job.log)
    mapped, image = as_change(job, mapped, image)
    return mapped, Labels(image, frozenset()), sample
