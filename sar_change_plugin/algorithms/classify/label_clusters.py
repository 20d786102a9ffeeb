from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...core._effort import LIGHT, MEDIUM
from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS
from . import _parameters

if TYPE_CHECKING:
    import numpy as np

    from ...presentation.report import Report
    from ...presentation.styles import Classes
    from ._labelling import Labelling

_PUBLISHED_RANGES = (  # Table 5.5
    ("water", -1_000_000, 0.5, -28, -24),
    ("vegetation", 0.7, 75, -12, -5),
    ("urban", 100, 1_000_000, -15, -8),
)
_COLUMNS = (
    "cluster",
    "label",
    "pixels",
    "backscatter_db",
    "roughness",
    "score",
    "water_share",
    "vegetation_share",
    "urban_share",
)
_MOST_REPORT_ROWS = 200


class LabelClusters(Algorithm):
    title = tr("Label clusters")
    keywords = tr("land cover, water, vegetation, urban, names, roughness, unsupervised")
    needs = ("numba", "pywt")
    help = Help(
        tr("Names the clusters of any segmentation water, vegetation or urban, with no truth."),
        tr(
            "The radar image with all its polarisations, best calibrated, and a raster of its "
            "cluster or segment numbers."
        ),
        tr(
            "1 is water, 2 vegetation or other open land, 3 urban and 0 unlabelled. Any class may "
            "be absent. A cluster that holds several kinds of ground is divided, and the log names "
            "it. Villages are often missed."
        ),
        tr("This plugin's own rule. The ranges are from {source}, section 5.4.").format(
            source=THESIS
        ),
    )

    def declare(self) -> list[p.Definition]:
        headers = tr("Label"), tr("Roughness from"), tr("Roughness to"), tr("dB from"), tr("dB to")
        return [
            radar.image(),
            p.raster(
                "SEGMENTS",
                tr("Clusters"),
                tr("Whole numbers, as from 'Cluster by texture'. Negative ones are left out."),
            ),
            p.choice(
                "RULE",
                tr("Rule"),
                tr(
                    "With the published roughness, each group of 5 × 5 pixels in a cluster is "
                    "labelled by itself; despeckle the image first, and expect to edit the ranges. "
                    "Ranking needs all three classes in the scene. Only the default uses more than "
                    "one band."
                ),
                (
                    tr("By the darkness of water and the texture of towns"),
                    tr("Ranges, with the published roughness"),
                    tr("Ranges, with the refitted roughness"),
                    tr("Rank the clusters against each other"),
                ),
            ),
            _parameters.elevation(),
            *p.advanced(
                p.flag(
                    "WHOLE_CLUSTERS",
                    tr("Never divide a cluster"),
                    tr("For parcels. One that holds several kinds of ground is left unlabelled."),
                ),
                p.matrix(
                    "RANGES",
                    tr("Ranges"),
                    tr(
                        "A cluster or group gets the first label whose ranges hold it. "
                        "These are from Chamundeeswari (2009)."
                    ),
                    headers,
                    _PUBLISHED_RANGES,
                ),
            ),
            *radar.more_polarisations(),
            *_parameters.water_options(),
            *radar.image_options(),
            p.raster_output("OUTPUT", tr("Land cover"), tr("1 water, 2 vegetation, 3 urban.")),
            p.on_request(p.table_output("TABLE", tr("Evidence"), tr("A row for each cluster."))),
            p.report(tr("The map, and the evidence for each label.")),
        ]

    def execute(self, job: Job) -> None:
        from ...core.classify.legends import listed
        from ...core.classify.naming import UNNAMED
        from ...core.radiometry import to_decibels
        from ...io.reading.labels import from_raster
        from ...presentation import styles
        from .._framework.outputs import Product
        from . import _labelling as rules
        from ._labels import class_raster, overlapping

        rule = job.choice(
            "RULE",
            (
                rules.by_own_evidence,
                rules.by_published_ranges,
                rules.by_refitted_ranges,
                rules.by_rank,
            ),
        )
        first, *others = (
            job.inputs.polarisations("INPUT")
            if rule is rules.by_own_evidence
            else [job.inputs.one("INPUT", Need.BACKSCATTER)]
        )
        source = class_raster(job, "SEGMENTS")
        image, segments = overlapping(job, first, source)
        others = [job.inputs.on_grid_of(image, one, is_usual=True) for one in others]
        given = from_raster(source, segments, job.runner.silent())
        judging, writing = job.runner.split(MEDIUM, LIGHT)
        found = rule(job, [image, *others], segments.raster, judging)
        if lost := given.codes - {*found.evidence.clusters.tolist()}:
            message = tr(
                "There is no usable pixel of class {numbers}: the image has no data there."
            )
            job.log.warning(message.format(numbers=listed(lost, source.class_names)))
        entries = {
            1: (tr("Water"), styles.BLUE),
            2: (tr("Vegetation"), styles.GREEN),
            3: (tr("Urban"), styles.ORANGE),
        }
        unnamed = {UNNAMED: (tr("Unlabelled"), styles.PALE)}
        legend = styles.Classes({**entries, **(unnamed if found.unlabelled else {})})
        previews = {"INPUT": to_decibels(image.raster, job.runner)}
        products = {"OUTPUT": Product(found.classes, legend)}
        pictures = job.outputs.rasters(image.grid, writing, products, previews)
        divided = {UNNAMED: (tr("Divided"), styles.PALE)}
        rows = _rows(found, styles.Classes({**divided, **legend.entries}))
        job.outputs.table("TABLE", _COLUMNS, rows)
        if report := job.outputs.new_report():
            _add_findings(report, pictures, legend, rows)
            job.outputs.report(report)


def _rows(found: Labelling, legend: Classes) -> list[tuple[Any, ...]]:
    evidence = found.evidence
    measures = evidence.pixels, evidence.backscatter_db, evidence.roughness, evidence.score
    labels = map(legend.name_of, found.labels)
    return list(zip(evidence.clusters, labels, *measures, *found.shares[1:].round(4)))


def _add_findings(
    report: Report, pictures: dict[str, np.ndarray], legend: Classes, rows: list[tuple[Any, ...]]
) -> None:
    import numpy as np

    from ...presentation.report import percent
    from .._framework.sections import add_map

    counts = np.bincount(pictures["OUTPUT"].ravel(), minlength=256)[:255]
    parts = [
        f"{counts[value] / max(counts.sum(), 1):.0%} {name.lower()}".replace("%", " %", 1)
        for value, (name, _) in legend.entries.items()
    ]
    report.paragraph(tr("The image is about {parts}.").format(parts=", ".join(parts)))
    add_map(report, pictures["INPUT"], tr("Land cover"), pictures["OUTPUT"], legend)
    report.heading(tr("Evidence"))
    report.paragraph(
        tr(
            "The last three columns are the parts of each cluster that fit each class. A divided "
            "cluster could not be named as a whole. The score is backscatter plus 20 log₁₀ of "
            "roughness; only the ranking uses it."
        )
    )
    header = [tr("Cluster"), tr("Label"), tr("Pixels"), tr("Backscatter (dB)"), tr("Roughness")]
    header += [tr("Score"), tr("Water"), tr("Vegetation"), tr("Urban")]
    largest = sorted(rows, key=lambda row: -row[2])[:_MOST_REPORT_ROWS]
    report.table(header, ([*row[:-3], *map(percent, row[-3:])] for row in largest))
