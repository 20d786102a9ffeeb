"""The parameters that say how to read radar images. `Inputs` acts on them."""

from __future__ import annotations

from ...core._text import tr
from . import parameters as p

_SCALES = (
    tr("Detect"),
    tr("Intensity (power)"),
    tr("Amplitude"),
    tr("Decibels"),
    tr("Complex: I in this band, Q in the next"),
)


def image() -> p.Definition:
    return p.raster(
        "INPUT", tr("Radar image"), tr("Backscatter as intensity, amplitude, dB or complex data.")
    )


def pair() -> list[p.Definition]:
    return [
        p.raster("BEFORE", tr("Before"), tr("The earlier image. Results are on its grid.")),
        p.raster("AFTER", tr("After"), tr("The later image, in the same polarisation and orbit.")),
    ]


def image_options() -> list[p.Definition]:
    return p.advanced(
        p.band(), scale(), *stretch(), zeros(), quadrature("INPUT", tr("Radar image"))
    )


def more_polarisations() -> list[p.Definition]:
    """For one date, of which every polarisation is used unless bands are chosen."""
    bands = tr("With 'Band', exactly the bands to use. If both are empty, every polarisation.")
    files = tr("For separate files. Those of a known product are found by themselves.")
    return p.advanced(
        p.bands("MORE_BANDS", tr("More polarisations: bands"), bands, "INPUT"),
        p.optional(p.rasters("MORE_INPUTS", tr("More polarisations: files"), files)),
    )


def pair_options(first: str = "BEFORE", first_label: str = "") -> list[p.Definition]:
    after_scale = p.choice(
        "AFTER_SCALE",
        tr("Scale of After"),
        tr("Set this if the later image is stored in another scale than the earlier one."),
        (tr("As 'Scale'"), *_SCALES[1:]),
    )
    return p.advanced(
        p.band(first),
        after_band("AFTER"),
        scale(),
        after_scale,
        *stretch(),
        zeros(),
        quadrature(first, first_label or tr("Before")),
        quadrature("AFTER", tr("After")),
    )


def polarisation_options() -> list[p.Definition]:
    files = tr("For products with one file per polarisation. They are paired by their names.")
    return p.advanced(
        p.bands(
            "MORE_BANDS",
            tr("More polarisations: bands"),
            tr("Further bands to use, such as VH beside VV. After's are found by name."),
            "BEFORE",
        ),
        p.optional(p.rasters("MORE_BEFORE", tr("More polarisations: files before"), files)),
        p.optional(p.rasters("MORE_AFTER", tr("More polarisations: files after"), files)),
    )


def complex_options(labels: dict[str, str]) -> list[p.Definition]:
    """For complex inputs, given as each parameter's name and label."""
    first, *others = labels
    return p.advanced(
        p.band(first),
        *map(after_band, others[-1:]),
        zeros(),
        *(quadrature(name, label) for name, label in labels.items()),
    )


def after_band(layer: str) -> p.Definition:
    help = tr(
        "If empty: the one of the same polarisation, or in a stack another date, or else the same "
        "number."
    )
    return p.band(layer, "AFTER_BAND", tr("Band of the second image"), help)


def extent(is_shown: bool = False) -> p.Definition:
    help = tr("Only this area is read and mapped. If empty, all of it.")
    definition = p.extent("EXTENT", tr("Extent"), help)
    return definition if is_shown else p.advanced(definition)[0]


def stretch() -> list[p.Definition]:
    help = tr(
        "For stretched or multiplied decibels: dB = 'dB at zero' + 'dB per unit' × value. "
        "Values of 0 to 1 for −20 to 0 dB need 20 and −20."
    )
    return [
        p.optional(p.number("DB_PER_UNIT", tr("Stretch: dB per unit (dB)"), help, None, 1e-9, 1e3)),
        p.optional(p.number("DB_AT_ZERO", tr("Stretch: dB at zero (dB)"), help, None, -1e3, 1e3)),
    ]


def scale() -> p.Definition:
    help = tr("What the pixel values are. The log says what was detected; set it if that is wrong.")
    return p.choice("SCALE", tr("Scale"), help, _SCALES)


def zeros() -> p.Definition:
    return p.choice(
        "ZEROS",
        tr("Zeros"),
        tr(
            "By default, areas of exact zeros are taken as fill outside the swath, and scattered "
            "zeros as very dark pixels. In 8-bit pictures all zeros are data. Taking zeros as data "
            "also keeps border noise, and borders of any plausible value."
        ),
        (tr("Areas of zeros are nodata"), tr("All zeros are data"), tr("All zeros are nodata")),
    )


def quadrature(name: str, label: str) -> p.Definition:
    help = tr("Only for complex data in two files: the imaginary part. The main input is then I.")
    return p.optional(p.raster(f"{name}_Q", tr("{image}: Q part").format(image=label), help))


def looks() -> p.Definition:
    help = tr("How much the speckle has been averaged already. Leave empty to estimate it.")
    return p.optional(p.number("LOOKS", tr("Number of looks"), help, None, 0, 1e6))


def multilooking(default: int) -> list[p.Definition]:
    help = tr("This many pixels become one. Sentinel-1 SLC pixels are about square at 1 × 4.")
    return [
        p.integer("LOOKS_AZIMUTH", tr("Looks in azimuth (rows)"), help, default, 1, 100),
        p.integer("LOOKS_RANGE", tr("Looks in range (columns)"), help, default, 1, 100),
    ]
