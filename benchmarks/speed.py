"""Whole runs beside Orfeo ToolBox, and what starting costs."""

from __future__ import annotations

import shutil
import subprocess
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from osgeo import gdal

from scripts.headless import ROOT, QgisProcess, start_qgis

from . import scenes
from .bench import Bench, print_table, seconds_of

_SIDE, _HARALICK_SIDE = 8192, 2048  # Haralick texture is too slow for the whole image
_TIME_LOADING = """
import time
from qgis.core import QgsApplication
application = QgsApplication([], False)
start = time.perf_counter()
import sar_change_plugin
plugin = sar_change_plugin.classFactory(None)
plugin.initProcessing()
print(time.perf_counter() - start)
"""


def main(bench: Bench) -> None:
    header = ["Work on 8192 × 8192", "`qgis_process`", "`sar-change`", "Orfeo ToolBox", "Faster"]
    print_table("Whole runs", header, _whole_runs(bench))
    print_table("Starting", ["What", "Time"], _starting(bench))


def _whole_runs(bench: Bench) -> Iterator[list[str]]:
    pair = scenes.flood(bench, (_SIDE, _SIDE))
    image, small = pair["BEFORE"], scenes.flood(bench, (_HARALICK_SIDE,) * 2)["BEFORE"]

    def row(name: str, algorithm: str, theirs: float = 0, **inputs: Any) -> list[str]:
        """theirs: the peer's seconds for as many pixels."""
        costs = [bench.cost(algorithm, 2, **inputs)]
        if theirs:
            costs.append(bench.cost_without_qgis(algorithm, 2, **inputs))
        times = [f"{one.seconds:.1f} s" for one in costs]
        gains = ", ".join(f"{theirs / one.seconds:.1f}×" for one in costs)
        return [
            f"`{algorithm}`{name}",
            *times,
            *([f"{theirs:.1f} s", gains] if theirs else [""] * 3),
        ]

    def peer(application: str, *arguments: Any) -> float:
        if not shutil.which(program := f"otbcli_{application}"):
            return 0
        output = bench.new_file()
        return bench.command_cost([program, *arguments, "-out", output], output).seconds

    mad = peer("MultivariateAlterationDetector", "-in1", image, "-in2", pair["AFTER"])
    yield row("", "detectchange", mad, **pair)
    for method, title, name, setting in (
        (0, "Lee", "lee", "nblooks 4"),
        (3, "Frost", "frost", "deramp 1"),
        (4, "Gamma MAP", "gammamap", "nblooks 4"),
        (5, "Kuan", "kuan", "nblooks 4"),
    ):
        options = f"-filter {name} -filter.{name}.rad 3 -filter.{name}.{setting}".split()
        theirs = peer("Despeckle", "-in", image, *options)
        yield row(f", {title}", "leefilter", theirs, INPUT=image, METHOD=method)
    haralick = "-parameters.xrad", 3, "-parameters.yrad", 3, "-parameters.max", 0.5
    theirs = peer("HaralickTextureExtraction", "-in", small, *haralick)
    for algorithm in ("martexture", "glcmtexture"):
        yield row("", algorithm, theirs * (_SIDE / _HARALICK_SIDE) ** 2, INPUT=image)
    for method, title in ((1, "Refined Lee"), (2, "Lee sigma")):
        yield row(f", {title}", "leefilter", INPUT=image, METHOD=method)
    dated = [bench.folder / f"series_20230{month}01.tif" for month in range(1, 5)]
    for link, target in zip(dated, 2 * [*pair.values()]):
        link.symlink_to(target)
    yield row(", four dates", "multitemporalfilter", INPUTS=dated)
    yield row(", 51 × 51", "leefilter", INPUT=image, WINDOW=51)
    for name, options in (
        ("tiled", ["TILED=YES"]),
        ("striped and compressed", ["COMPRESS=DEFLATE", "ZLEVEL=1"]),
        ("tiled and compressed", ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1"]),
    ):
        other = scenes.flood(bench, (_SIDE, _SIDE), options)["BEFORE"]
        yield row(f", input {name}", "leefilter", INPUT=other)


def _starting(bench: Bench) -> Iterator[list[str]]:
    environment = bench.process.environment
    command = [sys.executable, "-c", _TIME_LOADING]
    runs = [
        subprocess.run(command, env=environment, cwd=ROOT, capture_output=True) for _ in range(3)
    ]
    yield ["Loading the plugin", f"{min(float(run.stdout) for run in runs):.3f} s"]
    cold = {"NUMBA_CACHE_DIR": str(bench.folder / "kernels"), "PYTHONDONTWRITEBYTECODE": ""}
    fresh, examples = QgisProcess(bench.folder / "fresh", ROOT, **cold), bench.folder / "examples"
    bench.process.run("exampledata", OUTPUT=examples)
    pair = {date.upper(): examples / f"flood_{date}.tif" for date in ("before", "after")}
    for algorithm, inputs in (("detectchange", pair), ("martexture", {"INPUT": pair["BEFORE"]})):
        output = bench.new_file()
        command = fresh.command(algorithm, OUTPUT=output, **inputs)
        first = bench.command_cost(command, output, fresh.environment).seconds
        later = bench.cost(algorithm, 2, "OUTPUT", **inputs).seconds
        yield [
            f"`{algorithm}` on the example: first run ever, and later",
            f"{first:.1f} s, {later:.1f} s",
        ]
    yield ["A click on 150 dates: the first, and later ones", _clicking(bench)]


def _clicking(bench: Bench) -> str:
    """From the click to the drawn chart, in the dock itself."""
    start_qgis(bench.folder / "session")
    from qgis.core import QgsGeometry, QgsProject, QgsRasterLayer
    from qgis.gui import QgsMapCanvas

    from sar_change_plugin.desktop.dock import HistoryDock

    path = bench.raster(
        np.float32(np.random.default_rng(0).normal(0, 5, (150, 1000, 1000))),
        options=["INTERLEAVE=BAND", "TILED=YES"],
    )
    dataset = gdal.Open(str(path), gdal.GA_Update)
    for number in range(150):
        band = dataset.GetRasterBand(number + 1)
        band.SetDescription(str(date(2020, 1, 1) + timedelta(12 * number)))
        band.SetUnitType("mm")
    del band, dataset
    layer, canvas = (
        QgsProject.instance().addMapLayer(QgsRasterLayer(str(path), "a")),
        QgsMapCanvas(),
    )
    canvas.setDestinationCrs(layer.crs())
    dock = HistoryDock(SimpleNamespace(mainWindow=lambda: None, mapCanvas=lambda: canvas))
    dock.start()

    def click(number: int) -> None:
        box = layer.extent()
        dock.tool.picked.emit(
            QgsGeometry.fromWkt(f"POINT({box.xMinimum() + 1100 * number} {box.center().y()})"),
            False,
        )
        dock.grab()

    first, *later = (seconds_of(partial(click, number), 1) for number in range(1, 9))
    if len(dock.chart.shown) != 1:
        raise RuntimeError(dock.text.text())
    dock.shut()
    QgsProject.instance().clear()
    return f"{first:.2f} s, {max(later):.2f} s"
