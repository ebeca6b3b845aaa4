"""A table of policies, valued live."""

from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from vaxl.catalogue import PARAMETERS
from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import GENERAL, SCIENTIFIC, WHOLE, WHOLE_PERCENT
from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet, label_of, validation
from vaxl.templates.page import Column, Line, Page, Table
from vaxl.templates.workbooks import basis

_SHARED = "Market,ZeroCurve,Fee,Mortality,PublishedMortality,Numerics"
_RIDERS = ("gmmb", "gmdb", "gmmb+gmdb")
_FIELDS = {"rider": GENERAL, "age": "0", "term": "0", "elapsed": "0.0", "account": WHOLE, "benefit_base": WHOLE}
_FIELDS |= {"annual_rollup": "0.0%", "lapse_rate": "0.0%", "base_fee": "0.00%", "multiplier": "0.00"}
_RESULTS = {"guarantee_value": WHOLE, "fee_value": WHOLE, "net_liability": WHOLE, "error": SCIENTIFIC}
_COUNT, _ROOM = 24, 1000
_NET = Axis("Net liability, money", WHOLE)


def _policy(n: int) -> list[Any]:
    """An invented policy."""
    rider, base = _RIDERS[n % 3], 50_000 + 10_000 * (n * 7 % 16)
    times = [52 + n * 5 % 17, (10, 15, 20, 12)[n % 4], n * 11 % 17 / 2]
    fees = [
        0.03 if rider == "gmdb" else 0,
        0.03,
        0.003 if rider == "gmdb" else 0.009,
        0.1 * (n % 2 and rider != "gmdb"),
    ]
    return [f"{n + 1:05}", rider, *times, round(base * (0.8 + n * 13 % 10 / 16), -2), base, *fees]


def build() -> Template:
    book = Template("portfolio", "Portfolio")
    summary = Page(book, "Summary", "Portfolio", "The policies on the Policies sheet, in their own money.")
    inputs = InputsSheet(book)
    inputs.block(
        "Market",
        "Market",
        {"model": "heston"} | basis.HESTON | basis.JUMPS,
        options={"model": ["heston", "bates", "black-scholes"]},
    )
    inputs.block("Fee", "Fee on every policy", {"management_fee": 0.005})
    basis.published_mortality_block(inputs)
    basis.method_block(inputs)
    basis.curve_table(inputs)
    basis.life_table(inputs)
    policies, first = _policies(book)
    _summary(summary, policies)
    _stresses(book, summary)
    page = Page(book, "Checks", "Checks", "Of the first policy, and of the total.", columns=2, side=44)
    basis.two_methods(page, first, "Net liability of the first policy", WHOLE)
    page.subsection("The total, two ways")
    lines = [
        Line("The sum of the rows", ["=TotalLiability"], WHOLE),
        Line("The whole table in one formula", [f"=SUM(VA_NETLIAB({_SHARED},Policies))"], WHOLE),
        Line("The sum of the numerical errors", [f"=SUM({policies.column(policies.columns - 1)})"], SCIENTIFIC),
    ]
    page.lines(["", "Value"], lines, "RiskErrorTable")
    page.subsection("Warnings about the inputs")
    page.check("VA_NETLIAB", f"{_SHARED},Policies", name="InputCheck")
    return book


def _policies(book: Template) -> tuple[Table, str]:
    """Gives the table, and the inputs of its first policy."""
    advice = "To add a policy, copy the last row down, up to 1,000. For a large book, use vaxl value."
    page = Page(book, "Policies", "Policies", advice, columns=len(_FIELDS) + len(_RESULTS), side=10)
    page.section("Invented policies")
    page.check("VA_NETLIAB", f"{_SHARED},Policies", "TotalLiability")  # above, so that the sheet ends with a policy
    table = Table(page.name, page.row, _ROOM, 1 + len(_FIELDS) + len(_RESULTS))
    page.header(["Policy id", *map(label_of, [*_FIELDS, *_RESULTS])])
    calls = []
    for n in range(_COUNT):
        for column, (cell, number) in enumerate(zip(_policy(n), ["@", *_FIELDS.values()], strict=True), table.left):
            page.sheet.write(page.row, column, cell, book.format("input", number))
        cells = {name: xl_rowcol_to_cell(page.row, at, col_abs=True) for at, name in enumerate(_FIELDS, table.left + 1)}
        calls.append(",".join([_SHARED, *(f'"{name}",{cell}' for name, cell in cells.items())]))
        for column, (output, number) in enumerate(_RESULTS.items(), table.left + 1 + len(_FIELDS)):
            formula = f'=VA_VALUE({calls[-1]},"output","{output}")'
            page.sheet.write_formula(page.row, column, formula, book.format("result", number))
        page.row += 1
    for column, name in enumerate(_FIELDS, table.left + 1):
        rule = validation(PARAMETERS[name], None, _RIDERS if name == "rider" else None)
        page.sheet.data_validation(table.header + 1, column, table.header + _ROOM, column, rule)
    page.sheet.freeze_panes(table.header + 1, table.left + 1)
    book.workbook.define_name("Policies", f"={table.cells(-1, 0, _ROOM - 1, len(_FIELDS))}")
    return table, calls[0].replace(",$", ",Policies!$")


def _summary(page: Page, policies: Table) -> None:
    page.headline('"The net liability of "&PolicyCount&" policies is "&FIXED(TotalLiability,0)&"."')
    page.section("By rider")
    riders = policies.column(1)
    amounts = [policies.column(index) for index in range(1 + len(_FIELDS), policies.columns - 1)]
    lines = [
        Line(rider, [f'=COUNTIF({riders},"{rider}")', *(f'=SUMIF({riders},"{rider}",{one})' for one in amounts)], WHOLE)
        for rider in _RIDERS
    ]
    totals = [f"=COUNTA({riders})", *(f"=SUM({one})" for one in amounts)]
    lines.append(
        Line("All policies", totals, WHOLE, True, ["PolicyCount", "TotalGuarantee", "TotalIncome", "TotalLiability"])
    )
    table = page.lines(["", "Policies", "Guarantees", "Fees", "Net liability"], lines, "ComparisonTable")
    page.check("VA_NETLIAB", f"{_SHARED},Policies", table.body)


def _stresses(book: Template, summary: Page) -> None:
    page = Page(book, "Stresses", "Stresses", "The whole table, valued again with one input changed.", 2, 36)
    for title, name, axis, values, parameter in (
        (
            "volatility",
            "VolatilityTable",
            Axis("Today's volatility, % a year", WHOLE_PERCENT),
            basis.volatilities(),
            "volatility",
        ),
        (
            "interest rates",
            "ShiftTable",
            Axis("Shift in rates, % a year", "0.0%", -0.02, 0.02),
            [n / 100 for n in range(-2, 3)],
            "rate_shift",
        ),
    ):
        page.section(f"Net liability against {title}")
        inputs = f'{_SHARED},Policies,"{parameter}",{{rows}}'
        total = f"=SUM(VA_NETLIAB({inputs}))"
        columns = [Column("Net liability", total, WHOLE), Column("Change", f"{total}-TotalLiability", WHOLE)]
        table = page.columns(axis, values, columns, name)
        page.chart(table, f"Net liability against {title}", axis, _NET, [1])
        page.check("VA_NETLIAB", inputs.replace("{rows}", table.cell(0, 0)), table.body)
        if parameter == "volatility":
            summary.chart(table, f"Net liability against {title}", axis, _NET, [1], rows=17, top=4)
