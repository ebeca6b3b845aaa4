"""The workbooks for one rider each, which set four fee structures side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import (
    FINE_PERCENT,
    FOUR_PLACES,
    MONEY,
    PERCENT,
    SCIENTIFIC,
    TWO_PLACES,
    WHOLE_PERCENT,
)
from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet
from vaxl.templates.page import Column, Line, Page
from vaxl.templates.workbooks import basis, optimal_withdrawals, structures
from vaxl.templates.workbooks.basis import HIGHEST_FEE, MONEY_NOTE, YEARS_LEFT, if_fair, percent
from vaxl.templates.workbooks.structures import DRAFT, FIXED, HEADERS, LINKED, SQUARED, STRUCTURES, Comparison

_AT_FAIR = f"Each structure is at its fair base fee. {MONEY_NOTE}"
SHOCK, SHOCK_ERROR = "Loss if the VIX rises 10 points", "Error of the loss as the VIX rises"
_SHOCKED = '"vix",100*SQRT(VIX_SQ(Market))+10'
_FEE_RATE = "0.00%"
_LEVEL = Axis("Confidence level", PERCENT, 0.8, 1, step=0.05)
_LEVELS = [0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99]
MARKET_CHOICES = {"example": "Example", "paper": "Paper"}  # what the names of each one's blocks start with
# Kouritzin and MacKay (2018).
_PAPER_MARKET = {"model": "bates", "rate": 0.02, "variance": 0.04, "mean_reversion": 2.86}
_PAPER_MARKET |= {"long_run_variance": 0.062937, "vol_of_vol": 0.6, "correlation": -0.96} | basis.JUMPS
_PAPER_WORLD = {"equity_premium": 0.6667, "variance_premium": -2, "jump_premium": 0.0011414}


@dataclass(frozen=True)
class _Rider:
    kind: str
    title: str
    contract: Mapping[str, Any]
    management_fee: float

    @property
    def has_life_table(self) -> bool:
        return "age" in self.contract

    @property
    def compare(self) -> Comparison:
        lives = ",Mortality,PublishedMortality" if self.has_life_table else ""
        return Comparison(f"Market,ZeroCurve,Contract,Fee,Numerics{lives}")


def gmmb() -> Template:
    contract = {"premium": 100, "term": 10, "annual_rollup": 0, "surrender_charge_rate": 0.002}
    rider = _Rider("gmmb", "Maturity guarantee (GMMB)", contract, 0)
    book = _common(rider)
    _one_year(book, rider.compare)
    return _checks(book, rider)


def gmdb() -> Template:
    contract = {"premium": 100, "term": 10, "annual_rollup": 0.04, "age": 65, "death_benefit_frequency": 1}
    rider = _Rider("gmdb", "Death benefit (GMDB)", contract | {"earnings_share": 0, "earnings_cap": "=Premium"}, 0.0065)
    book = _common(rider)
    _earnings(book, rider.compare)
    return _checks(book, rider)


def gmwb() -> Template:
    contract = {"premium": 100, "term": None, "withdrawal": "=Premium*IF(ISBLANK(Term),0.07,1/Term)"}
    contract |= {"withdrawal_frequency": None, "benefit_base": None}
    rider = _Rider("gmwb", "Withdrawal benefit (GMWB)", contract, 0.0075)
    book = _common(rider)
    optimal_withdrawals.sheet(book, rider.compare)
    return _checks(book, rider)


def _common(rider: _Rider) -> Template:
    book = Template(rider.kind, rider.title)
    summary = Page(book, "Summary", rider.title, f"Four ways to charge for it. {MONEY_NOTE}", side=32)
    _inputs(book, rider)
    _fees(book, rider.compare)
    _liability(book, rider.compare, summary, rider.kind)
    _risk(book, rider.compare)
    return book


def _inputs(book: Template, rider: _Rider) -> None:
    inputs = InputsSheet(book)
    market = {"model": "heston"} | basis.HESTON | basis.JUMPS
    world = {"expected_return": 0.06, "variance_premium": 0}
    prefix = MARKET_CHOICES["example"] if rider.kind == "gmwb" else ""
    if prefix:
        note = "paper loads the market and real world of Kouritzin and MacKay (2018), from the blocks on the right"
        inputs.choice("ChosenMarket", "Choice of market", "Market", list(MARKET_CHOICES), note)
    inputs.block(f"{prefix}Market", "Market", market, options={"model": ["heston", "bates", "black-scholes"]})
    notes = {"withdrawal": "The premium spread over the term, or else 7% of it, until you type another amount"}
    without = ["mortality"] if rider.has_life_table else []
    contract, names = {"rider": rider.kind, **rider.contract}, optimal_withdrawals.CELL_NAMES
    basis.contract_block(inputs, contract, notes=notes, without=without, cell_names=names)
    if rider.has_life_table:
        basis.published_mortality_block(inputs)
    structures.shared_fee_block(inputs, rider.management_fee)
    structures.structure_blocks(inputs)
    level = {"level": "Level"}
    inputs.block(f"{prefix}RealWorld", "Real world", world | {"level": 0.95}, cell_names=level)
    basis.method_block(inputs)
    if prefix:
        inputs.next_column()
        inputs.block("PaperMarket", "Market: the paper's", _PAPER_MARKET, options={"model": ["bates"]})
        inputs.block("PaperRealWorld", "Real world: the paper's", _PAPER_WORLD | {"level": "=Level"})
        optimal_withdrawals.inputs_block(inputs)
        for name in ("Market", "RealWorld"):
            inputs.chosen(name, "ChosenMarket", {option: first + name for option, first in MARKET_CHOICES.items()})
    basis.curve_table(inputs)
    if rider.has_life_table:
        basis.life_table(inputs)


def _summary(page: Page, compare: Comparison, kind: str) -> None:
    linked = f'" Linked to the VIX, it is "&{percent(SQUARED.fair)}&" + "&{SQUARED.multiplier}&" × VIX²."'
    page.headline(
        f'IF(ISTEXT({FIXED.fair}),"No fixed fee of up to {HIGHEST_FEE:.0%} a year is fair for this guarantee.",'
        f'"The fair fixed fee is "&{percent(FIXED.fair)}&" a year."'
        f'&IF(ISTEXT({SQUARED.fair})," The VIX² structure has no fair fee.",{linked}))'
    )
    page.section("Fee structures compared")
    lines = [
        *compare.fee_lines(),
        compare.line("Guarantee value", "VA_VALUE", '"output","guarantee_value"'),
        compare.line(SHOCK, "VA_NETLIAB", _SHOCKED, is_key=True),
        compare.line("Net vega, by variance", "VA_GREEKS", '"output","vega"'),
        compare.line("Lifetime VaR", "VA_VAR", "RealWorld"),
        compare.line("Lifetime CTE", "VA_CTE", "RealWorld"),
    ]
    if kind == "gmmb":
        lines.append(compare.boundary_line(DRAFT))
    page.lines(HEADERS, lines, "ComparisonTable")
    compare.check_fair_fees(page)
    _proposals(page, compare)
    page.subsection("Today's market")
    page.lines(
        ["", "Value"],
        [Line("Squared VIX", ["=VIX_SQ(Market)"], FOUR_PLACES), Line("VIX", ["=100*SQRT(VIX_SQ(Market))"], "0.0")],
    )


def _proposals(page: Page, compare: Comparison) -> None:
    page.subsection("At the proposed base fees")
    fees, liabilities = [], []
    for one in STRUCTURES:
        typed, charged = f"{one.block}Proposed", f"{one.block}Charged"
        rounded = if_fair(one.fair, f"CEILING({one.fair},0.0005)")[1:]
        fees.append(f'=IF(ISBLANK({typed}),{rounded},VA_FEERATE({compare.given(one)},"multiplier",0))')
        net = if_fair(one.multiplier, f'VA_NETLIAB({compare.linked(one)},"base_fee",{charged})')
        liabilities.append(if_fair(charged, net[1:]))
    names = [f"{one.block}Charged" for one in STRUCTURES]
    lines = [Line("Base fee, a year", fees, FINE_PERCENT, names=names), Line("Net liability", liabilities)]
    page.lines(HEADERS, lines, "ProposedTable")
    page.note("A negative net liability is a margin: the fees are worth more than the guarantee.")


def _fees(book: Template, compare: Comparison) -> None:
    page = Page(book, "Fees", "Fees", f"The capped structure keeps its cap throughout. {MONEY_NOTE}")
    base_fee = Axis("Base fee, a year", FINE_PERCENT, low=0)
    across = Axis(base_fee.title, _FEE_RATE, low=0)

    def shares_of_fair(*shares: float) -> list[str]:
        return [f"=MIN({HIGHEST_FEE},IF(ISTEXT({FIXED.fair}),0.1,{FIXED.fair})*{share})" for share in shares]

    page.section("Fair pairs: the multiplier that each base fee needs")
    inputs = [f'{compare.given(one)},"base_fee",{{rows}},"solve_for","multiplier",{DRAFT}' for one in LINKED]
    columns = [
        Column(one.title, if_fair(FIXED.fair, basis.words_if_none(solve, "multiplier")), FOUR_PLACES)
        for one, solve in zip(LINKED, inputs, strict=True)
    ]
    pairs = page.columns(base_fee, shares_of_fair(0, 0.2, 0.4, 0.6, 0.8, 0.9), columns, "PairsTable").with_words()
    page.chart(pairs, "Fair pairs", across, Axis("Multiplier", "General", low=0))
    page.check_table(pairs, "VA_FAIRFEE", inputs)
    page.note("At the fair fixed fee, every multiplier is zero.")

    title, vix = "Fee rate against the VIX", Axis("VIX, index points", "0", 10, 50)
    page.section(title)
    columns = [Column(one.title, if_fair(one.fair, compare.rate_at(one, "{rows}")), FINE_PERCENT) for one in STRUCTURES]
    rates = page.columns(vix, range(10, 55, 5), columns, "RateTable").with_words()
    page.chart(rates, title, vix, Axis("Rider fee, % a year", _FEE_RATE, low=0))

    fees = shares_of_fair(0, 0.4, 0.8, 1, 1.2, 1.6)
    for label, name in (("Guarantee value", "GuaranteeTable"), ("Fee value", "IncomeTable")):
        title = f"{label} against the base fee"
        page.section(title)
        inputs = [f'{compare.linked(one)},"base_fee",{{rows}},{DRAFT},"output","{label}"' for one in STRUCTURES]
        columns = [
            Column(one.title, if_fair(one.multiplier, f"VA_VALUE({given})"))
            for one, given in zip(STRUCTURES, inputs, strict=True)
        ]
        table = page.columns(base_fee, fees, columns, name).with_words()
        page.chart(table, title, across, Axis(f"{label}, money", MONEY))
        page.check_table(table, "VA_VALUE", inputs)


def _liability(book: Template, compare: Comparison, summary: Page, kind: str) -> None:
    page, net = Page(book, "Liability", "Net liability", _AT_FAIR), Axis("Net liability, money", MONEY)
    volatility, title = Axis("Today's volatility, % a year", WHOLE_PERCENT), "Net liability against volatility"
    more = f'"volatility",{{rows}},{DRAFT}'
    table = compare.plot(page, title, "VolatilityTable", volatility, basis.volatilities(), net, "VA_NETLIAB", more)
    _summary(summary, compare, kind)
    summary.chart(table, title, volatility, net, rows=22, top=4)
    account, title = Axis("Account value, money", MONEY), "Net liability against the account"
    accounts, more = [f"=Premium*{n / 10}" for n in range(4, 18, 2)], f'"account",{{rows}},{DRAFT}'
    compare.plot(page, title, "AccountTable", account, accounts, net, "VA_NETLIAB", more)
    page.section("Greeks")
    formats = {"delta": FOUR_PLACES, "gamma": "0.00E+00", "vega": MONEY, "rho": MONEY}
    lines = [
        compare.line(f"{side} {greek}", "VA_GREEKS", f'"output","{prefix}{greek}"', number)
        for side, prefix in (("Net", ""), ("Gross", "gross_"))
        for greek, number in formats.items()
    ]
    greeks = page.lines(HEADERS, lines, "GreeksTable")
    page.note(
        "Gross is the guarantee alone. Delta and gamma are by the account, vega by the variance and rho by the rate."
    )
    page.check_table(greeks, "VA_GREEKS", [compare.at_fair(one) for one in STRUCTURES])


def _risk(book: Template, compare: Comparison) -> None:
    page = Page(
        book, "Risk", "Lifetime risk", f"One policy's payments less income, discounted, in the real world. {_AT_FAIR}"
    )
    level, loss = _LEVEL, Axis("Loss, money", MONEY)
    for title, name, formula in (
        ("Value at risk", "VarTable", "VA_VAR"),
        ("Conditional tail expectation", "CteTable", "VA_CTE"),
    ):
        compare.plot(page, f"{title} by level", name, level, _LEVELS, loss, formula, 'RealWorld,"level",{rows}')


def _one_year(book: Template, compare: Comparison) -> None:
    page = Page(book, "One year", "One-year risk, and one path", _AT_FAIR)
    level, loss = _LEVEL, Axis("Net liability in a year, money", MONEY)
    compare.plot(
        page,
        "One-year value at risk by level",
        "OneYearTable",
        level,
        _LEVELS,
        loss,
        "VA_VAR",
        f'RealWorld,"horizon",MIN(1,{YEARS_LEFT}),"level",{{rows}}',
    )
    page.section("One real-world path, under two fees")
    page.note(
        "Under the VIX² fee, income rises with the volatility that also raises the liability. Under the fixed fee it"
        " only follows the account. Another seed draws another path. The figures are on the Path sheet."
    )
    inputs = [f'{compare.at_fair(one)},RealWorld,"horizon",MIN(5,{YEARS_LEFT})' for one in (SQUARED, FIXED)]
    data = Page(book, "Path", "One real-world path", f"By month. {MONEY_NOTE}", columns=12, side=5)
    data.section("Under the VIX² fee")
    columns = {"Years": TWO_PLACES, "Account": MONEY, "Variance": FOUR_PLACES, "VIX": "0.0", "Fee rate": FINE_PERCENT}
    columns |= {"Fee income": MONEY, "Net liability": MONEY}
    rows = [f"=2+MIN({month},ROUNDUP(12*{YEARS_LEFT}-0.000001,0))" for month in range(61)]
    linked = data.excerpt(
        f"VA_PATH({inputs[0]})", rows, columns, "PathTable", partial(if_fair, SQUARED.fair)
    ).with_words()
    again = [
        Column(header, if_fair(FIXED.fair, f"INDEX(VA_PATH({inputs[1]}),{{side}},{place})"), number)
        for place, (header, number) in enumerate(columns.items(), 1)
        if header in ("Years", "Account", "Fee income", "Net liability")
    ]
    fixed = data.beside(linked, "Under the fixed fee", again, "FixedPathTable").with_words()
    shown = {"Income, fixed": (fixed, 2), "Income, VIX²": (linked, 5)}
    shown |= {"Liability, fixed": (fixed, 3), "Liability, VIX²": (linked, 6)}
    yearly = [Column(header, f"=INDEX({path.column(n)},12*{{rows}}+1)") for header, (path, n) in shown.items()]
    years_ahead = [f"=MIN({year},INT({YEARS_LEFT}))" for year in range(6)]
    page.columns(Axis("Years ahead", "0"), years_ahead, yearly)
    page.check("VA_PATH", inputs[0], linked.body)
    years, series = Axis("Years since issue", "General"), list(shown.values())
    names = [FIXED.title, SQUARED.title]
    page.curves(series[2:], names, "Net liability along the path", years, Axis("Net liability, money", MONEY), 12)
    page.curves(series[:2], names, "Fee income along the path", years, Axis("Fee income, money a year", MONEY), 12)


def _earnings(book: Template, compare: Comparison) -> None:
    page = Page(book, "Earnings", "Additional earnings and sensitivities", MONEY_NOTE)
    share, shares = Axis("Share of the gain added", WHOLE_PERCENT, 0, 0.4), [0, 0.1, 0.2, 0.3, 0.4]
    net, more = Axis("Net liability, money", MONEY), f'"earnings_share",{{rows}},{DRAFT}'
    compare.plot(page, "Net liability by share of earnings", "EarningsTable", share, shares, net, "VA_NETLIAB", more)
    page.section("Sensitivity of lifetime risk, under the VIX² fee")
    inputs = f'{compare.at_fair(SQUARED)},RealWorld,{DRAFT},"with_respect_to"'
    lines = [
        Line(
            f"{label} up by one point",
            [
                if_fair(SQUARED.fair, f'0.01*VA_RISK_SENSITIVITY({inputs},"{name}","output","{output}")')
                for output in ("var", "cte")
            ],
        )
        for label, name in (
            ("Expected return", "expected_return"),
            ("Volatility", "volatility"),
            ("Rate", "rate_shift"),
            ("Base fee", "base_fee"),
        )
    ]
    table = page.lines(["Change in", "VaR", "CTE"], lines, "SensitivityTable")
    page.check("VA_RISK_SENSITIVITY", f'{inputs},"rate_shift"', table.body)


def _checks(book: Template, rider: _Rider) -> Template:
    rider.compare.equal_terms(book)
    page, compare = Page(book, "Checks", "Checks", _AT_FAIR, side=36), rider.compare
    page.section("Numerical error, and a second method")
    compare.second_method(
        page, "guarantee_value", lambda first: f'IF({first}="simulation","grid","simulation")', "", "Premium/20000"
    )
    page.note(
        "A simulated value's error covers its standard error and its time step's bias."
        " The methods agree if the gap is within the first error, four times the second, and 0.005 per 100."
    )
    page.subsection("Errors of the measures of risk")
    lines = [
        compare.line(f"Error of {label}", "VA_RISK", f'RealWorld,"output","{label}_error"') for label in ("VaR", "CTE")
    ]
    lines.append(compare.line(SHOCK_ERROR, "VA_VALUE", f'{_SHOCKED},"output","error"', SCIENTIFIC))
    page.lines(HEADERS, lines, "RiskErrorTable")
    compare.check_inputs(page, "VA_VAR", ",RealWorld")
    return book
