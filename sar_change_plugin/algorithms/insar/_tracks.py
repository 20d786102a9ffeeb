"""Reads the two tracks of `decompose`, and checks that they belong together."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.motion._decomposition import Sight, commonest_ground, separation
from ...core.rasters import Raster, masked, windowed
from ...core.sampling import sample_pixels
from ...io.crs import reproject
from ...io.products import names
from ...io.products.producers.own import END_KEY, OUTPUT_KEY, START_KEY
from ...io.reading.image import Image
from .._framework import Job, Need, tr
from ._angles import Angles, angles_of
from ._reference import Reference, reference_at, reference_of

TRACKS = "ASCENDING", "DESCENDING"

_USUAL_HEADINGS, _USUAL_INCIDENCE = (-12.0, -168.0), 39.0
_MILLIMETRES = {"mm": 1, "cm": 10, "m": 1000}
_LEAST_SEPARATION = 0.35
_LEAST_SHARED_TIME = 0.7
_TIMES_AS_LARGE = 80
_SAME_PLACE = 1.5  # pixels


class Track(NamedTuple):
    image: Image
    angles: Angles
    heading: float

    @property
    def sight(self) -> Sight:
        return Sight(self.angles.raster, self.heading)


def read_tracks(job: Job) -> tuple[list[Track], str]:
    """On the ascending one's grid, where both have data, and in one unit."""
    own = [job.inputs.one(name, Need.MOTION) for name in TRACKS]
    for image in own:
        _check_is_motion(job, image)
    own, unit = _in_one_unit(job, own)
    _check_sizes(job, own)
    _check_periods(job, own)
    first = job.inputs.aligned(*own, is_usual=True)[0]
    second = replace(own[1], raster=job.inputs.smoothly_on(first, own[1]), grid=first.grid)
    tracks = []
    for name, image, usual in zip(TRACKS, (first, second), _USUAL_HEADINGS):
        parameters = f"{name}_INCIDENCE", f"{name}_ANGLES"
        angles = angles_of(job, image, _USUAL_INCIDENCE, names=parameters)
        angles.tell(job, parameters[0], image.name)
        tracks.append(Track(image, angles, _heading(job, name, image, usual)))
    _check_sights(job, tracks)
    return tracks, unit


def common_reference(job: Job, tracks: list[Track]) -> tuple[Reference | None, list[Raster]]:
    """And each track's motion relative to it. None if they share one whose place is not known."""
    first, second = (track.image.raster for track in tracks)
    grid, runner = tracks[0].image.grid, job.runner.silent()
    if job.given("REFERENCE_POINT"):
        reference = reference_of(job, masked(first, second), None, grid)
    else:
        stored = [_stored_pixel(track.image, tracks[0].image) for track in tracks]
        if stored[0] and stored[1] and np.hypot(*np.subtract(*stored)) < _SAME_PLACE:
            return reference_at(job, stored[0], grid), [first, second]
        commonest = commonest_ground(first, second, runner)
        if commonest.is_zero and not any(stored):
            job.log.info(tr("Most ground is at zero in both tracks, so their reference is kept."))
            return None, [first, second]
        reference = reference_at(job, commonest.pixel, grid)
    return reference, [_relative(job, raster, reference) for raster in (first, second)]


def _relative(job: Job, raster: Raster, reference: Reference) -> Raster:
    from ...core.insar.reference import value_at

    zero = np.float32(value_at(raster, reference.pixel, job.runner.silent()))
    return windowed(lambda tile: tile - zero, raster)


def _stored_pixel(image: Image, frame: Image) -> tuple[int, int] | None:
    layer = image.description
    with suppress(KeyError, ValueError, OverflowError):
        x, y = (np.array([float(layer.metadata[f"REFERENCE_{axis}"])]) for axis in "XY")
        x, y = reproject(x, y, layer.grid.crs, frame.grid.crs)
        return frame.grid.pixel_at(x[0], y[0])
    return None


def _heading(job: Job, name: str, image: Image, usual: float) -> float:
    if job.given(f"{name}_HEADING"):
        return job.number(f"{name}_HEADING")
    layer = image.description
    if layer.heading is not None:
        return layer.heading
    usual = dict(zip(("ascending", "descending"), _USUAL_HEADINGS)).get(
        layer.direction or "", usual
    )
    job.log.info(
        tr(
            "{label} is not given. Using {heading:g}°, as for Sentinel-1 away from the poles."
        ).format(label=job.label(f"{name}_HEADING"), heading=usual)
    )
    return usual


