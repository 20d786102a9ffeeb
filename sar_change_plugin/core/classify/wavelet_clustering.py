"""k-means on the best wavelet-packet features (Chamundeeswari 2009, §4.2 and §4.3)."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from .._effort import LIGHT, MEDIUM
from ..accuracy import confusion_of
from ..rasters import Lazy, Raster
from ..texture.wavelet_packets import Packets
from ..tiling import Runner
from .clustering import Clusters, Sample, draw_sample, fit_clusters
from .labelled import sample_labelled
from .ranking import rank_features

_SEARCHED_ESTIMATORS = (3, 7, 11, 17)
_SEARCHED_COUNTS = (2, 4, 8, 14, 21, 27)
_SEARCH_PIXELS = 3000


class Choice(NamedTuple):
    """The method's three free parameters."""

    features: int
    first_estimator: int
    second_estimator: int


@dataclass(frozen=True)
class WaveletClusters:
    """`ranking` has the weight of every sub-band's feature; `names` are those used."""

    classes: Lazy
    clusters: Clusters
    names: list[str]
    ranking: dict[str, float]


def cluster_packets(
    packets: Packets, choice: Choice, clusters: int, smoothing: int, runner: Runner, seed: int = 0
) -> WaveletClusters:
    sampling, fitting = runner.split(MEDIUM, LIGHT)
    features = packets.features(choice[1:], smoothing)
    sample = draw_sample(features, packets.decibels, smoothing + max(choice[1:]), sampling, seed)
    order, weights = rank_features(sample.features, seed)
    bands = _best_bands(packets, order, choice.features)
    fitted = fitting.call(lambda: _fit(packets, sample, bands, clusters, seed))
    kept = packets.only(bands.tolist())
    ranking = {packets.names[band]: float(weights[band]) for band in order}
    classes = fitted.apply(kept.features(choice[1:], smoothing))
    return WaveletClusters(classes, fitted, kept.names, ranking)


def search_choices(
    packets: Packets, truth: Raster, clusters: int, smoothing: int, runner: Runner, seed: int = 0
) -> dict[Choice, float]:
    """The overall accuracy on `truth` for each choice in a grid.

    The thesis fits a regression to such a grid, but its coefficients hold for one scene only.
    """
    *sampling, searching = runner.split(*[LIGHT] * (len(_SEARCHED_ESTIMATORS) * 2), MEDIUM)
    samples, known = {}, {}
    for size, drawing, gathering in zip(_SEARCHED_ESTIMATORS, sampling[::2], sampling[1::2]):
        features = packets.features((size, size), smoothing)
        samples[size] = draw_sample(features, packets.decibels, smoothing + 11, drawing, seed)
        known[size] = sample_labelled(
            features, truth, gathering, count=10_000, most_blocks=24, seed=seed
        )
    step = max(len(samples[size].brightness) // _SEARCH_PIXELS, 1)
    counts = sorted({min(count, len(packets.sub_bands)) for count in _SEARCHED_COUNTS})
    is_first = packets.levels == 1
    accuracies = {}
    pairs = list(product(_SEARCHED_ESTIMATORS, repeat=2))
    for (first, second), part in zip(pairs, searching.evenly(len(pairs))):
        one, other = samples[first], samples[second]
        mixed = np.where(is_first, one.features, other.features)
        neighbours = np.where(is_first, one.neighbours, other.neighbours)
        sample = Sample(mixed[::step], neighbours[::step], one.brightness[::step])
        tested = np.where(is_first, known[first].features, known[second].features)
        order = rank_features(mixed, seed)[0]
        for done, count in enumerate(counts):
            part.report(done / len(counts))
            bands = _best_bands(packets, order, count)
            found = _fit(packets, sample, bands, clusters, seed).predict(tested[:, bands].T)
            table = confusion_of(found, known[first].labels).matched()
            accuracies[Choice(count, first, second)] = table.overall_accuracy
    return accuracies


def _best_bands(packets: Packets, order: np.ndarray, count: int) -> np.ndarray:
    """The best texture bands, and the bands of backscatter where there are any."""
    if packets.published:
        return np.sort(order[:count])
    last = len(packets.sub_bands)
    textures = order[(order > 0) & (order <= last)]
    return np.sort([0, *textures[:count], *range(last + 1, len(packets.names))])


def _fit(packets: Packets, sample: Sample, bands: np.ndarray, clusters: int, seed: int) -> Clusters:
    chosen = Sample(sample.features[:, bands], sample.neighbours[:, bands], sample.brightness)
    if packets.published:
        return fit_clusters(
            chosen, clusters, components=None, weighted=False, seed=seed, standardised=False
        )
    return fit_clusters(chosen, clusters, components=3, weighted=True, seed=seed)
