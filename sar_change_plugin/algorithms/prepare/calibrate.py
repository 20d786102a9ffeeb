from __future__ import annotations

from typing import TYPE_CHECKING, Callable

from ...core.errors import InputError
from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS

if TYPE_CHECKING:
    from ...core.rasters import Raster
    from ...io.reading.image import Image


class Calibrate(Algorithm):
    title = tr("Calibrate or convert scale")
    keywords = tr("calibration, sigma0, beta0, gamma0, decibel, db, sentinel-1, ers, radarsat")
    needs = ()
    help = Help(
        tr(
            "Turns digital numbers into calibrated backscatter, or converts between intensity, "
            "amplitude and dB."
        ),
        tr(
            "To calibrate: the product's own image, before any resampling, and for Sentinel-1 the "
            "calibration table of the same swath and polarisation. To convert: any radar image."
        ),
        tr("Backscatter in the scale you chose. Thermal noise and terrain are not corrected."),
        f"{THESIS}, section 1.5.",
    )

    def declare(self) -> list[p.Definition]:
        edge = tr("Between the two edges the angle is interpolated.")
        ranges = tr("From the leader file. If both are given, they replace the incidence angles.")
        subset = tr("For a subset: where it starts in the product, counted from 0.")
        return [
            radar.image(),
            p.choice(
                "METHOD",
                tr("Calibration"),
                tr("The constants for ERS and RADARSAT are under the advanced parameters."),
                (
                    tr("None: only convert the scale"),
                    tr("Sentinel-1, from its calibration table"),
                    tr("ERS PRI, to σ⁰"),
                    tr("RADARSAT-1 SLC, to β⁰"),
                ),
            ),
            p.optional(
                p.file(
                    "CALIBRATION_FILE",
                    tr("Calibration file"),
                    tr(
                        "Sentinel-1: calibration-*.xml. RADARSAT: the gains across the swath, as "
                        "text."
                    ),
                    tr("Calibration files (*.xml *.txt *.csv);;All files (*)"),
                )
            ),
            p.choice(
                "OUTPUT_SCALE",
                tr("Output scale"),
                tr("Average and filter intensity; decibels are easier to look at."),
                (tr("Intensity (power)"), tr("Amplitude"), tr("Decibels")),
            ),
            *p.advanced(
                p.choice(
                    "QUANTITY",
                    tr("Sentinel-1: quantity"),
                    tr("Power per unit of ground area, slant area, or area facing the radar."),
                    ("σ⁰ (sigma nought)", "β⁰ (beta nought)", "γ⁰ (gamma nought)"),
                ),
                p.integer("FIRST_LINE", tr("Sentinel-1: first line (pixels)"), subset, 0, 0, 10**7),
                p.integer(
                    "FIRST_PIXEL", tr("Sentinel-1: first column (pixels)"), subset, 0, 0, 10**7
                ),
                p.number(
                    "CONSTANT",
                    tr("ERS: calibration constant K (factor)"),
                    tr(
                        "It depends on the processing centre. The default is that of "
                        "Chamundeeswari's (2009) data."
                    ),
                    889201,
                    1e-6,
                    1e12,
                ),
                p.number(
                    "FIRST_INCIDENCE",
                    tr("ERS: incidence at the first column (°)"),
                    edge,
                    19.5,
                    1,
                    89,
                ),
                p.number(
                    "LAST_INCIDENCE", tr("ERS: incidence at the last column (°)"), edge, 26.5, 1, 89
                ),
                p.optional(
                    p.number(
                        "FIRST_RANGE",
                        tr("ERS: slant range of the first column (km)"),
                        ranges,
                        None,
                        1,
                        5000,
                    )
                ),
                p.optional(
                    p.number(
                        "LAST_RANGE",
                        tr("ERS: slant range of the last column (km)"),
                        ranges,
                        None,
                        1,
                        5000,
                    )
                ),
                p.number(
                    "ALTITUDE",
                    tr("ERS: altitude (km)"),
                    tr("Used with slant ranges."),
                    785,
                    1,
                    5000,
                ),
                p.number(
                    "EARTH_RADIUS",
                    tr("ERS: local earth radius (km)"),
                    tr("Used with slant ranges."),
                    6371,
                    6000,
                    7000,
                ),
                p.optional(
                    p.number(
                        "GAIN",
                        tr("RADARSAT: gain A (factor)"),
                        tr("One gain for the whole swath, in place of a file."),
                        None,
                        1e-9,
                        1e12,
                    )
                ),
            ),
            *radar.image_options(),
            p.raster_output("OUTPUT", tr("Backscatter"), tr("In the output scale.")),
        ]

    def execute(self, job: Job) -> None:
        from ...core.radiometry import Scale
        from .._framework.backscatter import backscatter_product

        method = job.choice("METHOD", (None, _sentinel1, _ers, _radarsat))
        if job.given("CALIBRATION_FILE") and method in (None, _ers):
            raise InputError(tr("A calibration file is given: set 'Calibration' to its satellite."))
        image = job.inputs.one("INPUT", Need.COUNTS if method else Need.POWER)
        if method:
            image = _calibrated(job, image, method)
        scale = job.choice("OUTPUT_SCALE", (Scale.INTENSITY, Scale.AMPLITUDE, Scale.DB))
        product = backscatter_product(image.raster, scale, image, job.runner)
        job.outputs.rasters(image.grid, job.runner, {"OUTPUT": product})


