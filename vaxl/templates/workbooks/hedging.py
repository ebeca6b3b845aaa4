"""Choosing the fee pair and hedging it statically (Tang, 2024)."""

from functools import partial

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import FINE_MONEY, FINE_PERCENT, FOUR_PLACES, GENERAL, MONEY, TWO_PLACES
from vaxl.templates.book import Template
from vaxl.templates.inputs_sheet import InputsSheet
from vaxl.templates.page import Column, Line, Page, Table
from vaxl.templates.workbooks import basis, structures
from vaxl.templates.workbooks.basis import HIGHEST_FEE, MONEY_NOTE, YEARS_LEFT, if_fair, percent

SHORTFALL, AT_EQUAL_COST = "Mean shortfall over the horizons", "Shortfall, both at the mean-square cost"
PAIR_ERROR, GAP_ERROR = "Standard error of the fee pair's shortfall", "Standard error of the gap between the hedges"
CALM, STRESSED, RATE_AT = 0.12, 0.4, "Fee rate at a volatility of {:.0%}".format
_BLOCKS = "Market,ZeroCurve,Contract,Fee,RealWorld,Numerics"
_SEARCH = f'{_BLOCKS},"horizons",Horizons'
_BEST = f'{_BLOCKS},"base_fee",BestBaseFee,"multiplier",BestMultiplier'
_CHOSEN = f'{_BLOCKS},"base_fee",HedgedBaseFee,"multiplier",HedgedMultiplier'
_FIXED = f'{_BLOCKS},"base_fee",FairFixedFee,"multiplier",0'
_HEDGE = f"{_CHOSEN},Hedge"
_AT_PAIR = f"At the fee pair that is hedged. {MONEY_NOTE}"
_INDEX, _DENSITY = Axis("Index at expiry, money", MONEY), Axis("Density, per unit of money", GENERAL)
_SMALL, _UNITS = "0.00E+00", "#,##0.00000"
_HORIZONS, _MOST_STRIKES = (0.25, 0.5, 1), 10  # shares of two years, or of the years left
_IS_OPTIMAL = "COUNTA(OwnBaseFee,OwnMultiplier)=0"
_if_fair, _if_hedged = partial(if_fair, "FairFixedFee"), partial(if_fair, "HedgedLiability")


def build() -> Template:
    book = Template("hedging", "Fee choice and static hedge")
    summary = Page(book, "Summary", "Fee choice and static hedge", MONEY_NOTE, columns=2, side=40)
    _inputs(book)
    subtitle = f"The net liability then, less fees received, with interest. {MONEY_NOTE}"
    losses = Page(book, "Losses", "Loss at each horizon", subtitle)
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
    basis.contract_block(inputs, {"premium": 100, "term": 10, "annual_rollup": 0})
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
    hedge = {"hedge_term": f"=MIN(1,{YEARS_LEFT})", "budget": "mean-square", "loss_power": 1}
    inputs.block("Hedge", "Hedge", hedge | {"lower_quantile": 0.05, "upper_quantile": 0.95})
    inputs.settings("Memo", [structures.MATERIALITY_SETTING])
    basis.method_block(inputs)
    horizons = [["Horizons"], *([f"=MIN(2,{YEARS_LEFT})*{share}"] for share in _HORIZONS)]
    inputs.table("Horizons", "Years", horizons, (TWO_PLACES,), column_names=["HorizonValues"])
    inputs.optional_table("Strikes", "Own puts", {"Strikes": MONEY}, _MOST_STRIKES, "OwnStrikes")
    basis.curve_table(inputs)


def _mean_shortfall(inputs: str) -> str:
    at_horizon = f'VA_RISK({inputs},"net_of_fees",TRUE,"output","shortfall","horizon",INDEX(HorizonValues,{{}}))'.format
    return f"AVERAGE({','.join(at_horizon(n + 1) for n in range(len(_HORIZONS)))})"


