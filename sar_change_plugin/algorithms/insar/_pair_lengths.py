"""Reads the pairs of `coherencedamage`, and decides how much of their difference is mere time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.insar._expectation import UNSTATED_POWERS, allowed_powers, fitted_powers
from ...core.rasters import stacked
from ...io.products import names
from ...io.reading.belonging import check_orbits, check_pair_order, check_pixels
from ...io.reading.image import Image
from .._framework import Job, Need, tr

_TIMES_AS_LONG = 2.5


def read_coherences(job: Job) -> tuple[Image, Image, np.ndarray]:
    """The pairs before and those across the event, and the power of each band."""
    reader = job.inputs.reader
    first, across = job.inputs.aligned(
        *(job.inputs.one(name, Need.COHERENCES) for name in ("BEFORE", "AFTER"))
    )
    own = {(one.description.path, one.description.band) for one in (first, across)}
    found = (reader.one(given, Need.COHERENCES) for given in job.inputs.givens("EARLIER"))
    stacks = [first] + [
        job.inputs.on_grid_of(first, one)
        for one in found
        if (one.description.path, one.description.band) not in own
        and _can_be_compared(job, one, first, across)
    ]
    check_orbits([*stacks, across], job.log)
    for one in stacks:
        check_pair_order(one, across, job.log)
    check_pixels(first, across, job.log, job.runner.silent(), shift=False)
    before = replace(
        first,
        raster=stacked(*(one.raster for one in stacks)),
        band_names=tuple(name for one in stacks for name in one.band_names),
    )
    days = [day for one in stacks for day in _days(job, one, "BEFORE_DAYS", one is first)]
    days += _days(job, across, "AFTER_DAYS", True)
    return before, across, _powers(job, before, across, days)


def _can_be_compared(job: Job, earlier: Image, first: Image, across: Image) -> bool:
    own, usual, event = (sorted(one.description.pair or ()) for one in (earlier, first, across))
    if own and event and own[1] > event[0]:
        message = tr("{name} does not end before the pair across the event, and is left out.")
    elif (
        own
        and usual
        and event
        and own[1] - own[0] > _TIMES_AS_LONG * max(usual[1] - usual[0], event[1] - event[0])
    ):
        message = tr(
            "{name} is far longer than the other pairs, would hide damage, and is left out."
        )
    else:
        return True
    job.log.warning(message.format(name=earlier.name))
    return False


def _days(job: Job, stack: Image, name: str, is_meant: bool) -> list[float | None]:
    """Of each band. is_meant: the parameter then beats the stack's own dates."""
    given, pairs = job.optional_number(name), [names.dates_in(one) for one in stack.band_names]
    if len(pairs) == 1:
        pairs = [list(stack.description.pair or pairs[0])]
    own = [abs((pair[1] - pair[0]).days) if len(pair) > 1 else None for pair in pairs]
    return [(given or days) if is_meant else (days or given) for days in own]


def _powers(job: Job, before: Image, across: Image, days: list[float | None]) -> np.ndarray:
    count = before.raster.shape[0]
    if len(set(days)) == 1 and days[0]:
        return np.ones(len(days))
    fitted = fitted_powers(stacked(before.raster, across.raster), job.runner.silent())
    powers = allowed_powers(fitted, days, count)
    labels = {"first": job.label("BEFORE_DAYS"), "second": job.label("AFTER_DAYS")}
    is_known = days[0] and all(days[count:])
    if not is_known and job.given("BEFORE_DAYS") != job.given("AFTER_DAYS"):
        job.log.warning(
            tr(
                "The length of one pair says nothing without the other's: give {first} and "
                "{second}."
            ).format(**labels)
        )
    if is_known:
        job.log.info(
            tr(
                "The pairs span {0:g} and {1:g} days. Spared ground keeps its coherence to the "
                "power of {2:.2f}, which is allowed for."
            ).format(days[0], days[count], powers[count])
        )
    elif (powers != 1).any():
        job.log.warning(
            tr(
                "Most ground lost some coherence, which is put down to a longer pair and allowed "
                "for. If most of it is damaged, that hides damage: give {first} and {second}."
            ).format(**labels)
        )
    elif fitted[count:].max() >= UNSTATED_POWERS[1]:
        job.log.warning(
            tr(
                "Nearly all ground lost coherence. If the pair across the event is the longer, "
                "give {first} and {second}; if it rained or snowed, take another pair."
            ).format(**labels)
        )
    return powers
