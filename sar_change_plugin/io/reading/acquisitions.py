"""Reads a table of acquisitions as spreadsheets save it. docs/formats.md lists the columns."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

from ...core._text import tr
from ...core.errors import InputError
from ...core.insar.geometry import Sensor
from ...core.insar.pairs import Acquisition
from ..log import Log
from . import cells
from .cells import Cell, DateOrder
from .table_rows import Table, dated_table, key_of
from .table_units import ANGLE, FREQUENCY, LENGTH, SHARE, split_unit, unit_in
from .text import read_text

_HEADERS = {
    "name": "id name scene sceneid scenename granule granulename image slc slcname dataid",
    "date": "date acquisitiondate acquired acquisition starttime datetime sensingdate",
    "baseline": "baseline bperp perpendicularbaseline perpbaseline baselineperp bp",
    "sensor": "sensor satellite platform mission",
    "track": "track path pathnumber relativeorbit",
    "mode": "mode beam beammode",
    "doppler": "doppler dopplercentroid fdc",
    "coverage": "overlap coverage",
    "west": "west xmin minx",
    "south": "south ymin miny",
    "east": "east xmax maxx",
    "north": "north ymax maxy",
    "wavelength": "wavelength",
    "slant_range": "slantrange",
    "incidence": "incidence incidenceangle",
    "range_bandwidth": "bandwidth rangebandwidth",
}
_COLUMN_OF = {
    spelling: name for name, spellings in _HEADERS.items() for spelling in spellings.split()
}
_TEXT_COLUMNS = ("name", "date", "sensor", "track", "mode")
_SIDES = ("west", "south", "east", "north")
# Each numeric column's possible units, and ours.
_UNITS = {
    "baseline": (LENGTH, "m"),
    "doppler": (FREQUENCY, "hz"),
    "coverage": (SHARE, "fraction"),
    "wavelength": (LENGTH, "m"),
    "slant_range": (LENGTH, "km"),
    "incidence": (ANGLE, "deg"),
    "range_bandwidth": (FREQUENCY, "mhz"),
    **dict.fromkeys(_SIDES, ({**ANGLE, **LENGTH}, "deg")),  # only ratios of their areas are used
}
_PLACE_REMARK = r"°?[en]|lon(gitude)?|lat(itude)?|wgs84|utm.*|epsg.*|dd|decimaldegrees"
# Each column's factor to SI units, and its sensible limits before that.
_GEOMETRY = {
    "wavelength": (1, 0.005, 2, "metres"),
    "slant_range": (1e3, 1, 50_000, "kilometres"),
    "incidence": (1, 1, 89, "degrees"),
    "range_bandwidth": (1e6, 0.1, 5000, "megahertz"),
}
_SENSOR_NAMES = {  # how each of SENSORS may be spelt, without punctuation
    "Sentinel-1": "sentinel1|s1",
    "ERS": "ers",
    "Envisat": "envisat|asar",
    "RADARSAT-1": "radarsat1?$|rs1",
    "RADARSAT-2": "radarsat2|rs2",
    "JERS-1": "jers",
    "ALOS PALSAR": "(alos|palsar)(?!.*[24])",
    "TerraSAR-X": "terrasar|tsx|tandem|tdx",
    "COSMO-SkyMed": "cosmo|csk",
}


def read_acquisitions(
    path: Path,
    presets: Mapping[str, Sensor],
    sensor: Sensor,
    log: Log,
    order: DateOrder = DateOrder.DETECT,
) -> list[Acquisition]:
    """`presets` are named as in SENSORS; `sensor` stands for rows that name none of them."""
    content = read_text(path, log, unzip=True)
    table = dated_table(content, _COLUMN_OF, _UNITS, "baseline", log)
    if table is None:
        raise InputError(
            tr(
                "{name} has no row of headings with both 'date' and 'baseline'. Add them, "
                "separated by commas, semicolons or tabs."
            ).format(name=path.name)
        )
    records = _complete(table.records, log)
    columns = {name: [record[name] for record in records] for name in table.units}
    days = cells.dates(columns["date"], "date", _date_order(table.units["date"], order))
    numeric = {name: column for name, column in columns.items() if name in _UNITS}
    has_commas = any("," in cell.text for column in numeric.values() for cell in column)
    values = {
        name: _in_our_unit(table, name, column, table.delimiter == ";" and has_commas)
        for name, column in numeric.items()
    }
    acquisitions, unknown = [], set()
    for index, (day, (line, _)) in enumerate(zip(days, columns["date"])):
        text = {
            name: columns[name][index].text if name in columns else "" for name in _TEXT_COLUMNS
        }
        row = {
            name: value for name, column in values.items() if (value := column[index]) is not None
        }
        known = next(
            (n for n, names in _SENSOR_NAMES.items() if re.match(names, key_of(text["sensor"]))), ""
        )
        if text["sensor"] and not known:
            unknown.add(text["sensor"])
        stack = [
            known or text["sensor"].upper(),
            text["track"].upper().removesuffix(".0"),
            text["mode"].upper(),
        ]
        acquisitions.append(
            Acquisition(
                text["name"] or day.isoformat(),
                day,
                row["baseline"],
                _with_geometry(presets.get(known, sensor), row, line),
                " ".join(filter(None, stack)),
                row.get("doppler"),
                _footprint(row, line),
                row.get("coverage"),
            )
        )
    if unknown:
        log.warning(
            tr("No preset for {sensors}: the chosen sensor's values are used.").format(
                sensors=", ".join(sorted(unknown))
            )
        )
    return acquisitions


def _complete(records: list[dict[str, Cell]], log: Log) -> list[dict[str, Cell]]:
    """Without the records that lack a cell which they need."""
    kept, problems = [], []
    for record in records:
        filled = {name for name, cell in record.items() if not cells.is_missing(cell.text)}
        sides = [side for side in _SIDES if side in record] if filled & set(_SIDES) else []
        if empty := [name for name in ("date", "baseline", *sides) if name not in filled]:
            problems.append(f"Line {record['date'].line} has no {' or '.join(empty)}")
        else:
            kept.append(record)
    remedy = tr("Fill it in; the baseline of the stack's own reference is 0.")
    if problems and len(kept) < 2:
        raise InputError(
            tr("{problems}. That leaves no pair. {remedy}").format(
                problems=". ".join(problems[:10]), remedy=remedy
            )
        )
    for problem in problems:
        log.warning(
            tr("{problem}, and is skipped. {remedy}").format(problem=problem, remedy=remedy)
        )
    for name in ("sensor", "track", "mode"):
        lines = [str(one[name].line) for one in kept if name in one and not one[name].text]
        if 0 < len(lines) < len(kept):
            log.warning(
                tr(
                    "Line {lines} has no {name}, and is not paired with the rows that have one. "
                    "Fill it in."
                ).format(lines=", ".join(lines), name=name)
            )
    return kept


def _date_order(stated: list[Cell], order: DateOrder) -> DateOrder:
    """The user's choice, or else the one that a pattern like dd/mm/yyyy states."""
    for line, text in stated:
        pattern = key_of(text)
        if re.match(r"m?jd|julian|doy|dayofyear|decimal|days|yymmdd|yyyyddmm", pattern):
            raise InputError(
                tr(
                    "Line {line}: dates as '{text}' cannot be read. Write them like 2024-01-31, "
                    "and remove that unit."
                ).format(line=line, text=text[:40])
            )
        if order is DateOrder.DETECT and re.match(r"dd?mm?y|mm?dd?y", pattern):
            order = DateOrder.DAY_FIRST if pattern[0] == "d" else DateOrder.MONTH_FIRST
    return order