def _check_is_motion(job: Job, image: Image) -> None:
    layer = image.description
    output = layer.metadata.get(OUTPUT_KEY, "")
    is_series = layer.storage.band_count > 1 and len(names.dates_in(layer.name)) == 1
    if is_series or "UNCERTAINTY" in output or output in ("AMPLITUDE", "SERIES"):
        raise InputError(
            tr(
                "{name} is a time series or another by-product. Give each track's line-of-sight "
                "velocity, or one displacement."
            ).format(name=image.name)
        )
    if layer.storage.band_count > 1 and not layer.name:
        job.log.warning(tr("Band 1 of {name} is used.").format(name=image.name))


def _check_sizes(job: Job, images: list[Image]) -> None:
    """Two tracks see much the same motion, so a great difference is one of units."""
    samples = (sample_pixels(one.raster, job.runner.silent(), blocks=64) for one in images)
    small, large = sorted(float(np.ptp(np.percentile(one, (0.1, 99.9)))) for one in samples)
    if large > _TIMES_AS_LARGE * small > 0 and not all(map(_unit_of, images)):
        raise InputError(
            tr(
                "One track varies {times:,.0f} times as much as the other, so they seem to differ "
                "in unit. Convert one, or set each band's unit to m/year or mm/year."
            ).format(times=large / small)
        )


def _check_sights(job: Job, tracks: list[Track]) -> None:
    first, second = tracks
    headings = first.heading, second.heading
    if separation((first.angles.typical, second.angles.typical), headings) < _LEAST_SEPARATION:
        raise InputError(
            tr(
                "With headings of {0:g}° and {1:g}°, both tracks look the same way, and cannot "
                "tell up from east. Give an ascending track (about −12°) and a descending one "
                "(about −168°)."
            ).format(*headings)
        )
    for track, role in zip(tracks, ("ascending", "descending")):
        northwards = np.cos(np.radians(track.heading))
        flown = "ascending" if northwards > 0 else "descending"
        if abs(northwards) < 0.5 or flown != (track.image.description.direction or role):
            job.log.warning(
                tr(
                    "A heading of {heading:g}° does not fit {name}. It is the direction of flight, "
                    "clockwise from north, and not that of the look."
                ).format(heading=track.heading, name=track.image.name)
            )
    layers = [track.image.description for track in tracks]
    if len({(layer.path, layer.band) for layer in layers}) == 1:
        raise InputError(tr("Both tracks are the same file. Give one of each direction."))


def _in_one_unit(job: Job, images: list[Image]) -> tuple[list[Image], str]:
    units = [_unit_of(image) for image in images]
    known = [unit for unit in units if unit]
    if len({is_rate for _, is_rate in known}) > 1:
        raise InputError(
            tr("One track is a rate and the other a displacement. Give two of a kind.")
        )
    if len(known) == 1:
        job.log.warning(tr("Only one track states its unit. The other is taken to have the same."))
    if not known:
        return images, ""
    gains = [np.float32((unit or known[0])[0]) for unit in units]
    scaled = [
        replace(image, raster=windowed(lambda tile, gain=gain: tile * gain, image.raster))
        for image, gain in zip(images, gains)
    ]
    return scaled, "mm/year" if known[0][1] else "mm"


def _unit_of(image: Image) -> tuple[float, bool] | None:
    """Its millimetres, and whether it is per year."""
    layer = image.description
    length, _, time = (layer.storage.unit or layer.metadata.get("UNIT", "")).lower().partition("/")
    if length.strip() in _MILLIMETRES and time.strip() in ("", "year", "yr", "y", "a"):
        return _MILLIMETRES[length.strip()], bool(time)
    return None


def _check_periods(job: Job, images: list[Image]) -> None:
    periods = []
    for layer in (image.description for image in images):
        stated = " ".join(layer.metadata.get(key, "") for key in (START_KEY, END_KEY))
        periods.append(sorted(names.dates_in(stated) or layer.pair or ()))
    if all(len(period) == 2 for period in periods):
        starts, ends = zip(*periods)
        if min(ends) - max(starts) < _LEAST_SHARED_TIME * (max(ends) - min(starts)):
            job.log.warning(
                tr(
                    "The tracks cover different times ({0} to {1}, and {2} to {3}). If the motion "
                    "changed, the difference shows as motion to the east."
                ).format(*periods[0], *periods[1])
            )
