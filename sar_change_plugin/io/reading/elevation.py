"""A DEM in any CRS and any number of tiles, as heights on a map grid."""

from __future__ import annotations

import os
import re
import threading
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from osgeo import gdal

from ...core._text import tr
from ...core.errors import InputError
from ...core.terrain._sampling import Lattice, bilinear, needed
from ...core.tiling import Window
from .._arrays import read_band
from .._gdal import failing_as
from ..crs import is_geographic, reproject
from ..datasets import open_dataset
from ..grid import Grid
from ..map_grids import WGS84, bounds_of, horizontal, metres_per_unit
from ..needs import Need
from ..products.catalogue import members_of
from ..products.description import Description
from ..products.names import is_mask_of_dem
from .belonging import check_quantity
from .extent import Bounds
from .geoid import metres_per_height
from .given import RasterSource
from .reader import Reader

_FILES = re.compile(r"\.(tiff?|img|vrt|hgt|dt[012]|dem|asc|bil|zip)$", re.IGNORECASE)
_LIMITS = -600, 9000  # metres; anything else is fill
_NODATA = {"Byte": 255, "UInt16": 65535, "UInt32": 65535}


class Elevation:
    """Tiles of one CRS are joined before they are interpolated, so that no seam shows."""

    def __init__(self, reader: Reader, sources: Sequence[RasterSource]) -> None:
        self.name, self._layers = sources[0].name, []
        for source in sources:
            for file in members_of(source.path, _FILES) or [""]:
                if not is_mask_of_dem(file):
                    own = RasterSource(file, os.path.basename(file)) if file else source
                    self._layers.append(reader.product(own).layers[0])
                    check_quantity(
                        self._layers[-1], own.name, Need.HEIGHT, reader.log, has_scale=False
                    )
        if not self._layers or not all(one.grid.transform and one.grid.crs for one in self._layers):
            raise InputError(
                tr("The DEM {name} has no CRS or no map grid. Assign it one.").format(
                    name=self.name
                )
            )
        self.crs = self._layers[0].grid.crs

    @property
    def spacing(self) -> float:
        """Metres between rows."""
        return min(map(_spacing, self._layers))

    def bounds_in(self, crs: str, near: Bounds) -> Bounds | None:
        """Of as much as lies within `near`, which is in that CRS."""
        x, y = np.meshgrid(np.linspace(*near[::2], 41), np.linspace(*near[1::2], 41))
        boxes = []
        for layer in self._layers:
            grid, own = layer.grid, horizontal(layer.grid.crs)
            columns, rows = grid.to_pixels(*reproject(x, y, crs, own))
            if area := needed(rows, columns, grid.shape):
                corners = np.meshgrid(np.linspace(*area[2:], 11), np.linspace(*area[:2], 11))
                boxes.append(bounds_of(*grid.to_map(*corners), own, crs, float(x.mean())))
        if not (found := np.array([*filter(None, boxes)])).size:
            return None
        (west, south), (east, north) = found[:, :2].min(axis=0), found[:, 2:].max(axis=0)
        return west, south, east, north

    def on(
        self, lattice: Lattice, longitude: np.ndarray, latitude: np.ndarray, metres: float
    ) -> Heights:
        """metres: the size of the map's pixels."""
        groups = defaultdict(list)
        for number, layer in enumerate(self._layers):
            grid, storage, t = layer.grid, layer.storage, layer.grid.affine
            is_north_up = t[1] > 0 > t[5] and not (t[2] or t[4])
            side = is_geographic(grid.crs) and grid.centre[0] > 0 and abs(longitude).max() > 170
            kind = storage.data_type, storage.band_count, storage.gain, storage.offset
            groups[grid.crs, kind, side, is_north_up or -number - 1].append(layer)
        return Heights(
            lattice, [_Mosaic(own, longitude, latitude, metres) for own in groups.values()]
        )


