"""Learning vector quantisation (Kohonen 1997), trained as in Ito et al."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_array, check_random_state, check_X_y
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from .._jit import kernel
from .._text import tr
from ..accuracy import confusion_of
from ._distances import nearest
from ._kmeans import k_means

_CHECKPOINTS = 20
_SEEDING_PIXELS = 2000


class LVQClassifier(ClassifierMixin, BaseEstimator):
    """LVQ1 and then LVQ2.1, for each codebook size. Scale the features first.

    The size with the best kappa on validation data is then trained on all the data. LVQ2.1 can
    diverge, so of its checkpoints the one with the best kappa is kept, and not the last.

    Parameters
    ----------
    sizes : prototypes per class to try.
    learning_rate, steps, window : of both stages; the defaults are those of Ito et al.
    validation_share : of each class, set aside to choose the size.
    equal_classes : train on every class equally often, as if they were of one size. Ito et al.
        train on 131 and 150 pixels of classes that cover 16 % and 84 % of their ground.
    keep_best : if false, keep the last codebook, as they do.

    Attributes
    ----------
    prototypes_, prototype_classes_ : the codebook.
    sweep_ : the best validation kappa for each size.
    size_ : the size that was chosen.
    """

    def __init__(
        self,
        sizes: Sequence[int] = tuple(range(1, 11)),
        learning_rate: float = 0.03,
        steps: int = 40_000,
        window: float = 0.3,
        validation_share: float = 0.25,
        random_state: int | None = 0,
        equal_classes: bool = False,
        keep_best: bool = True,
    ) -> None:
        self.sizes = sizes
        self.learning_rate = learning_rate
        self.steps = steps
        self.window = window
        self.validation_share = validation_share
        self.random_state = random_state
        self.equal_classes = equal_classes
        self.keep_best = keep_best

    def fit(
        self, X: np.ndarray, y: np.ndarray, progress: Callable[[float], None] | None = None
    ) -> LVQClassifier:
        """`progress` gets the share done, and may raise to stop."""
        X, y = check_X_y(X, y, dtype=np.float64, order="C", copy=True)
        check_classification_targets(y)
        self.n_features_in_ = X.shape[1]
        self.classes_, classes = np.unique(y, return_inverse=True)
        rng = check_random_state(self.random_state)
        held = np.zeros(len(X), bool)
        for index in range(len(self.classes_)):
            members = rng.permutation(np.flatnonzero(classes == index))
            held[members[: int(self.validation_share * len(members))]] = True
        # Too few to choose on: a handful of pixels would pick a codebook by luck.
        train, check = (~held, held) if held.sum() >= 20 else (np.ones_like(held),) * 2
        self.sweep_: dict[int, float] = {}
        for done, size in enumerate(self.sizes):
            if progress:
                progress(done / len(self.sizes))
            owners, codebooks = self._train(X[train], classes[train], size, rng)
            self.sweep_[size] = max(_kappas(codebooks, owners, X[check], classes[check]))
        self.size_ = max(self.sweep_, key=self.sweep_.__getitem__)
        owners, codebooks = self._train(X, classes, self.size_, rng)
        self.prototypes_ = codebooks[int(np.argmax(_kappas(codebooks, owners, X, classes)))]
        self.prototype_classes_ = self.classes_[owners]
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        check_is_fitted(self)
        X = check_array(X)
        if X.shape[1] != self.n_features_in_:
            raise ValueError(
                tr(
                    "X has {x_shape} features, but LVQClassifier is expecting {n_features_in} "
                    "features as input."
                ).format(x_shape=X.shape[1], n_features_in=self.n_features_in_)
            )
        return self.prototype_classes_[nearest(X.T, self.prototypes_)]

    def _train(
        self, X: np.ndarray, classes: np.ndarray, size: int, rng: np.random.RandomState
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """Each prototype's class, and the codebook at the start, after LVQ1 and during LVQ2.1."""
        seeds = [_seeds(X[classes == index], size, rng) for index in range(len(self.classes_))]
        codebook = np.vstack(seeds)
        owners = np.repeat(np.arange(len(seeds)), [len(part) for part in seeds])
        rates = self.learning_rate * (1 - np.arange(self.steps) / self.steps)
        if self.equal_classes:
            chances = 1 / np.bincount(classes)[classes]
            first, second = rng.choice(len(X), (2, self.steps), p=chances / chances.sum())
        else:
            first, second = rng.randint(len(X), size=(2, self.steps))
        codebooks = [codebook.copy()]
        _lvq1(codebook, owners, X, classes, first, rates)
        codebooks.append(codebook.copy())
        for part in np.array_split(np.arange(self.steps), _CHECKPOINTS):
            _lvq21(codebook, owners, X, classes, second[part], rates[part], self.window)
            codebooks.append(codebook.copy())
        return owners, codebooks if self.keep_best else codebooks[-1:]


def _kappas(
    codebooks: list[np.ndarray], owners: np.ndarray, X: np.ndarray, classes: np.ndarray
) -> list[float]:
    return [confusion_of(owners[nearest(X.T, codebook)], classes).kappa for codebook in codebooks]


def _seeds(members: np.ndarray, size: int, rng: np.random.RandomState) -> np.ndarray:
    members = rng.permutation(members)[:_SEEDING_PIXELS]
    return k_means(members, min(size, len(members)), 1, rng)


@kernel
def _lvq1(
    codebook: np.ndarray,
    owners: np.ndarray,
    X: np.ndarray,
    classes: np.ndarray,
    order: np.ndarray,
    rates: np.ndarray,
) -> None:
    """The winner moves towards a sample of its class, and away from any other."""
    for step in range(len(order)):
        sample = order[step]
        winner, _, _ = _two_nearest(codebook, X[sample])
        sign = 1.0 if owners[winner] == classes[sample] else -1.0
        _move(codebook[winner], X[sample], sign * rates[step])


@kernel
def _lvq21(
    codebook: np.ndarray,
    owners: np.ndarray,
    X: np.ndarray,
    classes: np.ndarray,
    order: np.ndarray,
    rates: np.ndarray,
    window: float,
) -> None:
    """A sample near the border between a right and a wrong prototype moves both."""
    for step in range(len(order)):
        sample = order[step]
        first, second, ratio = _two_nearest(codebook, X[sample])
        is_right = owners[first] == classes[sample]
        if is_right != (owners[second] == classes[sample]) and ratio > (1 - window) / (1 + window):
            rate = rates[step] if is_right else -rates[step]
            _move(codebook[first], X[sample], rate)
            _move(codebook[second], X[sample], -rate)


@kernel
def _two_nearest(codebook: np.ndarray, point: np.ndarray) -> tuple[int, int, float]:
    """The winner, the runner-up, and the ratio of their distances."""
    first, second, least, next_least = 0, 0, np.inf, np.inf
    for index in range(len(codebook)):
        distance = 0.0
        for band in range(len(point)):
            distance += (codebook[index, band] - point[band]) ** 2
        if distance < least:
            first, second, least, next_least = index, first, distance, least
        elif distance < next_least:
            second, next_least = index, distance
    return first, second, np.sqrt(least / next_least)


@kernel
def _move(prototype: np.ndarray, point: np.ndarray, rate: float) -> None:
    for band in range(len(point)):
        prototype[band] += rate * (point[band] - prototype[band])
