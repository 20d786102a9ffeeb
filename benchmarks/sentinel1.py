"""`preparesentinel1` on real annotations around simulated pixels: position, peers and speed."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from sar_change_plugin.core.simulation.backscatter import smooth_field
from scripts import geolocation
from scripts.rasters import write
from scripts.sentinel1 import Product, converted

from .bench import Bench, print_table

_SIDE = 10_000


def main(bench: Bench) -> None:
    if bench.data:
        header = ["Product", "Processor", "Points", "Mean", "Worst", "Worst without a DEM"]
        print_table("Metres from ESA's geolocation grid", header, _positions(bench, bench.data))
        header = ["Ours less the peer's", "Median", "68 % within", "95 % within"]
        print_table("Beside peers", header, _peers(bench, bench.data))
        print_table("Speed", ["Run", "Time", "Peak memory"], _speed(bench, bench.data))


def _positions(bench: Bench, data: Path) -> Iterator[list[Any]]:
    for archive in sorted((data / "sentinel1").glob("*/*.zip")):
        product = Product.unpacked(archive, bench.folder)
        version = (product.folder / "manifest.safe").read_text().split('IPF" version="00')[1][:4]
        given, annotated = (
            [*geolocation.tie_errors(bench.run, product, every, with_dem=with_dem)]
            for every, with_dem in ((7, True), (23, False))
        )
        figures = np.mean(given), max(given), max(annotated)
        yield [
            archive.name[:6].replace("_", " "),
            version,
            len(given),
            *(f"{x:.1f}" for x in figures),
        ]
        shutil.rmtree(product.folder.parent)


def _peers(bench: Bench, data: Path) -> Iterator[list[str]]:
    pixels, decibels = geolocation.beside_peers(bench.run, data / "sentinel1/rome")
    isce = geolocation.beside_isce(bench.run, data / "insar/envisat-mojave", bench.folder)
    for name, values in {
        "Rome, Orfeo ToolBox: range (pixels)": pixels,
        "Rome, sarsen: flattening, in 5 × 5 means (dB)": decibels,
        "Mojave, ISCE: slant range (m)": isce["range"],
        "Mojave, ISCE: local incidence (degrees)": isce["incidence"],
        "Mojave, ISCE: area factor, about its median (dB)": isce["area"],
    }.items():
        figures = np.nanmedian(values), *np.nanpercentile(np.abs(values), (68, 95))
        yield [name, *(f"{x:.2f}" for x in figures)]


def whole_product(bench: Bench, data: Path) -> tuple[Product, Path]:
    """Of one polarisation, in strips as ESA writes it, and a DEM of mountains 2 km high."""
    random = np.random.default_rng(0)
    product = Product.unpacked(next((data / "sentinel1/rome").glob("*.zip")), bench.folder)
    strip = 150 * np.sqrt(random.gamma(4.4, 1 / 4.4, (1024, product.shape[1])))
    product.write(
        ((top, 0, strip[: product.shape[0] - top]) for top in range(0, product.shape[0], 1024)), ()
    )
    image = gdal.Open(str(next(product.folder.glob("measurement/*"))), gdal.GA_Update)
    image.SetMetadataItem("TIFFTAG_IMAGEDESCRIPTION", "Sentinel-1B IW GRD HR L1")
    hills = (
        1000
        + 300 * smooth_field((1800, 1800), 40, random)
        + 40 * smooth_field((1800, 1800), 6, random)
    )
    (folder := bench.folder / "dem").mkdir()
    corner = 11.5, 1 / 3600, 0, 43.2, 0, -1 / 3600
    return product, write(folder / "dem.tif", np.tile(np.float32(hills), (6, 9)), corner, 4326)


def _speed(bench: Bench, data: Path) -> Iterator[list[str]]:
    product, dem = whole_product(bench, data)
    middle = product.places(product.shape[0] / 2, product.shape[1] / 2, 0)[:2]
    x, y = converted(middle, 4326, 32633).round(-1)

    def square(side: int) -> dict[str, Any]:
        return {
            "EXTENT": f"{x - 5 * side},{x + 5 * side},{y - 5 * side},{y + 5 * side} [EPSG:32633]"
        }

    def row(name: str, given: Path, **options: Any) -> list[str]:
        cost = bench.cost("preparesentinel1", INPUT=given, DEM=dem, **options)
        return [name, f"{cost.seconds:.1f} s", f"{cost.peak_mb:.0f} MB"]

    row("", product.folder, **square(100))  # compiles
    yield row("10,000 × 10,000 pixels", product.folder, **square(_SIDE))
    if shutil.which("otbcli_OrthoRectification"):
        target, half = bench.new_file(), 5 * _SIDE
        options = {
            "io.in": next(product.folder.glob("measurement/*.tiff")), "io.out": target,
            "map": "epsg", "map.epsg.code": 32633, "elev.dem": dem.parent, "interpolator": "linear",
            "outputs.ulx": x - half, "outputs.uly": y + half, "outputs.sizex": _SIDE,
            "outputs.sizey": _SIDE, "outputs.spacingx": 10, "outputs.spacingy": -10,
            "opt.gridspacing": 40,
        }  # fmt: skip
        words = [word for name, value in options.items() for word in (f"-{name}", value)]
        cost = bench.command_cost(["otbcli_OrthoRectification", *words], target, os.environ)
        yield ["The same, Orfeo ToolBox", f"{cost.seconds:.1f} s", f"{cost.peak_mb:.0f} MB"]
    yield row("1,000 × 1,000 pixels", product.folder, **square(1000))
    yield row("The whole scene", product.folder)
    archive = product.zipped()
    yield row("1,000 × 1,000 pixels, from the zip", archive, **square(1000))
    yield row("The whole scene at 30 m, from the zip", archive, RESOLUTION=30)
