"""Cui, Feng and MacKay's tables of the net liability a year ahead."""

from dataclasses import dataclass

from vaxl.spreadsheets.look.style import FOUR_PLACES, PERCENT, TWO_PLACES
from vaxl.templates.workbooks.papers import cui_basis
from vaxl.templates.workbooks.papers.cui_basis import BLOCKS, FEE, MULTIPLIER, PAIRS, one_year, printed_pairs
from vaxl.templates.workbooks.papers.parts import RATE_2, RATE_4, Key, Quantity, Row, address, figures
from vaxl.templates.workbooks.papers.sheet import PaperSheet

# Each measure, with a little over two standard errors of the paper's 10,000 paths.
_MEASURES = (("Mean", "mean", 0.25), ("VaR 95%", "var", 0.75), ("ES 95%", "cte", 1.0))
_UNDERPRICED = "The printed values for m above 0 carry Table 4's missing drift term, which overstates the fee income"


@dataclass(frozen=True)
class RiskTable:
    label: str
    subject: str
    symbol: str
    inputs: str  # {0} is the setting
    printed: dict[float, str]  # by setting: six means, six VaRs and six expected shortfalls
    why: str = f"{_UNDERPRICED}."
    repriced: dict[float, list[tuple[float, float]]] | None = None  # the pairs, if each setting has its own


TABLE_6 = RiskTable(
    "Table 6",
    "one-year risk, by policy year",
    "t",
    '"elapsed",{0}',
    {
        0: "1.59 1.59 1.59 1.59 1.60 1.60  19.74 19.86 19.99 20.06 20.07 20.03  26.96 26.96 26.96 26.95 26.91 26.79",
        5: "6.73 6.55 6.37 6.19 6.02 5.84  25.16 25.16 25.15 25.07 24.98 24.80  33.07 32.99 32.88 32.76 32.60 32.34",
        8: "7.03 6.92 6.81 6.70 6.58 6.43  28.16 28.12 28.09 27.97 27.87 27.61  37.01 36.87 36.71 36.53 36.29 35.93",
    },
)
TABLE_7 = RiskTable(
    "Table 7",
    "one-year risk at t = 5, after the long-run variance moves",
    "V̄",
    '"elapsed",5,"long_run_variance",{0}',
    {
        0.03: "5.79 5.09 4.43 3.81 3.22 2.57 22.87 22.71 22.65 22.51 22.29 22.02 31.64 31.52 31.39 31.23 30.03 30.72",
        0.08: "7.13 7.55 7.94 8.33 8.71 9.17 27.93 27.95 28.01 28.05 28.14 28.23 35.68 35.64 35.60 35.55 35.48 35.34",
    },
    f"{_UNDERPRICED}, and the printed 30.03 is out of line with its row.",
)
_TABLE_8 = RiskTable(
    "Table 8",
    "fair pairs and one-year risk at t = 5, by mean reversion, with λ = 0",
    "κ*",
    '"elapsed",5,"variance_premium",0,"mean_reversion",{0}',
    {
        2.5: "8.32 8.29 8.26 8.23 8.20 8.14  29.88 29.86 29.86 29.82 29.76 29.54  36.94 36.90 36.84 36.77 36.70 36.43",
        4.5: "8.51 8.49 8.47 8.46 8.44 8.42  29.77 29.77 29.75 29.75 29.72 29.55  36.13 36.11 36.08 36.05 36.01 35.82",
    },
    repriced={
        2.5: printed_pairs("0.6635 0.5735 0.4812 0.3863 0.2882", 0.0361),
        4.5: printed_pairs("0.6554 0.5683 0.4794 0.3884 0.2950", 0.0373),
    },
)
_TABLE_9 = RiskTable(
    "Table 9",
    "fair pairs and one-year risk at t = 5, with a weaker correlation",
    "ρ",
    '"elapsed",5,"correlation",{0}',
    {-0.35: "6.53 6.46 6.40 6.34 6.30 6.22  23.65 23.71 23.77 23.82 23.85 23.98  30.10 30.15 30.20 30.24 30.28 30.34"},
    f"{_UNDERPRICED}, and the printed fees are those of ρ = −0.30.",
    {-0.35: printed_pairs("0.6394 0.5420 0.4420 0.3387 0.2312", 0.0325)},
)
_TABLE_A1 = RiskTable(
    "Table A1",
    "one-year risk at t = 5, by account",
    "F",
    '"elapsed",5,"account",{0}',
    {
        80: """17.02 17.06 17.09 17.10 17.09 17.01  37.54 37.52 37.49 37.33 37.31 37.12
            44.46 44.36 44.25 44.11 43.94 43.67""",
        120: """-0.04 -0.42 -0.77 -1.08 -1.34 -1.51  15.29 15.27 15.28 15.26 15.29 15.17
            23.30 23.24 23.18 23.10 23.00 22.85""",
    },
)
_TABLE_A2 = RiskTable(
    "Table A2",
    "one-year risk at t = 5, by variance premium",
    "λ",
    '"elapsed",5,"variance_premium",{0}',
    {
        0.5: "7.98 7.81 7.64 7.47 7.33 7.19  30.54 30.39 30.23 30.03 29.85 29.60  39.38 39.19 38.99 38.76 38.51 38.14",
        -0.5: "6.26 6.44 6.26 6.09 5.92 5.73 24.24 24.24 24.22 24.16 24.00 23.88 32.87 32.80 32.72 32.61 32.47 32.22",
        -1.5: "5.67 5.50 5.33 5.16 5.00 4.81 19.34 19.43 19.48 19.47 19.48 19.40 26.91 26.94 26.96 26.95 26.91 26.79",
    },
)


