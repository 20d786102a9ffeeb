"""Runs algorithms and peers for the benchmarks, and prints their tables."""

from __future__ import annotations

import itertools
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np

from sar_change_plugin.algorithms import find_algorithms
from scripts.headless import PACKAGE, QgisProcess, data_folder, start_qgis
from scripts.rasters import read, write


class Cost(NamedTuple):
    seconds: float
    peak_mb: float


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._numbers = itertools.count()

    @cached_property
    def data(self) -> Path | None:
        if not data_folder().is_dir():
            print(f"There is no real data in {data_folder()}, so only simulations are run.")
            return None
        return data_folder()

    @cached_property
    def process(self) -> QgisProcess:
        """With bytecode, as a user's QGIS has it from the second start on."""
        return QgisProcess(self.folder / "profile", PYTHONDONTWRITEBYTECODE="")

    def new_file(self, suffix: str = "tif") -> Path:
        return self.folder / f"{next(self._numbers)}.{suffix}"

    def raster(self, pixels: np.ndarray, **options: Any) -> Path:
        return write(self.new_file(), pixels, **options)

    def run(self, algorithm: str, output: str = "OUTPUT", **parameters: Any) -> dict[str, Any]:
        """In this process, which saves QGIS's start for each of the many small runs."""
        start_qgis(self.folder / "session")
        import processing

        files = {
            name: self.new_file("json" if name == "MODEL" else "tif") for name in ("OUTPUT", output)
        }
        given = {**files, **parameters}
        plain = {name: str(v) if isinstance(v, Path) else v for name, v in given.items()}
        return processing.run(f"sarchange:{algorithm}", plain)

    def pixels(self, algorithm: str, output: str = "OUTPUT", **parameters: Any) -> np.ndarray:
        return read(self.run(algorithm, output, **parameters)[output])

    def cost(
        self, algorithm: str, repeats: int = 1, output: str = "OUTPUT", **parameters: Any
    ) -> Cost:
        """Of a whole `qgis_process` run; the best of `repeats`."""
        target = self.new_file({"MODEL": "json", "REPORT": "html"}.get(output, "tif"))
        command = self.process.command(algorithm, **parameters, **{output: target})
        return min(
            self.command_cost(command, target, self.process.environment) for _ in range(repeats)
        )

    def cost_without_qgis(self, algorithm: str, repeats: int = 1, **parameters: Any) -> Cost:
        """Of a whole `sar-change` run; the best of `repeats`."""
        target = self.new_file()
        given = {**parameters, "OUTPUT": target}
        words = [word for name, value in given.items() for word in (f"--{name.lower()}", value)]
        command = [sys.executable, "-m", PACKAGE, algorithm, *words]
        return min(
            self.command_cost(command, target, self.process.environment) for _ in range(repeats)
        )

    def command_cost(self, command: Sequence[Any], output: Path, environment: Any = None) -> Cost:
        os.sync()  # or the run would pay for writing the inputs that were just made
        # GNU time, because a child of this process would inherit its peak memory.
        usage = self.folder / "usage.txt"
        timed = ["/usr/bin/time", "--format=%e %M", f"--output={usage}", *map(str, command)]
        finished = subprocess.run(timed, env=environment, capture_output=True, text=True)
        if finished.returncode:
            raise RuntimeError(finished.stderr)
        output.unlink(missing_ok=True)
        seconds, kilobytes = map(float, usage.read_text().split())
        return Cost(seconds, kilobytes * 1.024e-3)


def seconds_of(function: Callable[[], Any], repeats: int = 3) -> float:
    """The best of `repeats`."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def titled(text: str, seen: set[str], mark: str = "") -> str:
    """With each `id` as its tool's title. The id follows, unless it is among those `seen`."""
    titles = {one.name(): one.title.partition(" (")[0] for one in find_algorithms()}

    def named(found: re.Match[str]) -> str:
        if (name := found[1]) not in titles:
            return found[0]
        suffix = "" if name in seen else f" (`{name}`)"
        seen.add(name)
        return f"{mark}{titles[name]}{mark}{suffix}"

    return re.sub(r"(?<!\()`(\w+)`", named, text)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    seen: set[str] = set()
    heading = titled(" | ".join(header), seen)
    print(f"\n### {title}\n\n| {heading} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        cells = (
            f"{cell:.3f}" if isinstance(cell, (float, np.floating)) else str(cell) for cell in row
        )
        print(f"| {titled(' | '.join(cells), seen)} |", flush=True)
