"""The tables that `--mortality` and `--improvement` name, for everybody or for each sex, and those of `--table`."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from engines.errors import InputError
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.formulas import FORMULAS
from vaxl.catalogue.parameter import Table, spelling
from vaxl.inforce.files import sources
from vaxl.inforce.files.small_tables import all_sheets
from vaxl.inforce.headings import known_as, sex_named
from vaxl.inputs.cells import Rows
from vaxl.inputs.columns import DEATH_HEADINGS, heading, is_number
from vaxl.inputs.labels import Label, read_label
from vaxl.inputs.mortality import read_scale_xtbml, read_xtbml
from vaxl.inputs.tables import SHEET_READERS, read_table, refuse_error_cells

_BY_SEX = re.compile(r"(\w{1,12})=(.+)")
_SEX_WORD = re.compile(r"(?<![a-z])(fe)?males?(?![a-z])|^[mf]$", re.I)
_MOST_XML_BYTES = 20_000_000
_XML_READERS = {"mortality": read_xtbml, "improvement": read_scale_xtbml}
_RATE_HEADINGS = {"mortality": "q", "improvement": "rate"}


def _sex_in(cell: Any) -> str | None:
    found = list(_SEX_WORD.finditer(cell)) if isinstance(cell, str) else []
    return sex_named(found[0][0]) if len(found) == 1 else None


def _own_column(rows: Rows, index: int, at: int, rates: str) -> Rows:
    """Ages, and the rates under the sex that heads `rows[index][at]`. It may head a group of columns."""
    header, width = rows[index], len(rows[0])
    end = next((place for place in range(at + 1, width) if header[place] is not None), width)
    below = [row for row in rows[index + 1 : index + 4] if not is_number(row[0])]
    named = [place for place in range(at, end) if any(heading(row[place])[0] in DEATH_HEADINGS for row in below)]
    if len(named) != 1 and any(row[place] is not None for row in rows[index:] for place in range(at + 1, end)):
        advice = "Head the one that holds its rates qx" if rates == "q" else "Give a file for each sex"
        raise InputError(f"'{header[at]}' heads several columns. {advice}")
    column, rest = named[0] if named else at, _SEX_WORD.sub("", header[at]).strip(" _-,")
    title = f"{rates} {rest}" if rest.startswith(("(", "[", "per", "%", "‰")) else rest or rates  # which keeps a unit
    return [
        *(row[:2] for row in rows[:index]),
        [header[0], title],
        *([row[0], row[column]] for row in rows[index + 1 :]),
    ]


def _by_sex(rows: Rows, rates: str) -> dict[str, Rows]:
    """A table with a column for each sex, or with a column that gives each row's sex."""
    for index, row in enumerate(rows[:12]):
        places = {sex: [at for at, cell in enumerate(row) if _sex_in(cell) == sex] for sex in ("male", "female")}
        if all(len(found) == 1 and found[0] for found in places.values()):
            return {sex: _own_column(rows, index, at, rates) for sex, (at,) in places.items()}
        for at in (at for at, cell in enumerate(row) if isinstance(cell, str) and known_as(cell) == Label("sex")):
            if index + 1 < len(rows) and rows[index + 1][at] is not None and len(row) > 2:
                tables: dict[str, Rows] = {}
                for line in filter(any, rows[index + 1 :]):
                    tables.setdefault(sex_named(line[at]), [*rows[: index + 1]]).append(line)
                return {sex: [line[:at] + line[at + 1 :] for line in own] for sex, own in tables.items()}
    return {"": rows}


def _tables(label: Label, text: str, decimal_mark: str | None) -> dict[str, object]:
    path, kind = Path(text), label.name.removeprefix("second_")
    if spelling(text).startswith("soa:"):
        return {"": read_table(label, [[text]])}
    start = sources.start_of(path).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t")
    if kind in _XML_READERS and start.startswith(b"<") and not start.startswith(b"<="):
        if path.stat().st_size > _MOST_XML_BYTES:
            raise InputError(f"it is larger than {_MOST_XML_BYTES // 10**6} MB")
        return {"": _XML_READERS[kind](path.read_bytes(), label.name)}
    sheets = all_sheets(path, decimal_mark)
    if label.name in SHEET_READERS:
        return {"": SHEET_READERS[label.name](label, sheets)}
    rows = next(iter(sheets.values()))
    if not any(map(any, rows)):
        raise InputError("it holds no table")
    by_sex = _by_sex(rows, _RATE_HEADINGS[kind]) if kind in _RATE_HEADINGS else {"": rows}
    for own in by_sex.values() if label.name != "mortality" else ():  # a life table's other columns may hold anything
        refuse_error_cells(own, label.name)
    return {sex: read_table(label, own) for sex, own in by_sex.items()}


def read_named(texts: Sequence[str], decimal_mark: str | None) -> dict[str, dict[str, object]]:
    """By parameter, and then as `read_by_sex` gives them. Each text is NAME=TABLE."""
    found: dict[str, dict[str, object]] = {}
    for name, _, text in (text.partition("=") for text in texts):
        if not text:
            raise InputError(f"write {name} as NAME=FILE, as in zero_curve=curve.csv")
        label = read_label(name)
        if label.name not in FORMULAS["VA_NETLIAB"].parameters or not isinstance(PARAMETERS[label.name].kind, Table):
            raise InputError(f"{label.name} is no table that a valuation reads. Give it among the inputs")
        if label.name in _RATE_HEADINGS:
            raise InputError(f"give {label.name} with --{label.name}")
        if label.name in found:
            raise InputError(f"{label.name} is given twice")
        found[label.name] = _from_file(label, text, decimal_mark)
        if any(found[label.name]):
            raise InputError(f"{text} has rates by sex. Give it with --{label.name.removeprefix('second_')}")
    return found


def _from_file(label: Label, text: str, decimal_mark: str | None) -> dict[str, object]:
    try:
        return _tables(label, text, decimal_mark)
    except InputError as failure:
        raise InputError(f"{text}: {failure}") from None


def read_by_sex(parameter: str, texts: Sequence[str], decimal_mark: str | None) -> dict[str, object]:
    """By sex, or under "" for everybody. Each text is TABLE or SEX=TABLE."""
    found: dict[str, object] = {}
    for text in texts:
        match = _BY_SEX.fullmatch(text)
        sex, name = (sex_named(match[1]), match[2]) if match else ("", text)
        tables = _from_file(Label(parameter), name, decimal_mark)
        if sex and not tables.keys() & {"", sex}:
            raise InputError(f"{name} has rates by sex, and none for {sex}")
        tables = {sex: tables.get(sex) or tables[""]} if sex else tables
        if found and ("" in found or "" in tables or found.keys() & tables.keys()):
            raise InputError(f"give one table for everybody, or one for each sex: --{parameter} M=TABLE F=TABLE")
        found |= tables
    return found
