"""Parameters that the interferometric algorithms share."""

from __future__ import annotations

from .._framework import parameters as p
from .._framework import tr

# In the order of `core.insar.geometry.SENSORS`.
_SENSORS = (
    "Sentinel-1",
    "ERS",
    "Envisat",
    "RADARSAT-1",
    "RADARSAT-2",
    "JERS-1",
    "ALOS PALSAR",
    "TerraSAR-X",
    "COSMO-SkyMed",
)
SLC_LABELS = {"REFERENCE": tr("Reference SLC"), "SECONDARY": tr("Secondary SLC")}


def reference_slc() -> p.Definition:
    help = tr("A single-look complex image, with azimuth down the rows. Results are on its grid.")
    return p.raster("REFERENCE", SLC_LABELS["REFERENCE"], help)


def sensor() -> p.Definition:
    help = tr("Supplies the wavelength and geometry, where neither you nor the product give them.")
    return p.choice("SENSOR", tr("Sensor"), help, _SENSORS)


def wavelength() -> list[p.Definition]:
    help = tr(
        "If empty, the product's, or else the sensor's. C band is about 0.0555 and L band 0.236."
    )
    return [
        sensor(),
        p.optional(p.number("WAVELENGTH", tr("Wavelength (m)"), help, None, 0.005, 2)),
    ]


def baseline(name: str, label: str) -> p.Definition:
    help = tr("Perpendicular, from the reference, with its sign as SNAP reports it.")
    return p.number(name, label, help, None, -50_000, 50_000)


def parallel_baseline(name: str, label: str) -> p.Definition:
    help = tr(
        "Along the line of sight to the middle of the image; positive if the secondary is farther "
        "from the ground. Wide images that are not flattened need it."
    )
    return p.optional(p.number(name, label, help, None, -50_000, 50_000))


def terrain_slope() -> p.Definition:
    help = tr("Along the range. Positive slopes face the radar, and lose coherence sooner.")
    return p.number("SLOPE", tr("Terrain slope (°)"), help, 0, -89, 89)


def incidence() -> p.Definition:
    help = tr("At the middle column of your image. If empty, the product's, or else the sensor's.")
    return p.optional(p.number("INCIDENCE", tr("Incidence angle (°)"), help, None, 1, 89))


def angles() -> p.Definition:
    help = tr("In degrees. If empty, the product's. It beats one angle for all.")
    return p.optional(p.raster("ANGLES", tr("Incidence of each pixel"), help))


def slant_range() -> p.Definition:
    help = tr("To the middle of the image. If empty, the sensor's.")
    return p.optional(p.number("SLANT_RANGE", tr("Slant range (km)"), help, None, 1, 50_000))


def range_spacing() -> p.Definition:
    help = tr("Between the SLC's columns. Needed to compute the flat-earth phase.")
    return p.optional(
        p.number("RANGE_SPACING", tr("Slant-range spacing (m)"), help, None, 0.01, 1000)
    )


def range_bandwidth() -> p.Definition:
    help = tr("If empty, the sensor's.")
    return p.optional(p.number("BANDWIDTH", tr("Range bandwidth (MHz)"), help, None, 0.1, 5000))


def estimation_window(default: int) -> list[p.Definition]:
    help = tr("Larger windows give steadier coherence and phase, and blur more.")
    return [
        p.integer("WINDOW_AZIMUTH", tr("Window in azimuth (rows)"), help, default, 1, 101),
        p.integer("WINDOW_RANGE", tr("Window in range (columns)"), help, default, 1, 101),
    ]


def min_coherence() -> p.Definition:
    help = tr("Ground with less becomes nodata. Chamundeeswari (2009) uses 0.3.")
    return p.number("MIN_COHERENCE", tr("Least coherence (0 to 1)"), help, 0.3, 0, 1)


def unwrapping() -> list[p.Definition]:
    return p.advanced(
        p.choice(
            "METHOD",
            tr("Unwrapping method"),
            tr(
                "Network flow makes fewer errors on noisy data. It needs the package "
                "whirlwind-insar."
            ),
            (tr("Best available"), tr("Weighted least squares"), tr("Network flow")),
        ),
        p.number(
            "MEMORY_LIMIT",
            tr("Memory limit (GB)"),
            tr("Unwrapping holds the whole image. A larger one is refused before any work starts."),
            4,
            0.01,
            10_000,
        ),
    )


def reference_point() -> p.Definition:
    return p.point(
        "REFERENCE_POINT",
        tr("Reference point on stable ground"),
        tr(
            "Results are relative to it. If empty, a good pixel that moves like most others is "
            "chosen."
        ),
    )


def reference_layer() -> p.Definition:
    help = tr("The point that the results are relative to.")
    return p.optional(p.point_output("REFERENCE_LAYER", tr("Reference point"), help))


def reference_results() -> list[p.Definition]:
    return [
        p.result_number("REFERENCE_ROW", tr("Row of the reference pixel")),
        p.result_number("REFERENCE_COLUMN", tr("Column of the reference pixel")),
    ]


def flip_sign() -> p.Definition:
    return p.flag(
        "FLIP_SIGN",
        tr("Positive phase is towards the satellite"),
        tr(
            "Leave off if positive phase means a longer range. Check on ground that you know sinks."
        ),
    )


def subsidence_limits() -> list[p.Definition]:
    help = tr("For the classes. The defaults are those of Chamundeeswari (2009), for one year.")
    return p.advanced(
        p.number("MEDIUM_FROM", tr("Medium subsidence from (mm)"), help, 4, 0, 1e6),
        p.number("HIGH_FROM", tr("High subsidence from (mm)"), help, 10, 0, 1e6),
    )


def displacement_outputs() -> list[p.Definition]:
    return [
        p.raster_output(
            "OUTPUT",
            tr("Line-of-sight displacement"),
            tr("Millimetres towards the satellite; subsidence is negative."),
        ),
        p.on_request(
            p.raster_output(
                "VERTICAL",
                tr("Vertical displacement"),
                tr("Millimetres, if nothing moved sideways."),
            )
        ),
        p.on_request(
            p.raster_output(
                "CLASSES",
                tr("Subsidence classes"),
                tr("0 none, 1 low, 2 medium, 3 high; vertical if you give the incidence angle."),
            )
        ),
    ]
