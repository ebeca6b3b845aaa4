"""The right to surrender, under any model (MacKay, Vachon and Cui, 2023)."""

from typing import Any

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import MONEY, WHOLE, WHOLE_PERCENT
from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet
from vaxl.templates.page import Column, Line, Page
from vaxl.templates.workbooks import basis
from vaxl.templates.workbooks.basis import HEADERS, HESTON, JUMPS, MONEY_NOTE, STATE, STRUCTURES, Comparison

_OTHER = STATE | {"correlation": -0.5}
MARKETS: dict[str, dict[str, Any]] = {
    "heston": HESTON,
    "black-scholes": STATE,
    "bates": HESTON | JUMPS,
    "three-halves": HESTON | {"mean_reversion": 5.7488, "long_run_level": 46.1326, "vol_of_vol": 15.432},
    "four-halves": HESTON | _OTHER | {"direct_weight": 0.8, "inverse_weight": 0.006},
    "hull-white": _OTHER | {"variance_drift": 0.01, "vol_of_vol": 0.3},
    "scott": _OTHER | {"mean_reversion": 2, "long_run_level": -1.7, "vol_of_vol": 0.5},
    "hypergeometric": _OTHER | {"drift_constant": 0.75, "mean_reversion": 4, "exponent": 1, "vol_of_vol": 0.5},
}
del MARKETS["three-halves"]["long_run_variance"]
_COMPARE = Comparison("Market,Contract,Fee,Numerics")
_AT_FAIR = f"Each base fee is fair if nobody surrenders. {MONEY_NOTE}"
_YEARS, _ACCOUNT = Axis("Years since issue", "0.0", low=0), Axis("Account, per 100 of premium", WHOLE, low=80)
_OVER_TIME = '"premium",100,"elapsed",{rows}'
_TIMES = [f"=Term*{share}" for share in (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1)]


def build() -> Template:
    book = Template("surrender", "Optimal surrender")
    summary = Page(book, "Summary", "Optimal surrender", _AT_FAIR)
    _inputs(book)
    _summary(summary)
    _boundary(book, summary)
    page = Page(book, "Checks", "Checks", _AT_FAIR, side=34)
    page.section("Numerical error, and a second method")
    _COMPARE.second_method(page, "contract_value", lambda _: '"ctmc"', '"surrender","optimal","accuracy","draft",', "0")
    page.note("Both are at draft accuracy here. The finite differences and the Markov chain share no discretisation.")
    page.subsection("Warnings about the inputs")
    page.check("VA_SURRENDER_OPTION", _COMPARE.at_fair(STRUCTURES[1]), name="InputCheck")
    return book


def market_block(model: str) -> str:
    return f"{model.title().replace('-', '')}Market"


def _inputs(book: Template) -> None:
    inputs = InputsSheet(book)
    inputs.choice(
        "ChosenModel", "Model", "Model", list(MARKETS), "Chooses which of the market blocks the workbook uses"
    )
    contract = {"premium": 100, "term": 10, "annual_rollup": 0, "surrender_charge_rate": 0.002}
    inputs.block("Contract", "Contract", contract, cell_names={"premium": "Premium", "term": "Term"})
    inputs.block("Fee", "Fee under every structure", {"management_fee": 0})
    basis.structure_blocks(inputs, [None] * 4, (0, 0.3, 0.3, 0.05), 0.02)
    basis.method_block(inputs)
    inputs.next_column()
    names = list(map(market_block, MARKETS))
    for name, (model, values) in zip(names, MARKETS.items(), strict=True):
        inputs.block(name, f"Market: {model}", {"model": model} | values, options={"model": [model]})
    inputs.chosen("Market", "ChosenModel", dict(zip(MARKETS, names, strict=True)))


def _summary(page: Page) -> None:
    page.headline(
        '"Under "&ChosenModel&", the right to surrender is worth "&FIXED(FixedOption,2)&" with a fixed fee and "'
        '&FIXED(SquaredOption,2)&" with a VIX² fee."'
    )
    page.section("Fee structures compared")
    options = [_COMPARE.call("VA_SURRENDER_OPTION", one) for one in STRUCTURES]
    lines = [
        _COMPARE.multiplier_line(),
        _COMPARE.fair_line(),
        _COMPARE.line("Contract value, held to maturity", "VA_VALUE", '"output","contract_value"'),
        Line("Value of the right to surrender", options, MONEY, is_key=True, names=["FixedOption", "SquaredOption"]),
        _COMPARE.boundary_line("", "0.0"),
    ]
    page.lines(HEADERS, lines, "ComparisonTable")
    _COMPARE.check_fair_fees(page)
    page.note(
        "The policyholder is taken to surrender whenever that is worth more than staying."
        " The value of that right is a cost that the fair fees above do not cover."
    )


def _boundary(book: Template, summary: Page) -> None:
    page = Page(
        book,
        "Boundary",
        "Surrender boundary",
        "The lowest account at which surrender pays, per 100 of premium. #N/A means that it never does.",
        columns=5,
        side=20,
    )
    title = "Boundary by fee structure"
    table = _COMPARE.plot(
        page, title, "BoundaryTable", _YEARS, _TIMES, _ACCOUNT, "VA_SURRENDER_BOUNDARY", _OVER_TIME, "0.0"
    )
    summary.chart(table, "Surrender pays above these lines", _YEARS, _ACCOUNT, rows=18, top=4)
    for structure, name in ((STRUCTURES[0], "FixedSurfaceTable"), (STRUCTURES[1], "SquaredSurfaceTable")):
        title = f"Boundary by volatility: {structure.title} fee"
        page.section(title)
        more = _OVER_TIME + ',"volatility",{columns}'
        body = Column("", _COMPARE.call("VA_SURRENDER_BOUNDARY", structure, more), "0.0")
        surface = page.surface(_YEARS, _TIMES, [0.12, 0.15, 0.18, 0.21, 0.24], WHOLE_PERCENT, body, name)
        page.heat_map(surface)
        page.chart(surface, title, _YEARS, _ACCOUNT)
        page.check_table(surface, "VA_SURRENDER_BOUNDARY", [f"{_COMPARE.at_fair(structure)},{more}"])
