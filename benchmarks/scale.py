"""Time and peak memory on a whole Sentinel-1 scene, and the memory of every other algorithm."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from sar_change_plugin.core.simulation import insar
from scripts.rasters import create

from . import scenes
from .bench import Bench, Cost, print_table, seconds_of

_WHOLE, _TENTH, _OTHERS = (17_000, 25_000), (5376, 7906), (1024, 25_000)


def main(bench: Bench) -> None:
    header = [
        "Tool",
        "25,000 × 17,000",
        "Peak memory",
        "Times its files alone",
        "A tenth of the pixels",
    ]
    print_table("A whole scene", header, _whole_scene(bench))
    print_table("The others, on 25,000 × 1,024", ["Tool", "Peak memory"], _others(bench))
    print_table(
        "Unwrapping's memory, from 1024² to 2048² pixels",
        ["Run", "Bytes per pixel"],
        _unwrapping(bench),
    )


def _whole_scene(bench: Bench) -> Iterator[list[str]]:
    pairs = [scenes.flood(bench, shape) for shape in (_TENTH, _WHOLE)]

    def cost(algorithm: str, pair: dict[str, Any]) -> Cost:
        inputs = pair if algorithm.endswith("change") else {"INPUT": pair["BEFORE"]}
        return bench.cost(algorithm, 2, **inputs)

    for algorithm in ("detectchange", "intersectionchange", "mapwater", "pcakmeans", "leefilter"):
        tenth, whole = (cost(algorithm, pair) for pair in pairs)
        inputs = [*pairs[1].values()][: 1 + algorithm.endswith("change")]
        floor = _files_alone(bench, inputs, "Float32" if algorithm == "leefilter" else "Byte")
        yield [
            f"`{algorithm}`",
            f"{whole.seconds:.0f} s",
            f"{whole.peak_mb:.0f} MB",
            f"{whole.seconds / floor:.1f} × {floor:.0f} s",
            f"{tenth.seconds:.1f} s",
        ]
    for path in pairs[1].values():
        path.unlink()


def _files_alone(bench: Bench, inputs: list[Path], kind: str) -> float:
    """Seconds for GDAL to read the inputs once, in their own order, and write one image."""
    target = bench.new_file()

    def copy() -> None:
        sources = [gdal.Open(str(path)) for path in inputs]
        columns, rows = sources[0].RasterXSize, sources[0].RasterYSize
        output = create(target, (1, rows, columns), gdal.GetDataTypeByName(kind))
        for top in range(0, rows, 256):
            area = 0, top, columns, min(256, rows - top)
            strips = [source.ReadRaster(*area) for source in sources]
            output.WriteRaster(*area, strips[0], buf_type=gdal.GDT_Float32)
            for dataset in (*sources, output):
                dataset.FlushCache()

    seconds = seconds_of(copy, 1)
    target.unlink()
    return seconds


def _others(bench: Bench) -> Iterator[list[str]]:
    pair, classes, slcs = (
        make(bench, _OTHERS) for make in (scenes.flood, scenes.classes, scenes.slcs)
    )
    for algorithm, inputs in _calls(bench, pair, classes, slcs).items():
        cost = bench.cost(algorithm, **inputs)
        yield [f"`{algorithm}`", f"{cost.peak_mb:.0f} MB"]


def _calls(bench: Bench, pair: Any, classes: Any, slcs: Any) -> dict[str, dict[str, Any]]:
    def named(name: str, target: Any) -> Any:
        (link := bench.folder / f"{name}.tif").symlink_to(target)
        return link

    image, maps = {"INPUT": pair["BEFORE"]}, {"INPUT": classes, "TRUTH": classes}
    training = {**image, "TRAINING_RASTER": classes}
    coherence = bench.run("coherence", **slcs)["OUTPUT"]
    days = [f"2024{month:02}01" for month in range(1, 7)]
    links = [f"{a}_{b}" for step in (1, 2) for a, b in zip(days, days[step:])]
    series = {"INPUTS": [named(day, path) for day, path in zip(days, 2 * [*pair.values()])]}
    single = "calibrate multilook martexture texturefeatures waveletfeatures waveletkmeans"
    return {
        **dict.fromkeys([*single.split(), "glcmtexture", "roughness", "displacement"], image),
        "semivariogram": {**image, "output": "REPORT"},
        "labelclusters": {**image, "SEGMENTS": classes},
        "trainclassifier": {**training, "output": "MODEL"},
        "applyclassifier": {
            **image,
            "MODEL": bench.run("trainclassifier", "MODEL", **training)["MODEL"],
        },
        "accuracy": {**maps, "output": "REPORT"},
        "comparemaps": maps,
        **dict.fromkeys(("mapflood", "changeindex", "texturechange", "weibullchange"), pair),
        **dict.fromkeys(("changehistory", "multitemporalfilter"), series),
        "subsidencefromratio": {**pair, "CLASSES": classes},
        "coregister": slcs,
        "coherence": slcs,
        "coherencedamage": {"BEFORE": coherence, "AFTER": coherence},
        "decompose": {"ASCENDING": pair["BEFORE"], "DESCENDING": pair["AFTER"]},
        "subsidencerate": {"INPUTS": [named(link, pair["BEFORE"]) for link in links]},
    }


def _unwrapping(bench: Bench) -> Iterator[list[str]]:
    random, sides = np.random.default_rng(0), (1024, 2048)
    piece = insar.patchy_fringes((1024, 1024), random)
    hills = insar.subsiding_hills((1024, 1024), random)

    def mirrored(pixels: np.ndarray, side: int) -> Any:
        return bench.raster(np.pad(pixels, (0, side - 1024), "symmetric"))

    calls: dict[str, list[dict[str, Any]]] = {
        "unwrap": [
            {
                "INPUT": mirrored(piece.interferogram, side),
                "COHERENCE": mirrored(piece.coherence, side),
            }
            for side in sides
        ],
        "dinsar": [
            {
                **{
                    name: mirrored(slc, side)
                    for name, slc in zip(("REFERENCE", "TOPO_SECONDARY", "DEFO_SECONDARY"), hills)
                },
                "TOPO_BASELINE": 150,
                "DEFO_BASELINE": -60,
            }
            for side in sides
        ],
    }
    for algorithm, inputs in calls.items():
        for name, method in (("least squares", 1), ("network flow", 2)):
            small, large = (bench.cost(algorithm, METHOD=method, **one).peak_mb for one in inputs)
            yield [
                f"`{algorithm}`, {name}",
                f"{1e6 * (large - small) / (sides[1] ** 2 - sides[0] ** 2):.0f}",
            ]
