"""Decides how water is judged: which polarisation is which, and by what levels."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.radiometry import dark_floor, decibels, to_decibels
from ...core.rasters import Raster, windowed
from ...core.sampling import sample_pixels
from ...core.speckle import estimate_looks
from ...core.tiling import Runner
from ...core.water import _levels
from ...core.water._evidence import Band, ruled_out, smoothed_db, water_margin
from ...core.water._shadow import find_shadows
from ...core.water._terrain import unfit_for_water
from ...io.areas import pixel_areas
from ...io.crs import is_geographic
from ...io.grid import Grid
from ...io.reading.image import Image
from .._framework import Job, Need, tr

_CALIBRATED_DB = -45.0, 3.0  # where the median of a calibrated image lies
_C_AND_X_BAND = 0.08  # metres
_CROSS_DB = -12.5  # co-polarised land is seldom all darker, and cross-polarised seldom brighter
_USUAL_PIXEL, _USUAL_INCIDENCE = 10.0, 39.0
_NEARLY_ALL, _HILLY_SHARE = 0.9, 0.2
_PLAIN_DB, _ROUGH_SEA_DB = 1.5, -10.5
_SURE_LAND_DB = np.float32(-1)


class Water(NamedTuple):
    """margin: in dB, and positive on water.

    crossed: whether each image is cross-polarised, or None where the known decibels do not hold.
    has_levels: False if there was neither a calibration nor a shore to go by.
    """

    margin: Raster
    crossed: list[bool] | None
    has_levels: bool


class Known(NamedTuple):
    """bands: cross-polarised first, as wind hardly brightens it. order: the image of each."""

    crossed: list[bool]
    order: list[int]
    bands: list[Band]


def window_for(job: Job, image: Image) -> int:
    runner = job.runner.silent()
    return _levels.speckle_window(to_decibels(image.raster, runner), runner)


def known_levels(job: Job, images: list[Image], window: int) -> Known | None:
    """None unless the known decibels of water hold for these images."""
    if not job.choice("LEVELS", (is_calibrated(job, images[0]), True, False)):
        return None
    crossed = _which_are_crossed(job, images)
    order = sorted(range(len(images)), key=lambda index: not crossed[index])
    # By a co-polarised band, which the noise floor does not roughen.
    looks = estimate_looks(images[order[-1]].raster, job.runner.silent())
    bias, bands = _levels.speckle_bias(max(looks, 1)), []
    for index in order:
        levels = _levels.CROSS_POLARISED if crossed[index] else _levels.CO_POLARISED
        bands.append(Band(images[index].raster, _levels.Levels(*(db - bias for db in levels))))
    job.log.info(tr("The image is taken to be calibrated C or X band, as sigma0 or gamma0."))
    if not job.integer("LEVELS") and _has_land_under_water_level(job, bands[0], window):
        return None
    return Known(crossed, order, bands)


def judge_water(job: Job, images: list[Image], surveying: Runner) -> Water:
    """By the parameters of `water_options`."""
    window = window_for(job, images[0])
    known = known_levels(job, images, window)
    crossed = known.crossed if known else None
    bands = known.bands if known else _scene_bands(job, images, window)
    if not bands:
        return Water(windowed(lambda tile: tile * 0 + _SURE_LAND_DB, images[0].raster), None, False)
    job.log.info(
        tr(
            "Water is under {0.strict:.1f} dB, or under {0.lenient:.1f} dB near clear water, in "
            "means over {1} pixels."
        ).format(bands[0].levels, 2 * window - 1)
    )
    margin = water_margin(bands, window)
    if crossed and not any(crossed):
        _warn_of_wind(job, bands[0], window)
    for image in images:
        if image.raster is not bands[0].intensity:
            lead = next(one for one in images if one.raster is bands[0].intensity)
            job.inputs.check_covers(image, lead, tr("the map has none there"))
    if job.given("DEM"):
        margin = ruled_out(margin, unfit_terrain(job, images[0]))
    elif crossed and len(set(crossed)) == 2:
        margin = ruled_out(margin, likely_shadows(job, bands, surveying))
    return Water(margin, crossed, True)


def _warn_of_wind(job: Job, band: Band, window: int) -> None:
    """Land has some pattern. An image with none, and too bright for calm water, may be sea."""
    means = smoothed_db(band.intensity, band.levels.floor, 3 * window)
    sample = sample_pixels(means, job.runner.silent(), count=20_000, blocks=32)
    low, high = np.quantile(sample, (0.25, 0.75))
    if high - low < _PLAIN_DB and band.levels.strict < low < _ROUGH_SEA_DB:
        job.log.warning(
            tr(
                "The image is all alike, and is taken for land. Water under wind looks the same in "
                "VV or HH: add VH or HV to tell."
            )
        )


def likely_shadows(job: Job, bands: list[Band], runner: Runner) -> Raster:
    shadows = find_shadows(bands[0].intensity, bands[-1].intensity, runner)
    if shadows.hilly > _HILLY_SHARE:
        job.log.warning(
            tr(
                "Bright slopes show that the ground is hilly, and radar shadow is as dark as "
                "water. What looks like shadow is left out; give {label} to be sure."
            ).format(label=job.label("DEM"))
        )
    return shadows.likely


def _has_land_under_water_level(job: Job, band: Band, window: int) -> bool:
    """All of it is as dark as water, and yet it has shores: long waves, or another calibration."""
    runner = job.runner.silent()
    floor = float(decibels(np.float32(dark_floor(band.intensity, runner))))
    means = smoothed_db(band.intensity, floor, window)
    sample = sample_pixels(means, runner, count=20_000, blocks=32)
    if np.quantile(sample, _NEARLY_ALL) > band.levels.lenient:
        return False
    own = _levels.scene_levels(means, window, floor, runner)
    if own is None or _levels.land_level(own) > band.levels.strict:
        return False
    job.log.warning(
        tr(
            "Even the land of this image is as dark as water is in C band, as with L band or "
            "another calibration. Its darkest ground is taken for water, and can be bare soil. "
            "Check the scale in the log; if it is all water, set {label} to the known decibels."
        ).format(label=job.label("LEVELS"))
    )
    return True


def is_calibrated(job: Job, image: Image) -> bool:
    layer, (low, high) = image.description, _CALIBRATED_DB
    if (layer.wavelength or 0) > _C_AND_X_BAND:  # at longer waves, bare fields are as dark
        return False
    return bool(low < decibels(_median(job, image)) < high)


def _median(job: Job, image: Image) -> np.ndarray:
    return np.median(sample_pixels(image.raster, job.runner.silent(), count=20_000, blocks=32))


def _which_are_crossed(job: Job, images: list[Image]) -> list[bool]:
    names = [image.description.polarisation for image in images]
    crossed = [bool(name and name[0] != name[1]) for name in names]
    if len(images) == 1 and job.integer("POLARISATION"):
        crossed = [job.choice("POLARISATION", (False, False, True))]
    elif len(images) == 1 and not names[0]:
        crossed = [_looks_cross_polarised(job, images[0])]
    elif not all(names):
        medians = [_median(job, image) for image in images]
        crossed = [
            is_cross or (not name and median < max(medians))
            for is_cross, name, median in zip(crossed, names, medians)
        ]
    if not any(crossed):
        job.log.info(tr("Without VH or HV, water that wind has roughened is missed."))
    return crossed


def _looks_cross_polarised(job: Job, image: Image) -> bool:
    means = smoothed_db(image.raster, _levels.CROSS_POLARISED.floor, _levels.SMALLEST_WINDOW)
    sample = sample_pixels(means, job.runner.silent(), count=20_000, blocks=32)
    is_cross = bool(np.quantile(sample, 0.85) < _CROSS_DB)
    job.log.warning(
        tr(
            "{name} names no polarisation, and is taken for {kind}. If it is not, set {label}."
        ).format(
            name=image.name,
            kind=tr("VH or HV") if is_cross else tr("VV or HH"),
            label=job.label("POLARISATION"),
        )
    )
    return is_cross


def _scene_bands(job: Job, images: list[Image], window: int) -> list[Band]:
    """Those that show a shore, the one with the most contrast first."""
    runner, bands = job.runner.silent(), []
    for image in images:
        floor = float(decibels(np.float32(dark_floor(image.raster, runner))))
        means = smoothed_db(image.raster, floor, window)
        if levels := _levels.scene_levels(means, window, floor, runner):
            bands.append(Band(image.raster, levels))
    if bands:
        job.log.info(tr("The levels come from the scene's shores: its darkest class is water."))
    return sorted(bands, key=lambda band: band.levels.strict - band.levels.lenient)


def unfit_terrain(job: Job, image: Image) -> Raster:
    """On the DEM's own grid, since resampling would cut its slopes into steps."""
    dem, layer = job.inputs.one("DEM", Need.HEIGHT), image.description
    spacing = spacing_of(dem.grid)
    if spacing is None:
        message = tr("{name} has no CRS, so its pixels are taken to be {size:g} m wide.")
        job.log.info(message.format(name=dem.name, size=_USUAL_PIXEL))
    # Right-looking radars look east on their way north.
    is_north_up = dem.grid.transform and dem.grid.transform[1] > 0
    ways = (
        {"ascending": (1,), "descending": (-1,)} if is_north_up and not layer.may_look_left else {}
    )
    unfit = unfit_for_water(
        dem.raster,
        spacing or (_USUAL_PIXEL, _USUAL_PIXEL),
        layer.incidence or _USUAL_INCIDENCE,
        ways.get(layer.direction or "", (1, -1)),
    )
    job.inputs.check_covers(image, dem, tr("shadow and slopes can pass for water there"))
    return job.inputs.on_grid_of(image, replace(dem, raster=unfit), is_usual=True).raster


def spacing_of(grid: Grid) -> tuple[float, float] | None:
    """Metres between rows and between columns, at the middle."""
    areas = pixel_areas(grid)
    if areas is None:
        return None
    row, column = grid.rows // 2, grid.columns // 2
    area, t = float(areas[row : row + 1, column : column + 1][0, 0]), grid.affine
    aspect = np.hypot(t[1], t[4]) / np.hypot(t[2], t[5])
    if is_geographic(grid.crs):
        aspect *= np.cos(np.radians(grid.centre[1]))
    return float(np.sqrt(area / aspect)), float(np.sqrt(area * aspect))
