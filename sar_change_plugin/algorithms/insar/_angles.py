"""The incidence angle of each pixel: as given, from the product, or assumed and said to be."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.rasters import Raster, filled, windowed
from ...core.sampling import sample_pixels
from ...io.reading.image import Image
from ...io.reading.mosaic import joined
from .._framework import Job, Need, tr

_PLAUSIBLE = 5, 85


class Angles(NamedTuple):
    """In degrees. source: how they are known, as part of a sentence."""

    raster: Raster
    typical: float
    source: str
    is_assumed: bool = False
    is_rough: bool = False

    @property
    def caveat(self) -> str:
        """To stand beside every vertical figure."""
        message = tr(" (incidence of {angle:.3g}° assumed)")
        return message.format(angle=self.typical) if self.is_assumed else ""

    @property
    def metadata(self) -> dict[str, str]:
        key = "INCIDENCE_ASSUMED" if self.is_assumed else "INCIDENCE_DEGREES"
        return {key: f"{self.typical:.6g}"}

    def named(self, job: Job, output: str) -> list[str]:
        return [job.definitions[output].label + self.caveat]

    def tell(self, job: Job, parameter: str = "INCIDENCE", name: str = "") -> None:
        message = tr("The incidence is {angle:.1f}°, {source}.")
        message = f"{name}: " * bool(name) + message.format(angle=self.typical, source=self.source)
        if self.is_assumed:
            remedy = tr("Each degree off changes vertical motion by 1.4 %: give {label}.")
            job.log.warning(f"{message} {remedy.format(label=job.label(parameter))}")
        elif self.is_rough:
            remedy = tr("Near its edges, give {label}.")
            job.log.info(f"{message} {remedy.format(label=job.label(parameter))}")
        else:
            job.log.info(message)


def angles_of(
    job: Job,
    image: Image,
    usual: float,
    found: Sequence[Image] = (),
    names: tuple[str, str] = ("INCIDENCE", "ANGLES"),
) -> Angles:
    """On the image's grid. found: the product's own; if none, those beside the image are sought.

    names: of the parameters for one angle, and for a raster of them.
    """

    def level(angle: float, source: str, **doubts: bool) -> Angles:
        return Angles(np.broadcast_to(np.float32(angle), image.grid.shape), angle, source, **doubts)

    number, layer = names
    if job.has(layer) and job.given(layer):
        own = job.inputs.one(layer, Need.INCIDENCE)
        if angles := _of_pixels(job, image, [own], tr("the median of your angles")):
            job.inputs.check_covers(image, own, tr("the median angle is used there"))
            return angles
        message = tr("{name} has no angle from 5° to 85° on this ground. Check its unit and place.")
        raise InputError(message.format(name=own.name))
    if job.given(number):
        return level(job.number(number), tr("as you gave it"))
    reader = job.inputs.reader
    found = found or [*filter(None, [reader.companion(image, Need.INCIDENCE, beside=True)])]
    if angles := _of_pixels(job, image, found, tr("the median of the product's angles")):
        return angles
    if stated := image.description.incidence:
        return level(stated, tr("from the middle of the product"), is_rough=True)
    return level(usual, tr("assumed, as it is not known"), is_assumed=True)


def _of_pixels(job: Job, image: Image, found: Sequence[Image], source: str) -> Angles | None:
    def plausible(tile: np.ndarray) -> np.ndarray:
        return np.where((tile > _PLAUSIBLE[0]) & (tile < _PLAUSIBLE[1]), tile, np.nan)

    with suppress(InputError):  # no valid pixel, or another geometry
        if parts := [windowed(plausible, job.inputs.smoothly_on(image, one)) for one in found]:
            sample = sample_pixels(joined([*parts]), job.runner.silent(), count=20_000, blocks=16)
            typical = float(np.median(sample))
            return Angles(filled(joined([*parts]), typical), typical, source)
    return None
