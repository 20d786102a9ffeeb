"""Trains a classifier on labelled pixels, and tests it on areas that it has not seen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..accuracy import Confusion, confusion_of
from ..tiling import Runner
from ._distances import project
from ._holding_out import folds_of, groups_of, margin_of
from .labelled import Labelled
from .model import LVQ, RANDOM_FOREST, Model

_HELD_OUT = 0.25
_TREES, _TWIN_TREES = 100, 40  # fewer score nearly the same, and there are five twins
_RIDGE = 1e-4  # of the variance within classes; keeps a tiny or flat class invertible


@dataclass(frozen=True)
class Training:
    """`model` has seen every pixel.

    held_out: each group of pixels as mapped by a twin that never saw it. It lacks the `untested`
    classes, which have a single group, and is None unless two classes are left.
    margin: two standard errors of its overall accuracy.
    at_best: without `held_out`, a test beside the training pixels. It can show that a model is
    poor, and never that it is good.
    sweep: for LVQ, the validation kappa for each number of prototypes per class.
    sample: the pixels that it learnt from.
    """

    model: Model
    held_out: Confusion | None
    sweep: dict[int, float]
    sample: Labelled | None = None
    untested: tuple[int, ...] = ()
    margin: float = np.nan
    at_best: Confusion | None = None


def train(
    sample: Labelled,
    method: str,
    runner: Runner,
    *,
    band_names: Sequence[str] = (),
    class_names: Mapping[int, str] | None = None,
    sizes: Sequence[int] = range(1, 11),
    seed: int = 0,
    equal_classes: bool = False,
    published: bool = False,
) -> Training:
    """method: `model.LVQ`, `model.RANDOM_FOREST` or `model.MAXIMUM_LIKELIHOOD` (equal priors).

    equal_classes: LVQ and the forest see every class equally often.
    published: that, and as in Ito et al. no value is held back, LVQ takes plain distances between
    the features as they are, and its last codebook is kept.
    """
    classes = np.unique(sample.labels)
    names = {c: (class_names or {}).get(c, f"Class {c}") for c in classes.tolist()}
    bands = tuple(band_names) or ("",) * sample.features.shape[1]

    def fit(rows: np.ndarray, sizes: Sequence[int], part: Runner) -> tuple[Model, dict[int, float]]:
        labels = sample.labels[rows]
        values = sample.features[rows] if published else _fenced(sample.features[rows], labels)
        mean, scaling = (_one_scale if published and method == LVQ else _whitening)(values, labels)
        features = (values - mean) @ scaling.T
        common = bands, names, mean, scaling
        if method == LVQ:
            from .lvq import LVQClassifier

            lvq = LVQClassifier(
                sizes,
                random_state=seed,
                equal_classes=equal_classes or published,
                keep_best=not published,
            )
            lvq.fit(features, labels, part.report)
            return Model(*common, lvq.prototypes_, lvq.prototype_classes_), lvq.sweep_
        means, covariances = _gaussians([features[labels == label] for label in classes])
        if method == RANDOM_FOREST:
            from ._forest_growing import grown

            # Rounded exactly as in `Model.predict`, or a pixel could cross its own threshold.
            scaled = project(values.T, mean, scaling).T
            trees = _TREES if rows.all() else _TWIN_TREES
            forest = grown(scaled, labels, trees, seed, equal_classes or published, part.report)
            return Model(*common, means, classes, forest=forest), {}
        return Model(*common, means, classes, covariances), {}

    fitting, testing = runner.evenly(2)
    everything = np.ones(len(sample.labels), bool)
    model, sweep = fitting.silent().call(lambda: fit(everything, sizes, fitting))
    # Twins take the model's size: a sweep for each would take five times as long.
    size = [max(sweep, key=sweep.__getitem__)] if sweep else sizes

    def mapped_by_twin(held: np.ndarray) -> np.ndarray:
        return fit(~held, size, testing.silent())[0].predict(sample.features[held].T)

    groups = groups_of(sample)
    folds = folds_of(sample.labels, groups, seed)
    tested = folds >= 0
    untested = tuple(np.unique(sample.labels[~tested]).tolist())
    if len(classes) - len(untested) < 2:
        held, at_best = sample.held_out(_HELD_OUT, seed), None
        if held.any():
            at_best = confusion_of(testing.call(lambda: mapped_by_twin(held)), sample.labels[held])
        return Training(model, None, sweep, sample, untested, at_best=at_best)
    masks = [folds == fold for fold in np.unique(folds[tested])]
    found = np.zeros_like(sample.labels)
    for mapped, held in zip(testing.each(mapped_by_twin, masks), masks):
        found[held] = mapped
    table = confusion_of(found[tested], sample.labels[tested])
    margin = margin_of((found == sample.labels)[tested], groups[tested])
    return Training(model, table, sweep, sample, untested, margin)


def _fenced(features: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Values far outside their class, seven deviations of a Gaussian, are held to that limit.

    Or a ship among the examples of water would set the shape of that class, and the scale of all.
    """
    fenced = features.astype(np.float64)
    for label in np.unique(labels):
        members = fenced[labels == label]
        low, high = np.percentile(members, [1, 99], axis=0)
        reach = np.where(high > low, high - low, np.inf)
        fenced[labels == label] = np.clip(members, low - reach, high + reach)
    return fenced


def _one_scale(features: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Like `_whitening`, but alike for all bands, so that what is nearest stays nearest."""
    variance = np.mean([features[labels == label].var(axis=0) for label in np.unique(labels)])
    return features.mean(axis=0), np.eye(features.shape[1]) / (np.sqrt(variance) or 1)


def _whitening(features: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean, and a matrix that makes the scatter within classes round.

    Radar bands are strongly correlated, and LVQ's plain distance would count what they share twice.
    """
    mean, spread = features.mean(axis=0), features.std(axis=0)
    spread = np.where(spread > 1e-7 * np.abs(mean) + 1e-20, spread, 1)
    residuals = features / spread
    for label in np.unique(labels):
        residuals[labels == label] -= residuals[labels == label].mean(axis=0)
    # Few pixels give a poor covariance, so lean on the identity in proportion.
    within = (residuals.T @ residuals + np.eye(len(mean))) / len(labels)
    return mean, np.linalg.inv(np.linalg.cholesky(within)) / spread


def _gaussians(groups: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """A class with no more pixels than bands has no covariance, and borrows the pooled one."""
    bands = groups[0].shape[1]
    means = np.array([group.mean(axis=0) for group in groups])
    scatters = [(group - mean).T @ (group - mean) for group, mean in zip(groups, means)]
    pooled = sum(scatters) / max(sum(len(group) - 1 for group in groups), 1)
    covariances = [
        scatter / (len(group) - 1) if len(group) > bands else pooled
        for scatter, group in zip(scatters, groups)
    ]
    return means, np.array(covariances) + _RIDGE * np.eye(bands)
