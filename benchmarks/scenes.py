"""Large simulated scenes, written piece by piece."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sar_change_plugin.core.simulation.backscatter import flood_pair
from sar_change_plugin.core.simulation.insar import scatterers, secondary_of
from sar_change_plugin.core.simulation.land_cover import land_cover
from scripts.rasters import create

from .bench import Bench

_PIECE = 1024


def repeated(
    bench: Bench, piece: np.ndarray, shape: tuple[int, int], options: Sequence[str] = ()
) -> Path:
    """A GeoTIFF, striped unless `options` say otherwise, that repeats `piece`."""
    from osgeo import gdal_array

    path = bench.new_file()
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(piece.dtype)
    dataset = create(path, (1, *shape), kind, options=[*options, "BIGTIFF=IF_SAFER"])
    strip = np.tile(piece, (1, shape[1] // _PIECE + 1))[:, : shape[1]]
    for top in range(0, shape[0], _PIECE):
        dataset.GetRasterBand(1).WriteArray(strip[: shape[0] - top], 0, top)
        dataset.FlushCache()
    return path


def flood(bench: Bench, shape: tuple[int, int], options: Sequence[str] = ()) -> dict[str, Path]:
    before, after, _ = flood_pair((_PIECE, _PIECE), 4, np.random.default_rng(0))
    return {
        "BEFORE": repeated(bench, before, shape, options),
        "AFTER": repeated(bench, after, shape, options),
    }


def classes(bench: Bench, shape: tuple[int, int]) -> Path:
    return repeated(bench, land_cover((_PIECE, _PIECE), 4, np.random.default_rng(0)).truth, shape)


def slcs(bench: Bench, shape: tuple[int, int]) -> dict[str, Path]:
    random = np.random.default_rng(0)
    first = scatterers((_PIECE, _PIECE), random)
    second = secondary_of(first, 0.7, 0, random)
    return {"REFERENCE": repeated(bench, first, shape), "SECONDARY": repeated(bench, second, shape)}
