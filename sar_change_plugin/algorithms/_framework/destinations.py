"""Reads the text that names an output."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple


class Destination(NamedTuple):
    """A file, and the layer and geometry column in it where the user named them.

    driver: of a raster, where the caller chose one apart from the extension.
    """

    path: Path
    layer: str = ""
    geometry_column: str = ""
    driver: str = ""

    @property
    def layer_name(self) -> str:
        return self.layer or self.path.stem


def parse_destination(text: str) -> Destination:
    """A path, or `path|layername=name`."""
    path, _, options = text.partition("|layername=")
    return Destination(Path(path).absolute(), options.partition("|")[0])
