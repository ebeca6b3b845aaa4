"""Finds the index's level and the day of the quotes in the rows above a header."""

import re
from datetime import date
from itertools import pairwise
from typing import Any

from engines.errors import InputError
from vaxl.inputs.columns import is_number
from vaxl.inputs.quotes.dates import AmbiguousDateError
from vaxl.inputs.quotes.figures import LEVEL, Figures
from vaxl.inputs.quotes.table import Line, Title

_SPOT = r"\b(?:last|spot|underlying|index level|close)(?: (?:price|level|last|value))?"
_SPOT_LABEL = re.compile(rf"{_SPOT} ?[:=]?", re.I)
_SPOT_STATED = re.compile(rf"{_SPOT} ?[:=]? ?\$?(\d(?:[\d.,']|(?<=\d) (?=\d{{3}}\b))*\d)(?=$|[,;)]| [a-z(])", re.I)
_DATE_LABEL = re.compile(r"\bdate|\bas (of|at)\b", re.I)
_OF_EXPIRY = re.compile(r"expir|matur|\bexp\b", re.I)
_OF_CARRY = re.compile(r"\b(rate|dividend|yield)s?\b\D{0,20}\d", re.I)


def read_title(lines: list[Line], figures: Figures, notes: list[str]) -> Title:
    rows = [[cell for cell in line.cells if cell is not None] for line in lines]
    if any(_OF_CARRY.search(" ".join(map(str, row))) for row in rows):
        notes.append("No rate or dividend is read from above the quotes' header.")
    spot = _spot(rows, figures)
    try:
        days = {day for row in rows for day in _days(row, figures)}
    except AmbiguousDateError as failure:
        return Title(spot, doubt=str(failure))
    if len(days) > 1:
        return Title(spot, doubt=f"The title has several dates: {', '.join(map(str, sorted(days)))}.")
    return Title(spot, next(iter(days), None))


def _spot(rows: list[list[Any]], figures: Figures) -> float | None:
    stated = []
    for row in rows:
        for cell, following in pairwise([*row, None]):
            if isinstance(cell, str) and (match := _SPOT_STATED.search(cell[:400])):
                if not figures.calendar.is_at_start(cell[match.start(1) :]):  # as in "Close 28 Dec 2017"
                    stated.append(match[1])
            elif isinstance(cell, str) and _SPOT_LABEL.fullmatch(cell) and is_number(following):
                stated.append(following)
    # Cboe's older files begin with the index's name, its level and its change.
    named = (row for row in rows if len(row) == 3 and re.search(r"^\S+ \(.+\)$", str(row[0])))
    stated = stated or [row[1] for row in named if all(map(is_number, row[1:]))]
    try:
        levels = {figures.number(cell, LEVEL, None, "spot") for cell in stated}
    except InputError:
        return None
    return levels.pop() if len(levels) == 1 and LEVEL.low <= min(levels) <= LEVEL.high else None


def _days(row: list[Any], figures: Figures) -> list[date]:
    found = []
    for before, cell in pairwise(["", *row]):
        is_labelled = isinstance(before, str) and not re.search(r"\d", before)
        if _OF_EXPIRY.search(str(cell)) or (is_labelled and _OF_EXPIRY.search(before)):
            continue
        # A bare number may be an index's level, unless a label or an empty row says otherwise.
        is_bare_number = isinstance(cell, float | str) and is_number(cell)
        if is_bare_number and len(row) > 1 and not (is_labelled and _DATE_LABEL.search(before)):
            continue
        day = figures.calendar.find(cell)
        if day is None and not is_bare_number and isinstance(before, str):  # "March 1, 2024", parted at its comma
            day = None if _OF_EXPIRY.search(before) else figures.calendar.find(f"{before} {cell}")
        found += [day] if day else []
    return found
