"""What the workbooks that simulate share: one small set of paths for every cell, and yearly cash flows."""

from collections.abc import Mapping
from typing import Any

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import MONEY
from vaxl.templates.inputs_sheet import InputsSheet
from vaxl.templates.page import Line, Page, Table
from vaxl.templates.workbooks import basis

LIVES = {"mortality": "soa:2581", "mortality_factor": 1} | dict.fromkeys(
    ("improvement", "improvement_from", "valuation_year")
)
MORTALITY_NOTE = {
    "mortality": "A table of the Society of Actuaries. soa:2581 is 2012 IAM Basic for men, and soa:2582 women"
}
SIGNING_PATHS = 100_000
ANOTHER_SEED = '"seed",Seed+1'
WIDE = 15  # characters, for a book's billions
_YEARS = 30
_SHOWN = [*range(1, 6), *range(10, _YEARS + 1, 5)]
# By header, the columns of VA_CASHFLOWS that it sums, counted from 1.
_FLOWS = {"Income": (4, 5, 6), "Death claims": (7,), "Living claims": (8,), "Expenses": (9,), "Net": (10,)}
_FLOWS |= {"Present value": (11,)}


def market_block(inputs: InputsSheet, **changes: float) -> None:
    notes = {"jump_intensity": "Expected number of jumps. The model is Heston's, or Bates's with these three filled"}
    inputs.block(
        "Market",
        "Market",
        basis.HESTON | changes | dict.fromkeys(basis.JUMPS),
        cell_names={"long_run_variance": "LongRunVariance"},
        notes=notes,
    )


def paths_block(inputs: InputsSheet, paths: int, more: Mapping[str, Any] | None = None) -> None:
    note = f"Shared by every cell, and few so that the workbook is quick. Before signing, use {SIGNING_PATHS:,}"
    values, names = {"paths": paths, **(more or {}), "seed": 2017}, {"paths": "Paths", "seed": "Seed"}
    inputs.block("Numerics", "Simulation", values, cell_names=names, notes={"paths": note})


def paths_note(page: Page) -> None:
    advice = f"Before signing, raise Paths on the Inputs sheet to {SIGNING_PATHS:,}."
    page.note(f'="Simulated figures share "&FIXED(Paths,0)&" paths."&IF(Paths<{SIGNING_PATHS}," {advice}","")', lines=2)


def agreement(first: str, first_error: str, second: str, second_error: str) -> str:
    """A formula for the verdict on two estimates from different paths."""
    return f'=IF(ABS({first}-{second})<=4*SQRT({first_error}^2+{second_error}^2)+1E-9*Premium,"agree","DIFFER")'


def cash_flows(page: Page, inputs: str, without: tuple[str, ...] = ()) -> None:
    """Names CashFlowTable, which has a row for each year, and CashSummaryTable, which has some years and the total."""
    call, flows = f"VA_CASHFLOWS({inputs})", {name: at for name, at in _FLOWS.items() if name not in without}

    def of_year(year: int, columns: tuple[int, ...]) -> str:
        return f"=IF(YearsOfCash<{year},0,{'+'.join(f'INDEX({call},{year + 1},{column})' for column in columns)})"

    page.sheet.set_column(2, 1 + len(flows), WIDE)
    page.section("Expected cash flows in some years, and in all")
    yearly = Table(page.name, page.row + len(_SHOWN) + 9, _YEARS, len(flows) + 1)
    lines = [Line(f"Year {year}", [f"={yearly.cell(year - 1, n + 1)}" for n in range(len(flows))]) for year in _SHOWN]
    totals = ["=" + "+".join(f"SUM(INDEX({call},0,{column}))" for column in columns) for columns in flows.values()]
    summary = page.lines(["", *flows], [*lines, Line("All years", totals, is_key=True)], "CashSummaryTable")
    page.check("VA_CASHFLOWS", inputs, summary.body)
    page.lines(["", "Years"], [Line("To the last cash flow", [f"=MAX(INDEX({call},0,1))"], "0", names=["YearsOfCash"])])
    page.row = yearly.header - 2
    page.subsection(f"Each of the next {_YEARS} years")
    rows = [Line(f"={year}", [of_year(year, columns) for columns in flows.values()]) for year in range(1, _YEARS + 1)]
    assert page.lines(["Year", *flows], rows, "CashFlowTable") == yearly
    years, amounts = Axis("Year from the valuation date", "0", 0, _YEARS), Axis("Money a year", MONEY)
    page.chart(yearly, "Expected cash flows", years, amounts, range(1, len(flows)), rows=18)
