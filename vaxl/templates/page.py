"""A sheet of results: sections down the page, each a table with a chart to its right.

Every cell has its own formula. LibreOffice drops an array formula's stored results on opening, and older Excel cannot
spill, so a spilled table would not read well everywhere.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from xlsxwriter.utility import xl_range, xl_range_abs, xl_rowcol_to_cell

from vaxl.spreadsheets.look import style
from vaxl.spreadsheets.look.charts import Axis, line_chart
from vaxl.templates.book import CHARTED, Template

_LEFT = 1
_ROW_PIXELS, _CHART_PIXELS, _CHART_ROWS = 20, 512, 14


@dataclass(frozen=True)
class Column:
    """One formula, filled down. In it, {rows} stands for the value at the table's side."""

    header: str
    formula: str
    number: str = style.MONEY

    @property
    def inputs(self) -> str:
        """The arguments of a formula that is one call."""
        return self.formula.partition("(")[2][:-1]


@dataclass(frozen=True)
class Line:
    """A row of single formulas."""

    label: str
    formulas: Sequence[str]
    number: str = style.MONEY
    is_key: bool = False
    names: Sequence[str] = ()  # for its first cells


@dataclass(frozen=True)
class Table:
    """Where a table stands: its header row, its number of rows below that, and its number of columns."""

    sheet: str
    header: int
    rows: int
    columns: int
    left: int = _LEFT
    may_hold_words: bool = False  # in place of numbers

    def with_words(self) -> "Table":
        return replace(self, may_hold_words=True)

    def cell(self, row: int, column: int) -> str:
        """Row 0 is the first below the header, and column 0 is the side."""
        return f"'{self.sheet}'!{xl_rowcol_to_cell(self.header + 1 + row, self.left + column, True, True)}"

    def cells(self, top: int, left: int, bottom: int, right: int) -> str:
        first = self.header + 1
        return f"'{self.sheet}'!{xl_range_abs(first + top, self.left + left, first + bottom, self.left + right)}"

    @property
    def body(self) -> str:
        return self.cells(0, 0, self.rows - 1, self.columns - 1)

    def column(self, column: int) -> str:
        return self.cells(0, column, self.rows - 1, column)


