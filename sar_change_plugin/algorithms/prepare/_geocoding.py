"""The steps of `geocode`: where the pixels lie, what their values are, and how they are shown."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core import _appearance
from ...core._effort import LIGHT, MEDIUM
from ...core.errors import InputError
from ...core.multilook import MAX_LOOKS
from ...core.rasters import NODATA_CLASS, Lazy, Raster
from ...core.terrain._warping import Kind, warped
from ...core.tiling import Runner, Window
from ...io import map_grids
from ...io.crs import nearest_turn
from ...io.products.description import Description, Quantity, Unit
from ...io.products.producers.own import VERSION_KEY, inherited_metadata
from ...io.reading.coordinates import ByControlPoints, ByRasters
from ...io.reading.decoding import Decoder
from ...io.reading.extent import Extent
from ...presentation import styles
from .._framework import Job, tr
from .._framework.outputs import Product
from ._ground import map_crs, within_extent

_DISCRETE = Quantity.CLASSES, Quantity.COMPONENTS, Quantity.SLC
_SIGNED = Quantity.DISPLACEMENT, Quantity.VERTICAL, Quantity.MOTION
_MOST_CLASSES = 64
_FILL = 990


def geocode(job: Job) -> None:
    product = job.inputs.reader.product(job.inputs.given("INPUT").source)
    layers = [one for one in product.layers if one.grid == product.layers[0].grid]
    decoder = replace(job.inputs.reader.decoder, extent=Extent())  # the extent is the map's
    bands, kinds = zip(*(_band(job, decoder, one, product.name) for one in layers))
    for kind in dict.fromkeys(kinds):
        job.log.info(tr("{name}: values are {how}.").format(name=product.name, how=kind.value))
    surveying, locating, writing = job.runner.split(LIGHT, MEDIUM, MEDIUM)
    places = _places(job, layers[0], product.name, surveying)
    longitude, latitude = places.outline.reshape(2, -1)
    longitude = nearest_turn(longitude, longitude[0], 360)
    crs = map_crs(job, (longitude.min(), latitude.min(), longitude.max(), latitude.max()))
    bounds = map_grids.bounds_of(longitude, latitude, map_grids.WGS84, crs)
    metres = job.optional_number("RESOLUTION") or float(f"{places.spacing.max():.2g}")
    grid = map_grids.snapped(within_extent(job, bounds, crs, product.name), crs, metres)
    job.log.info(tr("The map has {0.columns} × {0.rows} pixels of {1:g} m.").format(grid, metres))
    positions = places.positions(grid, locating)
    down, across = np.clip(metres / places.spacing + 0.25, 1, MAX_LOOKS).astype(int).tolist()
    moved = [warped(*both, positions, grid.shape, (down, across)) for both in zip(bands, kinds)]
    result = Product(
        _as_stored(moved, layers, kinds),
        _style(layers[0], kinds[0]),
        [one.storage.unit for one in layers],
        [one.name or product.name for one in layers],
        inherited_metadata(layers[0]),
    )
    job.outputs.rasters(grid, writing, {"OUTPUT": result})


def _places(job: Job, layer: Description, name: str, runner: Runner) -> ByControlPoints | ByRasters:
    labels = {"x": job.label("LONGITUDE"), "y": job.label("LATITUDE"), "name": name}
    if job.given("LONGITUDE") and job.given("LATITUDE"):
        reader = job.inputs.reader
        both = [
            reader.product(job.inputs.given(key).source).layers for key in ("LONGITUDE", "LATITUDE")
        ]
        own = [
            next((one for one in layers if word in one.name.lower()), layers[0])
            for layers, word in zip(both, ("lon", "lat"))
        ]
        if own[0] == own[1]:
            raise InputError(
                tr("{x} and {y} are the same band. Give one of each.").format(**labels)
            )
        x, y = (reader.decoder.files.exact_values(one) for one in own)
        places = ByRasters(x, y, layer.grid.shape, runner)
        if places.looks != (1, 1):
            is_ours = VERSION_KEY in layer.metadata and "SAR_CHANGE_EXTENT" not in layer.metadata
            message = tr(
                "{name} is smaller than its coordinates, and is taken for the whole image with "
                "{looks[0]} × {looks[1]} looks. If it is a crop, crop the coordinates alike."
            )
            (job.log.info if is_ours else job.log.warning)(
                message.format(name=name, looks=places.looks)
            )
        return places
    if job.given("LONGITUDE") or job.given("LATITUDE") or not layer.grid.crs:
        raise InputError(tr("To place {name}, give both {x} and {y}.").format(**labels))
    if not layer.grid.transform:
        job.log.info(tr("The control points are used. Between them, hills are misplaced."))
    return ByControlPoints(layer.grid)


def _band(job: Job, decoder: Decoder, layer: Description, name: str) -> tuple[Raster, Kind]:
    layer = replace(layer, imaginary=None)
    image = decoder.stored(layer, name)
    sample = decoder.sample(image)
    kind = job.choice("VALUES", (None, Kind.SMOOTH, Kind.NEAREST, Kind.PHASE)) or _kind(
        layer, sample
    )
    if layer.is_complex:
        return image.raster, Kind.SMOOTH if kind is Kind.PHASE else kind
    if kind is Kind.NEAREST:
        return decoder.files.exact_values(layer), kind
    return decoder.values(layer, name, may_be_level=True).raster, kind


def _kind(layer: Description, sample: list[np.ndarray]) -> Kind:
    if (
        layer.quantity in _DISCRETE
        or layer.storage.class_names
        or layer.storage.palette is not None
    ):
        return Kind.NEAREST
    if layer.is_complex:
        return Kind.SMOOTH if layer.quantity is Quantity.INTERFEROGRAM else Kind.NEAREST
    if layer.quantity is Quantity.WRAPPED_PHASE:
        return Kind.NEAREST if layer.unit is Unit.DEGREES or layer.storage.is_whole else Kind.PHASE
    if layer.quantity is None or layer.quantity is Quantity.IMAGINARY:
        values = np.concatenate(sample, axis=None)
        values = values[np.isfinite(values)]
        if layer.quantity or not (values % 1).any() or len(np.unique(values)) <= _MOST_CLASSES:
            return Kind.NEAREST
        # Fill and a few strays must not hide that it is phase.
        real = values[np.abs(values) < _FILL]
        low, high = np.percentile(real if real.size else values, [0.1, 99.9])
        sample = [np.where((one < low) | (one > high), np.nan, one) for one in sample]
        # Harmless for other small values, which it interpolates all but alike.
        if _appearance.is_within_a_cycle(sample) and high - low > 1.5 * np.pi:
            return Kind.PHASE if low < 0 else Kind.NEAREST
        if _appearance.is_wrapped([*map(np.radians, sample)]):
            return Kind.NEAREST
    return Kind.SMOOTH


def _as_stored(
    bands: Sequence[Raster], layers: Sequence[Description], kinds: Sequence[Kind]
) -> Lazy:
    """Whole numbers stay whole."""
    dtype, nodata = (
        np.result_type(np.float32, *(one.dtype for one in bands if one.dtype.kind == "c")),
        np.nan,
    )
    if set(kinds) == {Kind.NEAREST} and all(
        one.storage.is_whole and not one.is_complex for one in layers
    ):
        is_byte = all(
            one.storage.is_picture and one.storage.nodata == NODATA_CLASS for one in layers
        )
        dtype, nodata = (np.dtype(np.uint8), NODATA_CLASS) if is_byte else (np.dtype(np.int32), -1)

    def produce(window: Window) -> np.ndarray:
        tiles = np.array([band[window.key] for band in bands])
        return np.where(np.isnan(tiles), nodata, tiles)

    return Lazy(produce, (len(bands), *bands[0].shape), dtype)


def _style(layer: Description, kind: Kind) -> styles.Style:
    names, palette = layer.storage.class_names, layer.storage.palette
    if names and palette is not None and max(names) < len(palette):
        colours = {n: "#{:02x}{:02x}{:02x}".format(*map(int, palette[n])) for n in names}
        veiled = {n: styles.VEIL if own == styles.PALE else own for n, own in colours.items()}
        return styles.Classes({n: (name, veiled[n]) for n, name in sorted(names.items())})
    if names:
        return styles.named_classes(dict(names))
    if kind is Kind.PHASE:
        return styles.PHASE
    if layer.quantity is Quantity.COHERENCE:
        return styles.FRACTION
    return styles.DISPLACEMENT if layer.quantity in _SIGNED else styles.GREY
