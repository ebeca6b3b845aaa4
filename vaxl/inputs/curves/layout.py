"""Finds the series of rates in a sheet.

Terms run down a column or across a row. A sheet of the second kind is turned on its side, so that here they always run
down. Each column of numbers beside them is then a series, or several where rows have their own dates or names.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from engines.errors import InputError
from vaxl.inputs.cells import CellError, Rows, describe, plain
from vaxl.inputs.curves import words
from vaxl.inputs.curves.tenors import LONGEST, Tenor, tenor_in, units_a_year
from vaxl.inputs.numbers import looks_like_number
from vaxl.inputs.quotes.dates import Calendar, looks_like_date

SEARCHED_LINES = 40  # columns, and rows, in which the terms may stand
_SAMPLED_CELLS = 400  # of each of those
_MOST_TITLES = 60
_DATE_HEADING = re.compile(
    r"((observation|curve|valuation|reference|value|trade|business|new|as of) ?)?(date|datum|day)"
    r"|time period|as ?of|stichtag"
)
_NAME_HEADING = re.compile(r"((curve|index) )?(name|id|type)|curve|scenario|index")
_CURRENCY_HEADING = re.compile(r"currency|ccy|country")
_VALUE_HEADING = re.compile(r"(obs )?value")
_KNOWN_NOTES = re.compile(r"coupon freq|llp|convergence|ufr|alpha|cra|va|multiplier")
_TREASURY_TENOR = re.compile(r"[\d.]+ (mo|month|yr)", re.I)
# How sure it is that a line holds the terms.
BARE, IN_A_TABLE, WITHIN_NAMES, HEADED, SPELLED = range(1, 6)


class Series(NamedTuple):
    """One curve, as its cells give it."""

    headings: tuple[str, ...]  # its own, nearest first
    titles: tuple[str, ...]  # other words about it
    day: Any  # the cell that dates it, if one does
    line: int  # the number of its column, or of its row where terms run across
    terms: tuple[float, ...]
    places: tuple[int, ...]  # by term: the number of its row, or of its column
    cells: tuple[Any, ...]


@dataclass(frozen=True)
class Sheet:
    name: str
    series: tuple[Series, ...]
    is_across: bool
    is_plain: bool  # two columns and nothing else, as users type a curve
    certainty: int  # that the terms were rightly found
    publisher: tuple[str, words.Meaning] | None
    skipped: tuple[str, ...]  # the labels of lines that have numbers and no term
    fault: str | None  # which keeps any of it from being read


def _is_spelled_term(text: str) -> bool:
    tenor = tenor_in(text)
    return tenor is not None and tenor.stem == ""


def is_numeric(cell: Any) -> bool:
    if isinstance(cell, str):
        return any(map(str.isdigit, cell[:4])) and looks_like_number(cell) and not _is_spelled_term(cell)
    return type(cell) is float or (isinstance(cell, CellError) and "ambiguous" in cell.message)


def _is_date(cell: Any) -> bool:
    if isinstance(cell, str):
        is_alone = len(cell) <= 40 and (Calendar.is_at_start(cell) or cell.isdigit())
        return is_alone and looks_like_date(cell)
    return isinstance(cell, date | float) and looks_like_date(cell)


def _texts(cells: Sequence[Any]) -> list[str]:
    return [cell for cell in cells if isinstance(cell, str) and not is_numeric(cell)]


def _matches(pattern: re.Pattern[str], cells: Sequence[Any]) -> bool:
    return any(pattern.fullmatch(words.spaced(text)) for text in _texts(cells))


def _tenors(line: Sequence[Any]) -> tuple[list[Tenor | None], bool]:
    """By cell, and whether they have a heading. It gives their unit."""
    per_year, is_headed, found = 0.0, False, []
    has_begun = False
    for cell in line:
        if not has_begun and isinstance(cell, str) and (unit := units_a_year(cell)) is not None:
            per_year, is_headed = unit or per_year, True
        tenor = tenor_in(cell, per_year)
        found.append(tenor if tenor and 0 <= tenor.years <= LONGEST else None)
        has_begun = has_begun or (found[-1] is not None and not found[-1].stem)
    return found, is_headed


def _certainty(grid: Rows, column: int, is_across: bool) -> int:
    """That a column holds the terms."""
    sample = grid[:_SAMPLED_CELLS]
    tenors, is_headed = _tenors([row[column] for row in sample])
    found = [
        tenor
        for tenor, row in zip(tenors, sample, strict=True)
        if tenor and any(is_numeric(cell) for at, cell in enumerate(row) if at != column)
    ]
    if sum(tenor.stem == "" for tenor in found) >= 2:
        return SPELLED
    if found and is_headed:
        return HEADED
    if sum(bool(tenor.stem) for tenor in found) >= 2 or any(tenor.stem == "" for tenor in found):
        return WITHIN_NAMES
    found = [tenor for tenor in found if tenor.stem is None]
    if not is_across:
        return BARE if found else 0
    corner = grid[0][column]
    has_corner = corner is None or _matches(_DATE_HEADING, [corner])
    is_rising = len(found) > 1 and all(before.years < after.years for before, after in pairwise(found))
    has_nothing_above = not any(is_numeric(cell) for row in sample for cell in row[:column])
    return IN_A_TABLE if is_rising and has_nothing_above and (has_corner or len(grid[0]) == 2 < len(found)) else 0


def _joined_to_units(grid: Rows, column: int) -> Rows:
    """Where the terms' units have the next column, as in 3 | MO."""

    def is_split(row: list[Any]) -> bool:
        return type(row[column]) is float and isinstance(row[column + 1], str) and bool(units_a_year(row[column + 1]))

    if column + 1 == len(grid[0]):
        return grid
    return [
        [*row[:column], f"{row[column]:g} {row[column + 1]}", *row[column + 1 :]] if is_split(row) else row
        for row in grid
    ]


