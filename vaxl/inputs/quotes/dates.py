"""The dates of quotes and expiries, as publishers spell them and as spreadsheets convert them."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

from engines.errors import InputError
from vaxl.inputs.cells import describe

_SERIAL_ZERO, _UNIX_ZERO = date(1899, 12, 30), date(1970, 1, 1)
_MONTHS = (
    "jan(?:uary|uar)?",
    "feb(?:ruary|ruar)?",
    "mar(?:ch)?|märz?|mrz",
    "apr(?:il)?",
    "ma[yi]",
    "jun[ei]?",
    "jul[yi]?",
    "aug(?:ust)?",
    "sep(?:t|tember)?",
    "o[ck]t(?:ober)?",
    "nov(?:ember)?",
    "de[cz](?:ember)?",
)
_MONTH = f"(?<![a-z])(?P<month>{'|'.join(_MONTHS)})(?![a-z])"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d)(?![\d:])"
_START = r"(?<![\d.:])"
_YEAR_LAST = re.compile(rf"{_START}(?P<first>\d\d?)(?P<mark>[/.-])(?P<second>\d\d?)(?P=mark){_YEAR}")
_SPELLINGS = (
    re.compile(rf"{_START}(?P<year>\d{{4}})([/.-])(?P<month>\d\d?)\2(?P<day>\d\d?)(?!\d)"),
    re.compile(r"^(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)$"),
    re.compile(rf"{_START}(?P<year>\d{{4}})[ /-]{_MONTH}[ /-]{_DAY}(?![\d:])(?![ ,/'-]+\d\d+(?![\d:]))"),
    re.compile(rf"{_MONTH}[ ./-]*{_DAY}[ ,/'-]+{_YEAR}"),
    re.compile(rf"{_START}{_DAY}[ ./-]*{_MONTH}[ .,/'-]*{_YEAR}"),
    _YEAR_LAST,
)


class AmbiguousDateError(InputError):
    """The day or the month may come first."""


def _is_serial(number: float) -> bool:
    return 25_000 < number < 80_000  # 1968 to 2119


def _from_number(number: float) -> date | None:
    if _is_serial(number):
        return _SERIAL_ZERO + timedelta(days=int(number))
    if 5e8 < number < 5e9:  # seconds, as Yahoo's data give them
        return _UNIX_ZERO + timedelta(seconds=number)
    return None


class Calendar:
    """Reads the dates of one range, which together show whether the day or the month comes first."""

    def __init__(self, cells: Iterable[Any] = ()) -> None:
        self._day_first: set[bool] = set()
        for text in {cell for cell in cells if isinstance(cell, str)}:
            if (match := _YEAR_LAST.search(text[:200])) and max(int(match["first"]), int(match["second"])) > 12:
                self._day_first.add(int(match["first"]) > 12)

    def find(self, cell: Any) -> date | None:
        """The date that a plain cell holds, among any other words."""
        if isinstance(cell, date):
            return date(cell.year, cell.month, cell.day)
        if isinstance(cell, float):
            return _from_number(cell) or self._in_text(f"{cell:.10g}")
        if not isinstance(cell, str):
            return None
        is_number = re.fullmatch(r"[0-9]{5,10}(\.[0-9]*)?", cell)
        return self.find(float(cell)) if is_number else self._in_text(" ".join(cell[:400].lower().split()))

    @staticmethod
    def is_at_start(text: str) -> bool:
        return any(pattern.match(text[:400].lower()) for pattern in _SPELLINGS)

    def read(self, cell: Any, name: str) -> date:
        if found := self.find(cell):
            return found
        raise InputError(f"{name} is {describe(cell)}; it must be a date with its day and year, such as 2025-12-19.")

    def _in_text(self, text: str) -> date | None:
        match = next(filter(None, (pattern.search(text) for pattern in _SPELLINGS)), None)
        if match is None:
            return None
        if match.re is _YEAR_LAST:
            day, month = self._day_and_month(match)
        else:
            named = (number for number, names in enumerate(_MONTHS, 1) if re.fullmatch(names, match["month"]))
            day, month = int(match["day"]), next(named, 0) or int(match["month"])
        year = int(match["year"])
        try:
            return date(year if year > 99 else year + (1900 if year >= 80 else 2000), month, day)
        except ValueError:
            return None

    def _day_and_month(self, match: re.Match[str]) -> tuple[int, int]:
        first, second = int(match["first"]), int(match["second"])
        if len(self._day_first) == 1:
            (day_first,) = self._day_first
        elif not self._day_first and (match["mark"] == "." or first == second or max(first, second) > 12):
            day_first = second <= 12
        else:
            raise AmbiguousDateError(
                f"The date {match[0]} may have the day or the month first. Write it as 2025-12-19."
            )
        return (first, second) if day_first else (second, first)


def looks_like_date(cell: Any) -> bool:
    try:
        return Calendar().find(cell) is not None
    except AmbiguousDateError:
        return True


def refuse_half_converted(cells: list[Any], name: str) -> None:
    """A spreadsheet that expects the other order swaps day and month where it can, and leaves the rest as text."""
    texts = [cell for cell in cells if isinstance(cell, str) and _YEAR_LAST.search(cell[:200])]
    converted = [Calendar().find(cell) for cell in cells if isinstance(cell, date | float)] if texts else []
    if converted and all(day and day.day <= 12 for day in converted):
        raise InputError(
            f"quotes: the {name} column mixes dates with text such as {describe(texts[0])}, so the spreadsheet has"
            " probably swapped days and months. Import the column as text."
        )
