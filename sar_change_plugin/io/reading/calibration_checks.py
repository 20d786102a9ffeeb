"""Refuses to calibrate an image twice, or with another product's table."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np

from ...core._text import tr
from ...core.errors import InputError
from ...core.radiometry import Scale
from ..products import names
from .image import Image
from .text import read_text


def check_uncalibrated(image: Image, sample: list[np.ndarray]) -> None:
    """`sample` is of its intensity. Counts are whole numbers, so their squares are not under 1."""
    layer = image.description
    if layer.is_calibrated:
        evidence = layer.origins["is_calibrated"].source
    elif not layer.storage.is_whole and np.nanmedian(np.concatenate(sample, axis=None)) < 1:
        evidence = "its values in dB" if image.scale is Scale.DB else "its small values"
    else:
        return
    raise InputError(
        tr(
            "{image_name} is calibrated already (from {evidence}). Set 'Calibration' to none to "
            "convert its scale, or give the product's own digital numbers."
        ).format(image_name=image.name, evidence=evidence)
    )


def check_table_fits(path: Path, image: Image) -> None:
    header, layer = read_text(path).partition("</adsHeader>")[0], image.description

    item = partial(names.element_in, header)
    days = names.dates_in(f"{item('startTime')} {item('stopTime')}")
    start = names.time_in(item("startTime"))
    is_raw = layer.producer == "Sentinel-1"
    conflicts = [
        (own, other)
        for own, other in ((layer.polarisation, item("polarisation")), (layer.swath, item("swath")))
        if own and other and own != other
    ]
    if layer.date and days and layer.date not in days:
        conflicts.append((str(layer.date), str(days[0])))
    elif is_raw and layer.time and start and layer.time != start:
        conflicts.append((f"from {layer.time}", f"the image from {start}"))
    if conflicts:
        own, other = conflicts[0]
        raise InputError(
            tr(
                "{name} is another image's table: it is for {other}, but {image_name} is {own}. "
                "Use the calibration file whose name ends like the image's."
            ).format(name=path.name, other=other, image_name=image.name, own=own)
        )
