"""The workbooks for one rider each, which set four fee structures side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import FINE_PERCENT, FOUR_PLACES, MONEY, PERCENT, TWO_PLACES, WHOLE, WHOLE_PERCENT
from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet
from vaxl.templates.page import Column, Line, Page
from vaxl.templates.workbooks import basis
from vaxl.templates.workbooks.basis import HEADERS, MONEY_NOTE, STRUCTURES, Comparison

_AT_FAIR = f"Each structure is at its fair base fee. {MONEY_NOTE}"
_DRAFT = '"accuracy","draft"'  # for tables that are there to be charted
_FEE_RATE = "0.00%"
_LEVEL = Axis("Confidence level", PERCENT, 0.8, 1, step=0.05)
_LEVELS = [0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99]
_FIXED, _SQUARED = STRUCTURES[:2]
MARKET_CHOICES = {"example": "Example", "paper": "Paper"}  # what the names of each one's blocks start with
# Kouritzin and MacKay (2018).
_PAPER_MARKET = {"model": "bates", "rate": 0.02, "variance": 0.04, "mean_reversion": 2.86}
_PAPER_MARKET |= {"long_run_variance": 0.18 / 2.86, "vol_of_vol": 0.6, "correlation": -0.96} | basis.JUMPS
_PAPER_WORLD = {"equity_premium": 0.6667, "variance_premium": -2, "jump_premium": 0.0011414}


@dataclass(frozen=True)
class _Rider:
    kind: str
    title: str
    contract: Mapping[str, Any]
    management_fee: float
    base_fees: Sequence[float]
    multipliers: Sequence[float]
    cap: float

    @property
    def compare(self) -> Comparison:
        return Comparison("Market,Contract,Fee,Numerics" + (",Mortality" if "age" in self.contract else ""))


def gmmb() -> Template:
    contract = {"premium": 100, "term": 10, "annual_rollup": 0, "lapse_rate": 0, "surrender_charge_rate": 0.002}
    rider = _Rider(
        "gmmb", "Maturity guarantee (GMMB)", contract, 0, (0.0155, 0.01, 0.0085, 0.008), (0, 0.15, 0.2, 0.04), 0.04
    )
    book = _common(rider)
    _one_year(book, rider.compare)
    return _checks(book, rider)


def gmdb() -> Template:
    contract = {"premium": 100, "term": 10, "annual_rollup": 0.04, "age": 65, "death_benefit_frequency": 1}
    contract |= {"earnings_share": 0, "earnings_cap": 100}
    rider = _Rider(
        "gmdb", "Death benefit (GMDB)", contract, 0.0065, (0.005, 0.004, 0.003, 0.003), (0, 0.025, 0.035, 0.007), 0.008
    )
    book = _common(rider)
    _earnings(book, rider.compare)
    return _checks(book, rider)


def gmwb() -> Template:
    contract = {"premium": 100, "withdrawal": 7, "lapse_rate": 0}
    rider = _Rider(
        "gmwb", "Withdrawal benefit (GMWB)", contract, 0.0075, (0.0175, 0.011, 0.009, 0.009), (0, 0.15, 0.2, 0.04), 0.04
    )
    return _checks(_common(rider), rider)


def _common(rider: _Rider) -> Template:
    book = Template(rider.kind, rider.title)
    summary = Page(book, "Summary", rider.title, f"Four ways to charge for it. {MONEY_NOTE}")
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
    contract, names = {"rider": rider.kind, **rider.contract}, {"premium": "Premium", "term": "Term"}
    inputs.block("Contract", "Contract", contract, options={"rider": [rider.kind]}, cell_names=names)
    inputs.block("Fee", "Fee under every structure", {"management_fee": rider.management_fee})
    basis.structure_blocks(inputs, rider.base_fees, rider.multipliers, rider.cap)
    level = {"level": "Level"}
    inputs.block(f"{prefix}RealWorld", "Real world", world | {"level": 0.95}, cell_names=level)
    basis.method_block(inputs)
    if prefix:
        inputs.next_column()
        inputs.block("PaperMarket", "Market: the paper's", _PAPER_MARKET, options={"model": ["bates"]})
        inputs.block("PaperRealWorld", "Real world: the paper's", _PAPER_WORLD | {"level": "=Level"})
        for name in ("Market", "RealWorld"):
            inputs.chosen(name, "ChosenMarket", {option: first + name for option, first in MARKET_CHOICES.items()})
    if "age" in rider.contract:
        inputs.table("Mortality", "Illustrative mortality", basis.LIFE_TABLE, ("0", "0.00000"))


def _summary(page: Page, compare: Comparison, kind: str) -> None:
    page.headline(
        f'"The fair fixed fee is "&{basis.percent("FairFixedFee")}&" a year. Linked to the VIX, it is "'
        f'&{basis.percent("FairSquaredFee")}&" + "&SquaredFeeMultiplier&" × VIX²."'
    )
    page.section("Fee structures compared")
    lines = [
        compare.multiplier_line(),
        compare.fair_line(),
        compare.line("Fee rate at today's VIX", "VA_FEERATE", number=FINE_PERCENT),
        compare.line("Guarantee value", "VA_VALUE", '"output","guarantee_value"'),
        compare.line("Net vega, by variance", "VA_GREEKS", '"output","vega"', "0.0"),
        compare.line("Lifetime VaR", "VA_VAR", "RealWorld"),
        compare.line("Lifetime CTE", "VA_CTE", "RealWorld"),
    ]
    if kind == "gmmb":
        lines.append(compare.boundary_line(_DRAFT, WHOLE))
    page.lines(HEADERS, lines, "ComparisonTable")
    compare.check_fair_fees(page)
    page.subsection("At the base fees on the Inputs sheet")
    proposed = [
        compare.each(
            "Base fee, a year", lambda one: f'=VA_FEERATE({compare.proposed(one)},"multiplier",0)', FINE_PERCENT
        ),
        compare.each("Net liability", lambda one: f"=VA_NETLIAB({compare.proposed(one)})"),
    ]
    page.lines(HEADERS, proposed, "ProposedTable")
    page.note("A negative net liability is a margin: the fees are worth more than the guarantee.")
    page.subsection("Today's market")
    page.lines(
        ["", "Value"],
        [Line("Squared VIX", ["=VIX_SQ(Market)"], FOUR_PLACES), Line("VIX", ["=100*SQRT(VIX_SQ(Market))"], "0.0")],
    )


def _fees(book: Template, compare: Comparison) -> None:
    page = Page(book, "Fees", "Fees", f"The capped structure keeps its cap throughout. {MONEY_NOTE}")
    base_fee = Axis("Base fee, a year", _FEE_RATE, low=0)
    page.section("Fair pairs: the multiplier that each base fee needs")
    solve = f'"base_fee",{{rows}},"solve_for","multiplier",{_DRAFT}'
    columns = [Column(one.title, f"=VA_FAIRFEE({compare.proposed(one)},{solve})", "0.000") for one in STRUCTURES[1:]]
    pairs = page.columns(
        base_fee, [f"=FairFixedFee*{share}" for share in (0, 0.2, 0.4, 0.6, 0.8, 0.9)], columns, "PairsTable"
    )
    page.chart(pairs, "Fair pairs", base_fee, Axis("Multiplier", TWO_PLACES, low=0))
    page.check_table(pairs, "VA_FAIRFEE", [column.inputs for column in columns])
    page.note("At the fair fixed fee, every multiplier is zero.")
    vix, rate = Axis("VIX, index points", "0", 15, 50), Axis("Rider fee, % a year", PERCENT, low=0)
    compare.plot(
        page,
        "Fee rate against the VIX",
        "RateTable",
        vix,
        range(15, 55, 5),
        rate,
        "VA_FEERATE",
        '"vix",{rows}',
        _FEE_RATE,
    )
    fees = [f"=FairFixedFee*{share}" for share in (0, 0.4, 0.8, 1, 1.2, 1.6)]
    for label, name in (("Guarantee value", "GuaranteeTable"), ("Fee value", "IncomeTable")):
        more = f'"base_fee",{{rows}},{_DRAFT},"output","{label}"'
        compare.plot(
            page,
            f"{label} against the base fee",
            name,
            base_fee,
            fees,
            Axis(f"{label}, money", "0.0"),
            "VA_VALUE",
            more,
        )


def _liability(book: Template, compare: Comparison, summary: Page, kind: str) -> None:
    page, net = Page(book, "Liability", "Net liability", _AT_FAIR), Axis("Net liability, money", "0.0")
    volatility, levels = Axis("Today's volatility, % a year", WHOLE_PERCENT, 0.1, 0.4), [n / 20 for n in range(2, 9)]
    title = "Net liability against volatility"
    table = compare.plot(
        page, title, "VolatilityTable", volatility, levels, net, "VA_NETLIAB", f'"volatility",{{rows}},{_DRAFT}'
    )
    _summary(summary, compare, kind)
    summary.chart(table, title, volatility, net, rows=20, top=4)
    accounts, more = [f"=Premium*{n / 10}" for n in range(4, 18, 2)], f'"account",{{rows}},{_DRAFT}'
    compare.plot(
        page,
        "Net liability against the account",
        "AccountTable",
        Axis("Account value, money", WHOLE),
        accounts,
        net,
        "VA_NETLIAB",
        more,
    )
    page.section("Greeks")
    formats = {"delta": FOUR_PLACES, "gamma": "0.00000", "vega": "0.0", "rho": "0.0"}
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
    level, loss = _LEVEL, Axis("Loss, money", WHOLE)
    for title, name, formula in (
        ("Value at risk", "VarTable", "VA_VAR"),
        ("Conditional tail expectation", "CteTable", "VA_CTE"),
    ):
        compare.plot(page, f"{title} by level", name, level, _LEVELS, loss, formula, 'RealWorld,"level",{rows}')


def _one_year(book: Template, compare: Comparison) -> None:
    page = Page(book, "One year", "One-year risk, and one path", _AT_FAIR)
    level, loss = _LEVEL, Axis("Net liability in a year, money", WHOLE)
    compare.plot(
        page,
        "One-year value at risk by level",
        "OneYearTable",
        level,
        _LEVELS,
        loss,
        "VA_VAR",
        'RealWorld,"horizon",1,"level",{rows}',
    )
    page.section("One real-world path, under two fees")
    page.note(
        "Under the VIX² fee, income rises with the volatility that also raises the liability. Under the fixed fee it"
        " only follows the account. Another seed draws another path. The figures are on the Path sheet."
    )
    inputs = [f'{compare.at_fair(one)},RealWorld,"horizon",MIN(5,Term)' for one in (_SQUARED, _FIXED)]
    data = Page(book, "Path", "One real-world path", f"By month. {MONEY_NOTE}", columns=12, side=5)
    data.section("Under the VIX² fee")
    columns = {"Years": TWO_PLACES, "Account": MONEY, "Variance": FOUR_PLACES, "VIX": "0.0", "Fee rate": FINE_PERCENT}
    columns |= {"Fee income": MONEY, "Net liability": MONEY}
    rows = [f"=2+MIN({month},ROUNDUP(12*Term,0))" for month in range(61)]
    linked = data.excerpt(f"VA_PATH({inputs[0]})", rows, columns, "PathTable")
    again = [
        Column(header, f"=INDEX(VA_PATH({inputs[1]}),{{side}},{list(columns).index(header) + 1})", columns[header])
        for header in ("Years", "Account", "Fee income", "Net liability")
    ]
    fixed = data.beside(linked, "Under the fixed fee", again, "FixedPathTable")
    shown = {"Income, fixed": (fixed, 2), "Income, VIX²": (linked, 5)}
    shown |= {"Liability, fixed": (fixed, 3), "Liability, VIX²": (linked, 6)}
    yearly = [Column(header, f"=INDEX({path.column(n)},12*{{rows}}+1)") for header, (path, n) in shown.items()]
    page.columns(Axis("Years ahead", "0"), range(6), yearly)
    page.check("VA_PATH", inputs[0], linked.body)
    years, series = Axis("Years since issue", "0", low=0), list(shown.values())
    names = [_FIXED.title, _SQUARED.title]
    page.curves(series[2:], names, "Net liability along the path", years, Axis("Net liability, money", "0"), 12)
    page.curves(series[:2], names, "Fee income along the path", years, Axis("Fee income, money a year", "0.0"), 12)


def _earnings(book: Template, compare: Comparison) -> None:
    page = Page(book, "Earnings", "Additional earnings and sensitivities", MONEY_NOTE)
    share, shares = Axis("Share of the gain added", WHOLE_PERCENT, 0, 0.4), [0, 0.1, 0.2, 0.3, 0.4]
    net, more = Axis("Net liability, money", TWO_PLACES), f'"earnings_share",{{rows}},{_DRAFT}'
    compare.plot(page, "Net liability by share of earnings", "EarningsTable", share, shares, net, "VA_NETLIAB", more)
    page.section("Sensitivity of lifetime risk, under the VIX² fee")
    inputs = f'{compare.at_fair(_SQUARED)},RealWorld,{_DRAFT},"with_respect_to"'
    lines = [
        Line(
            f"{label} up by one point",
            [f'=0.01*VA_RISK_SENSITIVITY({inputs},"{name}","output","{output}")' for output in ("var", "cte")],
        )
        for label, name in (
            ("Expected return", "expected_return"),
            ("Volatility", "volatility"),
            ("Rate", "rate"),
            ("Base fee", "base_fee"),
        )
    ]
    table = page.lines(["Change in", "VaR", "CTE"], lines, "SensitivityTable")
    page.check("VA_RISK_SENSITIVITY", f'{inputs},"rate"', table.body)


def _checks(book: Template, rider: _Rider) -> Template:
    page, compare = Page(book, "Checks", "Checks", _AT_FAIR, side=34), rider.compare
    page.section("Numerical error, and a second method")
    compare.second_method(
        page, "guarantee_value", lambda first: f'IF({first}="simulation","grid","simulation")', "", "Premium/20000"
    )
    page.note(
        "A simulated value's error covers its standard error and its time step's bias."
        " The methods agree if the gap is within the first error, four times the second, and 0.005 per 100."
    )
    page.subsection("Sampling error of lifetime risk")
    lines = [
        compare.line(f"Error of {label}", "VA_RISK", f'RealWorld,"output","{label}_error"') for label in ("VaR", "CTE")
    ]
    page.lines(HEADERS, lines, "RiskErrorTable")
    page.subsection("Warnings about the inputs")
    page.check("VA_VAR", f"{compare.at_fair(_SQUARED)},RealWorld", name="InputCheck")
    return book
