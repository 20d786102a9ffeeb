"""From slant range to ground range, over a smooth sphere."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ._text import tr
from .errors import InputError
from .rasters import Lazy, Raster, read
from .tiling import Window

_MOST_STRETCH = 100  # of the number of columns, either way
_SOURCE_COLUMNS = 2048  # of one read


@dataclass(frozen=True)
class Swath:
    """The columns of an image in slant range. Lengths are in metres.

    first_range: to the centre of the first column.
    spacing: negative where the first column is the farthest.
    """

    columns: int
    first_range: float
    spacing: float
    altitude: float
    earth_radius: float

    def __post_init__(self) -> None:
        if not self.spacing:
            raise InputError(
                tr("The slant range spacing cannot be zero. See the product's header.")
            )
        ends = self._ranges(np.array([0, self.columns]))
        horizon = np.sqrt(self.altitude * (self.altitude + 2 * self.earth_radius))
        if not (self.altitude < ends.min() and ends.max() < horizon):
            raise InputError(
                tr(
                    "The slant ranges, {near:.1f} to {far:.1f} km, must lie between the sensor's "
                    "altitude and its horizon. Give the range and the altitude in kilometres, and "
                    "the spacing in metres."
                ).format(near=ends.min() / 1000, far=ends.max() / 1000)
            )

    @property
    def width(self) -> float:
        """On the ground."""
        return float(self.ground_of(self.columns))

    def ground_of(self, columns: np.ndarray | float) -> np.ndarray:
        """The distance over the ground from the image's left edge, which is column 0.0."""
        return np.sign(self.spacing) * (self._from_nadir(columns) - self._from_nadir(0))

    def edges(self, ground_spacing: float) -> np.ndarray:
        """The columns at which pixels of this size on the ground start and end.

        The last pixel may be cut short, so that none of the image is dropped.
        """
        count = int(np.ceil(self.width / ground_spacing - 1e-6))
        if not 1 / _MOST_STRETCH <= count / self.columns <= _MOST_STRETCH:
            raise InputError(
                tr(
                    "A ground spacing of {ground_spacing:g} m is too far from the image's own, "
                    "about {width:.3g} m. Give it in metres, or leave it empty."
                ).format(ground_spacing=ground_spacing, width=self.width / self.columns)
            )
        steps = np.minimum(np.arange(count + 1) * ground_spacing, self.width)
        arcs = self._from_nadir(0) + np.sign(self.spacing) * steps
        chords = self._mean_diameter * np.sin(arcs / (2 * self.earth_radius))
        columns = (np.hypot(self.altitude, chords) - self.first_range) / self.spacing + 0.5
        return np.clip(columns, 0, self.columns)

    @property
    def _mean_diameter(self) -> float:
        return 2 * np.sqrt(self.earth_radius * (self.earth_radius + self.altitude))

    def _ranges(self, columns: np.ndarray | float) -> np.ndarray:
        return self.first_range + (np.asarray(columns) - 0.5) * self.spacing

    def _from_nadir(self, columns: np.ndarray | float) -> np.ndarray:
        """The law of cosines, by half angles, which keep their digits for an aircraft too."""
        chords = np.sqrt(np.maximum(self._ranges(columns) ** 2 - self.altitude**2, 0))
        return 2 * self.earth_radius * np.arcsin(chords / self._mean_diameter)


def to_ground_range(image: Raster, swath: Swath, ground_spacing: float, rows: int = 1) -> Lazy:
    """Columns `ground_spacing` metres wide, and `rows` rows in one, of a real or complex image.

    A new pixel is the mean of the valid ones under it, each by the share that it covers. So
    the mean backscatter stays, and coarser pixels gain looks and do not alias.
    """
    edges, height = swath.edges(ground_spacing), image.shape[0]
    dtype = np.complex64 if image.dtype.kind == "c" else np.float32
    side = max(int(_SOURCE_COLUMNS / max(np.diff(edges).max(), rows, 2)), 1)

    def produce(window: Window) -> np.ndarray:
        means = np.empty(window.shape, dtype)
        for part in window.tiles(side):
            cuts = edges[part.left : part.right + 1]
            left, right = int(cuts[0]), int(np.ceil(cuts[-1]))
            tile = read(
                image, Window(part.top * rows, min(part.bottom * rows, height), left, right)
            )
            valid = np.isfinite(tile)
            sums, weights = (
                _sums_between(np.add.reduceat(layer, range(0, len(tile), rows)), cuts - left)
                for layer in (np.where(valid, tile, 0), valid.astype(np.float32))
            )
            # Rounding can leave a sliver of a valid neighbour under a pixel that is all nodata.
            with np.errstate(invalid="ignore", divide="ignore"):
                means[part.within(window).key] = np.where(weights > 1e-6, sums / weights, np.nan)
        return means

    return Lazy(produce, (-(height // -rows), len(edges) - 1), dtype)


def _sums_between(values: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """Not by a running sum, in which a bright target would leave its rounding error behind."""
    starts = np.union1d(cuts[:-1], np.arange(np.ceil(cuts[0]), cuts[-1]))
    pieces = values[:, starts.astype(int)] * np.diff(starts, append=cuts[-1])
    return np.add.reduceat(pieces, np.searchsorted(starts, cuts[:-1]), axis=1)
