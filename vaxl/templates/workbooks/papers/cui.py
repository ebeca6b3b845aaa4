"""Cui, Feng and MacKay (2017): fair fees and net liabilities of a maturity guarantee with a VIX-linked fee."""

from itertools import product

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import FOUR_PLACES, PERCENT, TWO_PLACES
from vaxl.templates.book import Template
from vaxl.templates.page import Table
from vaxl.templates.workbooks.papers import cui_findings, cui_risk
from vaxl.templates.workbooks.papers.cui_basis import BASE_FEES, BLOCKS, DRIFT, FEE, MULTIPLIER, PAIRS, fair_pair
from vaxl.templates.workbooks.papers.parts import RATE_2, RATE_4, Key, Quantity, figures
from vaxl.templates.workbooks.papers.sheet import PaperSheet

_ROLLUPS = (0, 0.005, 0.01)
_TABLE_3 = """
    2.2613 1.8026 1.2938 0.7361  2.7544 2.3032 1.7899 1.2191  3.4564 3.0133 2.4908 1.9002
    2.6243 2.1695 1.6569 1.0905  3.2584 2.8104 2.2902 1.7071  4.2451 3.8030 3.2670 2.6574
    2.8389 2.3856 1.8704 1.2990  3.5706 3.1234 2.5985 2.0082  4.7921 4.3478 3.8021 3.1815
    3.0817 2.6295 2.1111 1.5343  3.9400 3.4926 2.9618 2.3637  5.5292 5.0782 4.5203 3.8898"""
_TABLE_4 = """
    0.6985 0.5834 0.4623 0.3328 0.1912  0.8411 0.7353 0.6259 0.5116 0.3903  1.0577 0.9598 0.8604 0.7589 0.6548"""
_TABLE_5 = {
    0.01: "1.02 1.39 1.75 2.12 2.46 2.84",
    0.0225: "1.86 2.10 2.32 2.52 2.69 2.84",
    0.05: "3.75 3.67 3.56 3.42 3.21 2.84",
    0.15: "10.57 9.68 8.08 6.67 5.07 2.84",
}
_VARIANCES = [[variance] for variance in (0.005, 0.0225, 0.05, 0.075, 0.1, 0.15)]
VARIANCE, LIABILITY = Axis("Variance", TWO_PLACES, 0, 0.15, 0.05), Axis("Net liability, money", "0.0")
_VALUE = Axis("Present value, money", "0")


def build(book: Template) -> PaperSheet:
    sheet = PaperSheet(book, "Cui", "Cui, Feng and MacKay (2017)", "A maturity guarantee with a VIX-linked fee.")
    _inputs(sheet)
    _values(sheet)
    _fair_fees(sheet)
    pairs = cui_findings.multipliers(sheet)
    _fee_rates(sheet)
    _liabilities(sheet, pairs)
    cui_findings.vega(sheet, pairs)
    _path(sheet, pairs)
    cui_risk.tables(sheet)
    cui_findings.value_at_risk(sheet, pairs)
    return sheet


def _inputs(sheet: PaperSheet) -> None:
    with sheet.item("Table 1", "market"):
        rows = [("r", "rate", 0.02), ("V₀", "variance", 0.0225), ("κ", "mean_reversion", 0.578)]
        rows += [("V̄", "long_run_variance", 0.0518), ("σ", "vol_of_vol", 0.2446), ("ρ", "correlation", -0.8872)]
        sheet.inputs("CuiMarket", [*rows, ("μ", "expected_return", 0.04), ("λ", "variance_premium", -0.25)])
    with sheet.item("Table 2", "contract"):
        rows = [("F₀", "premium", 100), ("T", "term", 10), ("δ", "rollup", 0), ("c inv", "management_fee", 0.0075)]
        sheet.inputs("CuiContract", rows)
        sheet.check("VA_FAIRFEE", BLOCKS)
        sheet.note("The fee is c̄ + m × VIX²: c̄ is base_fee, and m is multiplier. The time t is elapsed.")
    with sheet.item("Section 4.1", "real-world variance parameters"):
        speed = Quantity("κ*", "CuiMarketMeanReversion-{0}", FOUR_PLACES, figures("0.828 0.078 1.078 2.078"), 5e-4)
        level = "CuiMarketMeanReversion*CuiMarketLongRunVariance/{a}"
        mean = Quantity("V̄*", level, FOUR_PLACES, figures("0.0362 0.3839 0.0278 0.0144"), 1e-4)
        sheet.table("RealWorld", [Key("λ")], [[-0.25], [0.5], [-0.5], [-1.5]], [speed, mean])


