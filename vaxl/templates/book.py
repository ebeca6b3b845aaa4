"""A template workbook under construction."""

import io
from collections.abc import Callable
from datetime import datetime
from typing import Any

import xlsxwriter

from vaxl.spreadsheets.embedded import recalculate
from vaxl.spreadsheets.look.style import GENERAL, ROLES
from vaxl.spreadsheets.xlsx import patched

_NEWEST_EXCEL = 191029  # the version of its calculation engine
CHARTED, _FIRST_CHARTED = "Charted", 3
_Cells = tuple[tuple[str, ...], ...]


class Template:
    def __init__(self, kind: str, title: str) -> None:
        self._file = io.BytesIO()
        self._formats: dict[tuple[str, str], Any] = {}
        self.workbook = xlsxwriter.Workbook(self._file, {"in_memory": True, "strings_to_urls": False})
        # A fixed date, so that the same code writes the same file.
        self.workbook.set_properties({"title": title, "author": "vaxl", "created": datetime(2026, 1, 1)})
        self.workbook.set_custom_property("vaxl template", kind)
        self.workbook.define_name("WorkbookKind", f'="{kind}"')  # tells `vaxl memo` what it is reading
        self.workbook.set_size(2200, 1400)
        self.before_closing: list[Callable[[], None]] = []
        self.has_premium = False  # a cell of that name, which then sets the digits of money
        self._charted: dict[_Cells, int] = {}  # the first row of each on the hidden sheet

    def format(self, role: str, number: str = GENERAL) -> Any:
        if (role, number) not in self._formats:
            style = {"font_name": "Calibri", "font_size": 10, "valign": "vcenter", "num_format": number} | ROLES[role]
            self._formats[role, number] = self.workbook.add_format(style)
        return self._formats[role, number]

    def sheet(self, name: str, title: str, subtitle: str) -> Any:
        """A sheet with a title, set to print on one page."""
        sheet = self.workbook.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_paper(9)
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.fit_to_pages(1, 1)
        sheet.set_footer("&L&8&F: &A&R&8vaxl")
        sheet.set_column(0, 0, 2)
        sheet.set_row(0, 32)
        sheet.write_string(0, 1, title, self.format("title"))
        sheet.write_string(1, 1, subtitle, self.format("subtitle"))
        return sheet

    def for_charts(self, references: _Cells) -> int:
        """Repeats rows of cells on a hidden sheet, with gaps for words, which a chart would draw as zeros.

        Gives the index of the first row there.
        """
        return self._charted.setdefault(references, _FIRST_CHARTED + sum(map(len, self._charted)))

    def _write_charted(self) -> None:
        sheet = self.sheet(CHARTED, "Behind the charts", "Copies of the charted tables, with #N/A in place of words.")
        for references, first in self._charted.items():
            for row, cells in enumerate(references, first):
                sheet.write_row(row, 1, [f"=IF(ISNUMBER({cell}),{cell},NA())" for cell in cells])
        sheet.hide()

    def bare(self) -> bytes:
        """The file with its formulas, and no results."""
        for finish in self.before_closing:
            finish()
        if self._charted:
            self._write_charted()
        self.workbook.close()
        return self._file.getvalue()

    def calculated(self) -> bytes:
        """The file with its results stored, so that it reads well without the add-in."""
        # Otherwise Excel calculates on opening, and shows #NAME? where the add-in is absent.
        self.workbook.calc_on_load, self.workbook.calc_id = False, _NEWEST_EXCEL
        return patched(recalculate(self.bare()))
