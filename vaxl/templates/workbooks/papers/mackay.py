"""MacKay, Vachon and Cui (2023): optimal surrender under VIX-linked fees."""

from collections.abc import Sequence

from vaxl.spreadsheets.look.charts import Axis
from vaxl.spreadsheets.look.style import FOUR_PLACES, GENERAL, PERCENT
from vaxl.templates.book import Template
from vaxl.templates.page import Table
from vaxl.templates.workbooks.papers import mackay_numerics
from vaxl.templates.workbooks.papers.mackay_basis import (
    BASE,
    CAPPED,
    HESTON,
    INVERSE,
    LINEAR,
    ROLLED_UP,
    SQUARED,
    STRUCTURES,
    VOLATILITIES,
    Setting,
)
from vaxl.templates.workbooks.papers.parts import PLACES_5, RATE_4, Key, Quantity, Row, address, figures, text
from vaxl.templates.workbooks.papers.sheet import PaperSheet, Place

_KEYS = [Key("Fee"), Key("c̃", RATE_4), Key("m̃", FOUR_PLACES)]
_MESH = "The printed values carry the error of the paper's mesh, which vaxl extrapolates away"
_DATES = f"{_MESH}, and allow surrender on {{}} dates a year where vaxl allows it at any time.".format
_TABLE_5 = (
    "1.5338 1.1550 0.7770 0.4387  1.5338 1.1627 0.8444 0.4975  1.5338 1.3262 1.1188 0.8402",
    "1.5338 1.3168 1.1007 0.9075  1.5338 1.3245 1.1681 1.0291  1.5338 1.4363 1.3390 1.2083",
    "1.5338 2.3314 3.1299 3.8464  1.5338 2 2 2  1.5338 1.8188 2.1041 2.4877",
    "1.5338 3.5808 5.6285 7.4653  1.5338 2 2 2  1.5338 2.1113 2.6889 3.4657",
)
_HELD = """100.00090 100.00091 100.00092 100.00093  100.00090 100.00075 100.00070 100.00036
    100.00090 100.00099 100.00057 100.000167"""
_SURRENDERED = """103.01785 103.00823 103.00330 103.00367  103.01785 103.00596 102.99137 102.97560
    103.01785 103.01080 103.00446 102.99853"""
_PAIRS = ("Fixed", "Low m̃", "High m̃", "No c̃")
_TIMES = [[f"=MacKayContractTerm*{share}"] for share in (0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 0.95, 1)]
_YEARS, _ACCOUNT = Axis("Years since issue", "0", 0, 10), Axis("Account, money", "0", 100)


def build(book: Template) -> PaperSheet:
    sheet = PaperSheet(book, "MacKay", "MacKay, Vachon and Cui (2023)", "Optimal surrender under VIX-linked fees.")
    _inputs(sheet)
    mackay_numerics.models(sheet)
    mackay_numerics.chain(sheet)
    with sheet.item("Table 4", "fair pairs"):
        _fair_pairs(sheet, BASE)
    with sheet.item("Table 5", "fee rates"):
        _fee_rates(sheet, BASE, _TABLE_5)
    _closed_form(sheet)
    _values(sheet)
    _boundaries(sheet, BASE, 2, "Heston")
    mackay_numerics.black_scholes(sheet)
    mackay_numerics.vix(sheet)
    mackay_numerics.algorithms(sheet)
    with sheet.item("Table 12", "fees and surrender with a 2% roll-up", _DATES(252), is_slow=True):
        _fair_pairs(sheet, ROLLED_UP)
        sheet.table("RolledUpOptions", _KEYS, ROLLED_UP.pairs, [_option(ROLLED_UP)])
    _boundaries(sheet, ROLLED_UP, 5, "2% roll-up")
    mackay_numerics.three_halves(sheet)
    with sheet.item("Table 15", "3/2 fair pairs", f"{_MESH}.", is_slow=True):
        _fair_pairs(sheet, INVERSE)
    with sheet.item("Table 16", "3/2 fee rates", is_slow=True):
        _fee_rates(sheet, INVERSE, [""] * 4)
    with sheet.item("Table 17", "3/2 surrender values", f"{_MESH}.", is_slow=True):
        sheet.table("InverseOptions", _KEYS, INVERSE.pairs, [_option(INVERSE)])
    _boundaries(sheet, INVERSE, 8, "3/2 model")
    return sheet


