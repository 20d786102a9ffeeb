"""The training run, and its part of the report, that supervised algorithms share."""

from __future__ import annotations

from collections.abc import Mapping

from ...core._dependencies import require
from ...core._effort import HEAVY, LIGHT, MEDIUM
from ...core.accuracy import Confusion
from ...core.classify._holding_out import grouped
from ...core.classify.distributions import distribution_by_class
from ...core.classify.labelled import Labelled, sample_labelled
from ...core.classify.legends import listed
from ...core.classify.model import LVQ, MAXIMUM_LIKELIHOOD, RANDOM_FOREST, Model
from ...core.classify.training import Training, train
from ...core.errors import InputError
from ...core.tiling import Runner
from ...io.reading.image import Image
from ...io.reading.labels import from_shapes
from ...presentation.report import Report, as_text, percent
from .._framework import Job, tr
from .._framework.sections import add_confusion
from ._labels import check_examples, examples_on

_MOST_HISTOGRAMS = 12
_POOR_KAPPA = 0.2
_HARDLY_FOUND = 0.05  # of a class's held-out pixels
_LEAST_TESTED = 20


def has_training(job: Job) -> bool:
    return job.given("TRAINING_RASTER") or job.given("TRAINING_VECTOR")


def trained(job: Job, features: Image, runner: Runner, *, zones: bool = False) -> Training:
    """By the parameters of `_parameters.training`. zones: as in `grouped`."""
    method = job.choice("METHOD", (LVQ, MAXIMUM_LIKELIHOOD, RANDOM_FOREST))
    if method != MAXIMUM_LIKELIHOOD:
        require("sklearn")
    if job.given("TRAINING_RASTER") == job.given("TRAINING_VECTOR"):
        raise InputError(tr("Give the training data either as features or as a raster."))
    if job.given("TRAINING_RASTER"):
        known = examples_on(job, features, "TRAINING_RASTER")
    elif job.given("CLASS_FIELD"):
        shapes = job.features.shapes("TRAINING_VECTOR", job.text("CLASS_FIELD"), features.grid)
        known = from_shapes(shapes, features, job.log)
    else:
        raise InputError(tr("Choose the 'Class field' of the training features."))
    check_examples(job, known, features.raster)
    sampling, grouping, fitting = runner.split(MEDIUM, LIGHT, HEAVY)
    seed = job.integer("SEED")
    sample = sample_labelled(features.raster, known.image.raster, sampling, seed=seed)
    sample = grouped(sample, known.image.raster, grouping, zones=zones)
    job.log.info(tr("Training on {n:,} pixels.").format(n=len(sample.labels)))
    return train(
        sample,
        method,
        fitting,
        band_names=features.band_names,
        class_names=known.image.class_names,
        sizes=range(1, job.integer("MAX_PROTOTYPES") + 1),
        seed=seed,
        equal_classes=job.choice("PRESET", (False, True, True)),
        published=job.choice("PRESET", (False, False, True)),
    )


def held_out_results(job: Job, training: Training) -> dict[str, float]:
    """Nothing where the accuracy cannot be known."""
    table, names = training.held_out, training.model.class_names
    if training.untested:
        message = tr(
            "The accuracy cannot be known: class {classes} has only one training area, so none can "
            "be held out. Add separate areas of each class, four or more if you can."
        )
        if table:
            message = tr(
                "The accuracy leaves out class {classes}, which has only one training area, so the "
                "whole map may be worse. Add separate areas of it, four or more if you can."
            )
        job.log.warning(message.format(classes=listed(training.untested, names)))
    if test := table or training.at_best:
        _warn_if_poor(job, test, names)
    if table is None:
        return {}
    job.log.info(_answer(table, training.margin))
    return {"KAPPA": table.kappa, "OVERALL_ACCURACY": table.overall_accuracy}


def _warn_if_poor(job: Job, table: Confusion, names: Mapping[int, str]) -> None:
    if table.kappa < _POOR_KAPPA:
        job.log.warning(
            tr(
                "This model is little better than chance. Check the training data and the bands. "
                "The published rules also need bands of a like range."
            )
        )
    elif missed := _hardly_found(table):
        job.log.warning(
            tr(
                "The model hardly ever finds class {classes}, which looks like another one. Check "
                "the examples of both, add more, or train on classes of equal size."
            ).format(classes=listed(missed, names))
        )


def _answer(table: Confusion, margin: float) -> str:
    return tr(
        "On areas held out from training, {share} of the pixels are right, give or take "
        "{margin:.0f} points."
    ).format(share=percent(table.overall_accuracy), margin=max(100 * margin, 1))


def _hardly_found(table: Confusion) -> list[int]:
    figures = zip(table.classes, table.counts.sum(axis=1), table.producers_accuracy)
    return [code for code, n, found in figures if n >= _LEAST_TESTED and found < _HARDLY_FOUND]


def add_training(report: Report, training: Training, *, opens: bool = False) -> None:
    if not opens:
        report.heading(tr("Accuracy on held-out areas"))
    if training.held_out:
        report.paragraph(_answer(training.held_out, training.margin))
        report.paragraph(
            tr(
                "Each training area was mapped by a model that had not seen it, and the final "
                "model was trained on everything. The figures hold for ground like these areas, "
                "with the classes in the same proportions."
            )
        )
        add_confusion(report, training.held_out, training.model.class_names)
    else:
        report.paragraph(
            tr("The accuracy cannot be known without several separate areas of each class.")
        )
    if training.sweep:
        from ...presentation import plots

        report.heading(tr("Codebook size"))
        sweep = plots.Series("", list(training.sweep), list(training.sweep.values()))
        figure = plots.lines(tr("Prototypes per class"), tr("Kappa on validation pixels"), sweep)
        caption = tr(
            "The model has {n} prototypes in all. These pixels lie among the training pixels, so "
            "their kappa only serves to compare sizes."
        ).format(n=len(training.model.vectors))
        report.figure(figure, caption)
    if training.sample is not None:
        _add_distributions(report, training.sample, training.model)


def _add_distributions(report: Report, sample: Labelled, model: Model) -> None:
    from ...presentation import plots

    report.heading(tr("The bands by class"))
    report.paragraph(
        tr(
            "Mean ± standard deviation of the training pixels. A band helps where the classes "
            "overlap little."
        )
    )
    classes = [model.class_names[label] for label in sorted(model.class_names)]
    bands = [name or tr("Band {n}").format(n=n) for n, name in enumerate(model.band_names, 1)]
    found = [distribution_by_class(sample, band) for band in range(len(bands))]
    columns = (
        [f"{as_text(m)} ± {as_text(d)}" for m, d in zip(one.means, one.deviations)] for one in found
    )
    report.table([tr("Class"), *bands], list(zip(classes, *columns)))
    for band, one in zip(bands[:_MOST_HISTOGRAMS], found):
        centres = (one.edges[:-1] + one.edges[1:]) / 2
        series = (
            plots.Series(name, centres, 100 * shares, "-")
            for name, shares in zip(classes, one.shares)
        )
        figure = plots.lines(band, tr("Share of the class (%)"), *series, zero_based=True)
        report.figure(figure, tr("Histogram of {band} in each class.").format(band=band))
    if len(bands) > _MOST_HISTOGRAMS:
        report.paragraph(tr("Only the first {n} bands are drawn.").format(n=_MOST_HISTOGRAMS))
