from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...core._effort import LIGHT, MEDIUM
from ...core.errors import InputError, NoValidPixels
from .._framework import Algorithm, Help, Job, hits, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import ITO
from ..classify import _parameters as classify

if TYPE_CHECKING:
    from ...core.tiling import Window
    from .._framework.outputs import Product


class CoherenceDamage(Algorithm):
    title = tr("Damage from coherence")
    keywords = tr(
        "earthquake, damage, coherence loss, collapse, collapsed buildings, destruction, lvq, insar"
    )
    help = Help(
        tr("Maps damage where ground that used to be stable lost its coherence across an event."),
        tr(
            "Coherence of pairs before the event and of pairs that span it, a band for each pair. "
            "Optionally, examples of damaged and of undamaged ground."
        ),
        tr(
            "With examples, their classes. Without, the loss of coherence that neither a longer "
            "pair nor the pixel's own restlessness explains: over 0.3 suggests damage. "
            "Ground that was unstable before, such as vegetation, is nodata."
        ),
        f"{ITO}.",
    )

    def declare(self) -> list[p.Definition]:
        days = tr("The time that it spans. If empty, by its dates, or else judged from the scene.")
        return [
            p.raster("BEFORE", tr("Coherence before the event"), tr("One or more bands.")),
            p.raster("AFTER", tr("Coherence across the event"), tr("One or more bands.")),
            p.optional(
                p.rasters(
                    "EARLIER",
                    tr("Coherence of earlier pairs"),
                    tr("With three pairs before the event, each pixel's own scatter counts."),
                )
            ),
            hits.features(),
            p.number(
                "MIN_COHERENCE",
                tr("Least coherence before (0 to 1)"),
                tr("Ground with a lower mean is left out. The paper uses 0.6."),
                0.6,
                0,
                1,
            ),
            *classify.training(equal_classes=True),
            *p.advanced(
                p.flag(
                    "WITH_BEFORE",
                    tr("Classify on the coherence before, too"),
                    tr("The paper uses it only for the mask."),
                    True,
                ),
                p.optional(p.number("BEFORE_DAYS", tr("Pair before (days)"), days, None, 1, 1e4)),
                p.optional(p.number("AFTER_DAYS", tr("Pair across (days)"), days, None, 1, 1e4)),
                p.integer(
                    "DAMAGE_CLASS",
                    tr("Class that is damage (its code)"),
                    tr("With training data: the code that counts as damaged, and as a hit."),
                    1,
                    0,
                    2**24,
                ),
                p.band("BEFORE", help=tr("If empty, all that hold coherence.")),
                p.band("AFTER", "AFTER_BAND", tr("Band of the second image"), tr("Likewise.")),
                radar.zeros(),
            ),
            p.raster_output(
                "OUTPUT", tr("Damage"), tr("Classes with training data; else the loss.")
            ),
            p.on_request(
                p.raster_output("LOSS", tr("Coherence loss"), tr("Mean before less mean across."))
            ),
            p.on_request(
                p.raster_output("DAMAGED", tr("Damaged ground"), tr("1 damaged, 0 spared."))
            ),
            *hits.outputs(),
            p.report(tr("The maps and, with training data, the accuracy.")),
            *classify.held_out_results(),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.insar._expectation import unexplained_loss
        from ...core.insar.damage import coherence_loss, damage_features
        from ...core.sampling import sample_blocks
        from ...io.areas import pixel_areas
        from ...presentation import styles
        from .._framework.outputs import Product
        from .._framework.sections import Tally
        from ..classify._supervised import add_training, has_training, held_out_results, trained
        from ._pair_lengths import read_coherences

        before, after, powers = read_coherences(job)
        least = job.number("MIN_COHERENCE")
        loss = Product(
            coherence_loss(before.raster, after.raster, least),
            styles.LOSS,
            band_names=["coherence loss"],
        )
        damage = replace(loss, raster=unexplained_loss(before.raster, after.raster, powers, least))
        try:
            sample_blocks(damage.raster, job.runner.silent(), count=1)
        except NoValidPixels:
            raise InputError(
                tr(
                    "No ground had a coherence of {least:g} before the event. Lower that limit."
                ).format(least=least)
            ) from None
        learning, writing, hitting, counting = job.runner.split(
            MEDIUM * has_training(job), LIGHT, job.given("FEATURES"), job.outputs.wanted("REPORT")
        )
        training = None
        if has_training(job):
            features = damage_features(
                before.raster, after.raster, least, with_before=job.flag("WITH_BEFORE")
            )
            names = [
                name.format(n=n + 1)
                for name, stack in (
                    (tr("Coherence across {n}"), after),
                    (tr("Coherence before {n}"), before),
                )
                for n in range(len(stack.band_names))
            ]
            named = replace(before, raster=features, band_names=tuple(names[: features.shape[0]]))
            training = trained(job, named, learning, zones=job.given("TRAINING_RASTER"))
            damage = Product(
                training.model.apply(features), styles.named_classes(training.model.class_names)
            )
        previews = {"BEFORE": before.raster, "AFTER": after.raster}
        damaged = _damaged(job, damage)
        products = {"OUTPUT": damage, "LOSS": loss, "DAMAGED": damaged}
        pictures = job.outputs.rasters(before.grid, writing, products, previews)
        hit = hits.find_hits(job, damaged.raster, [1], before.grid, hitting)
        results = held_out_results(job, training) if training else {}
        if report := job.outputs.new_report():
            from ...presentation import plots

            tally = Tally.of(damaged.raster, pixel_areas(before.grid), counting)
            pair = after.description.pair
            report.paragraph(
                tr("{size} look damaged{dates}, which is {share} of the stable ground.").format(
                    size=tally.size(1),
                    dates=tr(" between {0} and {1}").format(*sorted(pair)) if pair else "",
                    share=tally.percent(1),
                )
            )
            hit.add_to(report)
            result, style = pictures["OUTPUT"], damage.style
            if isinstance(style, styles.Classes):
                result, style = style.as_bytes(result)
            figure = report.maps(
                plots.Panel(tr("Coherence before"), pictures["BEFORE"], styles.FRACTION),
                plots.Panel(tr("Coherence across the event"), pictures["AFTER"], styles.FRACTION),
                plots.Panel(tr("Damage") if training else tr("Coherence loss"), result, style),
            )
            report.figure(
                figure, tr("The first band of each stack, and the result. White is left out.")
            )
            if training:
                add_training(report, training)
            job.outputs.report(report)
        return {**results, **hit.results}


def _damaged(job: Job, damage: Product) -> Product:
    import numpy as np

    from ...core.change.thresholds import exceeding
    from ...core.insar._expectation import DAMAGE
    from ...core.rasters import Lazy, class_map
    from ...presentation import styles
    from .._framework.outputs import Product

    legend = styles.Classes({0: (tr("Spared"), styles.VEIL), 1: (tr("Damaged"), styles.VERMILION)})
    if not isinstance(damage.style, styles.Classes):
        return Product(exceeding(damage.raster, DAMAGE), legend)
    code, classes, codes = job.integer("DAMAGE_CLASS"), damage.raster, list(damage.style.entries)
    if code in codes:
        job.log.info(tr("'{0}' counts as damage.").format(damage.style.name_of(code)))
    else:
        message = tr("There is no class {code}, so nothing counts as damage. Set {label}.")
        job.log.warning(message.format(code=code, label=job.label("DAMAGE_CLASS")))

    def produce(window: Window) -> np.ndarray:
        tile = classes[window.key]
        return class_map(tile == code, ~np.isin(tile, codes))

    return Product(Lazy(produce, classes.shape, np.uint8), legend)
