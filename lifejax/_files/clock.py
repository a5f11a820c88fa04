"""Dates and clock durations in cells."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timedelta

SECONDS = {
    "seconds": 1,
    "minutes": 60,
    "hours": 3600,
    "days": 86_400,
    "weeks": 604_800,
    "months": 2_629_800,
    "years": 31_557_600,
}
"""A year has 365.25 days, and a month is a twelfth of it."""
ORDERS = {"dmy": "day", "mdy": "month", "ymd": "year"}
_MONTHS = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTH_OF = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_DURATION = re.compile(
    r"(?:([0-9]{1,6}) ?(?:days?|d),? )?([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?"
)
_TIME_OF_DAY = re.compile(
    r"(?:T|,? +)([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))? ?(?:([ap])m)?"
    r" ?(?:Z|UTC|([+-])([0-9]{2}):?([0-9]{2}))?$",
    re.IGNORECASE,
)
_FIGURES = re.compile(r"([0-9]{1,4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?")
_EASTERN = re.compile(r"([0-9]{4})[年년] ?([0-9]{1,2})[月월] ?(?:([0-9]{1,2})[日일])?")
_WHOLE_MONTH = re.compile(r"((?:19|20)[0-9]{2})[-/]([0-9]{2})|([0-9]{1,2})/((?:19|20)[0-9]{2})")
_SERIAL_ZERO = datetime(1899, 12, 30)
_SERIALS = range(10_000, 80_000)  # A spreadsheet's numbers for the days of 1927 to 2119.


def duration(cell: str) -> float | None:
    """The seconds in ``1250:30:00``, ``1250:30`` or ``52 days 02:30:00``."""
    if not (found := _DURATION.fullmatch(cell)):
        return None
    days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in found.groups("0"))
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def as_clock(span: timedelta) -> str:
    minutes, rest = divmod(abs(span), timedelta(minutes=1))
    sign = "-" if span < timedelta() else ""
    fraction = f".{rest.microseconds:06}" if rest.microseconds else ""
    return f"{sign}{minutes // 60}:{minutes % 60:02}:{rest.seconds:02}{fraction}"


def readings(cell: str) -> dict[str, datetime]:
    """The moment that a cell gives under each order of day, month and year in which it is a date."""
    if not 6 <= len(cell) <= 48 or not (cell[-1].isalnum() or cell[-1] == "."):
        return {}
    since_midnight = timedelta()
    if found := _TIME_OF_DAY.search(cell):
        cell, since_midnight = cell[: found.start()], _time_of_day(found)
    moments = {}
    for order, (year, month, day) in _parts(cell).items():
        if len(year) in (2, 4):
            century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000
            try:
                moments[order] = datetime(century + int(year), int(month), int(day)) + since_midnight
            except (ValueError, OverflowError):
                continue
    return moments


def numbered_day(cell: str) -> dict[str, datetime]:
    """As ``readings``, for ``20210301`` or a spreadsheet's ``44256``, which could be mere numbers."""
    if re.fullmatch("(?:19|20)[0-9]{6}", cell):
        return readings(f"{cell[:4]}-{cell[4:6]}-{cell[6:]}")
    if re.fullmatch(r"[0-9]{5}(?:\.[0-9]+)?", cell) and int(cell[:5]) in _SERIALS:
        return dict.fromkeys(ORDERS, _SERIAL_ZERO + timedelta(days=float(cell)))
    return {}


def is_moment(cell: str) -> bool:
    """Whether a cell is a date or a clock duration."""
    return duration(cell) is not None or bool(readings(cell))


def possible_orders(dates: Iterable[dict[str, datetime]]) -> list[str]:
    """The orders under which the most of these readings are dates."""
    votes = dict.fromkeys(ORDERS, 0)
    for moments in dates:
        for order in moments:
            votes[order] += 1
    return [order for order in ORDERS if votes[order] == max(votes.values())]


def _time_of_day(found: re.Match[str]) -> timedelta:
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = found.groups("")
    hour = int(hours) % 12 + (12 if half.lower() == "p" else 0) if half else int(hours)
    zone = timedelta(hours=int(sign + zone_hours), minutes=int(sign + zone_minutes)) if sign else timedelta()
    return timedelta(hours=hour, minutes=int(minutes), seconds=float(seconds.replace(",", ".") or 0)) - zone


def _parts(text: str) -> dict[str, tuple[str, str, str]]:
    """Year, month and day under each order."""
    if found := _FIGURES.fullmatch(text):
        first, sign, second, third = found.groups()
        if len(first) == 4:
            return dict.fromkeys(ORDERS, (first, second, third))
        parts = {"dmy": (third, second, first), "mdy": (third, first, second)}
        if sign == "-" and len(first) == len(second) == len(third) == 2:
            parts["ymd"] = (first, second, third)
        return parts
    if found := _EASTERN.fullmatch(text):
        return dict.fromkeys(ORDERS, (found[1], found[2], found[3] or "1"))
    if found := _WHOLE_MONTH.fullmatch(text):
        return dict.fromkeys(ORDERS, (found[1] or found[4], found[2] or found[3], "1"))
    return _spelt(text)


def _spelt(text: str) -> dict[str, tuple[str, str, str]]:
    """The parts of ``1 March 2021``, ``01-Mar-21``, ``Mar 1st, 2021`` or ``March 2021``."""
    plain = unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()
    words = [word for word in re.findall("[a-z]+", plain) if word not in ("de", "st", "nd", "rd", "th")]
    numbers = re.findall("[0-9]+", plain)
    if len(words) != 1 or words[0] not in _MONTH_OF or not numbers:
        return {}
    if len(numbers) == 1 and len(numbers[0]) == 4:
        numbers.append("1")
    if len(numbers) != 2:
        return {}
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return dict.fromkeys(ORDERS, (year, str(_MONTH_OF[words[0]]), day))
