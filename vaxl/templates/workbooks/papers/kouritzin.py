"""Kouritzin and MacKay (2018): a withdrawal benefit with a VIX-linked fee, under Heston's model with jumps."""

from itertools import product

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import FINE_PERCENT, FOUR_PLACES, PERCENT, TWO_PLACES
from vaxl.templates.book import Template
from vaxl.templates.page import Table
from vaxl.templates.workbooks.papers.parts import RATE_2, RATE_4, Key, Quantity, address, figures, text
from vaxl.templates.workbooks.papers.sheet import PaperSheet

_BLOCKS = "KouritzinMarket,KouritzinContract,Numerics"
_MULTIPLIERS, _FEES = (0, 0.1, 0.2, 0.3), figures("2.4650 1.9859 1.5275 1.0300", 0.01)
_M, _LIABILITY = Key("m"), Axis("Net liability, money", "0.0")
_JUMP = "(KouritzinMarketJumpMean-LN(1+KouritzinMarketJumpMean)+KouritzinMarketJumpVolatility^2/2)"
_PHI = f"KouritzinMarketJumpIntensity*{_JUMP}"
# By η_V: the fixed fee's three variances and then the linked fee's, for the mean, the variance and the CTE.
_LOSSES = {
    -2: """-8.18 -8.22 -8.37 -6.77 -6.84 -7.03  659.72 676.23 706.36 598.61 611.25 636.74
        41.37 41.78 42.76 41.34 41.73 42.34""",
    -0.5: """-9.65 -9.81 -9.89 -9.11 -9.29 -9.50  819.06 843.50 886.71 786.62 802.96 847.44
        44.75 45.27 46.42 44.25 44.56 45.53""",
}
_MEASURES = (("Mean", "mean", 0.25), ("Variance", "variance", 8.0), ("CTE 95%", "cte", 0.4))


def build(book: Template) -> PaperSheet:
    subject = "A withdrawal benefit with a VIX-linked fee, under stochastic volatility and jumps."
    sheet = PaperSheet(book, "Kouritzin", "Kouritzin and MacKay (2018)", subject)
    _inputs(sheet)
    _values(sheet)
    fees = _fair_fees(sheet)
    _by_variance(sheet, fees)
    _losses(sheet, fees)
    return sheet


def _inputs(sheet: PaperSheet) -> None:
    with sheet.item("Table 1", "market"):
        rows = [("r", "rate", 0.02), ("V₀", "variance", 0.04), ("ϱ", "mean_reversion", 2.86)]
        rows += [("ν / ϱ", "long_run_variance", 0.06293706294), ("κ", "vol_of_vol", 0.6), ("ρ", "correlation", -0.96)]
        rows += [("λ", "jump_intensity", 0.21), ("δ", "jump_mean", -0.1252), ("χ", "jump_volatility", 0.18)]
        rows += [("η S", "equity_premium", 0.6667), ("η V", "variance_premium", -2), ("η J", "jump_premium", 0.0011414)]
        sheet.inputs("KouritzinMarket", rows)
    with sheet.item("Section 4.2", "contract"):
        amounts = [("F₀", "premium", 100), ("w", "withdrawal", 7), ("q", "management_fee", 0.0075)]
        sheet.inputs("KouritzinContract", [("", "rider", "gmwb"), *amounts])
        sheet.check("VA_NETLIAB", f'{_BLOCKS},"base_fee",{_FEES[0]},"accuracy","draft"')
        sheet.note("The fee is c̄ + m × VIX²: c̄ is base_fee, and m is multiplier.")
    with sheet.item("Sections 4.1 and 4.4", "parameters that follow from these"):
        nu = "KouritzinMarketMeanReversion*KouritzinMarketLongRunVariance"
        intensity = f"(KouritzinMarketJumpIntensity-KouritzinMarketJumpPremium/{_JUMP})"
        drift = f"KouritzinMarketRate+KouritzinMarketEquityPremium*{{0}}-KouritzinMarketJumpMean*{intensity}"
        level = f"{nu}/(KouritzinMarketMeanReversion-KouritzinMarketVariancePremium)"
        columns = [
            Quantity("ν", nu, FOUR_PLACES, [0.18], 5e-4),
            Quantity("Real-world drift of the index", drift, FOUR_PLACES, [0.0672], 1e-4),
            Quantity("Real-world long-run variance", level, FOUR_PLACES, [0.037], 5e-4),
            Quantity("4ν / κ²", "4*{a}/KouritzinMarketVolOfVol^2", FOUR_PLACES),
        ]
        sheet.table("Derived", [Key("V")], [[0.04]], columns)
        sheet.note("The paper's Condition (C) asks that 4ν / κ² be a whole number. vaxl does not need it.")


def _values(sheet: PaperSheet) -> None:
    def curves(output: str) -> list[Quantity]:
        call = f'VA_VALUE({_BLOCKS},"base_fee",{{0}},"output","{output}","multiplier",'
        return [Quantity(f"m = {m}", f"{call}{m})", TWO_PLACES) for m in _MULTIPLIERS]

    key, fees = [Key("c̄", RATE_2)], [[step / 200] for step in range(1, 9)]
    across = Axis("Base fee", PERCENT, 0.005, 0.04)
    with sheet.item("Figure 1", "fee income and payout, by base fee", is_slow=True):
        for name, output in (("Income", "fee_value"), ("Payout", "guarantee_value")):
            sheet.plot(sheet.table(name, key, fees, curves(output)), name, across, Axis("Present value, money", "0"))
    with sheet.item("Figure 2", "net liability, by base fee", is_slow=True):
        table = sheet.table("Liability", key, fees, curves("net_liability"))
        sheet.plot(table, "The fee is fair where a line crosses 0", across, _LIABILITY)


