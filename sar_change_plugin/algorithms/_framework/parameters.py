"""Declares parameters, each with its help. Names and option orders are permanent.

The toolbox, the command and the reference are all made from these.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...core._checks import MAX_WINDOW
from ...core._text import tr


@dataclass(frozen=True)
class Definition:
    """kind: as Processing names it.

    is_created: whether a dialog writes this output unless told otherwise.
    needs: an input without which this output is passed over.
    layer: the parameter whose band or field this is.
    form: what its kind is narrowed to: "whole", "odd", "folder", "polygon" or "point".
    options: of a choice, or the headers of a matrix.
    """

    kind: str
    name: str
    label: str
    help: str = ""
    default: Any = None
    is_optional: bool = False
    is_advanced: bool = False
    is_created: bool = True
    is_multiple: bool = False
    needs: str = ""
    layer: str = ""
    form: str = ""
    limits: tuple[float, float] = (0, 0)
    options: Sequence[str] = ()
    file_filter: str = ""

    @property
    def is_destination(self) -> bool:
        return self.kind.endswith("Destination")

    @property
    def is_result(self) -> bool:
        """An output that is no file."""
        return self.kind.startswith("output")

    @property
    def is_whole(self) -> bool:
        return self.form in ("whole", "odd")

    @property
    def is_required(self) -> bool:
        return not self.is_optional and self.default is None

    @property
    def extension(self) -> str:
        return next(iter(re.findall(r"\*\.(\w+)", self.file_filter)), "")

    @property
    def meaning(self) -> str:
        listed = "; ".join(f"{n} {option}" for n, option in enumerate(self.options))
        return f"{self.label}. {self.help}" + f" {listed}." * (self.kind == "enum")


def advanced(*definitions: Definition) -> list[Definition]:
    """Fold these away in the dialog."""
    return [replace(one, is_advanced=True) for one in definitions]


def optional(definition: Definition) -> Definition:
    return replace(definition, is_optional=True)


def required(definition: Definition) -> Definition:
    return replace(definition, is_optional=False)


def on_request(destination: Definition) -> Definition:
    """An output that is skipped unless the user asks for it."""
    return replace(destination, is_optional=True, is_created=False)


def only_with(name: str, destination: Definition) -> Definition:
    """An output that is passed over, even if it is asked for, unless that input is given."""
    return replace(destination, needs=name)


def raster(name: str, label: str, help: str) -> Definition:
    return Definition("raster", name, label, help)


def rasters(name: str, label: str, help: str) -> Definition:
    return Definition("multilayer", name, label, help, is_multiple=True)


def features(name: str, label: str, help: str, *, polygons_only: bool = False) -> Definition:
    return optional(Definition("source", name, label, help, form="polygon" * polygons_only))


def field(name: str, label: str, help: str, layer: str) -> Definition:
    return optional(Definition("field", name, label, help, layer=layer))


def file(name: str, label: str, help: str, file_filter: str) -> Definition:
    return Definition("file", name, label, help, file_filter=file_filter)


def folder(name: str, label: str, help: str) -> Definition:
    return Definition("file", name, label, help, form="folder")


def extent(name: str, label: str, help: str) -> Definition:
    return optional(Definition("extent", name, label, help))


def crs(name: str, label: str, help: str) -> Definition:
    return optional(Definition("crs", name, label, help))


def point(name: str, label: str, help: str) -> Definition:
    return optional(Definition("point", name, label, help))


def text(name: str, label: str, help: str) -> Definition:
    return optional(Definition("string", name, label, help))


def matrix(
    name: str, label: str, help: str, headers: Sequence[str], rows: Sequence[Sequence[Any]]
) -> Definition:
    cells = [cell for row in rows for cell in row]
    # Optional, or qgis_process 3.22 would ask for it in spite of the default.
    return optional(Definition("matrix", name, label, help, cells, options=headers))


def number(
    name: str, label: str, help: str, default: float | None, low: float, high: float
) -> Definition:
    return Definition("number", name, label, help, default, limits=(low, high))


def integer(
    name: str, label: str, help: str, default: int | None, low: int, high: int
) -> Definition:
    return replace(number(name, label, help, default, low, high), form="whole")


def flag(name: str, label: str, help: str, default: bool = False) -> Definition:
    return Definition("boolean", name, label, help, default)


def choice(
    name: str, label: str, help: str, options: Sequence[str], default: int = 0
) -> Definition:
    return Definition("enum", name, label, help, default, options=options)


def choices(
    name: str, label: str, help: str, options: Sequence[str], default: list[int]
) -> Definition:
    return Definition("enum", name, label, help, default, is_multiple=True, options=options)


def window(
    default: int,
    help: str,
    name: str = "WINDOW",
    label: str = "",
    smallest: int = 3,
    largest: int = MAX_WINDOW,
) -> Definition:
    label = label or tr("Window size (pixels, odd)")
    return replace(number(name, label, help, default, smallest, largest), form="odd")


def seed() -> Definition:
    help = tr("The same seed gives the same result; another shows how much chance matters.")
    return integer("SEED", tr("Random seed"), help, 0, 0, 2**31 - 1)


def band(
    layer: str | None = "INPUT", name: str = "BAND", label: str = "", help: str = ""
) -> Definition:
    """With `layer` None, for a list of rasters, the band is a plain number."""
    label = label or tr("Band")
    help = help or tr("Counted from 1. If empty, the one that holds what is needed, or else 1.")
    if layer is None:
        return optional(integer(name, label, help, None, 1, 65535))
    return optional(Definition("band", name, label, help, layer=layer))


def bands(name: str, label: str, help: str, layer: str) -> Definition:
    return optional(Definition("band", name, label, help, is_multiple=True, layer=layer))


def raster_output(name: str, label: str, help: str) -> Definition:
    return Definition("rasterDestination", name, label, help)


def vector_output(name: str, label: str, help: str) -> Definition:
    return Definition("vectorDestination", name, label, help)


def polygon_output(name: str, label: str, help: str) -> Definition:
    return replace(vector_output(name, label, help), form="polygon")


def point_output(name: str, label: str, help: str) -> Definition:
    return replace(vector_output(name, label, help), form="point")


def file_output(name: str, label: str, help: str, file_filter: str) -> Definition:
    return Definition("fileDestination", name, label, help, file_filter=file_filter)


def table_output(name: str, label: str, help: str) -> Definition:
    return file_output(name, label, help, tr("CSV files (*.csv)"))


def folder_output(name: str, label: str, help: str) -> Definition:
    return Definition("folderDestination", name, label, help)


def report(help: str) -> Definition:
    return optional(file_output("REPORT", "", help, tr("HTML files (*.html)")))


def result_number(name: str, label: str) -> Definition:
    return Definition("outputNumber", name, label)


def result_text(name: str, label: str) -> Definition:
    return Definition("outputString", name, label)
