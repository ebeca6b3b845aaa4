"""Select tables with ages down and durations across. Their rows may be ages at issue, or attained ages."""

import re
from collections.abc import Iterator
from dataclasses import replace

from engines.errors import InputError
from vaxl.inputs.mortality import words
from vaxl.inputs.mortality.choices import Option, described
from vaxl.inputs.mortality.families import Durations, Mortality, by_issue_age, select_table
from vaxl.inputs.mortality.series import Series

_DURATION = re.compile(r"(?:(?:dur\w*|dauer|duur|(?:policy |select )?year|d|t)[ ._=]*)?(\d{1,2}) ?(\+|and over)?")
_SELECT = re.compile(r"q_?\(?\[x(?:-\d+)?\](?:\+(\d+))?\)?")
_ULTIMATE = re.compile(r"ult\w*\.?|q_?\(?x(\+\d+)?\)?")
_AT_ISSUE = re.compile(r"issue|entry|eintritt|select age|\[x\]\+|^\[x\]$|age \[x\]")
_ATTAINED = re.compile(r"attained|erreicht|atteint|\[x-")
_READINGS = {True: "attained ages down, durations across", False: "issue ages down, durations across"}


def _duration(series: Series) -> int | None:
    text = words.folded(series.headings[-1]) if series.headings else ""
    match = _DURATION.fullmatch(text) or _SELECT.fullmatch(text.replace(" ", ""))
    return int(match[1] or 0) if match else None


def select_columns(table: list[Series]) -> list[Series]:
    """Of one table's columns, those headed 0, 1, 2 or 1, 2, 3, and the ultimate one after them."""
    found = [series for series in table if _duration(series) is not None]
    after = [series for series in table if found and series.column == found[-1].column + 1 and series.headings]
    ultimate = [one for one in after if _ULTIMATE.fullmatch(words.folded(one.headings[-1]).replace(" ", ""))]
    return [*found, *ultimate] if len(found) + len(ultimate) > 1 else []


def readings(columns: list[Series], rates: list[dict[int, float]], name: str) -> Iterator[Option[Mortality]]:
    """One if the headings or the rates settle what the rows are, and otherwise both."""
    durations = [duration for series in columns if (duration := _duration(series)) is not None]
    if durations[0] > 1 or durations != [*range(durations[0], durations[0] + len(durations))]:
        raise InputError(
            f"{name} has columns headed {durations[0]} to {durations[-1]}. Durations must count from 0 or 1."
        )
    grid: dict[int, dict[int, float]] = {}
    for years, column in enumerate(rates):
        for age, rate in column.items():
            grid.setdefault(age, {})[years] = rate
    texts = [
        words.folded(columns[0].age_heading),
        *(words.folded(one.headings[-1]).replace(" ", "") for one in columns),
    ]
    ways = [way for way, pattern in ((True, _ATTAINED), (False, _AT_ISSUE)) if any(map(pattern.search, texts))]
    notes = []
    if not ways and _is_by_attained_age(grid):
        ways = [True]
        notes = ["is read with attained ages down and durations across, since its rates do not fit ages at issue."]
    ends_in_ultimate = len(durations) < len(columns) or bool(re.search(r"(\+|over)$", texts[-1]))
    for is_attained in ways or _READINGS:
        if is_attained:
            table = select_table(by_issue_age(grid), rates[-1], name)
        else:
            ultimate = {age + len(rates) - 1: rate for age, rate in rates[-1].items()} if ends_in_ultimate else {}
            table = select_table(grid, ultimate, name)
        series = replace(columns[0], headings=[*columns[0].headings[:-1], _READINGS[is_attained]])
        yield described(series, table, notes=notes)


def _is_by_attained_age(grid: Durations) -> bool:
    """Of two adults of one age, the one insured for longer is not the less likely to die."""
    adults = [(age, years, rate) for age, row in grid.items() for years, rate in row.items() if age >= 35 and years]
    against_attained = sum(rate < 0.99 * grid[age].get(years - 1, 0) for age, years, rate in adults)
    against_issue = sum(rate < 0.99 * grid.get(age + 1, {}).get(years - 1, 0) for age, years, rate in adults)
    return not against_attained and against_issue > max(10, len(adults) / 10)
