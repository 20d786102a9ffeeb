"""The rules of `labelclusters`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core._effort import GLANCE, MEDIUM
from ...core.classify import naming
from ...core.classify._built_up import Channel, built_up_score, dimmest_town, grain_of
from ...core.classify._cover import MOST_DOUBT, Cover, name_by_evidence
from ...core.classify.groups import label_groups
from ...core.classify.naming import Evidence, Range
from ...core.errors import InputError
from ...core.radiometry import to_decibels
from ...core.rasters import Raster, masked
from ...core.texture.roughness import roughness
from ...core.tiling import Runner
from ...io.reading.image import Image
from ...presentation.report import percent
from .._framework import Job, tr
from ._water import judge_water, spacing_of

_LABELS = ("water", "vegetation", "urban")
_EMPTY = ("", "NULL", "None")
_MOST_NAMED = 8
_COARSE_METRES = 15
_NOTABLE_SHARE = 0.02  # of the image


class Labelling(NamedTuple):
    """`shares[label, cluster]` is the part of each cluster of `evidence` that fits that label."""

    classes: Raster
    evidence: Evidence
    labels: np.ndarray
    shares: np.ndarray
    unlabelled: float  # of the map


def by_own_evidence(job: Job, images: list[Image], segments: Raster, runner: Runner) -> Labelling:
    is_tabled = job.outputs.wanted("TABLE") or job.outputs.wanted("REPORT")
    surveying, judging, measuring = runner.split(GLANCE, MEDIUM, is_tabled)
    water = judge_water(job, images, surveying)
    levels = [dimmest_town(one) for one in water.crossed] if water.crossed else [None] * len(images)
    channels = [Channel(image.raster, level) for image, level in zip(images, levels)]
    score = built_up_score(channels, _coarseness(job, images), runner)
    whole = job.flag("WHOLE_CLUSTERS")
    cover = name_by_evidence(segments, water.margin, score, judging, whole_clusters=whole)
    if not water.has_levels:
        job.log.warning(
            tr(
                "The image has neither a calibration nor a shore, so water cannot be told from "
                "vegetation, and 'vegetation' may be either. Calibrate it, or take a wider area."
            )
        )
    _tell_of_unnamed(job, cover, whole)
    unknown = np.full(len(cover.clusters), np.nan)
    evidence = Evidence(cover.clusters, cover.pixels, unknown, unknown)
    if is_tabled:
        evidence = _evidence(images[0], masked(segments, cover.classes), measuring)
    unlabelled = _share_of(cover.labels == naming.UNNAMED, cover.pixels) * whole
    return Labelling(cover.classes, evidence, cover.labels, cover.shares, unlabelled)


def by_rank(job: Job, images: list[Image], segments: Raster, runner: Runner) -> Labelling:
    evidence = _evidence(images[0], segments, runner)
    return _of_whole_clusters(images[0], segments, evidence, naming.label_by_rank(evidence))


def by_refitted_ranges(
    job: Job, images: list[Image], segments: Raster, runner: Runner
) -> Labelling:
    ranges, evidence = _ranges(job), _evidence(images[0], segments, runner)
    labels = naming.label_by_ranges(evidence, ranges)
    return _warned_of_gaps(job, _of_whole_clusters(images[0], segments, evidence, labels))


def by_published_ranges(
    job: Job, images: list[Image], segments: Raster, runner: Runner
) -> Labelling:
    classes, evidence, shares = label_groups(segments, images[0].raster, _ranges(job), runner)
    unlabelled = _share_of(shares[naming.UNNAMED], evidence.pixels)
    return _warned_of_gaps(job, Labelling(classes, evidence, shares.argmax(0), shares, unlabelled))


def _coarseness(job: Job, images: list[Image]) -> float:
    """Towns are told by a texture that depends on the size of the pixels."""
    grains = [grain_of(image.raster, job.runner.silent()) for image in images]
    is_large = min(spacing_of(images[0].grid) or (0,)) > _COARSE_METRES
    coarseness = max(float(is_large), *(grain.coarseness for grain in grains))
    if all(grain.is_blurred for grain in grains):
        job.log.warning(
            tr(
                "The image is smoothed or oversampled, so towns have lost their texture and are "
                "missed. Give it unfiltered, at its own pixel size."
            )
        )
    elif coarseness > 0.5:
        job.log.warning(
            tr(
                "At this pixel size, small fields look like buildings, so only the clearest towns "
                "are called urban. For more, give Sentinel-1 at 10 m."
            )
        )
    return coarseness


def _evidence(image: Image, segments: Raster, runner: Runner) -> Evidence:
    decibels = to_decibels(image.raster, runner)
    return naming.gather_evidence(segments, decibels, roughness(decibels, 1), runner)


def _of_whole_clusters(
    image: Image, segments: Raster, evidence: Evidence, labels: np.ndarray
) -> Labelling:
    classes = naming.apply_labels(segments, image.raster, evidence, labels)
    shares = np.eye(naming.URBAN + 1)[:, labels]
    unlabelled = _share_of(shares[naming.UNNAMED], evidence.pixels)
    return Labelling(classes, evidence, labels, shares, unlabelled)


def _share_of(parts: np.ndarray, pixels: np.ndarray) -> float:
    return float(parts @ pixels / pixels.sum())


def _warned_of_gaps(job: Job, labelling: Labelling) -> Labelling:
    if labelling.unlabelled:
        message = tr(
            "{share} of the image fits no range. Edit the ranges, or use the default rule."
        )
        job.log.warning(message.format(share=percent(labelling.unlabelled)))
    return labelling


def _tell_of_unnamed(job: Job, cover: Cover, whole: bool) -> None:
    is_doubtful = cover.doubtful > MOST_DOUBT
    is_mixed = (cover.labels == naming.UNNAMED) & ~is_doubtful
    doubtful = tr("the evidence lies too near the limit between two classes")
    mixed = tr("there is more than one kind of ground")
    for which, why, outcome, is_grave in (
        (is_doubtful, doubtful, tr("Its pixels get the likelier class; do not rely on it."), True),
        (is_mixed, mixed, tr("It is divided by the evidence of its pixels."), whole),
    ):
        if not which.any():
            continue
        share, numbers = _share_of(which, cover.pixels), cover.clusters[which]
        tell = job.log.warning if is_grave and share > _NOTABLE_SHARE else job.log.info
        tell(
            tr("Cluster {numbers} ({share} of the image) cannot be named: {why}. {outcome}").format(
                numbers=", ".join(map(str, numbers[:_MOST_NAMED]))
                + "…" * (len(numbers) > _MOST_NAMED),
                share=percent(share),
                why=why,
                outcome=tr("It is left unlabelled.") if whole else outcome,
            )
        )


def _ranges(job: Job) -> list[Range]:
    given = job.raw("RANGES")
    cells = [
        part.strip()
        for item in (given if isinstance(given, list) else [given])
        for part in str(item).split(",")
    ]
    unusable = tr("Each row of 'Ranges' needs water, vegetation or urban, and then four numbers.")
    ranges = []
    for number, start in enumerate(range(0, len(cells), 5), 1):
        label, *limits = row = cells[start : start + 5]
        empty = [cell in _EMPTY for cell in row]
        if len(row) == 5 and any(empty):
            if not all(empty):
                message = tr("Row {n} of 'Ranges' has an empty cell, and is skipped. Fill it in.")
                job.log.warning(message.format(n=number))
            continue
        try:
            ranges.append(Range(_LABELS.index(label.lower()) + 1, *map(float, limits)))
        except (TypeError, ValueError):
            raise InputError(unusable) from None
    if not ranges:
        raise InputError(unusable)
    return ranges
