"""The example data for each of the ready-made workflows."""

from __future__ import annotations

import numpy as np

from .backscatter import flood_pair
from .insar import earthquake, subsiding_hills
from .land_cover import land_cover, rubble_pair

SHAPE = (400, 400)
LOOKS = 4


def example_images(seed: int = 0) -> list[dict[str, np.ndarray]]:
    """For each workflow, its images and class maps of SHAPE, by file name."""
    rng = np.random.default_rng(seed)
    flood, rubble = flood_pair(SHAPE, LOOKS, rng), rubble_pair(SHAPE, LOOKS, rng)
    cover, quake = land_cover(SHAPE, LOOKS, rng), earthquake(SHAPE, rng)
    hills = subsiding_hills(SHAPE, rng)
    surveyed = (np.indices(SHAPE) // 20 % 3 == 1).all(axis=0)
    return [
        {
            "flood_before": flood.before,
            "flood_after": flood.after,
            "flood_truth": flood.truth,
        },
        {
            "texture_before": rubble.before,
            "texture_after": rubble.after,
            "texture_truth": rubble.truth,
        },
        {
            "land_cover": cover.intensity,
            "land_cover_truth": cover.truth,
        },
        {
            "quake_earlier": quake.earlier,
            "quake_before": quake.before,
            "quake_after": quake.after,
            "quake_training": quake.truth * surveyed,
            "quake_truth": quake.truth,
        },
        {
            "slc_reference": hills.reference,
            "slc_topography": hills.topography_secondary,
            "slc_deformation": hills.deformation_secondary,
            "subsidence_truth": np.float32(hills.displacement),
        },
    ]
