"""Steps that the algorithms on backscatter share."""

from __future__ import annotations

from ...core._text import tr
from ...core.radiometry import Scale, from_intensity
from ...core.rasters import Raster
from ...core.tiling import Runner
from ...io.products.producers.own import metadata_of
from ...io.reading.image import Image
from ...presentation import styles
from .job import Job
from .outputs import Product


def looks_of(job: Job, image: Image) -> float:
    """The LOOKS parameter, or an estimate where it is empty or zero."""
    from ...core.speckle import estimate_looks

    looks = job.optional_number("LOOKS")
    if not looks:
        looks = estimate_looks(image.raster, job.runner.silent())
        job.log.info(tr("{name}: about {looks:.2f} looks.").format(name=image.name, looks=looks))
    return looks


def backscatter_product(intensity: Raster, scale: Scale, source: Image, runner: Runner) -> Product:
    """`intensity` in `scale`, marked so that later steps know what this one knew."""
    scale = Scale.INTENSITY if scale is Scale.COMPLEX else scale
    return Product(
        from_intensity(intensity, scale, runner),
        styles.GREY,
        scale.value,
        metadata=metadata_of(source.description),
    )
