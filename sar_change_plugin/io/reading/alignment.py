"""Brings images onto the first one's grid, over the ground that they all cover."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core._text import tr
from ...core.errors import InputError
from ...core.multilook import MAX_LOOKS, multilook
from ...core.rasters import Lazy, Raster, cropped, placed, read
from ...core.tiling import Window, whole
from ..crs import reproject, same_crs
from ..grid import Grid
from ..log import Log, Quiet
from .image import Image

_ROUNDING = 0.01  # pixels; less than this over a whole scene is noise in the geotransform
_TIE = 1e-4  # pixels; a centre on the line between two pixels always goes the same way
_LATTICE = 32  # pixels between exactly reprojected points; those between are interpolated
_LARGEST_READ = 2048**2
_MOST_TOLD = 4


class _Brief:
    """Says the first few messages of each kind."""

    def __init__(self, log: Log) -> None:
        self.unsaid, self._log, self._said = 0, log, [0, 0]

    def info(self, message: str) -> None:
        if self._has_room(0):
            self._log.info(message)

    def warning(self, message: str) -> None:
        if self._has_room(1):
            self._log.warning(message)

    def _has_room(self, kind: int) -> bool:
        self._said[kind] += 1
        self.unsaid += self._said[kind] > _MOST_TOLD
        return self._said[kind] <= _MOST_TOLD


def align(images: list[Image], log: Log, *, crop: bool = True) -> list[Image]:
    """The images on one grid. Without `crop`, it stays whole and the others are padded."""
    first = images[0]
    layers = [(first.raster, whole(first.grid.shape))]
    brief = _Brief(log)
    layers += [_place(image, first, brief) for image in images[1:]]
    if brief.unsaid:
        log.info(tr("{count} more are brought onto that grid likewise.").format(count=brief.unsaid))
    area = layers[0][1]
    for image, (_, covered) in zip(images, layers):
        common = area.overlap(covered)
        if min(common.shape) <= 0:
            raise InputError(
                tr(
                    "{image_name} does not overlap {first_name}. Choose images of the same ground, "
                    "and check each layer's CRS."
                ).format(image_name=image.name, first_name=first.name)
            )
        area = common if crop else area
    if area.shape != first.grid.shape:
        log.warning(
            tr(
                "The inputs cover different ground. Using their overlap: {columns} × "
                "{rows} of the {grid_columns} × {grid_rows} pixels of {first_name}."
            ).format(
                columns=area.shape[1],
                rows=area.shape[0],
                grid_columns=first.grid.columns,
                grid_rows=first.grid.rows,
                first_name=first.name,
            )
        )
    grid = first.grid.cropped(area)
    return [
        replace(image, raster=cropped(raster, area), grid=grid)
        for image, (raster, _) in zip(images, layers)
    ]


def on_grid(image: Image, first: Image, log: Log) -> Raster:
    """On the whole of the first one's grid, with nodata where `image` does not reach."""
    return _place(image, first, log)[0]