def _fair_fees(sheet: PaperSheet) -> Table:
    why = "Under equation (10) the fee's constant part has the jump term 2φ, where (9) gives m × 2φ."
    with sheet.item("Table 2", "fair base fees", why):
        fair = f'VA_FAIRFEE({_BLOCKS},"multiplier",{{0}})'
        left = f'VA_NETLIAB({_BLOCKS},"multiplier",{{0}},"base_fee",{{1}})'
        columns = [
            Quantity("c̄*", fair, RATE_4, _FEES, 2e-4, is_slow=True),
            Quantity("Printed c̄* + (1 − m) 2φ", f"{{1}}+(1-{{0}})*2*{_PHI}", RATE_4),
            Quantity("Liability, printed pair", left, TWO_PLACES),
        ]
        table = sheet.table("Fees", [_M], [[m] for m in _MULTIPLIERS], columns)
        fee = f'IF({sheet.switch}="on","The fair one is "&FIXED(100*{table.cell(0, 2)},3)&"%. ","")'
        sheet.finding(
            "KouritzinFeeFinding",
            text(
                "Table 2: the printed fixed fee of {}% leaves a net liability of {} in place of 0. {}Correcting the"
                " printed fee for the jump term gives {}%.",
                *(f"FIXED(100*{table.cell(0, 1)},3)", f"FIXED({table.cell(0, 5)},2)", fee),
                f"FIXED(100*{table.cell(0, 4)},3)",
            ),
        )
    return table


def _by_variance(sheet: PaperSheet, fees: Table) -> None:
    def panel(name: str, title: str, inputs: str, solved: Table, column: int) -> None:
        call = f'VA_NETLIAB({inputs},"variance",{{0}},"multiplier",'
        curves = [
            Quantity(f"m = {m}", f'{call}{m},"base_fee",{address(solved, row, column)})', TWO_PLACES)
            for row, m in enumerate(_MULTIPLIERS)
        ]
        table = sheet.table(name, [Key("V₀", TWO_PLACES)], [[0.01], [0.04], [0.08], [0.12], [0.16]], curves)
        sheet.plot(table, title, Axis("Variance", TWO_PLACES, 0, 0.16), _LIABILITY)

    def solve(name: str, header: str, inputs: str) -> Table:
        fee = Quantity(header, f'VA_FAIRFEE({inputs},"multiplier",{{0}})', FINE_PERCENT)
        return sheet.table(name, [_M], [[m] for m in _MULTIPLIERS], [fee])

    with sheet.item("Figure 3", "net liability by variance, priced fairly and underpriced", is_slow=True):
        panel("Fair", "(a) At the fair fees", _BLOCKS, fees, 2)
        underpriced = solve("UnderpricedFees", "c̄ for a liability of 1", f'{_BLOCKS},"target_liability",1')
        panel("Underpriced", "(b) Underpriced by 1", _BLOCKS, underpriced, 1)
    with sheet.item("Figure 4", "net liability by variance, with ρ = −0.3", is_slow=True):
        weaker = f'{_BLOCKS},"correlation",-0.3'
        panel("Weaker", "At the fair fees for ρ = −0.3", weaker, solve("WeakerFees", "Fair c̄", weaker), 1)


def _losses(sheet: PaperSheet, fees: Table) -> None:
    def risk(inputs: str, output: str) -> str:
        return f'VA_RISK({_BLOCKS},"paths",400000,{inputs},"output","{output}")'

    why = (
        "The printed values carry Table 2's jump term, and come out only if jumps also arrive at the risk-neutral"
        " intensity while being compensated at the real-world one."
    )
    keys = [Key("V₀", TWO_PLACES), Key("c̄", RATE_4), _M]
    rows = [(variance, _FEES[n], _MULTIPLIERS[n]) for n, variance in product((0, 3), (0.02, 0.04, 0.08))]
    for number, (premium, printed) in enumerate(_LOSSES.items(), 3):
        subject = f"lifetime loss at the printed pairs, with η V = {premium}".replace("-", "−")
        with sheet.item(f"Table {number}", subject, why, is_slow=True):
            inputs = f'"variance_premium",{premium},"variance",{{0}},"base_fee",{{1}},"multiplier",{{2}}'
            columns = [
                Quantity(header, risk(inputs, output), TWO_PLACES, figures(printed)[6 * index :][:6], allowed)
                for index, (header, output, allowed) in enumerate(_MEASURES)
            ]
            sheet.table(f"Loss{number}", keys, rows, columns)
    with sheet.item("Finding", "the variance of the loss at the fair fees", is_slow=True):
        columns = [
            Quantity(f"{header}, {fee}", risk(f'"variance_premium",{{0}},{pair}', output), TWO_PLACES)
            for header, output, _ in _MEASURES
            for fee, row in (("fixed", 0), ("linked", 3))
            for pair in [f'"base_fee",{address(fees, row, 2)},"multiplier",{_MULTIPLIERS[row]}']
        ]
        table = sheet.table("FairLoss", [Key("η V")], [[premium] for premium in _LOSSES], columns)
        changes = [f"FIXED(100*({table.cell(row, 4)}/{table.cell(row, 3)}-1),1)" for row in (0, 1)]
        found = text(
            "Tables 3 and 4: as printed, linking the fee changes the variance of the loss by -9.6% and -4.8%. At the"
            " fair fees the changes are {}% and {}%, so that conclusion {}.",
            *changes,
            f'IF(AND({table.cell(0, 4)}<{table.cell(0, 3)},{table.cell(1, 4)}<{table.cell(1, 3)}),"stands","falls")',
        )
        off = '"Tables 3 and 4: the finding on the variance of the loss is switched off."'
        sheet.finding("KouritzinVarianceFinding", f'IF({sheet.switch}="on",{found},{off})')
