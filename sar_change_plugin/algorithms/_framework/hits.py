"""What was hit: the user's own features, each with its part of a map's result."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any, NamedTuple

from ...core._effort import LIGHT, MEDIUM
from ...core._text import tr
from . import parameters as p

if TYPE_CHECKING:
    import numpy as np

    from ...core.rasters import Raster
    from ...core.tiling import Runner
    from ...io.grid import Grid
    from ...presentation.report import Report
    from .job import Job

_SLIVER = 1e-9
_MOSTLY = 0.5  # of a feature must be seen to call it spared


def features() -> p.Definition:
    help = tr("Buildings, roads, districts or points. You get them back with what was hit.")
    return p.features("FEATURES", tr("Your features"), help)


def outputs() -> list[p.Definition]:
    help = tr(
        "Your features with hit (1 or 0), hit_share, hit_ha or hit_m, and seen_share. Where the "
        "map sees too little of one, they are empty."
    )
    layer = p.optional(p.vector_output("AFFECTED", tr("What was hit"), help))
    return [p.only_with("FEATURES", layer), p.result_number("HIT_COUNT", tr("Features hit"))]


class Hits(NamedTuple):
    """Of a run with features: a sentence, and its figure."""

    sentence: str = ""
    features: int | None = None

    @property
    def results(self) -> dict[str, int]:
        return {} if self.features is None else {"HIT_COUNT": self.features}

    def add_to(self, report: Report) -> None:
        if self.sentence:
            report.paragraph(self.sentence)


def find_hits(
    job: Job, classes: Raster, kinds: Collection[int], grid: Grid, runner: Runner
) -> Hits:
    """kinds: the classes that count as a hit."""
    if not job.given("FEATURES"):
        return Hits()
    import numpy as np

    reading, summing, writing = runner.split(MEDIUM, LIGHT, MEDIUM)
    columns = _columns(job, classes, kinds, grid, reading, summing)
    if job.outputs.wanted("AFFECTED"):
        job.outputs.features("AFFECTED", job.features.table("FEATURES", writing), columns)
    hit, label = columns["hit"][1], job.label("FEATURES")
    count, unseen = int(np.nansum(hit)), int(np.isnan(hit).sum())
    sentence = tr("{n:,} of your {all:,} features are hit.").format(n=count, all=len(hit))
    if unseen == len(hit):
        message = tr("Nothing of {label} lies where the map has data. Check its place and CRS.")
        job.log.warning(message.format(label=label))
    elif unseen:
        sentence += " " + tr("Of {n:,}, the map sees too little.").format(n=unseen)
    job.log.info(sentence)
    return Hits(sentence, count)


def _columns(
    job: Job, classes: Raster, kinds: Collection[int], grid: Grid, reading: Runner, summing: Runner
) -> dict[str, tuple[type, Any]]:
    import numpy as np

    from ...core._overlay import overlay
    from ...core.rasters import windowed
    from ...io.areas import pixel_areas
    from ...io.reading.outlines import measured

    def layers(tile: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        is_hit = np.isin(tile, list(kinds))
        return np.array([is_hit, np.isfinite(tile), is_hit * sizes], np.float32)

    found, areas = (
        measured(job.features.geometries("FEATURES", grid, reading), grid),
        pixel_areas(grid),
    )
    sizes = np.broadcast_to(np.float32(0), grid.shape) if areas is None else areas
    values = windowed(layers, classes, sizes, bands=3)
    hit, seen, ground = overlay(found.outlines, len(found.sizes), values, summing).T
    share, seen = (np.clip(part / np.maximum(found.sizes, _SLIVER), 0, 1) for part in (hit, seen))
    unknown = np.where((seen >= _MOSTLY) | (share > _SLIVER), 0, np.nan)
    columns = {
        "hit": (int, (share > _SLIVER) + unknown),
        "hit_share": (float, share.round(6) + unknown),
    }
    for name, dimension, amounts in (("hit_ha", 2, ground / 1e4), ("hit_m", 1, hit)):
        if areas is not None and (is_own := found.dimensions == dimension).any():
            columns[name] = float, np.where(is_own, np.abs(amounts).round(7) + unknown, np.nan)
    return {**columns, "seen_share": (float, seen.round(6))}