def interpolated(image: Image, first: Image, log: Log) -> Raster:
    """`on_grid` for what varies smoothly, such as heights or angles: bilinear."""
    align([first, image], Quiet(), crop=False)  # refuses what lies elsewhere
    grid, target = image.grid, first.grid
    if not (grid.transform and target.transform) or whole_pixel_offset(grid, target) is not None:
        return on_grid(image, first, log)

    def produce(window: Window) -> np.ndarray:
        places = np.array(centres_in(window, target, grid))[::-1]
        size = np.array(grid.shape)[:, None, None]
        inside = ((places >= 0) & (places <= size)).all(axis=0)
        pixels = np.full(window.shape, np.nan, np.float32)
        if not inside.any():
            return pixels
        places = np.clip(places[:, inside] - 0.5, 0, size[:, 0] - 1)
        low, high = places.min(axis=1).astype(int), np.ceil(places.max(axis=1)).astype(int) + 1
        if np.prod(high - low) > _LARGEST_READ:
            for part in window.tiles((max(window.shape) + 1) // 2):
                pixels[part.within(window).key] = produce(part)
        else:
            source = Window(*map(int, (low[0], high[0], low[1], high[1])))
            pixels[inside] = _bilinear(read(image.raster, source), places - low[:, None])
        return pixels

    return Lazy(produce, target.shape)


def _bilinear(pixels: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Of the valid ones among the four pixels around each (row, column)."""
    before, shares = np.divmod(places, 1)
    before, total, weight = before.astype(int), np.zeros(places.shape[1]), np.zeros(places.shape[1])
    padded = np.pad(pixels, (0, 1), "edge")
    for down, across in ((0, 0), (0, 1), (1, 0), (1, 1)):
        values = padded[before[0] + down, before[1] + across]
        share = np.abs(1 - down - shares[0]) * np.abs(1 - across - shares[1]) * np.isfinite(values)
        total += share * np.nan_to_num(values)
        weight += share
    return np.divide(total, weight, out=np.full_like(total, np.nan), where=weight > 0)


def _place(image: Image, first: Image, log: Log) -> tuple[Raster, Window]:
    """`image` on the grid of `first`, and the window of that grid that it covers."""
    target = first.grid
    if not (image.grid.transform and target.transform):
        _check_same_pixels(image, first, log)
        return placed(image.raster, 0, 0, target.shape), whole(image.grid.shape)
    if bool(image.grid.crs) != bool(target.crs):
        log.warning(
            tr("Only one of {first_name} and {image_name} has a CRS. Assuming it for both.").format(
                first_name=first.name, image_name=image.name
            )
        )
    offset = whole_pixel_offset(image.grid, target)
    if offset is not None:
        if offset != (0, 0) or image.grid.shape != target.shape:
            log.info(
                tr("{image_name} is cut to the grid of {first_name}, without resampling.").format(
                    image_name=image.name, first_name=first.name
                )
            )
        return placed(image.raster, *offset, target.shape), whole(image.grid.shape).shifted(*offset)
    covered = footprint(image.grid, target)
    if min(covered.overlap(whole(target.shape)).shape) <= 0:
        return image.raster, covered
    if image.raster.dtype.kind == "c":
        raise InputError(
            tr(
                "{image_name} is not on the grid of {first_name}, and resampling complex data "
                "would damage its phase. Run 'Coregister SLC pair' first, or export both on one "
                "grid."
            ).format(image_name=image.name, first_name=first.name)
        )
    log.warning(
        tr("{image_name} is resampled onto the grid of {first_name}.").format(
            image_name=image.name, first_name=first.name
        )
    )
    return _resampled(image, target), covered


def _check_same_pixels(image: Image, first: Image, log: Log) -> None:
    """Without two geotransforms, images can only be laid on each other pixel by pixel."""
    own, target = image.grid, first.grid
    sizes = f"{own.columns} × {own.rows} and {target.columns} × {target.rows} pixels"
    if any(abs(a - b) > max(2, b // 100) for a, b in zip(own.shape, target.shape)):
        raise InputError(
            tr(
                "{image_name} and {first_name} differ in size ({sizes}) and do not both have a map "
                "grid, so they cannot be laid on each other. Warp, georeference or coregister them."
            ).format(image_name=image.name, first_name=first.name, sizes=sizes)
        )
    points = own.control_points(), target.control_points()
    if all(points) and points[0] != points[1]:
        centre = np.array([target.columns / 2]), np.array([target.rows / 2])
        apart = float(np.hypot(*np.subtract(_positions(centre, target, own), centre))[0])
        message = tr(
            "The control points put {image_name} {apart:.0f} pixels from {first_name}."
        ).format(image_name=image.name, apart=apart, first_name=first.name)
        if apart > 2 and image.raster.dtype.kind != "c":
            raise InputError(
                tr("{message} Warp both to a map grid first (Raster ▸ Projections).").format(
                    message=message
                )
            )
        if apart > 2:
            log.warning(
                tr("{message} Assuming that they are coregistered all the same.").format(
                    message=message
                )
            )
    if own.shape != target.shape:
        log.warning(
            tr("The sizes differ ({sizes}). Assuming that the top left corners coincide.").format(
                sizes=sizes
            )
        )
    elif bool(own.transform) != bool(target.transform):
        log.warning(
            tr(
                "Only one of {first_name} and {image_name} has a map grid. Assuming that their "
                "pixels coincide."
            ).format(first_name=first.name, image_name=image.name)
        )


def _positions(
    places: Sequence[np.ndarray], source: Grid, target: Grid
) -> tuple[np.ndarray, np.ndarray]:
    return target.to_pixels(*reproject(*source.to_map(*places), source.crs, target.crs))


def whole_pixel_offset(grid: Grid, target: Grid) -> tuple[int, int] | None:
    if not same_crs(grid.crs, target.crs):
        return None
    corners = np.array([[0, grid.columns, 0], [0, 0, grid.rows]], float)
    offsets = np.array(_positions(corners, grid, target)) - corners
    nearest = np.round(offsets[:, :1])
    if np.abs(offsets - nearest).max() > _ROUNDING:
        return None
    return int(nearest[1, 0]), int(nearest[0, 0])


def footprint(grid: Grid, target: Grid) -> Window:
    """The pixels of `target` whose centres lie within the bounds of `grid`."""
    lattice = np.meshgrid(np.linspace(0, grid.columns, 21), np.linspace(0, grid.rows, 21))
    columns, rows = _positions(lattice, grid, target)
    if np.isnan(columns).all():
        return Window(0, 0, 0, 0)
    bounds = np.nanmin(rows), np.nanmax(rows), np.nanmin(columns), np.nanmax(columns)
    return Window(*(int(np.ceil(bound - 0.5 - _ROUNDING)) for bound in bounds))


def _resampled(image: Image, target: Grid) -> Lazy:
    """Nearest neighbour, which keeps speckle, classes and wrapped phase as they are.

    Finer backscatter is averaged first, as intensity, so that its looks are not thrown away.
    """
    raster, grid = image.raster, image.grid
    if image.is_backscatter:
        corner = np.array([[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]])
        x, y = _positions(corner + np.array([[target.columns], [target.rows]]) / 2, target, grid)
        steps = np.nan_to_num([np.hypot(*(axis[1:] - axis[0])) for axis in (y, x)])
        rows, columns = np.clip(steps + _ROUNDING, 1, MAX_LOOKS).astype(int).tolist()
        raster, grid = multilook(raster, rows, columns), grid.multilooked(rows, columns)

    def produce(window: Window) -> np.ndarray:
        columns, rows = np.floor(np.array(centres_in(window, target, grid)) + _TIE)
        inside = (rows >= 0) & (rows < grid.rows) & (columns >= 0) & (columns < grid.columns)
        pixels = np.full(raster.shape[:-2] + window.shape, np.nan, np.float32)
        if not inside.any():
            return pixels
        rows, columns = rows[inside].astype(int), columns[inside].astype(int)
        source = Window(*map(int, (rows.min(), rows.max() + 1, columns.min(), columns.max() + 1)))
        if source.shape[0] * source.shape[1] > _LARGEST_READ:
            for part in window.tiles((max(window.shape) + 1) // 2):
                pixels[part.within(window).key] = produce(part)
        else:
            pixels[..., inside] = read(raster, source)[
                ..., rows - source.top, columns - source.left
            ]
        return pixels

    return Lazy(produce, raster.shape[:-2] + target.shape)


def centres_in(window: Window, own: Grid, other: Grid) -> list[np.ndarray]:
    """The columns and rows, in `other`, of the pixel centres in a window of `own`."""
    cells, shares = zip(
        np.divmod(np.arange(window.top, window.bottom), _LATTICE),
        np.divmod(np.arange(window.left, window.right), _LATTICE),
    )
    rows, columns = (np.arange(cell[0], cell[-1] + 2) * _LATTICE + 0.5 for cell in cells)
    positions = []
    for lattice in _positions(np.meshgrid(columns, rows), own, other):
        for cell, share in zip(cells, shares):
            index, weight = cell - cell[0], share[:, None] / _LATTICE
            lattice = (lattice[index] * (1 - weight) + lattice[index + 1] * weight).T
        positions.append(lattice)
    return positions
