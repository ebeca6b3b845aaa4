"""Choosing the fee pair and hedging it statically (Tang, 2024)."""

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import FINE_PERCENT, FOUR_PLACES, GENERAL, MONEY, WHOLE
from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet
from vaxl.templates.page import Column, Line, Page, Table
from vaxl.templates.workbooks import basis
from vaxl.templates.workbooks.basis import MONEY_NOTE, percent

_BLOCKS = "Market,Contract,Fee,RealWorld,Numerics"
_SEARCH = f'{_BLOCKS},"horizons",Horizons'
_CHOSEN = f'{_BLOCKS},"base_fee",HedgedBaseFee,"multiplier",HedgedMultiplier'
_FIXED = f'{_BLOCKS},"base_fee",FairFixedFee,"multiplier",0'
_HEDGE = f"{_CHOSEN},Hedge"
_AT_PAIR = f"At the fee pair that is hedged. {MONEY_NOTE}"
_INDEX = Axis("Index at expiry, money", WHOLE)
_HORIZONS, _STRIKES = (0.5, 1, 2), (60, 70, 80, 90, 95, 100, 102, 105, 110)


def build() -> Template:
    book = Template("hedging", "Fee choice and static hedge")
    summary = Page(book, "Summary", "Fee choice and static hedge", MONEY_NOTE, columns=2, side=40)
    _inputs(book)
    losses = Page(
        book,
        "Losses",
        "Loss at each horizon",
        f"The net liability then, less fees received, with interest. {MONEY_NOTE}",
    )
    hedge = Page(book, "Hedge", "Static hedge", _AT_PAIR, columns=5, side=5)
    _checks(book)
    _summary(summary, _hedge(hedge))
    _losses(losses)
    return book


def _inputs(book: Template) -> None:
    inputs = InputsSheet(book)
    market = {"rate": 0.05, "variance": 0.04, "mean_reversion": 2.85, "long_run_variance": 0.0421}
    market |= {"vol_of_vol": 0.4, "correlation": -0.3}
    inputs.block("Market", "Market: Heston, or Bates if the jumps are filled in", market | dict.fromkeys(basis.JUMPS))
    inputs.block("Contract", "Contract", {"premium": 100, "term": 10, "annual_rollup": 0})
    inputs.block(
        "Fee", "Fee", {"fee_link": "variance", "management_fee": 0}, options={"fee_link": ["variance", "vix2"]}
    )
    inputs.block(
        "OwnFee",
        "Your own pair, to hedge in place of the optimal one. Give one part, and the other is made fair",
        {"base_fee": None, "multiplier": None},
        cell_names={"base_fee": "OwnBaseFee", "multiplier": "OwnMultiplier"},
    )
    inputs.block("RealWorld", "Real world", {"expected_return": 0.1, "variance_premium": -0.15, "level": 0.95})
    hedge = {"hedge_term": 1, "budget": "mean-square", "loss_power": 1, "lower_quantile": 0.05, "upper_quantile": 0.95}
    inputs.block("Hedge", "Hedge", hedge)
    basis.method_block(inputs)
    inputs.table(
        "Horizons", "Years", [["Horizons"], *([years] for years in _HORIZONS)], ("0.0",), column_names=["HorizonValues"]
    )
    inputs.table("Strikes", "Puts on offer", [["Strikes"], *([strike] for strike in _STRIKES)], (MONEY,))


def _mean_shortfall(inputs: str) -> str:
    at_horizon = f'VA_RISK({inputs},"net_of_fees",TRUE,"output","shortfall","horizon",INDEX(HorizonValues,{{}}))'.format
    return f"=AVERAGE({','.join(at_horizon(n + 1) for n in range(len(_HORIZONS)))})"


def _hedged_pair(page: Page) -> None:
    page.subsection("The pair that is hedged")

    def part(name: str, solve_for: str) -> str:
        fair = f'VA_FAIRFEE({_BLOCKS},OwnFee,"solve_for","{solve_for}")'
        return f"=IF(COUNTA(OwnBaseFee,OwnMultiplier)=0,Best{name},IF(ISBLANK(Own{name}),{fair},Own{name}))"

    lines = [
        Line("Base fee, a year", [part("BaseFee", "base_fee")], FINE_PERCENT, names=["HedgedBaseFee"]),
        Line("Multiplier", [part("Multiplier", "multiplier")], FOUR_PLACES, names=["HedgedMultiplier"]),
        Line("Net liability today", [f"=VA_NETLIAB({_CHOSEN})"]),
        Line("Mean shortfall over the horizons", [_mean_shortfall(_CHOSEN)], FOUR_PLACES),
    ]
    page.lines(["", '=IF(COUNTA(OwnBaseFee,OwnMultiplier)=0,"Optimal pair","Your pair")'], lines, "PairTable")


