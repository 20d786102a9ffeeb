"""Lets an algorithm take Sentinel-1 downloads in place of its images."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing

from ...about import version
from ...core._effort import LIGHT, MEDIUM
from ...core.errors import InputError
from ...io.products.producers.own import VERSION_KEY
from ...io.reading.given import RasterSource
from ...io.sentinel1.package import Package, find_packages, is_named_like_one
from ...io.writing.raster_writer import RasterWriter
from .._framework import Job


def prepare_downloads(job: Job, names: Sequence[str], *, bands: int | None = None) -> bool:
    """Prepares them into scratch files, which the job reads from then on. True if it had any."""
    found = {
        source: packages
        for name in names
        for source in job.inputs.sources(name)
        if (packages := _grd_products(source.path))
    }
    if not found:
        return False
    from ._ground import wanted_extent
    from ._sentinel1 import Recipe, prepared

    *parts, job.runner = job.runner.split(*[LIGHT] * len(found), MEDIUM)
    recipe = Recipe(bands=bands, crs=_crs_of_others(job, names, found))
    for number, ((source, packages), part) in enumerate(zip(found.items(), parts)):
        own = prepared(job, packages, recipe, part)
        recipe, power = recipe._replace(crs=own.grid.crs), own.layers.power
        path = job.outputs.scratch_file(f"prepared_{number}.tif")
        with closing(RasterWriter(path, power, own.grid)) as writer:
            units = ["intensity"] * len(own.polarisations)
            writer.describe(own.polarisations, units, {VERSION_KEY: version(), **own.metadata})
            own.runner.store([(power, writer)])
        job.inputs.substitute(source, RasterSource(str(path), source.name))
    if job.given("EXTENT"):
        job.inputs.reader.decoder.extent.restate(lambda crs: wanted_extent(job, crs))
    return True


def _grd_products(path: str) -> list[Package]:
    """None for what only resembles one, such as the images of a product without its tables."""
    try:
        packages = find_packages(path)
    except InputError:
        if is_named_like_one(path):
            raise
        return []
    return [one for one in packages if all(own.calibration in one.sizes for own in one.channels)]


def _crs_of_others(job: Job, names: Sequence[str], found: dict[RasterSource, list[Package]]) -> str:
    """So that a download can be compared with a date that was prepared before."""
    for source in (one for name in names for one in job.inputs.sources(name) if one not in found):
        if (grid := job.inputs.reader.product(source).layers[0].grid).transform:
            return grid.crs
    return ""
