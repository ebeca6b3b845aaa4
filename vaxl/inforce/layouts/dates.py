"""Dates as files spell them, and the years between them."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from engines.errors import InputError
from vaxl.inputs.cells import describe, plain
from vaxl.spreadsheets.grid import day_zero

_TIME = re.compile(r"[ T]\d{1,2}:\d\d.*")
_YEAR_LAST = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4})", re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})([/.-])(\d{1,2})\2(\d{1,2})|(\d{4})(\d\d)(\d\d)", re.ASCII)
_NAMED = re.compile(
    r"(?:(\d{1,2})(?:st|nd|rd|th)?\W*([a-z]{3,9})\W*|([a-z]{3,9})\W*(\d{1,2})(?:st|nd|rd|th)?\W+)(\d{4})", re.ASCII
)
_MONTHS = "january february march april may june july august september october november december"
_EPOCH = date(1970, 1, 1)
_MISSING = np.iinfo(np.int64).min  # NumPy's NaT


def _tidy(text: str) -> str:
    return _TIME.sub("", text.strip()).lower()


class Evidence:
    """What a file's dates show of whether the day or the month comes first."""

    def __init__(self) -> None:
        self.only: dict[str, str] = {}  # by order, a date that can be read no other way
        self.ambiguous: str | None = None
        self.firsts: set[int] = set()
        self.seconds: set[int] = set()

    def add(self, cells: Iterable[Any]) -> None:
        for cell in dict.fromkeys(cells):
            if isinstance(cell, str) and (match := _YEAR_LAST.fullmatch(_tidy(cell))):
                first, second = int(match[1]), int(match[3])
                self.firsts.add(first)
                self.seconds.add(second)
                if second <= 12 < first <= 31:
                    self.only.setdefault("dmy", cell)
                elif first <= 12 < second <= 31:
                    self.only.setdefault("mdy", cell)
                elif first != second and second <= 12:
                    self.ambiguous = self.ambiguous or cell

    def order(self, on_the_first: bool = False) -> str:
        """`on_the_first` says that dates are known to fall on the first of a month."""
        if len(self.only) == 1:
            return next(iter(self.only))
        if self.only:
            raise InputError(f"dates have the day first, as in {self.only['dmy']}, and last, as in {self.only['mdy']}")
        if self.ambiguous is None or (on_the_first and self.firsts == {1}):
            return "dmy"
        if on_the_first and self.seconds == {1}:
            return "mdy"
        raise InputError(f"the date {self.ambiguous} may have the day or the month first. Add --date-order dmy or mdy")


def _parts(text: str, order: str) -> tuple[int, int, int]:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, match.group(1, 3, 4) if match[1] else match.group(5, 6, 7))
        return year, month, day
    if match := _YEAR_LAST.fullmatch(text):
        first, second = int(match[1]), int(match[3])
        return (int(match[4]), second, first) if order == "dmy" else (int(match[4]), first, second)
    if match := _NAMED.fullmatch(text):
        for month, name in enumerate(_MONTHS.split(), 1):
            if name.startswith(match[2] or match[3]):
                return int(match[5]), month, int(match[1] or match[4])
    raise ValueError(text)


@lru_cache(maxsize=65_536)
def read_date(cell: Any, order: str) -> date | None:
    cell = plain(cell)
    if cell is None or isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    text = _tidy(f"{cell:.10g}" if isinstance(cell, float) else str(cell))
    try:
        if re.fullmatch(r"[0-9]{4,5}(\.[0-9]+)?", text) and float(text) > 2300:  # a spreadsheet's number, not a year
            return (day_zero(False) + timedelta(days=float(text))).date()
        return date(*_parts(text, order))
    except ValueError:
        raise InputError(f"{describe(cell)}; it must be a date with a four-digit year, such as 2025-12-31") from None


def read_dates(name: str, cells: Sequence[Any], order: str, faults: dict[int, str]) -> np.ndarray:
    """NaT stands for a blank, and for a cell whose fault is added to `faults`."""
    days = []
    for row, cell in enumerate(cells):
        try:
            found = read_date(cell, order)
        except InputError as failure:
            found = None
            faults.setdefault(row, f"{name} is {failure}.")
        days.append(_MISSING if found is None else (found - _EPOCH).days)
    return np.array(days, dtype=np.int64).view("datetime64[D]")


def calendar_years(days: np.ndarray) -> np.ndarray:
    """NaN where a date is missing."""
    return np.where(np.isnat(days), np.nan, _EPOCH.year + days.astype("datetime64[Y]").astype(np.int64))


def _anniversary(start: np.ndarray, years: np.ndarray) -> np.ndarray:
    """29 February falls back on the 28th."""
    month = start.astype("datetime64[M]")
    later = month + (12 * years).astype("timedelta64[M]")
    last = (later + np.timedelta64(1, "M")).astype("datetime64[D]") - np.timedelta64(1, "D")
    return np.minimum(later.astype("datetime64[D]") + (start - month), last)


def years_between(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Whole years by anniversary, then the days as a share of that year's. NaN where a date is missing."""
    missing = np.isnat(start) | np.isnat(end)
    start, end = (np.where(missing, np.datetime64(_EPOCH), dates) for dates in (start, end))
    whole = (end.astype("datetime64[Y]") - start.astype("datetime64[Y]")).astype(np.int64)
    whole -= _anniversary(start, whole) > end
    last, following = _anniversary(start, whole), _anniversary(start, whole + 1)
    return np.where(missing, np.nan, whole + (end - last) / (following - last))
