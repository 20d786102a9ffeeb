from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Callable

from ...core._effort import HEAVY, LIGHT, MEDIUM
from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS
from ..texture import _parameters as texture
from . import _parameters

if TYPE_CHECKING:
    from ...core.classify.clustering import Clusters
    from ...core.rasters import Raster
    from ...io.reading.image import Image
    from ...presentation.report import Report

_SETS = (
    tr("I: mean, variance"),
    tr("II: wavelet components"),
    tr("III: mean, wavelet components"),
    tr("IV: mean, variance, wavelet components"),
    tr("V: IV and lacunarity"),
    tr("VI: IV and semivariogram"),
    tr("VII: IV and rank fill ratio"),
    tr("VIII: all nine features"),
)


class PcaKMeans(Algorithm):
    title = tr("Cluster by texture (PCA and k-means)")
    keywords = tr("unsupervised, land cover, classification, pca, k-means, segmentation")
    needs = ("numba", "pywt", "sklearn")
    help = Help(
        tr("Divides a radar image into kinds of land cover, with no training data."),
        tr("One radar image with all its polarisations; the published rules use one band."),
        tr("Clusters are numbered from dark to bright. 'Label clusters' gives them names."),
        f"{THESIS}, chapter 3.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            radar.image(),
            _parameters.clusters(),
            texture.smoothing(21),
            *p.advanced(
                p.choice(
                    "FEATURE_SET",
                    tr("Feature set"),
                    tr("The sets of Chamundeeswari (2009)."),
                    _SETS,
                    7,
                ),
                p.optional(
                    p.raster(
                        "FEATURES",
                        tr("Or your own feature stack"),
                        tr(
                            "Its bands are clustered as they are; the image only orders the "
                            "clusters."
                        ),
                    )
                ),
                texture.feature_window(),
                *texture.rules(
                    tr(
                        "The robust rules work in decibels, leave out point targets, smooth the "
                        "features, and weight components by how well they persist across the "
                        "ground. The published ones despeckle and standardise; on their "
                        "intensity, a few bright targets can take whole clusters."
                    )
                ),
                p.flag(
                    "PCA",
                    tr("Use principal components"),
                    tr("If off, k-means gets all features."),
                    True,
                ),
                p.integer(
                    "COMPONENTS",
                    tr("Number of components (0 for the scree test)"),
                    tr(
                        "Chamundeeswari (2009) keeps 3. The scree test keeps more if the plot "
                        "levels off later."
                    ),
                    3,
                    0,
                    100,
                ),
                p.seed(),
            ),
            *radar.more_polarisations(),
            *radar.image_options(),
            _parameters.cluster_map(),
            p.report(tr("Cluster statistics, the scree plot and the loadings.")),
        ]

    def execute(self, job: Job) -> None:
        from ...core.classify.clustering import draw_sample, fit_clusters
        from ...core.radiometry import to_decibels
        from ._unsupervised import write_clusters

        image, features, names, clustered = _features(job)
        decibels, seed = to_decibels(image.raster, job.runner), job.integer("SEED")
        sampling, fitting, writing = job.runner.for_bands(len(names)).split(MEDIUM, LIGHT, HEAVY)
        lag = job.integer("SMOOTHING") + job.integer("WINDOW")
        sample = draw_sample(features, decibels, lag, sampling, seed)
        count, weighted = job.integer("CLUSTERS"), not texture.is_published(job)
        components = job.integer("COMPONENTS") if job.flag("PCA") else None
        clusters = fitting.call(
            lambda: fit_clusters(sample, count, components=components, weighted=weighted, seed=seed)
        )
        fitted = clusters.mean, clusters.projection, clusters.centres
        classes = clustered(*fitted) if clustered else clusters.apply(features)
        if report := write_clusters(job, classes, decibels, image.grid, clusters, names, writing):
            _add_components(report, clusters, names)
            job.outputs.report(report)


def _features(job: Job) -> tuple[Image, Raster, Sequence[str], Callable[..., Raster] | None]:
    """The last is a quicker way than `Clusters.apply`, if there is one."""
    from ...core.classify._conditioning import Conditioned, Textures
    from ...core.rasters import masked
    from ...core.texture.features import FEATURE_SETS, _measurer, texture_features
    from ._unsupervised import polarisations_of

    if job.given("FEATURES"):
        image = job.inputs.one("INPUT", Need.BACKSCATTER)
        image, own = job.inputs.aligned(image, job.inputs.one("FEATURES", Need.FEATURES))
        labels = [name or tr("Band {n}").format(n=n) for n, name in enumerate(own.band_names, 1)]
        return image, masked(own.raster, image.raster), labels, None
    image, others = polarisations_of(job)
    names, window = job.choice("FEATURE_SET", FEATURE_SETS), job.integer("WINDOW")
    intensity = texture.prepared(job, image.raster, for_clustering=True)
    in_db = texture.is_in_db(job)
    if texture.is_published(job):
        features = texture_features(intensity, window, job.runner, names=names, in_db=in_db)
        return image, features, names, None
    textures = Textures(
        intensity, names, window, *_measurer(intensity, window, job.runner, names, in_db)
    )
    fit = Conditioned(textures, job.integer("SMOOTHING"), [*others.values()])
    return image, fit.smoothed(), [*names, *others], fit.clustered


def _add_components(report: Report, clusters: Clusters, names: Sequence[str]) -> None:
    from ...presentation import plots

    report.heading(tr("Principal components"))
    numbers, kept = range(1, len(names) + 1), len(clusters.weights)
    figure = plots.lines(
        tr("Component"),
        tr("Eigenvalue"),
        plots.Series(tr("All"), numbers, clusters.eigenvalues, colour="#9aa7b4"),
        plots.Series(tr("Kept"), numbers[:kept], clusters.eigenvalues[:kept], "o", "#0072b2"),
        zero_based=True,
    )
    report.figure(figure, tr("Scree plot of the standardised features."))
    shown = clusters.loadings[: kept or 3].round(3)
    rows = [[name, *loadings] for name, loadings in zip(names, shown.T)]
    rows += [[tr("Weight in the clustering"), *clusters.weights]] if kept else []
    report.table([tr("Loading"), *(f"PC{n + 1}" for n in range(len(shown)))], rows)
