"""Agreement between a class map and a truth."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ._text import tr
from .classify.codes import check_code
from .errors import InputError
from .rasters import Raster, common_size, read
from .tiling import Runner, Window

MAX_CLASSES = 255


@dataclass(frozen=True)
class Confusion:
    """`counts[i, j]` pixels are `classes[i]` in the truth and `classes[j]` in the map.

    Per-class figures are NaN where they would divide by zero.
    """

    classes: tuple[int, ...]
    counts: np.ndarray

    @property
    def overall_accuracy(self) -> float:
        return float(np.trace(self.counts) / self.counts.sum())

    @property
    def kappa(self) -> float:
        """Cohen's kappa; 1 when map and truth hold the same single class."""
        shares = self.counts / self.counts.sum()
        chance = float(shares.sum(axis=0) @ shares.sum(axis=1))
        return 1.0 if chance == 1 else (self.overall_accuracy - chance) / (1 - chance)

    @property
    def producers_accuracy(self) -> np.ndarray:
        """One minus the omission error."""
        return self._correct_share_of(self.counts.sum(axis=1))

    @property
    def users_accuracy(self) -> np.ndarray:
        """One minus the commission error."""
        return self._correct_share_of(self.counts.sum(axis=0))

    @property
    def f1(self) -> np.ndarray:
        return self._correct_share_of((self.counts.sum(axis=0) + self.counts.sum(axis=1)) / 2)

    @property
    def true_classes(self) -> list[int]:
        return [label for label, row in zip(self.classes, self.counts) if row.any()]

    @property
    def mapped_classes(self) -> list[int]:
        return [label for label, column in zip(self.classes, self.counts.T) if column.any()]

    def mapped_only(self) -> list[int]:
        """The classes that the map has and the truth has not."""
        return [label for label, row in zip(self.classes, self.counts) if not row.any()]

    def as_change(self) -> Confusion:
        """Every non-zero class, in both map and truth, merged into class 1."""
        merged = {label: int(label != 0) for label in self.classes}
        return self.relabelled(merged, merged)

    def best_matching(self) -> dict[int, int]:
        """The true class for each cluster of the map, chosen to get the most pixels right.

        Clusters and classes pair one to one; spare clusters join the class they overlap most.
        """
        from scipy.optimize import linear_sum_assignment

        labels = np.array(self.classes)
        true, mapped = self.counts.any(axis=1), self.counts.any(axis=0)
        overlap = self.counts[np.ix_(true, mapped)]
        best = overlap.argmax(axis=0)
        paired_classes, paired_clusters = linear_sum_assignment(-overlap)
        best[paired_clusters] = paired_classes
        return dict(zip(labels[mapped].tolist(), labels[true][best].tolist()))

    def matched(self) -> Confusion:
        """The confusion after renaming the map's clusters by `best_matching`."""
        return self.relabelled({label: label for label in self.classes}, self.best_matching())

    def relabelled(self, truth: dict[int, int], mapped: dict[int, int]) -> Confusion:
        """With new codes for the classes of each side; those that get one code are merged."""
        pairs: Counter[tuple[int, int]] = Counter()
        for row, column in zip(*np.nonzero(self.counts)):
            pairs[truth[self.classes[row]], mapped[self.classes[column]]] += self.counts[
                row, column
            ]
        return _from_pairs(pairs)

    def _correct_share_of(self, totals: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return np.diag(self.counts) / totals


def confusion(
    mapped: Raster, truth: Raster, runner: Runner, *, unlabelled: float | None = None
) -> Confusion:
    """Cross-tabulate the pixels that are valid in both and not `unlabelled` in the truth."""

    def of_tile(window: Window) -> dict[tuple[int, int], int]:
        true, found = read(truth, window), read(mapped, window)
        valid = np.isfinite(true) & np.isfinite(found)
        if unlabelled is not None:
            valid &= true != unlabelled
        rows, row_of = _classes_in(true[valid], "truth")
        columns, column_of = _classes_in(found[valid], "map")
        counts = np.bincount(row_of * len(columns) + column_of)
        return {
            (rows[cell // len(columns)], columns[cell % len(columns)]): int(counts[cell])
            for cell in np.flatnonzero(counts)
        }

    pairs: Counter[tuple[int, int]] = Counter()
    for part in runner.map(of_tile, common_size(mapped, truth)):
        pairs.update(part)
        _check_class_count(len({true for true, _ in pairs}), "truth")
        _check_class_count(len({found for _, found in pairs}), "map")
    if not pairs:
        raise InputError(
            tr(
                "The map and the truth have no valid pixel in common. Check that they cover the "
                "same ground, and check their nodata values."
            )
        )
    return _from_pairs(pairs)


def confusion_of(mapped: np.ndarray, truth: np.ndarray) -> Confusion:
    """For two lists of class numbers in memory."""
    return _from_pairs(Counter(zip(truth.tolist(), mapped.tolist())))


def _classes_in(values: np.ndarray, name: str) -> tuple[list[int], np.ndarray]:
    labels = np.unique(values)
    if (labels != np.round(labels)).any():
        raise InputError(
            tr(
                "The {name} holds fractions, so it is not a class map. Threshold or classify it "
                "first."
            ).format(name=name)
        )
    _check_class_count(len(labels), name)
    check_code(labels.max(initial=0))
    return [int(label) for label in labels], np.searchsorted(labels, values)


def _check_class_count(count: int, name: str) -> None:
    if count > MAX_CLASSES:
        raise InputError(
            tr(
                "The {name} has more than {max_classes} different values, so it is not a class "
                "map. Threshold or classify it first."
            ).format(name=name, max_classes=MAX_CLASSES)
        )


def _from_pairs(pairs: Counter[tuple[int, int]]) -> Confusion:
    classes = sorted({label for pair in pairs for label in pair})
    place = {label: index for index, label in enumerate(classes)}
    counts = np.zeros((len(classes), len(classes)), np.int64)
    for (true, found), count in pairs.items():
        counts[place[true], place[found]] = count
    return Confusion(tuple(classes), counts)
