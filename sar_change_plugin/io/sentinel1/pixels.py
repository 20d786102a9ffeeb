"""The calibrated power of a product's polarisations, in the image's own geometry."""

from __future__ import annotations

import os

import numpy as np

from ...core._text import tr
from ...core.calibration import LookUpTable
from ...core.errors import InputError
from ...core.rasters import Lazy, Raster, cropped
from ...core.scratch import stored
from ...core.terrain._radiometry import Borders, Noise, NoiseBlock, calibrated, with_borders
from ...core.tiling import Runner, Window
from ..datasets import open_dataset
from ..log import Log
from ..products._bands import bands_of
from ..reading.open_files import OpenFiles
from .annotation import Annotation
from .package import Channel, Package
from .tables import azimuth_noise_in, gains_in, range_noise_in

# Before version 2.50, the noise was annotated in other units (ESA's note MPC-0243).
_OLD_NOISE = {"IW": 75088.7, "EW": 56065.87}
_PLAUSIBLE_NOISE = 10**-4.0, 10**-1.5  # as sigma0


def channels_with_pixels(package: Package, log: Log) -> list[Channel]:
    channels = package.channels
    present = [one for one in channels if package.sizes.get(one.measurement)]
    if not present:
        raise InputError(
            tr(
                "{package_name} has no pixels: its measurement files are missing or empty. "
                "Download the whole product."
            ).format(package_name=package.name)
        )
    if len({one.polarisation for one in present}) < len(present):
        raise InputError(
            tr("{package_name} has several images of one polarisation. Give a GRD.").format(
                package_name=package.name
            )
        )
    for one in (one for one in channels if one not in present):
        log.warning(
            tr("{package_name} lacks the pixels of {one_polarisation}, which is left out.").format(
                package_name=package.name, one_polarisation=one.polarisation
            )
        )
    return present


class Measurement:
    """One polarisation. Making it checks all of its files, and reads no pixels."""

    def __init__(
        self,
        package: Package,
        channel: Channel,
        annotation: Annotation,
        quantity: str,
        log: Log,
        *,
        denoises: bool,
    ) -> None:
        self._name = f"{channel.polarisation} of {package.name}"
        with package.document(channel.calibration) as document:
            self._gains, self._sigma = (
                gains_in(document, quantity),
                gains_in(document, "sigmaNought"),
            )
            unit = (
                float(gains_in(document, "dn").gains[0][0]) if 0 < annotation.version < 2.5 else 0
            )
        self._noise = None
        if denoises and not annotation.is_denoised:
            self._noise = self._read_noise(package, channel, annotation, unit, log)
        dataset = open_dataset(path := package.path_of(channel.measurement))
        self._layer = bands_of(path, dataset)[0]
        # Opening a TIFF whose directory is at its end unpacks all of it.
        self._opened = [dataset] * package.is_zipped
        size, is_packed = (
            self._layer.grid.shape,
            dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE"),
        )
        if size != annotation.swath.shape or self._layer.storage.is_complex:
            raise InputError(
                tr(
                    "The image {name} is not the one that its annotation describes. Give the "
                    "product as it was downloaded."
                ).format(name=self._name)
            )
        band = dataset.GetRasterBand(1)
        width, height = band.GetBlockSize()
        self._is_sequential = package.is_zipped or bool(is_packed and width >= size[1])
        last = f"{(size[1] - 1) // width}_{(size[0] - 1) // height}"
        ends = (band.GetMetadataItem(f"BLOCK_{key}_{last}", "TIFF") for key in ("OFFSET", "SIZE"))
        if sum(int(one or 0) for one in ends) > package.sizes[channel.measurement]:
            raise InputError(
                tr("{path} is truncated. Download the product again.").format(
                    path=os.path.basename(path)
                )
            )

    def counts(self, files: OpenFiles, area: Window, runner: Runner) -> Raster:
        """Of the whole image, of which only `area` and the borders beside it may be read.

        A map's tiles lie askew on the image, so what can only be read in order is copied first.
        """
        if self._opened:
            files.adopt(self._layer.path, self._opened.pop())
        counts = files.stored_values(self._layer)
        if not self._is_sequential:
            return counts
        size, area = counts.shape, with_borders(area, counts.shape)
        part, kind = (
            cropped(counts, area),
            np.uint16 if self._layer.storage.data_type == "UInt16" else np.float32,
        )
        copy = stored(Lazy(lambda one: np.fmax(part[one.key], 0), area.shape, kind), runner)
        return Lazy(lambda one: copy[one.within(area).key], size, kind)

    def borders(self, counts: Raster) -> Borders:
        return Borders(counts, self._sigma)

    def power(self, counts: Raster, borders: Borders) -> Raster:
        return calibrated(counts, self._gains, self._noise, borders)

    def _read_noise(
        self, package: Package, channel: Channel, annotation: Annotation, unit: float, log: Log
    ) -> Noise | None:
        with package.document(channel.noise) as document:
            table, blocks = range_noise_in(document), azimuth_noise_in(document)
        level = (
            np.median(np.concatenate(table.gains))
            / np.median(np.concatenate(self._sigma.gains)) ** 2
        )
        old = _OLD_NOISE.get(annotation.mode, 1) * unit
        for factor in (1, old * unit, old):
            if _PLAUSIBLE_NOISE[0] < factor * level < _PLAUSIBLE_NOISE[1]:
                table = LookUpTable(
                    table.lines, table.pixels, [factor * one for one in table.gains]
                )
                return Noise(table, [NoiseBlock(*block) for block in blocks])
        log.warning(
            tr(
                "The noise table for {name} is empty or implausible, as in early products, so its "
                "thermal noise stays: water and shadow come out too bright."
            ).format(name=self._name)
        )
        return None