def _summary(page: Page, relative: Table) -> None:
    page.headline(
        f'IF(ISTEXT(FairFixedFee),"No fixed fee of up to {HIGHEST_FEE:.0%} a year is fair for this guarantee.",'
        f'"The fair pair with the least shortfall is a base fee of "&{percent("BestBaseFee")}'
        '&" and a multiplier of "&FIXED(BestMultiplier,3)&".")'
    )
    _fair_pairs(page)
    _hedged_pair(page)
    page.subsection("Static hedge")
    rows = {
        "Cost today": ("budget", "mean_square_cost"),
        "Expected shortfall at expiry": ("shortfall", "mean_square_shortfall"),
        "Its standard deviation": ("shortfall_deviation", "mean_square_shortfall_deviation"),
        AT_EQUAL_COST: ("equal_cost_shortfall", "mean_square_shortfall"),
        "Its standard deviation, at that cost": ("equal_cost_shortfall_deviation", "mean_square_shortfall_deviation"),
    }
    lines = [
        Line(label, list(map(_of_hedge, names)), FINE_MONEY, label == AT_EQUAL_COST) for label, names in rows.items()
    ]
    table = page.lines(["", "Optimal", "Mean-square"], lines, "HedgeTable")
    page.check("VA_HEDGE", _HEDGE, table.body)
    difference = Axis("Difference, money", MONEY)
    page.chart(relative, "Payoffs, less the mean-square payoff", _INDEX, difference, rows=22, top=4)


def _of_hedge(output: str, more: str = "") -> str:
    return _if_hedged(f'VA_HEDGE({_HEDGE},{more}"output","{output}")')


def _of_search(output: str) -> str:
    return _if_fair(f'VA_OPTIMAL_FEE({_SEARCH},"output","{output}")')


def _fair_pairs(page: Page) -> None:
    page.section("Fee pair")
    fixed = "=" + basis.usable_fair_fee(f'{_BLOCKS},"multiplier",0')
    lines = [
        Line("Base fee, a year", [_of_search("base_fee"), fixed], FINE_PERCENT, True, ["BestBaseFee", "FairFixedFee"]),
        Line("Multiplier", [_of_search("multiplier"), "=0"], FOUR_PLACES, True, ["BestMultiplier"]),
        Line(SHORTFALL, [_of_search("shortfall"), _if_fair(_mean_shortfall(_FIXED))], FINE_MONEY),
    ]
    for volatility in (CALM, STRESSED):
        rates = [_if_fair(f'VA_FEERATE({pair},"volatility",{volatility})') for pair in (_BEST, _FIXED)]
        lines.append(Line(RATE_AT(volatility), rates, FINE_PERCENT))
    page.lines(["", "Optimal pair", "Fixed fee"], lines, "ComparisonTable")
    page.check("VA_OPTIMAL_FEE", _SEARCH, name="PairCheck")


def _hedged_pair(page: Page) -> None:
    page.subsection("The pair that is hedged")

    def part(name: str, solve_for: str, typed: str) -> list[str]:
        fair = basis.words_if_none(f'{_BLOCKS},OwnFee,"solve_for","{solve_for}"', solve_for)
        return [f"=IF({_IS_OPTIMAL},Best{name},IF(ISBLANK(Own{name}),{fair},{typed}))"]

    base_fee = part("BaseFee", "base_fee", f'VA_FEERATE({_BLOCKS},OwnFee,"multiplier",0)')
    net = if_fair("HedgedBaseFee", if_fair("HedgedMultiplier", f"VA_NETLIAB({_CHOSEN})")[1:])
    lines = [
        Line("Base fee, a year", base_fee, FINE_PERCENT, names=["HedgedBaseFee"]),
        Line(
            "Multiplier", part("Multiplier", "multiplier", "1*OwnMultiplier"), FOUR_PLACES, names=["HedgedMultiplier"]
        ),
        Line("Net liability today", [net], names=["HedgedLiability"]),
        Line(SHORTFALL, [_if_hedged(_mean_shortfall(_CHOSEN))], FINE_MONEY),
    ]
    page.lines(["", f'=IF({_IS_OPTIMAL},"Optimal pair","Your pair")'], lines, "PairTable")


def _portfolio(page: Page) -> None:
    """With room for the most puts on offer. LibreOffice drops a blank result, so it is a space."""
    page.section("Replicating portfolio")
    call = f"VA_HEDGE_PORTFOLIO({_HEDGE},Strikes)"
    columns = {"Instrument": GENERAL, "Strike": MONEY, "Units": _UNITS, "Price": FINE_MONEY, "Value": FINE_MONEY}

    def formula_of(pick: str) -> str:
        return _if_hedged(f'IF({{rows}}>ROWS({call})," ",IF({pick}=""," ",{pick}))')

    portfolio = page.excerpt(call, range(2, _MOST_STRIKES + 6), columns, "PortfolioTable", formula_of)
    page.note(
        "Cash is an amount at expiry. The last row is this portfolio's own expected shortfall. The strikes span the"
        " payoff's range, unless the Inputs sheet lists your own."
    )
    page.check("VA_HEDGE_PORTFOLIO", f"{_HEDGE},Strikes", portfolio.body)


