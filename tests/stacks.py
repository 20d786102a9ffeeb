"""Writes simulated stacks, and scores what is made of them."""

import numpy as np

from sar_change_plugin.core.simulation.stacks import Troubles, sinking_stack
from scripts.rasters import read
from tests.products import dated

SHAPE = (80, 90)


def simulated(seed=0, dates=20, shape=SHAPE, links=3, interval=24, velocity=None, **troubles):
    random = np.random.default_rng(seed)
    layout = {"links": links, "interval": interval, "velocity": velocity}
    return sinking_stack(shape, dates, Troubles(**troubles), random, **layout)


def files_of(qgis, stack):
    return [qgis.raster(phase, f"{dated(pair)}_unw.tif") for pair, phase in stack.phases.items()]


def errors_of(results, stack):
    reference = results["REFERENCE_ROW"], results["REFERENCE_COLUMN"]
    return read(results["OUTPUT"]) - (stack.velocity - stack.velocity[reference])


def rms(values):
    assert np.isfinite(values).mean() > 0.5
    return np.sqrt(np.nanmean(np.square(values)))
