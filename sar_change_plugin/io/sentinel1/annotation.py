"""What a product says of itself and of its geometry, and precise orbit files."""

from __future__ import annotations

import re
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core._text import tr
from ...core.errors import InputError
from ...core.terrain._orbit import Orbit, earth_fixed
from ...core.terrain._swath import RangeRecord, Swath, TiePoints
from .._xml import MOST_BYTES, Node
from ..products import names
from ..products.description import Description
from .package import Package

_MOST_PIXELS, _MOST_RECORDS = 200_000, 2000
_ARC = 70.0  # seconds on either side of the image
_MOST_OFF = 500.0  # metres between the tie points and where the orbit puts them


class Annotation(NamedTuple):
    """version: of the processor; 0 if it is not known. orbit: its number since the launch."""

    mission: str
    mode: str
    orbit: int
    start: datetime
    version: float
    is_denoised: bool
    swath: Swath
    description: Description


def read_annotation(package: Package, precise: Path | None = None) -> Annotation:
    manifest = f"{package.root}manifest.safe"
    text = package.content(manifest).decode("latin-1") if manifest in package.sizes else ""
    version = re.search(r'IPF" version="(\d{1,3}\.\d{1,3})', text)
    track = re.search(r'relativeOrbitNumber type="start">(\d{1,3})<', text)
    with package.document(package.channels[0].annotation) as document:
        product = document.one("product")
        if (kind := product.text("adsHeader/productType")) != "GRD":
            raise not_a_grd(package.name, kind[:10])
        image = product.one("imageAnnotation/imageInformation")
        general = product.one("generalAnnotation/productInformation")
        start, mission = (
            _time(image.text("productFirstLineUtcTime")),
            product.text("adsHeader/missionId"),
        )
        interval, spacing = image.number("azimuthTimeInterval"), image.number("rangePixelSpacing")
        shape = int(image.number("numberOfLines")), int(image.number("numberOfSamples"))
        if not (
            4 <= min(shape) <= max(shape) <= _MOST_PIXELS
            and 1 <= spacing <= 500
            and 1e-4 < interval < 0.1
        ):
            raise ValueError(tr("its size or spacing is out of range"))
        duration = shape[0] * interval
        orbit = (
            _precise(precise, mission, start, duration)
            if precise
            else _orbit(product, start, duration)
        )
        swath = Swath(shape, interval, spacing, orbit, _records(product, start), _ties(product))
        _check_agrees(swath)
        denoised = product.all(
            "imageAnnotation/processingInformation/thermalNoiseCorrectionPerformed"
        )
        description = Description(
            date=start.date(),
            time=start.time().replace(microsecond=0),
            wavelength=names.wavelength_at(general.number("radarFrequency")),
            heading=round(general.number("platformHeading"), 2),
            direction=names.direction_in(general.text("pass")),
            track=int(track[1]) if track else None,
            is_calibrated=True,
        )
        return Annotation(
            mission,
            product.text("adsHeader/mode"),
            int(product.number("adsHeader/absoluteOrbitNumber")),
            start,
            float(version[1]) if version else 0,
            bool(denoised)
            and product.text(
                "imageAnnotation/processingInformation/thermalNoiseCorrectionPerformed"
            )
            == "true",
            swath,
            description,
        )


def not_a_grd(name: str, kind: str) -> InputError:
    return InputError(
        tr(
            "{name} is a Sentinel-1 {kind} product, but a GRD is needed. Download the GRD of the "
            "same date. For interferometry, an SLC needs SNAP or ISCE first."
        ).format(name=name, kind=kind)
    )


def _time(text: str) -> datetime:
    whole, _, fraction = text.removeprefix("UTC=").rstrip("Z").partition(".")
    return datetime.strptime(f"{whole}.{fraction[:6] or 0}", "%Y-%m-%dT%H:%M:%S.%f")


def _seconds(node: Node, name: str, start: datetime) -> float:
    return (_time(node.text(name)) - start).total_seconds()


