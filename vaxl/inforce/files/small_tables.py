"""Reads a file that is small enough to hold whole: a table of rates, or the inputs."""

import re
from collections.abc import Iterator, Mapping
from itertools import accumulate, islice
from pathlib import Path
from typing import Any

from vaxl.inforce.files import numerals
from vaxl.inforce.files.delimited import Delimited
from vaxl.inforce.files.sources import is_workbook
from vaxl.inputs.cells import Rows, as_rows, plain
from vaxl.spreadsheets.errors import HostError
from vaxl.spreadsheets.xlsx.streaming import Sheets

_MOST_ROWS = 100_000
_SPACED_COMMAS = re.compile(r"\d[\d+]*(\s+\d+)*\s+\d+,\d+(\s+\d+(,\d+)?)*\s*")


def small_table(path: Path, fallback_mark: str | None) -> Rows:
    """All the rows of a CSV file, or of a workbook's first sheet."""
    if is_workbook(path):
        return next(iter(_Workbook(path).values()))
    text = Delimited(path)
    rows = _limited(path, text.rows(), text.filled_row_counts())
    shown = numerals.marks_shown([cell for row in rows for cell in row if cell and cell[:1] in "+-0123456789"])
    mark = numerals.decimal_mark(shown, text.separator) or fallback_mark
    return [list(numerals.numbers(row, mark)) for row in rows]


def all_sheets(path: Path, fallback_mark: str | None) -> Mapping[str, Rows]:
    """Each sheet's plain cells by its name, in the workbook's order. A text file is one sheet, named ""."""
    if is_workbook(path):
        return _Workbook(path)
    return {"": _plain(_spaced_lines(path) or small_table(path, fallback_mark))}


def _spaced_lines(path: Path) -> Rows | None:
    """Each line whole, if spaces part its columns and its commas are decimal marks."""
    text = Delimited(path)
    _limited(path, iter(()), text.filled_row_counts())  # before any row is read
    sample = [text.separator.join(row) for row in islice(text.rows(), 200) if row] if text.separator == "," else []
    if sum(bool(_SPACED_COMMAS.fullmatch(line)) for line in sample) * 2 <= len(sample):
        return None
    return [[",".join(filter(None, row))] for row in _limited(path, text.rows(), text.filled_row_counts())]


class _Workbook(Mapping[str, Rows]):
    """A sheet is read when it is first asked for, since a reader may want only one of many."""

    def __init__(self, path: Path) -> None:
        self._path, self._sheets = path, Sheets(path)
        self._read: dict[str, Rows | None] = dict.fromkeys(self._sheets.names)

    def __getitem__(self, name: str) -> Rows:
        rows = self._read[name] or _plain(_limited(self._path, self._sheets.rows(name), self._sheets.row_counts(name)))
        self._read[name] = rows
        return rows

    def __iter__(self) -> Iterator[str]:
        return iter(self._read)

    def __len__(self) -> int:
        return len(self._read)


def _plain(rows: Rows) -> Rows:
    return [list(map(plain, row)) for row in rows]


def _limited(path: Path, rows: Iterator[list[Any]], counts: Iterator[int]) -> Rows:
    if all(total <= _MOST_ROWS for total in accumulate(counts)):
        found = list(islice(rows, _MOST_ROWS + 1))
        if len(found) <= _MOST_ROWS:
            return as_rows(found) or [[None]]
    raise HostError(f"cannot read {path}: it has more than {_MOST_ROWS:,} rows")
