"""The terms, the state and the cash as a kernel holds them. Files under `riders/` add fields by subclassing."""

import inspect
import struct
from collections.abc import Mapping
from dataclasses import MISSING, fields, make_dataclass
from typing import TypeVar

import numpy as np

# Importing a file of rules puts them on the schedule.
from engines.contract import (  # noqa: F401
    bases,
    benefits,
    choices,
    death_base,
    decrements,
    expenses,
    fees,
    growth,
    riders,
    withdrawals,
)
from engines.contract.schedule import declared_rules
from engines.contract.state import Cash, Policy, Step
from engines.contract.terms import MOST_MULTIPLIER_ROWS, NOT_IN_KERNELS, Terms

Kind = TypeVar("Kind")
_STORED_AS: dict[type, object] = {float: float, bool: float, int: np.int64, np.ndarray: (float, MOST_MULTIPLIER_ROWS)}
_MOST_RULES = 63  # each has a bit of Step.due

RULES = declared_rules()
assert len(RULES) <= _MOST_RULES


def _with_subclasses(kind: type[Kind]) -> list[type[Kind]]:
    found = [kind]
    for subclass in sorted(kind.__subclasses__(), key=lambda one: one.__module__):
        found += _with_subclasses(subclass)
    return found


def _numeric_fields(kind: type[object]) -> dict[str, type]:
    """The numbers that a class or any of its subclasses has, as fields or as properties."""
    found: dict[str, type] = {}
    for one in _with_subclasses(kind):
        properties = {name: item.fget for name, item in vars(one).items() if isinstance(item, property)}
        found |= inspect.get_annotations(one) | {
            name: get.__annotations__["return"] for name, get in properties.items()
        }
    return {name: number for name, number in found.items() if number in _STORED_AS}


def _record(kind: type) -> np.dtype:
    return np.dtype([(name, _STORED_AS[number]) for name, number in _numeric_fields(kind).items()], align=True)


POLICY, STEP, CASH = _record(Policy), _record(Step), _record(Cash)
# The terms are all floats, so that a table of policies can fill them column by column.
TERM_NAMES = tuple(name for name in _numeric_fields(Terms) if name not in NOT_IN_KERNELS)
TERMS = np.dtype([(name, np.float64) for name in TERM_NAMES], align=True)


def _set_given(terms: Terms, **given: object) -> None:
    """The other terms are left as the class's defaults, so that a simple policy is quick to make and to read."""
    if not _REQUIRED <= given.keys() <= _FIELD_NAMES:
        raise TypeError(
            f"These terms are missing or unknown: {(_REQUIRED | given.keys()) - (_FIELD_NAMES & given.keys())}"
        )
    vars(terms).update(given)


# The class of every policy's terms: the usual ones, and those that riders add.
AllTerms: type[Terms] = make_dataclass(
    "AllTerms",
    [],
    bases=tuple(reversed(_with_subclasses(Terms))),
    namespace={"__init__": _set_given},
    init=False,
    frozen=True,
)
AllTerms.__module__ = __name__

_FIELD_NAMES = {field.name for field in fields(AllTerms)}
_REQUIRED = {field.name for field in fields(AllTerms) if field.default is MISSING}
_PLACES = {name: place for place, name in enumerate(TERM_NAMES)}
_PACK = struct.Struct(f"{len(TERM_NAMES)}d").pack
_DERIVED = [name for name in TERM_NAMES if name not in _FIELD_NAMES]
_DEFAULTS = [0.0 if name in _REQUIRED or name in _DERIVED else getattr(AllTerms, name) for name in TERM_NAMES]


def terms_record(terms: Terms) -> np.ndarray:
    """An array of one TERMS record."""
    numbers = _DEFAULTS.copy()
    for name in (*(vars(terms).keys() & _PLACES.keys()), *_DERIVED):
        numbers[_PLACES[name]] = getattr(terms, name)
    return np.frombuffer(bytearray(_PACK(*numbers)), TERMS)


def terms_records(terms: Terms, columns: Mapping[str, np.ndarray]) -> np.ndarray:
    """One for each row of some columns, which replace the terms of their names."""
    records = np.repeat(terms_record(terms), len(next(iter(columns.values()))))
    for name in columns.keys() & TERM_NAMES:
        records[name] = columns[name]
    return records
