"""ESA SNAP's BEAM-DIMAP products, and its GeoTIFFs with the same header in a tag (snap-engine)."""

from __future__ import annotations

import os
import re
import struct
from dataclasses import replace

from ....core._text import tr
from ....core.errors import InputError
from ....core.radiometry import Scale
from ...datasets import bytes_of, exists, header_text, names_in
from .. import _plain, names
from .._bands import bands_of
from ..description import Description, Evidence, Quantity
from . import _common as common

_HEADER_TAG = 65000
_BY_UNIT: dict[str, common.Facts] = {
    "abs_phase": common.UNWRAPPED,
    "phase": common.WRAPPED,
    "coherence": common.COHERENCE,
    "amplitude": common.AMPLITUDE,
    "intensity": common.POWER,
    **{
        unit: {"quantity": Quantity.BACKSCATTER, "scale": Scale.DB}
        for unit in ("db", "intensity_db", "amplitude_db")
    },
}


def unpack(path: str) -> list[Description]:
    """The bands that have files, in SNAP's order. Virtual bands are not counted."""
    folder = f"{path[:-4]}.data"
    if not path.lower().endswith(".dim") or not exists(path):
        return []
    header = header_text(path)
    listed = re.findall(r'DATA_FILE_PATH href="[^"]*?([^/\\"]+)\.hdr"', header)
    if not exists(folder):
        if listed:
            raise InputError(
                tr("{folder} is missing. Copy it together with the .dim file.").format(
                    folder=folder
                )
            )
        return []  # another kind of DIMAP, which GDAL may know
    bands = listed or [name[:-4] for name in names_in(folder) if name.endswith(".img")]
    if not bands:
        raise InputError(
            tr("{folder} holds no band. Save the product from SNAP again.").format(folder=folder)
        )
    layers = [replace(bands_of(f"{folder}/{name}.img")[0], name=name) for name in bands]
    return [replace(layer, files=(*layer.files, path)) for layer in _with_header(layers, header)]


def describe(layers: list[Description]) -> list[Description]:
    first = layers[0]
    if first.folder.endswith(".data") and len(layers) == 1:
        product = f"{first.folder[:-5]}.dim"
        named = replace(first, name=os.path.splitext(first.file_name)[0])
        layers = _with_header([common.with_companions(named, product)], header_text(product))
    elif first.storage.driver == "GTiff" and (header := _tiff_header(first.file)):
        listed = _band_infos(header)
        if len(listed) != len(layers):
            listed = {
                name: text for name, text in listed.items() if "<VIRTUAL_BAND>true" not in text
            }
        if len(listed) == len(layers):
            layers = [replace(layer, name=name) for layer, name in zip(layers, listed)]
        layers = _with_header(layers, header)
    other = f"{first.folder}/q{first.file_name[1:]}"
    if first.file_name.startswith("i_") and exists(other):
        imaginary = replace(bands_of(other)[0], nodata=layers[0].nodata)
        return [_plain.as_real_part(layers[0], imaginary), *layers[1:]]
    return layers


def _with_header(layers: list[Description], header: str) -> list[Description]:
    infos, acquisition = _band_infos(header), _acquisition(header)
    described = []
    for layer in layers:
        info, dates = infos.get(layer.name, ""), names.dates_in(layer.name)
        layer = layer.made_by(
            "SNAP",
            "SNAP's band name",
            date=names.first_of(dates),
            pair=names.pair_of(dates),
            polarisation=names.polarisation_in(layer.name),
        )
        layer = replace(_scaled(_placed(layer, header), info), is_filed_apart=True)
        described.append(
            layer.made_by("SNAP", "SNAP's header", **_band(layer, info), **acquisition)
        )
    return described


def _band_infos(header: str) -> dict[str, str]:
    infos = (
        part.partition("</Spectral_Band_Info>")[0]
        for part in header.split("<Spectral_Band_Info>")[1:]
    )
    return {names.element_in(info, "BAND_NAME"): info for info in infos}


