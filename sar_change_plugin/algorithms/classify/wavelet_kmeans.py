from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...core._effort import HEAVY, LIGHT, MEDIUM
from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS
from ..texture import _parameters as texture
from . import _parameters

if TYPE_CHECKING:
    from ...core.classify.wavelet_clustering import Choice
    from ...presentation.report import Report

_FREE = tr("Number of features"), tr("Local estimator, level 1"), tr("Local estimator, level 2")


class WaveletKMeans(Algorithm):
    title = tr("Cluster by wavelet packets")
    keywords = tr("unsupervised, land cover, classification, wavelet, neuro-fuzzy, k-means")
    needs = ("numba", "scipy", "sklearn")
    help = Help(
        tr(
            "Divides a radar image into kinds of land cover by its best wavelet-packet features, "
            "chosen by neuro-fuzzy ranking."
        ),
        tr(
            "One radar image with all its polarisations. Given a truth for part of it, the number "
            "of features and the two estimators are searched and no longer taken from the dialog."
        ),
        tr(
            "Clusters are numbered from dark to bright. The accuracy of a search is measured on "
            "the truth that guided it, so it flatters."
        ),
        f"{THESIS}, chapter 4.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            radar.image(),
            _parameters.clusters(),
            p.optional(
                p.raster(
                    "TRUTH",
                    tr("Truth, to search the parameters"),
                    tr("Classes from 1; 0 and negative ones are unlabelled."),
                )
            ),
            *p.advanced(
                p.integer(
                    "FEATURE_COUNT",
                    _FREE[0],
                    tr("How many of the best sub-bands are used."),
                    14,
                    1,
                    120,
                ),
                *texture.wavelet_packets(),
                p.seed(),
            ),
            *radar.more_polarisations(),
            *radar.image_options(),
            _parameters.cluster_map(),
            p.report(tr("Cluster statistics, the ranking and, with a truth, the search.")),
            p.result_number("OVERALL_ACCURACY", tr("Best accuracy of the search (0 to 1)")),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.classify.wavelet_clustering import Choice, cluster_packets, search_choices
        from ._labels import check_examples, examples_on
        from ._unsupervised import polarisations_of, write_clusters

        image, others = polarisations_of(job)
        pruning, searching, fitting, writing = job.runner.split(
            LIGHT, HEAVY * job.given("TRUTH"), MEDIUM, MEDIUM
        )
        intensity = texture.prepared(job, image.raster, for_clustering=True)
        packets = replace(texture.packets_of(job, intensity, pruning), others=others)
        count, smoothing, seed = map(job.integer, ("CLUSTERS", "SMOOTHING", "SEED"))
        choice = Choice(*map(job.integer, ("FEATURE_COUNT", "ESTIMATOR_1", "ESTIMATOR_2")))
        searched = {}
        if job.given("TRUTH"):
            truth = examples_on(job, image, "TRUTH")
            check_examples(job, truth, image.raster)
            labels = truth.image.raster
            searched = search_choices(packets, labels, count, smoothing, searching, seed)
            choice = max(searched, key=searched.__getitem__)
            job.log.info(tr("Best: {0} features, with estimators of {1} and {2}.").format(*choice))
        found = cluster_packets(packets, choice, count, smoothing, fitting, seed)
        writing = writing.for_bands(len(found.names))
        if report := write_clusters(
            job, found.classes, packets.decibels, image.grid, found.clusters, found.names, writing
        ):
            report.heading(tr("Neuro-fuzzy ranking"))
            report.table([tr("Feature"), tr("Weight")], found.ranking.items())
            if searched:
                _add_search(report, searched, choice)
            job.outputs.report(report)
        return {"OVERALL_ACCURACY": searched[choice]} if searched else {}


def _add_search(report: Report, searched: dict[Choice, float], best: Choice) -> None:
    from ...presentation import plots

    report.heading(tr("Accuracy against each parameter"))
    for axis, label in enumerate(_FREE):
        along = {
            choice[axis]: 100 * accuracy
            for choice, accuracy in searched.items()
            if all(choice[other] == best[other] for other in range(3) if other != axis)
        }
        series = plots.Series("", list(along), list(along.values()))
        figure = plots.lines(label, tr("Overall accuracy (%)"), series)
        report.figure(figure, tr("{name}, with the other two at their best.").format(name=label))
