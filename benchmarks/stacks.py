"""`subsidencerate`: its accuracy on troubled stacks, its scale, and MintPy beside it."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sar_change_plugin.core.simulation.stacks import PairStack, Troubles, sinking_stack
from scripts.headless import ROOT
from scripts.rasters import UTM, read, write

from .bench import Bench, print_table, seconds_of

_DRAWS, _SMALL, _LARGE = 10, (100, 100), (400, 400)
_MINTPY = Path(os.environ.get("SAR_CHANGE_MINTPY", ROOT / ".venv/mintpy")) / "bin"


def main(bench: Bench) -> None:
    header = ["Trouble", "Remedy", "Without it", "With it", "Worst draw"]
    print_table(f"Simulated stacks: mm/year, over {_DRAWS} draws", header, _remedies(bench))
    header = ["Stack", "Within two sigmas", "Worst draw", "RMS of error ÷ sigma"]
    print_table("Uncertainty", header, _coverage(bench))
    header = ["Stack of 400 × 400", "Time", "Peak memory", "Times that of 39 pairs"]
    print_table("Scale", header, _scale(bench))
    header = [
        "Weighted inversion",
        "Ours (with QGIS's start)",
        "MintPy",
        "Faster",
        "RMS and largest difference",
    ]
    print_table("Beside MintPy", header, _beside_mintpy(bench))


def folder_of(
    bench: Bench, stack: PairStack, *, coherence: bool = False, gaps: float = 0.0
) -> Path:
    folder, random = bench.new_file("stack"), np.random.default_rng(0)
    folder.mkdir()
    for (first, second), phase in stack.phases.items():
        stem = f"{first:%Y%m%d}_{second:%Y%m%d}"
        holed = np.where(random.random(phase.shape) < gaps, np.float32(np.nan), phase)
        write(folder / f"{stem}_unw.tif", holed)
        if coherence:
            write(folder / f"{stem}_coh.tif", np.float32(random.uniform(0.4, 0.9, phase.shape)))
    return folder


def _errors(bench: Bench, stack: PairStack, **options: Any) -> tuple[np.ndarray, np.ndarray]:
    found = bench.run("subsidencerate", "UNCERTAINTY", FOLDER=folder_of(bench, stack), **options)
    truth = stack.velocity - stack.velocity[found["REFERENCE_ROW"], found["REFERENCE_COLUMN"]]
    return read(found["OUTPUT"]) - truth, read(found["UNCERTAINTY"])


def _draws(troubles: Troubles, dates: int = 24, **layout: Any) -> Iterator[PairStack]:
    for seed in range(100, 100 + _DRAWS):
        yield sinking_stack(_SMALL, dates, troubles, np.random.default_rng(seed), **layout)


def _remedies(bench: Bench) -> Iterator[list[str]]:
    def row(trouble: str, remedy: str, figures: list[list[float]]) -> list[str]:
        without, with_it = np.transpose(figures)
        return [
            trouble,
            remedy,
            *(f"{x:.2f}" for x in (without.mean(), with_it.mean(), max(with_it))),
        ]

    def rms(errors: np.ndarray) -> float:
        return float(np.sqrt(np.nanmean(errors**2)))

    figures = [
        [
            abs(np.nanmean(_errors(bench, one, REPAIR=on, MIN_QUALITY=0)[0][one.patch]))
            for on in (False, True)
        ]
        for one in _draws(Troubles(noise=0.5, wrong_pairs=0.1), 15, interval=12)
    ]
    yield row("A tenth of 39 pairs a cycle off: error in the patch", "Repair", figures)
    spreads, depths = [], []
    for one in _draws(Troubles(noise=1, ramp=15, height=20)):
        remedies = {"RAMP": 1, "DEM": bench.raster(one.heights)}
        plain, robust, naive = (
            _errors(bench, one, **options)[0]
            for options in ({}, remedies, {**remedies, "FIT_ON": 1})
        )
        spreads.append([[rms(plain), rms(robust)], [rms(plain), rms(naive)]])
        depths.append([abs(errors[one.velocity < -95].mean()) for errors in (plain, robust)])
    trouble = "Ramps and delay by height: RMSE"
    yield row(trouble, "RAMP, DEM", [both[0] for both in spreads])
    yield row(trouble, "The same, fitted on all ground", [both[1] for both in spreads])
    yield row("The same: error at the foot of a bowl of 100", "RAMP, DEM", depths)
    figures = [
        [
            abs(_errors(bench, one, SEASONAL=on)[0][one.velocity < -95].mean())
            for on in (False, True)
        ]
        for one in _draws(Troubles(noise=1, season=20))
    ]
    yield row("A season of 20 mm: error at the foot of the bowl", "SEASONAL", figures)


def _coverage(bench: Bench) -> Iterator[list[str]]:
    weather = Troubles(noise=1, weather=6)
    cases = {
        "Noise of the pairs": (Troubles(noise=2), 24, 3, False),
        "The same, with no loops": (Troubles(noise=2), 24, 1, False),
        "Weather": (weather, 24, 3, False),
        "Weather, 8 dates": (weather, 8, 3, False),
        "Weather, pixels seen on 15 of 24 dates": (weather, 24, 3, True),
    }
    for name, (troubles, dates, links, is_partial) in cases.items():
        ratios = []
        for one in _draws(troubles, dates, links=links):
            for (_, second), phase in one.phases.items():
                phase[:, 50:] += np.nan if is_partial and second > one.days[14] else 0
            errors, sigmas = _errors(bench, one)
            ratios.append((errors / (sigmas + 1e-6))[:, 50:])
        shares = 100 * np.mean(np.abs(ratios) < 2, axis=(1, 2))
        spread = np.sqrt(np.mean(np.square(ratios)))
        yield [name, f"{shares.mean():.0f} %", f"{shares.min():.0f} %", f"{spread:.2f}"]


def _large(dates: int, **troubles: float) -> PairStack:
    all_troubles = Troubles(noise=1, weather=3, **troubles)
    return sinking_stack(_LARGE, dates, all_troubles, np.random.default_rng(0), interval=12)


def _scale(bench: Bench) -> Iterator[list[str]]:
    for name, gaps, wrong in (
        ("", 0, 0),
        (", each pixel with its own gaps", 0.1, 0),
        (", a patch to repair", 0, 0.1),
    ):
        costs = []
        for dates in (15, 150):
            stack = _large(dates, wrong_pairs=wrong)
            folder = folder_of(bench, stack, coherence=True, gaps=gaps)
            costs.append(bench.cost("subsidencerate", 2, FOLDER=folder))
            seconds, megabytes = costs[-1]
            figures = f"{seconds:.1f} s", f"{megabytes:.0f} MB", f"{seconds / costs[0][0]:.1f}"
            yield [f"{len(stack.phases)} pairs with coherence{name}", *figures]


def _beside_mintpy(bench: Bench) -> Iterator[list[str]]:
    if not (_MINTPY / "ifgram_inversion.py").exists():
        yield ["MintPy is not installed", *"––––"]
        return
    for dates in (15, 30):
        stack = _large(dates)
        folder, work = folder_of(bench, stack, coherence=True), bench.new_file("mintpy")
        work.mkdir()
        phases, weights = (
            np.array([read(file) for file in sorted(folder.glob(f"*_{kind}.tif"))])
            for kind in ("unw", "coh")
        )
        pairs = [[f"{day:%Y%m%d}" for day in pair] for pair in stack.phases]
        np.savez(work / "stack.npz", phases=phases, coherence=weights, pairs=pairs)
        script = [_MINTPY / "python", Path(__file__).with_name("_mintpy.py")]
        alone = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        done = subprocess.run(script, cwd=work, env=alone, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr)
        theirs = np.load(work / "result.npz")
        point = f"{UTM[0] + 105},{UTM[3] - 105}"
        options: dict[str, Any] = {"FOLDER": folder, "REFERENCE_POINT": point, "REPAIR": False}
        difference = bench.pixels("subsidencerate", **options) - 1000 * theirs["velocity"]
        ours = seconds_of(partial(bench.run, "subsidencerate", **options), 2)
        yield [
            f"{len(pairs)} pairs of 400 × 400",
            f"{ours:.1f} s ({bench.cost('subsidencerate', 2, **options).seconds:.1f} s)",
            f"{theirs['seconds']:.1f} s",
            f"{theirs['seconds'] / ours:.0f}×",
            f"{np.sqrt(np.mean(difference**2)):.2f} and {np.abs(difference).max():.2f} mm/year",
        ]
