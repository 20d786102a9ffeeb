"""Parameters of the texture measures, which change and classification algorithms use too."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._framework import Job, tr
from .._framework import parameters as p

if TYPE_CHECKING:
    from ...core.rasters import Raster
    from ...core.texture.wavelet_packets import Packets
    from ...core.tiling import Runner


def neighbourhood() -> p.Definition:
    return p.choice(
        "NEIGHBOURHOOD",
        tr("Neighbourhood"),
        tr("The neighbours from which the model predicts a pixel. The paper uses eight."),
        (tr("First order (4 neighbours)"), tr("Second order (8 neighbours)")),
        1,
    )


def feature_window() -> p.Definition:
    return p.window(
        5, tr("In which each measure is taken. Chamundeeswari (2009) finds 5 best."), largest=31
    )


def feature_domain() -> p.Definition:
    return p.choice(
        "DOMAIN",
        tr("Compute on"),
        tr("Intensity is heavy-tailed. Lacunarity and the rank fill ratio always use it."),
        (tr("Decibels"), tr("Intensity")),
    )


def smoothing(default: int) -> p.Definition:
    return p.window(
        default,
        tr("Wider gives cleaner areas and loses narrow ones; 1 turns it off."),
        "SMOOTHING",
        tr("Smoothing (pixels, odd)"),
        smallest=1,
    )


def rules(help: str) -> list[p.Definition]:
    options = tr("Robust"), tr("As published"), tr("As published, but in decibels")
    return [
        p.choice("PRESET", tr("Rules"), help, options),
        p.window(
            5,
            tr(
                "Chamundeeswari (2009) despeckles first, and gives no size. 1 is for an image that "
                "is filtered already."
            ),
            "LEE_WINDOW",
            tr("As published: Lee filter (pixels, odd)"),
            smallest=1,
        ),
    ]


def is_published(job: Job) -> bool:
    return job.choice("PRESET", (False, True, True))


def is_in_db(job: Job) -> bool:
    return job.choice("PRESET", (True, False, True))


def prepared(job: Job, intensity: Raster, *, for_clustering: bool) -> Raster:
    """The image to take textures from, by the parameters of `rules`."""
    from ...core._point_targets import without_point_targets
    from ...core.speckle import despeckled

    if is_published(job):
        return despeckled(intensity, job.integer("LEE_WINDOW"), job.runner)
    return without_point_targets(intensity, job.runner) if for_clustering else intensity


def wavelet_packets() -> list[p.Definition]:
    estimator = tr("The window in which a sub-band's variation is measured.")
    energy = tr("A sub-band with less is dropped.")
    return [
        p.window(
            7, estimator, "ESTIMATOR_1", tr("Local estimator, level 1 (pixels, odd)"), largest=31
        ),
        p.window(
            11, estimator, "ESTIMATOR_2", tr("Local estimator, level 2 (pixels, odd)"), largest=31
        ),
        smoothing(21),
        *p.advanced(
            *rules(
                tr(
                    "As published, backscatter counts only where the intensity varies by less "
                    "than 0.001, which needs calibrated data. The robust rules work in decibels "
                    "and always give it a band."
                )
            ),
            p.number(
                "PARENT_ENERGY", tr("Least share of the parent's energy (%)"), energy, 3, 1, 100
            ),
            p.number(
                "LEVEL_ENERGY", tr("Least share of the level's energy (%)"), energy, 2, 1, 100
            ),
        ),
    ]


def packets_of(job: Job, intensity: Raster, runner: Runner) -> Packets:
    """By the parameters of `wavelet_packets`."""
    from ...core.texture.wavelet_packets import significant_packets

    packets = significant_packets(
        intensity,
        runner,
        parent_share=job.number("PARENT_ENERGY") / 100,
        level_share=job.number("LEVEL_ENERGY") / 100,
        published=is_published(job),
        in_db=is_in_db(job),
    )
    job.log.info(tr("{n} sub-bands hold enough energy.").format(n=len(packets.sub_bands)))
    return packets
