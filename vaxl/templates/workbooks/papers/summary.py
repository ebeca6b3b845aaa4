"""The first sheet: the findings, and a register of every item with how it compares."""

import math
from collections.abc import Sequence

from xlsxwriter.utility import xl_rowcol_to_cell

from vaxl.spreadsheets.look.charts import Axis, line_chart
from vaxl.spreadsheets.look.style import PERCENT, TWO_PLACES, WHOLE
from vaxl.templates.book import Template
from vaxl.templates.page import Table
from vaxl.templates.workbooks.papers.parts import text
from vaxl.templates.workbooks.papers.sheet import PaperSheet

_WIDTHS = (64, 10, 8, 11, 17, 72)
_LAST, _WHY_CHARACTERS = len(_WIDTHS), 85
_HEADERS = ("Item", "Compared", "Differ", "Largest", "Result", "Why")


class Summary:
    def __init__(self, book: Template) -> None:
        subtitle = (
            "Each paper has a sheet, with its inputs and a switch for its slow tables. Click an item to go to it."
        )
        self._book, self._sheet = book, book.sheet("Summary", "The five papers, recomputed", subtitle)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        for column, width in enumerate(_WIDTHS, 1):
            self._sheet.set_column(column, column, width)
        self._row = 3

    def fill(self, papers: Sequence[PaperSheet]) -> None:
        counts = ("SUM(INDEX(PapersTable,0,2))", "SUM(INDEX(PapersTable,0,3))")
        self._across(
            f"={text('Of {} printed values compared, {} differ by more than is allowed.', *counts)}", "headline"
        )
        overview = self._section("By paper")
        self._row += len(papers) + 1
        self._charts(papers[0])
        breaks = []
        self._section("Findings")
        for paper in papers:
            for name in paper.findings:
                self._across(f'="{paper.authors}. "&{name}', "finding")
        registers = []
        for paper in papers:
            breaks.append(self._row + 1)
            registers.append(self._register(paper))
        self._sheet.set_h_pagebreaks([breaks[0], breaks[1], breaks[3], breaks[4]])
        self._overview(overview, papers, registers)

    def _across(self, formula: str, role: str) -> None:
        self._sheet.merge_range(self._row, 1, self._row, _LAST, "", self._book.format(role))
        self._sheet.write_formula(self._row, 1, formula, self._book.format(role))
        self._sheet.set_row(self._row, 32)
        self._row += 1

    def _section(self, title: str) -> int:
        self._sheet.write_string(self._row + 1, 1, title, self._book.format("section"))
        self._row += 2
        return self._row

    def _header(self, table: Table, name: str, headers: Sequence[str]) -> None:
        roles = ("first header", "header", "header", "header", "header", "remark header")
        for column, (header, role) in enumerate(zip(headers, roles, strict=True), 1):
            self._sheet.write_string(table.header, column, header, self._book.format(role))
        self._book.workbook.define_name(name, f"={table.cells(-1, 0, table.rows - 1, table.columns - 1)}")

    def _line(self, row: int, label: str, link: str, cells: Sequence[str | None], remark: str) -> None:
        self._sheet.write_url(row, 1, f"internal:{link}", self._book.format("link"), label)
        self._sheet.write_row(row, 2, cells, self._book.format("result", WHOLE))
        self._sheet.write(row, _LAST, remark, self._book.format("remark"))

    def _register(self, paper: PaperSheet) -> Table:
        table = Table("Summary", self._section(paper.authors), len(paper.items), 5)
        self._header(table, f"{paper.key}RegisterTable", _HEADERS)
        reasons = table.cells(0, 5, table.rows - 1, 5)
        self._book.workbook.define_name(f"{paper.key}Reasons", f"={reasons}")
        for row, item in enumerate(paper.items, table.header + 1):
            counts = [f"={item.compared}", f"={item.differing}"] if item.differences else [None, None]
            verdict = item.verdict(xl_rowcol_to_cell(row, 2), xl_rowcol_to_cell(row, 3))
            link = f"'{paper.key}'!B{item.row + 1}"
            self._line(row, f"{item.label}: {item.subject}", link, [*counts, None, f"={verdict}"], item.why)
            if item.differences:
                largest = f'=IFERROR(IF({xl_rowcol_to_cell(row, 2)}>0,{item.largest},"off"),"fails")'
                self._sheet.write_formula(row, 4, largest, self._book.format("result", item.number))
            self._sheet.set_row(row, 3 + 12.5 * max(1, math.ceil(len(item.why) / _WHY_CHARACTERS)))
        self._row += table.rows + 1
        return table

    def _overview(self, top: int, papers: Sequence[PaperSheet], registers: Sequence[Table]) -> None:
        headers = ("Paper", "Compared", "Differ", "Items", "Slow tables", "State")
        self._header(Table("Summary", top, len(papers), 5), "PapersTable", headers)
        for row, (paper, register) in enumerate(zip(papers, registers, strict=True), top + 1):
            cells = [f"=SUM({register.column(1)})", f"=SUM({register.column(2)})"]
            cells += [f"=ROWS({register.column(4)})", f"={paper.switch}"]
            failing, changed, off = (
                f'SUMPRODUCT(--(RIGHT({register.column(4)},{len(word)})="{word}"))'
                for word in ("fails", "changed", "off")
            )
            state = text(
                "{}{}{}",
                f'IF({off}>0,{off}&" items are switched off, wholly or in part.","Every item is switched on.")',
                f'IF({failing}>0," Cells fail in "&{failing}&".","")',
                f'IF({changed}>0," An input is changed.","")',
            )
            self._line(row, paper.authors, f"'{paper.key}'!C4", cells, f"={state}")

    def _charts(self, cui: PaperSheet) -> None:
        top = self._section(f"{cui.authors}: where the conclusions change")
        charts = (
            ("Pairs", (1, 3), "Table 4: multipliers", Axis("Base fee", PERCENT), Axis("Multiplier", "0.0")),
            ("AtIssue", (1, 3, 6), "Figure 3: net liability", Axis("Variance", TWO_PLACES), Axis("Money", "0")),
        )
        for (name, columns, title, x, y), left in zip(charts, (1, 4), strict=True):
            table = cui.tables[name]
            lines = [(f"={table.cell(-1, n)}", f"={table.column(0)}", f"={table.column(n)}") for n in columns]
            chart = line_chart(self._book.workbook, title, x, y, lines)
            chart.set_size({"width": 580, "height": 294})
            self._sheet.insert_chart(top, left, chart, {"description": title, "object_position": 2})
        self._row += 15