def _in_our_unit(
    table: Table, name: str, column: list[Cell], comma_is_decimal: bool
) -> list[float | None]:
    parts = [split_unit(cell.text) for cell in column]
    bare = [Cell(cell.line, number) for cell, (number, _) in zip(column, parts)]
    values = cells.numbers(bare, name, comma_is_decimal=comma_is_decimal)
    own = [_factor(name, Cell(cell.line, unit)) for cell, (_, unit) in zip(column, parts)]
    stated = [factor for cell in table.units[name] if (factor := _factor(name, cell))]
    if name == "coverage" and not stated and (any(own) or any((v or 0) > 1 for v in values)):
        stated = [SHARE["%"]]
    usual = stated[0] if stated else 1
    # Each number may have a unit of its own, but only if none is left to the column's.
    is_free = not stated and all(f or value is None for f, value in zip(own, values))
    for cell in [*table.units[name], *(Cell(c.line, unit) for c, (_, unit) in zip(column, parts))]:
        if not is_free and _factor(name, cell) not in (None, usual):
            raise InputError(
                tr(
                    "Line {cell_line}, column '{name}': '{cell_text}' is not the unit of the rest "
                    "of the column. Use one unit, and give it in the heading."
                ).format(cell_line=cell.line, name=name, cell_text=cell.text[:40])
            )
    return [None if value is None else value * (f or usual) for value, f in zip(values, own)]


def _factor(name: str, stated: Cell) -> float | None:
    """From the stated unit to ours; None if the text states none."""
    (units, ours), unit = _UNITS[name], unit_in(stated.text)
    if not unit or (name in _SIDES and re.fullmatch(_PLACE_REMARK, unit)):
        return None
    if unit not in units:
        raise InputError(
            tr(
                "Line {stated_line}, column '{name}': '{stated_text}' is no unit that can be "
                "converted. Give the values in {ours}, and say so in the heading."
            ).format(
                stated_line=stated.line,
                name=name,
                stated_text=stated.text[:40],
                ours=ours.replace("mhz", "MHz").replace("hz", "Hz"),
            )
        )
    return units[unit] / units[ours]


def _with_geometry(sensor: Sensor, row: dict[str, float], line: int) -> Sensor:
    for name, (factor, low, high, unit) in _GEOMETRY.items():
        if name in row:
            if not low <= row[name] <= high:
                raise InputError(
                    tr("Line {line}: {row_name:g} is no usable {name}. Give it in {unit}.").format(
                        line=line, row_name=row[name], name=name, unit=unit
                    )
                )
            sensor = sensor._replace(**{name: row[name] * factor})
    return sensor


def _footprint(row: dict[str, float], line: int) -> tuple[float, ...] | None:
    sides = tuple(row[side] for side in _SIDES if side in row)
    if sides and not (
        len(sides) == 4 and sides[0] + 1e-9 < sides[2] and sides[1] + 1e-9 < sides[3]
    ):
        raise InputError(
            tr("Line {line}: a footprint needs west < east and south < north. Check them.").format(
                line=line
            )
        )
    return sides or None
