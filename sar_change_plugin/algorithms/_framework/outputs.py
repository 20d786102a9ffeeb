"""Writes a run's outputs: staged, described and styled."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsProcessingUtils

from ...about import version
from ...core._dependencies import require
from ...core.errors import InputError
from ...core.rasters import Raster, band_count
from ...core.sampling import Thumbnail
from ...core.tiling import Runner, Sink
from ...io.csv_writer import write_csv
from ...io.grid import Grid
from ...io.raster_writer import VERSION_KEY, RasterWriter
from ...io.staging import Staging
from ...io.vectors import VECTOR_DRIVERS, write_patches
from ...presentation import qml
from ...presentation.report import Report
from ...presentation.styles import Classes, Style, rgba
from .layers import same_file
from .loading import load_when_done, style_when_loaded
from .text import tr

if TYPE_CHECKING:
    from .job import Log
    from .settings import Settings

_SUFFIXES = {"rasterDestination": (".tif", ".tiff"), "vectorDestination": tuple(VECTOR_DRIVERS)}


@dataclass(frozen=True)
class Product:
    """A raster to write. `units` is one for all bands, or one for each."""

    raster: Raster
    style: Style
    units: str | Sequence[str] = ""
    band_names: Sequence[str] = ()
    metadata: Mapping[str, str] = field(default_factory=dict)
    shown_band: int = 1


class Outputs:
    def __init__(self, settings: Settings, log: Log, cleanup: ExitStack) -> None:
        self._settings = settings
        self._log = log
        self._staging = Staging()
        self._targets: dict[str, Path] = {}
        self._results: dict[str, str] = {}
        self._styled: set[Path] = set()
        cleanup.callback(self._staging.discard)
        for definition in settings.algorithm.destinationParameterDefinitions():
            if settings.given(definition.name()):
                self._resolve(definition.name(), definition.type())
        # Beside the output there must be room; the system's temporary folder can be memory.
        staged = [self._staging.path_for(target) for target in self._targets.values()]
        self.scratch_folder = str(staged[0].parent) if staged else QgsProcessingUtils.tempFolder()
        if self.wanted("REPORT") and settings.algorithm.report_has_plots:
            require("matplotlib")

    def wanted(self, name: str) -> bool:
        return name in self._targets

    def folder(self, name: str) -> str:
        return self._results[name]

    def add(self, name: str, target: Path, *, load: bool) -> None:
        """Announce a raster that has no parameter of its own."""
        self._targets[name] = target.absolute()
        if load:
            load_when_done(str(target.absolute()), name, self._settings.context)

    def refuse_as_target(self, input_files: Iterable[str]) -> None:
        for path in input_files:
            for name, target in self._targets.items():
                if same_file(path, target):
                    raise InputError(
                        tr(
                            "The output {name} is also an input ({path}), which would be lost. "
                            "Give the output another name."
                        ).format(name=name, path=target)
                    )

    def path(self, name: str) -> Path:
        """Where to write an output; it moves to its real place when the run has succeeded."""
        self._results[name] = str(self._targets[name])
        return self._staging.path_for(self._targets[name])

    def rasters(
        self,
        grid: Grid,
        runner: Runner,
        products: Mapping[str, Product],
        previews: Mapping[str, Raster] | None = None,
    ) -> dict[str, np.ndarray]:
        """Write the wanted products in one pass, and return a small picture of each.

        previews: more rasters to picture for the report; skipped when there is no report.
        """
        wanted = {name: product for name, product in products.items() if self.wanted(name)}
        pictured = {name: product.raster for name, product in wanted.items()}
        pictured.update(previews if previews and self.wanted("REPORT") else {})
        thumbnails = {
            name: Thumbnail(raster, wanted[name].shown_band - 1 if name in wanted else 0)
            for name, raster in pictured.items()
        }
        sinks: dict[str, list[Sink]] = {name: [thumbnails[name]] for name in pictured}
        with ExitStack() as files:
            for name, product in wanted.items():
                writer = RasterWriter(self.path(name), product.raster, grid)
                files.callback(writer.close)
                self._describe(writer, name, product)
                sinks[name].append(writer)
            if pictured:
                bands = sum(map(band_count, pictured.values()))
                runner.for_bands(bands).store(
                    [(pictured[name], _Fork(sinks[name])) for name in pictured]
                )
        for name, product in wanted.items():
            band, sample = product.shown_band, thumbnails[name].pixels
            self._write_style(
                name, qml.raster_style(product.style, band, sample, _units(product)[band - 1])
            )
        return {name: thumbnail.pixels for name, thumbnail in thumbnails.items()}

    def polygons(
        self,
        name: str,
        numbers: Raster,
        grid: Grid,
        fields: Mapping[str, tuple[type, Sequence[Any]]],
        style: Classes,
        runner: Runner,
    ) -> None:
        """Numbered patches as polygons, coloured by the first field."""
        write_patches(self.path(name), numbers, grid, fields, runner)
        self._write_style(name, qml.polygon_style(style, next(iter(fields))))

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        if self.wanted(name):
            write_csv(self.path(name), header, rows)

    def new_report(self) -> Report | None:
        """An empty report, or None if the user skipped it. Hand it back to `report`."""
        return Report(self._settings.algorithm.displayName()) if self.wanted("REPORT") else None

    def report(self, report: Report) -> None:
        if described := self._settings.described():
            report.heading(tr("Parameters"))
            report.facts(dict(described.values()))
        if self._log.notes:
            report.heading(tr("Log"))
            for note in self._log.notes:
                report.paragraph(note)
        footer = f"SAR Change {version()} · {self._settings.algorithm.id()}"
        self.path("REPORT").write_text(report.html(self._log.warnings, footer), "utf-8")

    def commit(self) -> dict[str, str]:
        self._staging.commit()
        return self._results

    def _resolve(self, name: str, kind: str) -> None:
        algorithm, context = self._settings.algorithm, self._settings.context
        is_layer = kind in _SUFFIXES
        read = algorithm.parameterAsOutputLayer if is_layer else algorithm.parameterAsFileOutput
        given = read(self._settings.parameters, name, context)
        if kind == "folderDestination":
            self._results[name] = given
            return
        if not given:
            return
        target = Path(given).absolute()
        if is_layer and target.suffix.lower() not in _SUFFIXES[kind]:
            raise InputError(
                tr("{label} must be a file that ends in {suffixes}, not {given}.").format(
                    label=self._settings.label(name),
                    suffixes=" or ".join(_SUFFIXES[kind]),
                    given=given,
                )
            )
        if any(same_file(target, other) for other in self._targets.values()):
            raise InputError(
                tr("Two outputs are both {path}. Give each its own name.").format(path=target)
            )
        self._targets[name] = target
        if is_layer and context.willLoadLayerOnCompletion(given):
            style_when_loaded(given, context)

    def _describe(self, writer: RasterWriter, name: str, product: Product) -> None:
        algorithm = self._settings.algorithm
        definition, parameters = algorithm.parameterDefinition(name), self._settings.described()
        writer.describe(
            product.band_names or ([definition.description()] if definition else []),
            _units(product),
            {
                VERSION_KEY: version(),
                "SAR_CHANGE_ALGORITHM": algorithm.id(),
                **{f"SAR_CHANGE_{key}": value for key, (_, value) in parameters.items()},
                **product.metadata,
            },
        )
        if isinstance(product.style, Classes):
            entries = product.style.entries.items()
            writer.name_classes({value: (label, rgba(c)) for value, (label, c) in entries})

    def _write_style(self, name: str, style: str) -> None:
        """A map and its polygons can share a base name, and so a style file: the map keeps it."""
        target = self._targets[name].with_suffix(".qml")
        if target.is_file() and qml.SIGNATURE.encode() not in target.read_bytes():
            self._log.info(tr("Keeping your own style in {name}.").format(name=target.name))
        elif target not in self._styled:
            self._styled.add(target)
            self.path(name).with_suffix(".qml").write_text(style, "utf-8")


class _Fork:
    def __init__(self, sinks: list[Sink]) -> None:
        self._sinks = sinks

    def __setitem__(self, key: Any, tile: np.ndarray) -> None:
        for sink in self._sinks:
            sink[key] = tile


def _units(product: Product) -> Sequence[str]:
    units = product.units
    return [units] * band_count(product.raster) if isinstance(units, str) else units
