"""Chooses interferometric pairs and three-pass triples (Chamundeeswari 2009, §6.3.2)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations

import numpy as np

from .._text import tr
from ..errors import InputError
from .geometry import Sensor

MAX_ACQUISITIONS = 500


@dataclass(frozen=True)
class Acquisition:
    """baseline: perpendicular, in metres, from any one orbit of its stack.
    stack: only acquisitions of one stack (sensor, track and mode) can be paired.
    footprint: west, south, east, north. Without one, `coverage` is its share of the study area.
    """

    name: str
    day: date
    baseline: float
    sensor: Sensor
    stack: str = ""
    doppler: float | None = None
    footprint: tuple[float, ...] | None = None
    coverage: float | None = None


@dataclass(frozen=True)
class Limits:
    baseline: float = 200.0
    days: float = np.inf
    overlap: float = 0.5
    doppler_overlap: float = 0.9
    spatial_correlation: float = 0.5
    topography_days: float = 48.0
    baseline_ratio: float = 1.0


@dataclass(frozen=True)
class Pair:
    """Usable if there are no `objections`. An overlap is None where the table does not say."""

    reference: Acquisition
    secondary: Acquisition
    days: int
    baseline: float
    spatial_correlation: float
    overlap: float | None
    doppler_overlap: float | None
    objections: tuple[str, ...]


@dataclass(frozen=True)
class Triple:
    """The baselines are from the reference, and go into `dinsar` as they are."""

    reference: Acquisition
    topography: Acquisition
    deformation: Acquisition
    topography_baseline: float
    deformation_baseline: float
    objections: tuple[str, ...]


def assess_pairs(
    acquisitions: Sequence[Acquisition], limits: Limits, slope: float = 0.0
) -> list[Pair]:
    """Every pair within a stack, with the earlier acquisition as the reference.

    slope: of the terrain along the range, in degrees; positive if it faces the radar.
    """
    if not 2 <= len(acquisitions) <= MAX_ACQUISITIONS:
        raise InputError(
            tr(
                "The table must list from 2 to {max_acquisitions} acquisitions, not {count}."
            ).format(max_acquisitions=MAX_ACQUISITIONS, count=len(acquisitions))
        )
    ordered = sorted(acquisitions, key=lambda one: (one.stack, one.day))
    return [_assess(a, b, limits, slope) for a, b in combinations(ordered, 2) if a.stack == b.stack]


def assess_triples(pairs: Sequence[Pair], limits: Limits) -> Iterator[Triple]:
    """Each usable short pair, with each usable longer pair that starts at one of its images.

    A deformation image before the reference would turn subsidence into uplift wherever the
    files do not carry their dates.
    """
    partners: dict[Acquisition, list[tuple[Acquisition, int]]] = defaultdict(list)
    for pair in pairs:
        if not pair.objections:
            partners[pair.reference].append((pair.secondary, pair.days))
            partners[pair.secondary].append((pair.reference, pair.days))
    for reference, others in partners.items():
        for topography, short in (other for other in others if other[1] <= limits.topography_days):
            later = (other for other, days in others if days > short and other.day > reference.day)
            for deformation in later:
                topo, defo = (
                    one.baseline - reference.baseline for one in (topography, deformation)
                )
                objections = []
                if topo == 0:
                    objections = ["the topographic pair has no baseline"]
                elif abs(defo / topo) > limits.baseline_ratio:
                    objections = [f"baseline ratio {abs(defo / topo):.2f} amplifies noise"]
                yield Triple(reference, topography, deformation, topo, defo, tuple(objections))


def _assess(first: Acquisition, second: Acquisition, limits: Limits, slope: float) -> Pair:
    days, baseline = (second.day - first.day).days, second.baseline - first.baseline
    correlation = first.sensor.spatial_correlation(baseline, slope)
    overlap, doppler = _overlap(first, second), None
    if first.doppler is not None and second.doppler is not None:
        doppler = max(1 - abs(first.doppler - second.doppler) / first.sensor.azimuth_bandwidth, 0)
    objections = ["same date"] if days == 0 else []
    if abs(baseline) > limits.baseline:
        objections.append(f"baseline {abs(baseline):.0f} m is over {limits.baseline:g} m")
    if days > limits.days:
        objections.append(f"{days} days is over {limits.days:g}")
    for name, share, least in (
        ("spatial correlation", correlation, limits.spatial_correlation),
        ("overlap", overlap, limits.overlap),
        ("Doppler overlap", doppler, limits.doppler_overlap),
    ):
        if share is not None and share < least:
            objections.append(f"{name} {share:.2f} is under {least:g}")
    return Pair(first, second, days, baseline, correlation, overlap, doppler, tuple(objections))


def _overlap(first: Acquisition, second: Acquisition) -> float | None:
    if first.footprint and second.footprint:
        own, other = np.reshape(first.footprint, (2, 2)), np.reshape(second.footprint, (2, 2))
        common = np.minimum(own[1], other[1]) - np.maximum(own[0], other[0])
        return float(np.maximum(common, 0).prod() / (own[1] - own[0]).prod())
    if first.coverage is not None and second.coverage is not None:
        return min(first.coverage, second.coverage)
    return None
