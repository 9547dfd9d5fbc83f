"""Dates as they are typed, and as spreadsheets write them in each country."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from problems.core.errors import InputError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_CLOCK = re.compile(r",?[ t]+(\d\d?):(\d\d)(?::(\d\d))? *([ap]m)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b")
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3})[a-z]*"
_IN_WORDS = [
    re.compile(rf"{first}[-/. ]+{second}[-/., ]+(?P<year>\d{{4}}|\d\d)")
    for first, second in ((_DAY, _MONTH), (_MONTH, _DAY))
]
_SERIAL = re.compile(r"[3-7]\d{4}([.,]\d+)?")
"""A spreadsheet's count of days, which shows when a cell has lost its format."""
_SERIAL_ZERO = datetime(1899, 12, 30)
_LONGEST = 60
_CURE = "Write dates year first, such as 2027-03-01 or 2027-03-01 06:00."


class Dates:
    """Reads the dates of one column, whose `cells` together may show if the day comes first."""

    def __init__(self, cells: Iterable[str]) -> None:
        found = [parts for cell in cells if (parts := _YEAR_LAST.match(_bare(cell)))]
        self._day_first = any(int(parts[1]) > 12 or parts[2] == "." for parts in found)
        self._month_first = any(int(parts[3]) > 12 for parts in found)

    def read(self, cell: str, place: str) -> datetime:
        """Return a date and time. A date alone stands for its first moment."""
        with suppress(ValueError):
            return datetime.fromisoformat(cell)
        text, clock = _bare(cell), timedelta()
        if _SERIAL.fullmatch(text):
            return _SERIAL_ZERO + timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
        if (time := _CLOCK.search(text)) and int(time[1]) <= 24 and int(time[2]) < 60:
            hour = int(time[1]) % 12 + 12 * (time[4] == "pm") if time[4] else int(time[1])
            clock = timedelta(hours=hour, minutes=int(time[2]), seconds=int(time[3] or 0))
            text = text[: time.start()]
        if parts := self._parts(text, place):
            year, month, day = parts
            with suppress(ValueError, OverflowError):
                return datetime(year + 2000 * (year < 100), month, day) + clock
        raise InputError(f"{place}: {cell!r:.60} is not a date. {_CURE}")

    def _parts(self, text: str, place: str) -> tuple[int, int, int] | None:
        """Return the year, the month and the day."""
        if found := _YEAR_FIRST.fullmatch(text):
            return int(found[1]), int(found[2]), int(found[3])
        if found := _YEAR_LAST.fullmatch(text):
            first, second, year = int(found[1]), int(found[3]), int(found[4])
            if self._day_first == self._month_first and first != second:
                raise InputError(
                    f"{place}: '{text}' may have the day or the month first, and the other dates "
                    f"do not settle it. {_CURE}"
                )
            return (year, second, first) if self._day_first else (year, first, second)
        for pattern in _IN_WORDS:
            if (found := pattern.fullmatch(text)) and found["month"] in _MONTHS:
                return int(found["year"]), _MONTHS.index(found["month"]) + 1, int(found["day"])
        return None


def _bare(cell: str) -> str:
    return _WEEKDAY.sub("", cell[:_LONGEST].casefold())
