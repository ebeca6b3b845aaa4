"""The questions about a whole book, or about one policy as a book of one."""

from typing import NamedTuple

from engines.errors import InputError, VaxlError
from vaxl.catalogue.formulas import FORMULAS
from vaxl.inputs.book import each_policy, notes_of, read_policy, refuse_own_markets
from vaxl.inputs.cases import read_settings
from vaxl.inputs.entries import ByPolicy, Entry
from vaxl.inputs.given import Given
from vaxl.inputs.markets import read_real_world
from vaxl.valuation import books
from vaxl.valuation.books import Book
from vaxl.valuation.results import CashFlows, Reserve

_PICKS = ("output", "year", "level")  # which take a part of one projection
_MOST_NOTES = 10


class _Read(NamedTuple):
    book: Book
    first: Given  # the first policy's inputs
    notes: list[str]
    asked: set[str]


def is_real_world(given: Given) -> bool:
    """For cash flows."""
    if "scenario_set" in given and "measure" in given:
        given.notes.append("measure is not used, since the scenario set is what it is.")
    return "scenario_set" not in given and given.get("measure") == "real-world"


def read_level(given: Given) -> float:
    return given.get("level") if "level" in given else books.RESERVE_LEVEL


def _read_policies(given: Given, is_reserve: bool, steps_a_year: int | None) -> _Read:
    cases, counts, asked, first = [], [], set(), None
    notes: dict[str, None] = {}
    for row, entries in each_policy(given.as_written):
        try:
            own = Given(entries)
            case, count = read_policy(own, steps_a_year)
            if first is None:
                first, settings = own, read_settings(own)
                world = read_real_world(own, case.model, case.variance) if is_reserve or is_real_world(own) else None
            books.check_policy(case, settings)
            if case.scenarios:
                books.member(case, count)
        except VaxlError as failure:
            raise (type(failure)(f"Policy {row + 1} of the table: {failure}") if given.is_book else failure) from None
        cases.append(case)
        counts.append(count)
        notes |= dict.fromkeys([*notes_of(own), *own.doubts()] if given.is_book else own.notes)
        asked |= own.asked
    if first is None:
        raise InputError("The table has no policies.")
    book = Book(tuple(cases), tuple(counts), None if cases[0].scenarios else world, settings)
    return _Read(book, first, list(notes)[:_MOST_NOTES], asked)


def _read_anew(given: Given, is_reserve: bool) -> _Read:
    refuse_own_markets(given.as_written, FORMULAS["VA_RESERVE" if is_reserve else "VA_CASHFLOWS"].parameters)
    found = _read_policies(given, is_reserve, None)
    steps_a_year = books.steps_to_round_to(found.book)
    return _read_policies(given, is_reserve, steps_a_year) if steps_a_year else found


def _identity(entry: Entry) -> object:
    """Within one call, whose cells share their tables."""
    return entry.value if isinstance(entry.value, float | str) else id(entry.value)


def _read(given: Given, is_reserve: bool) -> tuple[Book, Given]:
    """The book, and inputs that hold all that its policies share."""
    memory = next((entry.value.read for entry in given.as_written if type(entry.value) is ByPolicy), {})
    key = tuple(_identity(entry) for entry in given.as_written if entry.name not in _PICKS)
    if (found := memory.get(key)) is None:
        memory.clear()
        found = memory[key] = _read_anew(given, is_reserve)
    given.notes += found.notes
    given.asked |= found.asked
    return found.book, given if given.among(_PICKS[1:]) else found.first


def cash_flows(given: Given) -> CashFlows:
    book, shared = _read(given, is_reserve=False)
    found = books.cash_flows(*books.project(book, is_reserve=False))
    return found.of_year(shared.get("year")) if "year" in shared else found


def one_cash_flow(given: Given, output: str) -> float | None:
    return float(getattr(cash_flows(given), output)[0]) if "year" in given else None


def reserve(given: Given) -> Reserve:
    book, shared = _read(given, is_reserve=True)
    outcome, warnings = books.project(book, is_reserve=True)
    return books.reserve(outcome, read_level(shared), warnings)
