"""Parts the cells that hold several columns, as a text file does when it is pasted into one column."""

import csv
import re
from typing import Any

from vaxl.inputs.cells import Rows, as_rows, plain

_NUMERAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_COMPOUND = re.compile(r"\w+(,\w+)+\\\w+")
_SPACED = re.compile(r"(?:\S+\s+){0,3}\d\S*(?:\s+[-+.\d]\S*)+")


def is_spaced(line: str) -> bool:
    """Whether a line is a row of numbers with spaces between them."""
    return len(line) < 2000 and bool(_SPACED.fullmatch(line.strip())) and not re.search(r"[;|]|,\s|\s,", line)


def tidied(rows: Rows) -> Rows:
    """Plain cells, each in a column of its own, with plain numerals as numbers."""
    cells = [[plain(cell) for cell in row] for row in rows]
    alone = [row[0] for row in cells if isinstance(row[0], str) and row.count(None) == len(row) - 1]
    most = sum(row.count(None) < len(row) for row in cells) / 3
    if len(alone) > max(most, 1):
        cells = _parted(cells, alone, most)
    return [[_number(cell) for cell in row] for row in _without_compound_keys(cells)]


def _number(cell: Any) -> Any:
    return plain(float(cell)) if isinstance(cell, str) and _NUMERAL.fullmatch(cell) else cell


def _parted(rows: Rows, lines: list[str], most: float) -> Rows:
    spaced = [len(line.split()) for line in lines if is_spaced(line)]
    if len(spaced) > most:
        width = max(set(spaced), key=spaced.count)
        return _padded([_words(row, width) for row in rows])
    for mark in "\t;,":
        if sum(bool(re.search(rf"{mark}\"?[\d.]", line)) for line in lines) > most:
            return _padded([_fields(row, mark) for row in rows])
    return rows


def _words(row: list[Any], width: int) -> list[Any]:
    """A title stays whole. A line with too few or too many numbers must not shift them into other columns."""
    if not isinstance(line := row[0], str) or row.count(None) < len(row) - 1:
        return row
    parts = next((parts for parts in (re.split(r"\s{2,}|\t", line), line.split()) if len(parts) == width), None)
    if parts is None and is_spaced(line):
        return [*line.split()[:1], *[f"a row of {len(line.split())} columns"] * (width - 1)]
    return parts or [line]


def _fields(row: list[Any], mark: str) -> list[Any]:
    if not isinstance(row[0], str) or row.count(None) < len(row) - 1:
        return row
    return next(csv.reader([" ".join(row[0][:10_000].replace("\0", "").splitlines())], delimiter=mark), [None])


def _without_compound_keys(rows: Rows) -> Rows:
    """Eurostat's first column is headed "sex,age,geo\\TIME_PERIOD", and holds "M,Y65,AT"."""
    corner = next((row[0] for row in rows if row[0] is not None), None)
    if not isinstance(corner, str) or not _COMPOUND.fullmatch(corner):
        return rows
    count = corner.count(",") + 1
    keys = ([*str(row[0] or "").partition("\\")[0].split(","), *[None] * count][:count] for row in rows)
    return _padded([[*own, *row[1:]] for own, row in zip(keys, rows, strict=True)])


def _padded(rows: Rows) -> Rows:
    return [[plain(cell) for cell in row] for row in as_rows(rows) or [[None]]]
