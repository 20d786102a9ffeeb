"""Names clusters by the evidence of their own ground, so that any class may be absent."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._effort import HEAVY, LIGHT
from .._filters import local_maximum
from ..rasters import Lazy, Raster, class_map, windowed
from ..scratch import stored
from ..tiling import Runner
from ._cluster_means import cluster_means
from .naming import UNNAMED, URBAN, VEGETATION, WATER

MOST_DOUBT = 0.5

_CLEAR_SHARE = 0.75  # of a cluster, for it to be one kind of ground
_RIM = 2  # pixels to either side; a narrower contradiction is the blur of an outline
_FIRM_SCORE = 3.0
_SCORE_STEPS = 16  # in each unit, as it is kept in a byte
_SCORE_BLUR = 15  # pixels; so near a town, the segments know its outline better
_DOUBT_DB, _DOUBT_SCORE = 1.0, 0.5
_NEARLY_WATER, _BARELY_WATER, _CLEAR_WATER = 252, 253, 254


class Cover(NamedTuple):
    """`shares[label, cluster]` is the part of each cluster whose own evidence has that label.

    doubtful: the part of each whose evidence is too near a limit to rely on.
    """

    classes: Lazy
    clusters: np.ndarray
    pixels: np.ndarray
    shares: np.ndarray
    doubtful: np.ndarray

    @property
    def labels(self) -> np.ndarray:
        return _labels(self.shares, self.doubtful)


def name_by_evidence(
    segments: Raster,
    water_margin: Raster,
    built_up: Raster,
    runner: Runner,
    *,
    whole_clusters: bool = False,
) -> Cover:
    """Both kinds of evidence are positive where they speak for their class.

    whole_clusters: give each cluster one label, and UNNAMED if it has no clear one. Otherwise a
    pixel's own evidence can overrule its cluster's.
    """
    judging, counting = runner.split(HEAVY, LIGHT)
    packed = stored(windowed(_packed, water_margin, built_up, dtype=np.uint8), judging)
    clusters, pixels, (water, urban, score, doubtful) = cluster_means(
        segments, windowed(_tallies, packed, bands=4), counting
    )
    shares = np.zeros((URBAN + 1, len(clusters)))
    shares[[WATER, VEGETATION, URBAN]] = water, np.maximum(1 - water - urban, 0), urban
    labels = _labels(shares, doubtful)
    land_score = score / np.maximum(1 - water, 1e-6)

    def label(numbers: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        place = np.minimum(np.searchsorted(clusters, numbers), len(clusters) - 1)
        nodata = np.isnan(numbers + evidence)
        if whole_clusters:
            return class_map(labels[place], nodata)
        is_water, own_score = _unpacked(evidence)
        in_lake, is_clear = water[place] > 0.5, labels[place] != UNNAMED
        objects = (is_water != in_lake) & ~nodata
        is_water = in_lake ^ np.where(is_clear, _without_rims(objects), objects)
        in_town = labels[place] == URBAN
        is_town = np.where(in_town, own_score > -_FIRM_SCORE, own_score + land_score[place] > 0)
        on_outline = _near(in_town & ~nodata) & _near(~in_town & ~nodata)
        is_town = np.where(is_clear & on_outline, in_town, is_town)
        return class_map(np.select([is_water, is_town], [WATER, URBAN], VEGETATION), nodata)

    classes = windowed(label, segments, packed, halo=_SCORE_BLUR, dtype=np.uint8)
    return Cover(classes, clusters, pixels, shares, doubtful)


def _labels(shares: np.ndarray, doubtful: np.ndarray) -> np.ndarray:
    is_clear = (shares.max(axis=0) >= _CLEAR_SHARE) & (doubtful <= MOST_DOUBT)
    return np.where(is_clear, shares.argmax(axis=0), UNNAMED)


def _packed(margin: np.ndarray, score: np.ndarray) -> np.ndarray:
    steps = np.round(np.clip(np.nan_to_num(score), -_FIRM_SCORE, _FIRM_SCORE) * _SCORE_STEPS)
    codes = np.select(
        [margin > _DOUBT_DB, margin > 0, margin > -_DOUBT_DB],
        [_CLEAR_WATER, _BARELY_WATER, _NEARLY_WATER],
        steps + 128,
    )
    return class_map(codes, np.isnan(margin + score))


def _unpacked(packed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where it is water, and the score of the land."""
    is_water = packed >= _BARELY_WATER
    score = np.where(packed == _NEARLY_WATER, -_FIRM_SCORE, (packed - 128) / _SCORE_STEPS)
    return is_water, np.where(is_water, np.float32(0), score)


def _tallies(packed: np.ndarray) -> np.ndarray:
    is_water, score = _unpacked(packed)
    is_close = np.isin(packed, (_NEARLY_WATER, _BARELY_WATER))
    is_close |= ~is_water & (np.abs(score) < _DOUBT_SCORE)
    return np.array([is_water, score > 0, score, is_close], np.float32) + 0 * packed


def _near(mask: np.ndarray) -> np.ndarray:
    return local_maximum(np.float32(mask), _SCORE_BLUR) > 0


def _without_rims(mask: np.ndarray) -> np.ndarray:
    cores = local_maximum(np.float32(~mask), _RIM) == 0
    return local_maximum(np.float32(cores), _RIM) > 0
