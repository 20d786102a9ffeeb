"""Turns the comparisons of 'Change index' and 'Texture change' into maps and figures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ...core._effort import HEAVY, LIGHT, MEDIUM
from ...core.change import thresholds
from ...core.change._comparison import Comparison
from ...core.change._significance import Marked
from ...core.change.compare import compare_maps
from ...core.errors import InputError
from ...core.rasters import Raster, windowed
from ...core.statistics import moments
from ...core.tiling import Runner
from .._framework import Job, tr

_PAPER_WINDOWS = 3, 5, 7


def decided(
    job: Job, comparisons: Sequence[Comparison], names: Sequence[str], runner: Runner
) -> list[Marked]:
    """A map for each polarisation by the user's rule, with thresholds in the index's own unit."""
    found = [_marked(job, one, part) for one, part in zip(comparisons, runner.evenly(len(names)))]
    for name, one in zip(names, found):
        job.log.info(tr("{name}: threshold {value:.4g}.").format(name=name, value=one.threshold))
    return found


def mean_ssim(
    job: Job, comparisons: Sequence[Comparison], names: Sequence[str], runner: Runner
) -> dict[str, float]:
    """Logs that of each polarisation, and gives the first as a result."""
    parts = runner.evenly(len(names))
    means = [_mean(one.values, part) for one, part in zip(comparisons, parts)]
    for name, mean in zip(names, means):
        job.log.info(tr("{name}: mean SSIM {value:.4f}.").format(name=name, value=mean))
    return {"MEAN_SSIM": means[0]}


def tabulate_windows(
    job: Job,
    compare: Callable[[int], Sequence[Comparison]],
    chosen: int,
    maps: Sequence[Marked],
    names: Sequence[str],
    runner: Runner,
) -> None:
    """The maps that the paper's windows give, against `maps`, which the `chosen` one gave."""
    windows = sorted({*_PAPER_WINDOWS, chosen})
    parts = iter(runner.evenly(len(windows) * len(names)))
    rows = []
    for window in windows:
        for name, comparison, own in zip(names, compare(window), maps):
            marking, averaging, counting, comparing = next(parts).split(HEAVY, MEDIUM, LIGHT, LIGHT)
            changed, cut = own if window == chosen else _marked(job, comparison, marking)
            means = _mean(comparison.values, averaging), _mean(changed, counting)
            rows.append(
                (name, window, cut, *means, *compare_maps(changed, own.changed, 5, comparing))
            )
    header = ["image", "window_pixels", "threshold", "mean_index", "changed_fraction"]
    job.outputs.table("WINDOWS", [*header, "rmse", "cc", "aep"], rows)


def _marked(job: Job, comparison: Comparison, runner: Runner) -> Marked:
    index = comparison.index
    strength = windowed(index.strength, comparison.values)
    rule = job.choice("THRESHOLD_METHOD", ("automatic", "deviations", "value", "otsu"))
    changed = None
    if rule == "deviations":
        cut = thresholds.deviation_threshold(strength, runner, job.number("DEVIATIONS"))
    elif rule == "otsu":
        cut = thresholds.automatic_threshold(strength, index, runner)
    elif job.given("THRESHOLD"):
        cut = float(index.strength(np.float64(job.number("THRESHOLD"))))
    elif rule == "automatic":
        changed, cut = comparison.automatic(runner)
    else:
        raise InputError(tr("Give a 'Threshold value', or choose the automatic threshold."))
    changed = thresholds.exceeding(strength, cut) if changed is None else changed
    return Marked(changed, float(index.strength(np.float64(cut))))


def _mean(raster: Raster, runner: Runner) -> float:
    return float(moments(raster, runner).mean[0])
