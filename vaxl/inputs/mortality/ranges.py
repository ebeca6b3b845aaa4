"""The life tables in a range, or in the sheets of a file."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from engines.contract.life_table import LifeTable
from engines.errors import InputError
from vaxl.catalogue.parameter import DECIMAL, YEARS, Number
from vaxl.inputs.cells import Rows, describe, plain
from vaxl.inputs.columns import AGE_HEADINGS, DEATH_HEADINGS, Column, heading, is_number, read_columns
from vaxl.inputs.labels import Label, find_label
from vaxl.inputs.mortality import durations, society, words
from vaxl.inputs.mortality.choices import Option, Tables, described
from vaxl.inputs.mortality.families import Mortality, abridged, life_table
from vaxl.inputs.mortality.layout import find_series
from vaxl.inputs.mortality.series import OF_DEATHS, OLD_AGE, Series
from vaxl.inputs.mortality.words import Holds

_AGE = Column("age", AGE_HEADINGS, Number(YEARS, 0, 150, whole=True))
_DEATHS = Column("q", DEATH_HEADINGS, Number(DECIMAL, 0, 1))
_ANY_SIZE = Number(DECIMAL, -1e300, 1e300)
_IMPROVEMENT = re.compile(r"(improvement|projection) (scale|rates|factors)|^scale (aa|bb|g2?|mp)\b", re.I)
_LIFE_TABLE = re.compile(r"life ?table|sterbetafel|sterftetafel|overlevingstafel|\bselect")
_BY_CALENDAR_AGE = re.compile(r"31 december|atteint dans l|reached during")
_MAYBE_CENTRAL = re.compile(r"specific|crude|death rates|sterbe(rate|ziffer)|taux|tas+[aoi]|sterftecijfer", re.I)
_TITLE_ROWS = 12
_MOST_KEPT_CELLS, _PLAIN = 200_000, {float, int, str, type(None)}


def holds_life_table(header: list[Any], rows: Rows) -> bool:
    """Whether a range that stands on its own is plainly a life table. `header` is its first row of several texts."""
    names = [heading(cell)[0] for cell in header if cell is not None]
    if len(names) >= 2 and names[0] in _AGE.headings and names[1] in DEATH_HEADINGS:
        return True
    return len(rows) > 2 * _TITLE_ROWS and society.is_export(rows)


def turns_out_a_life_table(rows: Rows) -> bool:
    """For a range that is no block and no policy table. One by age that does not say what it holds is an error."""
    names = ({find_label(cell) for cell in row if isinstance(cell, str)} - {None} for row in rows[:_TITLE_ROWS])
    if len(rows) < 2 or any(len(own) > 3 for own in names):
        return False
    with suppress(InputError):  # which spares a second search of a long table
        if len(rows) > 1000 and any(
            words.holds(text) == Holds.Q for text in read_life_table(Label("mortality"), rows).options[0].labels
        ):
            return True
    found = find_series({"": rows})
    if any(series.holds in OF_DEATHS or (series.holds is None and _titled(series) in OF_DEATHS) for series in found):
        return True
    if found and all(series.is_bare for series in found):
        raise InputError("A range by age does not say what it holds. Put its name before it, such as mortality.")
    return False


def read_life_table(label: Label, rows: Rows) -> Tables[Mortality]:
    if len(rows) == len(rows[0]) == 1 and isinstance(text := plain(rows[0][0]), str):
        return society.numbered(text, label.name, society.life_tables)
    cells = tuple(map(tuple, rows))
    is_plain = len(rows) * len(rows[0]) <= _MOST_KEPT_CELLS and {type(cell) for row in rows for cell in row} <= _PLAIN
    return _kept(label, cells) if is_plain else read_life_sheets(label, {"": rows})


@lru_cache(maxsize=16)
def _kept(label: Label, cells: tuple[tuple[Any, ...], ...]) -> Tables[Mortality]:
    """Each of a workbook's formulas is handed the same range anew."""
    return read_life_sheets(label, {"": list(map(list, cells))})


def read_life_sheets(label: Label, sheets: Mapping[str, Rows]) -> Tables[Mortality]:
    first = next(iter(sheets.values()))
    if society.is_export(first):
        return society.life_tables(society.exported(first, label.name))
    found = find_series(sheets)
    if not any(series.table[0] and series.sheet == next(iter(sheets)) for series in found):
        try:
            return Tables([Option(_two_columns(label, first))])
        except InputError:
            if not found:
                raise
    tables: dict[object, list[Series]] = {}
    for series in found:
        tables.setdefault((series.sheet, series.table), []).append(series)
    options = [option for table in tables.values() for option in _options(label, table)]
    if not options:
        raise _no_deaths(label.name, found)
    if not all(option.is_doubtful for option in options):
        options = [option for option in options if option.table or not option.is_doubtful]
    return Tables(options, any("historical" in title.lower() for title in found[0].titles))


def _two_columns(label: Label, rows: Rows) -> Mortality:
    """With no heading that names the ages, they are the first of two columns."""
    for cell in (plain(cell) for row in rows[:_TITLE_ROWS] for cell in row):
        if isinstance(cell, str) and _titles_a_scale(cell):
            raise InputError(f"{label.name} is headed {describe(cell)}: an improvement scale is not a mortality table.")
    return life_table(read_columns(label, rows, (_AGE, _DEATHS)), label.name)


