"""The limits of `detectchange`, and its score on scenes left out of choosing its constants."""

from __future__ import annotations

import itertools
from pathlib import Path

import numpy as np

from sar_change_plugin.core.change._tuning import Tuning
from sar_change_plugin.core.change.detect import _detect
from sar_change_plugin.core.tiling import Runner
from scripts.rasters import read

from .bench import Bench, print_table
from .change import RARE, STANDARD

_STRENGTHS = (-3.5, -6, -10, -20, 6, 10, 20)
_SIDES = (3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 30, 40, 60)
_CHOICES = {
    "floor": (0.1, 0.2, 0.3),
    "per_noise": (0.4, 0.5, 0.7),
    "per_clutter": (4.0, 6.0, 8.0),
    "per_dark_clutter": (0.0, 5.0),
    "edge_share": (0.45, 0.475, 0.5),
    "evidence": (50.0, 70.0, 100.0),
}


def main(bench: Bench) -> None:
    print_table(
        "The side of the smallest square that detectchange finds, in pixels",
        ["Looks", *(f"{decibels:+} dB".replace("-", "−") for decibels in _STRENGTHS)],
        ([looks, *(_smallest_side(looks, one) for one in _STRENGTHS)] for looks in (1, 4, 16)),
    )
    if not bench.data:
        return
    names = STANDARD + RARE
    scenes = [_scene(bench.data / "change" / name) for name in names]
    tunings = [
        Tuning(**dict(zip(_CHOICES, values))) for values in itertools.product(*_CHOICES.values())
    ]
    rows = Runner().each(lambda tuning: [_kappa(*scene, tuning) for scene in scenes], tunings)
    kappas = np.array(list(rows))
    others = kappas.sum(axis=1, keepdims=True) - kappas
    results = {
        "The defaults, chosen on all": kappas[tunings.index(Tuning())],
        "Each scene left out": kappas[others.argmax(axis=0), range(len(scenes))],
    }
    print_table(
        f"Kappa of detectchange, with {len(tunings)} settings to choose from",
        ["Constants", *STANDARD, "**Mean of five**", *RARE],
        ([name, *row[:5], f"**{row[:5].mean():.3f}**", *row[5:]] for name, row in results.items()),
    )


def _smallest_side(looks: int, decibels: float) -> str:
    """Of a square that is found, to 70 % or more, in four of five draws of speckle."""
    random, runner = np.random.default_rng(0), Runner()

    def is_found(side: int) -> bool:
        before, after = random.gamma(looks, 1 / looks, (2, 160, 160)).astype(np.float32)
        area = np.s_[50 : 50 + side, 50 : 50 + side]
        after[area] *= 10 ** (decibels / 10)
        classes = runner.compute(_detect([before], [after], runner, Tuning()).classes)
        return bool(np.mean(classes[area] > 0) >= 0.7)

    found = (side for side in _SIDES if sum(is_found(side) for _ in range(5)) >= 4)
    return str(next(found, "–"))


def _scene(folder: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    before, after, truth = (read(folder / f"{name}.tif") for name in ("before", "after", "truth"))
    return before.astype(np.float32) ** 2, after.astype(np.float32) ** 2, truth > 0


def _kappa(before: np.ndarray, after: np.ndarray, truth: np.ndarray, tuning: Tuning) -> float:
    runner = Runner(threads=1)
    mapped = runner.compute(_detect([before], [after], runner, tuning).classes) > 0
    chance = mapped.mean() * truth.mean()
    return float((np.mean(mapped & truth) - chance) / ((mapped.mean() + truth.mean()) / 2 - chance))
