"""The dated series among a project's layers, opened for clicking."""

from __future__ import annotations

import re
from datetime import date
from pathlib import PurePath
from typing import NamedTuple

from qgis.core import QgsProject, QgsRasterLayer

from ..algorithms._framework.log import Log
from ..core._text import tr
from ..core.tiling import Runner
from ..io.products.names import dates_in
from ..io.reading.dated import DatedRasters
from ..io.reading.decoding import Decoder
from ..io.reading.extent import Extent
from ..io.reading.given import Given, Zeros
from ..io.reading.open_files import OpenFiles
from ..io.reading.reader import Reader
from ..toolbox._layers import source_of
from ..toolbox._loading import band_dates

_PLAIN = "singlebandgray", "multibandcolor"  # as images are drawn, and results are not


class Series(NamedTuple):
    name: str
    layer_ids: tuple[str, ...]


def series_in(project: QgsProject) -> list[Series]:
    """Each layer of dated bands and, group by group, the images that have a date each."""
    found, groups = [], dict[str, list[QgsRasterLayer]]()
    for node in project.layerTreeRoot().findLayers():
        layer = node.layer()
        if not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal":
            continue
        if len({*band_dates(layer)}) > 1:
            found.append(Series(layer.name(), (layer.id(),)))
        elif _dates_of(layer) and layer.renderer().type() in _PLAIN:
            groups.setdefault(node.parent().name(), []).append(layer)
    for group, layers in groups.items():
        for kind, own in _by_kind(layers).items():
            if len(own) > 1:
                name = tr("{n} dated images").format(n=len(own))
                found.append(
                    Series(
                        ": ".join(filter(None, [group, kind, name])), tuple(one.id() for one in own)
                    )
                )
    return found


def _by_kind(layers: list[QgsRasterLayer]) -> dict[str, list[QgsRasterLayer]]:
    """All as one, unless a date occurs twice: then by their names without the numbers."""
    days = [_dates_of(one)[0] for one in layers]
    kinds: dict[str, list[QgsRasterLayer]] = {}
    for layer in layers:
        kind = re.sub(r"[\W\d_]+", " ", layer.name()).strip() if len({*days}) < len(days) else ""
        kinds.setdefault(kind, []).append(layer)
    return kinds if max(map(len, kinds.values())) > 1 else {"": layers}


def _dates_of(layer: QgsRasterLayer) -> list[date]:
    return dates_in(f"{layer.name()} {PurePath(layer.source()).name}")


def opened(series: Series, project: QgsProject, files: OpenFiles) -> DatedRasters:
    quiet = Log(lambda message: None, lambda message: None)
    reader = Reader(
        Decoder(files, Runner(threads=0), quiet, Zeros.AUTOMATIC, Extent()), lambda _: None
    )
    return DatedRasters(
        reader, [Given(source_of(project.mapLayer(one))) for one in series.layer_ids]
    )
