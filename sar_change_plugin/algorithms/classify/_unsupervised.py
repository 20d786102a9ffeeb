"""What the clusterings share: their polarisations, their map and its part of the report."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.classify.clustering import Clusters, brightness_features
from ...core.rasters import Raster
from ...core.sampling import sample_pixels
from ...core.tiling import Runner
from ...io.grid import Grid
from ...io.reading.image import Image
from ...presentation import styles
from ...presentation.report import Report, percent
from .._framework import Job, Need, tr
from .._framework.outputs import Product
from .._framework.sections import add_map
from ..texture import _parameters as texture


def polarisations_of(job: Job) -> tuple[Image, dict[str, Raster]]:
    """The image to take texture from, and a named feature for each polarisation if it has several.

    That image is the darkest: cross-polarised texture separates land cover best.
    """
    if texture.is_published(job):
        return job.inputs.one("INPUT", Need.BACKSCATTER), {}
    images = job.inputs.polarisations("INPUT")
    if len(images) == 1:
        return images[0], {}
    runner, smoothing = job.runner.silent(), job.integer("SMOOTHING")
    names = [
        tr("backscatter in {name}").format(name=image.description.polarisation or number)
        for number, image in enumerate(images, 1)
    ]
    features = brightness_features([image.raster for image in images], smoothing, runner)
    medians = [np.median(sample_pixels(one.raster, runner, blocks=32)) for one in images]
    return images[int(np.argmin(medians))], dict(zip(names, features))


def write_clusters(
    job: Job,
    classes: Raster,
    decibels: Raster,
    grid: Grid,
    clusters: Clusters,
    names: Sequence[str],
    runner: Runner,
) -> Report | None:
    """Returns the report, if there is one, for the algorithm to finish."""
    if clusters.divide_noise:
        job.log.warning(
            tr(
                "The clusters are almost equally bright and lie as if by chance, so they probably "
                "divide one kind of ground by its speckle. Do not read them as land cover; take a "
                "wider area."
            )
        )
    labels = {n + 1: tr("Cluster {n}").format(n=n + 1) for n in range(len(clusters.centres))}
    legend = styles.ordered_classes(labels)
    products = {"OUTPUT": Product(classes, legend)}
    pictures = job.outputs.rasters(grid, runner, products, {"INPUT": decibels})
    if report := job.outputs.new_report():
        answer = tr(
            "The image falls into {n} clusters, which cover {shares} of it from dark to bright."
        )
        report.paragraph(
            answer.format(n=len(labels), shares=", ".join(map(percent, clusters.shares)))
        )
        add_map(report, pictures["INPUT"], tr("Clusters"), pictures["OUTPUT"], legend)
        report.heading(tr("Cluster statistics"))
        report.paragraph(tr("Means over the sample, with the features as they were clustered."))
        rows = [
            [tr("Backscatter (dB)"), *clusters.brightness],
            [tr("Share of the scene"), *map(percent, clusters.shares)],
            *([name, *means] for name, means in zip(names, clusters.feature_means.T)),
        ]
        report.table(["", *labels.values()], rows)
    return report
