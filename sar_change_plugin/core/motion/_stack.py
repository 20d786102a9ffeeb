"""A stack on disk, with all that is known of its ground."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._text import tr
from ..rasters import Raster, read
from ..tiling import Runner, Window
from ._store import Store, tile_side


class Sources(NamedTuple):
    """Images on one grid.

    phases, coherence: one for each pair.
    delays: for each date, in radians along the line of sight; None for a date that has none.
    land: 0 where ground is to be left out.
    """

    phases: Sequence[Raster]
    coherence: Sequence[Raster] = ()
    delays: Sequence[Raster | None] = ()
    heights: Raster | None = None
    land: Raster | None = None


class Pixels(NamedTuple):
    """Of some places, along the last axis. `delays` are (dates, pixels)."""

    rows: np.ndarray
    columns: np.ndarray
    phases: np.ndarray
    coherence: np.ndarray | None
    delays: np.ndarray | None
    heights: np.ndarray | None


@dataclass(frozen=True)
class Stack:
    phases: Store
    coherence: Store | None
    delays: Store | None
    heights: Store | None
    land: Store | None
    delay_levels: np.ndarray

    @classmethod
    def of(cls, sources: Sources, edges: int, runner: Runner) -> Stack:
        size, side = sources.phases[0].shape, tile_side(edges)
        nothing = np.broadcast_to(np.float32(np.nan), size)
        groups = [
            sources.phases,
            sources.coherence,
            [nothing if one is None else one for one in sources.delays],
            *([] if one is None else [one] for one in (sources.heights, sources.land)),
        ]
        phases, coherence, delays, heights, land = (
            Store(images, side, part, as_bytes=images is sources.coherence) if images else None
            for images, part in zip(groups, runner.split(*map(len, groups)))
        )
        if phases is None:
            raise ValueError(tr("A stack needs a pair."))
        return cls(phases, coherence, delays, heights, land, _levels(delays, runner.silent()))

    def at(self, places: np.ndarray, runner: Runner, phases: np.ndarray | None = None) -> Pixels:
        """phases: those at the places, if they have been read already."""
        others = [None if store is None else store.at(places, runner) for store in self._others]
        own = self.phases.at(places, runner) if phases is None else phases
        return self._joined(places.T, own, *others)

    def within(self, window: Window) -> Pixels:
        def flat(store: Store) -> np.ndarray:
            return read(store, window).reshape(store.shape[0], -1)

        others = [None if store is None else flat(store) for store in self._others]
        return self._joined(np.mgrid[window.key[1:]].reshape(2, -1), flat(self.phases), *others)

    @property
    def _others(self) -> tuple[Store | None, ...]:
        return self.coherence, self.delays, self.heights, self.land

    def _joined(self, places: np.ndarray, phases: np.ndarray, *others: np.ndarray | None) -> Pixels:
        coherence, delays, heights, land = others
        if land is not None:
            phases = np.where(land == 0, np.float32(np.nan), phases)
        if delays is not None:
            # Most of a delay is the same on every date, so a missing one must not count as none.
            delays = delays - self.delay_levels
            known = np.isfinite(delays)
            usual = np.nansum(delays, axis=0) / np.maximum(known.sum(axis=0), 1)
            delays = np.float32(np.where(known, delays - usual, 0))
        rows, columns = places
        return Pixels(
            rows, columns, phases, coherence, delays, None if heights is None else heights[0]
        )


def _levels(delays: Store | None, runner: Runner) -> np.ndarray:
    """(dates, 1): each date's delay, on ground that as many as possible have in common."""
    if delays is None:
        return np.zeros((0, 1), np.float32)
    axes = (np.linspace(0, size - 1, 16).astype(int) for size in delays.shape[1:])
    values = delays.at(np.stack(np.meshgrid(*axes), -1).reshape(-1, 2), runner)
    counts = np.isfinite(values).sum(axis=0)
    common = values[:, counts == counts.max()]
    return np.float32(np.nansum(common, 1) / np.maximum(np.isfinite(common).sum(1), 1))[:, None]