def _values(sheet: PaperSheet) -> None:
    def both(label: str, inputs: str) -> list[Quantity]:
        call = f'VA_VALUE({BLOCKS},{inputs},"output","'
        return [Quantity(f"{part}, {label}", f'{call}{part.lower()}_value")', TWO_PLACES) for part in parts]

    parts = ("Guarantee", "Fee")
    with sheet.item("Figure 1", "the guarantee and the fee income, by base fee"):
        curves = [one for m in (0, 0.25) for one in both(f"m = {m}", f'"base_fee",{{0}},"multiplier",{m}')]
        table = sheet.table("ByBaseFee", [FEE], [[step / 200] for step in range(9)], curves)
        sheet.plot(table, "The fee is fair where the two cross", Axis("Base fee", PERCENT, high=0.04), _VALUE)
    with sheet.item("Figure 2", "the guarantee and the fee income, by multiplier"):
        curves = [one for c in (0.0025, 0.0175) for one in both(f"c̄ = {c:.2%}", f'"base_fee",{c},"multiplier",{{0}}')]
        table = sheet.table("ByMultiplier", [MULTIPLIER], [[step * 0.15] for step in range(9)], curves)
        sheet.plot(table, "The multiplier is fair where the two cross", Axis("Multiplier", "0.0", 0, 1.2), _VALUE)


def _fair_fees(sheet: PaperSheet) -> None:
    rollup, printed = Key("δ", PERCENT), figures(_TABLE_3, 0.01)
    with sheet.item("Table 3", "fair base fees", DRIFT):
        call = f'VA_FAIRFEE({BLOCKS},"management_fee",{{0}},"rollup",{{1}},"multiplier",'
        fees = [
            Quantity(f"c̄* at m = {m}", f"{call}{m})", RATE_4, printed[index::4], 1e-6)
            for index, m in enumerate((0, 0.15, 0.3, 0.45))
        ]
        sheet.table("BaseFees", [Key("c inv", RATE_2), rollup], list(product((0, 0.005, 0.0075, 0.01), _ROLLUPS)), fees)
    with sheet.item("Table 4", "fair multipliers", DRIFT):
        call, printed = f'VA_FAIRFEE({BLOCKS},"base_fee",{{0}},"solve_for","multiplier","rollup",', figures(_TABLE_4)
        multipliers = [
            Quantity(f"m* at δ = {rate:.1%}", f"{call}{rate})", FOUR_PLACES, printed[5 * index :][:5], 1e-4)
            for index, rate in enumerate(_ROLLUPS)
        ]
        sheet.table("Multipliers", [FEE], [[fee] for fee in BASE_FEES], multipliers)


def _fee_rates(sheet: PaperSheet) -> None:
    with sheet.item("Table 5", "fee rates at the printed pairs", "The printed 9.68% is out of line with its row."):
        call = 'VA_FEERATE(CuiMarket,"base_fee",{0},"multiplier",{1},"variance",'
        rates = [
            Quantity(f"Fee rate at V = {variance}", f"{call}{variance})", "0.000%", figures(text, 0.01), 1e-4)
            for variance, text in _TABLE_5.items()
        ]
        sheet.table("FeeRates", [FEE, MULTIPLIER], PAIRS, rates)


def _liabilities(sheet: PaperSheet, pairs: Table) -> None:
    def panel(name: str, title: str, state: str, fees: list[str]) -> None:
        curves = [
            Quantity(f"c̄ = {c:.2%}" if m else "Fixed", f'VA_NETLIAB({BLOCKS},{fee}{state},"variance",{{0}})', "0.00")
            for (c, m), fee in zip(PAIRS, fees, strict=True)
        ]
        sheet.plot(sheet.table(name, [Key("V", FOUR_PLACES)], _VARIANCES, curves), title, VARIANCE, LIABILITY)

    fair = [fair_pair(pairs, row) for row in range(len(PAIRS))]
    with sheet.item("Figure 3", "net liability at issue, by variance"):
        panel("AtIssue", "At the fair pairs", "", fair)
        panel("AtIssuePrinted", "At the printed pairs", "", [f'"base_fee",{c},"multiplier",{m}' for c, m in PAIRS])
    with sheet.item("Figure 4", "net liability in later years, at the fair pairs"):
        for letter, (time, account) in zip("ABCDEF", product((2, 8), (80, 100, 120)), strict=True):
            panel(f"Later{letter}", f"t = {time}, F = {account}", f',"elapsed",{time},"account",{account}', fair)


def _path(sheet: PaperSheet, pairs: Table) -> None:
    with sheet.item("Figure 5", "net liability and fee income on one path", is_slow=True):
        sheet.note("The paper's path cannot be drawn again. Both fees are fair, and the seed on Inputs picks the path.")
        curves = [
            Quantity(
                f"{label}, {fee}",
                f"INDEX(VA_PATH({BLOCKS},Numerics,{fair_pair(pairs, row)}),2+ROUND(12*{{0}},0),{column})",
                TWO_PLACES,
            )
            for label, column in (("Net liability", 7), ("Fee income", 6))
            for fee, row in (("fixed", 5), ("linked", 0))
        ]
        times = [[f"=CuiContractTerm*{step}/30"] for step in range(31)]
        table, years = sheet.table("Path", [Key("t", TWO_PLACES)], times, curves), Axis("Years since issue", "0", 0, 10)
        sheet.plot(table, "Net liability", years, LIABILITY, (1, 2))
        sheet.plot(table, "Fee income", years, Axis("Money a year", "0.0"), (3, 4), below=1)
