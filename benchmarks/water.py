"""The accuracy of `mapwater`, beside one fixed threshold, and with each set left out."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy import ndimage

from sar_change_plugin.core.tiling import Runner
from sar_change_plugin.core.water._evidence import Band, ruled_out, water_margin
from sar_change_plugin.core.water._levels import CO_POLARISED, CROSS_POLARISED, Levels
from sar_change_plugin.core.water._shadow import find_shadows
from scripts.rasters import read

from .bench import Bench, print_table

_SETS = "sen1floods11", "dfc2024", "kompsat5"
_CHOICES = (-29, -27, -25), (-25, -23.5, -22), (-21, -20, -19)  # seed, strict and lenient


def main(bench: Bench) -> None:
    if not bench.data:
        return
    sets = [sorted((bench.data / "water" / name).glob("*/image.tif")) for name in _SETS]

    def run(images: list[Path], with_dem: bool = False, band: int | None = None) -> float:
        dems = (image.with_name("dem.tif") if with_dem else None for image in images)
        maps = (bench.pixels("mapwater", INPUT=i, DEM=d, BAND=band) for i, d in zip(images, dems))
        return pooled_iou((one == 1 for one in maps), images)

    settings = [
        CROSS_POLARISED._replace(seed=a, strict=b, lenient=c)
        for a, b, c in itertools.product(*_CHOICES)
    ]
    scores = np.array([_scores(images, settings) for images in sets[:2]])
    rows = [
        ["**`mapwater`**", *map(run, sets)],
        ["with the DEM", "–", run(sets[1], True), "–"],
        ["levels chosen on the other set", *scores[(0, 1), scores.argmax(axis=1)[::-1]], "–"],
        ["on VV alone", *(run(images, band=1) for images in sets[:2]), "–"],
        ["Baseline: VH under −22 dB", *(pooled_iou(map(_fixed, s), s) for s in sets[:2]), "–"],
    ]
    print_table("Pooled IoU of water", ["Method", *_SETS], rows)


def pooled_iou(maps: Iterable[np.ndarray], images: list[Path]) -> float:
    both = either = 0
    for mapped, image in zip(maps, images):
        truth = read(image.with_name("truth.tif"))
        both += np.sum(mapped & (truth == 1))
        either += np.sum((mapped & (truth == 0)) | (truth == 1))
    return both / either


def _fixed(image: Path) -> np.ndarray:
    """On the 5 × 5 mean of the power."""
    power = np.nan_to_num(10 ** (read(image)[1] / 10), nan=1)
    return ndimage.uniform_filter(power, 5) < 10**-2.2


def _scores(images: list[Path], settings: list[Levels]) -> list[float]:
    powers = [10 ** (read(image) / 10) for image in images]

    def mapped(power: np.ndarray, levels: Levels) -> np.ndarray:
        margin = water_margin([Band(power[1], levels), Band(power[0], CO_POLARISED)])
        return ruled_out(margin, find_shadows(power[1], power[0], Runner()).likely)[:, :] > 0

    return [pooled_iou((mapped(power, one) for power in powers), images) for one in settings]
