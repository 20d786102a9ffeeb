"""A random forest as plain numbers: checked when it is read, and applied without scikit-learn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._jit import kernel
from .._text import tr

Tree = dict[str, list[Any]]  # as in docs/formats.md

DEEPEST = 64
_MOST_TREES = 1000
_MOST_VOTES = 4_000_000  # in all; each leaf has at least one
_LARGEST_COUNT = 2**31 - 1
_BLOCK = 4096  # pixels that pass through a tree while it is in the cache


class Forest:
    """Raises ValueError unless `trees` are sound: the kernel checks no index."""

    def __init__(self, trees: Sequence[Tree], bands: int, classes: int) -> None:
        if not isinstance(trees, list) or not 0 < len(trees) <= _MOST_TREES:
            raise ValueError(
                tr("a forest must have from 1 to {most_trees:,} trees").format(
                    most_trees=_MOST_TREES
                )
            )
        if sum(len(tree["vote_counts"]) for tree in trees) > _MOST_VOTES:
            raise ValueError(
                tr("its trees have more than {most_votes:,} votes").format(most_votes=_MOST_VOTES)
            )
        self.trees, self._bands, self._classes = trees, bands, classes
        self._arrays = [_arrays_of(tree, bands, classes) for tree in trees]

    def predict(self, bands: np.ndarray) -> np.ndarray:
        """For pixels as (bands, ...), the index of the class with the highest mean share."""
        if len(bands) != self._bands:
            raise ValueError(
                tr("The forest needs {bands} bands, and not {count}.").format(
                    bands=self._bands, count=len(bands)
                )
            )
        columns = bands.reshape(len(bands), -1)
        winners = np.empty(columns.shape[1], np.intp)
        # Several blocks a call, or threads would queue for the interpreter.
        step = _BLOCK * max(128 // self._classes, 1)
        for start in range(0, len(winners), step):
            pixels = np.require(columns[:, start : start + step].T, np.float32, "CW")
            totals = np.zeros((len(pixels), self._classes))
            for arrays in self._arrays:
                _add_votes(totals, pixels, *arrays)
            # Dividing rounds near ties as scikit-learn does.
            winners[start : start + step] = (totals / len(self.trees)).argmax(axis=1)
        return winners.reshape(bands.shape[1:])


def _arrays_of(tree: Tree, band_count: int, class_count: int) -> tuple[np.ndarray, ...]:
    splits = len(tree["bands"])
    bands = _whole(tree, "bands", splits, 0, band_count - 1)
    sides = [_whole(tree, side, splits, -splits - 1, splits - 1) for side in ("left", "right")]
    children = np.column_stack(sides)
    _check_branches(children)
    thresholds = np.array(tree["thresholds"], float)
    if thresholds.shape != (splits,) or not np.isfinite(thresholds).all():
        raise ValueError(
            tr("a tree's 'thresholds' has the wrong size or a value that is no number")
        )
    sizes = _whole(tree, "leaf_sizes", splits + 1, 1, class_count)
    starts = np.append(0, np.cumsum(sizes, dtype=np.int64))
    classes = _whole(tree, "vote_classes", starts[-1], 0, class_count - 1)
    counts = _whole(tree, "vote_counts", starts[-1], 1, _LARGEST_COUNT).astype(float)
    shares = counts / np.repeat(np.add.reduceat(counts, starts[:-1]), sizes)
    return bands, thresholds, children.ravel(), starts, classes, shares


def _whole(tree: Tree, name: str, size: int, low: int, high: int) -> np.ndarray:
    values = tree[name]
    if not isinstance(values, list) or len(values) != size:
        raise ValueError(tr("a tree's '{name}' has the wrong size").format(name=name))
    if values and (set(map(type, values)) != {int} or min(values) < low or max(values) > high):
        raise ValueError(tr("a tree's '{name}' has a value that is out of range").format(name=name))
    return np.array(values, np.int32)


def _check_branches(children: np.ndarray) -> None:
    splits = len(children)
    if not splits:
        return
    leads_back = (children >= 0) & (children <= np.arange(splits)[:, None])
    if leads_back.any() or len(np.unique(children)) < children.size:
        raise ValueError(tr("the branches of a tree run in a circle or meet again"))
    level = np.zeros(1, np.int32)
    for _ in range(DEEPEST):
        level = children[level][children[level] >= 0]
        if not len(level):
            return
    raise ValueError(tr("a tree is more than {deepest} splits deep").format(deepest=DEEPEST))


@kernel
def _add_votes(
    totals: np.ndarray,
    pixels: np.ndarray,
    bands: np.ndarray,
    thresholds: np.ndarray,
    children: np.ndarray,
    starts: np.ndarray,
    classes: np.ndarray,
    shares: np.ndarray,
) -> None:
    """All pixels go down a level together, which leaves the processor no branch to guess."""
    nodes, moving = np.empty(_BLOCK, np.int32), np.empty(_BLOCK, np.uint32)
    for first in range(0, len(pixels), _BLOCK):
        block = pixels[first : first + _BLOCK]
        for x in range(len(block)):
            nodes[x], moving[x] = 0 if len(bands) else -1, x
        count = len(block) if len(bands) else 0
        while count:
            kept = 0
            for index in range(count):
                pixel = moving[index]
                node = np.uint32(nodes[pixel])  # unsigned, to spare the test for negative indices
                goes_right = block[pixel, np.uint32(bands[node])] > thresholds[node]
                child = children[np.uint32(2 * node + goes_right)]
                nodes[pixel], moving[np.uint32(kept)] = child, pixel
                kept += child >= 0
            count = kept
        for x in range(len(block)):
            leaf = -1 - nodes[x]
            for vote in range(starts[leaf], starts[leaf + 1]):
                totals[first + x, classes[vote]] += shares[vote]
