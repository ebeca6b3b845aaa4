"""What every policy shares: the inputs file."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from engines.errors import InputError
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.formulas import FORMULAS
from vaxl.catalogue.parameter import Numbers, Table, spelling
from vaxl.inforce.files import sources
from vaxl.inforce.files.small_tables import small_table
from vaxl.inforce.headings import known_as
from vaxl.inforce.layouts import dates
from vaxl.inputs.arguments import read_arguments
from vaxl.inputs.cells import Rows, is_blank
from vaxl.inputs.entries import Entry, Varying
from vaxl.inputs.given import Given
from vaxl.inputs.labels import Label, find_label
from vaxl.inputs.markets import model_name
from vaxl.spreadsheets.embedded import recalculate
from vaxl.spreadsheets.grid import LAST_COLUMN, LAST_ROW, Area, day_zero
from vaxl.spreadsheets.recalculation import Recalculation

_USUAL_BLOCKS = ("Market", "ZeroCurve", "Contract", "Fee", "Mortality", "PublishedMortality", "Method", "Numerics")
_KNOWN_BY_HEADER = {"mortality", "zero_curve"}
_RANGES_OF_THEIR_OWN = {
    name for name in FORMULAS["VA_NETLIAB"].parameters if isinstance(PARAMETERS[name].kind, Table | Numbers)
} - _KNOWN_BY_HEADER


@dataclass(frozen=True)
class Assumptions:
    entries: list[Entry]
    valuation_date: date | None
    notes: list[str]


class _Pair(NamedTuple):
    name: str
    value: Any


def one_date(name: str, cell: Any, order: str | None) -> date | None:
    evidence = dates.Evidence()
    evidence.add([cell])
    order = order or evidence.order()
    try:
        return dates.read_date(cell, order)
    except InputError as failure:
        raise InputError(f"{name} is {failure}") from None


def _is_block(rows: Any) -> bool:
    return isinstance(rows, list) and all(
        row[0] is None or (isinstance(row[0], str) and find_label(row[0])) for row in rows
    )


def _parameter_held(name: str, value: Any) -> str | None:
    """The table or list that a range holds, by the range's name."""
    label = find_label(name)
    return label.name if label and label.name in _RANGES_OF_THEIR_OWN and not _is_block(value) else None


def _as_argument(name: str, value: Any) -> Any:
    """A range named Mortality or ZeroCurve may be a block. Its name counts only where it cannot be read without."""
    if held := _parameter_held(name, value):
        return _Pair(held, value)
    if (
        isinstance(value, list)
        and (label := find_label(name))
        and label.name in _KNOWN_BY_HEADER
        and not _is_block(value)
    ):
        try:
            read_arguments([_tidied(value)])
        except InputError:
            return _Pair(label.name, value)
    return value


def _table_ranges(found: Recalculation) -> list[str]:
    """Those that are meant as inputs. Another such range may be a step on the way to, say, the life table."""
    held = {one.name: _parameter_held(one.name, value) for one, value in found.names.items() if one.sheet is None}
    if not any(held.values()):
        return []
    taken = set()
    for call in found.calls:
        with suppress(InputError):
            taken |= {entry.name for entry in read_arguments(call.inputs)}
    return [name for name, parameter in held.items() if parameter and (parameter in taken or not found.book.formulas)]


def _workbook_blocks(path: Path, wanted: Sequence[str]) -> tuple[list[Any], list[str], bool]:
    """The blocks, what to tell the user of them, and whether the workbook counts dates from 1904."""
    found = recalculate(path)
    book = found.book
    warnings = list(filter(None, [found.warning_of_differences(str(path))]))
    names = wanted or [name for name in _USUAL_BLOCKS if book.find_name(name, None)]
    if not names:
        sheet = (book.sheets.get("inputs") or next(iter(book.sheets.values()))).name
        rows = found.rows(Area(sheet, 1, 1, LAST_ROW, LAST_COLUMN))
        return [rows], [f"Inputs are from the sheet {sheet}.", *warnings], book.dates_from_1904
    names = wanted or [*names, *_table_ranges(found)]
    notes = [f"Inputs are from the ranges {', '.join(names)}.", *warnings]
    others = [
        defined.name
        for defined, rows in found.names.items()
        if defined.name.lower() not in map(str.lower, names)
        and (_parameter_held(defined.name, rows) or (isinstance(rows, list) and len(rows[0]) <= 3 and _is_block(rows)))
    ]
    if others:
        notes.append(f"Ranges not read: {', '.join(others)}. --blocks chooses which are.")
    return [_as_argument(name, found.named(name)) for name in names], notes, book.dates_from_1904


def _tidied(rows: Rows) -> Rows:
    """Without empty columns, and with the names first."""
    columns = [column for column in zip(*rows, strict=True) if not is_blank(list(column))]
    if len(columns) == 2 and spelling(str(columns[0][0])) == "value":
        columns.reverse()
    return [list(row) for row in zip(*columns, *[[None] * len(rows)] * (2 - len(columns)), strict=True)]


def _is_valuation_date(row: list[Any]) -> bool:
    return isinstance(row[0], str) and known_as(row[0].strip()) == Label("valuation_date")


def read_assumptions(
    path: Path, used: Sequence[str], wanted: Sequence[str], date_order: str | None, decimal_mark: str | None
) -> Assumptions:
    if sources.is_workbook(path):
        blocks, notes, from_1904 = _workbook_blocks(path, wanted)
    elif wanted:
        raise InputError("--blocks names a workbook's ranges, and this is a text file")
    else:
        blocks, notes, from_1904 = [small_table(path, decimal_mark)], [], False
    arguments: list[Any] = []
    valuation_date = None
    for block in blocks:
        if isinstance(block, _Pair):
            arguments += block
            continue
        if isinstance(block, str):  # a cell such as soa:2581
            arguments += ["mortality", block]
            continue
        if not isinstance(block, list):
            raise InputError("one of its ranges is a single cell or an error, and not a block")
        rows = _tidied(block)
        for _, cell, *_ in filter(_is_valuation_date, rows):
            shift = (day_zero(from_1904) - day_zero(False)).days
            valuation_date = one_date("valuation_date", cell + shift if isinstance(cell, float) else cell, date_order)
        arguments.append([row for row in rows if not _is_valuation_date(row)])
    entries = read_arguments(arguments)
    if any(isinstance(entry.value, Varying) for entry in entries):
        raise InputError("it holds a table of policies. It must have names in one column and values in the next")
    if not Given(entries).among(used):
        raise InputError("it gives no parameter. It must have names in one column and values in the next")
    return Assumptions(entries, valuation_date, [*notes, *check_shared(entries, used)])


def check_shared(entries: list[Entry], used: Sequence[str]) -> list[str]:
    """Refuses a fault that would be every policy's. Gives what to say of the inputs that are not among those `used`."""
    given = Given(entries)
    model = model_name(given)
    for name in used:
        given.get(name, model)
    if not (idle := [name for name in PARAMETERS if name in given and name not in used]):
        return []
    return [
        f"Inputs not used: {', '.join(idle)}.",
        *(f"Warning: {slip.message}" for slip in given.slips() if slip.name in idle),
    ]
