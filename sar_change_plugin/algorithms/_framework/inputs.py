"""Gives an algorithm the quantities that it needs, following `radar_parameters`.

It only turns parameters into plain values: `io.reading` does the work.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from ...core._text import tr
from ...core.errors import InputError
from ...core.radiometry import Scale
from ...core.rasters import Raster
from ...core.tiling import Runner
from ...io.grid import Grid
from ...io.log import Log, Quiet
from ...io.needs import Need
from ...io.reading import belonging, pairing, series
from ...io.reading.alignment import align, interpolated
from ...io.reading.decoding import Decoder
from ...io.reading.earlier import read_earlier
from ...io.reading.extent import Extent
from ...io.reading.given import Given, RasterSource, Stretch, Zeros
from ...io.reading.image import Image
from ...io.reading.open_files import OpenFiles
from ...io.reading.polarisations import read_every_polarisation
from ...io.reading.reader import Reader
from ...io.reading.zipped import split_vsizip

if TYPE_CHECKING:
    from .settings import Settings
    from .targets import Targets

_SCALES = (None, Scale.INTENSITY, Scale.AMPLITUDE, Scale.DB, Scale.COMPLEX)
_BAND_OF = {
    **dict.fromkeys(("INPUT", "INPUTS", "BEFORE", "REFERENCE"), "BAND"),
    **dict.fromkeys(("AFTER", "SECONDARY", "DEFO_SECONDARY"), "AFTER_BAND"),
    "TOPO_SECONDARY": "TOPO_BAND",
}


class Inputs:
    def __init__(
        self,
        settings: Settings,
        log: Log,
        runner: Runner,
        targets: Targets,
        cleanup: ExitStack,
    ) -> None:
        self._settings, self._log, self._targets = settings, log, targets
        self._files = OpenFiles()
        self._substitutes: dict[RasterSource, RasterSource] = {}
        self.extent_in = settings.host.extent_in
        cleanup.callback(self.close)
        zeros = settings.choice("ZEROS", list(Zeros)) if settings.has("ZEROS") else Zeros.AUTOMATIC
        extent = Extent(self.extent_in if self._has("EXTENT") else None)
        self.reader = Reader(Decoder(self._files, runner, log, zeros, extent), targets.protect)

    def close(self) -> None:
        self._files.close()

    @property
    def period(self) -> str:
        """The first and the last date of the images that were read; empty if they have none."""
        days = sorted(self.reader.dates)
        if len(days) > 1:
            return tr("{first} to {last}").format(first=days[0], last=days[-1])
        return "".join(map(str, days))

    def extent_has_crs(self) -> bool:
        return self._has("EXTENT") and self._settings.host.extent_has_crs()

    def crs(self, name: str) -> str:
        if not (crs := self._settings.host.crs(name)):
            message = tr("{label} is no CRS. Give one such as EPSG:3035, or none.")
            raise InputError(message.format(label=self._settings.label(name)))
        return crs

    def sources(self, name: str) -> list[RasterSource]:
        return [self._substitutes.get(one, one) for one in self._settings.sources(name)]

    def substitute(self, given: RasterSource, prepared: RasterSource) -> None:
        self._substitutes[given] = prepared

    def one(self, name: str, need: Need) -> Image:
        return self.reader.one(self.given(name), need)

    def polarisations(self, name: str) -> list[Image]:
        """The intensity of each that one date has, on one grid."""
        given, more = self.given(name), self.givens(f"MORE_{name}S")
        if self._has("MORE_BANDS"):
            first, *bands = dict.fromkeys([given.band or 1, *self._settings.integers("MORE_BANDS")])
            given = replace(given, band=first)
            more += [replace(given, band=band) for band in bands]
        return read_every_polarisation(self.reader, given, more)

    def dates(self, names: Sequence[str], need: Need) -> list[Image]:
        """Several dates of one ground, in one polarisation, each on its own grid."""
        givens = [self.given(name) for name in names]
        images = pairing.read_dates(self.reader, givens, need)
        if need is Need.SLC:
            for image, given in zip(images[1:], givens[1:]):
                belonging.check_polarisations(
                    images[0], image, self._log, is_meant=bool(given.band)
                )
            belonging.check_one_track(images)
        return images

    def before_and_after(
        self, *, every_polarisation: bool = False
    ) -> tuple[list[Image], list[Image]]:
        """Their intensities, one for each polarisation, on one grid."""
        return pairing.read_polarisations(
            self.reader,
            self.given("BEFORE"),
            self.given("AFTER"),
            self._settings.integers("MORE_BANDS") if self._has("MORE_BANDS") else (),
            (self.givens("MORE_BEFORE"), self.givens("MORE_AFTER")),
            every=every_polarisation,
        )

    def earlier(self, before: Sequence[Image], after: Sequence[Image]) -> list[list[Image]]:
        """For each polarisation, its EARLIER dates; an empty list if there are none."""
        givens, own = self.givens("EARLIER"), {*self.reader.dates}
        found = read_earlier(self.reader, givens, before, after) if givens else []
        self.reader.dates = own  # results are named for the pair
        return found

    def history(self, name: str) -> dict[date, list[Image]]:
        return series.read_history(self.reader, self.givens(name))

    def pairs(self, name: str, need: Need) -> dict[series.Pair, Image]:
        return series.read_pairs(self.reader, self.givens(name), need)

    def coherence_of(self, image: Image) -> Image | None:
        """COHERENCE, or else that of the product which the image came in."""
        if not self._has("COHERENCE"):
            return self.reader.companion(image, Need.COHERENCE)
        coherence = self.one("COHERENCE", Need.COHERENCE)
        belonging.check_same_pair(image, coherence, self._log)
        return coherence

    def grid(self, name: str, need: Need) -> Grid:
        """Without reading a pixel."""
        given = self.given(name)
        product = self.reader.product(given.source)
        layer = product.numbered(given.band) if given.band else product.fitting(need)[0]
        return self.reader.decoder.stored(layer, product.name).grid

    def path(self, name: str) -> Path:
        """An input that is a plain file, or one in a zip."""
        text = self._settings.text(name)
        if zipped := split_vsizip(Path(text)):
            self._targets.protect([str(zipped[0])])
        elif not Path(text).is_file():
            raise InputError(tr("There is no file {path}. Check the path.").format(path=text))
        return Path(text)

    def aligned(self, *images: Image, is_usual: bool = False) -> list[Image]:
        """On the first one's grid, cut to their overlap. is_usual: as for `on_grid_of`."""
        return align(list(images), Quiet(self._log) if is_usual else self._log)

    def on_grid_of(self, main: Image, other: Image, *, is_usual: bool = False) -> Image:
        """On the whole of the main image's grid, with nodata where `other` does not reach.

        is_usual: it seldom comes on that grid, so resampling it is worth no warning.
        """
        return align([main, other], Quiet(self._log) if is_usual else self._log, crop=False)[1]

    def smoothly_on(self, main: Image, other: Image) -> Raster:
        """As `on_grid_of`, but interpolated: for heights, angles and the like."""
        return interpolated(other, main, Quiet(self._log))

    def check_covers(self, main: Image, other: Image, consequence: str) -> None:
        """Warn if much of the main image's data lies where `other` has none."""
        placed = replace(other, raster=self.smoothly_on(main, other))
        belonging.check_coverage(main, placed, consequence, self._log, self.reader.decoder.runner)

    def given(self, name: str) -> Given:
        return self.givens(name)[0]

    def givens(self, name: str) -> list[Given]:
        band, parts = _BAND_OF.get(name, ""), self.sources(f"{name}_Q")
        return [
            Given(
                source,
                self._settings.integer(band) if self._has(band) else None,
                self._scale(name),
                self._stretch(name),
                parts[0] if parts else None,
            )
            for source in self.sources(name)
        ]

    def _scale(self, name: str) -> Scale | None:
        names = ["AFTER_SCALE"] * name.endswith("AFTER") + ["SCALE"]
        scales = (self._settings.choice(one, _SCALES) for one in names if self._has(one))
        return next(filter(None, scales), None)

    def _stretch(self, name: str) -> Stretch | None:
        has_own = (
            name.endswith("AFTER")
            and self._has("AFTER_SCALE")
            and self._settings.integer("AFTER_SCALE")
        )
        if has_own or not (self._has("DB_PER_UNIT") or self._has("DB_AT_ZERO")):
            return None
        per_unit = self._settings.optional_number("DB_PER_UNIT")
        return Stretch(per_unit or 1, self._settings.optional_number("DB_AT_ZERO") or 0)

    def _has(self, name: str) -> bool:
        return self._settings.has(name) and self._settings.given(name)
