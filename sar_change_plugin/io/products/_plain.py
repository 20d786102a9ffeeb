"""What any file may say of itself, whoever made it: common metadata items, units and names."""

from __future__ import annotations

import os
import re
from dataclasses import replace

from ...core.radiometry import Scale
from . import names
from .description import Description, Evidence, Quantity, Unit

# TIFFTAG_DATETIME is not here: it says when the file was written.
_DATE_KEYS = (
    "ACQUISITION_DATE",
    "ACQUISITION_START_TIME",
    "ACQUISITIONDATETIME",
    "ZERO_DOPPLER_START_TIME",
    "FIRST_LINE_TIME",
    "SENSING_TIME",
    "START_TIME",
    "DATE",
)
_PAIR_KEYS = (
    ("FIRST_DATE", "SECOND_DATE"),
    ("REFERENCE_DATE", "SECONDARY_DATE"),
    ("MASTER_DATE", "SLAVE_DATE"),
    ("DATE1", "DATE2"),
    ("DATES", "DATES"),
)
_BAND_WORDS = (
    (Quantity.COMPONENTS, "conncomp connectedcomponents"),
    (Quantity.UNWRAPPED_PHASE, "unw unwrapped unwrappedphase"),
    (Quantity.WRAPPED_PHASE, "wrapped wrappedphase"),
    (Quantity.COHERENCE, "coh coherence"),
    (Quantity.DISPLACEMENT, "displacement"),
    (Quantity.INCIDENCE, "incidence incidenceangle incidenceanglefromellipsoid"),
    (Quantity.AUXILIARY, "localincidenceangle projectedlocalincidenceangle latitude longitude"),
    (Quantity.HEIGHT, "elevation dem"),
    (Quantity.CLASSES, "mask datamask"),
    (Quantity.BACKSCATTER, "sigma0 gamma0 beta0 intensity amplitude vv vh hh hv"),
)
_DIRECTIONS = ("asc", "ascending", "desc", "dsc", "descending")
_INNER_FOLDER = re.compile(r"[/\\](merged|interferogram)$")  # of one run of ISCE
_REAL = re.compile(r"^(?:i|real)(?=_|$)|(?<=_)real$", re.IGNORECASE)
_IMAGINARY = re.compile(r"^(?:q|imag[a-z]*)(?=_|$)|(?<=_)imag[a-z]*$", re.IGNORECASE)


def described(layer: Description, layer_name: str) -> Description:
    """`layer_name` is the user's name for the input."""
    layer = _from_band_name(_from_metadata(layer))
    texts = {
        "the band's name": layer.name,
        "the file's name": layer.file_name,
        "the layer's name": layer_name,
        "the folder's name": os.path.basename(_INNER_FOLDER.sub("", layer.folder)),
    }
    # Of several dates in a name, later ones are those of processing.
    for find in (names.dates_in, names.short_pair_in, names.years_in):
        for source, text in texts.items():
            dates = find(text)
            if find is not names.dates_in and dates != sorted(dates):
                dates = dates[:1]  # too little to reverse the sign of a motion on
            layer = layer.knowing(
                Evidence.NAME, source, date=names.first_of(dates), pair=names.pair_of(dates)
            )
    ways = names.words_in(f"{layer.file_name} {layer_name}") & {*_DIRECTIONS}
    if len(ways) == 1:
        layer = layer.knowing(Evidence.NAME, "its name", direction=names.direction_in(ways.pop()))
    if layer.heading is not None:
        way = "descending" if 90 < layer.heading % 360 < 270 else "ascending"
        layer = layer.knowing(Evidence.PRODUCER, "its heading", direction=way)
    if layer.storage.band_count == 1:
        for source, text in list(texts.items())[1:3]:
            layer = layer.knowing(Evidence.NAME, source, polarisation=names.polarisation_in(text))
        words = names.words_in(layer.file_name)
        if words & {"coh", "coherence"} and not words & {"unw", "phase"} and not layer.is_complex:
            layer = layer.knowing(Evidence.NAME, "the file's name", quantity=Quantity.COHERENCE)
        unit = names.unit_in(min(words & {"mm", "cm", "m"}, default=""))
        is_motion = words & {"disp", "displacement"} or (unit and "los" in words)
        if is_motion and not words & {"phase", "rad", "vert", "vertical"} and not layer.is_complex:
            facts = {"quantity": Quantity.DISPLACEMENT, "unit": unit}
            if layer.unit not in (Unit.RADIANS, Unit.DEGREES) and (unit or "unw" not in words):
                layer = layer.knowing(Evidence.NAME, "the file's name", **facts)
        if "amplitude" in words or re.search(r"[-_.]amp\.\w+$", layer.file_name):
            layer = layer.knowing(Evidence.NAME, "the file's name", scale=Scale.AMPLITUDE)
    return layer


