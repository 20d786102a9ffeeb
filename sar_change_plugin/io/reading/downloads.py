"""Finds a stack's pairs, and what goes with them, in a folder of downloads."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...core._text import tr
from ...core.errors import InputError
from ...core.rasters import filled
from ...core.tiling import whole
from ..grid import Grid
from ..needs import Need
from ..products import names
from ..products.catalogue import NoRaster, members_of
from ..products.description import Description, Evidence, Quantity
from ..products.producers.own import ALGORITHM_KEY
from .alignment import footprint
from .choosing import Product
from .given import Given, RasterSource
from .image import Image
from .reader import Choice, Reader

# Names sort the files first, because opening one inside a zip can mean unpacking all of it.
_KINDS = {
    "land": r"water_?mask|land_?mask",
    "delays": r"\.(sltd|ztd)\b",
    "angles": r"lv_theta|inc_map_ell|\.geo\.u\.|^los\.rdr|"
    r"(^|[_.-])inc(idence)?(_?angle)?[_.-](?!map)",
    "heights": r"(^|[_.-])(dem|hgt|height|elevation)([_.-]|$)|^z\.rdr",
    "other": r"_(amp|color_phase|lv_phi|inc_map|vert_disp|wrapped_phase|conncomp)[_.]|\.geo\.(e|n|"
    r"mli|diff_\w+|mag_cc)\.|\.(slc|int|flat|conncomp|rdr)\b|^(phase|phasefilt|display_amp)[_.]",
    "displacement": r"_los_disp",
}
_WORDS = (
    (Quantity.COHERENCE, {"coh", "coherence", "cor", "corr", "cc"}),
    (Quantity.UNWRAPPED_PHASE, {"unw", "unwrap", "unwrapped"}),
    (Quantity.WRAPPED_PHASE, {"wrapped", "wrap"}),
)
_OWN_RESULTS = ("sarchange:subsidencerate", "sarchange:decompose")
_MOST_OF_A_KIND = 6
_MOST_NAMED = 5


class Downloads:
    def __init__(self, reader: Reader, folder: str) -> None:
        self._reader, self._name = reader, os.path.basename(folder.rstrip("/\\"))
        self._files: dict[str, list[str]] = {kind: [] for kind in (*_KINDS, "")}
        self._damaged: list[str] = []
        for file in self._files_in(folder):
            name = os.path.basename(file).lower()
            kind = next((kind for kind, sign in _KINDS.items() if re.search(sign, name)), "")
            self._files[kind].append(file)
        self._layers = self._dated_layers(self._files[""])
        if not self._best(Need.UNWRAPPED_PHASE):
            self._layers += self._dated_layers(self._files["displacement"])
        if self._damaged:
            listed = ", ".join(map(os.path.basename, self._damaged[:_MOST_NAMED]))
            reader.log.warning(
                tr(
                    "{count} of the files cannot be read, and are left out: {listed}. Download "
                    "them again."
                ).format(count=len(self._damaged), listed=listed)
            )

    @property
    def has_delays(self) -> bool:
        return bool(self._files["delays"])

    def phases(self) -> list[Given]:
        if found := self._best(Need.UNWRAPPED_PHASE) or self._unnamed():
            return self._givens(found)
        is_wrapped = self._files["other"] or any(
            layer.quantity is Quantity.WRAPPED_PHASE for _, layer in self._layers
        )
        raise InputError(
            tr("{name} holds no unwrapped pairs. ").format(name=self._name)
            + (
                tr("If its phase is still wrapped, run 'Unwrap phase' on each pair first.")
                if is_wrapped
                else tr("Their names must have both dates, as in 20240107_20240131_unw.tif.")
            )
        )

    def coherence(self) -> list[Given]:
        return self._givens(self._best(Need.COHERENCE))

    def heights(self, grid: Grid) -> list[Image]:
        return list(self._beside("heights", grid, Need.HEIGHT, Quantity.HEIGHT))

    def angles(self, grid: Grid) -> list[Image]:
        return list(self._beside("angles", grid, Need.INCIDENCE, Quantity.INCIDENCE))

    def land(self, grid: Grid) -> list[Image]:
        """0 on water. Producers also declare that 0 as nodata."""
        found = self._beside("land", grid, Need.CLASSES, Quantity.CLASSES)
        return [replace(image, raster=filled(image.raster, 0)) for image in found]

    def _files_in(self, folder: str) -> Iterator[str]:
        for member in members_of(folder) or [folder]:
            if member == folder or not member.lower().endswith(".zip"):
                yield member
                continue
            try:
                yield from self._files_in(member)
            except InputError as error:
                self._damaged += [member] * (not isinstance(error, NoRaster))

    def _dated_layers(self, files: Sequence[str]) -> list[tuple[str, Description]]:
        found = []
        for file in files:
            self._reader.decoder.runner.report(0)
            try:
                layers = self._reader.peek(_source(file)).layers
            except InputError:
                self._damaged += [file] * bool(names.pair_of(names.dates_in(file)))
                continue
            found += [
                (file, _by_its_words(layer))
                for layer in layers
                if layer.pair and layer.metadata.get(ALGORITHM_KEY) not in _OWN_RESULTS
            ]
        return found

    def _best(self, need: Need) -> list[tuple[str, Description]]:
        """Of each pair, the layers in its best form: geocoded and filtered, if it has them."""
        wanted = {Need.COHERENCE: (Quantity.COHERENCE,)}.get(
            need, (Quantity.UNWRAPPED_PHASE, Quantity.DISPLACEMENT)
        )
        layers = [item for item in self._layers if item[1].quantity in wanted]
        is_on_map = any(layer.grid.transform for _, layer in layers)
        layers = [item for item in layers if bool(item[1].grid.transform) == is_on_map]
        ranks = [(layer.quantity is not wanted[0], layer.rank) for _, layer in layers]
        best: dict[object, tuple[bool, int]] = {}
        for (_, layer), rank in zip(layers, ranks):
            best[layer.pair] = min(rank, best.get(layer.pair, rank))
        return [item for item, rank in zip(layers, ranks) if rank == best[item[1].pair]]

    def _unnamed(self) -> list[tuple[str, Description]]:
        return [item for item in self._layers if item[1].quantity is None]

    def _givens(self, layers: list[tuple[str, Description]]) -> list[Given]:
        return [Given(_source(file)) for file in dict.fromkeys(file for file, _ in layers)]

    def _beside(self, kind: str, grid: Grid, need: Need, quantity: Quantity) -> Iterator[Image]:
        """From the few products that together cover the grid, or else from anywhere."""
        pairs = self._best(Need.UNWRAPPED_PHASE) or self._unnamed()
        homes = [
            os.path.dirname(pairs[n][0]) for n in covering([one.grid for _, one in pairs], grid)
        ]
        files = [file for file in self._files[kind] if os.path.dirname(file) in homes]
        for file in (files or self._files[kind])[:_MOST_OF_A_KIND]:
            with suppress(InputError):  # a damaged file that the user did not ask for
                source = _source(file)
                product = self._reader.product(source)
                layer = product.layers[-1 if kind == "heights" else 0]
                if _can_lie_on(layer.grid, grid):
                    own = replace(layer, quantity=quantity)
                    choice = Choice(Given(source), Product(product.name, [own]), [own])
                    yield self._reader.read(choice, need)


def covering(grids: Sequence[Grid], target: Grid) -> list[int]:
    """A few of the grids that together cover as much of the target as all of them do."""
    if not (target.transform and all(grid.transform for grid in grids)):
        return [0]
    rows, columns = (np.linspace(0, size - 1, 48) for size in target.shape)
    boxes = {grid: footprint(grid, target).overlap(whole(target.shape)) for grid in set(grids)}
    covers = np.array(
        [
            np.outer((rows >= top) & (rows < bottom), (columns >= left) & (columns < right)).ravel()
            for top, bottom, left, right in map(boxes.__getitem__, grids)
        ]
    )
    chosen: list[int] = []
    while covers.any() and len(chosen) < _MOST_OF_A_KIND:
        chosen.append(int(covers.sum(axis=1).argmax()))
        covers = covers & ~covers[chosen[-1]]
    return chosen or [0]


def _can_lie_on(grid: Grid, target: Grid) -> bool:
    if not (grid.transform and target.transform):
        return not (grid.transform or target.transform) and grid.shape == target.shape
    return min(footprint(grid, target).overlap(whole(target.shape)).shape) > 0


def _by_its_words(layer: Description) -> Description:
    for text in (layer.file_name, os.path.basename(layer.folder)):
        found = (quantity for quantity, words in _WORDS if words & names.words_in(text))
        layer = layer.knowing(Evidence.NAME, "its name", quantity=next(found, None))
    return layer


def _source(file: str) -> RasterSource:
    folder, name = os.path.split(file)
    folder = os.path.basename(folder)
    is_dated = re.fullmatch(r"\d{7,8}[-_]\d{7,8}", folder) and folder not in name
    stem = os.path.splitext(name)[0]
    return RasterSource(file, f"{folder}/{stem}" if is_dated else stem)
