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
    return p.window(5, tr("In which each measure is taken. The thesis finds 5 best."), largest=31)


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
            p.choice(
                "PRESET",
                tr("Rules"),
                tr(
                    "As published, backscatter counts only where there is no texture at all, which "
                    "speckle never allows. The robust rules always give it a band."
                ),
                (tr("Robust"), tr("As published")),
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
        published=job.choice("PRESET", (False, True)),
    )
    job.log.info(tr("{n} sub-bands hold enough energy.").format(n=len(packets.sub_bands)))
    return packets
