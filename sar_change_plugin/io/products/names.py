"""What the names of files and bands, and the values in headers, say."""

from __future__ import annotations

import html
import re
from contextlib import suppress
from datetime import date, time

from ...core.insar.geometry import LIGHT_SPEED
from ...core.radiometry import Scale
from .description import Unit

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_DATE = re.compile(
    r"(?<!\d)(?P<year>(?:19|20)\d\d)(?P<gap>[-_./]?)(?P<month>[01]\d)(?P=gap)(?P<day>[0-3]\d)"
    r"(?=\D|$|\d{6}(?!\d))"
    rf"|(?<!\d)(?P<snap_day>[0-3]\d)-?(?P<name>{'|'.join(MONTHS)})-?(?P<snap_year>\d{{4}})",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(?<!\d)(?<!\dx)(19[7-9]\d|20[0-3]\d)(?:[-_](0[1-9]|1[0-2]))?(?!\d|x\d|m\b)")
_YEAR_LAST = re.compile(r"(?<!\d)([0-3]\d)([-_.])([0-3]\d)\2((?:19|20)\d\d)(?!\d)")
_MONTH_NAME = re.compile(
    r"(?<![a-z])(jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)[-_ ]?(\d{4})(?!\d)",
    re.IGNORECASE,
)
_SHORT_PAIR = re.compile(r"(?<!\d)(\d{6})[-_](\d{6})(?!\d)")
_OVER_MIDNIGHT = re.compile(r"(\d{8}T235\d{3}Z?)[-_]\d{8}T000\d{3}", re.IGNORECASE)
SPELLINGS = {
    Unit.RADIANS: "rad radian radians",
    Unit.DEGREES: "deg degree degrees",
    Unit.METRES: "m metre metres meter meters",
    Unit.CENTIMETRES: "cm centimetre centimetres centimeter centimeters",
    Unit.MILLIMETRES: "mm millimetre millimetres millimeter millimeters",
}


def dates_in(text: str) -> list[date]:
    """Every 20180106, 2018-01-06 and SNAP-style 06Jan2018 in the text, in order.

    An acquisition that ends after midnight has only its first date.
    """
    found = []
    for match in _DATE.finditer(_OVER_MIDNIGHT.sub(r"\1", text)):
        with suppress(ValueError):
            if match["name"]:
                month = MONTHS.index(match["name"].lower()) + 1
                found.append(date(int(match["snap_year"]), month, int(match["snap_day"])))
            else:
                found.append(date(int(match["year"]), int(match["month"]), int(match["day"])))
    return found


def years_in(text: str) -> list[date]:
    """Every 2018, 2018-03 and Mar2018, as its first day, and every 17-03-2018.

    Nothing, if the text has a date such as 05-03-2018, in which the day could be either.
    """
    if spelled := _YEAR_LAST.findall(text):
        if any(first != second and max(first, second) <= "12" for first, _, second, _ in spelled):
            return []
        return dates_in(" ".join(f"{y}{min(a, b)}{max(a, b)}" for a, _, b, y in spelled))
    text = _MONTH_NAME.sub(lambda m: f" {m[2]}-{MONTHS.index(m[1][:3].lower()) + 1:02} ", text)
    return [date(int(year), int(month or 1), 1) for year, month in _YEAR.findall(text)]


def short_pair_in(text: str) -> list[date]:
    """ROI_PAC's 060619-060828."""
    found = _SHORT_PAIR.search(text)
    days = [("19" if day >= "78" else "20") + day for day in found.groups()] if found else []
    return dates_in(" ".join(days))


def first_of(dates: list[date]) -> date | None:
    return dates[0] if dates else None


def pair_of(dates: list[date]) -> tuple[date, date] | None:
    distinct = list(dict.fromkeys(dates))
    return (distinct[0], distinct[1]) if len(distinct) > 1 else None


def time_in(text: str) -> time | None:
    found = re.search(r"(?:^|[Tt ])([01]\d|2[0-3]):?([0-5]\d):?([0-5]\d)(?!\d)", text)
    return time(int(found[1]), int(found[2]), int(found[3])) if found else None


def polarisation_in(text: str) -> str | None:
    """Unless the text names several."""
    found = set(re.findall(r"(?<![A-Z])[HV]{2}(?![A-Z])", text.upper()))
    return found.pop() if len(found) == 1 else None


def direction_in(text: str | None) -> str | None:
    return {"A": "ascending", "D": "descending"}.get((text or "").strip()[:1].upper())


def words_in(text: str) -> set[str]:
    return set(re.split(r"[^a-z0-9]+", text.lower()))


def scale_in(text: str) -> Scale | None:
    words = words_in(text)
    if words & {"db", "decibel", "decibels"}:
        return Scale.DB
    if "amplitude" in words:
        return Scale.AMPLITUDE
    return Scale.INTENSITY if words & {"intensity", "power"} else None


def unit_in(text: str) -> Unit | None:
    return next(
        (unit for unit, all in SPELLINGS.items() if text.strip().lower() in all.split()), None
    )


def number_in(text: object, low: float, high: float) -> float | None:
    """None for what is no number within these limits: headers mark a missing value with one."""
    with suppress(ValueError):
        if low <= (number := float(str(text))) <= high:
            return number
    return None


def track_in(text: object) -> int | None:
    number = number_in(text, 1, 999)
    return None if number is None else int(number)


def wavelength_in(text: object) -> float | None:
    return number_in(text, 0.005, 2)


def wavelength_at(frequency: object, hertz: float = 1) -> float | None:
    """`hertz` is the unit of the frequency."""
    number = number_in(frequency, 1.5e8 / hertz, 6e10 / hertz)
    return LIGHT_SPEED / (number * hertz) if number else None


def is_mask_of_dem(file: str) -> bool:
    """As the Copernicus DEM, ALOS and ASTER name the layers beside their heights."""
    return bool(re.search(r"_(EDM|FLM|HEM|WBM|ACM|MSK|STK|NUM|QL\w*)\.", file, re.IGNORECASE))


def element_in(markup: str, name: str) -> str:
    """The text of the first such XML element, for headers that are not worth parsing."""
    found = re.search(f"<{name}>([^<]*)", markup)
    return html.unescape(found[1]).strip() if found else ""


def items_in(text: str, separator: str) -> dict[str, str]:
    """A header of `key<separator>value` lines."""
    lines = (re.split(separator, line.strip(), maxsplit=1) for line in text.splitlines())
    return {parts[0].strip(): parts[1].strip() for parts in lines if len(parts) == 2}
