"""Reads the pairs of a stack and what goes with them, onto one grid and in one unit."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.insar.network import Network
from ...core.motion._stack import Sources
from ...core.rasters import Raster, windowed
from ...core.sampling import sample_pixels
from ...io.reading.delays import read_delays
from ...io.reading.downloads import Downloads, covering
from ...io.reading.image import Image
from ...io.reading.interferometric import in_radians
from ...io.reading.mosaic import joined
from ...io.reading.series import Pair, on_common_grid, read_pairs
from .._framework import Job, Need, tr
from ._angles import Angles, angles_of
from ._geometry import SAME_WAVELENGTH, sensor_of

_MOST_NAMED = 6
_MOST_WATER = 0.98


class Inputs(NamedTuple):
    """frame: the first pair, on the common grid."""

    network: Network
    sources: Sources
    frame: Image
    wavelength: float
    angles: Angles


def read_stack(job: Job) -> Inputs:
    if job.given("INPUTS") == job.given("FOLDER"):
        message = tr("Give either {folder} or {files}.")
        raise InputError(message.format(folder=job.label("FOLDER"), files=job.label("INPUTS")))
    reader, need = job.inputs.reader, Need.UNWRAPPED_PHASE
    folder = Downloads(reader, job.text("FOLDER")) if job.given("FOLDER") else None
    found = (
        read_pairs(reader, folder.phases(), need) if folder else job.inputs.pairs("INPUTS", need)
    )
    network, own = Network(list(found)), list(found.values())
    sensor = sensor_of(job, _stating_wavelength(own), "WAVELENGTH")
    weights = _coherence(job, network, own, folder)
    images = on_common_grid(reader, [in_radians(one, sensor.wavelength) for one in own])
    frame, phases = images[0], [image.raster for image in images]
    if job.flag("FLIP_SIGN"):
        phases = [windowed(np.negative, phase) for phase in phases]
    angles = angles_of(job, frame, sensor.incidence, _angle_files(job, frame, own, folder))
    sources = Sources(
        phases,
        [job.inputs.on_grid_of(frame, one, is_usual=True).raster for one in weights],
        _delays(job, network.dates, frame, angles, sensor.wavelength, folder),
        _heights(job, frame, folder),
        _land(job, frame, folder),
    )
    job.log.info(
        tr("{pairs} pairs join {dates} dates, from {first} to {last}.").format(
            pairs=len(own), dates=len(network.dates), first=network.dates[0], last=network.dates[-1]
        )
    )
    return Inputs(network, sources, frame, sensor.wavelength, angles)


def named_pairs(pairs: list[Pair], most: int = _MOST_NAMED) -> str:
    listed = ", ".join(f"{first:%Y%m%d}_{second:%Y%m%d}" for first, second in pairs[:most])
    return listed + "…" * (len(pairs) > most)


def _stating_wavelength(images: list[Image]) -> Image:
    """The first that states one, once it is certain that all agree."""
    known = [(image, value) for image in images if (value := image.description.wavelength)]
    for image, wavelength in known:
        if abs(wavelength / known[0][1] - 1) > SAME_WAVELENGTH:
            raise InputError(
                tr(
                    "{0.name} has a wavelength of {1:.4g} m, and {2.name} one of {3:.4g} m. Run "
                    "each sensor's pairs alone."
                ).format(*known[0], image, wavelength)
            )
    return known[0][0] if known else images[0]


def _coherence(
    job: Job, network: Network, images: list[Image], folder: Downloads | None
) -> list[Image]:
    """COHERENCE, or else what the folder or the products hold, if they hold it for every pair."""
    if not job.flag("WEIGHTED"):
        return []
    reader = job.inputs.reader
    if job.given("COHERENCE"):
        given = job.inputs.pairs("COHERENCE", Need.COHERENCE)
    elif folder and (files := folder.coherence()):
        given = read_pairs(reader, files, Need.COHERENCE)
    else:
        own = (reader.companion(image, Need.COHERENCE) for image in images)
        given = {pair: image for pair, image in zip(network.pairs, own) if image}
    found = {frozenset(pair): image for pair, image in given.items()}
    missing = [pair for pair in network.pairs if frozenset(pair) not in found]
    if missing and job.given("COHERENCE"):
        message = tr("There is no coherence for {0} to {1}. Give it for every pair, or for none.")
        raise InputError(message.format(*missing[0]))
    if missing and found:
        message = tr("There is no coherence for {pairs}, so no pair is weighted.")
        job.log.warning(message.format(pairs=named_pairs(missing)))
    return [] if missing else [found[frozenset(pair)] for pair in network.pairs]


def _angle_files(
    job: Job, frame: Image, pairs: list[Image], folder: Downloads | None
) -> list[Image]:
    if job.given("INCIDENCE") or job.given("ANGLES"):
        return []
    if folder and (found := folder.angles(frame.grid)):
        return found
    widest = (pairs[n] for n in covering([one.grid for one in pairs], frame.grid))
    own = (job.inputs.reader.companion(one, Need.INCIDENCE, beside=True) for one in widest)
    return list(filter(None, own))


def _delays(
    job: Job,
    days: list[date],
    frame: Image,
    angles: Angles,
    wavelength: float,
    folder: Downloads | None,
) -> list[Raster | None]:
    if not job.given("DELAYS"):
        if folder and folder.has_delays:
            message = tr("The folder holds GACOS delays. To use them, give it as {label} too.")
            job.log.info(message.format(label=job.label("DELAYS")))
        return []
    found = read_delays(job.inputs.reader, job.inputs.givens("DELAYS"), days)
    if missing := [str(day) for day in days if day not in found]:
        job.log.warning(
            tr("There is no delay for {days}, whose weather stays in the series.").format(
                days=", ".join(missing[:_MOST_NAMED]) + "…" * (len(missing) > _MOST_NAMED)
            )
        )
    first = next(iter(found.values()))
    job.inputs.check_covers(frame, first.image, tr("the weather stays in the series there"))
    if first.metres:
        angles.tell(job)
    radians = {
        day: one.in_radians(job.inputs.smoothly_on(frame, one.image), angles.raster, wavelength)
        for day, one in found.items()
    }
    return [radians.get(day) for day in days]


def _heights(job: Job, frame: Image, folder: Downloads | None) -> Raster | None:
    if not job.flag("HEIGHT_DELAY"):
        return None
    if job.given("DEM"):
        dem = job.inputs.one("DEM", Need.HEIGHT)
        job.inputs.check_covers(frame, dem, tr("the delay that follows height stays there"))
        return job.inputs.smoothly_on(frame, dem)
    return _from_folder(job, frame, folder.heights(frame.grid) if folder else [], tr("heights"))


def _land(job: Job, frame: Image, folder: Downloads | None) -> Raster | None:
    if job.given("MASK"):
        return job.inputs.on_grid_of(
            frame, job.inputs.one("MASK", Need.CLASSES), is_usual=True
        ).raster
    found = folder.land(frame.grid) if folder and job.flag("MASK_WATER") else []
    land = _from_folder(job, frame, found, tr("the water mask"), is_smooth=False)
    with suppress(InputError):
        if land is not None:
            on_data = windowed(lambda own, tile: (tile == 0) + 0 * own, frame.raster, land)
            if sample_pixels(on_data, job.runner.silent(), blocks=32).mean() > _MOST_WATER:
                job.log.warning(tr("The water mask covers all of the ground, and is not used."))
                return None
    return land


def _from_folder(
    job: Job, frame: Image, found: list[Image], role: str, *, is_smooth: bool = True
) -> Raster | None:
    if not found:
        return None
    job.log.info(tr("Found {role} in the folder: {name}.").format(role=role, name=found[0].name))
    if is_smooth:
        return joined([job.inputs.smoothly_on(frame, one) for one in found])
    quiet = (replace(one, name=role) for one in found)
    return joined([job.inputs.on_grid_of(frame, one, is_usual=True).raster for one in quiet])
