"""Steps that `dinsar` shares with the algorithms that do one step each."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...core._dependencies import require
from ...core.insar import displacement
from ...core.insar._holes import borders_hole, greatest_at
from ...core.motion._decomposition import upright
from ...core.rasters import NODATA_CLASS, Raster, shared, windowed
from ...io.products.producers.own import pair_metadata
from ...io.reading.image import Image
from ...presentation import styles
from ...presentation.report import percent
from .._framework import Job, tr
from .._framework.outputs import Product
from ._angles import angles_of
from ._geometry import sensor_of

if TYPE_CHECKING:
    from ...core.insar.coregistration import Coregistration
    from ...core.insar.unwrapping import Method, Unwrapped

_NOTABLE_COLUMNS = 50
_POOR_FIT = 0.2  # pixels
SUBSIDENCE = styles.Classes(
    {
        displacement.NONE: (tr("No subsidence"), styles.VEIL),
        displacement.LOW: (tr("Low"), "#fee391"),
        displacement.MEDIUM: (tr("Medium"), "#fe9929"),
        displacement.HIGH: (tr("High"), "#993404"),
    }
)


def log_mean_coherence(job: Job, pair: str, mean: float) -> None:
    """Never a warning: many pairs that serve well have less than the published limit."""
    from ...core.insar.coherence import SUITABLE_COHERENCE

    message = (
        tr(
            "{pair}: mean coherence {mean:.2f}, over the {limit} that Chamundeeswari (2009) asks "
            "of a pair."
        )
        if mean > SUITABLE_COHERENCE
        else tr(
            "{pair}: mean coherence {mean:.2f}, short of the {limit} that Chamundeeswari (2009) "
            "asks for."
        )
    )
    job.log.info(message.format(pair=pair, mean=mean, limit=SUITABLE_COHERENCE))


def log_coregistration(job: Job, name: str, found: Coregistration) -> None:
    warp = found.warp
    job.log.info(
        tr(
            "{name}: offset by {0:.3f} rows and {1:.3f} columns, from {used} patches that agree "
            "within {residual:.3f} pixels."
        ).format(*warp.central_offset, name=name, used=warp.used.sum(), residual=warp.residual)
    )
    if warp.residual > _POOR_FIT:
        job.log.warning(
            tr("The patches disagree. Coregister with larger ones, or a higher degree.")
        )
    if not found.is_resampled:
        job.log.info(tr("It is aligned to whole pixels, so its values are left untouched."))
    if found.is_tops:
        tell = job.log.warning if found.is_resampled else job.log.info
        tell(
            tr(
                "This is TOPS data, whose phase needs the orbit-based coregistration of SNAP or "
                "ISCE. Matching alone leaves phase ramps within each burst."
            )
        )


def unwrapping_method(job: Job, size: tuple[int, int], extra_bytes: int = 0) -> Method:
    """The user's method, once it is certain that an image of this size fits."""
    from ...core.insar.unwrapping import BYTES_PER_PIXEL, Method, check_size

    method = job.choice("METHOD", (None, *Method)) or Method.best_available()
    if method is Method.NETWORK_FLOW:
        require("whirlwind")
    check_size(size, BYTES_PER_PIXEL[method] + extra_bytes, job.number("MEMORY_LIMIT"))
    job.log.info(tr("Unwrapping by {method}.").format(method=method.value))
    return method


def components_product(unwrapped: Unwrapped) -> Product:
    count = int(np.max(unwrapped.components, where=unwrapped.components != NODATA_CLASS, initial=1))
    names = {n: tr("Island {n}").format(n=n) for n in range(2, count + 1)}
    return Product(
        unwrapped.components, styles.named_classes({1: tr("Tied to the reference"), **names})
    )


def warn_of_islands(job: Job, share: float) -> None:
    if share:
        message = tr(
            "{share} of the coherent ground is not tied to the reference, and is left out."
        )
        job.log.warning(message.format(share=percent(share)))


def warn_of_hole(job: Job, motion: Raster, pixel: tuple[int, int], least: float) -> None:
    if borders_hole(motion, pixel, least):
        job.log.warning(
            tr(
                "The greatest motion borders on ground with no result, which may have moved more: "
                "fringes that are too dense are lost. Shorter pairs or finer pixels can show it."
            )
        )


def check_middle(job: Job, image: Image) -> None:
    """Baselines and angles are given for the middle column, which an extent moves."""
    off_centre = image.corner[1] + (image.grid.columns - image.description.grid.columns) / 2
    if job.given("EXTENT") and job.given("RANGE_SPACING") and abs(off_centre) > _NOTABLE_COLUMNS:
        job.log.warning(
            tr(
                "The middle of the extent lies {columns:.0f} columns from that of the file. The "
                "baselines, slant range and incidence that you give must be those of the extent."
            ).format(columns=abs(off_centre))
        )


def as_pair(first: Image, second: Image) -> Image:
    """The reference, described as the pair that it makes with a secondary."""
    own, other = first.description, second.description
    pair = (own.date, other.date) if own.date and other.date and own.date != other.date else None
    return replace(first, description=replace(own, pair=pair))


def displacement_products(
    job: Job, phase: Raster, reference_phase: float, metadata: dict[str, str], source: Image
) -> dict[str, Product]:
    """For `_parameters.displacement_outputs`. `source` describes the pair, and has its grid."""
    layer = source.description
    if layer.pair and layer.pair[1] < layer.pair[0]:
        layer = replace(layer, pair=(layer.pair[1], layer.pair[0]))
        job.log.info(
            tr(
                "The reference is the later image. The motion is given forwards in time, from {0} "
                "to {1}."
            ).format(*layer.pair or ())
        )
        phase, reference_phase = windowed(np.negative, phase), -reference_phase
    sensor = sensor_of(job, source, "WAVELENGTH")
    angles = angles_of(job, source, sensor.incidence)
    if job.outputs.wanted("VERTICAL"):
        angles.tell(job)
    metadata = {**metadata, **pair_metadata(replace(layer, wavelength=sensor.wavelength))}
    metadata.update(angles.metadata)
    along_sight = shared(displacement.line_of_sight(phase, sensor.wavelength, reference_phase))
    half_fringe = 250 * sensor.wavelength
    warn_of_hole(job, along_sight, greatest_at(along_sight, job.runner.silent()), half_fringe)
    vertical = upright(along_sight, angles.raster)
    classes = displacement.subsidence_classes(
        vertical if job.given("INCIDENCE") else along_sight,
        job.number("MEDIUM_FROM"),
        job.number("HIGH_FROM"),
    )
    return {
        "OUTPUT": Product(along_sight, styles.DISPLACEMENT, "mm", metadata=metadata),
        "VERTICAL": Product(
            vertical, styles.DISPLACEMENT, "mm", angles.named(job, "VERTICAL"), metadata
        ),
        "CLASSES": Product(classes, SUBSIDENCE, metadata=metadata),
    }
