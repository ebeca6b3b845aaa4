"""The tables that `--mortality` and `--improvement` name, for everybody or for each sex, and those of `--table`."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from engines.errors import InputError
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.formulas import FORMULAS
from vaxl.catalogue.parameter import Table, spelling
from vaxl.inforce.files import sources
from vaxl.inforce.files.small_tables import all_sheets
from vaxl.inforce.headings import sex_named
from vaxl.inputs.labels import Label, read_label
from vaxl.inputs.mortality import Tables, read_scale_xtbml, read_xtbml
from vaxl.inputs.tables import SHEET_READERS, read_table, refuse_error_cells

_BY_SEX = re.compile(r"(\w{1,12})=(.+)")
_MOST_XML_BYTES = 20_000_000
_XML_READERS = {"mortality": read_xtbml, "improvement": read_scale_xtbml}


def _table(label: Label, text: str, decimal_mark: str | None) -> object:
    path, kind = Path(text), label.name.removeprefix("second_")
    if spelling(text).startswith("soa:"):
        return read_table(label, [[text]])
    start = sources.start_of(path).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t")
    if kind in _XML_READERS and start.startswith(b"<") and not start.startswith(b"<="):
        if path.stat().st_size > _MOST_XML_BYTES:
            raise InputError(f"it is larger than {_MOST_XML_BYTES // 10**6} MB")
        return _XML_READERS[kind](path.read_bytes(), label.name)
    sheets = all_sheets(path, decimal_mark)
    if not any(any(map(any, rows)) for rows in sheets.values()):
        raise InputError("it holds no table")
    if label.name in SHEET_READERS:
        return SHEET_READERS[label.name](label, sheets)
    rows = next(iter(sheets.values()))
    refuse_error_cells(rows, label.name)
    return read_table(label, rows)


def _tables(label: Label, text: str, decimal_mark: str | None) -> dict[str, object]:
    """By sex where the file has several, and otherwise under "". FILE#CHOICE chooses among its tables."""
    name, mark, choice = text.partition("#")
    if not mark or label.name.removeprefix("second_") not in _XML_READERS or os.path.exists(text):
        name, choice = text, ""
    elif os.path.exists(longer := text.rpartition("#")[0].removesuffix("#")):
        name, choice = longer, text.rpartition("#")[2]
    found = _table(label, name, decimal_mark)
    if not isinstance(found, Tables):
        return {"": found}
    tables = found.narrowed(choice, label.name) if choice else found
    if len(tables.sexes) < 2:
        return {"": tables}
    by_sex: dict[str, object] = {sex_named(sex): tables.of_sex(sex) for sex in tables.sexes}
    codes = {sex_named(one.sex_code): by_sex[sex_named(one.sex)] for one in tables.options if one.sex_code}
    return by_sex | codes


def read_named(texts: Sequence[str], decimal_mark: str | None) -> dict[str, dict[str, object]]:
    """By parameter, and then as `read_by_sex` gives them. Each text is NAME=TABLE."""
    found: dict[str, dict[str, object]] = {}
    for name, _, text in (text.partition("=") for text in texts):
        if not text:
            raise InputError(f"write {name} as NAME=FILE, as in zero_curve=curve.csv")
        label = read_label(name)
        if label.name not in FORMULAS["VA_NETLIAB"].parameters or not isinstance(PARAMETERS[label.name].kind, Table):
            raise InputError(f"{label.name} is no table that a valuation reads. Give it among the inputs")
        if label.name in _XML_READERS:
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
        if sex:
            own = tables.get(sex) or tables[""]
            tables = {sex: own.of_sex(sex) if isinstance(own, Tables) and "" in tables else own}
        if found and ("" in found or "" in tables or found.keys() & tables.keys()):
            raise InputError(f"give one table for everybody, or one for each sex: --{parameter} M=TABLE F=TABLE")
        found |= tables
    return found
