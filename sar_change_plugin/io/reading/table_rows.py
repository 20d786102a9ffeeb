"""Finds a table's headings, and tells its records from its units, totals and comments."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import NamedTuple

from ...core._text import tr
from ...core.errors import InputError
from ..log import Log
from .cells import Cell, is_missing
from .table_units import TIME, is_unit, split_unit, unit_in

_Row = tuple[int, list[str]]

_TOTAL = r"(grand |sub ?-?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|σ)"
_SUMMARY = rf"({_TOTAL}|mean|average|avg|median|count|min(imum)?|max(imum)?|std(ev)?)\b.*"
_MOST_TITLE_ROWS = 50


class Table(NamedTuple):
    """records: each one's cells by column. units: what the table states for each column."""

    records: list[dict[str, Cell]]
    units: dict[str, list[Cell]]
    delimiter: str


def key_of(text: str) -> str:
    """Without case or punctuation."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("⊥", "perp")
    return re.sub(r"[^a-z0-9]", "", plain)


def dated_table(
    text: str, column_of: Mapping[str, str], numeric: Collection[str], required: str, log: Log
) -> Table | None:
    """The table under the first row with the headings 'date' and `required`, if there is one.

    column_of: the column that each heading's key stands for.
    """
    for delimiter in ",;\t|":
        reader = csv.reader(
            io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True
        )
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error:
            continue
        rows = [(line, row) for line, row in rows if any(cell.strip("-") for cell in row)]
        for start, (_, header) in enumerate(rows[:_MOST_TITLE_ROWS]):
            headings = [_heading(cell, column_of, numeric) for cell in header]
            if {"date", required} <= {name for name, _ in headings}:
                table = Table([], {}, delimiter)
                _fill(table, rows, start, _places(headings, required), headings, numeric, log)
                return table
    return None


def _heading(text: str, column_of: Mapping[str, str], numeric: Collection[str]) -> tuple[str, str]:
    """The column, or nothing, and the text after its name."""
    text = unicodedata.normalize("NFKC", text)[:200]
    title = re.split(r"[(\[]", text)[0]
    for end in reversed([word.end() for word in re.finditer(r"[^\W_]+|⊥", title)]):
        name, rest = column_of.get(key_of(title[:end]), ""), title[end:]
        is_introduced = name in numeric and re.match(r"\s*[/,]|[\s_]+in[\s_]", rest)
        if name and (not key_of(rest) or is_unit(rest) or is_introduced):
            return name, text[end:].strip(" :*")
    return "", ""


def _places(headings: list[tuple[str, str]], required: str) -> dict[str, int]:
    places = {name: n for n, (name, _) in reversed(list(enumerate(headings))) if name}
    rivals = [n for n, (name, _) in enumerate(headings) if name == required]
    # A baseline in days is the temporal one.
    rivals = [n for n in rivals if unit_in(headings[n][1]) not in TIME] or rivals
    if len(rivals) > 1:
        raise InputError(
            tr("Two columns are {required}s. Keep only the perpendicular one.").format(
                required=required
            )
        )
    return {**places, required: rivals[0]}


def _fill(
    table: Table,
    rows: list[_Row],
    start: int,
    places: dict[str, int],
    headings: list[tuple[str, str]],
    numeric: Collection[str],
    log: Log,
) -> None:
    first_line, header = rows[start]
    table.units.update({name: [Cell(first_line, headings[n][1])] for name, n in places.items()})
    for line, row in rows[max(start - 1, 0) :]:
        if row == header:
            continue
        record = {name: Cell(line, row[n] if n < len(row) else "") for name, n in places.items()}
        is_aside = line < first_line or (row[0].startswith("#") and not is_missing(row[0]))
        if not is_aside and _is_total(row, record):
            log.info(tr("Line {line} sums up the table, and is skipped.").format(line=line))
        elif _is_units(record, numeric, known_only=is_aside or bool(table.records)):
            stated = {name: cell for name, cell in record.items() if not is_missing(cell.text)}
            if table.records:
                _check_same_units(table, stated, numeric)
            for name, cell in stated.items():
                table.units[name].append(cell)
            log.info(tr("Line {line} gives the units.").format(line=line))
        elif not is_aside:
            if any(row[len(header) :]):
                raise InputError(
                    tr(
                        "Line {line} has more cells than there are headings. If its numbers have "
                        "decimal commas, separate the cells with semicolons."
                    ).format(line=line)
                )
            table.records.append(record)


def _is_total(row: list[str], record: dict[str, Cell]) -> bool:
    first, day = next(filter(None, row)).lower(), record["date"].text.lower()
    if re.fullmatch(rf"{_TOTAL}\W*", first) or re.fullmatch(_SUMMARY, day):
        return True
    return bool(re.fullmatch(_SUMMARY, first)) and len(re.findall(r"\d", day)) < 5


def _is_units(record: dict[str, Cell], numeric: Collection[str], known_only: bool) -> bool:
    day = record["date"].text.lower()
    if re.search(r"\d", re.sub(r"iso\W*8601", "", day)):
        return False
    texts = [c.text for name, c in record.items() if name in numeric and not is_missing(c.text)]
    if known_only:
        return any(map(is_unit, texts))
    is_number = [re.fullmatch(r"[-+−\d\s.,'’eE]+", split_unit(text)[0]) for text in texts]
    return not all(is_number) or "yy" in day


def _check_same_units(table: Table, stated: dict[str, Cell], numeric: Collection[str]) -> None:
    for name, cell in stated.items():
        if name in numeric and unit_in(cell.text) not in [
            unit_in(c.text) for c in table.units[name]
        ]:
            raise InputError(
                tr(
                    "Line {cell_line} gives the unit '{cell_text}' after the first rows, so it is "
                    "unclear which rows have it. Put the units under the headings."
                ).format(cell_line=cell.line, cell_text=cell.text[:40])
            )