def _band(layer: Description, info: str) -> common.Facts:
    unit, facts = names.element_in(info, "PHYSICAL_UNIT").lower(), {}
    if names.element_in(info, "NO_DATA_VALUE_USED") == "true":
        facts["nodata"] = names.number_in(names.element_in(info, "NO_DATA_VALUE"), -1e39, 1e39)
    if layer.name.lower().startswith("unw_"):
        return {**facts, **common.UNWRAPPED}
    if layer.name.lower().startswith("displacement"):
        return {**facts, "quantity": Quantity.DISPLACEMENT, "unit": names.unit_in(unit or "m")}
    return {**facts, **_BY_UNIT.get(unit, {"unit": names.unit_in(unit)})}


def _acquisition(header: str) -> common.Facts:
    # The reference's items come first; those of a stack's other dates follow.
    def item(name: str) -> str:
        found = re.search(rf'<MDATTR name="{name}"[^>]*>([^<]*)', header)
        return found[1] if found else ""

    near, far = (names.number_in(item(f"incidence_{edge}"), 5, 85) for edge in ("near", "far"))
    return {
        "date": names.first_of(names.dates_in(item("first_line_time"))),
        "time": names.time_in(item("first_line_time")),
        "direction": names.direction_in(item("PASS")),
        "track": names.track_in(item("REL_ORBIT")),
        "wavelength": names.wavelength_at(item("radar_frequency"), 1e6),
        "incidence": (near + far) / 2 if near and far else None,
        "is_calibrated": item("abs_calibration_flag") == "1" or None,
    }


def _placed(layer: Description, header: str) -> Description:
    """The ENVI header of a band can name only UTM and longitude and latitude."""
    crs = names.element_in(header, "WKT")
    terms = names.element_in(header, "IMAGE_TO_MODEL_TRANSFORM").split(",")
    numbers = [n for n in (names.number_in(term, -1e9, 1e9) for term in terms) if n is not None]
    has_own = layer.grid.crs and not layer.grid.crs.startswith(("LOCAL_CS", "ENGCRS"))
    if has_own or len(numbers) != 6 or not crs.startswith(("PROJCS", "GEOGCS")):
        return layer
    dx, skew_y, skew_x, dy, x, y = numbers
    return replace(
        layer, grid=replace(layer.grid, transform=(x, dx, skew_x, y, skew_y, dy), crs=crs)
    )


def _scaled(layer: Description, info: str) -> Description:
    gain = names.number_in(names.element_in(info, "SCALING_FACTOR"), -1e30, 1e30) or 1
    offset = names.number_in(names.element_in(info, "SCALING_OFFSET"), -1e30, 1e30) or 0
    if names.element_in(info, "LOG10_SCALED") == "true":
        per_bel = 20 if names.element_in(info, "PHYSICAL_UNIT") == "amplitude" else 10
        gain, offset = per_bel * gain, per_bel * offset
        layer = layer.knowing(Evidence.PRODUCER, "SNAP's header", scale=Scale.DB)
    if (gain, offset) == (1, 0):
        return layer
    return replace(layer, storage=replace(layer.storage, gain=gain, offset=offset))


def _tiff_header(path: str) -> str:
    """GDAL does not show private tags, so the first directory is read here."""
    with bytes_of(path) as read:
        start = read(0, 16)
        if len(start) < 16:
            return ""
        order = "<" if start[:2] == b"II" else ">"
        is_big = struct.unpack_from(f"{order}H", start, 2)[0] == 43
        counter, entry = (
            struct.Struct(order + form) for form in (("Q", "HHQQ") if is_big else ("H", "HHII"))
        )
        place = struct.unpack_from(order + ("8xQ" if is_big else "4xI"), start)[0]
        count = counter.unpack(read(place, counter.size).ljust(counter.size, b"\0"))[0]
        entries = read(place + counter.size, min(count, 1000) * entry.size)
        whole = entries[: len(entries) // entry.size * entry.size]
        for tag, _, length, offset in entry.iter_unpack(whole):
            if tag == _HEADER_TAG and "<Dimap_Document" in (
                text := read(offset, length).decode("latin-1")
            ):
                return text
    return ""
