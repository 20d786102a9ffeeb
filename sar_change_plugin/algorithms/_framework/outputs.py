"""Writes a run's outputs: staged, described and styled."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable, NamedTuple

import numpy as np

from ...about import version
from ...core._dependencies import require
from ...core._effort import MEDIUM
from ...core._text import tr
from ...core.rasters import Raster, band_count
from ...core.sampling import Thumbnail
from ...core.tiling import Runner, Sink
from ...io.areas import metres_across
from ...io.grid import Grid
from ...io.products.producers.own import ALGORITHM_KEY, OUTPUT_KEY, VERSION_KEY
from ...io.writing.cloud import optimise
from ...io.writing.csv_writer import write_csv
from ...io.writing.features import Table, free_name, write_table
from ...io.writing.formats import GEOTIFF_SUFFIXES
from ...io.writing.geopackage import (
    check_layer,
    is_geopackage,
    layer_count,
    raster_source,
    unclaimed_name,
)
from ...io.writing.polygons import POINT_FIELDS, write_patches, write_points
from ...io.writing.raster_output import RasterOutput
from ...io.writing.raster_writer import RasterWriter
from ...io.writing.rehearsal import Plan, check_format, rehearse
from ...io.writing.side_files import check_side_files, other_rasters
from ...io.writing.staging import Staging, scratch_folder
from ...presentation import qml
from ...presentation.report import Report
from ...presentation.styles import GREEN, INK, Classes, Style, rgba
from .destinations import Destination
from .host import Layer
from .log import Log
from .targets import Targets

if TYPE_CHECKING:
    from .settings import Settings


@dataclass(frozen=True)
class Product:
    """A raster to write. `units` is one for all bands, or one for each."""

    raster: Raster
    style: Style
    units: str | Sequence[str] = ""
    band_names: Sequence[str] = ()
    metadata: Mapping[str, str] = field(default_factory=dict)
    shown_band: int = 1


class Maker(NamedTuple):
    id: str
    title: str
    report_has_plots: bool


class Outputs:
    def __init__(
        self,
        settings: Settings,
        maker: Maker,
        period: Callable[[], str],
        log: Log,
        cleanup: ExitStack,
    ) -> None:
        self._settings, self._maker, self._period = settings, maker, period
        self._grid: Grid | None = None  # of the last rasters, for the report's scale bars
        self._log = log
        self._staging, self._cleanup = Staging(), ExitStack()
        self._scratch: Path | None = None
        self.targets = Targets(settings)
        self._results: dict[str, str] = {}
        self._styles: dict[str, str] = {}  # for layers that may have no style file of their own
        cleanup.callback(self._staging.discard)
        cleanup.enter_context(self._cleanup)  # unwound after the inputs are closed
        # Beside the output there must be room; the system's temporary folder can be memory.
        staged = [self._staging.path_for(target.path) for target in self.targets.files.values()]
        self.scratch_folder = str(staged[0].parent) if staged else settings.host.temporary_folder()
        for name in filter(self._is_converted, self.targets.rasters):
            path = self.targets.files[name].path
            check_format(path, self._staging.path_for(path).parent)
        if self.wanted("REPORT") and maker.report_has_plots:
            require("matplotlib")

    def wanted(self, name: str) -> bool:
        return name in self.targets.files

    def scratch_file(self, name: str) -> Path:
        """It is removed when the run ends."""
        if not self._scratch:
            self._scratch = self._cleanup.enter_context(scratch_folder(self.scratch_folder))
        return self._scratch / name

    def folder(self, name: str) -> str:
        self._results[name] = self.targets.as_given[name]
        return self._results[name]

    def add(self, name: str, target: Path, *, load: bool) -> None:
        """Announce a raster that has no parameter of its own."""
        self.targets.add(name, Destination(target.absolute()))
        if load:
            self.targets.as_given[name] = str(target.absolute())
            self._settings.host.load(str(target.absolute()), name)

    def path(self, name: str) -> Path:
        """Where to write an output; it moves to its real place when the run has succeeded."""
        self._results[name] = str(self.targets.files[name].path)
        return self._staging.path_for(self.targets.files[name].path)

    def expect(self, name: str, grid: Grid, dtype: str, bands: int = 1) -> Plan | None:
        """Refuse a raster that its format cannot hold. Worth calling before long work."""
        if not self.wanted(name) or not self._is_converted(name):
            return None
        path = self.targets.files[name].path
        plan = rehearse(path, self._staging.path_for(path).parent, grid, dtype, bands)
        check_side_files(path, plan.side_files)
        return plan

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
        self._grid = grid
        wanted = {name: product for name, product in products.items() if self.wanted(name)}
        pictured = {name: product.raster for name, product in wanted.items()}
        pictured.update(previews if previews and self.wanted("REPORT") else {})
        thumbnails = {
            name: Thumbnail(raster, wanted[name].shown_band - 1 if name in wanted else 0)
            for name, raster in pictured.items()
        }
        sinks: dict[str, list[Sink]] = {name: [thumbnails[name]] for name in pictured}
        plans = {
            name: self.expect(name, grid, product.raster.dtype.name, band_count(product.raster))
            for name, product in wanted.items()
        }
        storing, *finishing = runner.split(MEDIUM, *(bool(plan) for plan in plans.values()))
        written = {}
        with ExitStack() as files:
            for name, product in wanted.items():
                written[name] = RasterOutput(self.path(name), product.raster, grid, plans[name])
                writer = written[name].writer
                files.callback(writer.close)
                self._describe(writer, name, product)
                sinks[name].append(writer)
            if pictured:
                bands = sum(map(band_count, pictured.values()))
                storing.for_bands(bands).store(
                    [(pictured[name], _Fork(sinks[name])) for name in pictured]
                )
        for (name, product), part in zip(wanted.items(), finishing):
            written[name].finish(self.targets.files[name].layer_name, part)
            if self.targets.files[name].driver == "COG":
                optimise(self.path(name))
            band, sample = product.shown_band, thumbnails[name].pixels
            style = qml.raster_style(product.style, band, sample, _units(product)[band - 1])
            if self._shares_style_file(name):
                self._styles[name] = style
            else:
                self._write_style(name, style)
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
        if "area_m2" in fields:
            fields = {
                **fields,
                "area_ha": (float, np.divide(np.array(fields["area_m2"][1], float), 1e4)),
            }
        target = self._layer_for(name, fields)
        write_patches(self.path(name), numbers, grid, fields, runner, *target[1:3])
        self._style_vector(name, qml.polygon_style(style, next(iter(fields))))

    def points(
        self, name: str, places: Sequence[tuple[float, float]], grid: Grid, label: str
    ) -> None:
        """In the grid's CRS."""
        target = self._layer_for(name, POINT_FIELDS)
        write_points(self.path(name), places, grid, label, *target[1:3])
        self._style_vector(name, qml.point_style())

    def features(self, name: str, table: Table, more: Mapping[str, tuple[type, Any]]) -> None:
        """With more columns, NaN where empty. The first, 1 or 0, colours them."""
        fields = dict(table.fields)
        for column, (kind, _) in more.items():
            fields[free_name(column, fields)] = kind
        rows = (
            [*row, *(kind(own[n]) if own[n] == own[n] else None for kind, own in more.values())]
            for n, row in enumerate(table.rows)
        )
        target = self._layer_for(name, fields)
        write_table(self.path(name), table._replace(fields=fields, rows=rows), *target[1:3])
        style = Classes({1: (tr("Hit"), INK), 0: (tr("Not hit"), GREEN)})
        column = list(fields)[len(table.fields)]
        self._style_vector(name, qml.feature_style(style, column, table.kind, tr("Not seen")))

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        if self.wanted(name):
            write_csv(self.path(name), header, rows)

    def new_report(self) -> Report | None:
        """An empty report, or None if the user skipped it. Hand it back to `report`."""
        if not self.wanted("REPORT"):
            return None
        title = ", ".join(filter(None, [self._maker.title.partition(" (")[0], self._period()]))
        return Report(title, metres_across(self._grid) if self._grid else None)

    def report(self, report: Report) -> None:
        if described := self._settings.described():
            report.heading(tr("Parameters"))
            report.facts(dict(described.values()))
        if self._log.notes:
            report.heading(tr("Log"))
            for note in self._log.notes:
                report.paragraph(note)
        footer = f"SAR Change {version()} · {self._maker.id}"
        self.path("REPORT").write_text(report.html(self._log.warnings, footer), "utf-8")

    def commit(self) -> dict[str, str]:
        self._staging.commit()
        layers, definitions = [], self._settings.definitions
        # The user's own features and points would vanish under the main result.
        order = ["AFFECTED", "REFERENCE_LAYER", "OUTPUT", *definitions, *self._results]
        for name, result in self._results.items():
            if name in self._styles:
                source = _source_of(self.targets.files[name], name in self.targets.rasters)
                result = self._results[name] = source
            if given := self.targets.as_given.get(name):
                style = self._styles.get(name, "")
                layers.append(Layer(given, result, style, order.index(name), self._period()))
        self._settings.host.present(layers)
        return self._results

    def _layer_for(self, name: str, fields: Collection[str]) -> Destination:
        target = self.targets.files[name]
        if not target.layer and (layer := unclaimed_name(target.path, fields)) != target.path.stem:
            check_layer(target.path, layer)
            self._log.info(
                tr("The layer '{own}' holds other data, so the result is '{layer}'.").format(
                    own=target.path.stem, layer=layer
                )
            )
            self.targets.files[name] = target._replace(layer=layer)
        return self.targets.files[name]

    def _style_vector(self, name: str, style: str) -> None:
        self._styles[name] = style
        if not self._shares_style_file(name):
            self._write_style(name, style)

    def _describe(self, writer: RasterWriter, name: str, product: Product) -> None:
        definition, parameters = self._settings.definitions.get(name), self._settings.described()
        writer.describe(
            product.band_names or ([definition.label] if definition else []),
            _units(product),
            {
                VERSION_KEY: version(),
                ALGORITHM_KEY: self._maker.id,
                OUTPUT_KEY: name,
                **{f"SAR_CHANGE_{key}": value for key, (_, value) in parameters.items()},
                **product.metadata,
            },
        )
        if isinstance(product.style, Classes):
            entries = product.style.entries.items()
            writer.name_classes({value: (label, rgba(c)) for value, (label, c) in entries})

    def _is_converted(self, name: str) -> bool:
        return self.targets.files[name].path.suffix.lower() not in GEOTIFF_SUFFIXES

    def _shares_style_file(self, name: str) -> bool:
        """A .qml file applies to every layer of a GeoPackage, and to all files of one stem.

        Among the outputs of a run, the first raster has it.
        """
        target, rasters = self.targets.files[name], self.targets.rasters
        ahead = rasters[: rasters.index(name)] if name in rasters else rasters
        style_file = target.path.with_suffix(".qml")
        if any(self.targets.files[other].path.with_suffix(".qml") == style_file for other in ahead):
            return True
        if target.path.suffix.lower() == ".gpkg" and (
            name in rasters or target.layer_name != target.path.stem or is_geopackage(target.path)
        ):
            return True
        outputs = {other.path for other in self.targets.files.values()}
        has_map = bool(set(other_rasters(target.path)) - outputs)
        return has_map and (name not in rasters or self._is_converted(name))

    def _write_style(self, name: str, style: str) -> None:
        target = self.targets.files[name].path.with_suffix(".qml")
        if target.is_file() and qml.SIGNATURE.encode() not in target.read_bytes():
            self._log.info(tr("Keeping your own style in {name}.").format(name=target.name))
        else:
            self.path(name).with_suffix(".qml").write_text(style, "utf-8")


class _Fork:
    def __init__(self, sinks: list[Sink]) -> None:
        self._sinks = sinks

    def __setitem__(self, key: Any, tile: np.ndarray) -> None:
        for sink in self._sinks:
            sink[key] = tile


def _source_of(target: Destination, is_raster: bool) -> str:
    """A bare path would open a GeoPackage's first layer, whichever that is."""
    if is_raster and is_geopackage(target.path):
        return raster_source(target.path, target.layer_name)
    if is_geopackage(target.path) and (target.layer or layer_count(target.path) > 1):
        return f"{target.path}|layername={target.layer_name}"
    return str(target.path)


def _units(product: Product) -> Sequence[str]:
    units = product.units
    return [units] * band_count(product.raster) if isinstance(units, str) else units