def _titles_a_scale(text: str) -> bool:
    return bool(_IMPROVEMENT.search(text)) and not re.search(r"\b(with|using|by)\b", text, re.I)


def _titled(series: Series) -> Holds | None:
    """What the titles say of a column whose own headings do not."""
    for text in (*series.context, *reversed(series.shared_titles)):
        meaning = words.holds(text)
        if _titles_a_scale(text) or (meaning == Holds.IMPROVEMENT and "improvement" not in text.lower()):
            return Holds.IMPROVEMENT
        if meaning in (*OF_DEATHS, Holds.CENTRAL_RATES):
            return meaning
        if _LIFE_TABLE.search(words.folded(text)):
            return Holds.MORTALITY
        if meaning == Holds.OTHER and re.search(r"^(\w+ )?(lapse|withdrawal|payout|surrender|force of)", text, re.I):
            return meaning
    return None


def _meaning(series: Series) -> Holds | None:
    if series.is_alone and any(map(_titles_a_scale, series.titles)):
        return Holds.IMPROVEMENT
    titled = _titled(series)
    if series.holds is None or (series.holds in (Holds.MORTALITY, Holds.DEATH_RATES) and titled == Holds.CENTRAL_RATES):
        return titled if series.is_bare or series.is_alone or titled not in OF_DEATHS else None
    return series.holds


def _options(label: Label, table: list[Series]) -> Iterator[Option[Mortality]]:
    """The columns of one table that may hold q."""
    meanings = [_meaning(series) for series in table]
    has_q = any(series.holds == Holds.Q for series in table)
    lists_measures = any(words.holds(text) for series in table for text in series.keys)
    wanted = (Holds.Q, Holds.MORTALITY, None) if has_q else (*OF_DEATHS, None)
    groups: dict[object, list[Series]] = {}
    for series, meaning in zip(table, meanings, strict=True):
        if meaning in wanted:
            groups.setdefault((*series.keys, series.sex), []).append(series)
    for group in groups.values():
        if select := durations.select_columns(group):
            try:
                yield from list(durations.readings(select, [dict(_rates(label, one)[0]) for one in select], label.name))
            except InputError as failure:
                yield described(select[0], None, str(failure))
        for series in (series for series in group if not any(series is one for one in select)):
            option = _option(label, series)
            is_unnamed = series.holds is None and (lists_measures or not series.is_alone)
            if is_unnamed and (has_q or select) and not _rises(option.table):
                continue
            yield replace(option, is_doubtful=is_unnamed and (lists_measures or not series.is_bare))


def _rises(table: Mortality | None) -> bool:
    rates = list(table.rates) if isinstance(table, LifeTable) else []
    return bool(rates) and rates[-1] > rates[len(rates) // 2 - 1] and min(rates) < 0.3


def _option(label: Label, series: Series) -> Option[Mortality]:
    try:
        rates, notes = _rates(label, series)
        table = life_table(rates, label.name)
    except InputError as failure:
        return described(series, None, str(failure))
    if _meaning(series) == Holds.DEATH_RATES and _MAYBE_CENTRAL.search(" ".join(series.labels + series.context)):
        notes.append("is headed as death rates, which are read as probabilities, q. Central rates must be converted.")
    if _BY_CALENDAR_AGE.search(words.folded(" ".join([series.age_heading, *series.titles]))):
        notes.append(
            "counts age by calendar year. Its rate for age x is used from the x-th birthday, half a year late."
        )
    if series.sex == "m":
        notes.append("has the sexes H and M. A policy's M takes the rows marked M, which are likely to be women's.")
    return described(series, table, notes=notes)


def _rates(label: Label, series: Series) -> tuple[list[tuple[int, float]], list[str]]:
    size, notes, points = series.size(label), [], series.filled()
    if any(age.last and age.last > age.first + 1 for _, age, _ in points[:-1]):
        raise abridged(label.name)
    if not size and len(points) > 20 and points[-1].age.is_open and is_number(points[-1].cell):
        last = replace(series, points=points[-1:]).numbers(label, "q", _ANY_SIZE, None)[0][1]
        if last in (1000, 100_000):  # everybody in an open age group dies
            size, notes = last, [f"names no unit. It is read as per {last:,.0f}, which is its rate for the last ages."]
    found = [(int(age.first), rate) for age, rate in series.numbers(label, "q", _DEATHS.kind, size)]
    oldest, most = found[-1][0], max(rate for _, rate in found)
    if size and size > 1 and 0 < most * size <= 1 and (oldest >= OLD_AGE or (oldest >= 60 and most < 5e-4)):
        raise InputError(
            f"{label.name} is said to be per {size:,.0f}, but then no q is above {most:.2g}. If its cells already hold"
            " probabilities, take the unit out."
        )
    return found, notes


def _no_deaths(name: str, found: list[Series]) -> InputError:
    if (meaning := _meaning(found[0])) == Holds.IMPROVEMENT:
        title = next(
            text for text in (*found[0].labels, *found[0].context, "") if words.holds(text) == meaning or not text
        )
        return InputError(f"{name} is headed {describe(title)}: an improvement scale is not a mortality table.")
    has = {describe(" ".join(series.headings)): (_meaning(series) or Holds.OTHER).value for series in found}
    listing = "; ".join(f"{text} above {what}" for text, what in list(has.items())[:8])
    return InputError(f"{name} has no column of death probabilities, q. It has {listing}.")
