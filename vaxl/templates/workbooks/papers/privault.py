"""Privault and Wei (2017): VaR and CTE with additional earnings, by conditional moment matching."""

from collections.abc import Sequence
from itertools import product

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import FOUR_PLACES, WHOLE_PERCENT
from vaxl.templates.book import Template
from vaxl.templates.page import Table
from vaxl.templates.workbooks.papers.parts import PLACES_5, PLACES_6, Key, Quantity, Row, address, figures, text
from vaxl.templates.workbooks.papers.sheet import PaperSheet, Place

_BLOCKS = 'PrivaultMarket,PrivaultContract,"mortality",PrivaultLifeTable'
_GMDB = f"{_BLOCKS},PrivaultDeath"
_ALLOWED = 0.002
_LAWS = ("lognormal", "gamma")
_DEATH_RATES = "0.01753 0.01932 0.02122 0.02323 0.02538 0.02785 0.03059 0.03343 0.03633 0.03942"
_GAMMA = "The printed gamma values do not follow from Propositions 5.1 and 5.2, which put the two laws within 0.001."
# Each is the lognormal VaR, the gamma VaR, the lognormal CTE and the gamma CTE, in the order of the table's rows.
_TABLE_1 = (
    "0 0 12.177230  0 12.550349 28.935231  0 25.956747 42.341631",
    "0 0 12.177232  0 12.550352 28.935233  0 25.956752 42.341633",
    "6.911050 13.822099 23.283757  16.429031 30.296445 40.041758  27.333606 43.702841 53.448157",
    "6.911062 13.822124 23.283801  16.429049 30.296471 40.041802  27.333617 43.702872 53.448202",
)
_TABLE_3 = (
    "0 0 8.198215  0 2.135182 31.825660  0 21.144658 50.732661",
    "0 0 8.194312  0 2.069297 31.821012  0 21.076596 50.727330",
    "7.018555 14.037111 26.965780  16.871434 33.706289 50.390345  27.981355 52.568625 69.140640",
    "7.118478 14.236956 27.261278  17.048815 34.048215 50.687882  28.216016 52.909990 69.439727",
)
_TABLE_4 = (
    "36.1990 53.5788 58.1323  36.4298 64.1508 99.9247  36.4301 64.1603 100.4536",
    "36.2035 53.5398 58.0785  36.4299 64.1511 99.9373  36.4302 64.1604 100.4544",
    "46.9541 57.5319 60.1738  57.7870 97.6804 118.4403  59.4663 106.9436 138.5511",
    "46.9517 57.5290 60.1956  57.7875 97.6804 119.8467  59.4668 106.9436 138.5772",
)
_TABLE_5 = (
    "14.732510 22.554267 28.058254  14.735675 22.566120 28.094065  14.735688 22.566146 28.094109",
    "14.718029 22.546765 28.054762  14.721054 22.558268 28.089785  14.721067 22.558296 28.089834",
    "37.527729 42.585388 46.538218  38.180667 45.741347 53.113941  38.268264 46.325110 54.554886",
    "37.786991 42.792351 46.708692  38.439814 45.948158 53.284557  38.527405 46.532120 54.725914",
)
# The same for the two exact methods that the paper quotes: Feng and Volkmer's of 2012, and of 2014.
_EXACT_1 = (
    "0 0 12.177731  0 12.550369 28.935733  0 25.956765 42.342135",
    "0 0 12.177734  0 12.550367 28.935735  0 25.956768 42.342136",
    "6.911066 13.822132 23.283511  16.208562 30.296490 40.041515  27.545146 43.702883 53.447918",
    "6.911064 13.822127 23.283517  16.429038 30.296486 40.041519  27.333610 43.702887 53.447919",
)
_EXACT_3 = (
    "0 0 8.198224  0 2.135087 31.825680  0 21.144542 50.732692",
    "0 0 8.198239  0 2.135188 31.825697  0 21.144667 50.732711",
    "7.018565 14.037130 26.965800  16.871263 33.706317 50.390319  27.981319 52.568651 69.140613",
    "7.018559 14.037118 26.965792  16.871439 33.706297 50.3903583  27.978583 52.568633 69.140653",
)
_BY_LEVEL = [Key("G"), Key("α", WHOLE_PERCENT)], list(product((75, 100, 120), (0.8, 0.9, 0.95)))
_BY_EARNINGS = [Key("C"), Key("ρ")], list(product((100, 200, 250), (0.1, 0.2, 0.3)))


