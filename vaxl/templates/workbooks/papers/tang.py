"""Tang (2024): choosing the fee pair, and hedging the guarantee statically."""

from dataclasses import replace

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import FOUR_PLACES, PERCENT, TWO_PLACES, WHOLE, WHOLE_PERCENT
from vaxl.templates.book import Template
from vaxl.templates.page import Table
from vaxl.templates.workbooks.papers.parts import PLACES_5, PLACES_6, RATE_4, Key, Quantity, Row, address, figures, text
from vaxl.templates.workbooks.papers.sheet import PaperSheet, Place

_BLOCKS = "TangMarket,TangContract,Numerics"
_HEDGE = f"{_BLOCKS},TangHedge"
_CALL = "Formula (9) leaves the fee's factor off its first term and discounts its second twice"
_UNFAIR = f"{_CALL}, so the printed pairs are far from fair."
_HORIZONS = figures("0.3 0.6 0.9 1.2 1.5 1.8 2.1 2.4 2.7 3.0 3.3")
_BASE_FEES = figures("0 0 0.0206 0.0214 0.0213 0.0197 0.0235 0.0169 0.0075 0.0041 0.0039")
_MULTIPLIERS = figures("0.6471 0.6472 0.1283 0.1093 0.1125 0.1513 0.0571 0.2220 0.4579 0.5448 0.5483")
_SHORTFALLS = figures("0.2822 0.0967 0.0389 0.0103 0.0018 0.0002 0 0 0 0 0")
_QUANTILES = {
    0.9: "0.7493 0.3757 -0.0080 -0.5704 -1.1967 -1.8782 -2.7251 -3.3442 -3.3409 -4.0911 -4.9313",
    0.95: "0.7755 0.6283 0.2863 -0.2422 -0.8605 -1.5261 -2.3735 -2.9519 -2.9116 -3.4009 -4.1798",
    0.99: "0.9621 1.1457 0.8696 0.3841 -0.2170 -0.8785 -1.7085 -2.2616 -1.9572 -2.2567 -2.8882",
}
_SCENARIOS = [(1, 0.1, 1), (2, 0.15, 1), (3, 0.1, 5), (4, 0.15, 5)]
_SCENARIO_KEYS = [Key("Scenario"), Key("μ", WHOLE_PERCENT), Key("Tₕ")]
_DELTA, _DRAWN = Key("Δ", "0.0"), (0, 2, 5, 8)  # the rows of Table 1 that the figures show


def build(book: Template) -> PaperSheet:
    sheet = PaperSheet(book, "Tang", "Tang (2024)", "The best fee pair for a maturity guarantee, and its static hedge.")
    _inputs(sheet)
    pairs = _optimal_pairs(sheet)
    _both_ends(sheet, pairs)
    _densities(sheet, pairs)
    _in_the_text(sheet)
    _scenarios(sheet)
    for scenario in _SCENARIOS:
        _payoffs(sheet, *scenario)
    return sheet


def _inputs(sheet: PaperSheet) -> None:
    with sheet.item("Section 4.2", "market"):
        rows = [("r", "rate", 0.05), ("v₀", "variance", 0.04), ("κ* + λ", "mean_reversion", 2.85)]
        rows += [("v̄", "long_run_variance", 0.04210526316), ("σ", "vol_of_vol", 0.4), ("ρ", "correlation", -0.3)]
        sheet.inputs("TangMarket", [*rows, ("μ", "expected_return", 0.15), ("λ", "variance_premium", -0.15)])
        sheet.note("The paper gives the real world's κ* = 3 and v̄* = 0.04. vaxl takes v̄ = κ* v̄* / (κ* + λ).")
    with sheet.item("Section 4.2", "contract"):
        sheet.inputs("TangContract", [("F₀", "premium", 100), ("T", "term", 30), ("v", "fee_link", "variance")])
        sheet.check("VA_FAIRFEE", _BLOCKS)
        sheet.note("The fee is a + b × v: a is base_fee, and b is multiplier. Δ is horizon, and Tₕ is hedge_term.")
    with sheet.item("Section 4.2", "hedge"):
        rows = [("a", "base_fee", 0.0075), ("b", "multiplier", 0.4579), ("p", "loss_power", 1)]
        sheet.inputs("TangHedge", [*rows, ("α L", "lower_quantile", 0.05), ("α H", "upper_quantile", 0.95)])


def _best(horizons: str, output: str) -> str:
    return f'VA_OPTIMAL_FEE({_BLOCKS},"horizons",{horizons},"output","{output}")'


def _at_horizon(pair: str, horizon: str = "{0}") -> str:
    return f'{_BLOCKS},{pair},"horizon",{horizon},"net_of_fees",TRUE'


def _pair(pairs: Table, row: int) -> str:
    base_fee, multiplier = (address(pairs, row, column) for column in (2, 5))
    return f'"base_fee",{base_fee},"multiplier",{multiplier}'


