"""Where an algorithm runs. This host takes plain values and files; QGIS's adds layers to that."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, Callable, NamedTuple

from ...core._text import tr
from ...core.errors import InputError
from .destinations import Destination, parse_destination
from .parameters import Definition

if TYPE_CHECKING:
    from ...io.reading.extent import Bounds
    from ...io.reading.given import RasterSource
    from ...io.reading.vectors import Vectors

_YES, _NO = ("true", "yes", "1", "on"), ("false", "no", "0", "off")
_COORDINATES = {"extent": 4, "point": 2}


class Layer(NamedTuple):
    """A result that a desktop may load.

    given: the destination as the host gave it. source: what opens it.
    style: QML, if it has no style file. rank: 0 is to lie on top. period: its dates, if known.
    """

    given: str
    source: str
    style: str
    rank: int
    period: str


def _nothing(*_: object) -> None:
    pass


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class Host:
    """progress: takes the share that is done. facts: about the host, for a diagnosis."""

    values: Mapping[str, Any]
    info: Callable[[str], None] = _nothing
    warning: Callable[[str], None] = _nothing
    progress: Callable[[float], None] = _nothing
    cancelled: Callable[[], bool] = lambda: False
    threads: int = field(default_factory=_cores)
    facts: Mapping[str, str] = field(default_factory=dict)

    def value(self, name: str) -> Any:
        """None if there is none."""
        value = self.values.get(name)
        value = list(value) if isinstance(value, tuple) else value
        return None if isinstance(value, (str, list)) and not value else value

    def accepts(self, definition: Definition, value: Any) -> bool:
        if definition.kind in _COORDINATES:
            return len(_coordinates(value)[0]) == _COORDINATES[definition.kind]
        if definition.kind == "band":
            items = ",".join(map(str, value)) if isinstance(value, list) else str(value)
            return bool(re.fullmatch(r"\d+([,;]\d+)*" if definition.is_multiple else r"\d+", items))
        if definition.kind == "boolean":
            return str(value).lower() in _YES + _NO
        return definition.kind == "matrix" or isinstance(value, (str, os.PathLike))

    def flag(self, name: str) -> bool:
        return str(self.value(name)).lower() in _YES

    def text(self, name: str) -> str:
        return str(self.value(name))

    def name_of(self, value: Any) -> str:
        """Without its folder, which can hold a user's name."""
        if isinstance(value, str) and "password=" in value:
            return tr("a database layer")
        return str(value).replace("\\", "/").rpartition("/")[2]

    def sources(self, value: Any) -> list[RasterSource]:
        from ...io.reading.given import RasterSource

        if isinstance(value, list):
            return [source for item in value for source in self.sources(item)]
        if not isinstance(value, (str, os.PathLike)):
            message = tr("A raster must be given as a path, not as a {kind}.")
            raise InputError(message.format(kind=type(value).__name__))
        text = str(value)
        services = "wms:", "wmts:", "wcs:", "type=xyz", "arcgismapserver:"
        if text.lower().startswith(services) or "url=http" in text.lower():
            raise not_a_file(text.partition("?")[0][:60])
        return [RasterSource(text, _short_name(text))]

    def vectors(self, name: str) -> Vectors:
        from ...io.reading.vectors import VectorFile

        return VectorFile(*self.vector_file(name))

    def vector_file(self, name: str) -> tuple[str, str]:
        """Its path, and its layer there if it names one."""
        path, _, options = self.text(name).partition("|layername=")
        return path, options.partition("|")[0]

    def crs(self, name: str) -> str:
        """As WKT; empty if it is none."""
        from ...io.crs import crs_of_text

        return crs_of_text(self.text(name))

    def extent_has_crs(self) -> bool:
        return bool(_coordinates(self.value("EXTENT"))[1])

    def extent_in(self, crs: str) -> Bounds:
        from ...io.map_grids import moved

        (west, east, south, north), own = self._placed("EXTENT")
        bounds = min(west, east), min(south, north), max(west, east), max(south, north)
        return (moved(bounds, own, crs) if own and crs else None) or bounds

    def point_in(self, name: str, crs: str) -> tuple[float, float]:
        import numpy as np

        from ...io.crs import reproject

        (x, y), own = self._placed(name)
        xs, ys = reproject(np.array([x]), np.array([y]), own, crs)
        return float(np.nan_to_num(xs[0], nan=x)), float(np.nan_to_num(ys[0], nan=y))

    def destination(self, definition: Definition) -> tuple[str, Destination]:
        """As it was given, and as it is understood."""
        text = self.text(definition.name)
        return text, parse_destination(text)

    def temporary_folder(self) -> str:
        return tempfile.gettempdir()

    def load(self, path: str, name: str) -> None:
        """Asks for a layer that is no parameter's output to be shown."""

    def present(self, layers: list[Layer]) -> None:
        """Tells how to show those results that are to be shown."""

    def _placed(self, name: str) -> tuple[list[float], str]:
        from ...io.crs import crs_of_text

        numbers, crs = _coordinates(self.value(name))
        if crs and not crs_of_text(crs):
            raise InputError(tr("{crs} is no CRS. Give one such as EPSG:4326.").format(crs=crs))
        return numbers, crs and crs_of_text(crs)


def not_a_file(name: str) -> InputError:
    return InputError(
        tr(
            "{name} is a web map or another layer without a raster file. Such layers hold display "
            "colours and not radar measurements: download the data and give the file."
        ).format(name=name)
    )


def _coordinates(value: Any) -> tuple[list[float], str]:
    """Of "1,2 [EPSG:4326]", as QGIS writes them, or of a list of numbers."""
    text, _, crs = (",".join(map(str, value)) if isinstance(value, list) else str(value)).partition(
        "["
    )
    with suppress(ValueError):
        if all(abs(float(part)) < 1e15 for part in text.split(",")):
            return [*map(float, text.split(","))], crs.strip().removesuffix("]")
    return [], ""


def _short_name(path: str) -> str:
    """Processors give every pair's file one name, and put the dates in its folder's."""
    file = PurePath(path)
    is_dated = re.fullmatch(r"\d{7,8}([-_]\d{7,8})?", file.parent.name)
    is_needed = is_dated and file.parent.name not in file.stem
    return f"{file.parent.name}/{file.stem}" if is_needed else file.stem