class Page:
    def __init__(
        self, book: Template, name: str, title: str, subtitle: str, columns: int = 4, side: float = 30
    ) -> None:
        self.book, self.name, self.sheet = book, name, book.sheet(name, title, subtitle)
        book.before_closing += [self._choose_orientation, self._fit_money]
        self._money: dict[str, list[str]] = {number: [] for number in style.MONEY_BY_SIZE}
        self.sheet.set_column(_LEFT, _LEFT, side)
        self.sheet.set_column(_LEFT + 1, _LEFT + columns, 13)
        self.sheet.set_column(_LEFT + columns + 1, _LEFT + columns + 1, 2)
        self._last, self._characters = _LEFT + columns, 1.15 * (side + 13 * columns)
        self.row = self._top = self._chart_end = 2

    def _choose_orientation(self) -> None:
        width = 6.5 * self._characters + (_CHART_PIXELS if self._chart_end > 2 else 0)
        if width > _ROW_PIXELS * max(self.row, self._chart_end):
            self.sheet.set_landscape()

    def _fit_money(self) -> None:
        """Gives money the digits that suit the premium."""
        for number, ranges in self._money.items():
            sizes = zip(("=Premium<10", "=Premium>=10000"), style.MONEY_BY_SIZE[number], strict=True)
            for criteria, shown in sizes if ranges and self.book.has_premium else ():
                look = self.book.workbook.add_format({"num_format": shown})
                rule = {"type": "formula", "criteria": criteria, "format": look, "multi_range": " ".join(ranges)}
                self.sheet.conditional_format(ranges[0], rule)

    def _note_money(self, number: str, column: int, rows: int, columns: int) -> None:
        if number in self._money:
            self._money[number].append(xl_range(self.row, column, self.row + rows - 1, column + columns - 1))

    def headline(self, sentence: str) -> None:
        """The answer across the page, from an expression that gives text."""
        formula = f'=IFERROR({sentence},"There is no answer: see the check below.")'
        self.sheet.set_row(3, 30)
        self.sheet.merge_range(3, _LEFT, 3, self._last + 9, "", self.book.format("headline"))
        self.sheet.write_formula(3, _LEFT, formula, self.book.format("headline"))
        self.row = 4

    def section(self, title: str) -> None:
        self.row = self._top = max(self.row, self._chart_end) + 1
        self.subsection(title)

    def subsection(self, title: str) -> None:
        """A heading that may stand beside the chart above it."""
        self.row += self.row != self._top
        self.sheet.write_string(self.row, _LEFT, title, self.book.format("section"))
        self.row += 1

    def note(self, text: str, lines: int | None = None) -> None:
        """Text, or a formula that gives text, wrapped across the table's width."""
        last_row = self.row + (lines or math.ceil(len(text) / self._characters)) - 1
        self.sheet.merge_range(self.row, _LEFT, last_row, self._last, "", self.book.format("note"))
        self.sheet.write(self.row, _LEFT, text, self.book.format("note"))
        self.row = last_row + 1

    def check(self, formula: str, inputs: str, unless_sound: str | None = None, name: str | None = None) -> None:
        """The line that says why a result fails. It gives warnings too, unless told which cells to watch."""
        text = f'VA_CHECK("{formula}",{inputs})'
        if name:
            self.book.workbook.define_name(name, f"={Table(self.name, self.row, 0, 0).cell(-1, 0)}")
        self.note('="Check: "&' + (f'IF(ISERROR(SUM({unless_sound})),{text},"OK")' if unless_sound else text), lines=2)

    def check_table(self, table: Table, formula: str, inputs: Sequence[str]) -> None:
        """The message of the table's first failing column. A sound table is not calculated again."""
        text, across = '"OK"', table.cells(-1, 1, -1, table.columns - 1)
        for index in reversed(range(len(inputs))):
            cells = table.cells(0, index + 1, table.rows - 1, index + 1 if len(inputs) > 1 else table.columns - 1)
            filled = inputs[index].replace("{rows}", table.column(0)).replace("{columns}", across)
            text = f'IF(ISERROR(SUM({cells})),VA_CHECK("{formula}",{filled}),{text})'
        self.note(f'="Check: "&{text}'.replace(f"'{self.name}'!", ""), lines=2)

    def header(self, headers: Sequence[Any], number: str = style.GENERAL) -> None:
        for offset, header in enumerate(headers):
            self.sheet.write(
                self.row, _LEFT + offset, header, self.book.format("header" if offset else "first header", number)
            )
        if any(isinstance(header, str) and len(header) > 14 and header[0] != "=" for header in headers[1:]):
            self.sheet.set_row(self.row, 28)
        self.row += 1

    def _named(self, table: Table, name: str | None) -> Table:
        if name:
            self.book.workbook.define_name(name, f"={table.cells(-1, 0, table.rows - 1, table.columns - 1)}")
        return table

    def _fill(self, column: int, formulas: Sequence[str], number: str) -> None:
        self.sheet.write_column(self.row, column, formulas, self.book.format("result", number))
        self._note_money(number, column, len(formulas), 1)

    def lines(self, headers: Sequence[str], lines: Sequence[Line], name: str | None = None) -> Table:
        table = Table(self.name, self.row, len(lines), len(headers))
        self.header(headers)
        for line in lines:
            key = "key " if line.is_key else ""
            self.sheet.write(self.row, _LEFT, line.label, self.book.format(f"{key}label"))
            for offset, formula in enumerate(line.formulas, 1):
                self.sheet.write(self.row, _LEFT + offset, formula, self.book.format(f"{key}result", line.number))
            self._note_money(line.number, _LEFT + 1, 1, len(line.formulas))
            for offset, cell_name in enumerate(line.names, 1):
                self.book.workbook.define_name(cell_name, f"={table.cell(self.row - table.header - 1, offset)}")
            self.row += 1
        return self._named(table, name)

    def _side(self, values: Sequence[Any], number: str) -> list[str]:
        """Writes the values down the side, and gives their addresses."""
        for offset, value in enumerate(values):
            role = "label" if isinstance(value, str) else "axis"
            self.sheet.write(self.row + offset, _LEFT, value, self.book.format(role, number))
        self._note_money(number, _LEFT, len(values), 1)
        return [xl_rowcol_to_cell(self.row + offset, _LEFT, col_abs=True) for offset in range(len(values))]

    def columns(self, side: Axis, values: Sequence[Any], columns: Sequence[Column], name: str | None = None) -> Table:
        table = Table(self.name, self.row, len(values), len(columns) + 1)
        self.header([side.title, *(column.header for column in columns)])
        cells = self._side(values, side.number)
        for offset, column in enumerate(columns, 1):
            self._fill(_LEFT + offset, [column.formula.replace("{rows}", cell) for cell in cells], column.number)
        self.row += len(values)
        return self._named(table, name)

    def surface(
        self, side: Axis, values: Sequence[Any], top: Sequence[Any], top_number: str, body: Column, name: str
    ) -> Table:
        """One formula over {rows} and {columns}."""
        table = Table(self.name, self.row, len(values), len(top) + 1)
        self._note_money(top_number, _LEFT + 1, 1, len(top))
        self.header([side.title, *top], top_number)
        cells = self._side(values, side.number)
        for column in range(_LEFT + 1, _LEFT + table.columns):
            formula = body.formula.replace("{columns}", xl_rowcol_to_cell(table.header, column, row_abs=True))
            self._fill(column, [formula.replace("{rows}", cell) for cell in cells], body.number)
        self.row += len(values)
        return self._named(table, name)

    def excerpt(
        self,
        call: str,
        rows: Sequence[int | str],
        columns: Mapping[str, str],
        name: str,
        formula_of: Callable[[str], str] = "={}".format,
    ) -> Table:
        """Some rows of a formula's table, with their row numbers down the side. `columns` gives headers and formats."""
        picked = [
            Column(header, formula_of(f"INDEX({call},{{rows}},{index})"), number)
            for index, (header, number) in enumerate(columns.items(), 1)
        ]
        whole = self.columns(Axis("Row", "0"), rows, picked)
        return self._named(Table(self.name, whole.header, whole.rows, len(picked), _LEFT + 1), name)

    def beside(self, table: Table, title: str, columns: Sequence[Column], name: str) -> Table:
        """More columns for a table's rows. In their formulas, {side} is the row's first cell and {n} the table's."""
        left, end = table.left + table.columns + 1, self.row
        self.sheet.set_column(left - 1, left - 1, 2)
        self.sheet.write_string(table.header - 1, left, title, self.book.format("section"))
        self.sheet.write_row(table.header, left, [column.header for column in columns], self.book.format("header"))
        self.row = table.header + 1
        rows = [[table.cell(row, n).partition("!")[2] for n in range(table.columns)] for row in range(table.rows)]
        sides = [xl_rowcol_to_cell(self.row + row, _LEFT, col_abs=True) for row in range(table.rows)]
        for offset, column in enumerate(columns):
            formulas = [column.formula.format(*cells, side=side) for cells, side in zip(rows, sides, strict=True)]
            self._fill(left + offset, formulas, column.number)
        self.row = end
        return self._named(Table(self.name, table.header, table.rows, len(columns), left), name)

    def heat_map(self, table: Table) -> None:
        corners = table.header + 1, table.left + 1, table.header + table.rows, table.left + table.columns - 1
        self.sheet.conditional_format(
            *corners, {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": "#7FB2DC"}
        )

    def _without_words(self, table: Table) -> Table:
        cells = tuple(tuple(table.cell(row, column) for column in range(table.columns)) for row in range(table.rows))
        return Table(CHARTED, self.book.for_charts(cells) - 1, table.rows, table.columns)

    def chart(
        self,
        table: Table,
        title: str,
        x: Axis,
        y: Axis,
        series: Sequence[int] | None = None,
        rows: int = _CHART_ROWS,
        top: int | None = None,
    ) -> None:
        """Lines of a table's columns against its side."""
        chosen = series or range(1, table.columns)
        names = [f"={table.cell(-1, column)}" for column in chosen]
        self.curves([(table, column) for column in chosen], names, title, x, y, rows, top)

    def curves(
        self,
        series: Sequence[tuple[Table, int]],
        names: Sequence[str],
        title: str,
        x: Axis,
        y: Axis,
        rows: int = _CHART_ROWS,
        top: int | None = None,
        dots: int = 0,
    ) -> None:
        """A chart beside the current section, below its last chart, or below the row `top`."""
        series = [(self._without_words(table) if table.may_hold_words else table, column) for table, column in series]
        x, y = (replace(axis, number=style.ANY_MONEY) if axis.number == style.MONEY else axis for axis in (x, y))
        lines = [
            (name, f"={table.column(0)}", f"={table.column(column)}")
            for name, (table, column) in zip(names, series, strict=True)
        ]
        chart = line_chart(self.book.workbook, title, x, y, lines, dots)
        chart.set_size({"width": _CHART_PIXELS, "height": rows * _ROW_PIXELS - 6})
        first = top + 1 if top else max(self._top, self._chart_end)
        self.sheet.insert_chart(first, self._last + 2, chart, {"description": title, "object_position": 2})
        self._chart_end = first + rows
