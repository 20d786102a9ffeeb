"""Decides what the pixels of a stack share, and says what the user should know of it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core._effort import LIGHT, MEDIUM
from ...core.insar.network import Network
from ...core.motion._graph import Graph
from ...core.motion._plan import Options, Removed, Survey
from ...core.motion._stable import trusted
from ...core.motion._stack import Stack
from ...core.rasters import Lazy
from ...core.tiling import Runner, Window
from ...presentation.report import percent
from .._framework import Job, tr
from ._reference import Reference, reference_at, reference_of
from ._stack import Inputs, named_pairs

_DOUBTFUL_LOOP = 0.01  # share of pixels
_ONE_SEASON_YEARS, _TWO_SEASON_YEARS, _DATES_PER_TERM = 0.9, 2.0, 3
_TOO_STEADY = 5  # standard errors
_LITTLE_GROUND = 0.25
_MUCH_RISING, _SOME_RISING, _RISING_RADIANS = 0.25, 0.03, 1.0

CORRECTIONS = {
    "delays": tr("GACOS delays"),
    "ramp": tr("Ramp"),
    "height": tr("Delay that follows height"),
    "season": tr("Season"),
}


class Inversion(NamedTuple):
    """network: without the dropped pairs. misses: of each of its loops, before any repair."""

    stack: Stack
    survey: Survey
    network: Network
    reference: Reference
    removed: dict[str, Removed]
    misses: np.ndarray


def prepare(job: Job, inputs: Inputs, gain: float, runner: Runner) -> Inversion:
    """gain: millimetres for each radian."""
    storing, surveying = runner.split(MEDIUM, LIGHT)
    given = inputs.network
    stack = Stack.of(inputs.sources, Graph(given.links, len(given.dates)).edges, storing)
    options = Options(
        job.integer("RAMP"),
        True if job.given("DEM") else None,
        _harmonics(job, given),
        job.flag("REPAIR"),
        job.choice("FIT_ON", (False, True)),
    )
    survey = Survey(stack, given.links, given.years, options, surveying)
    network = Network([given.pairs[band] for band in survey.plan.kept])
    reference = _reference(job, inputs, stack, survey)
    survey.refer_to(reference.pixel)
    misses = network.miss_shares(survey.plan.corrected(survey.pixels))
    inversion = Inversion(stack, survey, network, reference, survey.removed(), misses)
    _tell_of_pairs(job, given, inversion)
    _tell_of_corrections(job, inversion)
    _tell_of_unasked_height(job, inversion, gain)
    _check_reference(job, survey)
    return inversion


def _harmonics(job: Job, network: Network) -> int:
    if not job.flag("SEASONAL"):
        return 0
    years, dates = network.years[-1], len(network.dates)
    if years < _ONE_SEASON_YEARS or dates < 2 * _DATES_PER_TERM:
        job.log.warning(
            tr(
                "A season cannot be told from the rate in {dates} dates over {days:.0f} days, so "
                "none is fitted. That needs about a year."
            ).format(dates=dates, days=365.25 * years)
        )
        return 0
    return 2 if years >= _TWO_SEASON_YEARS and dates >= 6 * _DATES_PER_TERM else 1


def _reference(job: Job, inputs: Inputs, stack: Stack, survey: Survey) -> Reference:
    grid = inputs.frame.grid
    if not job.given("REFERENCE_POINT"):
        return reference_at(job, survey.best_reference(), grid)

    def solvable(window: Window) -> np.ndarray:
        found = np.empty(window.shape, np.float32)
        for part in window.tiles(stack.phases.side):
            gaps = np.isnan(stack.within(part).phases[survey.plan.kept]).mean(axis=0)
            found[part.within(window).key] = np.where(gaps > 0.5, np.nan, 0).reshape(part.shape)
        return found

    return reference_of(job, Lazy(solvable, grid.shape), None, grid)


def _tell_of_pairs(job: Job, given: Network, inversion: Inversion) -> None:
    survey, network, misses = inversion.survey, inversion.network, inversion.misses
    if dropped := [given.pairs[band] for band in sorted(survey.dropped)]:
        message = tr("These pairs contradict the others, and are dropped: {pairs}.")
        job.log.warning(message.format(pairs=named_pairs(dropped, 20)))
    if len(network.groups) > 1:
        job.log.warning(
            tr(
                "The network has gaps: no pair connects these groups of dates: {groups}. Across "
                "the gaps, motion is assumed to be steady."
            ).format(groups="; ".join(f"{group[0]} … {group[-1]}" for group in network.groups))
        )
    if len(network.pairs) > 1 and len(network.pairs) + len(network.groups) == len(network.dates):
        (job.log.warning if job.outputs.wanted("QUALITY") else job.log.info)(
            tr(
                "No pairs form a loop, so unwrapping errors cannot be found, and QUALITY is 1 "
                "whatever the data. Pair each date with the next three."
            )
        )
    if doubtful := int((misses > _DOUBTFUL_LOOP).sum()):
        found = survey.solution
        share = found.cycles[:, found.is_solved].any(axis=0).mean()
        message = tr(
            "{n} of {loops} loops fail to close on more than 1 % of the pixels: some pairs have "
            "unwrapping errors, or had ramps removed on their own."
        ).format(n=doubtful, loops=len(misses))
        if share:
            repaired = tr("Whole cycles are repaired on {share} of the ground.")
            job.log.info(f"{message} {repaired.format(share=percent(share))}")
        else:
            job.log.warning(f"{message} {tr('They are not repaired.')}")


def _tell_of_corrections(job: Job, inversion: Inversion) -> None:
    survey = inversion.survey
    if survey.pixels.heights is not None and "height" not in inversion.removed:
        job.log.info(tr("The weather does not follow the heights, so nothing is removed for them."))
    for name, removed in inversion.removed.items():
        facts = {"name": CORRECTIONS[name], "ratio": removed.scatter_ratio}
        job.log.info(tr("{name}: removed, leaving {ratio:.0%} of the scatter.").format(**facts))
        if name == "delays" and removed.scatter_ratio > 1.05:
            job.log.warning(
                tr(
                    "The delays make the series noisier. Check their dates and time of day, or "
                    "run without them."
                )
            )
        elif name != "delays" and removed.steadiness > _TOO_STEADY:
            job.log.warning(
                tr(
                    "{name}: what was removed grows steadily with time, as motion does and weather "
                    "does not. Compare with a run without it."
                ).format(**facts)
            )
    if survey.ground is not None:
        share = survey.ground.sum() / trusted(survey.solution).sum()
        if share < _LITTLE_GROUND:
            job.log.warning(
                tr(
                    "Only {share} of the ground stands still, so the corrections may have taken "
                    "motion with them. Take a wider area."
                ).format(share=percent(share))
            )


def _tell_of_unasked_height(job: Job, inversion: Inversion, gain: float) -> None:
    if job.given("DEM") or "height" not in inversion.removed:
        return
    labels = {"on": job.label("DEM"), "off": job.label("HEIGHT_DELAY")}
    most = float(np.nanmax(np.abs(gain * inversion.removed["height"].rate)))
    if inversion.survey.moves_with_height:
        job.log.warning(
            tr(
                "Part of what follows height grows steadily, and is kept as motion. If you know it "
                "to be weather, give {on}."
            ).format(**labels)
        )
    else:
        job.log.info(
            tr(
                "Up to {most:.0f} mm/year that follow height are taken for weather. If a hill or a "
                "valley may move as a whole, turn off {off}."
            ).format(most=most, **labels)
        )


def _check_reference(job: Job, survey: Survey) -> None:
    found = survey.solution
    errors = np.nan_to_num(np.sqrt(found.variance(survey.plan.walk_share)))
    clear = np.where(np.abs(found.rate) > np.maximum(3 * errors, _RISING_RADIANS), found.rate, 0)
    is_rising, is_sinking = clear[trusted(found)] < 0, clear[trusted(found)] > 0
    if is_rising.mean() > np.clip(is_sinking.mean(), _SOME_RISING, _MUCH_RISING):
        job.log.warning(
            tr(
                "{share} of the ground rises against the reference, which may itself be sinking. "
                "Give {label} on ground that you know to be stable."
            ).format(share=percent(is_rising.mean()), label=job.label("REFERENCE_POINT"))
        )
