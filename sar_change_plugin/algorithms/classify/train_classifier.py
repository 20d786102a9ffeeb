from __future__ import annotations

from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import ITO
from . import _parameters


class TrainClassifier(Algorithm):
    title = tr("Train classifier")
    keywords = tr(
        "supervised, lvq, neural network, maximum likelihood, random forest, training, model"
    )
    help = Help(
        tr("Learns classes from examples, and saves a model for 'Apply classifier'."),
        tr(
            "A raster whose bands are the features, and examples of each class. Bands are used as "
            "they are: smoothed backscatter in dB, texture features and coherence work well."
        ),
        tr(
            "The model is a JSON file. Its accuracy is tested on whole areas that it has not seen, "
            "so it is only stated for classes with at least two separate areas."
        ),
        f"{ITO}, section 4.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            p.raster("INPUT", tr("Feature stack"), tr("Every band is a feature.")),
            *_parameters.training(),
            *p.advanced(radar.zeros()),
            p.file_output(
                "MODEL", tr("Model"), tr("The trained classifier."), tr("JSON files (*.json)")
            ),
            p.report(
                tr(
                    "Accuracy on held-out areas, histograms by class and, for LVQ, the sweep of "
                    "codebook sizes."
                )
            ),
            *_parameters.held_out_results(),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ._supervised import add_training, held_out_results, trained

        training = trained(job, job.inputs.one("INPUT", Need.FEATURES), job.runner)
        job.outputs.path("MODEL").write_text(training.model.to_json(), "utf-8")
        results = held_out_results(job, training)
        if report := job.outputs.new_report():
            add_training(report, training, opens=True)
            job.outputs.report(report)
        return results
