"""The sensor and its geometry: as the user gave them, as the product states them, or nominal."""

from __future__ import annotations

from ...core.insar.geometry import SENSORS, Sensor
from ...io.reading.image import Image
from .._framework import Job, tr
from ._angles import angles_of

_OVERRIDES = {  # parameter: field and factor to SI units
    "WAVELENGTH": ("wavelength", 1),
    "SLANT_RANGE": ("slant_range", 1e3),
    "INCIDENCE": ("incidence", 1),
    "BANDWIDTH": ("range_bandwidth", 1e6),
}
SAME_WAVELENGTH = 0.005  # producers round it, and use different speeds of light


def presets_of(job: Job) -> dict[str, Sensor]:
    """Every preset, with the user's own values in place of its nominal ones."""
    return {name: sensor._replace(**_own(job)) for name, sensor in SENSORS.items()}


def sensor_of(job: Job, image: Image | None, *used: str) -> Sensor:
    """The log says which parameters in `used` were assumed, or are contradicted by the product."""
    name, sensor = job.choice("SENSOR", list(presets_of(job).items()))
    stated = {}
    if image and (wavelength := image.description.wavelength):
        # The first sensor is the default, and so says nothing against the product.
        is_chosen = job.given("WAVELENGTH") or job.integer("SENSOR")
        if abs(wavelength / sensor.wavelength - 1) > SAME_WAVELENGTH and is_chosen:
            job.log.warning(
                tr(
                    "{name} states a wavelength of {stated:.5g} m, but your settings give "
                    "{used:.5g} m, which is used. Check 'Sensor' and 'Wavelength'."
                ).format(name=image.name, stated=wavelength, used=sensor.wavelength)
            )
        elif not job.given("WAVELENGTH"):
            if abs(wavelength / sensor.wavelength - 1) > SAME_WAVELENGTH:
                presets = presets_of(job)
                name = min(presets, key=lambda one: abs(presets[one].wavelength - wavelength))
                sensor = presets[name]
            stated["wavelength"] = wavelength
    if image and not job.given("INCIDENCE"):
        angles = angles_of(job, image, sensor.incidence) if "INCIDENCE" in used else None
        if angles and not angles.is_assumed:
            angles.tell(job)
            stated["incidence"] = angles.typical
        elif image.description.incidence:
            stated["incidence"] = image.description.incidence
    for parameter, (field, factor) in _OVERRIDES.items():
        if parameter in used and not job.given(parameter) and field not in stated:
            # The wavelength is exact; the rest varies across a swath.
            tell = job.log.info if parameter == "WAVELENGTH" else job.log.warning
            tell(
                tr("{label} is not given. Using {value:.6g}, as is usual for {sensor}.").format(
                    label=job.label(parameter), value=getattr(sensor, field) / factor, sensor=name
                )
            )
    return sensor._replace(**stated)


def _own(job: Job) -> dict[str, float]:
    return {
        field: job.number(name) * factor
        for name, (field, factor) in _OVERRIDES.items()
        if job.given(name)
    }
