"""What every policy shares: the inputs file, and the mortality tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from vaxl.hosts.embedded import recalculate
from vaxl.hosts.grid import LAST_COLUMN, LAST_ROW, Area, day_zero
from vaxl.inforce import dates, sources
from vaxl.inforce.headings import known_as, sex_named
from vaxl.inputs.arguments import read_arguments
from vaxl.inputs.catalogue import PARAMETERS
from vaxl.inputs.cells import Rows, is_blank, plain
from vaxl.inputs.entries import Entry, Varying
from vaxl.inputs.formulas import FORMULAS
from vaxl.inputs.given import Given
from vaxl.inputs.labels import Label, find_label
from vaxl.inputs.markets import model_name
from vaxl.inputs.mortality import Mortality, read_life_table, read_xtbml
from vaxl.inputs.parameter import spelling
from vaxl.valuation.errors import InputError

_USUAL_BLOCKS = ("Market", "ZeroCurve", "Contract", "Fee", "Mortality", "Method", "Numerics")
_BY_SEX = re.compile(r"(\w{1,12})=(.+)")
_MOST_XML_BYTES = 20_000_000


@dataclass(frozen=True)
class Assumptions:
    entries: list[Entry]
    valuation_date: date | None
    notes: list[str]


def one_date(name: str, cell: Any, order: str | None) -> date | None:
    evidence = dates.Evidence()
    evidence.add([cell])
    order = order or evidence.order()
    try:
        return dates.read_date(cell, order)
    except InputError as failure:
        raise InputError(f"{name} is {failure}") from None


def _workbook_blocks(path: Path, wanted: Sequence[str]) -> tuple[list[Any], list[str], bool]:
    """The blocks, what to tell the user of them, and whether the workbook counts dates from 1904."""
    found = recalculate(path)
    book = found.book
    names = wanted or [name for name in _USUAL_BLOCKS if book.find_name(name, None)]
    if not names:
        sheet = (book.sheets.get("inputs") or next(iter(book.sheets.values()))).name
        rows = found.rows(Area(sheet, 1, 1, LAST_ROW, LAST_COLUMN))
        return [rows], [f"Inputs are from the sheet {sheet}."], book.dates_from_1904
    notes = [f"Inputs are from the ranges {', '.join(names)}."]
    others = [
        defined.name
        for defined, rows in found.names.items()
        if defined.name.lower() not in map(str.lower, names)
        and isinstance(rows, list)
        and len(rows[0]) <= 3
        and all(row[0] is None or (isinstance(row[0], str) and find_label(row[0])) for row in rows)
    ]
    if others:
        notes.append(f"Ranges not read: {', '.join(others)}. --blocks chooses which are.")
    return [found.named(name) for name in names], notes, book.dates_from_1904


def _tidied(rows: Rows) -> Rows:
    """Without empty columns, and with the names first."""
    columns = [column for column in zip(*rows, strict=True) if not is_blank(list(column))]
    if len(columns) == 2 and spelling(str(columns[0][0])) == "value":
        columns.reverse()
    return [list(row) for row in zip(*columns, *[[None] * len(rows)] * (2 - len(columns)), strict=True)]


def _is_valuation_date(row: list[Any]) -> bool:
    return isinstance(row[0], str) and known_as(row[0].strip()) == Label("valuation_date")


def read_assumptions(path: Path, wanted: Sequence[str], date_order: str | None) -> Assumptions:
    if sources.is_workbook(path):
        blocks, notes, from_1904 = _workbook_blocks(path, wanted)
    elif wanted:
        raise InputError("--blocks names a workbook's ranges, and this is a text file")
    else:
        blocks, notes, from_1904 = [sources.small_table(path)], [], False
    arguments: list[Any] = []
    valuation_date = None
    for block in blocks:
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
    given, used = Given(entries), FORMULAS["VA_NETLIAB"].parameters
    if not any(name in given for name in used):
        raise InputError("it gives no parameter. It must have names in one column and values in the next")
    for name in used:
        given.get(name, model_name(given))  # a fault here would be every policy's
    if idle := [name for name in PARAMETERS if name in given and name not in used]:
        notes.append(f"Inputs not used: {', '.join(idle)}.")
    return Assumptions(entries, valuation_date, notes)


def _by_sex(rows: Rows) -> dict[str, Rows]:
    """A table with ages down the side and a column, or a group that starts with q, headed by each sex."""
    for index, row in enumerate(rows[:12]):
        words = [re.findall(r"[a-z]+", cell.lower()) if isinstance(cell, str) else [] for cell in row]
        places = {
            sex: [at for at, own in enumerate(words) if sex in own or f"{sex}s" in own] for sex in ("male", "female")
        }
        if all(len(found) == 1 and found[0] for found in places.values()) and places["male"] != places["female"]:
            return {
                sex: [
                    *rows[:index],
                    *([line[0], _unsexed(line[at]), *[None] * (len(row) - 2)] for line in rows[index:]),
                ]
                for sex, (at,) in places.items()
            }
    return {"": rows}


def _unsexed(cell: Any) -> Any:
    """A heading such as "Male (per 1000)" keeps its unit."""
    if isinstance(cell, str) and re.search("male", cell, re.I):
        rest = re.sub(r"(fe)?males?", "", cell, flags=re.I).strip(" _-,")
        return rest if spelling(rest).startswith(("q", "death", "mortality", "1000")) else f"q {rest}".strip()
    return cell


def _tables(text: str) -> dict[str, Mortality]:
    label, path = Label("mortality"), Path(text)
    if spelling(text).startswith("soa:"):
        return {"": read_life_table(label, [[text]])}
    if sources.start_of(path).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t").startswith(b"<"):
        if path.stat().st_size > _MOST_XML_BYTES:
            raise InputError(f"it is larger than {_MOST_XML_BYTES // 10**6} MB")
        return {"": read_xtbml(path.read_bytes())}
    rows = [list(map(plain, row)) for row in sources.small_table(path)]
    return {sex: read_life_table(label, own) for sex, own in _by_sex(rows).items()}


def read_mortality(texts: Sequence[str]) -> dict[str, Mortality]:
    """By sex, or under "" for everybody. Each text is TABLE or SEX=TABLE."""
    found: dict[str, Mortality] = {}
    for text in texts:
        match = _BY_SEX.fullmatch(text)
        sex, name = (sex_named(match[1]), match[2]) if match else ("", text)
        try:
            tables = _tables(name)
        except InputError as failure:
            raise InputError(f"{name}: {failure}") from None
        if sex and not tables.keys() & {"", sex}:
            raise InputError(f"{name} has a column for each sex, and none for {sex}")
        tables = {sex: tables.get(sex) or tables[""]} if sex else tables
        if found and ("" in found or "" in tables or found.keys() & tables.keys()):
            raise InputError("give one table for everybody, or one for each sex: --mortality M=TABLE F=TABLE")
        found |= tables
    return found
