"""The mappings between pixels and the map: affine, a spline through control points, or RPCs."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
from osgeo import gdal

from ..core._text import tr
from ..core.errors import InputError
from ._gdal import failing_as

Pair = tuple[np.ndarray, np.ndarray]

_EXACT, _UNSEEN = 1e-4, 0.1  # pixels
_RPC_REACH = 1.5  # of the scene's half-width; further out the cubics can fold back into it


class Affine:
    def __init__(self, transform: Sequence[float]) -> None:
        self.transform = tuple(transform)
        self._inverse = gdal.InvGeoTransform(self.transform)

    def to_map(self, columns: np.ndarray, rows: np.ndarray) -> Pair:
        return _apply(self.transform, columns, rows)

    def to_pixels(self, x: np.ndarray, y: np.ndarray) -> Pair:
        return _apply(self._inverse, x, y)


class _Curved:
    """One GDAL transformer, on which threads take turns."""

    def __init__(self, holder: gdal.Dataset, options: list[str]) -> None:
        with failing_as("{reason}"):
            self._transformer = gdal.Transformer(holder, None, options)
        if not getattr(self._transformer, "this", None):
            raise InputError(tr("GDAL made no transformer"))
        self._lock = threading.Lock()

    def to_map(self, columns: np.ndarray, rows: np.ndarray) -> Pair:
        return self._run(0, columns, rows)

    def _run(self, inverse: int, first: np.ndarray, second: np.ndarray) -> Pair:
        pairs = np.column_stack([np.ravel(first), np.ravel(second)]).astype(float)
        result, known = np.full(pairs.shape, np.nan), np.isfinite(pairs).all(axis=1)
        if known.any():
            with self._lock:
                points, good = self._transformer.TransformPoints(inverse, pairs[known].tolist())
            result[known] = np.where(np.array(good, bool)[:, None], np.array(points)[:, :2], np.nan)
        return result[:, 0].reshape(np.shape(first)), result[:, 1].reshape(np.shape(first))


class _Fitted(_Curved):
    """GDAL fits each direction on its own, so one is taken as it is and the other solved for.

    A warp goes from the map to pixels. Where the two agree, polygons are spared the search.
    """

    def __init__(self, holder: gdal.Dataset, method: str, places: np.ndarray) -> None:
        super().__init__(holder, [f"METHOD={method}"])
        pixels = np.meshgrid(*np.linspace(places.min(axis=0), places.max(axis=0), 12).T)
        apart = np.hypot(*np.subtract(self._run(1, *self._run(0, *pixels)), pixels))
        self._agree = bool((apart < _UNSEEN).all())

    def to_map(self, columns: np.ndarray, rows: np.ndarray) -> Pair:
        if not self._agree:
            columns, rows = self._solved(columns, rows)
        return self._run(0, columns, rows)

    def to_pixels(self, x: np.ndarray, y: np.ndarray) -> Pair:
        pixels = self._run(1, x, y)
        return self._solved(*pixels) if self._agree else pixels

    def _solved(self, columns: np.ndarray, rows: np.ndarray) -> Pair:
        """The pixels that come back as these, from a trip to the map and back."""
        best = guess = goal = np.array([columns, rows], float)
        least = np.full(np.shape(columns), np.inf)
        for _ in range(12):
            miss = goal - self._run(1, *self._run(0, *guess))
            size = np.hypot(*miss)
            best, least = np.where(size < least, guess, best), np.fmin(size, least)
            if not (size > _EXACT).any():
                break
            guess = guess + miss
        return best[0], best[1]


class _Rational(_Curved):
    def __init__(self, rpcs: Mapping[str, str]) -> None:
        holder = _holder()
        holder.SetMetadata(dict(rpcs), "RPC")
        height = f"RPC_HEIGHT={rpc_number(rpcs, 'HEIGHT_OFF')}"
        precision = ["RPC_PIXEL_ERROR_THRESHOLD=0.000001", "RPC_MAX_ITERATIONS=100"]
        super().__init__(holder, ["METHOD=RPC", height, *precision])
        self._centre = [rpc_number(rpcs, f"{axis}_OFF") for axis in ("LONG", "LAT")]
        self._reach = [_RPC_REACH * abs(rpc_number(rpcs, f"{a}_SCALE")) for a in ("LONG", "LAT")]

    def to_pixels(self, x: np.ndarray, y: np.ndarray) -> Pair:
        """Beyond their reach, the RPCs are continued along straight lines from the centre."""
        (x0, y0), (wide, high) = self._centre, self._reach
        beyond = np.maximum(np.maximum(np.abs(x - x0) / wide, np.abs(y - y0) / high), 1)
        columns, rows = self._run(1, x0 + (x - x0) / beyond, y0 + (y - y0) / beyond)
        column, row = self._run(1, np.array(x0), np.array(y0))
        return column + (columns - column) * beyond, row + (rows - row) * beyond


def through_points(points: Sequence[Sequence[float]]) -> _Fitted | None:
    """The spline of `gdalwarp -tps`; a polynomial if the points contradict each other."""
    holder = _holder()
    holder.SetGCPs([gdal.GCP(*point) for point in points], "")
    places = np.array(points, float)[:, 3:]
    if np.linalg.matrix_rank(places - places[0]) < 2:
        return None
    for method in ("GCP_TPS", "GCP_POLYNOMIAL"):
        with suppress(InputError):
            fitted = _Fitted(holder, method, places)
            if np.isfinite(fitted.to_map(*places.T)).all():  # a new GDAL fails without a word
                return fitted
    return None


def by_rpcs(rpcs: Mapping[str, str]) -> _Rational | None:
    """At the RPCs' own mean height of the ground. None if they are incomplete."""
    with suppress(InputError, KeyError, IndexError, ValueError):
        axes = "LINE", "SAMP", "LAT", "LONG", "HEIGHT"
        offsets = [rpc_number(rpcs, f"{axis}_OFF") for axis in axes]
        if np.isfinite(offsets).all() and all(rpc_number(rpcs, f"{a}_SCALE") for a in axes):
            return _Rational(rpcs)
    return None


def rpc_number(rpcs: Mapping[str, str], key: str) -> float:
    """Some producers write a unit after the number."""
    return float(rpcs[key].split()[0])


def regridded_rpcs(
    rpcs: Mapping[str, str], top: int, left: int, rows: int, columns: int
) -> dict[str, str]:
    """RPCs count from the centre of the first pixel, and GDAL from its corner."""
    moved = dict(rpcs)
    for axis, start, looks in (("LINE", top, rows), ("SAMP", left, columns)):
        if (start, looks) != (0, 1):
            offset = (rpc_number(rpcs, f"{axis}_OFF") + 0.5 - start) / looks - 0.5
            moved[f"{axis}_OFF"] = str(offset)
            moved[f"{axis}_SCALE"] = str(rpc_number(rpcs, f"{axis}_SCALE") / looks)
    return moved


def _holder() -> gdal.Dataset:
    return gdal.GetDriverByName("VRT").Create("", 1, 1, 0)


def _apply(t: Sequence[float], x: np.ndarray, y: np.ndarray) -> Pair:
    return t[0] + x * t[1] + y * t[2], t[3] + x * t[4] + y * t[5]
