from __future__ import annotations

from ...core._effort import HEAVY, LIGHT, MEDIUM
from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import WELIKANNA
from ..texture._parameters import neighbourhood
from . import _parameters


class TextureChange(Algorithm):
    title = tr("Texture change (MAR)")
    keywords = tr("texture, autoregressive, earthquake, tsunami, rubble, ssim, mean ratio")
    help = Help(
        tr(
            "Finds ground whose texture changed, even if its brightness did not, as when houses "
            "turn to rubble. For floods and other changes of brightness, use 'Detect change'."
        ),
        tr("Two unfiltered images with the same pixel size and looks: filters alter texture."),
        tr("0 is no change and 1 is change, with a band for each polarisation."),
        f"{WELIKANNA}.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            *radar.pair(),
            p.choice(
                "MEASURE",
                tr("Texture measure"),
                tr(
                    "σ² is how rough the image is; θ is how much neighbours are alike. θ can be "
                    "near zero or negative, so its published plain ratio is mostly noise."
                ),
                (tr("Noise variance σ²"), tr("Weight θ"), tr("Weight θ, plain ratio as published")),
            ),
            p.choice(
                "INDEX",
                tr("Comparison"),
                tr("SSIM works only where the texture has a pattern that both dates share."),
                (tr("Mean ratio"), tr("Structural similarity (SSIM)")),
            ),
            *_parameters.threshold(),
            *p.advanced(
                p.window(7, tr("In which the texture model is fitted.")),
                p.window(
                    11,
                    tr("Over which the two textures are compared. The paper's 3 is much noisier."),
                    "COMPARE_WINDOW",
                    tr("Comparison window (pixels, odd)"),
                ),
                neighbourhood(),
            ),
            *radar.polarisation_options(),
            *radar.pair_options(),
            p.raster_output("OUTPUT", tr("Texture change"), tr("0 none, 1 change.")),
            p.on_request(
                p.raster_output(
                    "CHANGE_INDEX",
                    tr("Texture change index"),
                    tr("The values before the threshold."),
                )
            ),
            *_parameters.figures(),
        ]

    def execute(self, job: Job) -> dict[str, float]:
        from ...core.change._comparison import Comparison
        from ...core.change._texture_comparison import Textures
        from ...core.change.indices import Index
        from ...core.change.texture import Measure
        from ...core.rasters import stacked
        from ...presentation import styles
        from .._framework.outputs import Product
        from ._decisions import decided, mean_ssim, tabulate_windows
        from ._results import CHANGED

        before, after = job.inputs.before_and_after()
        index = job.choice("INDEX", (Index.MEAN_RATIO, Index.SSIM))
        is_ssim, window = index is Index.SSIM, job.integer("COMPARE_WINDOW")
        fitting, cutting, averaging, trying, writing = job.runner.split(
            HEAVY, MEDIUM, is_ssim, HEAVY * job.outputs.wanted("WINDOWS"), LIGHT
        )
        textures = [
            Textures(
                first.raster,
                second.raster,
                part,
                measure=job.choice("MEASURE", list(Measure)),
                window=job.integer("WINDOW"),
                order=job.choice("NEIGHBOURHOOD", (1, 2)),
            )
            for first, second, part in zip(before, after, fitting.evenly(len(before)))
        ]

        def compare(window: int) -> list[Comparison]:
            return [pair.compared(index, window) for pair in textures]

        names = [image.band_names[0] or image.name for image in before]
        comparisons = compare(window)
        maps = decided(job, comparisons, names, cutting)
        results = mean_ssim(job, comparisons, names, averaging) if is_ssim else {}
        if job.outputs.wanted("WINDOWS"):
            tabulate_windows(job, compare, window, maps, names, trying)
        values = stacked(*(one.values for one in comparisons))
        products = {
            "OUTPUT": Product(stacked(*(one.changed for one in maps)), CHANGED, band_names=names),
            "CHANGE_INDEX": Product(values, styles.SEQUENTIAL, band_names=names),
        }
        job.outputs.rasters(before[0].grid, writing, products)
        return results
