"""The sensor and its geometry, as the user gave them."""

from __future__ import annotations

from ...core.insar.geometry import SENSORS, Sensor
from .._framework import Job, tr

_OVERRIDES = {  # parameter: field and factor to SI units
    "WAVELENGTH": ("wavelength", 1),
    "SLANT_RANGE": ("slant_range", 1e3),
    "INCIDENCE": ("incidence", 1),
    "BANDWIDTH": ("range_bandwidth", 1e6),
}


def presets_of(job: Job) -> dict[str, Sensor]:
    """Every preset, with the user's own values in place of its nominal ones."""
    own = {
        field: job.number(name) * factor
        for name, (field, factor) in _OVERRIDES.items()
        if job.given(name)
    }
    return {name: sensor._replace(**own) for name, sensor in SENSORS.items()}


def sensor_of(job: Job, *used: str) -> Sensor:
    """The chosen one of `presets_of`. The log says which parameters in `used` were assumed."""
    name, sensor = job.choice("SENSOR", list(presets_of(job).items()))
    for parameter, (field, factor) in _OVERRIDES.items():
        if parameter in used and not job.given(parameter):
            # The wavelength is exact; the rest varies across a swath.
            tell = job.log.info if parameter == "WAVELENGTH" else job.log.warning
            tell(
                tr("{label} is not given. Using {value:.6g}, as is usual for {sensor}.").format(
                    label=job.label(parameter), value=getattr(sensor, field) / factor, sensor=name
                )
            )
    return sensor
