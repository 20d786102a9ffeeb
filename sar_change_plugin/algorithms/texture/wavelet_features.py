from __future__ import annotations

from ...core._effort import LIGHT, MEDIUM
from .._framework import Algorithm, Help, Job, Need, tr
from .._framework import parameters as p
from .._framework import radar_parameters as radar
from .._framework.text import THESIS
from . import _parameters


class WaveletFeatures(Algorithm):
    title = tr("Wavelet packet features")
    keywords = tr("texture, wavelet, packets, four-band, sub-band, energy, multiresolution")
    help = Help(
        tr(
            "Measures texture at two scales and in many directions, with four-band wavelet packets."
        ),
        tr("One radar image in any scale. Which sub-bands are kept depends on the image."),
        tr(
            "Band 1 is smoothed backscatter in dB. Each other band is the logarithm of how much "
            "one sub-band varies. 'Sub-band 03' is smooth down the rows and finest across them; "
            "'00/12' is sub-band 12 of sub-band 00. As published, there is no backscatter band and "
            "no logarithm, and ground without texture has its backscatter less 100."
        ),
        f"{THESIS}, section 4.2.",
    )

    def declare(self) -> list[p.Definition]:
        return [
            radar.image(),
            *_parameters.wavelet_packets(),
            *radar.image_options(),
            p.raster_output(
                "OUTPUT", tr("Wavelet features"), tr("A named band for each sub-band.")
            ),
        ]

    def execute(self, job: Job) -> None:
        from ...presentation import styles
        from .._framework.outputs import Product

        image = job.inputs.one("INPUT", Need.BACKSCATTER)
        pruning, writing = job.runner.split(LIGHT, MEDIUM)
        intensity = _parameters.prepared(job, image.raster, for_clustering=False)
        packets = _parameters.packets_of(job, intensity, pruning)
        estimators = job.integer("ESTIMATOR_1"), job.integer("ESTIMATOR_2")
        stack = packets.features(estimators, job.integer("SMOOTHING"))
        product = Product(stack, styles.GREY, band_names=packets.names)
        job.outputs.rasters(image.grid, writing, {"OUTPUT": product})