class Heights:
    def __init__(self, lattice: Lattice, mosaics: list[_Mosaic]) -> None:
        self._lattice, self._mosaics = lattice, mosaics

    def within(self, window: Window, cell: int) -> np.ndarray:
        return self._first(
            [self._lattice.spread(one.places, window, cell) for one in self._mosaics]
        )

    def at_nodes(self, chosen: np.ndarray) -> np.ndarray:
        """Roughly: from a reduced picture of the DEM."""
        return np.fmax.reduce([one.roughly(one.places[:, chosen]) for one in self._mosaics])

    def _first(self, places: list[np.ndarray]) -> np.ndarray:
        heights = self._mosaics[0].at(places[0])
        for mosaic, own in zip(self._mosaics[1:], places[1:]):
            if (gaps := np.isnan(heights)).any():
                heights[gaps] = mosaic.at(own[:, gaps])
        return heights


class _Mosaic:
    """places: its rows and columns at the nodes."""

    def __init__(
        self, layers: list[Description], longitude: np.ndarray, latitude: np.ndarray, metres: float
    ) -> None:
        self._layer, self._lock = layers[0], threading.Lock()
        self._unreadable = tr(
            "The DEM {name} cannot be read ({{reason}}). It may be truncated: download it again."
        ).format(name=layers[0].file_name)
        self._unit = metres_per_height(layers[0].grid.crs, layers[0].storage.unit)
        t, coarsening = layers[0].grid.affine, int(metres / _spacing(layers[0]))
        with failing_as(self._unreadable):
            if len(layers) > 1 or (coarsening > 1 and t[5] < 0 and not t[2]):
                sizes = np.abs([one.grid.affine[1::4] for one in layers]).min(axis=0) * max(
                    coarsening, 1
                )
                self._dataset = gdal.BuildVRT(
                    "",
                    [one.path for one in layers],
                    xRes=sizes[0],
                    yRes=sizes[1],
                    resampleAlg="average" if coarsening > 1 else "bilinear",
                    VRTNodata=_NODATA.get(layers[0].storage.data_type, -32768),
                    allowProjectionDifference=True,
                )
            else:
                self._dataset = open_dataset(layers[0].path)
        size, crs = (
            (self._dataset.RasterYSize, self._dataset.RasterXSize),
            horizontal(layers[0].grid.crs),
        )
        self._grid = Grid(*size, self._dataset.GetGeoTransform(), crs)
        self.places = (
            np.array(self._grid.to_pixels(*reproject(longitude, latitude, WGS84, crs))[::-1]) - 0.5
        )

    def at(self, places: np.ndarray) -> np.ndarray:
        if not (area := needed(places[0], places[1], self._grid.shape)):
            return np.full(places.shape[1:], np.nan, np.float32)
        return bilinear(self._read(area, area.shape), places[0], places[1], area.top, area.left)

    def roughly(self, places: np.ndarray) -> np.ndarray:
        if not (places.size and (area := needed(places[0], places[1], self._grid.shape))):
            return np.full(places.shape[1:], np.nan, np.float32)
        shape = np.minimum(area.shape, 300)
        corner, scale = np.array([[area.top], [area.left]]), (shape / area.shape)[:, None]
        return bilinear(self._read(area, shape.tolist()), *(places - corner + 0.5) * scale - 0.5)

    def _read(self, area: Window, shape: Sequence[int]) -> np.ndarray:
        storage = self._layer.storage
        with self._lock, failing_as(self._unreadable):
            band = self._dataset.GetRasterBand(1)
            stored, nodata = read_band(band, area, np.float32, (*shape,)), band.GetNoDataValue()
        nodata = np.nan if nodata is None else nodata
        unit = self._unit
        with np.errstate(over="ignore"):
            heights = stored * np.float32(storage.gain * unit) + np.float32(storage.offset * unit)
        heights[~((heights > _LIMITS[0]) & (heights < _LIMITS[1])) | (stored == nodata)] = np.nan
        for low, high in storage.nodata_ranges:
            heights[(heights >= low * unit) & (heights <= high * unit)] = np.nan
        return heights


def _spacing(layer: Description) -> float:
    t = layer.grid.affine
    return float(np.hypot(t[2], t[5]) * metres_per_unit(layer.grid.crs))