def _inputs(sheet: PaperSheet) -> None:
    state = [("r", "rate", 0.03), ("ρ", "correlation", -0.75)]
    with sheet.item("Table 2", "Heston market"):
        rows = [("V₀", "variance", 0.03), ("κ", "mean_reversion", 2), ("θ", "long_run_variance", 0.04)]
        sheet.inputs("MacKayHeston", [*state, *rows, ("σ", "vol_of_vol", 0.2)])
    with sheet.item("Table 13", "3/2 market"):
        rows = [("1 / V₀", "variance", 0.03), ("κ", "mean_reversion", 5.7488), ("θ", "long_run_level", 46.1326)]
        sheet.inputs("MacKayThreeHalves", [("", "model", "three-halves"), *state, *rows, ("σ", "vol_of_vol", 15.432)])
    with sheet.item("Section 5.1", "contract"):
        sheet.inputs(
            "MacKayContract", [("F₀", "premium", 100), ("T", "term", 10), ("k", "surrender_charge_rate", 0.002)]
        )
        sheet.check("VA_FAIRFEE", HESTON)
        sheet.note(
            "c̃ is base_fee, m̃ is multiplier, and g̃ is rollup. K is fee_cap: 2%, or 4.5% with the roll-up. The fee on"
            " the VIX itself has a fee_link of vix."
        )


def _fair_pairs(sheet: PaperSheet, setting: Setting) -> None:
    def base_fee(row: Row) -> str | None:
        return f"VA_FAIRFEE({setting.inputs(row[0] if row[2] else SQUARED)},{given})" if row[1] else None

    def multiplier(row: Row) -> str | None:
        return None if row[1] else f'VA_FAIRFEE({setting.inputs(row[0])},"base_fee",{{1}},"solve_for","multiplier")'

    given = '"multiplier",{2}'
    columns = [
        Quantity("c̃*", base_fee, RATE_4, figures(setting.base_fees, 0.01), 1e-5),
        Quantity("m̃*, with no base fee", multiplier, FOUR_PLACES, figures(setting.multipliers), 5e-4),
    ]
    sheet.table(f"{setting.name}Pairs", _KEYS, setting.pairs, columns)


def _fee_rates(sheet: PaperSheet, setting: Setting, printed: Sequence[str]) -> None:
    def rate(volatility: float, values: str) -> Quantity:
        def formula(row: Row) -> str:
            return f'VA_FEERATE({setting.at_pair(row)},"volatility",{volatility})'

        return Quantity(
            f"√V = {volatility:.3%}" if values else f"√V {volatility:.1%}", formula, RATE_4, figures(values, 0.01), 1e-5
        )

    sheet.table(f"{setting.name}Rates", _KEYS, setting.pairs, list(map(rate, VOLATILITIES, printed)))


def _closed_form(sheet: PaperSheet) -> None:
    forms = {
        SQUARED: "{{1}}+{{2}}*{}",
        CAPPED: f"MIN({BASE.cap},{{{{1}}}}+{{{{2}}}}*{{}})",
        LINEAR: "{{1}}+{{2}}*SQRT({})",
    }
    with sheet.item("Table 6", "the fee's three forms"):
        speed = "(MacKayHestonMeanReversion*30/365)"
        columns = [
            Quantity("A", f"(1-EXP(-{speed}))/{speed}", PLACES_5),
            Quantity("B", "MacKayHestonLongRunVariance*(1-{a})", PLACES_5),
            Quantity("Closed form", lambda row: forms[str(row[0])].format("({b}+{a}*MacKayHestonVariance)"), RATE_4),
            Quantity("vaxl's fee rate", lambda row: f"VA_FEERATE({BASE.at_pair(row)})", RATE_4),
        ]
        sheet.table("Forms", _KEYS, BASE.pairs[2::4], columns)
        sheet.note("The printed table has A + B V. Equation (5.3), Table 5 and vaxl have B + A V.")


def _option(setting: Setting) -> Quantity:
    def formula(row: Row) -> str:
        return f"VA_SURRENDER_OPTION({setting.at_pair(row)})"

    return Quantity("The right to surrender", formula, PLACES_5, figures(setting.options), 0.002)