def _optimal_pairs(sheet: PaperSheet) -> Table:
    rows: list[Row] = [[horizon] for horizon in _HORIZONS]
    with sheet.item("Table 1", "the fair pair with the least shortfall, by horizon", _UNFAIR):
        columns = [
            Quantity("a*", _best("{0}", "base_fee"), FOUR_PLACES, _BASE_FEES, 2e-4, is_slow=True),
            Quantity("b*", _best("{0}", "multiplier"), FOUR_PLACES, _MULTIPLIERS, 0.005, is_slow=True),
            Quantity("Expected shortfall", _best("{0}", "shortfall"), FOUR_PLACES, _SHORTFALLS, 0.01, is_slow=True),
            Quantity(
                "Liability, printed pair", f'VA_NETLIAB({_BLOCKS},"base_fee",{{1}},"multiplier",{{4}})', TWO_PLACES
            ),
        ]
        pairs = sheet.table("Pairs", [_DELTA], rows, columns)

        def quantile(level: float) -> Quantity:
            def formula(row: Row) -> str:
                return f'VA_VAR({_at_horizon(_pair(pairs, rows.index(row)))},"level",{level})'

            printed = figures(_QUANTILES[level])
            return Quantity(f"VaR {level:.0%}, each at its own pair", formula, FOUR_PLACES, printed, 0.1, is_slow=True)

        sheet.table("Quantiles", [_DELTA], rows, list(map(quantile, _QUANTILES)))
    return pairs


def _both_ends(sheet: PaperSheet, pairs: Table) -> None:
    """The search's answer, checked by valuing the two ends of the line of fair pairs."""
    with sheet.item("Finding", "the best pair has no base fee"):
        columns = [
            Quantity("Fair a\nif b = 0", f'VA_FAIRFEE({_BLOCKS},"multiplier",0)', RATE_4),
            Quantity("Fair b\nif a = 0", f'VA_FAIRFEE({_BLOCKS},"base_fee",0,"solve_for","multiplier")', PLACES_6),
        ]
        ends = {"b = 0": '"base_fee",{a},"multiplier",0', "a = 0": '"base_fee",0,"multiplier",{b}'}
        columns += [
            Quantity(
                f"{header}\n{end}",
                f'VA_RISK({_at_horizon(pair)},"paths",400000,"output","{output}")',
                FOUR_PLACES,
                is_slow=True,
            )
            for header, output in (("Shortfall", "shortfall"), ("VaR 95%", "var"))
            for end, pair in ends.items()
        ]
        table = sheet.table("Ends", [_DELTA], [[0.3], [0.9], [2.7]], columns)
        searched = text(
            "The best pair has no base fee at {} of the 11 horizons.", f"SUMPRODUCT(--({pairs.column(2)}<0.000001))"
        )
        sheet.finding(
            "TangPairFinding",
            text(
                "Table 1: the printed pairs leave net liabilities from {} to {} in place of 0. A fair fee is at most"
                " {}% fixed, or {} times the variance. {}",
                *(f"FIXED(MIN({pairs.column(10)}),1)", f"FIXED(MAX({pairs.column(10)}),1)"),
                *(f"FIXED(100*{table.cell(0, 1)},3)", f"FIXED({table.cell(0, 2)},4)"),
                f'IF({sheet.switch}="on",{searched},"The search for the best pair is switched off.")',
            ),
        )


def _densities(sheet: PaperSheet, pairs: Table) -> None:
    def panel(name: str, output: str, x: Axis, number: str) -> None:
        columns = []
        for row in _DRAWN:
            call = f"INDEX(VA_LOSS_DENSITY({_at_horizon(_pair(pairs, row), str(_HORIZONS[row]))}{output}),{{0}}"
            columns += [Quantity(f"{name}\nΔ = {_HORIZONS[row]}", f"{call},1)", number)]
            columns += [Quantity("Density", f"{call},2)", FOUR_PLACES)]
        table = sheet.table(f"{name}Density", [Key("Row")], [[row] for row in range(2, 103, 4)], columns)
        lines = [
            (f"Δ = {_HORIZONS[row]}", table.column(2 * n + 1), table.column(2 * n + 2)) for n, row in enumerate(_DRAWN)
        ]
        place = Place(table.header, 11, 7, 20)
        sheet.chart(f"Density of the {name.lower()}", x, Axis("Density", TWO_PLACES), lines, place)

    with sheet.item("Figure 1", "the loss and the account at four horizons, at vaxl's best pair", is_slow=True):
        panel("Loss", "", Axis("Loss, money", "0"), TWO_PLACES)
        panel("Account", ',"output","account"', Axis("Account, money", WHOLE), TWO_PLACES)
    with sheet.item("Figure 2", "the variance at four horizons", is_slow=True):
        panel("Variance", ',"output","variance"', Axis("Variance", TWO_PLACES), FOUR_PLACES)


