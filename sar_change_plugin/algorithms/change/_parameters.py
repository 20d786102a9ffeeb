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
        p.integer(
            "MIN_SIZE",
            tr("Smallest patch (pixels)"),
            tr("Patches of change with fewer pixels are dropped."),
            10,
            1,
            10**9,
        ),
    ]


def threshold() -> list[p.Definition]:
    return [
        p.choice(
            "THRESHOLD_METHOD",
            tr("Threshold"),
            tr("Automatic is Otsu's threshold, kept clear of the noise."),
            (tr("Automatic"), tr("Mean + n × standard deviation"), tr("The value given")),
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
                tr("For the mean + n rule. The thesis uses 0.7 to 1.4."),
                1,
                0,
                100,
            )
        ),
    ]
