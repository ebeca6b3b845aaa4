"""The right to surrender, under any model (MacKay, Vachon and Cui, 2023)."""

from typing import Any

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import MONEY, WHOLE, WHOLE_PERCENT
from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet
from vaxl.templates.page import Column, Line, Page
from vaxl.templates.workbooks import basis, structures
from vaxl.templates.workbooks.basis import HESTON, HIGHEST_FEE, JUMPS, MONEY_NOTE, STATE, YEARS_LEFT, if_fair
from vaxl.templates.workbooks.structures import FIXED, HEADERS, SQUARED, STRUCTURES, Comparison, or_never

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
_COMPARE = Comparison("Market,ZeroCurve,Contract,Fee,Numerics", has_proposals=False)
_AT_FAIR = f"Each base fee is fair if nobody surrenders. {MONEY_NOTE}"
_YEARS, _ACCOUNT = Axis("Years since issue", "0.0"), Axis("Account, per 100 of premium", WHOLE, low=80)
_OVER_TIME = '"elapsed",{rows}'
_TIMES = [f"=Elapsed+{YEARS_LEFT}*{share}" for share in (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1)]


def build() -> Template:
    book = Template("surrender", "Optimal surrender")
    summary = Page(book, "Summary", "Optimal surrender", _AT_FAIR, side=32)
    _inputs(book)
    _summary(summary)
    _boundary(book, summary)
    _COMPARE.equal_terms(book)
    page = Page(book, "Checks", "Checks", _AT_FAIR, side=34)
    page.section("Numerical error, and a second method")
    _COMPARE.second_method(page, "contract_value", lambda _: '"ctmc"', '"surrender","optimal","accuracy","draft",', "0")
    page.note("Both are at draft accuracy here. The finite differences and the Markov chain share no discretisation.")
    _COMPARE.check_inputs(page, "VA_SURRENDER_OPTION")
    return book


def market_block(model: str) -> str:
    return f"{model.title().replace('-', '')}Market"


def _inputs(book: Template) -> None:
    inputs = InputsSheet(book)
    inputs.choice(
        "ChosenModel", "Model", "Model", list(MARKETS), "Chooses which of the market blocks the workbook uses"
    )
    contract = {"premium": 100, "term": 10, "annual_rollup": 0, "surrender_charge_rate": 0.002}
    basis.contract_block(inputs, contract)
    structures.shared_fee_block(inputs, 0)
    structures.structure_blocks(inputs, has_proposals=False)
    basis.method_block(inputs)
    inputs.next_column()
    names = list(map(market_block, MARKETS))
    for name, (model, values) in zip(names, MARKETS.items(), strict=True):
        inputs.block(name, f"Market: {model}", {"model": model} | values, options={"model": [model]})
    inputs.chosen("Market", "ChosenModel", dict(zip(MARKETS, names, strict=True)))
    basis.curve_table(inputs)


def _summary(page: Page) -> None:
    page.headline(
        f'IF(ISTEXT(FixedOption),"No fixed fee of up to {HIGHEST_FEE:.0%} a year is fair for this guarantee.",'
        f'"Under "&ChosenModel&", the right to surrender is worth "&{basis.money("FixedOption")}&" with a fixed fee"'
        f'&IF(ISTEXT(SquaredOption),"."," and "&{basis.money("SquaredOption")}&" with a VIX² fee."))'
    )
    page.section("Fee structures compared")
    options = [_COMPARE.call("VA_SURRENDER_OPTION", one) for one in STRUCTURES]
    lines = [
        *_COMPARE.fee_lines(),
        _COMPARE.line("Contract value, held to maturity", "VA_VALUE", '"output","contract_value"'),
        Line("Value of the right to surrender", options, MONEY, is_key=True, names=["FixedOption", "SquaredOption"]),
        _COMPARE.boundary_line(),
    ]
    page.lines(HEADERS, lines, "ComparisonTable")
    _COMPARE.check_fair_fees(page)
    page.note(
        "The policyholder is taken to surrender whenever that is worth more than staying."
        " The value of that right is a cost that the fair fees above do not cover."
    )


def _per_hundred(boundary: str) -> str:
    return or_never(f"100/Premium*{boundary}")


def _volatility(share: float) -> str:
    return f"=MAX(0.01,ROUND({share}*SQRT(VIX_SQ(Market)),2))"


def _boundary(book: Template, summary: Page) -> None:
    page = Page(
        book,
        "Boundary",
        "Surrender boundary",
        "The lowest account at which surrender pays, per 100 of premium.",
        columns=5,
        side=20,
    )
    title = "Boundary by fee structure"
    table = _COMPARE.plot(
        page, title, "BoundaryTable", _YEARS, _TIMES, _ACCOUNT, "VA_SURRENDER_BOUNDARY", _OVER_TIME, "0.0", _per_hundred
    )
    summary.chart(table, "Surrender pays above these lines", _YEARS, _ACCOUNT, rows=19, top=4)
    for structure, name in ((FIXED, "FixedSurfaceTable"), (SQUARED, "SquaredSurfaceTable")):
        title = f"Boundary by volatility: {structure.title} fee"
        page.section(title)
        more = _OVER_TIME + ',"volatility",{columns}'
        boundary = _per_hundred(_COMPARE.expression("VA_SURRENDER_BOUNDARY", structure, more))
        body = Column("", if_fair(structure.fair, boundary), "0.0")
        volatilities = [_volatility(share) for share in (0.68, 0.84, 1, 1.18, 1.36)]
        surface = page.surface(_YEARS, _TIMES, volatilities, WHOLE_PERCENT, body, name).with_words()
        page.heat_map(surface)
        page.chart(surface, title, _YEARS, _ACCOUNT)
        page.check_table(surface, "VA_SURRENDER_BOUNDARY", [f"{_COMPARE.at_fair(structure)},{more}"])
