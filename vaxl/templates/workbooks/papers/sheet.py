"""A paper's sheet: its switch, then its inputs, tables and figures down the page."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from vaxl.catalogue import PARAMETERS
from vaxl.spreadsheets.look.charts import Axis, line_chart
from vaxl.spreadsheets.look.style import FOUR_PLACES, GENERAL, GREY
from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import number_format, validation
from vaxl.templates.page import Table
from vaxl.templates.workbooks.papers.parts import Item, Key, Quantity, Row

_LEFT, _LAST = 1, 17
_COLUMN_PIXELS, _ROW_PIXELS, _LINE_CHARACTERS, _PAGE_ROWS = 74, 20, 200, 54
_CHART_LEFT, _CHART_ROWS = 10, 14
OFF = "off"


@dataclass(frozen=True)
class Place:
    """Where a chart stands."""

    top: int
    left: int = _CHART_LEFT
    columns: int = _LAST + 1 - _CHART_LEFT
    rows: int = _CHART_ROWS


class PaperSheet:
    def __init__(self, book: Template, key: str, authors: str, subject: str) -> None:
        """`key` names the sheet, and starts each of its defined names."""
        self.book, self.key, self.authors, self.switch = book, key, authors, f"{key}SlowTables"
        self.sheet = book.sheet(key, authors, f"{subject} Money is in the units of the premium.")
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        self.sheet.set_column_pixels(_LEFT, _LEFT, 150)
        self.sheet.set_column_pixels(_LEFT + 1, _LAST, _COLUMN_PIXELS)
        self.items: list[Item] = []
        self.tables: dict[str, Table] = {}
        self.findings: list[str] = []  # the names of the cells that say them
        self.row, self._table_end, self._chart_end, self._breaks = 3, 0, 0, [0]
        self._is_slow = False
        self._off_format = book.workbook.add_format({"font_color": "#A6A6A6", "bold": False})
        self._real_format = book.workbook.add_format({"font_color": "#9C3A00", "bg_color": "#FCE4D0"})
        note = "Set this to on to calculate the cells that say off. A shaded difference is beyond what is allowed."
        self.choice(self.switch, "Slow tables", [OFF, "on"], note)
        self.sheet.freeze_panes(self.row, 0)
        book.before_closing.append(lambda: self.sheet.set_h_pagebreaks(self._breaks[1:]))

    def _name(self, name: str, *corners: int) -> None:
        self.book.workbook.define_name(name, f"='{self.key}'!{xl_range_abs(*corners)}")

    def _across(self, left: int, text: str, role: str, lines: float = 1) -> None:
        self.sheet.merge_range(self.row, left, self.row, _LAST, "", self.book.format(role))
        self.sheet.write(self.row, left, text, self.book.format(role))
        if lines > 1:
            self.sheet.set_row(self.row, 15 * lines)
        self.row += 1

    def note(self, text: str) -> None:
        self.row = max(self.row, self._chart_end)
        self._across(_LEFT, text, "note", math.ceil(len(text) / _LINE_CHARACTERS))

    def choice(self, name: str, label: str, options: Sequence[str], note: str) -> None:
        self.sheet.write_string(self.row, _LEFT, label, self.book.format("key label"))
        self.sheet.write_string(self.row, _LEFT + 1, options[0], self.book.format("input"))
        self.sheet.data_validation(self.row, 2, self.row, 2, {"validate": "list", "source": list(options)})
        self._name(name, self.row, 2, self.row, 2)
        self._across(_LEFT + 2, note, "remark")

    def _next_part(self, top: int) -> None:
        """Starts a printed page at `top`, if what stands below it overruns the present one."""
        self.row = max(self.row, self._chart_end)
        if self.row - self._breaks[-1] > _PAGE_ROWS and top > self._breaks[-1]:
            self._breaks.append(top)

    @contextmanager
    def item(self, label: str, subject: str, why: str = "", is_slow: bool = False) -> Iterator[Item]:
        """A section. `why` is the reason for the real differences in it."""
        self.row += 1
        item = Item(label, subject, self.row, self.switch, why=why)
        self.items.append(item)
        self.sheet.write_string(self.row, _LEFT, f"{label}: {subject}", self.book.format("section"))
        self.row, self._is_slow = self.row + 1, is_slow
        yield item
        self.row = max(self.row, self._chart_end)
        said = []
        if item.differences:
            counts = f'({item.differing})&" of "&{item.compared}&" differences are beyond what is allowed. "'
            said.append(f'IF({item.compared}>0,{counts},"")')
        if item.is_slow:
            said.append(
                f'IF({self.switch}="on","Slow tables are on.","For the cells that say off, set Slow tables to on.")'
            )
        if said:
            self._across(_LEFT, f"={'&'.join(said)}".replace(f"'{self.key}'!", ""), "note")
        if why:
            self.note(f"Why: {why}")
        self._next_part(item.row)

    def finding(self, name: str, sentence: str) -> None:
        """Where the paper's conclusion stands or falls, from an expression that gives text. The summary repeats it."""
        self.row = max(self.row, self._chart_end)
        self.findings.append(name)
        self._name(name, self.row, _LEFT, self.row, _LEFT)
        self._across(_LEFT, f'=IFERROR({sentence},"A cell that this finding reads has failed.")', "finding", 2.4)

    def inputs(self, name: str, rows: Sequence[tuple[str, str, float | str]]) -> None:
        """A block of (symbol, parameter, value). Each cell is named too, as in CuiMarketRate."""
        sheet, book, item = self.sheet, self.book, self.items[-1]
        sheet.write_string(self.row, _LEFT, "Name in vaxl", book.format("first header"))
        sheet.write_row(self.row, _LEFT + 1, ["Value", "Symbol", "Paper's"], book.format("header"))
        self._across(_LEFT + 4, f"Meaning (range: {name})", "remark header")
        first, model = self.row, next((str(value) for _, key, value in rows if key == "model"), None)
        for symbol, key, value in rows:
            parameter = PARAMETERS[key]
            number = number_format(parameter)
            if isinstance(value, float) and round(value, 4) != value:
                number = "0.00000%" if "%" in number else "0.000000"
            sheet.write_string(self.row, _LEFT, key, book.format("label"))
            sheet.write(self.row, _LEFT + 1, value, book.format("input", number))
            sheet.write_row(self.row, _LEFT + 2, [symbol, value], book.format("result", number))
            if rule := validation(parameter, model, [value] if isinstance(value, str) else None):
                sheet.data_validation(self.row, _LEFT + 1, self.row, _LEFT + 1, rule)
            self._name(name + key.title().replace("_", ""), self.row, _LEFT + 1, self.row, _LEFT + 1)
            self._across(_LEFT + 4, parameter.help, "remark")
        self._name(name, first, _LEFT, self.row - 1, _LEFT + 1)
        table = Table(self.key, first - 1, len(rows), 4)
        self._name(f"{name}Table", table.header, _LEFT, self.row - 1, _LEFT + 3)
        item.outcome = f'IF(SUMPRODUCT(--({table.column(1)}<>{table.column(3)}))>0,"changed","as printed")'

    def check(self, formula: str, inputs: str) -> None:
        """Says what is wrong with the inputs, which is why most cells would fail."""
        self._name(f"{self.key}Check", self.row, _LEFT, self.row, _LEFT)
        self._across(_LEFT, f'="Check: "&VA_CHECK("{formula}",{inputs})', "note")

    def table(self, name: str, keys: Sequence[Key], rows: Sequence[Row], quantities: Sequence[Quantity]) -> Table:
        """Its columns are the keys, then one for each quantity, or three where values are printed."""
        top = self.row = max(self.row + (self.row == self._table_end), self._chart_end)
        is_compared = any(quantity.printed for quantity in quantities)
        width = len(keys) + sum(3 if quantity.printed else 1 for quantity in quantities)
        assert width <= _LAST, "the table is wider than the page"
        table = self.tables[name] = Table(self.key, top + is_compared, len(rows), width)
        self._header(table, keys, quantities, is_compared)
        for index, row in enumerate(rows, table.header + 1):
            for column, (key, value) in enumerate(zip(keys, row, strict=True), _LEFT):
                role = "result" if column > _LEFT else "label"
                self.sheet.write(index, column, value, self.book.format(role, key.number))
        self.row = table.header + 1 + len(rows)
        if is_compared:
            self.sheet.write_row(self.row, _LEFT, ["Allowed", *[None] * (width - 1)], self.book.format("label"))
        column = len(keys)
        letters: dict[str, int] = {}
        for letter, quantity in zip(ascii_lowercase, quantities, strict=False):
            letters[letter] = column + bool(quantity.printed)
            self._quantity(table, letters[letter], quantity, rows, letters)
            column += 3 if quantity.printed else 1
        self._name(f"{self.key}{name}Table", table.header, _LEFT, self.row - 1, _LEFT + width - 1)
        self.row = self._table_end = self.row + is_compared
        self._next_part(top if top > self.items[-1].row + 3 else self.items[-1].row)
        return table

    def _header(self, table: Table, keys: Sequence[Key], quantities: Sequence[Quantity], is_compared: bool) -> None:
        headers = [key.header for key in keys]
        if is_compared:
            self.sheet.write_row(table.header - 1, _LEFT, [None] * table.columns, self.book.format("header"))
        for quantity in quantities:
            if quantity.printed:
                left, style = _LEFT + len(headers), self.book.format("group header")
                self.sheet.merge_range(table.header - 1, left, table.header - 1, left + 2, quantity.header, style)
            headers += ["Printed", "vaxl", "Difference"] if quantity.printed else [quantity.header]
        self.sheet.write_string(table.header, _LEFT, headers[0], self.book.format("first header"))
        self.sheet.write_row(table.header, _LEFT + 1, headers[1:], self.book.format("header"))
        if (longest := max(map(len, headers[1:]))) > 10 or "\n" in "".join(headers):
            self.sheet.set_row(table.header, 28 if longest <= 18 else 42)

    def _quantity(
        self, table: Table, at: int, quantity: Quantity, rows: Sequence[Row], letters: dict[str, int]
    ) -> None:
        item, column, is_slow = self.items[-1], _LEFT + at, quantity.is_slow or self._is_slow
        plain = self.book.format("result", quantity.number)
        ours = self.book.format("key result", quantity.number) if quantity.printed else plain
        switched = (f'=IF({self.switch}="on",{{}},"{OFF}")' if is_slow else "={}").format
        printed = quantity.printed or [None] * len(rows)
        for index, (row, value) in enumerate(zip(rows, printed, strict=True), table.header + 1):
            cells = [xl_rowcol_to_cell(index, _LEFT + offset, col_abs=True) for offset in range(table.columns)]
            formula = quantity.formula if isinstance(quantity.formula, str) else quantity.formula(row)
            named = {letter: cells[offset] for letter, offset in letters.items()}
            filled = formula and switched(formula.format(*cells, **named))
            self.sheet.write(index, column, filled, ours)
            if quantity.printed:
                difference = switched(f"{cells[at]}-{cells[at - 1]}") if formula and value is not None else None
                self.sheet.write(index, column - 1, value if formula else None, plain)
                self.sheet.write(index, column + 1, difference, plain)
        item.results.append(table.column(at))
        item.is_slow |= is_slow
        first, last = table.header + 1, table.header + table.rows
        if is_slow:
            rule = {"type": "cell", "criteria": "==", "value": f'"{OFF}"', "format": self._off_format}
            self.sheet.conditional_format(first, column, last, column + bool(quantity.printed), rule)
        if quantity.printed:
            self.sheet.write(last + 1, column + 1, quantity.allowed, self.book.format("input", quantity.number))
            item.number = quantity.number if item.number in ("", quantity.number) else FOUR_PLACES
            item.differences.append((table.column(at + 1), table.cell(table.rows, at + 1)))
            cell, allowed = xl_rowcol_to_cell(first, column + 1), xl_rowcol_to_cell(last + 1, column + 1, True, True)
            rule = {"type": "formula", "criteria": f"=ABS(N({cell}))>{allowed}", "format": self._real_format}
            self.sheet.conditional_format(first, column + 1, last, column + 1, rule)

    def words(self, headers: Sequence[str], rows: Sequence[Row]) -> None:
        """Printed constants that no formula reads. The last column is a remark."""
        for index, (*cells, remark) in enumerate([headers, *rows]):
            roles = ("label", "result", "remark") if index else ("first header", "header", "remark header")
            self.sheet.write(self.row, _LEFT, cells[0], self.book.format(roles[0], GENERAL))
            self.sheet.write_row(self.row, _LEFT + 1, cells[1:], self.book.format(roles[1], GENERAL))
            self._across(_LEFT + len(cells), str(remark), roles[2])

    def constants(self, name: str, headers: Sequence[str], rows: Sequence[Row]) -> None:
        """A range of inputs, named with its header."""
        self.sheet.write_row(self.row, _LEFT, headers, self.book.format("header"))
        for index, row in enumerate(rows, self.row + 1):
            self.sheet.write_row(index, _LEFT, row, self.book.format("input"))
        self._name(name, self.row, _LEFT, self.row + len(rows), _LEFT + len(headers) - 1)
        self.row += len(rows) + 1

    def heat_map(self, table: Table) -> None:
        corners = table.header + 1, _LEFT + 1, table.header + table.rows, _LEFT + table.columns - 1
        scale = {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": "#7FB2DC"}
        self.sheet.conditional_format(*corners, scale)
        self.items[-1].outcome = '"drawn"'

    def plot(self, table: Table, title: str, x: Axis, y: Axis, columns: Sequence[int] = (), below: int = 0) -> None:
        """Some columns against the first, beside the table. `below` counts the charts above this one."""
        chosen = columns or range(1, table.columns)
        lines = [(f"={table.cell(-1, column)}", table.column(0), table.column(column)) for column in chosen]
        self.chart(title, x, y, lines, Place(table.header + below * _CHART_ROWS))

    def chart(self, title: str, x: Axis, y: Axis, lines: Sequence[tuple[str, str, str]], place: Place) -> None:
        item = self.items[-1]
        chart: Any = line_chart(self.book.workbook, title, x, y, [(name, f"={a}", f"={b}") for name, a, b in lines])
        chart.set_size({"width": place.columns * _COLUMN_PIXELS - 6, "height": place.rows * _ROW_PIXELS - 12})
        if self._is_slow:
            item.is_slow = True
            # A notice shows through the chart. LibreOffice cannot tie a chart's title to a cell.
            chart.set_chartarea({"fill": {"none": True}, "border": {"color": GREY, "transparency": 70}})
            chart.set_plotarea({"fill": {"none": True}})
            middle, style = place.top + place.rows // 2 - 2, self.book.format("notice")
            self.sheet.merge_range(middle, place.left, middle, place.left + place.columns - 1, "", style)
            advice = ": set Slow tables to on" if place.columns > 4 else ""
            notice = f'=IF({self.switch}="on"," ","Switched off{advice}")'
            self.sheet.write_formula(middle, place.left, notice, style)
        options = {"description": title, "object_position": 2, "y_offset": 4}
        self.sheet.insert_chart(place.top, place.left, chart, options)
        self._chart_end = max(self._chart_end, place.top + place.rows)
        if not item.differences:
            item.outcome = '"drawn"'
        row = self.row
        self._next_part(place.top if place.top > item.row + 3 else item.row)
        self.row = row
