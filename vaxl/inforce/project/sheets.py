"""The sheets that describe the whole book, beside that of the policies' values. Each is written a row at a time."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from vaxl.inforce.project.tables import Report, Row
from vaxl.inforce.writing import plain_text
from vaxl.spreadsheets.look import style
from vaxl.spreadsheets.look.charts import Axis, line_chart
from vaxl.valuation import books

_LEVELS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98)
_CHART_SIZE, _CHART_ROWS = {"width": 620, "height": 340}, 18
_NOTE_LETTERS, _NOTE_HEIGHT = 130, 13  # of a line, across the columns that a note spans
_SCENARIO_NOTE = (
    "Present values in each scenario. net_outgo is all outgo less all income, with expenses and contract fees, and"
    " greatest_outgo is the most that this reaches by any year's end, from which the reserve is taken."
)


class _Sheet:
    def __init__(self, workbook: xlsxwriter.Workbook, name: str, title: str, widths: Sequence[float]) -> None:
        self._workbook, self._name, self.sheet = workbook, name, workbook.add_worksheet(name)
        self._formats: dict[tuple[str, str], Any] = {}
        self.row, self._last_column = 0, len(widths) - 1
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        self.line(title, "title")

    def _format(self, role: str, number: str = style.GENERAL) -> Any:
        if (role, number) not in self._formats:
            self._formats[role, number] = self._workbook.add_format(style.ROLES[role] | {"num_format": number})
        return self._formats[role, number]

    def line(self, text: str, role: str) -> None:
        self.row += role == "section"
        self.sheet.write_string(self.row, 0, plain_text(text), self._format(role))
        self.row += 1

    def note(self, text: str) -> None:
        self.sheet.set_row(self.row, _NOTE_HEIGHT * math.ceil(len(text) / _NOTE_LETTERS) + 2)
        self.sheet.merge_range(self.row, 0, self.row, self._last_column, "", self._format("note"))
        self.line(text, "note")

    def rows(self, rows: Iterable[Row], numbers: Sequence[str]) -> range:
        """A first row that is all text is a header. The last of the number formats continues. Gives the body's rows."""
        first = self.row
        for row in rows:
            is_header = all(isinstance(cell, str) for cell in row)
            for column, cell in enumerate(row):
                role = ("first header", "header") if is_header else ("label", "result")
                write = self.sheet.write_string if isinstance(cell, str) else self.sheet.write_number
                write(self.row, column, cell, self._format(role[column > 0], numbers[min(column, len(numbers) - 1)]))
            first, self.row = first + is_header, self.row + 1
        return range(first, self.row)

    def chart(self, at: tuple[int, int], title: str, x: Axis, y: Axis, body: range, columns: dict[str, int]) -> None:
        """Some columns of a table against its first."""

        def cells(column: int) -> str:
            return f"='{self._name}'!{xl_range_abs(body[0], column, body[-1], column)}"

        chart = line_chart(self._workbook, title, x, y, [(name, cells(0), cells(at)) for name, at in columns.items()])
        chart.set_size(_CHART_SIZE)
        self.sheet.insert_chart(*at, chart, {"x_offset": 4, "y_offset": 4})


def _money_format(amounts: Iterable[float]) -> str:
    return style.WHOLE if max(map(abs, amounts), default=0) >= 10_000 else style.MONEY


def _reserve_sheet(workbook: xlsxwriter.Workbook, report: Report) -> None:
    sheet = _Sheet(workbook, "Reserve", "The book's values and reserve", (20, 20, 20, 3, 30, 30, 30))
    sheet.note(report.basis.description)
    sheet.line(report.totals.heading.removesuffix(":"), "section")
    sheet.rows(report.totals.sums.items(), [style.MONEY])
    sheet.line(report.reserve_heading.removesuffix(":"), "section")
    if outcome := report.real_world:
        *amounts, count = report.reserve_rows()
        sheet.rows(amounts, [style.MONEY])
        sheet.rows([count], [style.WHOLE])
        sheet.line("The reserve at other levels", "section")
        found = {level: books.reserve(outcome, level) for level in _LEVELS}
        rows: list[Row] = [
            ["level", "reserve", "var"],
            *([level, one.reserve, one.var] for level, one in found.items()),
        ]
        body = sheet.rows(rows, [style.WHOLE_PERCENT, style.MONEY])
        x, y = Axis("Level", style.WHOLE_PERCENT, 0, 1), Axis("Money", _money_format([found[_LEVELS[-1]].reserve]))
        sheet.chart((body[0] - 10, 4), "The reserve by level", x, y, body, {"Reserve (CTE)": 1, "Quantile (var)": 2})
    if report.warnings:
        sheet.line("Warnings", "section")
    for warning in report.warnings:
        sheet.note(warning)


def _cash_flow_sheet(workbook: xlsxwriter.Workbook, report: Report) -> None:
    flows = report.cash_flows
    header, *rows = flows.rows()
    sheet = _Sheet(workbook, "Cash flows", "Expected cash flows by year", (7, 12, *[17] * (len(header) - 2)))
    sheet.note(f"These are {report.basis.measure}. Only present_value is discounted. net is income less outgo.")
    top, money = sheet.row, _money_format(np.concatenate((flows.net, flows.rider_fees)))
    sheet.row += _CHART_ROWS if rows else 0
    body = sheet.rows([header, *rows], [style.WHOLE, style.MONEY, money])
    if rows:
        x, y = Axis("Year", style.WHOLE, 0, len(rows)), Axis("Money a year", money)
        lines = ("rider_fees", "contract_fees", "living_claims", "death_claims", "expenses", "net")
        shown = {name: header.index(name) for name in lines if getattr(flows, name).any() or name == "net"}
        sheet.chart((top, 0), "Income and outgo", x, y, body, shown)
        sheet.chart((top, 6), "Accounts in force", x, Axis("Money", money), body, {"account": header.index("account")})


def _scenario_sheet(workbook: xlsxwriter.Workbook, report: Report) -> None:
    sheet = _Sheet(workbook, "Scenarios", "Each scenario's result", (10, *[20] * 5))
    measures = " Those two are real-world, and the others risk-neutral." if report.basis.reserve else ""
    sheet.note(_SCENARIO_NOTE + measures if report.real_world else "Present values in each scenario.")
    sheet.sheet.freeze_panes(sheet.row + 1, 0)
    sheet.rows(report.scenario_rows(), [style.WHOLE, style.MONEY])


def add_sheets(workbook: xlsxwriter.Workbook, report: Report) -> None:
    for add in (_reserve_sheet, _cash_flow_sheet, _scenario_sheet):
        add(workbook, report)