class _Grid:
    """Cells whose terms run down `column`. `places` and `lines` number its rows and columns as the user sees them."""

    def __init__(self, grid: Rows, column: int, places: list[int], lines: list[int], is_across: bool) -> None:
        self.grid, self.column, self.places, self.lines = _joined_to_units(grid, column), column, places, lines
        self.is_across = is_across
        tenors, _ = _tenors([row[column] for row in self.grid])
        self.tenors = {at: tenor for at, tenor in enumerate(tenors) if tenor and not self._is_title(at, tenor)}
        self.first = min(self.tenors, default=0)
        self.is_coded = all(tenor.stem for tenor in self.tenors.values())
        self.header = [row for row in self.grid[: self.first] if not self._is_note(row)]
        dated = [row for row in self.grid[self.first :] if _matches(_DATE_HEADING, [row[column]])]
        self.days = {at: day for row in (*dated, *self.header[::-1]) for at, day in enumerate(row) if _is_date(day)}
        self.rates = self._rate_columns()

    def _is_title(self, at: int, tenor: Tenor) -> bool:
        return bool(tenor.stem) and not any(map(is_numeric, self.grid[at]))

    def _is_note(self, row: list[Any]) -> bool:
        """A label with numbers that are no headings, as in LLP | 20."""
        label = row[self.column]
        is_heading = label is None or (
            isinstance(label, str) and (units_a_year(label) is not None or _matches(_DATE_HEADING, [label]))
        )
        return not is_heading and any(is_numeric(cell) and not _is_date(cell) for cell in self._beside(row))

    def _beside(self, row: list[Any]) -> list[Any]:
        return row[: self.column] + row[self.column + 1 :]

    def _above(self, at: int) -> list[Any]:
        """Nearest first."""
        return [row[at] for row in reversed(self.header) if row[at] is not None]

    def _headings(self, at: int) -> list[str]:
        """Above the last row of a header, a heading may span the columns to its right."""
        found = []
        for number, row in enumerate(reversed(self.header)):
            spanned = row[at : self.column : -1] if number and at > self.column and not self.is_across else [row[at]]
            cell = next((cell for cell in spanned if cell is not None), None)
            if isinstance(cell, str | float) and not _is_date(cell):
                found.append(cell if isinstance(cell, str) else describe(cell))
        return found

    def _rate_columns(self) -> list[int]:
        def holds_rates(at: int) -> bool:
            above = _texts(self._above(at))
            is_other = _matches(_DATE_HEADING, above) or any(units_a_year(text) is not None for text in above[:1])
            numbers = [cell for row in self.tenors if is_numeric(cell := self.grid[row][at])]
            return not is_other and bool(numbers) and not _is_date(numbers[0])

        found = [at for at in range(len(self.lines)) if at != self.column and holds_rates(at)]
        return (
            [at for at in found if at in self.days]
            or [at for at in found if not self.is_across and _matches(_VALUE_HEADING, self._above(at))]
            or [at for at in found if at > self.column]
            or [at for at in found if self._above(at)]
        )

    def strays(self) -> tuple[list[str], str | None]:
        """The labels of the rows that have rates and no term, and the fault if one was surely meant to have a term."""
        skipped, last = [], max(self.tenors)
        for at, row in enumerate(self.grid):
            label = row[self.column]
            has_rates = at not in self.tenors and any(is_numeric(row[n]) and not _is_date(row[n]) for n in self.rates)
            if not has_rates or _matches(_KNOWN_NOTES, [label]):
                continue
            if at < self.first and not self._is_note(row) and (label is not None or not self._looks_like_rates(row)):
                continue
            is_word = isinstance(label, str) and not any(map(str.isdigit, label))
            is_meant = not is_word or (self.first < at < last and not self.is_across)
            if is_meant and not (self.is_coded and isinstance(label, str)):  # a download has other series too
                place = f"{'column' if self.is_across else 'row'} {self.places[at]}"
                return [], (
                    f"the term in {place} is {describe(label)}; it must be from 0 to {LONGEST:g} years, as a number or"
                    " as in 6M or 10Y."
                )
            skipped.append(str(label))
        return list(dict.fromkeys(skipped)), None

    def _looks_like_rates(self, row: list[Any]) -> bool:
        """Rather than like numbered or yearly headings."""
        return not all(type(row[at]) is float and row[at].is_integer() for at in self.rates)

    def _groups(self) -> dict[tuple[Any, ...], list[int]]:
        """The rows of each curve, by its day and its names. Rows whose terms never repeat are one curve."""
        headed = [at for at in range(len(self.lines)) if at != self.column and at not in self.rates]
        day = next((at for at in headed if _matches(_DATE_HEADING, self._above(at)[:1])), None)
        names = [at for at in headed if _matches(_NAME_HEADING, self._above(at)[:1])]
        currencies = [at for at in headed if _matches(_CURRENCY_HEADING, self._above(at)[:1])]
        groups: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        spellings: dict[str, str] = {}
        for at, tenor in self.tenors.items():
            row = self.grid[at]
            when = row[day] if day is not None and _is_date(row[day]) else None
            own = [
                spellings.setdefault(words.spaced(text), text) for text in _texts([row[n] for n in currencies + names])
            ]
            groups[when, tenor.stem or "", *own].append(at)
        meanings = [words.meaning_of([key[1]], are_headings=True) for key in groups]
        are_unlike = len({one.kind for one in meanings} - {None}) > 1 or any(one.foreign for one in meanings)
        are_unlike |= any(len({words.spaced(str(self.grid[row][at])) for row in self.tenors}) > 1 for at in currencies)
        if len(groups) == 1 or are_unlike or len({tenor.years for tenor in self.tenors.values()}) < len(self.tenors):
            return groups
        return {(None,): list(self.tenors)}

    def titles(self, rows: list[int]) -> list[str]:
        """The words beside some rows, then those above the table and below it."""
        others = [at for at in range(len(self.lines)) if at != self.column and at not in self.rates]
        others = others[:SEARCHED_LINES]
        beside: list[Any] = [self.tenors[row].stem for row in rows if self.tenors[row].stem]
        beside += [self.grid[row][at] for at in others for row in rows[:SEARCHED_LINES]]
        around = [*reversed(self.grid[: self.first]), *self.grid[max(self.tenors) + 1 :][:SEARCHED_LINES]]
        outside = [row[at] for row in around for at in (self.column, *others)]
        return list(dict.fromkeys(_texts([*beside, *outside])))[:_MOST_TITLES]

    def series(self) -> Iterator[Series]:
        headings = {at: self._headings(at) for at in self.rates}
        for (day, *names), rows in self._groups().items():
            terms, places = tuple(self.tenors[row].years for row in rows), tuple(self.places[row] for row in rows)
            titles = tuple(self.titles(rows))
            for at in self.rates:
                cells = tuple(self.grid[row][at] for row in rows)
                if any(map(is_numeric, cells)):
                    own = tuple(filter(None, [*headings[at], *names]))
                    yield Series(own, titles, day or self.days.get(at), self.lines[at], terms, places, cells)

    def is_treasurys(self) -> bool:
        """Its download says nothing but Date, 1 Mo, ... 30 Yr."""
        labels = (self.grid[row][self.column] for row in self.tenors)
        return bool(self.days) and all(isinstance(text, str) and _TREASURY_TENOR.fullmatch(text) for text in labels)


