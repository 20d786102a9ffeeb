"""`mapflood` beside the usual recipe; change against a history; and damage from unequal pairs."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

import numpy as np
from scipy import ndimage
from sklearn.metrics import cohen_kappa_score

from scripts.rasters import read, write
from scripts.series import EVENT, farmed_series, sample_coherence, stepping_series, town_coherence

from .bench import Bench, print_table

_DRAWS = range(100, 105)


def main(bench: Bench) -> None:
    if bench.data:
        header = ["Method", "F1", "Precision", "Recall", "Worst dry tile", "ottawa", "bern"]
        print_table("Floods", header, _floods(bench, bench.data))
        header = ["Asked for", "Mean of ten dates", "Median", "Worst", "Each date left out in turn"]
        print_table("False alarms", header, _false_alarms(bench, bench.data))
    print_table("Restless fields", ["Earlier dates", "Kappa", "Worst draw"], _restless(bench))
    header = ["Method", "−2 dB", "−3 dB", "−4.5 dB", "Found across a gap", "OPERA"]
    print_table("A step in ten dates", header, _steps(bench))
    print_table("A pair twice as long", ["Measure", "False", "Found"], _damage(bench))


def _recipe(before: Path, after: Path, band: int) -> np.ndarray:
    images = (np.float32(read(one)) for one in (before, after))
    old, new = (ndimage.uniform_filter(x[band] if x.ndim == 3 else x, 9) for x in images)
    return old > 1.25 * new


def _floods(bench: Bench, data: Path) -> Iterator[list[Any]]:
    def ours(algorithm: str, **options: Any) -> Callable[[Path, Path], np.ndarray]:
        return lambda old, new: bench.pixels(algorithm, BEFORE=old, AFTER=new, **options) == 1

    methods = {
        "**`mapflood`**": ours("mapflood"),
        "on VV alone": ours("mapflood", BAND=1),
        "`detectchange`, darker": ours("detectchange"),
        "Ratio over 1.25, VV": lambda old, new: _recipe(old, new, 0),
        "Ratio over 1.25, VH": lambda old, new: _recipe(old, new, 1),
    }
    for name, method in methods.items():

        def counts(folder: Path, step: int = 1, method: Any = method) -> list[int]:
            truth = read(folder / "truth.tif")
            found = method(*[folder / "before.tif", folder / "after.tif"][::step])[truth < 2]
            truth = truth[truth < 2] == 1
            return [np.sum(found & truth), found.sum(), truth.sum(), truth.size]

        tiles = np.array([counts(tile) for tile in (data / "flood/oder").glob("*_*")])
        hits, mapped, flooded, _ = tiles.sum(axis=0)
        dry = max(100 * tile[1] / tile[3] for tile in tiles if not tile[2])
        # Ottawa's first date is the flooded one.
        others = counts(data / "change/ottawa", -1), counts(data / "change/bern")
        figures = 2 * hits / (mapped + flooded), hits / mapped, hits / flooded, f"{dry:.2f} %"
        yield [name, *figures, *(2 * one[0] / (one[1] + one[2]) for one in others)]


def _opera(data: Path) -> list[Path]:
    return sorted((data / "exports/opera_rtc_california_builtup_21dates").glob("*VV.tif"))


def _marked(bench: Bench, files: list[Path], **options: Any) -> np.ndarray:
    earlier = list(map(str, files[:-2]))
    pair: dict[str, Any] = {"BEFORE": files[-2], "AFTER": files[-1]}
    return bench.pixels("detectchange", EARLIER=earlier or None, **pair, **options) % 255 > 0


def _false_alarms(bench: Bench, data: Path) -> Iterator[list[str]]:
    files = _opera(data)
    undated = [bench.raster(read(one)) for one in files]
    for rate in (0.1, 1, 5):
        onwards, around = (
            [100 * _marked(bench, own, FALSE_ALARM=rate).mean() for own in runs]
            for runs in (
                (files[n - 11 : n + 1] for n in range(11, 21)),
                (undated[n:] + undated[:n] for n in range(21)),
            )
        )
        figures = np.mean(onwards), np.median(onwards), max(onwards), np.mean(around)
        yield [f"{rate} %", *(f"{one:.2f} %" for one in figures)]


def _restless(bench: Bench) -> Iterator[list[Any]]:
    for count in (0, 3, 5, 10):
        draws = (list(map(bench.raster, farmed_series(n, count))) for n in _DRAWS)
        kappas = [cohen_kappa_score(_marked(bench, one).ravel(), EVENT.ravel()) for one in draws]
        yield [count, np.mean(kappas), min(kappas)]


def _steps(bench: Bench) -> Iterator[list[Any]]:
    def changed(series: list[np.ndarray], method: int) -> np.ndarray:
        files = [
            str(write(bench.folder / f"2024{n + 1:02}01.tif", x)) for n, x in enumerate(series)
        ]
        return bench.pixels("changehistory", INPUTS=files, METHOD=method) == 1

    for name, method in (("**Detect change**", 0), ("Omnibus test", 3)):
        maps = (changed(stepping_series(100, db), method) for db in (-2, -3, -4.5))
        kappas = [cohen_kappa_score(one.ravel(), EVENT.ravel()) for one in maps]
        series = stepping_series(100, -6)
        series[5][:, :100] = np.nan
        row = [name, *kappas, f"{100 * changed(series, method)[EVENT].mean():.0f} %"]
        if bench.data:
            real = bench.pixels(
                "changehistory", INPUTS=[*map(str, _opera(bench.data))], METHOD=method
            )
            row.append(f"{100 * np.mean(real == 1):.1f} %")
        yield row


def _damage(bench: Bench) -> Iterator[list[str]]:
    random = np.random.default_rng(100)
    town = town_coherence(random)
    trues = town, town**2 * np.where(EVENT, 0.2, 1)
    before, after = (bench.raster(sample_coherence(one, random)) for one in trues)
    days: dict[str, Any] = {"BEFORE_DAYS": 12, "AFTER_DAYS": 24}
    found = bench.run("coherencedamage", "LOSS", BEFORE=before, AFTER=after, **days)
    for name, output in (("**Allowing for the length**", "OUTPUT"), ("Plain loss", "LOSS")):
        loss = read(found[output])
        shares = (np.mean(loss[np.isfinite(loss) & part] > 0.3) for part in (~EVENT, EVENT))
        yield [name, *(f"{100 * share:.1f} %" for share in shares)]
