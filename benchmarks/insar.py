"""The accuracy of the interferometric chain, with SNAPHU beside the unwrapping."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from sar_change_plugin.core.insar.coregistration import coregister
from sar_change_plugin.core.insar.goldstein import goldstein_filter
from sar_change_plugin.core.insar.unwrapping import unwrap
from sar_change_plugin.core.simulation import insar
from sar_change_plugin.core.simulation.backscatter import smooth_field
from sar_change_plugin.core.simulation.stacks import bowl
from sar_change_plugin.core.tiling import Runner
from scripts.rasters import read

from .bench import Bench, print_table

_METHODS = {"Network flow": 2, "Weighted least squares": 1}


def main(bench: Bench) -> None:
    header = [
        "Method",
        "Wrong cycles, simulation",
        "Time",
        "Faster than SNAPHU",
        "Wrong cycles, Mexico City (worst pair)",
    ]
    print_table("Unwrapping", header, _unwrapping(bench))
    print_table("Other steps", ["Step", "Data", "Result"], _other_steps(bench))
    header = ["`dinsar`, given", "RMSE of motion", "RMS error of HEIGHT"]
    print_table("Parallel baselines", header, _wide_swath(bench))
    header = ["Smoothing", "River masked", "Banks masked", "Banks parted"]
    print_table("Unwrapping a river without coherence", header, _rivers())


def wrong_cycles(found: np.ndarray, truth: np.ndarray) -> float:
    """The share of the unmasked pixels that are over half a cycle off, but for one constant."""
    error = (found - truth)[np.isfinite(found - truth)]
    return float(np.mean(np.abs(error - np.median(error)) > np.pi))


def _unwrapping(bench: Bench) -> Iterator[list[str]]:
    scene = insar.patchy_fringes((1024, 1024), np.random.default_rng(0))
    inputs = {
        "INPUT": bench.raster(scene.interferogram),
        "COHERENCE": bench.raster(scene.coherence),
    }
    pairs = (
        sorted(bench.data.glob("insar/s1-mexico-city-stack/wrapped/*.tif")) if bench.data else []
    )

    def beside(path: Path, folder: str) -> Path:
        return path.parents[1] / folder / path.name

    def row(name: str, found: np.ndarray, seconds: float, real: list[np.ndarray]) -> list[str]:
        shares = [
            100 * wrong_cycles(one, read(beside(path, "ref_unwrapped")))
            for one, path in zip(real, pairs)
        ]
        mexico = f"{np.mean(shares):.2f} % ({max(shares):.2f} %)" if shares else "–"
        wrong = f"{100 * wrong_cycles(found, scene.phase):.2f} %"
        return [name, wrong, f"{seconds:.1f} s", f"{peer_seconds / seconds:.1f}×", mexico]

    start = time.perf_counter()
    peer = _snaphu(scene.interferogram, scene.coherence, 8)
    peer_seconds = time.perf_counter() - start
    for name, method in _METHODS.items():
        found = bench.pixels("unwrap", "OUTPUT", METHOD=method, LOOKS=8, **inputs)
        real = [
            bench.pixels("unwrap", METHOD=method, INPUT=path, COHERENCE=beside(path, "coherence"))
            for path in pairs
        ]
        yield row(
            name,
            found,
            bench.cost("unwrap", 2, "OUTPUT", METHOD=method, LOOKS=8, **inputs).seconds,
            real,
        )
    # On the same pixels as ours: SNAPHU masks nothing.
    peers = [
        _snaphu(np.exp(1j * read(path)), read(beside(path, "coherence")), 10) for path in pairs
    ]
    yield row(
        "Peer: SNAPHU", peer + 0 * found, peer_seconds, [a + 0 * b for a, b in zip(peers, real)]
    )


def _snaphu(interferogram: np.ndarray, coherence: np.ndarray, looks: int) -> np.ndarray:
    import snaphu

    with _no_output():
        clean = np.complex64(np.nan_to_num(interferogram)), np.float32(np.nan_to_num(coherence))
        return snaphu.unwrap(*clean, nlooks=looks, cost="smooth", init="mcf")[0]


@contextmanager
def _no_output() -> Iterator[None]:
    kept = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(kept, 1)
            os.close(kept)


def _bowl_at_the_edge(bench: Bench) -> list[str]:
    random, motion = np.random.default_rng(1), -100 * bowl((512, 512), 0.5, 1, 0.15)
    first = insar.scatterers(motion.shape, random)
    phase = -4 * np.pi / (1000 * insar.SENSOR.wavelength) * motion
    second = insar.secondary_of(first, 0.75, phase, random)
    pair = {"REFERENCE": bench.raster(first), "SECONDARY": bench.raster(second)}
    errors = []
    for options in ({}, {"FLATTEN": 0}):
        formed = bench.run("coherence", "INTERFEROGRAM", **pair, **options)
        unwrapped = bench.run("unwrap", INPUT=formed["INTERFEROGRAM"], COHERENCE=formed["OUTPUT"])
        found = bench.pixels("displacement", INPUT=unwrapped["OUTPUT"])
        errors.append(np.sqrt(np.nanmean((found - motion) ** 2)))
    return [
        "`coherence`, `unwrap`, `displacement`",
        "Simulated 100 mm bowl at the edge, coherence 0.75",
        "RMSE {:.2f} mm; {:.2f} mm with the fringes estimated".format(*errors),
    ]


def _other_steps(bench: Bench) -> Iterator[list[str]]:
    random = np.random.default_rng(0)
    pair = insar.stripmap_pair((512, 512), (3.37, -12.81), (0.001, -0.002), 0.3, 0.7, random)
    errors = (
        coregister(pair.reference, pair.secondary, Runner()).warp.offsets(*np.indices((512, 512)))
        - pair.offsets
    )
    yield [
        "`coregister`",
        "Simulated stripmap, shifted and stretched, coherence 0.7",
        f"largest error {np.abs(errors).max():.3f} pixel",
    ]
    first = insar.scatterers((512, 512), random)
    second = insar.secondary_of(first, 0.7, 0.9 * np.arange(512), random)
    slcs = bench.raster(first), bench.raster(second)
    flattened, plain = (
        bench.pixels(
            "coherence",
            REFERENCE=slcs[0],
            SECONDARY=slcs[1],
            WINDOW_AZIMUTH=9,
            WINDOW_RANGE=9,
            FLATTEN=way,
        ).mean()
        for way in (0, 2)
    )
    yield [
        "`coherence`, 9 × 9",
        "Simulated 0.7 under 0.9 rad per pixel",
        f"{flattened:.3f}; {plain:.3f} with the fringes left in",
    ]
    yield _bowl_at_the_edge(bench)
    scene = insar.subsiding_hills((512, 512), random)
    passes = dict(
        zip(("REFERENCE", "TOPO_SECONDARY", "DEFO_SECONDARY"), map(bench.raster, scene[:3]))
    )
    scaled, published = (
        np.sqrt(
            np.nanmean(
                (
                    bench.pixels(
                        "dinsar",
                        "OUTPUT",
                        TOPO_BASELINE=150,
                        DEFO_BASELINE=-60,
                        SCALE_TOPOGRAPHY=on,
                        **passes,
                    )
                    - scene.displacement
                )
                ** 2
            )
        )
        for on in (True, False)
    )
    yield [
        "`dinsar`",
        "Simulated 60 mm bowl, hills, ramp and lake",
        f"RMSE {scaled:.2f} mm; {published:.0f} mm unscaled, as published",
    ]
    if bench.data:
        stack = bench.data / "insar/s1-mexico-city-stack"
        pairs, weights = (
            [str(path) for path in sorted(stack.glob(f"{name}/*.tif"))]
            for name in ("ref_unwrapped", "coherence")
        )
        for name, coherence in (("", []), (", weighted", weights)):
            found = bench.pixels("subsidencerate", INPUTS=pairs, COHERENCE=coherence)
            error = np.nanstd(found - read(stack / "derived/los_velocity_mm_yr.tif"))
            span = np.nanmax(found) - np.nanmin(found)
            yield [
                f"`subsidencerate`{name}",
                "Mexico City, 30 real pairs",
                f"{span:.0f} mm/year across the crop; {error:.1f} RMS from the plain inversion",
            ]


def _wide_swath(bench: Bench) -> Iterator[list[str]]:
    random, columns = np.random.default_rng(0), np.indices((96, 2000))[1]
    scene = insar.three_passes(
        30 * smooth_field((96, 2000), 30, random),
        -40 * np.exp(-((columns - 700) ** 2) / (2 * 150**2)),
        random,
        radar=insar.SENSOR._replace(slant_range=850e3, incidence=23),
        range_spacing=7.9,
        baselines=(120, -50),
        parallels=(40, -90),
    )
    passes = dict(
        zip(("REFERENCE", "TOPO_SECONDARY", "DEFO_SECONDARY"), map(bench.raster, scene[:3]))
    )
    given: dict[str, Any] = {**passes, "TOPO_BASELINE": 120, "DEFO_BASELINE": -50}
    additions: dict[str, dict[str, float]] = {
        "Perpendicular baselines": {},
        "And parallel baselines": {"TOPO_PARALLEL": 40, "DEFO_PARALLEL": -90},
        "And the geometry": {"INCIDENCE": 23, "SLANT_RANGE": 850, "RANGE_SPACING": 7.9},
    }
    for name, more in additions.items():
        given.update(more)
        motion = bench.pixels("dinsar", "OUTPUT", **given) - scene.displacement
        height = bench.pixels("dinsar", "HEIGHT", **given) - scene.height
        yield [name, f"{np.sqrt(np.nanmean(motion**2)):.2f} mm", f"{np.nanstd(height):.1f} m"]


def _rivers(count: int = 10) -> Iterator[list[str]]:
    random, (rows, columns) = np.random.default_rng(100), np.indices((200, 200))
    distance = np.abs(columns - 90 - 10 * np.sin(rows / 30))
    for window, goldstein in ((3, 0), (5, 0), (9, 0), (15, 0), (1, 0.8), (5, 0.8), (9, 0.8)):
        figures = []
        for _ in range(count):
            first = insar.scatterers((200, 200), random)
            phase = 0.1 * columns + 2 * smooth_field((200, 200), 25, random)
            coherence = np.where(distance < 12 + window / 2, 0, 0.7)
            product = first * insar.secondary_of(first, coherence, phase, random).conj()
            smooth = goldstein_filter(ndimage.uniform_filter(product, window), goldstein)
            found = unwrap(smooth, None, Runner()).components
            masked, banks = found == 255, distance > 15 + window / 2
            parted = np.median(found[:, :20]) != np.median(found[:, -20:])
            figures.append([masked[distance < 12].mean(), masked[banks].mean(), parted])
        river, bank, share = np.mean(figures, axis=0)
        name = f"{window} × {window}" + f", Goldstein {goldstein}" * bool(goldstein)
        yield [
            name,
            f"{100 * river:.0f} %",
            f"{100 * bank:.1f} %",
            f"{share * count:.0f} of {count}",
        ]
