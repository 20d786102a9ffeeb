"""From Sentinel-1 downloads to backscatter on the map, for every algorithm that takes them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core._effort import MEDIUM
from ...core.errors import InputError
from ...core.terrain._correction import Corrected, Options, Slice, terrain_corrected
from ...core.tiling import Runner
from ...io.grid import Grid
from ...io.products.producers.own import BACKSCATTER_KEY, metadata_of
from ...io.sentinel1.annotation import Annotation, read_annotation
from ...io.sentinel1.package import MOST_SLICES, Package
from ...io.sentinel1.pixels import Measurement, channels_with_pixels
from .._framework import Job, tr
from ._ground import scene_of

FLATTENED = "flattened gamma0"
_TABLES = {
    "sigma0": "sigmaNought",
    "gamma0": "gamma",
    "beta0": "betaNought",
    FLATTENED: "betaNought",
}
_ONE_PASS_SECONDS = 900
_SAMPLES_IN_A_TILE = 512


class Recipe(NamedTuple):
    """quantity: empty for the best. bands: how many polarisations; None for all."""

    quantity: str = ""
    denoises: bool = True
    floor: float = -np.inf
    blanks: bool = True
    with_mask: bool = False
    with_incidence: bool = False
    orbit: Path | None = None
    crs: str = ""
    bands: int | None = None


class Prepared(NamedTuple):
    """runner: for the one pass that writes the layers."""

    grid: Grid
    layers: Corrected
    polarisations: list[str]
    metadata: dict[str, str]
    runner: Runner
    day: date


def prepared(job: Job, packages: Sequence[Package], recipe: Recipe, runner: Runner) -> Prepared:
    """Of the slices of one pass."""
    if len(packages) > MOST_SLICES:
        raise InputError(tr("Give at most {n} slices at once.").format(n=MOST_SLICES))
    quantity = recipe.quantity or (FLATTENED if job.given("DEM") else "sigma0")
    if quantity == FLATTENED and not job.given("DEM"):
        message = tr("Flattened gamma0 needs {label}. Give one, or choose another quantity.")
        raise InputError(message.format(label=job.label("DEM")))
    for package in packages:
        job.inputs.reader.protect(package.files)
    found = sorted(
        ((read_annotation(one, recipe.orbit), one) for one in packages),
        key=lambda both: both[0].start,
    )
    annotations, packages = [one for one, _ in found], [one for _, one in found]
    channels = [channels_with_pixels(one, job.log)[: recipe.bands] for one in packages]
    _check_one_pass(annotations, packages, [[one.polarisation for one in own] for own in channels])
    scene = scene_of(job, [one.swath for one in annotations], packages[0].name, recipe.crs)
    used = [
        (
            view,
            area,
            [
                Measurement(
                    package, one, annotation, _TABLES[quantity], job.log, denoises=recipe.denoises
                )
                for one in own
            ],
        )
        for view, annotation, package, own in zip(scene.views, annotations, packages, channels)
        if (area := view.image_area)
    ]
    polarisations, first = [one.polarisation for one in channels[0]], annotations[0]
    _tell(job, first, polarisations, quantity, scene.grid)
    *reading, writing = runner.split(*[packages[0].is_zipped] * len(used), MEDIUM * len(used))
    slices = []
    for (view, area, images), part in zip(used, reading):
        parts = part.evenly(len(images))
        counts = [
            one.counts(job.inputs.reader.decoder.files, area, own)
            for one, own in zip(images, parts)
        ]
        borders = images[0].borders(counts[0])  # co-polarised ground stands out best from them
        slices.append(Slice(view, [one.power(own, borders) for one, own in zip(images, counts)]))
    flattens = quantity == FLATTENED
    options = Options(
        scene.looks,
        flattens,
        recipe.blanks and flattens,
        recipe.with_mask,
        recipe.with_incidence,
        recipe.floor,
    )
    layer = replace(first.description, incidence=round(used[0][0].incidence, 2))
    side = min(writing.tile_size, max(_SAMPLES_IN_A_TILE * 2 // scene.looks // 128 * 128, 32))
    return Prepared(
        scene.grid,
        terrain_corrected(slices, scene.ground, options),
        polarisations,
        {**metadata_of(layer), BACKSCATTER_KEY: quantity},
        replace(writing, tile_size=side),
        first.start.date(),
    )


def _check_one_pass(
    annotations: list[Annotation], packages: Sequence[Package], polarisations: list[list[str]]
) -> None:
    first = annotations[0]
    for one, package, own in zip(annotations, packages, polarisations):
        names = {"first": packages[0].name, "other": package.name}
        is_late = (one.start - first.start).total_seconds() > _ONE_PASS_SECONDS
        if is_late or (one.mission, one.mode) != (first.mission, first.mode):
            raise InputError(
                tr(
                    "{first} and {other} are not slices of one pass. Prepare each date on its own: "
                    "they will align."
                ).format(**names)
            )
        if own != polarisations[0]:
            message = tr("{first} and {other} differ in their polarisations. Download them whole.")
            raise InputError(message.format(**names))


def _tell(
    job: Job, annotation: Annotation, polarisations: list[str], quantity: str, grid: Grid
) -> None:
    job.log.info(
        tr(
            "{one.mission} {one.mode} of {one.start:%Y-%m-%d %H:%M}, {bands}: "
            "{quantity} on {grid.columns} × {grid.rows} pixels."
        ).format(one=annotation, bands=" and ".join(polarisations), quantity=quantity, grid=grid)
    )
    if not job.given("DEM"):
        job.log.warning(
            tr(
                "Without {label}, the product's own heights are used, which lie over 10 km apart. "
                "Ground that is 100 m higher or lower is put 100 to 170 m off, slopes keep their "
                "brightness, and shadow can pass for water. On plains and at sea that costs little."
            ).format(label=job.label("DEM"))
        )
