"""The accuracy of clustering, labelling, roughness and supervised classification."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from scipy import ndimage

from sar_change_plugin.core.accuracy import confusion_of
from sar_change_plugin.core.classify.model import Model
from sar_change_plugin.core.simulation.surfaces import fung_chen_surface
from sar_change_plugin.core.texture.roughness import roughness
from scripts.rasters import read

from .bench import Bench, print_table

_CLASSIFIERS: dict[str, dict[str, Any]] = {
    "LVQ": {},
    "LVQ, classes of equal size": {"PRESET": 1},
    "LVQ, as published": {"PRESET": 2},
    "Maximum likelihood": {"METHOD": 1},
    "Random forest": {"METHOD": 2},
    "Random forest, classes of equal size": {"METHOD": 2, "PRESET": 1},
}


def main(bench: Bench) -> None:
    if bench.data:
        header = ["Method", "All three", "HV", "HH", "VV"]
        title = "San Francisco, three clusters: overall accuracy (and that of the worst class)"
        print_table(title, header, _san_francisco(bench, bench.data))
        title = "Flevoland, 1 % of the labels for training: overall accuracy on the rest"
        print_table(
            title, ["Classifier", "Mean of 5 draws", "Worst draw"], _flevoland(bench, bench.data)
        )
        title = "Flevoland, four boxes a class: overall accuracy as stated and as found, 8 draws"
        header = ["Classifier", "Box", "Stated", "Found", "Largest gap", "Within 0.08"]
        print_table(title, header, _stated_and_found(bench, bench.data))
    print_table(
        "Simulated coherence of a rare, overlapping damage class: kappa on new pixels, mean of 5 "
        "draws",
        ["Classifier", "16 % damaged", "3 % damaged"],
        (
            [name, *(_rare_damage(bench, share, options) for share in (0.16, 0.03))]
            for name, options in _CLASSIFIERS.items()
        ),
    )
    random = np.random.default_rng(1)
    heights, lengths = random.uniform(0.1, 5, 300), random.uniform(0.5, 15, 300)
    maps = np.array(
        [
            roughness(fung_chen_surface((64, 64), s, length, random))
            for s, length in zip(heights, lengths)
        ]
    )
    errors = maps - heights[:, None, None]
    fits = [1 - np.mean(error**2) / heights.var() for error in (errors.mean(axis=(1, 2)), errors)]
    print_table(
        "Roughness on 300 new simulated surfaces",
        ["R² of a surface's mean", "R² of single pixels"],
        [fits],
    )


def san_francisco_truth(data: Path) -> np.ndarray:
    """1 water, 2 vegetation (with the mountain), 3 urban; bare soil is left out."""
    return np.uint8([0, 0, 2, 1, 3, 2])[read(data / "landcover/san_francisco_airsar/truth.tif")]


def crops_of(image: Path, folder: Path) -> Iterator[tuple[Path, tuple[slice, slice]]]:
    """The image cut into 3 × 3 files, each with its place."""
    rows, columns = (size // 3 for size in read(image).shape[-2:])
    for top, left in itertools.product((0, rows, 2 * rows), (0, columns, 2 * columns)):
        crop = folder / f"crop_{top}_{left}.tif"
        gdal.Translate(str(crop), str(image), srcWin=[left, top, columns, rows])
        yield crop, np.s_[top : top + rows, left : left + columns]


def flevoland_features(data: Path) -> tuple[np.ndarray, np.ndarray]:
    """The 11 × 11 means of the three bands in dB, and the truth."""
    folder = data / "landcover/flevoland_airsar"
    means = ndimage.uniform_filter(read(folder / "image.tif"), (1, 11, 11))
    return 10 * np.log10(means), read(folder / "truth.tif")


def boxes_in(truth: np.ndarray, side: int, seed: int) -> np.ndarray:
    """Labels in four random squares of odd `side` for each class whose fields can hold one."""
    random, labels, half = np.random.default_rng([side, seed]), np.zeros_like(truth), side // 2
    for code in np.unique(truth[truth > 0]):
        centres = np.argwhere(ndimage.minimum_filter(truth == code, side, mode="constant"))
        for row, column in random.choice(centres, 4) if len(centres) else ():
            labels[row - half : row + half + 1, column - half : column + half + 1] = code
    return labels


def _stated_and_found(bench: Bench, data: Path) -> Iterator[list[object]]:
    features, truth = flevoland_features(data)
    stack = bench.raster(features)

    def both(side: int, seed: int, method: int) -> tuple[float, float]:
        labels = boxes_in(truth, side, seed)
        rest = np.isin(truth, labels[labels > 0]) & (labels == 0)
        given = {"TRAINING_RASTER": bench.raster(labels), "METHOD": method}
        results = bench.run("trainclassifier", "MODEL", INPUT=stack, **given)
        mapped = Model.from_json(Path(results["MODEL"]).read_bytes()).predict(features[:, rest])
        return results["OVERALL_ACCURACY"], np.mean(mapped == truth[rest])

    for method, name in enumerate(["LVQ", "Maximum likelihood", "Random forest"]):
        for side in (7, 13, 21):
            stated, found = np.transpose([both(side, seed, method) for seed in range(8)])
            gaps = stated - found
            figures = stated.mean(), found.mean(), f"{max(gaps, key=abs):+.3f}"
            yield [name, f"{side} × {side}", *figures, f"{np.sum(abs(gaps) <= 0.08)} of 8"]


def _san_francisco(bench: Bench, data: Path) -> Iterator[list[str]]:
    truth = san_francisco_truth(data)
    image = data / "landcover/san_francisco_airsar/image.tif"

    def score(algorithm: str, band: int | None, rule: int | None = None, **options: Any) -> str:
        output = bench.run(algorithm, INPUT=image, BAND=band, **options)["OUTPUT"]
        if rule is not None:
            output = bench.run("labelclusters", INPUT=image, BAND=band, SEGMENTS=output, RULE=rule)[
                "OUTPUT"
            ]
        found = confusion_of(read(output)[truth > 0], truth[truth > 0])
        found = found.matched() if rule is None else found
        return f"{found.overall_accuracy:.3f} ({np.nanmin(found.producers_accuracy):.2f})"

    rows: dict[str, tuple[str, dict[str, Any]]] = {
        "**`pcakmeans`**": ("pcakmeans", {}),
        "then `labelclusters`, with no truth": ("pcakmeans", {"rule": 0}),
        "then `labelclusters`, by ranking": ("pcakmeans", {"rule": 3}),
        "then `labelclusters`, published ranges": ("pcakmeans", {"rule": 1}),
        "`pcakmeans`, PCA off": ("pcakmeans", {"PCA": False}),
        "`pcakmeans`, components by scree test": ("pcakmeans", {"COMPONENTS": 0}),
        "`pcakmeans`, as published": ("pcakmeans", {"PRESET": 1}),
        "`pcakmeans`, as published, PCA off": ("pcakmeans", {"PRESET": 1, "PCA": False}),
        "`pcakmeans`, as published, in dB": ("pcakmeans", {"PRESET": 2}),
        "`waveletkmeans`": ("waveletkmeans", {}),
        "`waveletkmeans`, as published": ("waveletkmeans", {"PRESET": 1}),
        "`waveletkmeans`, as published, in dB": ("waveletkmeans", {"PRESET": 2}),
        "`waveletkmeans`, searched on the truth": (
            "waveletkmeans",
            {"TRUTH": bench.raster(truth, transform=None)},
        ),
    }
    for name, (algorithm, options) in rows.items():
        yield [name, *(score(algorithm, band, **options) for band in (None, 2, 1, 3))]


def _rare_damage(bench: Bench, share: float, options: dict[str, Any]) -> float:
    """Five bands that overlap so much that kappa is near that of Ito et al. 40 rows train."""
    kappas = []
    for seed in range(5):
        random = np.random.default_rng(seed)
        damaged = random.random((300, 100)) < share
        loss = np.array([0.09, 0.04, 0.04, 0.04, 0.04])[:, None, None] * damaged
        noise = random.normal(0, 0.06, damaged.shape) + random.normal(0, 0.1, loss.shape)
        stack, truth = bench.raster(np.float32(np.clip(0.42 - loss + noise, 0.01, 1))), damaged + 1
        labels = bench.raster(np.uint8(truth * (np.arange(300) < 40)[:, None]))
        model = bench.run(
            "trainclassifier", "MODEL", INPUT=stack, TRAINING_RASTER=labels, **options
        )["MODEL"]
        found = bench.pixels("applyclassifier", INPUT=stack, MODEL=model)
        kappas.append(confusion_of(found[40:].ravel(), truth[40:].ravel()).kappa)
    return float(np.mean(kappas))


def _flevoland(bench: Bench, data: Path) -> Iterator[list[object]]:
    from sklearn.ensemble import RandomForestClassifier

    features, truth = flevoland_features(data)
    stack = bench.raster(features)
    scores: dict[str, list[float]] = {name: [] for name in [*_CLASSIFIERS, "Peer: random forest"]}
    for seed in range(5):
        chosen = (np.random.default_rng(seed).random(truth.shape) < 0.01) & (truth > 0)
        rest, labels = (truth > 0) & ~chosen, bench.raster(truth * chosen)
        found = []
        for options in _CLASSIFIERS.values():
            model = bench.run(
                "trainclassifier", "MODEL", INPUT=stack, TRAINING_RASTER=labels, **options
            )["MODEL"]
            found.append(bench.pixels("applyclassifier", INPUT=stack, MODEL=model)[rest])
        forest = RandomForestClassifier(random_state=0).fit(features[:, chosen].T, truth[chosen])
        for values, mapped in zip(scores.values(), [*found, forest.predict(features[:, rest].T)]):
            values.append(np.mean(mapped == truth[rest]))
    yield from ([name, np.mean(values), min(values)] for name, values in scores.items())
