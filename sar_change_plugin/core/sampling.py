"""Seeded samples of a scene, for fitting global steps. They never depend on the tiling."""

from __future__ import annotations

from contextlib import closing
from typing import Any, Callable

import numpy as np

from .errors import NoValidPixels
from .rasters import Raster, band_count, read, valid_pixels
from .tiling import Runner, Window, whole


def sample_blocks(
    raster: Raster,
    runner: Runner,
    *,
    count: int = 256,
    side: int = 128,
    seed: int = 0,
    take: Callable[[np.ndarray, Window], np.ndarray] = lambda tile, window: tile,
) -> list[np.ndarray]:
    """Up to `count` squares that hold valid pixels; all of a scene that has no more than that.

    take: what to keep of each square.

    Raises NoValidPixels if no pixel of the scene is valid in every band.
    """

    scene = whole(raster.shape)
    down, across = (-(length // -side) for length in scene.shape)

    def block(index: int) -> np.ndarray | None:
        top, left = (side * place for place in divmod(index, across))
        window = Window(top, top + side, left, left + side).overlap(scene)
        tile = read(raster, window)
        return take(tile, window) if valid_pixels(tile).any() else None

    order = np.random.default_rng(seed).permutation(down * across)
    # Each batch goes top to bottom, so that a striped file is decoded once.
    places = order[np.lexsort((order, np.arange(len(order)) // count))].tolist()
    samples = []
    with closing(runner.silent().each(block, places)) as results:
        for sample in results:
            if sample is not None:
                samples.append(sample)
                runner.report(len(samples) / min(count, len(places)))
            if len(samples) == count:
                break
    if not samples:
        raise NoValidPixels
    return samples


def sample_pixels(
    raster: Raster, runner: Runner, *, count: int = 200_000, blocks: int = 256, seed: int = 0
) -> np.ndarray:
    """About `count` pixels that are valid in every band, as (pixels, bands); all if fewer."""
    side = 128
    share = count / min(raster.shape[-2] * raster.shape[-1], blocks * side * side)

    def pixels(tile: np.ndarray, window: Window) -> np.ndarray:
        places = np.flatnonzero(valid_pixels(tile))
        keep = int(share * len(places)) + 16
        if keep < len(places):
            rng = np.random.default_rng([seed, window.top, window.left])
            places = rng.choice(places, keep, replace=False)
        return tile.reshape(band_count(raster), -1)[:, places].T

    return np.vstack(sample_blocks(raster, runner, count=blocks, side=side, seed=seed, take=pixels))


def cells(blocks: list[np.ndarray], side: int) -> np.ndarray:
    """The squares without nodata that sampled blocks divide into, as (squares, side, side)."""
    squares = []
    for block in blocks:
        rows, columns = block.shape[0] // side, block.shape[1] // side
        lattice = block[: rows * side, : columns * side].reshape(rows, side, columns, side)
        squares.append(lattice.swapaxes(1, 2).reshape(-1, side, side))
    joined = np.concatenate(squares)
    return joined[np.isfinite(joined).all(axis=(1, 2))]


class Thumbnail:
    """A sink that keeps every n-th pixel of one band, for pictures and stretches."""

    def __init__(self, raster: Raster, band: int = 0, longest_side: int = 800) -> None:
        self.band = band
        rows, columns = raster.shape[-2:]
        self.step = -(max(rows, columns) // -longest_side)
        size = (-(rows // -self.step), -(columns // -self.step))
        self.pixels = np.zeros(size, raster.dtype)

    def __setitem__(self, key: Any, tile: np.ndarray) -> None:
        top, left, step = key[-2].start, key[-1].start, self.step
        kept = (tile[self.band] if tile.ndim == 3 else tile)[
            -top % step :: step, -left % step :: step
        ]
        row, column = -(top // -step), -(left // -step)
        self.pixels[row : row + kept.shape[0], column : column + kept.shape[1]] = kept