def build(book: Template) -> PaperSheet:
    subject = "VaR and CTE of maturity and death benefits with additional earnings, under Black-Scholes."
    sheet = PaperSheet(book, "Privault", "Privault and Wei (2017)", subject)
    _inputs(sheet)
    _densities(sheet)
    levels, earnings = '"guarantee",{0},"level",{1}', '"earnings_cap",{0},"earnings_share",{1},"level",0.9'
    with sheet.item("Table 1", "maturity benefit", "Two quoted CTEs are out of line with the rest of their rows."):
        table = _measures(sheet, "Maturity", *_BY_LEVEL, f"{_BLOCKS},{levels}", _TABLE_1)
        _quoted(sheet, "MaturityQuoted", table, _EXACT_1)
        sheet.note("As in the paper's starred values, these are measures of max(L, 0): floor_at_zero is TRUE.")
    _times(sheet)
    with sheet.item("Table 3", "death benefit", f"{_GAMMA[:-1]}, and one quoted CTE is out of line."):
        table = _measures(sheet, "DeathBenefit", *_BY_LEVEL, f"{_GMDB},{levels}", _TABLE_3)
        _quoted(sheet, "DeathQuoted", table, _EXACT_3)
        _finding(sheet, table)
    why = "Two gamma CTEs at ρ = 0.3 do not follow from Proposition 5.2, and we find no cause for 0.002 at ρ = 0.2."
    with sheet.item("Table 4", "maturity benefit with additional earnings, at α = 90%", why, is_slow=True):
        _measures(sheet, "MaturityEarnings", *_BY_EARNINGS, f"{_BLOCKS},{earnings}", _TABLE_4)
    with sheet.item("Table 5", "death benefit with additional earnings, at α = 90%", _GAMMA, is_slow=True):
        _measures(sheet, "DeathEarnings", *_BY_EARNINGS, f"{_GMDB},{earnings}", _TABLE_5)
    _sensitivities(sheet)
    return sheet


def _inputs(sheet: PaperSheet) -> None:
    with sheet.item("Section 7", "market"):
        sheet.inputs("PrivaultMarket", [("r", "rate", 0.04), ("σ", "volatility", 0.3), ("μ", "log_return", 0.09)])
    with sheet.item("Section 7", "contract"):
        rows = [("F₀", "premium", 100), ("T", "term", 10), ("x", "age", 65), ("mₑ", "base_fee", 0.0035)]
        sheet.inputs("PrivaultContract", [*rows, ("m − mₑ", "management_fee", 0.0065)])
        sheet.note("G is guarantee, α is level, ρ is earnings_share, and C is earnings_cap.")
    with sheet.item("Section 7", "what differs for the death benefit"):
        sheet.inputs("PrivaultDeath", [("", "rider", "gmdb"), ("r", "rate", 0.07), ("δ", "rollup", 0.06)])
    with sheet.item("Section 7", "life table") as item:
        sheet.constants("PrivaultLifeTable", ["Age", "q"], list(enumerate(figures(_DEATH_RATES), 65)))
        sheet.check("VA_CTE", _GMDB)
        sheet.note(
            "The paper cites the US Social Security table of Bell and Miller (2005) and prints no rates. These"
            " reproduce its lognormal columns."
        )
        item.outcome = '"supplied"'


def _densities(sheet: PaperSheet) -> None:
    with sheet.item("Figure 1", "density of Λ, the time integral of the discounted account", is_slow=True):
        sheet.note(
            "With μ − m − r = 0, no deaths and a guarantee that never pays, the loss is −mₑ F₀ Λ. The paper gives no"
            " term for this figure, so it is the contract's. Simulation stands in for its exact integral."
        )
        drift = "PrivaultMarketRate+PrivaultContractBaseFee+PrivaultContractManagementFee"
        inputs = f'PrivaultMarket,PrivaultContract,"log_return",{drift},"guarantee",PrivaultContractPremium/50'
        scale, columns, methods = "(PrivaultContractBaseFee*PrivaultContractPremium)", [], (*_LAWS, "simulation")
        for method in methods:
            row = f'INDEX(VA_LOSS_DENSITY({inputs},"method","{method}"{",Numerics" * (method not in _LAWS)}),{{0}}'
            columns.append(Quantity("Λ", f"-{row},1)/{scale}", "0.00"))
            columns.append(Quantity(method.capitalize(), f"{row},2)*{scale}", FOUR_PLACES))
        table = sheet.table(
            "Density", [Key("Row")], [[row] for row in (*range(102, 84, -1), *range(83, 50, -4))], columns
        )
        lines = [
            (name.capitalize(), table.column(2 * n + 1), table.column(2 * n + 2)) for n, name in enumerate(methods)
        ]
        x, y = Axis("Λ, years", "0", 0, 40), Axis("Density", "0.00")
        sheet.chart("The two laws, and simulation", x, y, lines, Place(table.header, rows=20))