def with_parts_joined(layers: list[Description]) -> list[Description]:
    """A band named like `i_VV` takes the `q_VV` after it as its imaginary part."""
    joined = list(layers)
    for index, (first, second) in enumerate(zip(layers, layers[1:])):
        stems = _REAL.subn("", first.name), _IMAGINARY.subn("", second.name)
        if stems[0] == stems[1] and stems[0][1] and not first.is_complex:
            joined[index] = as_real_part(first, second)
            joined[index + 1] = _with_quantity(second, Quantity.IMAGINARY)
    return joined


def as_real_part(layer: Description, imaginary: Description) -> Description:
    is_pair = "ifg" in names.words_in(layer.name or layer.file_name)
    quantity = Quantity.INTERFEROGRAM if is_pair else Quantity.SLC
    return replace(_with_quantity(layer, quantity), imaginary=imaginary)


def _with_quantity(layer: Description, quantity: Quantity) -> Description:
    return layer.without_quantity().knowing(Evidence.NAME, "its name", quantity=quantity)


def _from_metadata(layer: Description) -> Description:
    items = {key.upper().rpartition("#")[2]: value for key, value in layer.metadata.items()}

    def item(*keys: str) -> str:
        return next((items[key] for key in keys if key in items), "")

    dates = (names.dates_in(item(key)) for key in _DATE_KEYS)
    pairs = (names.pair_of(names.dates_in(f"{item(a)} {item(b)}")) for a, b in _PAIR_KEYS)
    wavelength = item("WAVELENGTH_METRES", "RADAR_WAVELENGTH", "WAVELENGTH (M)", "WAVELENGTH")
    direction = item("ORBIT_PASS_DIRECTION", "ORBIT_DIRECTION", "ORBITDIRECTION", "PASS")
    stated = layer.knowing(
        Evidence.PRODUCER,
        "its metadata",
        date=next((found[0] for found in dates if found), None),
        time=names.time_in(item("ACQUISITION_TIME", "ZERO_DOPPLER_START_TIME")),
        pair=next(filter(None, pairs), None),
        polarisation=names.polarisation_in(item("POLARISATION", "POLARIZATION")),
        wavelength=names.wavelength_in(wavelength) or names.wavelength_at(item("CENTER_FREQUENCY")),
        incidence=names.number_in(item("INCIDENCE_DEGREES", "INCIDENCE_ANGLE"), 5, 85),
        heading=names.number_in(item("HEADING_DEGREES", "HEADING"), -360, 360),
        direction=names.direction_in(direction),
        track=names.track_in(item("TRACK_NUMBER", "RELATIVE_ORBIT")),
        looks=names.number_in(item("LOOKS"), 1, 1e8),
    )
    unit = layer.storage.unit or item("UNITS", "UNIT")
    return stated.knowing(
        Evidence.PRODUCER, "the band's unit", scale=names.scale_in(unit), unit=names.unit_in(unit)
    )


def _from_band_name(layer: Description) -> Description:
    words = names.words_in(layer.name)
    quantity = next((one for one, signs in _BAND_WORDS if words & set(signs.split())), None)
    return layer.knowing(
        Evidence.NAME,
        "the band's name",
        quantity=None if layer.is_complex else quantity,
        scale=names.scale_in(layer.name),
        polarisation=names.polarisation_in(layer.name),
        is_calibrated=bool(words & {"sigma0", "gamma0", "beta0"}) or None,
    )
