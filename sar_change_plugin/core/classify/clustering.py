"""Standardisation, principal components and k-means (Chamundeeswari 2009, §3.3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._box import bell_mean
from .._point_targets import without_point_targets
from .._text import tr
from ..accuracy import confusion_of
from ..errors import InputError
from ..radiometry import to_decibels
from ..rasters import Lazy, Raster, band_count, class_map, stacked, valid_pixels, windowed
from ..sampling import sample_blocks
from ..tiling import Runner, Window
from ._conditioning import Conditioned, Textures
from ._distances import nearest, project
from ._kmeans import k_means

MAX_CLUSTERS = 100

_SAMPLE_SIDE = 192
_SAMPLE_VALUES = 3_000_000  # pixels × bands
_KMEANS_PIXELS = 30_000
_LEAST_WEIGHT = 0.05
_LEAST_PAIRS = 100
_LEAST_COMPONENTS = 3
_SCREE_HEIGHT, _SCREE_STEP = 0.5, 0.15  # of the first eigenvalue
_NOISE_AGREEMENT, _NOISE_CONTRAST_DB = 0.15, 1.5
_FLAT_DB = 1e-4  # a constant image has only its rim, where windows shrink, to tell apart


@dataclass(frozen=True)
class Sample:
    """Rows of features, the features some way off from each (NaN if none), and its brightness."""

    features: np.ndarray
    neighbours: np.ndarray
    brightness: np.ndarray


@dataclass(frozen=True)
class Clusters:
    """Clusters in order from dark to bright. A pixel is `projection @ (features − mean)`.

    loadings: a row for each principal component of the standardised features.
    weights: of the components that were kept, or empty without PCA.
    shares, brightness, feature_means: of each cluster, in the sample.
    agreement: kappa between the clusters of the sample's pixels and those of their neighbours.
    """

    mean: np.ndarray
    projection: np.ndarray
    centres: np.ndarray
    eigenvalues: np.ndarray
    loadings: np.ndarray
    weights: np.ndarray
    shares: np.ndarray
    brightness: np.ndarray
    feature_means: np.ndarray
    agreement: float = 1.0

    @property
    def divide_noise(self) -> bool:
        """k-means splits even one kind of ground: into patches alike, that lie as by chance."""
        contrast = np.ptp(self.brightness)
        is_chance = contrast < _NOISE_CONTRAST_DB and self.agreement < _NOISE_AGREEMENT
        return bool(is_chance or contrast < _FLAT_DB)

    def predict(self, bands: np.ndarray) -> np.ndarray:
        """Cluster numbers from 1, for pixels as (bands, ...)."""
        return nearest(project(bands, self.mean, self.projection), self.centres) + 1

    def apply(self, features: Raster) -> Lazy:
        return windowed(
            lambda tile: class_map(self.predict(tile), ~valid_pixels(tile)),
            features,
            dtype=np.uint8,
        )


def conditioned(features: Raster, names: Sequence[str], window: int, smoothing: int) -> Lazy:
    """`texture_features` in dB, made fit for k-means.

    Spreads are heavy-tailed, so they become logarithms. Wavelet details average to zero, so they
    become local energy. All are then smoothed, because land cover is wider than one window.
    """
    return Conditioned(Textures(features, names, window), smoothing).smoothed()


def brightness_features(
    intensities: Sequence[Raster], smoothing: int, runner: Runner
) -> list[Lazy]:
    """The decibels of each polarisation, without point targets and smoothed as `conditioned`."""
    return [
        windowed(
            lambda tile: bell_mean(tile, smoothing),
            to_decibels(without_point_targets(intensity, runner), runner),
            halo=smoothing,
        )
        for intensity in intensities
    ]


def draw_sample(
    features: Raster, brightness: Raster, lag: int, runner: Runner, seed: int
) -> Sample:
    """Pixels from all over the scene, each with the pixel `lag` to its right or below it."""
    bands = band_count(features)
    blocks = 96
    area = min(brightness.shape[0] * brightness.shape[1], blocks * _SAMPLE_SIDE**2)
    share = min(_SAMPLE_VALUES / bands, 4 * _KMEANS_PIXELS) / area

    def draw(tile: np.ndarray, window: Window) -> np.ndarray:
        rng = np.random.default_rng([seed, window.top, window.left])
        places = rng.permutation(np.argwhere(valid_pixels(tile)))
        places = places[: int(share * len(places)) + 16]
        others = places + lag * np.eye(2, dtype=int)[np.arange(len(places)) % 2]
        inside = (others < window.shape).all(axis=1)
        neighbours = np.full((bands, len(places)), np.nan, np.float32)
        neighbours[:, inside] = tile[1:, others[inside, 0], others[inside, 1]]
        return np.vstack([tile[:, places[:, 0], places[:, 1]], neighbours]).T

    both = stacked(brightness, features)
    rows = np.vstack(
        sample_blocks(both, runner, count=blocks, side=_SAMPLE_SIDE, seed=seed, take=draw)
    )
    return Sample(rows[:, 1 : bands + 1], rows[:, bands + 1 :], rows[:, 0])


def fit_clusters(
    sample: Sample,
    clusters: int,
    *,
    components: int | None,
    weighted: bool,
    seed: int = 0,
    standardised: bool = True,
) -> Clusters:
    """components: how many to keep; 0 asks the scree test and None skips PCA.

    weighted: scale each component by how well it persists from a pixel to its neighbour, and not
    by its variance. Then water against land cannot drown the difference between kinds of land,
    and a component that is only noise drops out.
    standardised: give every feature the same spread first.
    """
    if not 2 <= clusters <= MAX_CLUSTERS:
        raise InputError(
            tr("There must be from 2 to {max_clusters} clusters, not {clusters}.").format(
                max_clusters=MAX_CLUSTERS, clusters=clusters
            )
        )
    features = sample.features.astype(np.float64)
    mean, spread = features.mean(axis=0), features.std(axis=0)
    gain = np.divide(1, spread, out=np.zeros_like(mean), where=spread > 1e-5 * np.abs(mean))
    if not standardised:
        gain = np.where(gain > 0, 1 / (spread.max() or 1), 0)
    if weighted and components is not None:
        gain *= _persistence(sample, np.diag(gain))
    standard = (features - mean) * gain
    eigenvalues, vectors = np.linalg.eigh(standard.T @ standard / len(standard))
    eigenvalues, loadings = np.maximum(eigenvalues[::-1], 0), vectors.T[::-1]
    loadings = loadings * np.where(loadings.sum(axis=1, keepdims=True) < 0, -1, 1)
    projection, weights = np.diag(gain), np.empty(0)
    if components is not None:
        count = min(components or scree_count(eigenvalues), max(np.sum(eigenvalues > 1e-6), 1))
        projection, weights = loadings[:count] * gain, np.sqrt(eigenvalues[:count])
        if weighted and weights.all():
            persistence = _persistence(sample, projection)
            projection, weights = projection * (persistence / weights)[:, None], persistence
    points = (features - mean) @ projection.T
    centres = _centres(points, clusters, seed)
    members = nearest(points.T, centres)
    sizes = np.bincount(members, minlength=clusters)
    if not sizes.all():
        raise _too_uniform(clusters)
    columns = [sample.brightness, *features.T]
    means = np.array([np.bincount(members, column) / sizes for column in columns]).T
    order = np.argsort(means[:, 0], kind="stable")
    return Clusters(
        mean,
        projection,
        centres[order],
        eigenvalues,
        loadings,
        weights,
        sizes[order] / len(members),
        means[order, 0],
        means[order, 1:],
        _agreement(members, (sample.neighbours - mean) @ projection.T, centres),
    )


def scree_count(eigenvalues: np.ndarray) -> int:
    """Cattell's test: the components before the plot levels off at the foot of its slope.

    They are at least three, as for every feature set of the thesis's Table 3.7. The first one is
    brightness, and dwarfs the others even where they matter (99.99 % in its Table 3.5).
    """
    heights = eigenvalues[eigenvalues > 1e-9 * eigenvalues[0]] / (eigenvalues[0] or 1)
    is_scree = (heights < _SCREE_HEIGHT) & (heights - np.append(heights[1:], 0) < _SCREE_STEP)
    is_scree[:_LEAST_COMPONENTS] = False
    return int(np.argmax(is_scree)) if is_scree.any() else max(len(heights), 1)


def _agreement(members: np.ndarray, neighbours: np.ndarray, centres: np.ndarray) -> float:
    paired = np.isfinite(neighbours).all(axis=1)
    if paired.sum() < _LEAST_PAIRS:
        return 1.0
    return confusion_of(members[paired], nearest(neighbours[paired].T, centres)).kappa


def _persistence(sample: Sample, projection: np.ndarray) -> np.ndarray:
    """1 for a component of which neighbours share half the variance, falling to 0 for noise."""
    paired = np.isfinite(sample.neighbours).all(axis=1)
    if paired.sum() < _LEAST_PAIRS:
        return np.ones(len(projection))
    steps = (sample.features[paired] - sample.neighbours[paired]) @ projection.T
    variances = np.maximum((sample.features @ projection.T).var(axis=0), 1e-12)
    return np.clip(2 - (steps**2).mean(axis=0) / variances, _LEAST_WEIGHT, 1)


def _centres(points: np.ndarray, clusters: int, seed: int) -> np.ndarray:
    points = points[:: -(len(points) // -_KMEANS_PIXELS)]
    if len(np.unique(points, axis=0)) < clusters:
        raise _too_uniform(clusters)
    return k_means(points, clusters, 8, seed)


def _too_uniform(clusters: int) -> InputError:
    return InputError(
        tr(
            "The image is too small or too uniform for {clusters} clusters. Ask for fewer, or "
            "check the band."
        ).format(clusters=clusters)
    )
