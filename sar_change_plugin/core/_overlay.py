"""How much of each polygon, line or point lies on a map's marked pixels: exactly, tile by tile."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ._jit import kernel
from .rasters import Raster, read
from .tiling import Runner, Window


class Outlines(NamedTuple):
    """Edges, in runs: run n belongs to feature `owners[n]`, and ends before `ends[n]`.

    edges: rows of column, row, column, row. A point is an edge of no length.
    weights: an edge's length or, in a ring, 1 or −1 so that it encloses a positive area; a hole's
    area is negative.
    """

    edges: np.ndarray
    weights: np.ndarray
    ends: np.ndarray
    owners: np.ndarray
    is_ring: np.ndarray


def overlay(outlines: Outlines, features: int, values: Raster, runner: Runner) -> np.ndarray:
    """(features, bands): the integral of each band over each feature. Values must not be NaN."""
    totals = np.zeros((features, values.shape[0]))
    if not len(outlines.ends):
        return totals
    starts, corners = np.append(0, outlines.ends[:-1]), outlines.edges.reshape(-1, 2, 2)
    left, top = np.minimum.reduceat(corners.min(axis=1), starts).T.copy()
    right, bottom = np.maximum.reduceat(corners.max(axis=1), starts).T.copy()

    def of_tile(tile: Window) -> tuple[np.ndarray, np.ndarray]:
        runs = np.flatnonzero((top < tile.bottom) & (bottom >= tile.top))
        runs = runs[(left[runs] < tile.right) & (right[runs] >= tile.left)]
        if not runs.size:
            return runs, totals[:0]
        spans, corner = (starts[runs], outlines.ends[runs]), (tile.left, tile.top)
        pixels = read(values, tile)
        return runs, _integrals(pixels, *corner, *outlines[:2], *spans, outlines.is_ring[runs])

    for runs, sums in runner.map(of_tile, values.shape):
        np.add.at(totals, outlines.owners[runs], sums)
    return totals


@kernel
def _integrals(
    pixels: np.ndarray,
    left: int,
    top: int,
    edges: np.ndarray,
    weights: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    is_ring: np.ndarray,
) -> np.ndarray:
    """By Green's theorem, a ring's integral is that of the sums along rows, around its outline."""
    bands, height, width = pixels.shape
    along = np.zeros((bands, height, width + 1))
    for band in range(bands):
        for row in range(height):
            for column in range(width):
                along[band, row, column + 1] = along[band, row, column] + pixels[band, row, column]
    sums = np.zeros((len(starts), bands))
    for run in range(len(starts)):
        for edge in range(starts[run], ends[run]):
            x, y = edges[edge, 0] - left, edges[edge, 1] - top
            across, down = edges[edge, 2] - edges[edge, 0], edges[edge, 3] - edges[edge, 1]
            done = 0.0 if max(y, y + down) >= 0 and min(y, y + down) < height else 1.0
            while done < 1:
                end = min(_crossing(x, across, done, width), _crossing(y, down, done, height))
                middle, part = (done + end) / 2, (end - done) * weights[edge]
                place, level, done = x + middle * across, y + middle * down, end
                if not (0 <= level < height and (is_ring[run] or 0 <= place < width)):
                    continue
                place = min(max(place, 0.0), float(width))
                row, column = int(level), min(int(place), width - 1)
                for band in range(bands):
                    value = np.float64(pixels[band, row, column])
                    if is_ring[run]:
                        value = down * (along[band, row, column] + value * (place - column))
                    sums[run, band] += part * value
    return sums


@kernel
def _crossing(start: float, step: float, done: float, size: int) -> float:
    """The share of an edge, beyond `done`, at which it next crosses a line from 0 to `size`."""
    if step == 0:
        return 1.0
    place = start + done * step
    line = max(np.floor(place + 1e-7) + 1, 0) if step > 0 else min(np.ceil(place - 1e-7) - 1, size)
    if not 0 <= line <= size:
        return 1.0
    return min(max((line - start) / step, done + 1e-15), 1.0)
