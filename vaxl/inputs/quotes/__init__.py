"""Reads option quotes: a list of implied volatilities, a matrix of them, or a chain of prices.

Reading only says what the cells hold. `selection` then picks the quotes to fit, once the rates are known.
"""

import csv
import re
from datetime import date
from typing import Any

from engines.errors import InputError
from vaxl.inputs.cells import Rows, is_blank, plain
from vaxl.inputs.labels import Label
from vaxl.inputs.quotes.headings import find_header, heads_quotes
from vaxl.inputs.quotes.listing import read_listing
from vaxl.inputs.quotes.matrix import find_matrix, names_matrix, read_matrix
from vaxl.inputs.quotes.table import MOST_QUOTES, MOST_TITLES, Line, QuoteTable

__all__ = ["MOST_QUOTES", "QuoteTable", "heads_quotes", "holds_quotes", "read_quotes"]

_SEPARATORS = "\t;|,"
_OF_OPTIONS = re.compile(r"strike|calls|moneyness|bid|implied|surface|expir", re.I)


def read_quotes(label: Label, rows: Rows) -> QuoteTable:
    lines = _lines(rows)
    if (start := find_header(lines)) is not None:
        return read_listing(label, lines[:start], lines[start], lines[start + 1 :])
    if (start := find_matrix(lines)) is not None:
        return read_matrix(label, lines[:start], lines[start], lines[start + 1 :])
    raise InputError(
        "quotes needs a header row that names strike, term or expiry, and implied_vol or bid and ask."
        " A matrix of volatilities needs 'Strike' or 'Term' above its first column."
    )


def holds_quotes(rows: Rows) -> bool:
    """Whether a range that stands on its own is one of quotes, under whatever titles."""
    top = rows[:MOST_TITLES]
    if not top or len(top[0]) == 2:  # as most blocks are
        return False
    if not _OF_OPTIONS.search(" ".join([cell for row in top for cell in row if type(cell) is str])):
        return False
    lines = _lines(top)
    if (start := find_header(lines)) is not None:
        return heads_quotes(lines[start].cells)
    return (start := find_matrix(lines)) is not None and names_matrix(lines[: start + 1])


def _cell(cell: Any) -> Any:
    """A plain cell. pandas' missing date is a date that differs from itself."""
    return None if isinstance(cell, date) and cell != cell else plain(cell)


def _lines(rows: Rows) -> list[Line]:
    lines = [Line(place, [*map(_cell, row)]) for place, row in enumerate(rows, 1)]
    lines = [line for line in lines if line.cells.count(None) < len(line.cells)]
    if lines and all(isinstance(line.cells[0], str) and is_blank(line.cells[1:]) for line in lines):
        return _parted(lines)
    return lines


def _parted(lines: list[Line]) -> list[Line]:
    """The lines of a text file that was pasted into one column."""
    texts = [line.cells[0] for line in lines]
    separator = next((one for one in _SEPARATORS if 2 * sum(one in text for text in texts) > len(texts)), None)
    if separator is None:
        return lines
    try:
        rows: list[list[Any]] = [[*map(plain, next(csv.reader([text], delimiter=separator)))] for text in texts]
    except csv.Error:
        return lines
    width = max(map(len, rows))
    padded = (Line(line.place, row + [None] * (width - len(row))) for line, row in zip(lines, rows, strict=True))
    return [line for line in padded if not is_blank(line.cells)]
