from __future__ import annotations

from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import ITO

_STRANGE = 3  # class spreads


class ApplyClassifier(Algorithm):
    title = tr("Apply classifier")
    keywords = tr(
        "supervised, classification, predict, lvq, maximum likelihood, random forest, model"
    )
    help = Help(
        tr("Classifies a raster with a model from 'Train classifier'."),
        tr(
            "A raster with the same bands, in the same order and units, as the model was trained "
            "on."
        ),
        tr("Each pixel has the number and name of its class in the training data."),
        f"{ITO}, section 4.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            p.raster("INPUT", tr("Feature stack"), tr("Prepared like the one used for training.")),
            p.file("MODEL", tr("Model"), tr("From 'Train classifier'."), tr("JSON files (*.json)")),
            *p.advanced(
                p.flag(
                    "CHECK_NAMES",
                    tr("Check band names"),
                    tr("Refuses a raster whose bands are named differently from the model's."),
                    True,
                ),
                radar.zeros(),
            ),
            p.raster_output("OUTPUT", tr("Classes"), tr("The class of each pixel.")),
        ]

    def execute(self, job: Job) -> None:
        from ...core.classify.model import Model
        from ...core.sampling import sample_pixels
        from ...io.reading.text import read_text
        from ...presentation import styles
        from .._framework.outputs import Product

        model = Model.from_json(read_text(job.inputs.path("MODEL")))
        image = job.inputs.one("INPUT", Need.FEATURES)
        model.check_bands(image.band_names, compare_names=job.flag("CHECK_NAMES"))
        if (
            job.flag("CHECK_NAMES")
            and len(image.band_names) > 1
            and not any(image.band_names)
            and any(model.band_names)
        ):
            job.log.warning(
                tr(
                    "{name} has no band names, so their order cannot be checked. It must be: "
                    "{bands}."
                ).format(name=image.name, bands=", ".join(model.band_names))
            )
        runner = job.runner.for_bands(len(image.band_names))
        sample = sample_pixels(image.raster, runner.silent(), count=5000, blocks=32)
        if model.strangeness(sample) > _STRANGE:
            job.log.warning(
                tr(
                    "Most pixels are unlike every trained class. Check that the bands have the "
                    "same units, and that the training areas stand for this ground."
                )
            )
        product = Product(model.apply(image.raster), styles.named_classes(model.class_names))
        job.outputs.rasters(image.grid, runner, {"OUTPUT": product})
