"""Compiles the main tools in the background, so that their first real run is quick."""

from __future__ import annotations

import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsApplication

from ..about import version
from ..algorithms import find_algorithms
from ..algorithms._framework.algorithm import FAILURES
from ..algorithms._framework.host import Host
from ..toolbox.tool import Tool, guarded

_PAIR = {"BEFORE": "flood_before.tif", "AFTER": "flood_after.tif"}
_RUNS = {
    "detectchange": _PAIR,
    "mapflood": {**_PAIR, "FEATURES": "flood_houses.geojson"},
    "subsidencerate": {"FOLDER": "stack"},
    "pcakmeans": {"INPUT": "land_cover.tif"},
    "coherence": {"REFERENCE": "quake_before.tif", "SECONDARY": "quake_after.tif"},
    "leefilter": {"INPUT": "land_cover.tif"},
}


class Warming:
    """It waits for a first run. On some builds merely importing numba can crash QGIS."""

    def __init__(self) -> None:
        self._stop, self._once = threading.Event(), threading.Lock()
        self._done = Path(QgsApplication.qgisSettingsDirPath(), "sar_change_help", "compiled")
        self.thread = threading.Thread(target=self._warm, name="sarchange-warming", daemon=True)

    def register(self) -> None:
        Tool.after_a_run.append(self._start)

    def deregister(self) -> None:
        Tool.after_a_run.remove(self._start)
        self._stop.set()
        if self.thread.is_alive():
            self.thread.join()

    def _start(self) -> None:
        if self._once.acquire(blocking=False):
            self.thread.start()

    def _warm(self) -> None:
        import numba

        from ..core._jit import without_stand_ins

        stamp, algorithms = (
            f"{version()} {numba.__version__}",
            {one.name(): one for one in find_algorithms()},
        )

        def run(name: str, values: dict[str, object]) -> None:
            algorithms[name]().run(Host(values, cancelled=self._stop.is_set, threads=0))

        with suppress(*FAILURES), guarded(), tempfile.TemporaryDirectory() as folder:
            if self._done.is_file() and self._done.read_text() == stamp:
                return
            run("exampledata", {"OUTPUT": folder, "LOAD": False})
            with without_stand_ins():
                for name, inputs in _RUNS.items():
                    run(
                        name,
                        {
                            key: Path(folder, file)
                            for key, file in {**inputs, "OUTPUT": "a.tif"}.items()
                        },
                    )
            self._done.parent.mkdir(exist_ok=True)
            self._done.write_text(stamp)
