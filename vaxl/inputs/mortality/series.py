"""One column of numbers by age, with all that its sheet says about it."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from engines.errors import InputError
from vaxl.catalogue.parameter import DECIMAL, Number
from vaxl.inputs.cells import describe
from vaxl.inputs.columns import heading
from vaxl.inputs.labels import Label
from vaxl.inputs.mortality import words
from vaxl.inputs.mortality.words import Age, Holds, Years
from vaxl.inputs.values import checked, divisor, read_quantity

OLD_AGE = 85  # by which q is far above 1%

OF_DEATHS = (Holds.Q, Holds.MORTALITY, Holds.DEATH_RATES)
_VAGUE = re.compile(
    r"^((expected )?deaths|population|factors?)\b", re.I
)  # over the only column, these may mean its rates
_MISSING = re.compile(r"[-–—.:…/x]+( [a-z]+)?|n/?a", re.I)
_FLAGGED = re.compile(r"(\d+\.\d+) [bep]{1,3}", re.I)  # Eurostat's: a break, an estimate, provisional
_DECIMAL_COMMA = re.compile(r"0,\d+|\d+,(\d{1,2}|\d{4,})")


class Point(NamedTuple):
    row: int
    age: Age
    cell: Any


@dataclass
class Series:
    points: list[Point]
    column: int
    headings: list[str]  # above its column, from the top down
    age_heading: str
    titles: list[str]  # above its table, from the top down
    sheet: str = ""
    keys: list[str] = field(default_factory=list)  # what its rows share, in columns such as Sex and Year
    shared_titles: list[str] = field(default_factory=list)  # of the sheet's first table, which may be meant for all
    table: tuple[int, int] = (0, 0)  # the first row of its table, and the column of its ages
    is_alone: bool = False  # its table has no other column of numbers, except the other sex's
    has_neighbours: bool = False  # its ages serve other series too
    sex: str | None = None
    sex_code: str | None = None  # as a column of sexes has it
    years: Years | None = None
    fault: str | None = None

    @property
    def labels(self) -> list[str]:
        """What names it, from the nearest to the farthest."""
        return [*reversed(self.headings), *self.keys]

    @property
    def context(self) -> list[str]:
        return [*reversed(self.titles), *filter(None, [self.sheet])]

    @property
    def holds(self) -> Holds | None:
        own = [text for text in reversed(self.headings) if not (self.is_alone and _VAGUE.search(text))]
        if (meaning := next(filter(None, map(words.holds, own)), None)) in OF_DEATHS:
            return Holds.IMPROVEMENT if Holds.IMPROVEMENT in map(words.holds, own) else meaning
        listed = next(filter(None, map(words.holds, self.keys)), None)
        # A statistical office's list of measures has death rates in the demographer's sense.
        return meaning or (Holds.CENTRAL_RATES if listed == Holds.DEATH_RATES else listed)

    @property
    def is_bare(self) -> bool:
        """Whether its headings give only a sex, a year or a unit."""
        return bool(self.headings) and all(map(words.is_bare, self.headings))

    def filled(self) -> list[Point]:
        """In order of age. Among several columns, one may start later or end sooner than the rest."""
        points = sorted(self.points, key=lambda point: point.age.first)
        while points and is_missing(points[-1].cell) and (points[-1].age.is_open or self.has_neighbours):
            points.pop()
        while points and is_missing(points[0].cell) and self.has_neighbours:
            points.pop(0)
        return points

    def size(self, label: Label) -> float | None:
        """What its numbers must be divided by, if its headings, its label or its titles say."""
        stated = next(filter(None, map(words.per, self.labels)), None)
        if label.unit:
            labelled = words.per(label.unit) or divisor(DECIMAL, label.unit, label.name)
            if stated not in (None, labelled):
                raise InputError(f"{label.name} is labelled {label.unit}, but its header says per {stated:,}.")
            return labelled
        if stated or any(re.search(r"\b(decimal|fraction)", text, re.I) for text in self.labels):
            return stated or 1
        for title in (self.age_heading, *reversed(self.titles), *reversed(self.shared_titles)):
            if size := words.per(title):
                return size if heading(title)[1] in DECIMAL.divisors else self._fitting(label, title, size)
        return None

    def _fitting(self, label: Label, title: str, size: int) -> int | None:
        """A title's unit may be that of another column, so the numbers must bear it out."""
        if any(_is_above_one(cell) for _, _, cell in self.points):
            return size
        if size > 1000 or max(age.first for _, age, _ in self.points) >= OLD_AGE:
            return None
        raise InputError(f"{label.name} has the title {describe(title)}. Put the unit in the column's heading.")

    def numbers(self, label: Label, holds: str, kind: Number, size: float | None) -> list[tuple[Age, float]]:
        if self.fault:
            raise InputError(f"{label.name} {self.fault}")
        points = self.filled()
        has_commas = any(isinstance(cell, str) and _DECIMAL_COMMA.fullmatch(cell) for _, _, cell in points)
        found = []
        for row, age, cell in points:
            number = cell / (size or 1) if type(cell) is float else None
            if number is None or not kind.low <= number <= kind.high:
                name = f"{label.name}: the {holds} in row {row}"
                number = checked(name, kind, _written(cell, size, has_commas, name, kind))
            if age.first % 1:
                raise InputError(f"{label.name}: the age in row {row} is {age.first:g}; it must be a whole number.")
            found.append((age, number))
        if not found:
            raise InputError(f"{label.name} has no rates under {describe(' '.join(self.headings))}.")
        return found


def is_missing(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and bool(_MISSING.fullmatch(cell)))


def unflagged(cell: Any) -> Any:
    return float(match[1]) if isinstance(cell, str) and (match := _FLAGGED.fullmatch(cell)) else cell


def _is_above_one(cell: Any) -> bool:
    return cell > 1 if type(cell) is float else isinstance(cell, str) and bool(re.fullmatch(r"[1-9][\d .,]*\d", cell))


def _written(cell: Any, size: float | None, has_commas: bool, name: str, kind: Number) -> float:
    if has_commas and isinstance(cell, str) and re.fullmatch(r"\d+,\d+", cell):
        cell = float(cell.replace(",", "."))
    unit = next((unit for unit, own in kind.unit.divisors.items() if own == size), None)
    if size and unit is None:
        return read_quantity(cell, kind.unit, "decimal", name, kind.accepts()) / size
    return read_quantity(cell, kind.unit, unit, name, kind.accepts())
