"""Which training pixels are too alike to test each other, and folds that keep them together."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._dependencies import require
from .._picking import values_at
from ..patches import find_patches
from ..rasters import Raster, stacked, windowed
from ..tiling import Runner
from .labelled import Labelled

_ZONE_SIDE, _CHAIN_SIDE = 48, 32  # pixels; the least width of a part
_NEAR, _GAP = 16, 4  # pixels
_LARGEST_POINT = 16  # pixels; a patch this small is a point with a buffer
_MOST_NEIGHBOURS = 32
_FOLDS = 5


def grouped(sample: Labelled, labels: Raster, runner: Runner, *, zones: bool = False) -> Labelled:
    """With a group for each connected patch of `labels`. Points join what is near them.

    zones: the labels map districts and not single fields, so that a large one which borders on
    another class is many examples. It is cut into parts.
    """
    codes = np.unique(sample.labels)

    def ranks(tile: np.ndarray) -> np.ndarray:
        return np.where(np.isin(tile, codes), np.searchsorted(codes, tile) + 1, 0)

    finding, reading = runner.evenly(2)
    patches = find_patches(stacked(windowed(ranks, labels)), finding)
    numbers = values_at(patches.numbers, sample.places, reading)
    is_point = patches.pixels[numbers] <= _LARGEST_POINT
    groups = _huddles_joined(sample, _joined(sample, numbers, is_point))
    # Points strewn over a scene chain into whole districts, and holding those out would understate.
    chains = np.setdiff1d(groups[folds_of(sample.labels, groups, 0) >= 0], groups[~is_point])
    groups = _cut(sample, groups, chains, _CHAIN_SIDE)
    if zones:
        groups = _cut(sample, groups, np.unique(groups[_borders(sample)]), _ZONE_SIDE)
    return replace(sample, groups=groups)


def groups_of(sample: Labelled) -> np.ndarray:
    """Its own or, if it has none, those of its pixels taken as points."""
    if sample.groups is not None:
        return sample.groups
    return _joined(sample, np.arange(len(sample.labels)), np.ones(len(sample.labels), bool))


def folds_of(labels: np.ndarray, groups: np.ndarray, seed: int) -> np.ndarray:
    """Each pixel's fold, or −1 if its class has one group, which every fold must learn from."""
    rng, folds = np.random.default_rng(seed), np.full(len(labels), -1)
    for label in np.unique(labels):
        members = labels == label
        _, group, sizes = np.unique(groups[members], return_inverse=True, return_counts=True)
        if len(sizes) > 1:
            # Dealt out by size, so that no fold takes most of a class.
            ranks = np.argsort(np.argsort(rng.random(len(sizes)) - sizes))
            folds[members] = rng.permutation(_FOLDS)[ranks % _FOLDS][group]
    return folds


def margin_of(is_right: np.ndarray, groups: np.ndarray) -> float:
    """Two standard errors of the share that is right, with groups and not pixels as the draws."""
    _, group = np.unique(groups, return_inverse=True)
    surplus = np.bincount(group, is_right - is_right.mean())
    return float(2 * np.sqrt(len(surplus) * surplus.var(ddof=1)) / len(is_right))


def _joined(sample: Labelled, patches: np.ndarray, is_point: np.ndarray) -> np.ndarray:
    require("scipy")
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import cKDTree

    names, patch = np.unique(patches, return_inverse=True)
    # The class as a third axis, on which no two classes are near.
    places = np.column_stack([sample.places, 2.0 * _NEAR * sample.labels])
    distances, others = cKDTree(places).query(
        places[is_point], _MOST_NEIGHBOURS, distance_upper_bound=_NEAR
    )
    is_near = np.isfinite(distances)
    links = patch[is_point][np.nonzero(is_near)[0]], patch[others[is_near]]
    graph = coo_matrix((np.ones(len(links[0]), bool), links), (len(names),) * 2)
    return connected_components(graph, directed=False)[1][patch]


def _huddles_joined(sample: Labelled, groups: np.ndarray) -> np.ndarray:
    """Where all the areas of a class all but touch, they lie in one field, and are one."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import cKDTree

    joined = groups.copy()
    for label in np.unique(sample.labels):
        members = np.flatnonzero(sample.labels == label)
        names, group = np.unique(groups[members], return_inverse=True)
        near = cKDTree(sample.places[members]).query_pairs(_GAP, output_type="ndarray")
        graph = coo_matrix((np.ones(len(near), bool), tuple(group[near].T)), (len(names),) * 2)
        if connected_components(graph, directed=False)[0] == 1:
            joined[members] = names[0]
    return joined


def _borders(sample: Labelled) -> np.ndarray:
    """The pixels near another class."""
    from scipy.spatial import cKDTree

    borders = np.zeros(len(sample.labels), bool)
    for label in np.unique(sample.labels):
        own = sample.labels == label
        others = cKDTree(sample.places[~own])
        borders[own] = np.isfinite(others.query(sample.places[own], distance_upper_bound=_NEAR)[0])
    return borders


def _cut(sample: Labelled, groups: np.ndarray, chosen: np.ndarray, side: int) -> np.ndarray:
    """The `chosen` groups in equal parts, from one to two `side`s across."""
    parts = np.zeros_like(sample.places)
    for group in np.intersect1d(chosen, np.flatnonzero(np.bincount(groups) > 1)):
        members = groups == group
        offsets = sample.places[members] - sample.places[members].min(axis=0)
        extent = offsets.max(axis=0) + 1
        parts[members] = offsets * np.maximum(extent // side, 1) // extent
    return np.unique(np.column_stack([groups, parts]), axis=0, return_inverse=True)[1].ravel()
