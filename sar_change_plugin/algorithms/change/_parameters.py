"""Parameters that the change algorithms share."""

from __future__ import annotations

from .._framework import parameters as p
from .._framework import tr


def sensitivity() -> list[p.Definition]:
    return [
        p.number(
            "SENSITIVITY",
            tr("Sensitivity (factor)"),
            tr("Divides the automatic thresholds. Try 1.3 to find more, or 0.8 to find less."),
            1,
            0.1,
            10,
        ),
        smallest_patch(10),
    ]


def smallest_patch(default: int) -> p.Definition:
    help = tr("Patches of change with fewer pixels are dropped.")
    return p.integer("MIN_SIZE", tr("Smallest patch (pixels)"), help, default, 1, 10**9)


def earlier() -> p.Definition:
    help = tr(
        "Best five or more, of the same orbit and season. Each pixel is then judged against what "
        "is usual for it, so fields that always vary stay out of the map."
    )
    return p.optional(p.rasters("EARLIER", tr("Earlier dates"), help))


def false_alarms() -> p.Definition:
    help = tr(
        "The share of unchanged ground that may pass for unusual; it needs three earlier dates. "
        "If empty, only clear change is mapped."
    )
    return p.optional(p.number("FALSE_ALARM", tr("False-alarm rate (%)"), help, None, 0.01, 20))


def figures() -> list[p.Definition]:
    return [
        p.on_request(
            p.table_output(
                "WINDOWS",
                tr("Comparison of windows"),
                tr(
                    "The maps from windows of 3, 5 and 7 pixels, which the paper tries, and how "
                    "well each agrees with yours. A wider one finds weaker change and blurs more."
                ),
            )
        ),
        p.result_number("MEAN_SSIM", tr("Mean SSIM of the first polarisation")),
    ]


def threshold() -> list[p.Definition]:
    return [
        p.choice(
            "THRESHOLD_METHOD",
            tr("Threshold"),
            tr(
                "Automatic keeps the patches that stand clear of the noise, each outlined at half "
                "its own height, so typing in its threshold gives another map. The others are "
                "one cut for all pixels; mean + n and Otsu's move with the strongest change, and "
                "mark some ground even where nothing changed."
            ),
            (
                tr("Automatic"),
                tr("Mean + n × standard deviation"),
                tr("The value given"),
                tr("Otsu's"),
            ),
        ),
        p.optional(
            p.number(
                "THRESHOLD",
                tr("Threshold value (in the index's unit)"),
                tr(
                    "If given, it replaces the automatic threshold. Change is above it (on either "
                    "side for signed indices), but below it for correlation and SSIM."
                ),
                None,
                -1e30,
                1e30,
            )
        ),
        *p.advanced(
            p.number(
                "DEVIATIONS",
                tr("n (standard deviations)"),
                tr("For the mean + n rule. Chamundeeswari (2009) uses 0.7 to 1.4."),
                1,
                0,
                100,
            )
        ),
    ]