def _trimmed(rows: Rows) -> tuple[Rows, list[int], list[int]]:
    """Plain cells without the blank rows and columns, and the numbers of the rows and the columns that are left."""
    cells = {place: [*map(plain, row)] for place, row in enumerate(rows, 1) if row.count(None) < len(row)}
    cells = {place: row for place, row in cells.items() if row.count(None) < len(row)}
    filled = [at for at, column in enumerate(zip(*cells.values(), strict=True)) if column.count(None) < len(column)]
    return [[row[at] for at in filled] for row in cells.values()], list(cells), [at + 1 for at in filled]


def find_sheet(name: str, rows: Rows) -> Sheet:
    down, row_numbers, column_numbers = _trimmed(rows)
    across = [list(column) for column in zip(*down, strict=True)]
    candidates = [
        (_certainty(grid, column, is_across), not is_across, -column)
        for grid, is_across in ((down, False), (across, True))
        for column in range(min(len(grid[0]), SEARCHED_LINES) if grid else 0)
    ]
    certainty, is_down, column = max(candidates, default=(0, True, 0))
    sides = (down, row_numbers, column_numbers) if is_down else (across, column_numbers, row_numbers)
    grid = _Grid(sides[0], -column, sides[1], sides[2], not is_down) if certainty else None
    if grid is None or not (series := tuple(grid.series())):
        found = f" It is {describe(down[0][0])}." if len(down) == len(across) == 1 else ""
        raise InputError(
            f"zero_curve must be a range with terms of up to {LONGEST:g} years down a column or across a row, and a"
            f" rate beside each, as in two columns headed Term and Zero rate.{found}"
        )
    skipped, fault = grid.strays()
    publisher = words.publisher_of([name, *series[0].headings, *series[0].titles])
    if publisher is None and grid.is_treasurys():
        publisher = "the US Treasury", words.TREASURY
    is_plain = is_down and len(series) == 1 and not (series[0].day or skipped or grid.is_coded)
    return Sheet(name, series, not is_down, is_plain, certainty, publisher, tuple(skipped), fault)
