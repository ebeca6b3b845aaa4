"""Reads the policies of a book, which share one market."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from engines.case import Case
from engines.errors import InputError
from vaxl.catalogue import PARAMETERS
from vaxl.inputs.cases import read_case
from vaxl.inputs.entries import EMPTY_ROW, ByPolicy, Entry, Varying
from vaxl.inputs.given import Given
from vaxl.inputs.scenarios.sets import is_about_rounding, last_step, round_times

_OF_A_POLICY = ("Contract", "Fee")
ROUNDED = "Each policy's elapsed and term go to the nearest of the scenarios' steps."


class Steps(NamedTuple):
    frequency: int


def as_book(entry: Entry) -> Entry:
    """A column of a policy table is the book's. A range that is paired with a name still spills."""
    return (
        entry._replace(value=ByPolicy.of(entry.value)) if type(entry.value) is Varying and not entry.is_pair else entry
    )


def is_of_the_book(name: str) -> bool:
    """Whether all of a book's policies must have the same."""
    return name in PARAMETERS and PARAMETERS[name].section not in _OF_A_POLICY


def each_policy(entries: Sequence[Entry]) -> Iterator[tuple[int, list[Entry]]]:
    """Each row that is not empty, counted from 0, with its own entries."""
    columns = [(place, entry) for place, entry in enumerate(entries) if type(entry.value) is ByPolicy]
    if len(sizes := {len(entry.value.values) for _, entry in columns}) > 1:
        raise InputError(f"The tables of policies have {' and '.join(map(str, sorted(sizes)))} rows. They must agree.")
    for row in range(max(sizes, default=1)):
        own = list(entries)
        for place, (name, column, argument, unit, is_pair) in columns:
            if (value := column.values[row]) is EMPTY_ROW:
                break
            own[place] = Entry(name, value, argument, unit, is_pair)
        else:
            yield row, own


def refuse_own_markets(entries: Sequence[Entry], used: Collection[str]) -> None:
    for place, (name, column, *_) in enumerate(entries):
        if type(column) is ByPolicy and is_of_the_book(name) and name in used:
            values = [own[place].value for _, own in each_policy(entries)]
            if any(value != values[0] for value in values):
                raise InputError(f"{name} differs between the policies, but a book shares its scenarios. Give it once.")


def read_policy(given: Given, steps_a_year: int | None = None) -> tuple[Case, float]:
    """With its expenses, and then its count. On a model, `steps_a_year` moves it onto so many even steps."""
    steps = Steps(steps_a_year) if steps_a_year and "scenario_set" not in given else None
    if steps:
        round_times(given, steps)
    case, more = read_case(given), {}
    if steps and (end := last_step(given, case.terms.term, steps)) != case.terms.term:
        more["term"] = end
    if expense := given.get("expense"):
        more |= {"expense": expense, "expense_growth": math.log1p(given.get("expense_inflation"))}
    elif "expense_inflation" in given and "expense" not in given and "expense" not in given.left_blank:
        given.notes.append("expense_inflation is not used, since there is no expense.")
    if rate := given.get("expense_rate"):
        more["expense_rate"] = rate
    return case.with_terms(**more) if more else case, given.get("policy_count")


def notes_of(given: Given) -> list[str]:
    """A policy's, as they bear repeating for a whole book."""
    return [ROUNDED if is_about_rounding(note) else note for note in given.notes]
