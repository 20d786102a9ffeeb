"""Land cover with no training on Sentinel-1, and on crops that lack a class."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from sar_change_plugin.core.classify._built_up import Channel, dimmest_town, score_terms
from sar_change_plugin.core.tiling import Runner
from scripts.rasters import read

from .bench import Bench, print_table
from .land_cover import crops_of, san_francisco_truth
from .water import pooled_iou


def main(bench: Bench) -> None:
    if not bench.data:
        return
    sets = [
        sorted((bench.data / "water" / name).glob("*/image.tif"))
        for name in ("sen1floods11", "dfc2024")
    ]
    city = bench.data / "landcover/san_francisco_airsar/image.tif"
    truth, crops = san_francisco_truth(bench.data), list(crops_of(city, bench.folder))
    covers = [read(image.with_name("cover.tif")) for image in sets[1]]

    def row(clustering: str, **options: Any) -> list[Any]:
        def cover(image: Path) -> np.ndarray:
            clusters = bench.run(clustering, INPUT=image)["OUTPUT"]
            return bench.pixels("labelclusters", INPUT=image, SEGMENTS=clusters, **options)

        maps = [[cover(image) for image in images] for images in sets]
        water = [pooled_iou((one == 1 for one in own), images) for own, images in zip(maps, sets)]
        urban = [np.mean((np.array(maps[1]) == 3)[np.array(covers) == kind]) for kind in (2, 3)]
        right = sum(np.sum((cover(crop) == truth[key])[truth[key] > 0]) for crop, key in crops)
        return [*water, *(f"{100 * share:.1f} %" for share in urban), right / np.sum(truth > 0)]

    header = ["Method", "Water IoU, sen1floods11", "Water IoU, dfc2024", "Rural called urban"]
    header += ["Built-up found", "San Francisco in 3 × 3 crops"]
    rows = [
        ["**`pcakmeans`, `labelclusters`**", *row("pcakmeans")],
        ["`waveletkmeans`, `labelclusters`", *row("waveletkmeans")],
        ["`pcakmeans`, ranking (RULE 3)", *row("pcakmeans", RULE=3)],
    ]
    print_table("Land cover with no training", header, rows)
    rows = [[f"{10 * looks} m", *_coarser(bench, sets[1], looks)] for looks in (2, 3)]
    print_table("dfc2024, multilooked", ["Pixels", "Rural called urban", "Built-up found"], rows)
    samples = {
        "Sentinel-1": np.hstack([_terms(*pair) for pair in zip(sets[1], covers)]),
        "AIRSAR": _terms(city, truth),
    }
    header = ["Weights fitted on", "Scored on", "Other land called urban", "Built-up found"]
    names = list(samples)
    rows = [[a, b, *_transferred(samples[a], samples[b])] for a, b in (names, names[::-1])]
    print_table("The built-up score of single pixels, on the other sensor", header, rows)


def _coarser(bench: Bench, images: list[Path], looks: int) -> list[str]:
    maps, truths, side = [], [], 512 // looks
    for image in images:
        power = 10 ** (read(image)[:, : side * looks, : side * looks] / 10)
        coarse = power.reshape(2, side, looks, side, looks).mean(axis=(2, 4))
        file = bench.raster(coarse, names=("VV", "VH"), transform=None)
        clusters = bench.run("pcakmeans", INPUT=file)["OUTPUT"]
        maps.append(bench.pixels("labelclusters", INPUT=file, SEGMENTS=clusters) == 3)
        truths.append(read(image.with_name("cover.tif"))[1::looks, 1::looks][:side, :side])
    return [f"{100 * np.array(maps)[np.array(truths) == kind].mean():.1f} %" for kind in (2, 3)]


def _terms(image: Path, truth: np.ndarray) -> np.ndarray:
    """Rows of the score's terms and then the truth, for a lattice of the land's pixels."""
    bands = read(image)
    bands = 10 ** (bands / 10) if np.nanmin(bands) < 0 else bands
    channels = [Channel(band, dimmest_town(number == 1)) for number, band in enumerate(bands)]
    terms = np.mean([np.asarray(score_terms(one, Runner())) for one in channels], axis=0)
    rows = np.vstack([terms, truth[None]])[:, ::4, ::4].reshape(len(terms) + 1, -1)
    return rows[:, np.isin(rows[-1], (2, 3)) & np.isfinite(rows).all(axis=0)]


def _transferred(fitted_on: np.ndarray, scored_on: np.ndarray) -> list[str]:
    from sklearn.linear_model import LogisticRegression

    model = LogisticRegression(max_iter=1000).fit(fitted_on[:-1].T, fitted_on[-1] == 3)
    is_urban = model.predict(scored_on[:-1].T)
    return [f"{100 * is_urban[scored_on[-1] == kind].mean():.1f} %" for kind in (2, 3)]
