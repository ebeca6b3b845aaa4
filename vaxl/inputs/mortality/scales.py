"""Reads what scales a life table: `mortality_factor`, and improvement by age or by age and calendar year."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from engines.contract.improvement import ByAge, Scale
from engines.errors import InputError
from vaxl.catalogue.parameter import DECIMAL, RATE, YEARS, Number
from vaxl.inputs.bands import LastAges, by_first_age, refuse_gaps
from vaxl.inputs.cells import Rows, describe, is_blank, plain
from vaxl.inputs.columns import AGE_HEADINGS, OF_DEATHS, Column, Numbered, ascending, heading, read_columns
from vaxl.inputs.labels import Label
from vaxl.inputs.mortality import society, words
from vaxl.inputs.mortality.choices import Option, Tables, described
from vaxl.inputs.mortality.layout import find_series
from vaxl.inputs.mortality.series import Series
from vaxl.inputs.mortality.words import Holds
from vaxl.inputs.values import checked, read_quantity

FACTOR = Number(DECIMAL, 0, 10)

_AGE = Column(
    "age", AGE_HEADINGS | {"ages", "ageband"}, Number(YEARS, 0, 150, whole=True), re.compile(r"policy|duration", re.I)
)
_FACTOR = Column("factor", {"factor", "mortalityfactor"}, FACTOR, re.compile(rf"{OF_DEATHS}|improve|lapse", re.I))
_RATE = Column(
    "rate",
    {"rate", "improvement", "improvementrate"},
    Number(RATE, -0.2, 0.2),
    re.compile(rf"{OF_DEATHS}|lapse|withdrawal|payout", re.I),
)
_CALENDAR_YEAR = re.compile(r"(?:≤|<=|≥|>=)? ?(1[7-9]\d\d|2[0-2]\d\d|2300) ?\+?")
_SMALL_RATE = re.compile(r"-?0(\.[01][0-9]*)?")
_HEADER_ROWS = 12
# The Society files these with its scales, but they are changes in q, or exponents of a trend.
_OTHER_CONVENTIONS = re.compile(r"Australian Mortality Improvement|Trend Factors", re.I)


def read_factor(label: Label, rows: Rows) -> float | ByAge:
    if len(rows) == len(rows[0]) == 1:
        number = read_quantity(plain(rows[0][0]), DECIMAL, label.unit, label.name, "a number, or a table by age")
        return checked(label.name, FACTOR, number)
    first_age, factors = _by_age(label, rows, _FACTOR)
    return ByAge(first_age, factors)


def read_scale(label: Label, rows: Rows) -> Tables[Scale]:
    if len(rows) == len(rows[0]) == 1 and isinstance(text := plain(rows[0][0]), str):
        return society.numbered(text, label.name, _published)
    return read_scale_sheets(label, {"": rows})


def read_scale_xtbml(content: bytes, label: str = "improvement") -> Tables[Scale]:
    return _published(society.parsed(content, label))


def read_scale_sheets(label: Label, sheets: Mapping[str, Rows]) -> Tables[Scale]:
    first = next(iter(sheets.values()))
    if society.is_export(first):
        return _published(society.exported(first, label.name))
    found = find_series(sheets)
    groups: dict[object, list[Series]] = {}
    for series in _of_improvement(label.name, found):
        names = (words.without_years(text) for text in series.labels)
        groups.setdefault((series.sheet, series.table, series.sex, *filter(str.strip, names)), []).append(series)
    if len({(series.sheet, series.table, series.sex, *series.keys) for series in found}) < 2 and (
        len(found) < 2 or _row_of_years(first)
    ):
        try:
            table = _only_scale(label, first)
        except InputError:
            if not groups or _row_of_years(first):
                raise
        else:
            if not found or found[0].size(label) in (None, 1):
                return Tables([replace(described(found[0], table), years=None) if found else Option(table)])
    return Tables([_option(label, group) for group in groups.values()])


def _only_scale(label: Label, rows: Rows) -> Scale:
    """From a range with nothing else in it, whose ages need no heading."""
    if found := _row_of_years(rows):
        return _by_age_and_year(label, rows, *found)
    first_age, rates = _by_age(label, rows, _RATE)
    return Scale(first_age, rates[:, None])


def _of_improvement(name: str, found: list[Series]) -> list[Series]:
    """Those that say that they are improvement, or else those that do not say otherwise."""

    def meaning(series: Series) -> Holds | None:
        titled = [words.holds(text) for text in series.context]
        is_scale = Holds.IMPROVEMENT in titled and series.is_bare
        return series.holds or (Holds.IMPROVEMENT if is_scale else Holds.Q if Holds.Q in titled else None)

    named = {(series.sheet, series.table) for series in found if meaning(series) == Holds.IMPROVEMENT}
    kept = [
        series
        for series in found
        if meaning(series) == Holds.IMPROVEMENT
        or (meaning(series) is None and (series.sheet, series.table) not in named)
    ]
    if found and not kept:
        what = (meaning(found[0]) or Holds.OTHER).value
        above = describe(" ".join(found[0].headings))
        raise InputError(f"{name} has no column of improvement rates. It has {above} above {what}.")
    return kept


def _option(label: Label, group: list[Series]) -> Option[Scale]:
    """From one column, or from one for each calendar year."""
    lead = group[0]
    try:
        columns = [_column(label, series) for series in group]
        years = [series.years[0] for series in group if series.years and series.years[0] == series.years[1]]
        if len(group) > 1 and len(years) < len(group):
            raise InputError(f"{label.name} has several columns with one heading. Head each with its own year.")
        _refuse_missing_years(label.name, sorted(years))
        if len({(first_age, len(rates)) for first_age, rates in columns}) > 1:
            raise InputError(f"{label.name} has blanks. It needs a rate for every age in every year.")
        rates = np.column_stack([rates for _, rates in columns])
        table = (
            Scale(columns[0][0], rates[:, np.argsort(years)], min(years))
            if len(group) > 1
            else Scale(columns[0][0], rates)
        )
        option = described(lead, table)
    except InputError as failure:
        option = described(lead, None, str(failure))
    return replace(option, years=None, is_doubtful=lead.holds is None and not (lead.is_bare or lead.is_alone))


def _column(label: Label, series: Series) -> tuple[int, np.ndarray]:
    found = series.numbers(label, "rate", _RATE.kind, series.size(label))
    table = ascending(label, [(age.first, rate) for age, rate in found], (_AGE, _RATE))
    return _each_age(label.name, table, {age.first: age.last for age, _ in found if age.last is not None})


def _by_age(label: Label, rows: Rows, column: Column) -> tuple[int, np.ndarray]:
    rows, last_ages = by_first_age(rows)
    table = ascending(label, read_columns(label, rows, (_AGE, column)), (_AGE, column))
    return _each_age(label.name, table, last_ages)


def _each_age(name: str, table: Numbered, last_ages: LastAges) -> tuple[int, np.ndarray]:
    """The first age, and a value for each age from it. A gap could mean a step or a slope, so it is refused."""
    refuse_gaps(name, table, last_ages)
    ages = [int(row[0]) for row in table]
    for before, after in pairwise(ages):
        if after > before + 1 and before not in last_ages:
            raise InputError(
                f"{name} skips from age {before} to {after}. Give a row for each age, or a band: {before}-{after - 1}."
            )
    return ages[0], np.repeat([row[1] for row in table], [*np.diff(ages), 1])


def _year(cell: Any) -> int | None:
    match = _CALENDAR_YEAR.fullmatch(f"{cell:.10g}" if isinstance(cell, float) else str(cell))
    return int(match[1]) if match else None


def _row_of_years(rows: Rows) -> tuple[int, dict[int, int]] | None:
    """The place of a header of calendar years, and the year that heads each of its columns."""
    for index, row in enumerate(rows[:_HEADER_ROWS]):
        years = {place: year for place, cell in enumerate(row) if place and (year := _year(plain(cell)))}
        if len(years) > 1:
            return index, years
    return None


def _by_age_and_year(label: Label, rows: Rows, start: int, years: dict[int, int]) -> Scale:
    """Each year's column is read as a scale by age, under the titles that they share."""
    for place, column in enumerate(zip(*rows[start:], strict=True)):
        if place >= min(years) and place not in years and any(type(plain(cell)) is float for cell in column):
            raise InputError(f"{label.name} has {describe(plain(column[0]))} above column {place + 1}, and no year.")
    _refuse_missing_years(label.name, sorted(years.values()))
    corner = plain(rows[start][min(years) - 1])
    titles = [[next((cell for cell in row if plain(cell) is not None), None), None] for row in rows[:start]]
    unit = heading(corner)[1]  # as in "Age / rate (%)"
    top: Rows = [*titles, ["age", f"rate ({unit})" if unit in RATE.divisors else "rate"]]
    columns = []
    for place in sorted(years, key=years.__getitem__):
        body = [[row[min(years) - 1], row[place]] for row in rows[start + 1 :]]
        if all(is_blank(row[1:]) for row in body):
            raise InputError(f"{label.name} has no rates for {years[place]}.")
        columns.append(_by_age(Label(f"{label.name} for {years[place]}", label.unit), [*top, *body], _RATE))
    if len({(first_age, len(rates)) for first_age, rates in columns}) > 1:
        raise InputError(f"{label.name} has blanks. It needs a rate for every age in every year.")
    return Scale(columns[0][0], np.column_stack([rates for _, rates in columns]), min(years.values()))


