"""Parameters that clustering and training algorithms share."""

from __future__ import annotations

from .._framework import parameters as p
from .._framework import tr


def clusters() -> p.Definition:
    help = tr("3 suits water, vegetation and town. Use more to split them further.")
    return p.integer("CLUSTERS", tr("Number of clusters"), help, 3, 2, 100)


def cluster_map() -> p.Definition:
    return p.raster_output("OUTPUT", tr("Clusters"), tr("Numbered from 1, from dark to bright."))


def elevation() -> p.Definition:
    help = tr("In metres. Rules out water on slopes and in shadow.")
    return p.optional(p.raster("DEM", tr("Elevation (DEM)"), help))


def water_options() -> list[p.Definition]:
    return p.advanced(
        p.choice(
            "POLARISATION",
            tr("Polarisation of a single band"),
            tr("Calibrated data has other levels for each."),
            (tr("Detect"), tr("VV or HH"), tr("VH or HV")),
        ),
        p.choice(
            "LEVELS",
            tr("Levels of water"),
            tr("By default the known ones for calibrated C and X band, else the scene's."),
            (tr("Detect"), tr("Known decibels"), tr("From the scene's shores")),
        ),
    )


def training(*, equal_classes: bool = False) -> list[p.Definition]:
    return [
        p.features(
            "TRAINING_VECTOR",
            tr("Training areas or points"),
            tr("Features of known class; best four or more of each, spread over the scene."),
        ),
        p.field(
            "CLASS_FIELD",
            tr("Class field"),
            tr("Names or whole numbers; negative ones are unlabelled."),
            "TRAINING_VECTOR",
        ),
        p.optional(
            p.raster(
                "TRAINING_RASTER",
                tr("Or a training raster"),
                tr("Class numbers from 1; 0 and negative ones are unlabelled."),
            )
        ),
        p.choice(
            "METHOD",
            tr("Classifier"),
            tr(
                "Maximum likelihood assumes a Gaussian for each class. LVQ and the random forest "
                "assume no shape; the forest is the slowest to apply."
            ),
            (
                tr("Learning vector quantisation (LVQ)"),
                tr("Maximum likelihood"),
                tr("Random forest"),
            ),
        ),
        *p.advanced(
            p.integer(
                "MAX_PROTOTYPES",
                tr("LVQ: most prototypes per class"),
                tr("Every number from 1 to this is tried, and the best is kept."),
                10,
                1,
                50,
            ),
            p.choice(
                "PRESET",
                tr("Training rules"),
                tr(
                    "With classes of equal size, LVQ and the forest find more of a rare class, at "
                    "the price of false alarms. As published they are equal too, outliers count in "
                    "full, and LVQ does not rescale the bands and keeps its last codebook."
                ),
                (tr("Robust"), tr("Robust, on classes of equal size"), tr("As published")),
                int(equal_classes),
            ),
            p.seed(),
        ),
    ]


def held_out_results() -> list[p.Definition]:
    return [
        p.result_number("KAPPA", tr("Kappa on held-out areas")),
        p.result_number("OVERALL_ACCURACY", tr("Overall accuracy on held-out areas (0 to 1)")),
    ]
