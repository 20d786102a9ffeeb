"""Fits a Gaussian of the intensity ratio to each of the user's subsidence classes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.classify._holding_out import grouped
from ...core.classify.codes import labelled_only, renumbered
from ...core.classify.labelled import sample_labelled
from ...core.classify.legends import listed, name_key, true_names
from ...core.classify.model import MAXIMUM_LIKELIHOOD
from ...core.classify.training import Training, train
from ...core.errors import InputError
from ...core.insar.displacement import HIGH, LOW, MEDIUM, NONE
from ...core.insar.ratio_levels import GROUP, gaussians, levels_in
from ...core.rasters import Raster
from ...core.tiling import Runner
from ...io.reading.image import Image
from ...io.reading.labels import Labels
from ...presentation import styles
from ...presentation.report import percent
from .._framework import Job, tr
from .._framework.outputs import Product
from ..classify import _supervised
from ..classify._labels import check_examples, class_raster, labels_on
from ._steps import SUBSIDENCE

_WEAK_KAPPA = 0.4
_CLEARLY_BETTER = 0.05  # kappa
_LEAST_WINDOWS = 5  # of a class; fewer can differ from another's by chance
_LEVELS = {level: SUBSIDENCE.name_of(level) for level in (LOW, MEDIUM, HIGH)}
_LEVEL_OF = {
    "none": NONE,
    "nosubsidence": NONE,
    "low": LOW,
    "medium": MEDIUM,
    "high": HIGH,
    **{name_key(name): level for level, (name, _) in SUBSIDENCE.entries.items()},
}


class _Fit(NamedTuple):
    name: str
    feature: Raster
    training: Training

    @property
    def kappa(self) -> float:
        """To choose and to warn by; without held-out areas, it is not one to state."""
        table = self.training.held_out or self.training.at_best
        return table.kappa if table else 0.0


def fitted_levels(job: Job, before: Image, features: Mapping[str, Raster]) -> dict[str, float]:
    fitting, writing = job.runner.evenly(2)
    fit = _best_fit(job, before, features, fitting)
    results = _supervised.held_out_results(job, fit.training)
    if (results or fit.training.at_best) and fit.kappa < _WEAK_KAPPA:
        job.log.warning(
            tr(
                "Kappa is under {least}: the ratio says little about subsidence here. Do not rely "
                "on this map."
            ).format(least=_WEAK_KAPPA)
        )
    legend = styles.Classes({level: SUBSIDENCE.entries[level] for level in _LEVELS})
    product = Product(fit.training.model.apply(fit.feature), legend)
    picture = job.outputs.rasters(before.grid, writing, {"OUTPUT": product})["OUTPUT"]
    if report := job.outputs.new_report():
        from ...presentation.plots import Panel

        shares = {
            name: np.mean(picture[picture != 255] == n) for n, (name, _) in legend.entries.items()
        }
        listed = ", ".join(f"{percent(share)} {name.lower()}" for name, share in shares.items())
        report.paragraph(
            tr("By its change of brightness, the ground's level is {0}.").format(listed)
        )
        report.figure(
            report.maps(Panel(tr("Level"), picture, legend)), tr("Reduced to fit the page.")
        )
        report.heading(tr("Fitted Gaussians"))
        rows = [(_LEVELS[level], *shape) for level, shape in gaussians(fit.training.model).items()]
        report.table([tr("Level"), fit.name, tr("Standard deviation")], rows)
        _supervised.add_training(report, fit.training)
        job.outputs.report(report)
    return results


def _best_fit(job: Job, before: Image, features: Mapping[str, Raster], runner: Runner) -> _Fit:
    """With the first feature, unless a later one does clearly better on held-out ground."""
    known = _known_levels(job, before)
    check_examples(job, known, next(iter(features.values())))
    seed, fits = job.integer("SEED"), []
    for (name, feature), part in zip(features.items(), runner.evenly(len(features))):
        sample = sample_labelled(feature, known.image.raster, part, seed=seed)
        sample = grouped(sample, known.image.raster, part.silent(), zones=True)
        training = train(sample, MAXIMUM_LIKELIHOOD, part.silent(), class_names=_LEVELS, seed=seed)
        fits.append(_Fit(name, feature, training))
    for level, name in _LEVELS.items():
        squares = sample.places[sample.labels == level] // (job.integer("WINDOW") + GROUP)
        if 0 < len(set(map(tuple, squares.tolist()))) < _LEAST_WINDOWS:
            message = tr("The class {name} covers so little ground that its fit may be chance.")
            job.log.warning(message.format(name=name))
    best = max(fits, key=lambda fit: fit.kappa + _CLEARLY_BETTER * (fit is fits[0]))
    job.log.info(tr("The levels are fitted on: {name}.").format(name=best.name))
    return best


def _known_levels(job: Job, before: Image) -> Labels:
    """By the names of the classes where they have any, and else by their codes."""
    source = class_raster(job, "CLASSES")
    names = true_names(source.class_names)
    keys = {code: name_key(name) for code, name in names.items()}
    keys = {
        code: key if key in _LEVEL_OF else key.replace("subsidence", "")
        for code, key in keys.items()
    }
    levels = {code: _LEVEL_OF[key] for code, key in keys.items() if key in _LEVEL_OF}
    if not any(levels.values()):
        if set(names) - {NONE}:
            message = tr(
                "The classes {classes} are not named low, medium or high, so 1 is taken for low, 2 "
                "for medium and 3 for high. Check that this is so."
            )
            job.log.warning(message.format(classes=listed(names, names)))
        source = replace(source, raster=levels_in(source.raster), class_names=_LEVELS)
        return labels_on(job, before, source)
    labels = labels_on(job, before, source)
    # A class without a name keeps its code, if that is a level which no name has claimed.
    free = set(_LEVELS) - set(levels.values()) - set(names)
    if unknown := labels.codes - set(levels) - free - {NONE}:
        message = tr("Class {classes} is not low, medium or high. Rename it, or make it nodata.")
        raise InputError(message.format(classes=listed(unknown, names)))
    raster = labelled_only(renumbered(labels.image.raster, levels), NONE)
    codes = frozenset(levels.get(code, code) for code in labels.codes) - {NONE}
    return Labels(replace(labels.image, raster=raster, class_names=_LEVELS), codes)
