from __future__ import annotations

from typing import TYPE_CHECKING

from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import WELIKANNA

if TYPE_CHECKING:
    from ...core.rasters import Raster
    from ...core.texture.variogram import Model, Variogram
    from ...io.reading.image import Image
    from ...presentation.report import Report


class Semivariogram(Algorithm):
    title = tr("Semivariogram")
    keywords = tr("variogram, sill, range, nugget, spherical, exponential, lag, geostatistics")
    help = Help(
        tr("Shows how pixels grow unlike with distance, in an area of one image or of two dates."),
        tr("A radar image, optionally a later one, and an extent or polygons of one land cover."),
        tr(
            "The nugget is mostly speckle, the sill grows with the density of objects, and the "
            "range with their size. A lag matrix that is not round shows a direction, such as "
            "streets. After destruction the curve tends from spherical to exponential."
        ),
        f"{WELIKANNA}, section 3.2.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            radar.image(),
            p.optional(
                p.raster("AFTER", tr("After"), tr("A later image, to plot beside the first."))
            ),
            p.features("AREA", tr("Polygons"), tr("Only pixels inside count."), polygons_only=True),
            p.choice(
                "VARIABLE",
                tr("Variable"),
                tr("MAR texture is fitted in a 7 × 7 window with eight neighbours."),
                (tr("Decibels"), tr("Intensity"), tr("MAR weight θ"), tr("MAR variance σ²")),
            ),
            p.integer("MAX_LAG", tr("Largest lag (pixels)"), tr("The paper uses 10."), 10, 1, 100),
            *radar.pair_options("INPUT", tr("Radar image")),
            p.report(tr("The lag matrix, the curve and the fitted models.")),
            p.on_request(
                p.table_output("TABLE", tr("Curve"), tr("The curve and both models, by lag."))
            ),
            p.on_request(
                p.table_output("MATRIX", tr("Lag matrix"), tr("By lag in rows and columns."))
            ),
            p.result_text("MODEL", tr("Best model of the first image")),
            p.result_number("NUGGET", tr("Its nugget")),
            p.result_number("SILL", tr("Its sill")),
            p.result_number("RANGE", tr("Its range (pixels)")),
        ]

    def execute(self, job: Job) -> dict[str, object]:
        from ...core.texture.variogram import MODELS, fit_model, variogram

        images = job.inputs.dates(["INPUT", "AFTER"][: 1 + job.given("AFTER")], Need.BACKSCATTER)
        images = job.inputs.aligned(*images)
        names = [tr("Before"), tr("After")] if len(images) > 1 else [images[0].name]
        found = {
            name: variogram(_area_of(job, image), job.integer("MAX_LAG"), part)
            for name, image, part in zip(names, images, job.runner.evenly(len(images)))
        }
        fits = {
            name: [fit_model(one.curve(), kind) for kind in MODELS] for name, one in found.items()
        }
        _write_tables(job, found, fits)
        best = max(fits[names[0]], key=lambda model: model.r_squared)
        if best.range > job.integer("MAX_LAG"):
            job.log.warning(
                tr(
                    "The curve has not levelled off, so its sill and range are guesses. Raise the "
                    "largest lag."
                )
            )
        if report := job.outputs.new_report():
            _add_plots(report, found, fits)
            job.outputs.report(report)
        return {"MODEL": best.kind, "NUGGET": best.nugget, "SILL": best.sill, "RANGE": best.range}


def _area_of(job: Job, image: Image) -> Raster:
    from ...core.radiometry import Scale, from_intensity
    from ...core.rasters import cropped, masked, split_bands
    from ...core.texture.mar import mar_texture
    from ...core.tiling import whole

    variable = job.choice("VARIABLE", (Scale.DB, Scale.INTENSITY, "theta", "variance"))
    if isinstance(variable, Scale):
        values = from_intensity(image.raster, variable, job.runner)
    else:
        values = split_bands(mar_texture(image.raster, 7, job.runner))[variable == "variance"]
    if not job.given("AREA"):
        return values
    area = job.features.bounds("AREA", image.grid, whole(image.grid.shape))
    return cropped(masked(values, job.features.classes("AREA", "", image.grid).raster), area)


def _write_tables(job: Job, found: dict[str, Variogram], fits: dict[str, list[Model]]) -> None:
    curves, cells = [], []
    for name, one in found.items():
        curve, reach = one.curve(), len(one.pairs) // 2
        modelled = [model(curve.distance) for model in fits[name]]
        curves += [(name, *row) for row in zip(*curve, *modelled)]
        cells += [
            (name, row - reach, column - reach, value, int(one.pairs[row, column]))
            for row, line in enumerate(one.semivariance)
            for column, value in enumerate(line)
        ]
    header = ["image", "lag_pixels", "semivariance", "pairs", "spherical", "exponential"]
    job.outputs.table("TABLE", header, curves)
    job.outputs.table("MATRIX", ["image", "row_lag", "column_lag", "semivariance", "pairs"], cells)


def _add_plots(report: Report, found: dict[str, Variogram], fits: dict[str, list[Model]]) -> None:
    import numpy as np

    from ...presentation import plots, styles

    answer = tr("In {name}, pixels are alike over about {model.range:.3g} pixels.")
    best = {name: max(own, key=lambda one: one.r_squared) for name, own in fits.items() if own}
    said = " ".join(answer.format(name=name, model=model) for name, model in best.items())
    report.paragraph(said or tr("No model fits the semivariogram."))
    series, panels = [], []
    ramp = styles.SEQUENTIAL.fixed_to(np.array([one.semivariance for one in found.values()]))
    for (name, one), colour in zip(found.items(), (styles.BLUE, styles.VERMILION)):
        curve, edge = one.curve(), len(one.pairs) / 2
        lags = np.linspace(0, curve.distance[-1], 100)
        series.append(plots.Series(name, curve.distance, curve.semivariance, "o", colour))
        for model, marks in zip(fits[name], ("-", "--")):
            series.append(plots.Series(model.kind, lags, model(lags), marks, colour))
        extent = (-edge, edge, edge, -edge)
        panels.append(plots.Panel(name, one.semivariance, ramp, tr("Semivariance"), extent))
    figure = plots.lines(tr("Lag (pixels)"), tr("Semivariance"), *series, zero_based=True)
    report.figure(figure, tr("All directions together, with the fitted models."))
    report.table(
        [tr("Image"), tr("Model"), tr("Nugget"), tr("Sill"), tr("Range (pixels)"), "R²"],
        [
            (name, model.kind, model.nugget, model.sill, model.range, model.r_squared)
            for name, models in fits.items()
            for model in models
        ],
    )
    report.figure(report.maps(*panels), tr("Semivariance by lag in columns and rows."))
