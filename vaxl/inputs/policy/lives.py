"""The lives that a policy covers, and each one's own table."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from engines.contract import improvement
from engines.contract.improvement import ByAge, Scale
from engines.contract.life_table import LifeTable
from engines.contract.terms import SAME_TIME
from engines.errors import InputError
from engines.numerics.arrays import Column
from vaxl.catalogue.ranges import AGE, POLICY_TIME
from vaxl.inputs.given import Given
from vaxl.inputs.mortality import Mortality, SelectTable, Tables, Wish
from vaxl.inputs.mortality.choices import Chosen
from vaxl.inputs.mortality.scales import FACTOR
from vaxl.inputs.values import checked

_FIRST, _SECOND = "", "second_"  # what the names of each life's parameters start with
_SCALES = ("improvement", "second_improvement")
_TABLE = "Give a range of age and q, or soa:N."
# Each of these means nothing without one of its partners.
_PARTNERS = {
    "second_age": ("mortality",),
    "mortality_factor": ("mortality",),
    "improvement": ("mortality",),
    "second_mortality": ("second_age",),
    "second_improvement": ("second_age",),
    "improvement_from": _SCALES,
    "valuation_year": _SCALES,
    "mortality_choice": ("mortality",),
    "improvement_choice": ("improvement",),
    "second_mortality_choice": ("second_age",),
    "second_improvement_choice": _SCALES,
    "second_sex": ("second_age",),
}
CHOOSERS = ("sex", "second_sex", *(name for name in _PARTNERS if name.endswith("_choice")))


def read_lives(given: Given, elapsed: Column, is_for_life: bool) -> dict[str, Any]:
    """Each life's age at issue and own table. `is_for_life` closes the tables: nobody outlives their last age."""
    _refuse_lack_of_partners(given)
    if given.get("mortality") is None:
        rider = given.get("rider")
        if is_for_life:
            raise InputError(f"mortality is missing, which {rider} needs. {_TABLE}")
        if "age" in given or "sex" in given or "gmdb" in rider:
            given.notes.append("mortality is not given, so nobody dies.")
        return {"age": 0.0, "mortality": None}
    _refuse_idle_year(given)
    if "second_age" in given:  # a table's 0 for "none" would pass for a newborn
        given.refuse(given.get("second_age") == 0, lambda: "second_age is 0. For one life, leave it blank.")
    found: dict[str, Any] = {}
    for life in _lives(given):
        age = given.need(life + "age", ", which mortality needs")
        today = age + elapsed
        table = _published_table(given, life, age)
        table = _closed(_Same(table)) if is_for_life else table
        _refuse_outside(given, life, table, today)
        if "mortality_factor" in given or _own(given, life, "improvement") in given:
            table = _own_table(given, life, table, today)
        found |= {life + "age": age, life + "mortality": table}
    return found


def life_keys(given: Given) -> dict[str, np.ndarray]:
    """What the rows of a table must share to have the same life tables."""
    varying, keys = given.varying(), {}
    for life in _lives(given):
        age = life + "age"
        if age in varying and (tables := given.get(_own(given, life, "mortality"))) and _has_select(tables):
            keys[f"whole {age}"] = np.floor(varying[age] + SAME_TIME)
        if _own(given, life, "improvement") in given and age in given and varying.keys() & {age, "elapsed"}:
            keys[f"whole {age} today"] = np.floor(given.get(age) + given.get("elapsed") + SAME_TIME)
    return keys


def _has_select(tables: Tables[Mortality]) -> bool:
    return any(isinstance(option.table, SelectTable) for option in tables.options)


def _lives(given: Given) -> tuple[str, ...]:
    return (_FIRST, _SECOND) if "second_age" in given else (_FIRST,)


def _own(given: Given, life: str, name: str) -> str:
    """The parameter that serves a life: the second falls back on the first's."""
    return life + name if life + name in given else name


def _who(life: str) -> str:
    return "the second life" if life == _SECOND else "the policyholder"


def _whole(age: Column) -> int:
    """A table's rows share it, by `life_keys`. Those that are out of range have been refused."""
    return math.floor(min(max(np.ravel(age)[0], 0.0), AGE.high + POLICY_TIME.high) + SAME_TIME)


def _refuse_lack_of_partners(given: Given) -> None:
    for name in given.among(_PARTNERS):
        partners = _PARTNERS[name]
        if any(partner in given for partner in partners):
            continue
        if partners == ("mortality",):
            raise InputError(f"{name} is given, but mortality is not. {_TABLE}")
        if given.left_blank.isdisjoint(partners):
            raise InputError(f"{name} is given, but {partners[0]} is not. Give it, or leave {name} out.")
        # One table or year may serve a book in which only some policies have a second life, or improvement.
        given.notes.append(f"{name} is not used for policies with no {partners[0]}.")