def _calibrated(job: Job, image: Image, method: Callable[[Job, Raster, Image], Raster]) -> Image:
    """Gains follow the place in the file, so an extent is put back there first."""
    from dataclasses import replace

    from ...core.rasters import cropped, placed
    from ...core.tiling import whole
    from ...io.reading.calibration_checks import check_uncalibrated

    check_uncalibrated(image, job.inputs.reader.decoder.sample(image))
    counts = placed(image.raster, *image.corner, image.description.grid.shape)
    raster = cropped(method(job, counts, image), whole(image.grid.shape).shifted(*image.corner))
    return replace(image, raster=raster, description=replace(image.description, is_calibrated=True))


def _sentinel1(job: Job, squared_counts: Raster, image: Image) -> Raster:
    from ...core.calibration import calibrate_sentinel1
    from ...io.reading.calibration_checks import check_table_fits
    from ...io.reading.calibration_files import SENTINEL1_QUANTITIES, read_sentinel1_table

    if not job.given("CALIBRATION_FILE"):
        raise InputError(tr("Sentinel-1 needs its calibration-*.xml as the 'Calibration file'."))
    quantity = job.choice("QUANTITY", SENTINEL1_QUANTITIES)
    table = read_sentinel1_table(job.inputs.path("CALIBRATION_FILE"), quantity)
    check_table_fits(job.inputs.path("CALIBRATION_FILE"), image)
    corner = job.integer("FIRST_LINE"), job.integer("FIRST_PIXEL")
    if squared_counts.shape[1] < table.width and not any(corner):
        job.log.warning(
            tr(
                "The image is narrower than the table's {width} columns, and is taken as the "
                "product's top left corner. For another subset, set its first line and column."
            ).format(width=table.width)
        )
    return calibrate_sentinel1(squared_counts, table, *corner)


def _ers(job: Job, squared_counts: Raster, image: Image) -> Raster:
    import numpy as np

    from ...core.calibration import calibrate_ers, ers_incidence

    columns = squared_counts.shape[1]
    if job.given("FIRST_RANGE") != job.given("LAST_RANGE"):
        raise InputError(tr("Give the slant range of both the first and the last column."))
    if job.given("FIRST_RANGE"):
        near, far = job.number("FIRST_RANGE"), job.number("LAST_RANGE")
        incidence = ers_incidence(
            near, far, job.number("ALTITUDE"), job.number("EARTH_RADIUS"), columns
        )
    else:
        incidence = np.linspace(
            job.number("FIRST_INCIDENCE"), job.number("LAST_INCIDENCE"), columns
        )
    return calibrate_ers(squared_counts, job.number("CONSTANT"), incidence)


def _radarsat(job: Job, squared_counts: Raster, image: Image) -> Raster:
    from ...core.calibration import calibrate_radarsat
    from ...io.reading.calibration_files import read_gains

    if job.given("GAIN") == job.given("CALIBRATION_FILE"):
        raise InputError(tr("RADARSAT needs either a file of gains or one gain. Give one of them."))
    gains = (
        [job.number("GAIN")]
        if job.given("GAIN")
        else read_gains(job.inputs.path("CALIBRATION_FILE"))
    )
    return calibrate_radarsat(squared_counts, gains)