def _in_the_text(sheet: PaperSheet) -> None:
    with sheet.item("Section 4.2", "the best pair over four horizons at once", _UNFAIR, is_slow=True):
        results = (("a*", "base_fee", 0.0178, 2e-4), ("b*", "multiplier", 0.1993, 0.005))
        columns = [
            Quantity(header, _best("{0}", output), FOUR_PLACES, [printed], allowed)
            for header, output, printed, allowed in (*results, ("Mean shortfall", "shortfall", 0.3308, 0.01))
        ]
        sheet.table("Average", [Key("Δ")], [["0.3; 0.9; 1.8; 2.7"]], columns)
    with sheet.item("Section 4.2", "the hedged contract's fee rate, by variance"):
        call = 'VA_FEERATE(TangMarket,TangContract,TangHedge,"variance",{0})'
        rate = Quantity("Fee rate", call, RATE_4, figures("0.75 2.5816 4.8711", 0.01), 1e-6)
        sheet.table("FeeRate", [Key("v")], [[0], [0.04], [0.09]], [rate])


def _scenarios(sheet: PaperSheet) -> None:
    def hedge(output: str, more: str = "") -> str:
        return f'VA_HEDGE({_HEDGE},"expected_return",{{1}},"hedge_term",{{2}}{more},"output","{output}")'

    def compared(header: str, output: str, printed: str, allowed: float = 0.01) -> Quantity:
        return Quantity(header, hedge(output), FOUR_PLACES, figures(printed), allowed)

    why = "The printed budgets are not the liability's value under the paper's model, and we cannot trace them."
    with sheet.item("Scenarios 1 to 4", "the optimal and the mean-square hedge", why, is_slow=True):
        columns = [
            compared("Budget V₀", "budget", "2.1712 2.1712 15.6066 15.6066"),
            compared("Shortfall, optimal", "shortfall", "0.0746 0.1157 0.0249 0.1006"),
            compared("Shortfall, mean-square", "mean_square_shortfall", "0.1178 0.1215 0.1168 0.1138"),
        ]
        sheet.table("Hedges", _SCENARIO_KEYS, _SCENARIOS, columns)
        columns = [
            compared("Its deviation, optimal", "shortfall_deviation", "0.0890 0.1396 0.0535 0.2681"),
            compared("Its deviation, mean-square", "mean_square_shortfall_deviation", "0.1421 0.1463 0.2506 0.2393"),
        ]
        sheet.table("Deviations", _SCENARIO_KEYS, _SCENARIOS, columns)
        sheet.note(
            "The paper's c (0.2150 and 0.0825) is the multiplier of its budget constraint. vaxl does not report it."
        )
    with sheet.item("Finding", "the two hedges at equal cost", is_slow=True):
        columns = [
            Quantity("Mean-square cost", hedge("mean_square_cost"), FOUR_PLACES),
            Quantity("Mean-square shortfall", hedge("mean_square_shortfall"), FOUR_PLACES),
            Quantity("Optimal, at that cost", hedge("shortfall", ',"budget","mean-square"'), FOUR_PLACES),
            Quantity("Reduction", "1-{c}/{b}", PERCENT),
        ]
        table = sheet.table("EqualCost", _SCENARIO_KEYS, _SCENARIOS, columns)
        found = text(
            "Scenarios 1 to 4: the paper has the optimal hedge cut the shortfall by 4% to 46%. The mean-square"
            " hedge costs more than the liability is worth, and at that same cost the cut is {}% to {}%.",
            *(f"FIXED(100*{end}({table.column(6)}),1)" for end in ("MIN", "MAX")),
        )
        off = '"Scenarios 1 to 4: the finding on the two hedges is switched off."'
        sheet.finding("TangHedgeFinding", f'IF({sheet.switch}="on",{found},{off})')


def _payoffs(sheet: PaperSheet, number: int, expected_return: float, term: int) -> None:
    subject = f"scenario {number}, with μ = {expected_return:.0%} and Tₕ = {term}"
    with sheet.item(f"Figure {number + 2}", subject, is_slow=True):
        call = f'INDEX(VA_HEDGE_PAYOFF({_HEDGE},"expected_return",{expected_return},"hedge_term",{term}),{{0}},'
        headers = dict.fromkeys(("Index", "Lower bound", "Upper bound", "Mean-square", "Optimal"), TWO_PLACES)
        headers |= dict.fromkeys(("Real world", "Risk-neutral"), PLACES_5)
        columns = [Quantity(header, f"{call}{n})", shown) for n, (header, shown) in enumerate(headers.items(), 1)]
        rows = [[row] for row in (*range(2, 72, 14), *range(72, 162, 5), *range(162, 203, 10))]
        table = sheet.table(f"Payoff{number}", [Key("Row")], rows, columns)
        index = Axis("Index at expiry, money", WHOLE)
        across = (replace(index, low=40, high=140), index)  # the payoffs part only around the guarantee
        panels = (
            ("Payoffs", Axis("Payoff, money", WHOLE), range(2, 6)),
            ("Densities", Axis("Density", "0.000"), (6, 7)),
        )
        for below, (title, up, chosen) in enumerate(panels):
            lines = [(f"={table.cell(-1, column)}", table.column(1), table.column(column)) for column in chosen]
            sheet.chart(title, across[below], up, lines, Place(table.header + 14 * below))