def _measures(
    sheet: PaperSheet, name: str, keys: Sequence[Key], rows: Sequence[Row], inputs: str, printed: Sequence[str]
) -> Table:
    columns = [
        Quantity(
            f"{measure}, {law}",
            f'VA_{measure.upper()}({inputs},"floor_at_zero",TRUE,"method","{law}")',
            PLACES_5,
            figures(values),
            _ALLOWED,
        )
        for (measure, law), values in zip(product(("VaR", "CTE"), _LAWS), printed, strict=True)
    ]
    gaps = [Quantity("VaR, gamma less lognormal", "{b}-{a}", PLACES_5)]
    gaps += [Quantity("CTE, gamma less lognormal", "{d}-{c}", PLACES_5)]
    return sheet.table(name, keys, rows, columns + gaps)


def _quoted(sheet: PaperSheet, name: str, ours: Table, printed: Sequence[str]) -> None:
    """The columns that the paper quotes from other methods, beside vaxl's lognormal values."""
    keys, rows = _BY_LEVEL

    def quoted(header: str, column: int, values: str) -> Quantity:
        cells: dict[Row, str] = {row: address(ours, index, column) for index, row in enumerate(rows)}
        return Quantity(header, lambda row: cells[row], PLACES_5, figures(values), _ALLOWED)

    kinds = product((("VaR", 3), ("CTE", 9)), ("inverse Laplace", "Green function"))
    columns = [
        quoted(f"{measure}, {method}", column, values)
        for ((measure, column), method), values in zip(kinds, printed, strict=True)
    ]
    sheet.table(name, keys, rows, columns)


def _finding(sheet: PaperSheet, table: Table) -> None:
    ours = table.cells(0, 14, table.rows - 1, 15)
    printed = f"SUMPRODUCT(MAX({table.column(11)}-{table.column(8)}))"
    sheet.finding(
        "PrivaultLawFinding",
        text(
            "Table 3: the paper finds the gamma law the less accurate for the death benefit, and prints values up to"
            " {} from the lognormal ones. We find the two laws within {} of each other.",
            *(f"FIXED({printed},2)", f"FIXED(MAX(MAX({ours}),-MIN({ours})),6)"),
        ),
    )


def _times(sheet: PaperSheet) -> None:
    why = "These are seconds on the authors' computer, which no formula can give."
    with sheet.item("Table 2", "computing times", why) as item:
        rows: list[Row] = [
            ["VaR 90%", 2.6226, 0.0023, 0.0119, 0.0336, ""],
            ["CTE 90%", 0.1282, 0.00016, 0.0082, 0.0064, ""],
        ]
        sheet.words(["Seconds, as printed", "Laplace", "Green", "Lognormal", "Gamma", ""], rows)
        item.outcome = '"not given"'


def _sensitivities(sheet: PaperSheet) -> None:
    def call(formula: str, law: str, row: Row, more: str) -> str:
        earnings = ',"earnings_share",{1},"earnings_cap",100' if row[1] else ""
        return f'{formula}({_BLOCKS},"level",{{0}}{earnings},"method","{law}",{more})'

    def exact(law: str, printed: str) -> Quantity:
        def formula(row: Row) -> str:
            by_drift = '"output","var","with_respect_to","log_return"'
            return f"{call('VA_RISK_SENSITIVITY', law, row, by_drift)}/PrivaultContractPremium"

        return Quantity(f"∂VaR/∂μ, {law}", formula, PLACES_6, figures(printed), 2e-4)

    def difference(row: Row) -> str:
        up, down = (call("VA_VAR", _LAWS[0], row, f'"log_return",PrivaultMarketLogReturn{h}0.0001') for h in "+-")
        return f"({up}-{down})/0.0002/PrivaultContractPremium"

    with sheet.item("Table 6", "sensitivity of VaR to μ, per unit of premium"):
        columns = [
            exact("lognormal", "-5.296026 -3.673600 1.072569 1.177017"),
            exact("gamma", "-5.296026 -3.673600 1.073818 1.160743"),
            Quantity("Finite difference", difference, PLACES_6, figures("-5.296029 -3.673601 1.072572 1.177016"), 2e-4),
        ]
        rows = [(level, share) for share in (0, 0.1) for level in (0.9, 0.95)]
        sheet.table("Sensitivity", [Key("α", WHOLE_PERCENT), Key("ρ")], rows, columns)
        sheet.note("This table is per unit of premium, unlike the others, so vaxl's result is divided by F₀. C is 100.")
