"""A sheet's rows one at a time, for tables too long to hold as a Book."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vaxl.inputs.cells import CellError
from vaxl.spreadsheets.grid import LAST_COLUMN, column_number
from vaxl.spreadsheets.number_formats import codes, date_shown
from vaxl.spreadsheets.xlsx.counting import row_counts
from vaxl.spreadsheets.xlsx.package import Element
from vaxl.spreadsheets.xlsx.reading import Reader, contents, explained

_NO_RESULT = CellError("#N/A", "a formula with no stored result; recalculate the workbook and save it")
_PER_CENT = re.compile(r"[0#?].*(?<![_*])%")


class Percentage(float):
    """A number that its cell shows as a percentage: 0.012, for 1.2%."""


class Sheets:
    def __init__(self, path: Path) -> None:
        self._label = str(path)
        with explained(self._label):
            self._reader = Reader(contents(path), is_streamed=True)
            self._reader.read_outline()
        formats = self._reader.formats.items()
        self._padded = {style: len(codes(text)) for style, text in formats if re.fullmatch("00+", codes(text))}
        # The code % shows a number times 100. A % in quotation marks is only text after the number as it stands.
        self._per_cent = {
            style: 1 if "%" in codes(text) else 100 for style, text in formats if _PER_CENT.search(text.split(";")[0])
        }
        self.names = [sheet.name for sheet in self._reader.book.sheets.values()]

    def row_counts(self, name: str) -> Iterator[int]:
        """For each block of the sheet in turn, its rows. This is much quicker than reading them."""
        with explained(self._label):
            yield from row_counts(self._reader.package, self._reader.book.sheets[name.lower()].part)

    def rows(self, name: str, with_percentages: bool = False) -> Iterator[list[Any]]:
        """A cell formatted as a date is a date, and one formatted as 00000 is the text that it shows."""
        with explained(self._label):
            if not self._reader.strings:
                self._reader.read_strings()
            for element in self._reader.package.stream(self._reader.book.sheets[name.lower()].part, "row"):
                row: list[Any] = []
                for cell in element.iterchildren("{*}c"):
                    address = cell.get("r")
                    column = column_number(address.rstrip("0123456789")) if address else len(row) + 1
                    if not len(row) < column <= LAST_COLUMN:
                        raise ValueError(f"the cell {address} is out of place")
                    row += [None] * (column - 1 - len(row))
                    row.append(self._shown(cell, with_percentages))
                yield row

    def _shown(self, cell: Element, with_percentages: bool) -> Any:
        value, style = self._reader.value(cell), cell.get("s")
        if (value is None or self._reader.never_calculated) and cell.find("{*}f") is not None:
            return _NO_RESULT
        if type(value) is not float or style not in self._reader.formats:
            return value
        if with_percentages and style in self._per_cent:
            return Percentage(value / self._per_cent[style])
        if style in self._padded and value.is_integer():
            return f"{value:0{self._padded[style]}.0f}"
        return date_shown(value, self._reader.formats[style], self._reader.book.dates_from_1904) or value