def _summary(page: Page, relative: Table) -> None:
    page.headline(
        f'"The fair pair with the least shortfall is a base fee of "&{percent("BestBaseFee")}'
        '&" and a multiplier of "&FIXED(BestMultiplier,3)&"."'
    )
    page.section("Fee pair")
    fixed = f'=VA_FAIRFEE({_BLOCKS},"multiplier",0)'
    best = f'=VA_OPTIMAL_FEE({_SEARCH},"output","{{}}")'.format
    lines = [
        Line("Base fee, a year", [best("base_fee"), fixed], FINE_PERCENT, True, ["BestBaseFee", "FairFixedFee"]),
        Line("Multiplier", [best("multiplier"), "=0"], FOUR_PLACES, True, ["BestMultiplier"]),
        Line("Mean shortfall over the horizons", [best("shortfall"), _mean_shortfall(_FIXED)], FOUR_PLACES),
    ]
    page.lines(["", "Optimal pair", "Fixed fee"], lines, "ComparisonTable")
    page.check("VA_OPTIMAL_FEE", _SEARCH, name="PairCheck")
    _hedged_pair(page)
    page.subsection("Static hedge")
    value = f'=VA_HEDGE({_HEDGE},"output","{{}}")'.format
    lines = [
        Line("Cost today", [value("budget"), value("mean_square_cost")], FOUR_PLACES),
        Line("Expected shortfall at expiry", [value("shortfall"), value("mean_square_shortfall")], FOUR_PLACES, True),
        Line(
            "Its standard deviation",
            [value("shortfall_deviation"), value("mean_square_shortfall_deviation")],
            FOUR_PLACES,
        ),
    ]
    page.lines(["", "Optimal", "Mean-square"], lines, "HedgeTable")
    page.check("VA_HEDGE", _HEDGE)
    page.chart(
        relative, "Payoffs, less the mean-square payoff", _INDEX, Axis("Difference, money", "0.0"), rows=18, top=4
    )


def _hedge(page: Page) -> Table:
    """Gives the table of the payoffs less the mean-square one."""
    page.section("Replicating portfolio")
    inputs = f'{_HEDGE},"strikes",Strikes'
    columns = {"Instrument": GENERAL, "Strike": MONEY} | dict.fromkeys(("Units", "Price", "Value"), FOUR_PLACES)
    portfolio = page.excerpt(f"VA_HEDGE_PORTFOLIO({inputs})", range(2, len(_STRIKES) + 6), columns, "PortfolioTable")
    totals = [(portfolio.rows - up, column) for up in (1, 2) for column in (1, 2, 3)]
    page.clear(portfolio, [(0, 1), (1, 1), *totals])
    page.note("Cash is an amount at expiry. The last row is this portfolio's own expected shortfall.")
    page.check("VA_HEDGE_PORTFOLIO", inputs, portfolio.body)

    data = Page(page.book, "Payoffs", "Payoffs and densities", f"Behind the charts. {MONEY_NOTE}", columns=12, side=5)
    data.section("By index level at expiry")
    columns = dict.fromkeys(("Index", "Lower bound", "Upper bound", "Mean-square", "Optimal"), MONEY)
    columns |= dict.fromkeys(("Real world", "Risk-neutral"), "0.00000")
    rows = [*range(2, 82, 8), *range(82, 142, 2), *range(142, 203, 6)]  # closest where the payoff bends
    payoff = data.excerpt(f"VA_HEDGE_PAYOFF({_HEDGE})", rows, columns, "PayoffTable")
    page.chart(payoff, "Optimal payoff and its bounds", _INDEX, Axis("Payoff, money", WHOLE), [1, 2, 4], rows=13)
    page.chart(payoff, "Densities of the index", _INDEX, Axis("Density, per unit of money", "0.000"), [5, 6], rows=13)
    margins = [
        Column(header, f"={{{n}}}-{{3}}", "0.000")
        for header, n in (("Lower bound", 1), ("Upper bound", 2), ("Optimal", 4))
    ]
    return data.beside(payoff, "Less the mean-square payoff", [Column("Index", "={0}"), *margins], "MarginTable")


def _losses(page: Page) -> None:
    page.section("Loss at the hedged pair")
    inputs = f'{_CHOSEN},"net_of_fees",TRUE,"horizon"'
    columns = [
        Column(label, f'=VA_RISK({inputs},{{rows}},"output","{label}")', "0.000")
        for label in ("Mean", "Shortfall", "VaR", "CTE")
    ]
    years = [f"=INDEX(HorizonValues,{n + 1})" for n in range(len(_HORIZONS))]
    table = page.columns(Axis("Horizon, years", "0.0"), years, columns, "HorizonTable")
    page.check_table(table, "VA_RISK", [column.inputs for column in columns])

    data = Page(page.book, "Densities", "Loss densities", f"Behind the chart. {MONEY_NOTE}", columns=8, side=5)
    data.section("At each horizon")
    calls = [f"VA_LOSS_DENSITY({inputs},{table.cell(n, 0)})" for n in range(len(_HORIZONS))]
    first = data.excerpt(calls[0], range(2, 103, 2), {"Loss": MONEY, "Density": FOUR_PLACES}, "DensityATable")
    densities = [first]
    for letter, call in zip("BC", calls[1:], strict=True):
        pair = [
            Column("Loss", f"=INDEX({call},{{side}},1)"),
            Column("Density", f"=INDEX({call},{{side}},2)", FOUR_PLACES),
        ]
        densities.append(data.beside(densities[-1], "", pair, f"Density{letter}Table"))
    names = [f"={table.cell(n, 0)}" for n in range(len(_HORIZONS))]
    x, y = Axis("Loss, money", "0"), Axis("Density, per unit of money", "0.00")
    page.curves([(one, 1) for one in densities], names, "Loss density, by horizon in years", x, y, rows=18)


def _checks(book: Template) -> None:
    page = Page(book, "Checks", "Checks", _AT_PAIR, columns=2, side=44)
    basis.two_methods(page, _CHOSEN, "Net liability, which is zero at a fair pair")
    page.subsection("Sampling error")
    other = '"seed",Seed+1'
    lines = [
        Line(
            "Standard error of the fee pair's shortfall", [f'=VA_OPTIMAL_FEE({_SEARCH},"output","error")'], FOUR_PLACES
        ),
        Line("Hedge's shortfall", [f'=VA_HEDGE({_HEDGE},"output","shortfall")'], FOUR_PLACES),
        Line("The same, with the next seed", [f'=VA_HEDGE({_HEDGE},{other},"output","shortfall")'], FOUR_PLACES),
    ]
    page.lines(["", "Value"], lines, "RiskErrorTable")
