"""Checks that an input is the quantity asked for, and that inputs belong together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core._shift import shift_between
from ...core._text import tr
from ...core.errors import InputError, NoValidPixels
from ...core.radiometry import Scale, to_intensity
from ...core.rasters import Raster, stacked, windowed
from ...core.sampling import sample_blocks, sample_pixels
from ...core.tiling import Runner
from ..log import Log
from ..needs import Need
from ..products.description import Description, Evidence, Quantity
from ..products.producers.own import BACKSCATTER_KEY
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
    problem = tr(
        "{name} is {quantity_value} (from {source}), but {need_value} is needed here."
    ).format(name=name, quantity_value=quantity.value, source=source, need_value=need.value)
    if evidence < Evidence.PRODUCER:
        log.warning(tr("{problem} Check the file and the band.").format(problem=problem))
    else:
        insisting = tr(" To use it all the same, set 'Scale'.") if is_image else ""
        raise InputError(
            tr("{problem} Choose another file, or leave the band empty.{insisting}").format(
                problem=problem, insisting=insisting
            )
        )


def check_polarisations(first: Image, other: Image, log: Log, *, is_meant: bool) -> None:
    own, others = first.description.polarisation, other.description.polarisation
    if own and others and own != others:
        problem = tr(
            "{first_name} is {own} and {other_name} is {others}, which always differ."
        ).format(first_name=first.name, own=own, other_name=other.name, others=others)
        if not is_meant:
            raise InputError(
                tr(
                    "{problem} Give the same polarisation for both, or set 'Band of the second "
                    "image' (AFTER_BAND) if you mean it."
                ).format(problem=problem)
            )
        log.warning(problem)


def check_order(before: Image, after: Image, log: Log) -> None:
    first, second = before.description.date, after.description.date
    if first and second and second < first:
        log.warning(
            tr(
                "The dates are in the wrong order: {before_name} ({first}) is later than "
                "{after_name} ({second}), so darker and brighter are swapped. Exchange them."
            ).format(before_name=before.name, first=first, after_name=after.name, second=second)
        )


def check_pair_order(before: Image, across: Image, log: Log) -> None:
    first, second = before.description.pair, across.description.pair
    if first and second and max(second) < max(first):
        log.warning(
            tr(
                "The dates are in the wrong order: {before_name} ends on {first}, later than "
                "{across_name} ({second}). Exchange them."
            ).format(
                before_name=before.name,
                first=max(first),
                across_name=across.name,
                second=max(second),
            )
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
            tr(
                "{conflict}. Slopes and buildings look different from another orbit, and will show "
                "as change. Use images of one track."
            ).format(conflict=conflict)
        )


def check_one_track(images: Sequence[Image]) -> None:
    """For interferometry."""
    if conflict := orbit_conflict(images):
        raise InputError(
            tr("{conflict}. Phase can only be combined within one track: choose again.").format(
                conflict=conflict
            )
        )


def check_same_pair(phase: Image, coherence: Image, log: Log) -> None:
    own, other = phase.description.pair, coherence.description.pair
    if own and other and set(own) != set(other):
        log.warning(
            tr(
                "{coherence_name} is of {start} to {end}, but {phase_name} is of {own_start} to "
                "{own_end}. Give the same pair's coherence."
            ).format(
                coherence_name=coherence.name,
                start=other[0],
                end=other[1],
                phase_name=phase.name,
                own_start=own[0],
                own_end=own[1],
            )
        )


def check_coverage(main: Image, other: Image, consequence: str, log: Log, runner: Runner) -> None:
    """Of two images on one grid."""
    gaps = windowed(lambda own, tile: np.isnan(tile) + 0 * own, main.raster, other.raster)
    if (share := sample_pixels(gaps, runner, count=20_000, blocks=64).mean()) > _MOST_UNCOVERED:
        log.warning(
            tr(
                "{other_name} has no value on {share:.0f} % of {main_name}, so {consequence}. "
                "Unless that is sea, give one that covers it."
            ).format(
                other_name=other.name,
                share=100 * share,
                main_name=main.name,
                consequence=consequence,
            )
        )


def check_scales(images: Sequence[Image], log: Log) -> None:
    kinds = {
        kind: one.name for one in images if (kind := one.description.metadata.get(BACKSCATTER_KEY))
    }
    if len(kinds) > 1:
        (kind, name), (other_kind, other_name), *_ = kinds.items()
        log.warning(
            tr(
                "{name} is {kind}, but {other} is {other_kind}, so slopes will show as change. "
                "Prepare all dates alike, with the same DEM."
            ).format(name=name, kind=kind, other=other_name, other_kind=other_kind)
        )
    linear = [image for image in images if image.scale in (Scale.INTENSITY, Scale.AMPLITUDE)]
    for image in filter(is_guessed, linear):
        if other := next((one for one in linear if one.scale is not image.scale), None):
            log.warning(
                tr(
                    "{image_name} looks like {scale}, but {other_name} is read as "
                    "{other_scale}. If they were exported alike, set 'Scale'."
                ).format(
                    image_name=image.name,
                    scale=image.scale.value,
                    other_name=other.name,
                    other_scale=other.scale.value,
                )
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
            tr(
                "{other_name} is the same image as the first, given twice, so nothing differs. "
                "Give another date, or its band as 'Band of the second image' (AFTER_BAND)."
            ).format(other_name=other.name)
        )
    elif shift and (found := shift_between(rasters[0], rasters[1], runner)):
        rows, columns = (round(part, 1) + 0 for part in found)
        log.warning(
            tr(
                "{other_name} is shifted against {first_name} by {columns:.1f} pixels across and "
                "{rows:.1f} down, so edges will show as change. Coregister them, or process both "
                "in the same way."
            ).format(other_name=other.name, first_name=first.name, columns=columns, rows=rows)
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
                tr(
                    "{name} is pure black along a side, which is taken for dark ground or water. "
                    "If that is the edge of the swath, set 'Zeros' (ZEROS) to nodata."
                ).format(name=name)
            )
