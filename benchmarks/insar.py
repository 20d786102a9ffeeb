"""The accuracy of the interferometric chain, with SNAPHU beside the unwrapping."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from sar_change_plugin.core.insar.coregistration import coregister
from sar_change_plugin.core.simulation import insar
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