def _hedge(page: Page) -> Table:
    """Gives the table of the payoffs less the mean-square one."""
    _portfolio(page)
    data = Page(page.book, "Payoffs", "Payoffs and densities", f"Behind the charts. {MONEY_NOTE}", columns=12, side=5)
    data.section("By index level at expiry")
    columns = dict.fromkeys(("Index", "Lower bound", "Upper bound", "Mean-square", "Optimal"), MONEY)
    columns |= dict.fromkeys(("Real world", "Risk-neutral"), _SMALL)
    rows = [*range(2, 82, 8), *range(82, 142, 2), *range(142, 203, 6)]  # closest where the payoff bends
    payoff = data.excerpt(f"VA_HEDGE_PAYOFF({_HEDGE})", rows, columns, "PayoffTable", _if_hedged).with_words()
    page.chart(payoff, "Optimal payoff and its bounds", _INDEX, Axis("Payoff, money", MONEY), [1, 2, 4], rows=13)
    page.chart(payoff, "Densities of the index", _INDEX, _DENSITY, [5, 6], rows=13)
    margins = [
        Column(header, _if_hedged(f"{{{n}}}-{{3}}"), FINE_MONEY)
        for header, n in (("Lower bound", 1), ("Upper bound", 2), ("Optimal", 4))
    ]
    margins.insert(0, Column("Index", "={0}"))
    return data.beside(payoff, "Less the mean-square payoff", margins, "MarginTable").with_words()


def _losses(page: Page) -> None:
    page.section("Loss at the hedged pair")
    inputs = f'{_CHOSEN},"net_of_fees",TRUE,"horizon"'
    asked = {label: f'{inputs},{{rows}},"output","{label}"' for label in ("Mean", "Shortfall", "VaR", "CTE")}
    columns = [Column(label, _if_hedged(f"VA_RISK({given})")) for label, given in asked.items()]
    years = [f"=INDEX(HorizonValues,{n + 1})" for n in range(len(_HORIZONS))]
    table = page.columns(Axis("Horizon, years", TWO_PLACES), years, columns, "HorizonTable")
    page.check_table(table, "VA_RISK", list(asked.values()))

    data = Page(page.book, "Densities", "Loss densities", f"Behind the chart. {MONEY_NOTE}", columns=8, side=5)
    data.section("At each horizon")
    calls = [f"VA_LOSS_DENSITY({inputs},{table.cell(n, 0)})" for n in range(len(_HORIZONS))]
    shown = {"Loss": MONEY, "Density": _SMALL}
    densities = [data.excerpt(calls[0], range(2, 103, 2), shown, "DensityATable", _if_hedged)]
    for letter, call in zip("BC", calls[1:], strict=True):
        pair = [
            Column(header, _if_hedged(f"INDEX({call},{{side}},{place})"), number)
            for place, (header, number) in enumerate(shown.items(), 1)
        ]
        densities.append(data.beside(densities[-1], "", pair, f"Density{letter}Table"))
    names = [f"={table.cell(n, 0)}" for n in range(len(_HORIZONS))]
    series = [(one.with_words(), 1) for one in densities]
    page.curves(series, names, "Loss density, by horizon in years", Axis("Loss, money", MONEY), _DENSITY, rows=18)


def _checks(book: Template) -> None:
    page = Page(book, "Checks", "Checks", _AT_PAIR, columns=2, side=44)
    basis.two_methods(page, _CHOSEN, "Net liability, which is zero at a fair pair", fair="HedgedLiability")
    page.subsection("Sampling error")
    lines = [
        Line(PAIR_ERROR, [_of_search("error")], FINE_MONEY),
        Line("Hedge's shortfall", [_of_hedge("shortfall")], FINE_MONEY),
        Line("The same, with the next seed", [_of_hedge("shortfall", '"seed",Seed+1,')], FINE_MONEY),
        Line(GAP_ERROR, [_of_hedge("equal_cost_error")], _SMALL),
    ]
    page.lines(["", "Value"], lines, "RiskErrorTable")
    structures.materiality_line(page)
