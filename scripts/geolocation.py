"""Measures where `preparesentinel1` puts a product's pixels, and how it compares with its peers."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

import numpy as np
from osgeo import gdal
from scipy import ndimage

from .rasters import read, write
from .sentinel1 import Product, converted

Run = Callable[..., dict[str, Any]]


def epsg_of(path: Path | str) -> int:
    return int(gdal.Open(str(path)).GetSpatialRef().GetAuthorityCode(None))


def centres_of(path: Path | str) -> np.ndarray:
    """(rows, columns, 2) of x and y."""
    dataset = gdal.Open(str(path))
    t, (rows, columns) = (
        dataset.GetGeoTransform(),
        np.indices((dataset.RasterYSize, dataset.RasterXSize)),
    )
    return np.stack([t[0] + (columns + 0.5) * t[1], t[3] + (rows + 0.5) * t[5]], -1)


def extent_around(place: np.ndarray, degrees: float) -> str:
    wide = degrees / np.cos(np.radians(place[1]))
    return (
        f"{place[0] - wide},{place[0] + wide},{place[1] - degrees},{place[1] + degrees} [EPSG:4326]"
    )


def level_dem(path: Path, place: np.ndarray, height: float) -> Path:
    """Above the ellipsoid."""
    corner = place[0] - 0.5, 0.1, 0, place[1] + 0.5, 0, -0.1
    return write(path, np.full((10, 10), height, np.float32), corner, 4979)


def spot(line: float, pixel: float) -> tuple[int, int, np.ndarray]:
    rows, columns = np.ogrid[-30:31, -30:31]
    top, left = int(line) - 30, int(pixel) - 30
    return top, left, np.sqrt(1e4 + 1e8 * np.exp(-(rows**2 + columns**2) / 8))


def metres_off(path: str, place: np.ndarray) -> float:
    """Of the middle of a spot."""
    power = np.nan_to_num(read(path)[0] if read(path).ndim == 3 else read(path))
    weights = np.maximum(power - power.max() / 20, 0)
    middle = (centres_of(path) * weights[..., None]).sum(axis=(0, 1)) / weights.sum()
    return float(np.hypot(*(middle - converted(place[:2], 4326, epsg_of(path)))))


def tie_errors(run: Run, product: Product, every: int, *, with_dem: bool) -> Iterator[float]:
    """For spots at the inner points of ESA's geolocation grid."""
    ties = product.ties("line", "pixel", "longitude", "latitude", "height")
    ties = ties[((ties[:, :2] > 40) & (ties[:, :2] < np.subtract(product.shape, 40))).all(axis=1)][
        ::every
    ]
    product.write(spot(*tie[:2]) for tie in ties)
    for tie in ties:
        dem = level_dem(product.folder.parent / "level.tif", tie[2:], tie[4]) if with_dem else None
        extent = extent_around(tie[2:], 15 * product.spacing / 111e3)
        found = run("preparesentinel1", INPUT=product.folder, DEM=dem, EXTENT=extent, NOISE=2)
        yield metres_off(found["OUTPUT"], tie[2:])


def beside_peers(run: Run, rome: Path) -> tuple[np.ndarray, np.ndarray]:
    """Our range pixel less Orfeo ToolBox's, and our flattening over sarsen's in dB."""
    inputs = {"INPUT": next(rome.glob("*.zip")), "DEM": rome / "Rome-30m-DEM.tif", "NOISE": 2}
    beta, flat = (run("preparesentinel1", QUANTITY=n, **inputs)["OUTPUT"] for n in (3, 4))
    degrees = centres_of(rome / "peers/otb_ortho.tif")
    t, (x, y) = (
        gdal.Open(beta).GetGeoTransform(),
        np.moveaxis(converted(degrees, 4326, epsg_of(beta)), -1, 0),
    )
    places = (y - t[3]) / t[5] - 0.5, (x - t[0]) / t[1] - 0.5
    beta, flat = (
        ndimage.map_coordinates(read(one), places, order=1, cval=np.nan) for one in (beta, flat)
    )
    gain = 473.9733  # betaNought of that product, whose counts are the column + 1
    theirs = read(rome / "peers/sarsen_gtc.tif")[::-1] / read(rome / "peers/sarsen_rtc.tif")[::-1]
    areas = [
        ndimage.uniform_filter(np.where(np.isfinite(one), one, np.nanmedian(one)), 5)
        for one in (beta / flat, theirs)
    ]
    inner = np.s_[10:-10, 10:-10]
    pixels = gain * np.sqrt(beta) - read(rome / "peers/otb_ortho.tif")
    return pixels[inner], 10 * np.log10(areas[1] / areas[0])[inner]


def beside_isce(run: Run, mojave: Path, folder: Path) -> dict[str, np.ndarray]:
    """Ours less ISCE's: slant range in metres, local incidence in degrees, and area in dB."""
    from sar_change_plugin.core.terrain._orbit import Orbit, earth_fixed
    from sar_change_plugin.core.terrain._sampling import Lattice
    from sar_change_plugin.core.terrain._swath import RangeRecord, Swath, TiePoints
    from sar_change_plugin.core.terrain._view import Ground, View
    from sar_change_plugin.core.tiling import Window

    root = gdal.OpenEx(str(mojave / "envisat.h5"), gdal.OF_MULTIDIM_RASTER).GetRootGroup()

    def array(name: str) -> np.ndarray:
        return root.OpenMDArrayFromFullname(f"/science/LSAR/SLC/{name}").ReadAsArray()

    times, ranges = array("metadata/orbit/time"), array("swaths/frequencyA/slantRange")
    orbit = Orbit(
        times - times.mean(), array("metadata/orbit/position"), array("metadata/orbit/velocity")
    )
    x, y, z, local = (read(mojave / f"topo/{name}.rdr") for name in ("x", "y", "z", "localInc"))
    slant = np.linalg.norm(orbit.zero_doppler(earth_fixed(x, y, z))[1], axis=0)
    layers = write(folder / "isce.tif", np.float32([z, local, read(mojave / "rtc.vrt")]), None)
    degrees = {"LONGITUDE": mojave / "topo/x.rdr", "LATITUDE": mojave / "topo/y.rdr"}
    path = run("geocode", INPUT=layers, RESOLUTION=20, VALUES=1, **degrees)["OUTPUT"]
    (z, local, area), t = read(path), gdal.Open(path).GetGeoTransform()
    lattice, inner = Lattice.over(z.shape, 40, 0), Window(1, z.shape[0] - 1, 1, z.shape[1] - 1)
    nodes = np.stack([t[0] + 20 * lattice.places[0], t[3] - 20 * lattice.places[1]], -1)
    ground = Ground(z.shape, lattice, *np.moveaxis(converted(nodes, epsg_of(path), 4326), -1, 0))
    # Only the orbit counts for the angles.
    ties = TiePoints(np.arange(2.0), np.arange(2.0), *np.zeros((3, 2, 2)))
    record = RangeRecord(0, 0, np.array([ranges[0], 0.4]))
    view = View(Swath((500, 500), 1, 20, orbit, [record], ties), ground)
    facets = view.facets(inner, z)
    is_plain = ndimage.binary_erosion(np.isfinite(z))[inner.key] & (facets.hidden == 0)
    areas = 10 * np.log10(facets.lit / facets.imaged / area[inner.key])[is_plain]
    return {
        "range": slant - ranges,
        "incidence": (view.local_incidence(inner, z) - local[inner.key])[is_plain],
        "area": areas - np.median(areas),  # ISCE's has a scale of its own
    }