def _values(sheet: PaperSheet) -> None:
    def value(header: str, surrender: str, printed: str) -> Quantity:
        def formula(row: Row) -> str:
            return f'VA_VALUE({BASE.at_pair(row)},"surrender","{surrender}","output","contract_value")'

        return Quantity(header, formula, PLACES_5, figures(printed), 0.002)

    subject = "values with and without surrender"
    with sheet.item("Table 7", subject, _DATES(500), is_slow=True):
        columns = [value("Held to maturity", "none", _HELD), value("With surrender", "optimal", _SURRENDERED)]
        sheet.table("Options", _KEYS, BASE.pairs, [*columns, _option(BASE)])
    with sheet.item("Finding", "the link hardly changes the value of surrender"):
        ends = [BASE.pairs[0], BASE.pairs[3]]
        option = Quantity("The right to surrender", _option(BASE).formula, PLACES_5)
        table = sheet.table("Ends", _KEYS, ends, [option])
        sheet.finding(
            "MacKayOptionFinding",
            text(
                "Table 7: the paper finds that linking the fee hardly changes the value of surrender. We find {} with"
                " the fixed fee, and {} with a fee on VIX² alone.",
                *(f"FIXED({table.cell(row, 3)},3)" for row in (0, 1)),
            ),
        )


def _chosen_pairs(sheet: PaperSheet, setting: Setting) -> Table:
    """A drop-down of the structures, and the inputs of the chosen one's four printed pairs."""
    choice = f"MacKay{setting.name}Fee"
    sheet.choice(choice, "Fee", STRUCTURES, "Chooses the row of panels that this figure and the next two show.")
    pick = f'IF({choice}="{SQUARED}",{{}},IF({choice}="{CAPPED}",{{}},{{}}))'.format
    columns = [
        Quantity("Chosen c̃", pick("{1}", "{2}", "{3}"), RATE_4),
        Quantity("Chosen m̃", pick("{4}", "{5}", "{6}"), FOUR_PLACES),
        Quantity("fee_link", pick('"vix2"', '"vix2"', '"vix"'), GENERAL),
        Quantity("fee_cap", pick('"none"', setting.cap, '"none"'), PERCENT),
    ]
    keys = [Key(f"{key.header}\n{one}", key.number) for key in _KEYS[1:] for one in ("VIX²", "Capped", "VIX")]
    rows = [(name, *(pair[part] for part in (1, 2) for pair in setting.pairs[n::4])) for n, name in enumerate(_PAIRS)]
    return sheet.table(f"{setting.name}Chosen", [Key("Printed pair"), *keys], rows, columns)


def _boundaries(sheet: PaperSheet, setting: Setting, first: int, under: str) -> None:
    """Three figures of one set of boundaries."""

    def boundary(pair: int, volatility: float) -> Quantity:
        names = enumerate(("base_fee", "multiplier", "fee_link", "fee_cap"), 7)
        fee = ",".join(f'"{name}",{address(fees, pair, column)}' for column, name in names)
        state = f'"elapsed",{{0}},"volatility",{volatility},"accuracy","draft"'
        formula = f'_xlfn.IFNA(VA_SURRENDER_BOUNDARY({setting.blocks},{fee},{state}),"never")'
        return Quantity(f"{_PAIRS[pair]}\n√V {volatility:.1%}", formula, "0.0")

    with sheet.item(f"Figure {first}", f"boundary, {under}", is_slow=True):
        fees = _chosen_pairs(sheet, setting)
        surfaces = [boundary(pair, volatility) for pair in range(4) for volatility in VOLATILITIES]
        table = sheet.table(f"{setting.name}Boundary", [Key("t", "0.0")], _TIMES, surfaces)
        sheet.heat_map(table)
        sheet.note("The lowest account at which surrender pays, at draft accuracy. The shade is the surface's height.")
    names = [f"{volatility:.1%}" for volatility in VOLATILITIES]
    with sheet.item(f"Figure {first + 1}", "sections by volatility", is_slow=True):
        _panels(sheet, table, _PAIRS, names, [range(4 * n + 1, 4 * n + 5) for n in range(4)])
    with sheet.item(f"Figure {first + 2}", "sections by pair", is_slow=True):
        _panels(sheet, table, [f"√V = {name}" for name in names], _PAIRS, [range(n + 1, 17, 4) for n in range(4)])


def _panels(sheet: PaperSheet, table: Table, titles: Sequence[str], names: Sequence[str], sets: list[range]) -> None:
    sheet.items[-1].results.append(table.cells(0, 1, table.rows - 1, table.columns - 1))
    for n, (title, columns) in enumerate(zip(titles, sets, strict=True)):
        lines = [(name, table.column(0), table.column(column)) for name, column in zip(names, columns, strict=True)]
        sheet.chart(title, _YEARS, _ACCOUNT, lines, Place(sheet.row, 2 + 4 * n, 4, 18))
