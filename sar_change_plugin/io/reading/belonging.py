"""Checks that an input is the quantity asked for, and that inputs belong together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core._shift import shift_between
from ...core.errors import InputError, NoValidPixels
from ...core.radiometry import Scale, to_intensity
from ...core.rasters import Raster, stacked, windowed
from ...core.sampling import sample_blocks, sample_pixels
from ...core.tiling import Runner
from ..log import Log
from ..needs import Need
from ..products.description import Description, Evidence, Quantity
from .backscatter import is_guessed
from .choosing import ACCEPTED
from .image import Image

_SAME_TRACK_MINUTES = 4  # the next track passes eight minutes later in the day
_SAME_DIRECTION_MINUTES = 180
_MOST_UNCOVERED = 0.05


def check_quantity(layer: Description, name: str, need: Need, log: Log, *, has_scale: bool) -> None:
    """has_scale: the user has said how to read it as backscatter, and so insists."""
    quantity, accepted = layer.quantity, ACCEPTED.get(need)
    if not quantity or not accepted or quantity in accepted:
        return
    is_image = Quantity.BACKSCATTER in accepted
    if is_image and (has_scale or quantity is Quantity.COHERENCE):
        return  # coherence is filtered, averaged and compared like an intensity
    if need is Need.UNWRAPPED_PHASE and (layer.is_complex or quantity is Quantity.WRAPPED_PHASE):
        return  # reading it says what to do
    evidence, source = layer.origins["quantity"]
    problem = f"{name} is {quantity.value} (from {source}), but {need.value} is needed here."
    if evidence < Evidence.PRODUCER:
        log.warning(f"{problem} Check the file and the band.")
    else:
        insisting = " To use it all the same, set 'Scale'." if is_image else ""
        raise InputError(f"{problem} Choose another file, or leave the band empty.{insisting}")


def check_polarisations(first: Image, other: Image, log: Log, *, is_meant: bool) -> None:
    own, others = first.description.polarisation, other.description.polarisation
    if own and others and own != others:
        problem = f"{first.name} is {own} and {other.name} is {others}, which always differ."
        if not is_meant:
            raise InputError(
                f"{problem} Give the same polarisation for both, or set 'Band of the second image' "
                "(AFTER_BAND) if you mean it."
            )
        log.warning(problem)


def check_order(before: Image, after: Image, log: Log) -> None:
    first, second = before.description.date, after.description.date
    if first and second and second < first:
        log.warning(
            f"The dates are in the wrong order: {before.name} ({first}) is later than {after.name} "
            f"({second}), so darker and brighter are swapped. Exchange them."
        )


def check_pair_order(before: Image, across: Image, log: Log) -> None:
    first, second = before.description.pair, across.description.pair
    if first and second and max(second) < max(first):
        log.warning(
            f"The dates are in the wrong order: {before.name} ends on {max(first)}, later than "
            f"{across.name} ({max(second)}). Exchange them."
        )


def orbit_conflict(images: Sequence[Image]) -> str:
    """What shows that they were not all seen from one track, if anything does."""
    for fact in ("direction", "track"):
        known = [(one.name, value) for one in images if (value := getattr(one.description, fact))]
        if others := [item for item in known if item[1] != known[0][1]]:
            form = "{} is {}" if fact == "direction" else "{} is from track {}"
            return f"{form.format(*known[0])} and {form.format(*others[0])}"
    timed = [(one.name, time) for one in images if (time := one.description.time)]
    for name, time in timed[1:]:
        minutes = 60 * (time.hour - timed[0][1].hour) + time.minute - timed[0][1].minute
        if (apart := min(minutes % 1440, -minutes % 1440)) > _SAME_TRACK_MINUTES:
            is_opposite = apart > _SAME_DIRECTION_MINUTES
            meaning = (
                "one is ascending and one descending" if is_opposite else "their tracks differ"
            )
            first = f"{timed[0][0]} was taken at {timed[0][1]:%H:%M}"
            return f"{first} and {name} at {time:%H:%M}, so {meaning}"
    return ""


def check_orbits(images: Sequence[Image], log: Log) -> None:
    if conflict := orbit_conflict(images):
        log.warning(
            f"{conflict}. Slopes and buildings look different from another orbit, and will show as "
            "change. Use images of one track."
        )


def check_one_track(images: Sequence[Image]) -> None:
    """For interferometry."""
    if conflict := orbit_conflict(images):
        raise InputError(f"{conflict}. Phase can only be combined within one track: choose again.")


def check_same_pair(phase: Image, coherence: Image, log: Log) -> None:
    own, other = phase.description.pair, coherence.description.pair
    if own and other and set(own) != set(other):
        log.warning(
            f"{coherence.name} is of {other[0]} to {other[1]}, but {phase.name} is of {own[0]} to "
            f"{own[1]}. Give the same pair's coherence."
        )


def check_coverage(main: Image, other: Image, consequence: str, log: Log, runner: Runner) -> None:
    """Of two images on one grid."""
    gaps = windowed(lambda own, tile: np.isnan(tile) + 0 * own, main.raster, other.raster)
    if (share := sample_pixels(gaps, runner, count=20_000, blocks=64).mean()) > _MOST_UNCOVERED:
        log.warning(
            f"{other.name} has no value on {100 * share:.0f} % of {main.name}, so {consequence}. "
            "Unless that is sea, give one that covers it."
        )


def check_scales(images: Sequence[Image], log: Log) -> None:
    linear = [image for image in images if image.scale in (Scale.INTENSITY, Scale.AMPLITUDE)]
    for image in filter(is_guessed, linear):
        if other := next((one for one in linear if one.scale is not image.scale), None):
            log.warning(
                f"{image.name} looks like {image.scale.value}, but {other.name} is read as "
                f"{other.scale.value}. If they were exported alike, set 'Scale'."
            )
            return


def check_pixels(first: Image, other: Image, log: Log, runner: Runner, *, shift: bool) -> None:
    """Of two images on one grid."""
    rasters = [_intensity(image.raster) for image in (first, other)]
    try:
        blocks = sample_blocks(stacked(*rasters), runner, count=16)
    except NoValidPixels:
        return
    halves = [block.reshape(2, -1) for block in blocks if len(block) % 2 == 0]
    is_all_seen = first.grid.rows * first.grid.columns <= sum(one.shape[1] for one in halves)
    is_one_layer = (first.description.path, first.description.band) == (
        other.description.path,
        other.description.band,
    )
    is_alike = bool(halves) and all(np.array_equal(*one, equal_nan=True) for one in halves)
    if is_alike and first.raster.shape == other.raster.shape and (is_one_layer or is_all_seen):
        log.warning(
            f"{other.name} is the same image as the first, given twice, so nothing differs. "
            "Give another date, or its band as 'Band of the second image' (AFTER_BAND)."
        )
    elif shift and (found := shift_between(rasters[0], rasters[1], runner)):
        rows, columns = (round(part, 1) + 0 for part in found)
        log.warning(
            f"{other.name} is shifted against {first.name} by {columns:.1f} pixels across and "
            f"{rows:.1f} down, so edges will show as change. Coregister them, or process both in "
            "the same way."
        )


def _intensity(raster: Raster) -> Raster:
    return to_intensity(raster, Scale.COMPLEX) if raster.dtype.kind == "c" else raster


def check_black_sides(first: Image, second: Image, log: Log) -> None:
    """In a picture, zeros are dark water, unless they are the edge of the swath."""

    def black_sides(image: Image) -> np.ndarray:
        height, width = image.grid.shape
        places = np.linspace(0, height - 1, 24).astype(int).tolist()
        rows = np.vstack([image.raster[row : row + 1, 0:width] == 0 for row in places])
        sides = rows[0], rows[-1], rows[:, :3].all(axis=1), rows[:, -3:].all(axis=1)
        return np.array([side.mean() for side in sides])

    if first.description.storage.is_picture and second.description.storage.is_picture:
        more = black_sides(second) - black_sides(first)
        if np.abs(more).max() > 0.6:
            name = (second if more.max() > 0.6 else first).name
            log.warning(
                f"{name} is pure black along a side, which is taken for dark ground or water. If "
                "that is the edge of the swath, set 'Zeros' (ZEROS) to nodata."
            )