def _refuse_idle_year(given: Given) -> None:
    if not (year := given.get("mortality_year")):
        return
    tables = (given.get(_own(given, life, "mortality")) for life in _lives(given))
    if not any(table.has_years or table.has_year(year) for table in tables):
        raise InputError(f"mortality_year is {year}, but mortality has no column of years.")


def _chosen(given: Given, life: str, kind: str, year: int | None = None) -> Chosen[Any]:
    """The life's own among the tables of `kind`, which is mortality or improvement."""
    name = _own(given, life, kind)
    tables, choice, sex = given.get(name), f"{life}{kind}_choice", life + "sex"
    # The command line gives a second life its sex's tables under its own name.
    shares = life and choice not in given and kind in given and given.get(kind).options is tables.options
    if shares and "sex" in given and sex not in given and not tables.sex and len(tables.sexes) > 1:
        raise InputError(f"{name} is by sex, and the second life has none. Give {sex}.")
    chosen = tables.choose(
        Wish(name, given.get(f"{kind}_choice" if shares else choice), given.get(sex), year, sex, choice)
    )
    given.notes += chosen.notes
    return chosen


def _published_table(given: Given, life: str, age: Column) -> LifeTable:
    name = _own(given, life, "mortality")
    mortality, years, _ = _chosen(given, life, "mortality", given.get("mortality_year"))
    stated = given.get("improvement_from") if years and _own(given, life, "improvement") in given else None
    if years and stated and not years[0] <= stated <= years[1]:
        span = " to ".join(map(str, sorted(set(years))))
        raise InputError(f"improvement_from is {stated}, but {name} is the table of {span}. They must agree.")
    return mortality.selected_at(_whole(age), name) if isinstance(mortality, SelectTable) else mortality


class _Same:
    """A table as the key of a cache. To hash all its rates for each policy would be slow."""

    __slots__ = ("table",)

    def __init__(self, table: LifeTable) -> None:
        self.table = table

    def __hash__(self) -> int:
        return id(self.table)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.table is self.table


@lru_cache(maxsize=1024)
def _closed(same: _Same) -> LifeTable:
    return same.table.closed()


@lru_cache(maxsize=4096)
def _scaled(
    same: _Same, factor: float | ByAge | None, scale: Scale | None, table_year: int, birth_year: int
) -> LifeTable:
    factors = 1.0 if factor is None else improvement.mortality_factors(same.table, factor)
    if scale:
        factors = factors * improvement.improvement_factors(same.table, scale, table_year, birth_year)
    return improvement.scaled(same.table, factors)


def _refuse_outside(given: Given, life: str, table: LifeTable, today: Column) -> None:
    coverage = f"{_own(given, life, 'mortality')} covers ages {table.first_age} to {table.end_age - 1}"
    given.refuse(
        (today < table.first_age - SAME_TIME) | (today > table.end_age - SAME_TIME * table.is_closed),
        lambda: f"{coverage}; {_who(life)} is {today:g}.",
    )


def _own_table(given: Given, life: str, table: LifeTable, today: Column) -> LifeTable:
    factor, name = given.get("mortality_factor"), _own(given, life, "improvement")
    if isinstance(factor, float):
        checked("mortality_factor", FACTOR, factor)  # a sensitivity may have moved it since it was read
    if isinstance(factor, ByAge):
        _refuse_younger(given, "mortality_factor", factor, life, today)
    if name in given:
        scale = _chosen(given, life, "improvement").table
        _refuse_younger(given, name, scale, life, today)
        table_year, year = _improvement_years(given, name, scale)
        own = _scaled(_Same(table), factor, scale, table_year, year - _whole(today))
    else:
        own = _scaled(_Same(table), factor, None, 0, 0)
    given.refuse(
        today > own.end_age - SAME_TIME * own.is_closed,
        lambda: f"Once mortality is scaled, q is 1 at age {own.end_age - 1}; {_who(life)} is {today:g}.",
    )
    return own


def _refuse_younger(given: Given, name: str, rates: ByAge, life: str, today: Column) -> None:
    first = rates.first_age
    given.refuse(today < first - SAME_TIME, lambda: f"{name} starts at age {first}; {_who(life)} is {today:g}.")


def _improvement_years(given: Given, name: str, scale: Scale) -> tuple[int, int]:
    table_year, year = (given.need(key, f", which {name} needs") for key in ("improvement_from", "valuation_year"))
    if year < table_year:
        raise InputError(f"valuation_year is {year}; it must not be before improvement_from, {table_year}.")
    if (first := scale.first_year) and first > table_year + 1:
        raise InputError(f"{name} starts in {first}; it needs rates from {table_year + 1}, after improvement_from.")
    return table_year, year