def _orbit(product: Node, start: datetime, duration: float) -> Orbit:
    vectors = product.all("generalAnnotation/orbitList/orbit")
    keys = [f"{part}/{axis}" for part in ("position", "velocity") for axis in "xyz"]
    return _fitted(
        [[_seconds(one, "time", start), *map(one.number, keys)] for one in vectors], duration
    )


def _fitted(rows: list[list[float]], duration: float) -> Orbit:
    table = np.reshape(rows, (-1, 7))
    table = table[(table[:, 0] > -_ARC) & (table[:, 0] < duration + _ARC)]
    if not len(table) or table[0, 0] > 2 or table[-1, 0] < duration - 2:
        raise ValueError(tr("its orbit does not cover the time of the image"))
    return Orbit(table[:, 0], table[:, 1:4], table[:, 4:])


def _precise(path: Path, mission: str, start: datetime, duration: float) -> Orbit:
    with path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)
    try:
        root = Node.parsed(content).one("Earth_Explorer_File")
        if (own := root.text("Earth_Explorer_Header/Fixed_Header/Mission"))[-2:] != mission[-2:]:
            raise ValueError(
                tr("it is of {own}, and the image of {mission}").format(
                    own=own[:20], mission=mission
                )
            )
        keys, vectors = ("X", "Y", "Z", "VX", "VY", "VZ"), root.all("Data_Block/List_of_OSVs/OSV")
        timed = ((_seconds(one, "UTC", start), one) for one in vectors)
        near = [(seconds, one) for seconds, one in timed if -_ARC < seconds < duration + _ARC]
        return _fitted([[seconds, *map(one.number, keys)] for seconds, one in near], duration)
    except (ValueError, OverflowError) as error:
        raise InputError(
            tr(
                "{name} cannot serve as the orbit: {error}. Give the unzipped .EOF file of this "
                "satellite that covers {start:%Y-%m-%d %H:%M}, or none."
            ).format(name=path.name, error=error, start=start)
        ) from None


def _records(product: Node, start: datetime) -> list[RangeRecord]:
    nodes = product.all("coordinateConversion/coordinateConversionList/coordinateConversion")
    if not 0 < len(nodes) <= _MOST_RECORDS:
        raise ValueError(
            tr("it must have from 1 to {most_records} records of ground range").format(
                most_records=_MOST_RECORDS
            )
        )
    return [
        RangeRecord(
            _seconds(one, "azimuthTime", start),
            one.number("gr0"),
            one.numbers("grsrCoefficients")[:20],
        )
        for one in nodes
    ]


def _ties(product: Node) -> TiePoints:
    nodes = product.all("geolocationGrid/geolocationGridPointList/geolocationGridPoint")
    keys = "line", "pixel", "longitude", "latitude", "height"
    table = np.reshape(sorted([*map(one.number, keys)] for one in nodes), (-1, 5)).T
    lines, pixels = np.unique(table[0]), np.unique(table[1])
    if (
        min(len(lines), len(pixels)) < 2
        or len(lines) * len(pixels) != len(nodes)
        or len(lines) > _MOST_RECORDS
    ):
        raise ValueError(tr("its geolocation grid is incomplete"))
    if not (np.abs(table[2:]).max(axis=1) <= (360, 90, 10_000)).all():
        raise ValueError(tr("its geolocation grid is not on Earth"))
    return TiePoints(lines, pixels, *table[2:].reshape(3, len(lines), len(pixels)))


def _check_agrees(swath: Swath) -> None:
    ties = swath.ties
    with np.errstate(all="ignore"):
        lines, sight = swath.sighted(earth_fixed(ties.longitude, ties.latitude, ties.height))
        pixels = swath.pixels_at(lines, np.linalg.norm(sight, axis=0))
    off = swath.spacing * np.hypot(lines - ties.lines[:, None], pixels - ties.pixels)
    if not off.max() < _MOST_OFF:
        raise ValueError(tr("its orbit and its geolocation grid disagree"))
