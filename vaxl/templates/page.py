"""A sheet of results: sections down the page, each a table with a chart to its right."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from vaxl.templates import style
from vaxl.templates.book import Template

_LEFT = 1
_ROW_PIXELS, _CHART_PIXELS = 20, 540


@dataclass(frozen=True)
class Column:
    """One spilled formula. In it, {rows} stands for the values down the table's side."""

    header: str
    formula: str
    number: str = style.MONEY


@dataclass(frozen=True)
class Line:
    """A row of single formulas."""

    label: str
    formulas: Sequence[str]
    number: str = style.MONEY
    is_key: bool = False


@dataclass(frozen=True)
class Axis:
    title: str
    number: str
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Table:
    """Where a table stands: its header row, its number of rows below that, and its number of columns."""

    sheet: str
    header: int
    rows: int
    columns: int
    left: int = _LEFT

    def cell(self, row: int, column: int) -> str:
        """Row 0 is the first below the header, and column 0 is the side."""
        return f"'{self.sheet}'!{xl_rowcol_to_cell(self.header + 1 + row, self.left + column, True, True)}"

    def column(self, column: int) -> str:
        at = self.left + column
        return f"'{self.sheet}'!{xl_range_abs(self.header + 1, at, self.header + self.rows, at)}"


class Page:
    def __init__(
        self, book: Template, name: str, title: str, subtitle: str, columns: int = 4, side: float = 28
    ) -> None:
        self.book, self.name, self.sheet = book, name, book.sheet(name, title, subtitle)
        self.sheet.set_column(_LEFT, _LEFT, side)
        self.sheet.set_column(_LEFT + 1, _LEFT + columns, 13)
        self.sheet.set_column(_LEFT + columns + 1, _LEFT + columns + 1, 2)
        self._last, self._characters = _LEFT + columns, 1.15 * (side + 13 * columns)
        self.row = self._top = self._chart_end = 2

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

    def check(self, formula: str, inputs: str) -> None:
        """The line that says why a result fails."""
        self.note(f'="Check: "&VA_CHECK("{formula}",{inputs})', lines=2)

    def _header(self, headers: Sequence[Any], number: str = style.GENERAL) -> None:
        for offset, header in enumerate(headers):
            self.sheet.write(
                self.row, _LEFT + offset, header, self.book.format("header" if offset else "first header", number)
            )
        if any(isinstance(header, str) and len(header) > 14 and header[0] != "=" for header in headers[1:]):
            self.sheet.set_row(self.row, 28)
        self.row += 1

    def _named(self, table: Table, name: str | None) -> Table:
        if name:
            area = xl_range_abs(table.header, table.left, table.header + table.rows, table.left + table.columns - 1)
            self.book.workbook.define_name(name, f"='{self.name}'!{area}")
        return table

    def _array(self, column: int, shape: tuple[int, int], formula: str, number: str) -> None:
        corners = self.row, column, self.row + shape[0] - 1, column + shape[1] - 1
        self.sheet.write_dynamic_array_formula(*corners, formula, self.book.format("result", number))

    def lines(self, headers: Sequence[str], lines: Sequence[Line], name: str | None = None) -> Table:
        table = Table(self.name, self.row, len(lines), len(headers))
        self._header(headers)
        for line in lines:
            key = "key " if line.is_key else ""
            self.sheet.write(self.row, _LEFT, line.label, self.book.format(f"{key}label"))
            for offset, formula in enumerate(line.formulas, 1):
                self.sheet.write(self.row, _LEFT + offset, formula, self.book.format(f"{key}result", line.number))
            self.row += 1
        return self._named(table, name)

    def _side(self, values: Sequence[Any], number: str) -> str:
        for offset, value in enumerate(values):
            self.sheet.write(
                self.row + offset, _LEFT, value, self.book.format("label" if isinstance(value, str) else "axis", number)
            )
        return xl_range_abs(self.row, _LEFT, self.row + len(values) - 1, _LEFT)

    def columns(self, side: Axis, values: Sequence[Any], columns: Sequence[Column], name: str | None = None) -> Table:
        table = Table(self.name, self.row, len(values), len(columns) + 1)
        self._header([side.title, *(column.header for column in columns)])
        rows = self._side(values, side.number)
        for offset, column in enumerate(columns, 1):
            self._array(_LEFT + offset, (len(values), 1), column.formula.replace("{rows}", rows), column.number)
        self.row += len(values)
        return self._named(table, name)

    def surface(
        self,
        side: Axis,
        values: Sequence[Any],
        top: Sequence[float],
        top_number: str,
        body: Column,
        name: str | None = None,
    ) -> Table:
        """One formula that spills over {rows} and {columns}."""
        table = Table(self.name, self.row, len(values), len(top) + 1)
        across = xl_range_abs(self.row, _LEFT + 1, self.row, _LEFT + len(top))
        self._header([side.title, *top], top_number)
        formula = body.formula.replace("{rows}", self._side(values, side.number)).replace("{columns}", across)
        self._array(_LEFT + 1, (len(values), len(top)), formula, body.number)
        self.row += len(values)
        return self._named(table, name)

    def chart(
        self,
        table: Table,
        title: str,
        x: Axis,
        y: Axis,
        series: Sequence[int] | None = None,
        rows: int = 16,
        names: Sequence[str] = (),
    ) -> None:
        """Lines of a table's columns against its side, beside the current section or below its last chart."""
        chart = self.book.workbook.add_chart({"type": "scatter", "subtype": "straight"})
        chosen = series or range(1, table.columns)
        for index, column in enumerate(chosen):
            chart.add_series(
                {
                    "name": names[index] if names else f"={table.cell(-1, column)}",
                    "categories": f"={table.column(0)}",
                    "values": f"={table.column(column)}",
                    "line": {"color": style.SERIES_COLOURS[index % len(style.SERIES_COLOURS)], "width": 2},
                }
            )
        self.place(chart, title, x, y, rows, has_legend=len(chosen) > 1)

    def place(self, chart: Any, title: str, x: Axis, y: Axis, rows: int, has_legend: bool) -> None:
        font = {"name": "Calibri", "size": 9, "color": style.GREY, "bold": False}
        for axis, setter in ((x, chart.set_x_axis), (y, chart.set_y_axis)):
            setter(
                {
                    "name": axis.title,
                    "name_font": font,
                    "num_font": font,
                    "num_format": axis.number,
                    "min": axis.low,
                    "max": axis.high,
                    "label_position": "low",
                    "line": {"color": style.RULE},
                    "major_gridlines": {"visible": axis is y, "line": {"color": "#E8EBF0"}},
                }
            )
        chart.set_title({"name": title, "name_font": font | {"size": 11, "bold": True, "color": style.NAVY}})
        chart.set_legend({"position": "bottom", "font": font} if has_legend else {"none": True})
        chart.set_chartarea({"border": {"color": style.RULE}})
        chart.set_size({"width": _CHART_PIXELS, "height": rows * _ROW_PIXELS - 6})
        chart.show_na_as_empty_cell()
        top = max(self._top, self._chart_end)
        self.sheet.insert_chart(top, self._last + 2, chart, {"description": title, "object_position": 2})
        self._chart_end = top + rows
