"""Prints the tables of docs/benchmarks.md. Name sections to run only those."""

from __future__ import annotations

import importlib
import sys
import tempfile
from pathlib import Path

from scripts.headless import ROOT

from .bench import Bench

SECTIONS = (
    "change",
    "detector",
    "water",
    "floods",
    "land_cover",
    "labels",
    "insar",
    "stacks",
    "sentinel1",
    "speed",
    "kernels",
    "scale",
    "earlier",
)


def main() -> None:
    chosen = sys.argv[1:] or SECTIONS
    if unknown := set(chosen) - set(SECTIONS):
        sys.exit(f"There is no section {', '.join(unknown)}. Choose from: {', '.join(SECTIONS)}.")
    # Under build/, because the system's temporary folder can be memory.
    (ROOT / "build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
        bench = Bench(Path(folder))
        for name in chosen:
            importlib.import_module(f".{name}", __package__).main(bench)


if __name__ == "__main__":
    main()
