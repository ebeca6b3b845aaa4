"""Reads the typed interface's dataclasses, by the same rules as cells."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from engines.errors import ConvergenceError, InputError
from vaxl.catalogue import SECTIONS
from vaxl.inputs.arguments import read_arguments
from vaxl.inputs.book import as_book
from vaxl.inputs.entries import ByPolicy, Entry, Varying
from vaxl.inputs.given import Given
from vaxl.valuation.results import Columns, Result, Undefined

Answer = TypeVar("Answer", bound=Result | Columns)


def _is_absent(value: Any) -> bool:
    return value is None or (isinstance(value, list | tuple) and not value)


def entries_of(*sections: Any, **more: Any) -> list[Entry]:
    pairs = list(more.items())
    for section in sections:
        if section is not None and not isinstance(section, SECTIONS):
            raise TypeError(f"Expected a vaxl.Market, Contract, Fee or the like, not {type(section).__name__}.")
        values = ((entry, getattr(section, entry.name)) for entry in (fields(section) if section else ()))
        pairs += [(entry.name, value) for entry, value in values if value is not entry.default]
    entries = read_arguments([part for name, value in pairs if not _is_absent(value) for part in (name, value)])
    for entry in entries:
        if isinstance(entry.value, Varying):
            raise InputError(f"{entry.name} holds several values; it must be one. The formulas in vaxl.udfs broadcast.")
    return [entry._replace(argument=0) for entry in entries]


def ask(question: Callable[[Given], Answer], *sections: Any, **more: Any) -> Answer:
    return _answered(question, entries_of(*sections, **more))


def ask_of_book(question: Callable[[Given], Answer], contracts: Any, fees: Any, *sections: Any, **more: Any) -> Answer:
    """The contracts and the fees may each be one, or a sequence with one for each policy."""
    entries = entries_of(*sections, **more)
    for own in (contracts, fees):
        if own is contracts and hasattr(own, "columns"):  # a DataFrame comes last, to override the fee
            continue
        entries += _by_policy(own) if isinstance(own, Sequence) and not isinstance(own, str) else entries_of(own)
    entries += map(as_book, read_arguments([contracts])) if hasattr(contracts, "columns") else ()
    return _answered(question, entries)


def _by_policy(sections: Sequence[Any]) -> list[Entry]:
    rows = [{entry.name: entry.value for entry in entries_of(section)} for section in sections]
    names = dict.fromkeys(["note", *(name for row in rows for name in row)])
    return [Entry(name, ByPolicy([row.get(name) for row in rows]), 0) for name in names]


def _answered(question: Callable[[Given], Answer], entries: list[Entry]) -> Answer:
    given = Given(entries, is_thorough=True)
    with np.errstate(all="ignore"):
        result = question(given)
    numbers: dict[str, Any] = {name: float(value) for name, value in vars(result).items() if isinstance(value, float)}
    reasons = {name: value.reason for name, value in vars(result).items() if isinstance(value, Undefined)}
    if not np.isfinite([number for name, number in numbers.items() if name not in reasons]).all():
        raise ConvergenceError("The calculation gave no finite number for these inputs.")
    return replace(
        result,
        **numbers,
        warnings=tuple(dict.fromkeys([*given.notes, *given.doubts(), *result.warnings, *reasons.values()])),
    )
