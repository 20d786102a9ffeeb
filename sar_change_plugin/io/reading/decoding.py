"""From a described layer to its values: cut to the extent, without fill, after gain and offset."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core._fill import without_areas, without_markers
from ...core._fill_values import edge_blocks, find_fill
from ...core._text import tr
from ...core.errors import InputError, NoValidPixels
from ...core.rasters import Raster, cropped, pointwise, stacked, windowed, zeros_as_nodata
from ...core.sampling import sample_blocks
from ...core.tiling import Runner
from ..log import Log
from ..products.description import Description
from .extent import Extent
from .given import Zeros
from .image import Image
from .open_files import OpenFiles

_BEYOND_DOUBT = 60


class EmptyLayer(InputError):
    """A stack can do without such a layer."""


@dataclass(frozen=True)
class Decoder:
    files: OpenFiles
    runner: Runner
    log: Log
    zeros: Zeros
    extent: Extent

    def stored(self, layer: Description, name: str) -> Image:
        """The band as it is in the file, but for its declared nodata."""
        if self.zeros is Zeros.DATA and layer.nodata == 0:
            layer = replace(layer, nodata=None)
        window = self.extent.window_in(layer.grid, name)
        raster: Raster = self.files.stored_values(layer)
        grid = layer.grid
        if window.shape != grid.shape:
            raster, grid = cropped(raster, window), grid.cropped(window)
        classes = dict(layer.storage.class_names)
        return Image(raster, grid, name, layer, (layer.name,), classes, (window.top, window.left))

    def values(
        self,
        layer: Description,
        name: str,
        *,
        is_speckled: bool = False,
        may_be_level: bool = False,
    ) -> Image:
        """may_be_level: one value along the border can be data, as a coherence of 1 can."""
        stored = self.stored(layer, name)
        image, keeps_zeros = self._without_other_fill(stored, is_speckled, may_be_level)
        raster = self._without_zeros(image.raster, layer, keeps_zeros, thin_lines=is_speckled)
        return replace(image, raster=_scaled(raster, [layer]))

    def stack(self, layers: Sequence[Description], name: str) -> Image:
        """Zeros are fill only where all bands have them."""
        if len({layer.grid for layer in layers}) > 1:
            raise InputError(
                tr("The layers of {name} differ in size. Give one of its rasters.").format(
                    name=name
                )
            )
        found = [self._without_other_fill(self.stored(one, name), False, True) for one in layers]
        bands = stacked(*(image.raster for image, _ in found))
        raster = self._without_zeros(bands, layers[0], found[0][1], thin_lines=False)
        names = tuple(layer.name for layer in layers)
        return replace(found[0][0], raster=_scaled(raster, layers), band_names=names)

    def complex(self, layer: Description, name: str) -> Image:
        image = self.stored(layer, name)
        raster = image.raster
        if other := layer.imaginary:
            if other.grid.shape != layer.grid.shape or other.is_complex:
                raise InputError(
                    tr(
                        "{name} (I) and {other_file_name} (Q) differ in size or type. Give the two "
                        "parts of one image."
                    ).format(name=name, other_file_name=other.file_name)
                )
            raster = self._joined(layer, other, name)
        raster = self._without_zeros(raster, layer, False, thin_lines=True)
        return replace(image, raster=_scaled(raster, [layer]))

    def sample(self, image: Image) -> list[np.ndarray]:
        try:
            return sample_blocks(image.raster, replace(self.runner, threads=0), count=16)
        except NoValidPixels:
            where = " in the extent" if self.extent.is_given else ""
            raise EmptyLayer(
                tr(
                    "{image_name} holds nothing but nodata{where}. Check the band and its nodata "
                    "value; if its zeros are real values, say so under the advanced parameters."
                ).format(image_name=image.name, where=where)
            ) from None

    def _joined(self, real: Description, imaginary: Description, name: str) -> Raster:
        """A nodata value of 0 marks fill only where both parts have it: one alone can be zero."""
        is_zero_tagged = 0 in (real.nodata, real.storage.nodata)

        def join(first: np.ndarray, second: np.ndarray) -> np.ndarray:
            if is_zero_tagged:
                lone = np.isnan(first) != np.isnan(second)
                first, second = (np.where(lone & np.isnan(one), 0, one) for one in (first, second))
            return first + 1j * second

        parts = (replace(part, grid=real.grid) for part in (real, imaginary))
        rasters = (self.stored(part, name).raster for part in parts)
        return windowed(join, *rasters, dtype=np.complex64)

    def _without_other_fill(
        self, image: Image, is_speckled: bool, may_be_level: bool
    ) -> tuple[Image, bool]:
        """Also whether the zeros of a file that claims them as data can be believed."""
        storage = image.description.storage
        fill = find_fill(self.sample(image), edge_blocks(image.raster), is_speckled=is_speckled)
        raster: Raster = without_markers(image.raster, fill.markers)
        clipped = (0, 255) if storage.is_picture else (0,)
        for value in fill.areas if self.zeros is not Zeros.DATA else ():
            if value not in clipped and not (may_be_level and value != -1 and abs(value) <= 255):
                tell = self.log.warning if abs(value) < _BEYOND_DOUBT else self.log.info
                tell(
                    tr(
                        "{image_name}: areas of exactly {value:g} are taken as fill. If they are "
                        "data, set 'Zeros' to data."
                    ).format(image_name=image.name, value=value)
                )
                raster = without_areas(raster, value, thin_lines=is_speckled)
        keeps_zeros = bool(image.description.zeros_are_data or fill.zero_is_ceiling)
        keeps_zeros &= 0 not in fill.areas
        return replace(image, raster=raster), keeps_zeros

    def _without_zeros(
        self, raster: Raster, layer: Description, keeps_zeros: bool, *, thin_lines: bool
    ) -> Raster:
        if self.zeros is Zeros.NODATA:
            return zeros_as_nodata(raster)
        if self.zeros is Zeros.DATA or keeps_zeros or layer.storage.is_picture:
            return raster
        return without_areas(raster, 0, thin_lines=thin_lines)


def _scaled(raster: Raster, layers: Sequence[Description]) -> Raster:
    if not any(layer.storage.is_scaled for layer in layers):
        return raster
    terms = np.array([(one.storage.gain, one.storage.offset) for one in layers], np.float32)
    gains, offsets = terms.T[..., None, None] if len(raster.shape) == 3 else terms[0]
    return pointwise(lambda tile: tile * gains + offsets, raster)
