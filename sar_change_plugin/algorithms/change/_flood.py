"""Gathers what is known of a flood: from the two dates, the earlier ones and the user's layers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core._effort import HEAVY, LIGHT
from ...core.change._baseline import Baseline, baseline_of
from ...core.change._false_alarms import threshold_for
from ...core.flood._evidence import Evidence, by_known_levels, by_the_scene, with_usual_black
from ...core.flood._mapping import Knowledge
from ...core.rasters import Raster, windowed
from ...core.sampling import sample_pixels
from ...core.tiling import Runner
from ...io.reading.backscatter import STRETCHED
from ...io.reading.image import Image
from .._framework import Job, Need, tr
from ..classify import _water
from ._results import false_alarm_rate

_UNUSUAL_SCATTERS = 2.0  # it must be as dark as water too, so it need not be very rare
_NOTABLE_DB = 3.0


def gather(
    job: Job, before: list[Image], after: list[Image], runner: Runner
) -> tuple[Evidence, Knowledge]:
    *remembering, surveying = runner.split(*[HEAVY * job.given("EARLIER")] * len(before), LIGHT)
    rate, window = false_alarm_rate(job), _water.window_for(job, after[0])
    # The dry date shows best what the images are: a flood can cover all of the other.
    levels = _water.known_levels(job, before, window)
    if levels and not job.integer("LEVELS") and not _water.is_calibrated(job, after[0]):
        levels = None
    baselines = [
        baseline_of([*(one.raster for one in dates), last.raster], part)
        for dates, last, part in zip(job.inputs.earlier(before, after), before, remembering)
    ]
    old = [one.usual for one in baselines] or [one.raster for one in before]
    new, shaded = [one.raster for one in after], None
    if levels:
        bands = [band._replace(intensity=new[n]) for n, band in zip(levels.order, levels.bands)]
        evidence = by_known_levels([old[n] for n in levels.order], bands, window)
        if len(set(levels.crossed)) == 2 and not job.given("DEM"):
            shaded = _water.likely_shadows(job, levels.bands, surveying)
    else:
        if any(one.description.origins.get("scale") == STRETCHED for one in (*before, *after)):
            pairs = (with_usual_black(*pair, job.runner.silent()) for pair in zip(old, new))
            evidence = _relative(job, list(pairs), window)
        else:
            evidence = _relative(job, list(zip(old, new)), window)
    known = Knowledge(
        _permanent(job, before[0]),
        _water.unfit_terrain(job, before[0]) if job.given("DEM") else None,
        shaded,
        _usual(job, baselines, new, rate, bool(levels)) if baselines else None,
    )
    job.inputs.check_covers(before[0], after[0], tr("the map is unknown there"))
    return evidence, known


def _relative(job: Job, pairs: list[tuple[Raster, Raster]], window: int) -> Evidence:
    before, after = zip(*pairs)
    found = by_the_scene(before, after, window, job.runner.silent())
    job.log.info(tr("Without a calibration, water is what is far darker than the land was."))
    if found.offset_db < -_NOTABLE_DB:
        job.log.warning(
            tr(
                "All of the later image is {size:.1f} dB darker, which is taken for another gain. "
                "If nearly all of it is flooded, the map is wrong: take a wider area, or "
                "calibrated images."
            ).format(size=-found.offset_db)
        )
    elif not found.has_water:
        job.log.warning(
            tr(
                "Nothing is dark enough to be water. If you see some, these may be pictures of "
                "decibels with little contrast: give {label}."
            ).format(label=job.label("DB_PER_UNIT"))
        )
    return found.evidence


def _usual(
    job: Job, baselines: list[Baseline], after: list[Raster], rate: float | None, has_one_gain: bool
) -> Raster:
    runner, limit = job.runner.silent(), _UNUSUAL_SCATTERS
    if rate:
        limit = threshold_for(rate, baselines, job.integer("MIN_SIZE"), runner, darker_only=True)
    surprises = [
        one.surprise(new, one.scales[-1] if has_one_gain else one.scale_of(new, runner))
        for one, new in zip(baselines, after)
    ]
    return windowed(lambda *tiles: np.minimum.reduce(tiles) > -limit, *surprises)


def _as_mask(job: Job, water: Image) -> Image:
    values = sample_pixels(water.raster, job.runner.silent(), blocks=64)
    kinds = np.unique(values[values > 0])
    if len(kinds) > 1 and kinds[-1] <= 100 and kinds[0] < 10 < kinds[-1]:
        message = tr("{name} is read as the percentage of the time under water: over 50 counts.")
        job.log.warning(message.format(name=water.name))
        return replace(water, raster=windowed(lambda tile: tile > 50, water.raster))
    if len(kinds) > 1:
        message = tr("{name} has several values over 0, and all count as water. Give a mask of it.")
        job.log.warning(message.format(name=water.name))
    return water


def _permanent(job: Job, frame: Image) -> Raster | None:
    layers = []
    if job.given("PERMANENT_WATER"):
        own = job.inputs.one("PERMANENT_WATER", Need.CLASSES)
        layers.append(job.inputs.on_grid_of(frame, _as_mask(job, own), is_usual=True).raster)
    if job.given("PERMANENT_POLYGONS"):
        layers.append(job.features.mask("PERMANENT_POLYGONS", frame.grid))
    return windowed(lambda *tiles: np.fmax.reduce(tiles), *layers) if layers else None
