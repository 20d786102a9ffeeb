"""Numbers and dates as people type them. A column is read as a whole, which settles most doubts."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta
from enum import Enum
from typing import NamedTuple

from ...core._text import tr
from ...core.errors import InputError
from ..products.names import MONTHS

_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_TIME = re.compile(r"(t|,?\s+)\d{1,2}:\d\d.*$|(?<=\d{8})t\d{4,6}z?$")
_SPREADSHEET_EPOCH = date(1899, 12, 30)


class Cell(NamedTuple):
    line: int
    text: str


class DateOrder(Enum):
    DETECT = 0
    DAY_FIRST = 1
    MONTH_FIRST = 2


def is_missing(text: str) -> bool:
    return _plain(text) in _MISSING


def numbers(cells: Sequence[Cell], column: str, *, comma_is_decimal: bool) -> list[float | None]:
    """None for an empty cell. `comma_is_decimal` is what the file as a whole suggests."""
    texts = [re.sub(r"[\s'’]", "", _plain(cell.text)) for cell in cells]
    marks = {_decimal_mark(text) for text in texts} - {""}
    values: list[float | None] = []
    for cell, text in zip(cells, texts):
        mark = _decimal_mark(text) or (next(iter(marks)) if len(marks) == 1 else "")
        if not mark and ("." if comma_is_decimal else ",") in text:
            raise _unreadable(
                cell,
                column,
                "could have a decimal or a thousands separator. Write it without the latter",
            )
        mark = mark or ("," if comma_is_decimal else ".")
        try:
            plain = text.replace("." if mark == "," else ",", "").replace(",", ".")
            values.append(None if text in _MISSING else _finite(plain))
        except ValueError:
            raise _unreadable(cell, column, "is not a number. Write it like -123.4") from None
    return values


def dates(cells: Sequence[Cell], column: str, order: DateOrder) -> list[date]:
    readings = [_readings(cell, column) for cell in cells]
    orders = [DateOrder.DAY_FIRST, DateOrder.MONTH_FIRST] if order is DateOrder.DETECT else [order]
    for cell, reading in zip(cells, readings):
        orders = [one for one in orders if one in reading]
        if not orders:
            raise _unreadable(
                cell, column, "does not fit the order of day and month. Write dates like 2024-01-31"
            )
    for cell, reading in zip(cells, readings):
        if reading[orders[0]] != reading[orders[-1]]:
            raise _unreadable(
                cell,
                column,
                "is ambiguous: the day or the month could come first. Set 'Order in dates', or "
                "write dates like 2024-01-31",
            )
    return [reading[orders[0]] for reading in readings]


def _plain(text: str) -> str:
    return re.sub("[−–—]", "-", unicodedata.normalize("NFKC", text)).strip().lower()


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)) or "_" in text or abs(value) > 1e15:
        raise ValueError(text)
    return value


def _decimal_mark(text: str) -> str:
    """The mark that must be the decimal one, or nothing where there is none or it is in doubt."""
    marks = re.findall(r"[.,]", text)
    if not marks or re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text):
        return ""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})+", text):
        return "." if marks[0] == "," else ","
    return marks[-1]


def _readings(cell: Cell, column: str) -> dict[DateOrder, date]:
    """The date that a cell means under each order that makes it one."""
    text = _TIME.sub("", _plain(cell.text))
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b", "", text)
    parts = re.findall(r"[0-9]+|[a-z]+", text)
    if len(parts) == 1 and len(parts[0]) == 8 and parts[0].isdigit():
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    months = [str(MONTHS.index(part[:3]) + 1) for part in parts if part[:3] in MONTHS]
    digits = [part for part in parts if part.isdigit()]
    spelled: list[Sequence[str]] = []  # year, month and day if the day is first, and if it is not
    if re.fullmatch(r"[2-6][0-9]{4}([.,][0-9]+)?", text):
        spelled = [(_SPREADSHEET_EPOCH + timedelta(int(text[:5]))).isoformat().split("-")] * 2
    elif len(months) == 1 and len(digits) == 2:
        year, day = digits if len(digits[0]) == 4 else digits[::-1]
        spelled = [(year, months[0], day)] * 2
    elif len(parts) == len(digits) == 3:
        first, second, year = digits
        spelled = (
            [digits] * 2 if len(first) == 4 else [(year, second, first), (year, first, second)]
        )
    found = zip((DateOrder.DAY_FIRST, DateOrder.MONTH_FIRST), map(_date, spelled))
    if readings := {order: day for order, day in found if day}:
        return readings
    raise _unreadable(cell, column, "is not a date. Write it like 2024-01-31")


def _date(parts: Sequence[str]) -> date | None:
    try:
        year, month, day = map(int, parts)
        if len(parts[0]) == 2:
            year += 1900 if year >= 78 else 2000  # the first radar satellite flew in 1978
        return date(year, month, day) if 1900 <= year < 2200 else None
    except (ValueError, OverflowError):
        return None


def _unreadable(cell: Cell, column: str, problem: str) -> InputError:
    return InputError(
        tr("Line {cell_line}, column '{column}': '{cell_text}' {problem}.").format(
            cell_line=cell.line, column=column, cell_text=cell.text[:40], problem=problem
        )
    )
