"""The flat-earth fringes of one pair. They crowd at near range, so no even ramp removes them."""

from __future__ import annotations

import numpy as np

from ..rasters import Raster
from ..tiling import Runner
from .geometry import LIGHT_SPEED, Sensor
from .ramps import Ramp, fringe_rate

_USUAL_OVERSAMPLING = 1.2


def fitted_flat_earth(
    reference: Raster,
    secondary: Raster,
    sensor: Sensor,
    range_spacing: float,
    runner: Runner,
    parallel: float = 0.0,
) -> tuple[Ramp, float]:
    """Shaped by the geometry and as dense as in the data, and the baseline that this implies."""
    ramp, baseline = Ramp.linear(reference.shape), 0.0
    # The first peak is the rate of some part of the swath, and only the later ones its middle.
    for part in runner.evenly(3):
        per_row, per_column = fringe_rate(reference, secondary, part, ramp)
        baseline += per_column / (sensor.phase_per_range(1) * range_spacing)
        ramp = Ramp(
            ramp.rows + per_row * np.arange(reference.shape[0]),
            sensor.flat_earth_phase(baseline, range_spacing, reference.shape[1], parallel),
        )
    return ramp, baseline


def left_by_even_ramp(sensor: Sensor, per_column: float, columns: int) -> float:
    """Radians RMS of flat-earth fringes this dense, at the sensor's usual range spacing."""
    spacing = LIGHT_SPEED / (2 * sensor.range_bandwidth * _USUAL_OVERSAMPLING)
    reach = min(spacing * columns, sensor.slant_range - sensor.altitude)
    phase = sensor.flat_earth_phase(1, reach / 101, 101)
    places = np.linspace(-1, 1, 101)
    line = np.polyfit(places, phase, 1)
    return float(np.std(phase - np.polyval(line, places)) * abs(per_column * columns / 2 / line[0]))


def left_by_parallel(sensor: Sensor, parallel: float, range_spacing: float, columns: int) -> float:
    """Radians RMS, if a parallel baseline of this length is ignored."""
    return float(np.std(sensor.flat_earth_phase(0, range_spacing, columns, parallel)))
