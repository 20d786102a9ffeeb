"""Reference points as a sample: each counts once, even where several share a pixel."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core._area_estimates import Survey, areas_of
from ...core._effort import LIGHT, MEDIUM
from ...core._picking import values_at
from ...core.accuracy import MAX_CLASSES
from ...core.classify.codes import LARGEST_CODE, codes_in
from ...core.errors import InputError
from ...core.rasters import read, windowed
from ...core.tiling import Runner, whole
from ...io.areas import pixel_areas
from ...io.reading.image import Image
from ...io.reading.labels import Labels
from .._framework import Job, tr

_MOST_SHARING = 0.2


class Strata(NamedTuple):
    """The map's own classes. areas: in square metres, or else in pixels."""

    codes: np.ndarray
    names: Mapping[int, str]
    areas: np.ndarray
    in_metres: bool


class Sample(NamedTuple):
    """of_points: the index of each point's stratum, if it lies on a class."""

    strata: Strata
    of_points: np.ndarray


def strata_of(job: Job, mapped: Image, runner: Runner) -> Strata:
    finding, measuring = runner.evenly(2)
    raster = mapped.raster
    if job.flag("AS_CHANGE"):  # dates as codes are too large to tell apart
        raster = windowed(lambda tile: np.minimum(tile, LARGEST_CODE), raster)
    codes = np.array(sorted(codes_in(raster, finding)), int)
    if len(codes) > MAX_CLASSES:
        message = tr(
            "The map has more than {n} different values, so it is not a class map. Threshold or "
            "classify it first."
        )
        raise InputError(message.format(n=MAX_CLASSES))
    sizes = pixel_areas(mapped.grid)
    areas = areas_of(raster, codes, sizes, measuring)
    return Strata(codes, mapped.class_names, areas, sizes is not None)


def in_a_row(
    job: Job, mapped: Image, truth: Labels, places: np.ndarray, runner: Runner
) -> tuple[Image, Image, Sample]:
    """Map and truth as one row, with a pixel for each point, to be compared like any rasters.

    A pixel without a truth follows for each stratum, so that strata are renumbered with the map.
    """
    measuring, reading = runner.split(MEDIUM, LIGHT)
    strata = strata_of(job, mapped, measuring)
    found = np.minimum(values_at(mapped.raster, places, reading), LARGEST_CODE)
    if off := int(np.isnan(found).sum()):
        job.log.info(tr("Points on the map's nodata are left out ({n:,}).").format(n=off))
    if shared := len(places) - len(np.unique(places, axis=0)):
        message = tr(
            "Points that share a pixel count each ({n:,} more). If they are copies, remove them: "
            "they make the intervals too narrow."
        )
        tell = job.log.warning if shared > _MOST_SHARING * len(places) else job.log.info
        tell(message.format(n=shared))
    rows = np.r_[found, strata.codes], np.r_[_row(truth.image), strata.codes * np.nan]
    own, other = (
        replace(image, raster=row[None].astype(np.float32))
        for image, row in zip((mapped, truth.image), rows)
    )
    return own, other, Sample(strata, np.searchsorted(strata.codes, found))


def survey_of(
    sample: Sample, mapped: Image, truth: Image, own: Mapping[int, int], other: Mapping[int, int]
) -> tuple[Survey, Strata]:
    """From the rows of `in_a_row`, and the new codes of each. With the strata that are left."""
    count = len(sample.of_points)
    found, true = _row(mapped), _row(truth)[:count]
    kept, valid = np.isfinite(found[count:]), np.isfinite(found[:count] + true)
    strata = sample.strata._replace(
        codes=sample.strata.codes[kept], areas=sample.strata.areas[kept]
    )
    survey = Survey(
        strata.areas,
        np.array([own[int(code)] for code in found[count:][kept]]),
        (np.cumsum(kept) - 1)[sample.of_points[valid]],
        np.array([other[int(code)] for code in true[valid]]),
    )
    return survey, strata


def _row(image: Image) -> np.ndarray:
    return read(image.raster, whole(image.raster.shape))[0]