def tables(sheet: PaperSheet) -> None:
    for table in (TABLE_6, TABLE_7, _TABLE_8, _TABLE_9, _TABLE_A1, _TABLE_A2):
        with sheet.item(table.label, table.subject, table.why):
            _table(sheet, table)
    _rise(sheet)


def _rise(sheet: PaperSheet) -> None:
    means = sheet.tables["RiskA2"]
    rows: list[Row] = [[premium] for premium in _TABLE_A2.printed]

    def rise(row: Row) -> str:
        first = len(PAIRS) * rows.index(row)
        return f"{address(means, first, 14)}/{address(means, first + len(PAIRS) - 1, 14)}-1"

    subject = "how far the most linked fee raises Table A2's mean"
    why = "The printed 10% at λ = −0.5 matches Table A2's mean of 6.26, which is out of line with its row."
    with sheet.item("Section 4.4.1", subject, why, is_slow=True):
        quantity = Quantity("Rise, each at its own pair", rise, PERCENT, [0.1, 0.1, 0.18], 0.02)
        sheet.table("Rise", [Key("λ")], rows, [quantity])


def _table(sheet: PaperSheet, table: RiskTable) -> None:
    name, keys = table.label.replace("Table ", "Risk"), [Key(table.symbol), FEE, MULTIPLIER]
    rows = [(setting, *pair) for setting in table.printed for pair in (table.repriced or {}).get(setting, PAIRS)]
    pricing = BLOCKS + (table.inputs.replace('"elapsed",5', "") if table.repriced else "")

    def base_fee(row: Row) -> str:
        return cui_basis.fair_base_fee(row, pricing, "{1}")

    def multiplier(row: Row) -> str:
        return cui_basis.fair_multiplier(row, pricing, "{1}")

    if table.repriced:
        fixed = Quantity("c̄*", lambda row: None if row[-1] else base_fee(row), RATE_4, [row[1] for row in rows], 5e-5)
        linked = [row[2] for row in rows]
        solved = Quantity("m*", lambda row: multiplier(row) if row[-1] else None, FOUR_PLACES, linked, 1e-4)
        sheet.table(f"{name}Pairs", keys, rows, [fixed, solved])
    at_printed, at_fair = [], [Quantity("Fair c̄", base_fee, RATE_2), Quantity("Fair m", multiplier, FOUR_PLACES)]
    for index, (header, output, allowed) in enumerate(_MEASURES):
        printed = [value for text in table.printed.values() for value in figures(text)[6 * index :][:6]]
        call = one_year(f'{table.inputs},"base_fee",{{1}},"multiplier",{{2}}', output)
        at_printed.append(Quantity(f"{header} at the printed pair", call, TWO_PLACES, printed, allowed, is_slow=True))
        call = one_year(f'{table.inputs},"base_fee",{{d}},"multiplier",{{e}}', output)
        at_fair.append(Quantity(f"{header}, fair pair", call, TWO_PLACES, is_slow=True))
    sheet.table(name, keys, rows, at_printed + at_fair)
