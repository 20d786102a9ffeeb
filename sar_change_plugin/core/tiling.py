"""The tiling engine: it owns tiles, threads, progress and cancellation."""

from __future__ import annotations

import itertools
import os
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Callable, NamedTuple, Protocol, TypeVar

import numpy as np

from .errors import Cancelled

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MAX_THREADS = 8  # more gain little against one disk, and each holds its own tiles
_CANCEL_POLL_SECONDS = 0.1
_MOST_TILE_VALUES = 2**22


class Window(NamedTuple):
    """A rectangle of pixels; `bottom` and `right` are one past its end."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def key(self) -> tuple[Any, slice, slice]:
        """The index that takes this window out of an image or a stack."""
        return ..., slice(self.top, self.bottom), slice(self.left, self.right)

    def grown(self, halo: int, size: Sequence[int], block: int = 1) -> Window:
        """Widened by `halo` and on to multiples of `block`, within a scene of `size`."""
        return Window(
            max((self.top - halo) // block * block, 0),
            min(-((self.bottom + halo) // -block) * block, size[-2]),
            max((self.left - halo) // block * block, 0),
            min(-((self.right + halo) // -block) * block, size[-1]),
        )

    def shifted(self, rows: int, columns: int) -> Window:
        return Window(
            self.top + rows, self.bottom + rows, self.left + columns, self.right + columns
        )

    def within(self, outer: Window) -> Window:
        """The same pixels, counted from the corner of `outer`."""
        return self.shifted(-outer.top, -outer.left)

    def overlap(self, other: Window) -> Window:
        """The common part. Its shape is not positive if there is none."""
        return Window(
            max(self.top, other.top),
            min(self.bottom, other.bottom),
            max(self.left, other.left),
            min(self.right, other.right),
        )

    def contains(self, other: Window) -> bool:
        return self.overlap(other) == other

    def tiles(self, side: int) -> list[Window]:
        """Squares that cover this window once, row by row."""
        return [
            Window(top, min(top + side, self.bottom), left, min(left + side, self.right))
            for top in range(self.top, self.bottom, side)
            for left in range(self.left, self.right, side)
        ]


def whole(shape: Sequence[int]) -> Window:
    """The window that covers an image or a stack of this shape."""
    return Window(0, shape[-2], 0, shape[-1])


class _Source(Protocol):
    """A `rasters.Raster`, which builds on this module."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype: ...

    def __getitem__(self, key: Any) -> np.ndarray: ...


class Sink(Protocol):
    """Takes tiles as `sink[..., rows, columns] = tile`, from one thread."""

    def __setitem__(self, key: Any, tile: np.ndarray) -> None: ...


@dataclass(frozen=True)
class Runner:
    """Runs work tile by tile. No result depends on `tile_size` or `threads`.

    A runner stands for a stretch of the progress bar, and each pass fills all of it. A method
    that makes several passes gives each its own part, from `split`.

    With no threads, the caller does the work itself. That is quicker for many tiny items.
    """

    tile_size: int = 512
    threads: int = field(default_factory=lambda: os.cpu_count() or 1)
    progress: Callable[[float], None] = lambda fraction: None
    cancelled: Callable[[], bool] = lambda: False
    scratch_folder: str | None = None

    def split(self, *weights: float) -> list[Runner]:
        """One runner for each step, with shares of the progress in proportion to `weights`."""
        ends = np.cumsum([0, *weights]) / sum(weights)

        def part(start: float, end: float) -> Runner:
            return replace(self, progress=lambda done: self.progress(start + (end - start) * done))

        return [part(start, end) for start, end in zip(ends, ends[1:])]

    def evenly(self, count: int) -> list[Runner]:
        """`split`, for steps that take equally long."""
        return self.split(*[1] * count)

    def silent(self) -> Runner:
        """A runner for work too brief to count as progress."""
        return replace(self, progress=lambda fraction: None)

    def for_bands(self, bands: int) -> Runner:
        """With tiles small enough that a stack of so many bands stays light."""
        side = self.tile_size
        while side > 64 and bands * side * side > _MOST_TILE_VALUES:
            side //= 2
        return replace(self, tile_size=side)

    def report(self, fraction: float) -> None:
        """Show progress, and raise Cancelled if the user has stopped the run."""
        self.progress(fraction)
        if self.cancelled():
            raise Cancelled

    def each(
        self, function: Callable[[_Item], _Result], items: Sequence[_Item]
    ) -> Generator[_Result, None, None]:
        """Yield `function(item)` in order, while threads work on the next few items."""
        threads = max(1, min(self.threads, _MAX_THREADS))
        _keep_freed_memory()
        if not self.threads:
            for done, item in enumerate(items):
                self.report(done / len(items))
                yield function(item)
            return
        pool = ThreadPoolExecutor(threads, "sarchange")
        submitted = (pool.submit(function, item) for item in items)
        try:
            self.report(0)
            pending = deque(itertools.islice(submitted, threads + 2))
            for done in range(1, len(items) + 1):
                result = self._result_of(pending.popleft())
                pending.extend(itertools.islice(submitted, 1))
                yield result
                self.report(done / len(items))
        finally:
            # Not waiting keeps a cancel prompt even while a kernel compiles.
            pool.shutdown(wait=False, cancel_futures=True)

    def call(self, function: Callable[[], _Result]) -> _Result:
        """Run one long step that cannot be tiled. A cancel abandons it at once."""
        [result] = self.each(lambda step: step(), [function])
        return result

    def map(self, function: Callable[[Window], _Result], shape: Sequence[int]) -> Iterator[_Result]:
        """Yield `function(window)` for each tile of a scene, row by row."""
        return self.each(function, whole(shape).tiles(self.tile_size))

    def store(self, pairs: Iterable[tuple[_Source, Sink]]) -> None:
        """Copy rasters of one size into their sinks in one pass, writing while threads compute."""
        rasters, sinks = zip(*pairs)

        def produce(window: Window) -> tuple[Window, list[np.ndarray]]:
            return window, [raster[window.key] for raster in rasters]

        for window, tiles in self.map(produce, rasters[0].shape):
            for sink, tile in zip(sinks, tiles):
                sink[window.key] = tile

    def compute(self, raster: _Source) -> np.ndarray:
        """The whole raster in memory."""
        result = np.empty(raster.shape, raster.dtype)
        self.store([(raster, result)])
        return result

    def _result_of(self, future: Future[_Result]) -> _Result:
        while not future.done():
            wait([future], _CANCEL_POLL_SECONDS)
            if self.cancelled():
                raise Cancelled
        return future.result()


@cache
def _keep_freed_memory() -> None:
    """Halves the time of light kernels on Linux, and does nothing elsewhere.

    glibc returns each tile's arrays to the system and faults them in again, until it has seen a
    large block freed. From then on it keeps up to twice that size for reuse.
    """
    np.empty(31 * 2**20, np.uint8)