def _refuse_missing_years(name: str, years: list[int]) -> None:
    for before, after in pairwise(years):
        if after != before + 1:
            fault = f"has the year {after} twice" if after == before else f"skips from {before} to {after}"
            raise InputError(f"{name} {fault}; it needs one column for each year.")


def _published(file: society.File) -> Tables[Scale]:
    name = file.name
    if file.content and "projection" not in file.content.lower():
        raise InputError(f"{name} is a table of {describe(file.content)}, not an improvement scale.")
    if _OTHER_CONVENTIONS.search(name):
        raise InputError(f"{name} does not hold rates that multiply q by 1 − rate. Give such rates as a range.")
    if len(file.parts) != 1:
        raise InputError(f"{name} holds {len(file.parts)} tables; it must hold one scale. soa:N:2 chooses the second.")
    part, ages = file.parts[0], sorted(file.parts[0].cells)
    part.refuse_scaling(name, "rate")
    years = sorted({year for row in part.cells.values() for year in row})
    is_by_year = part.axes == ("age", "year") and all(map(_year, years))
    if not ages or not years or not (is_by_year or part.axes == ("age",)):
        raise InputError(f"{name} must hold rates by age, or by age and calendar year.")
    _refuse_missing_years(name, years)
    _each_age(name, tuple((age, 0.0) for age in ages), {})
    rates = [[_rate(f"{name}: the rate at age {age}", part.cells[age].get(year)) for year in years] for age in ages]
    return Tables([Option(Scale(ages[0], np.array(rates), years[0] if is_by_year else None))])


def _rate(name: str, cell: Any) -> float:
    if type(cell) is str and _SMALL_RATE.fullmatch(cell):  # nearly all are, and a scale may have 10,000
        return float(cell)
    return checked(name, _RATE.kind, read_quantity(plain(cell), RATE, None, name, _RATE.kind.accepts()))
