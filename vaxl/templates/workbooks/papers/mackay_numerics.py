"""MacKay, Vachon and Cui's models, and the tables that test their Markov chain."""

from itertools import product

from vaxl.spreadsheets.look.style import FOUR_PLACES, SCIENTIFIC, WHOLE
from vaxl.templates.workbooks.papers.mackay_basis import BASE, HESTON
from vaxl.templates.workbooks.papers.parts import PLACES_5, RATE_2, RATE_4, Key, Quantity, Row, figures
from vaxl.templates.workbooks.papers.sheet import PaperSheet
from vaxl.templates.workbooks.surrender import MARKETS

_MODELS = {
    "heston": "κ, θ and σ are mean_reversion, long_run_variance and vol_of_vol",
    "three-halves": "V is 1 / variance, and κ, θ and σ are mean_reversion, long_run_level and vol_of_vol",
    "four-halves": "As for Heston, and a and b are direct_weight and inverse_weight",
    "hull-white": "α and β are variance_drift and vol_of_vol",
    "scott": "V is the log of the volatility, and κ, θ and σ are mean_reversion, long_run_level and vol_of_vol",
    "hypergeometric": "a, b, α and σ are drift_constant, mean_reversion, exponent and vol_of_vol",
}
_FIXED = f'{HESTON},"base_fee",{BASE.pairs[0][1]}'
_SIZES = (2000, 1100, 100)
# Held to maturity, with surrender, and the right alone: four pairs for each size.
_TABLE_10 = (
    """100.00090 100.00091 100.00092 100.00093  100.00094 100.00095 100.00096 100.00097
    100.00750 100.00769 100.00789 100.00807""",
    """103.01785 103.00823 103.00330 103.00367  103.01743 103.00788 103.00300 103.00341
    103.0162 103.00676 103.00190 103.00228""",
    "3.01695 3.00732 3.00238 3.00274  3.01649 3.00693 3.00204 3.00243  3.00862 2.99907 2.99401 2.99421",
)
_TABLE_11 = (
    """99.99615 99.99611 99.99607 99.99603  99.99619 99.99615 99.99611 99.99607
    100.00276 100.00290 100.00304 100.00317""",
    """103.02361 103.01360 103.00815 103.00789  103.02360 103.01359 103.00814 103.00788
    103.02237 103.01251 103.00715 103.00680""",
    "3.02745 3.01748 3.01208 3.01186  3.02741 3.01744 3.01203 3.01181  3.01961 3.00961 3.00411 3.00363",
)


def models(sheet: PaperSheet) -> None:
    def market(row: Row) -> str:
        values = MARKETS[str(row[0])]
        return ",".join(['MacKayContract,"model",{0}', *(f'"{name}",{value}' for name, value in values.items())])

    with sheet.item("Table 1", "six models"):
        sheet.words(["model", "The paper's symbols"], list(_MODELS.items()))
        sheet.note("The paper gives parameters for two of them. These examples are the surrender template's.")
        columns = [
            Quantity("VIX", lambda row: f"SQRT(VIX_SQ({market(row)}))", RATE_2, is_slow=True),
            Quantity("Fair fixed fee", lambda row: f"VA_FAIRFEE({market(row)})", RATE_4, is_slow=True),
            Quantity(
                "Right to surrender",
                lambda row: f'VA_SURRENDER_OPTION({market(row)},"base_fee",{{b}})',
                FOUR_PLACES,
                is_slow=True,
            ),
        ]
        sheet.table("Models", [Key("model")], [[model] for model in _MODELS], columns)


def _mesh(sheet: PaperSheet, *printed: float | str) -> None:
    remarks = {
        "m": "Nodes of the variance: the first of grid_points",
        "N": "Nodes of the account: the second",
        "M": "Time steps: the third",
        "Range of V": "vaxl sets the ranges, and how the nodes crowd, from the model",
        "Range of X": "",
        "Crowding of V": "",
        "Crowding of X": "",
    }
    rows = [(name, value, remark) for (name, remark), value in zip(remarks.items(), printed, strict=True)]
    sheet.words(["Setting", "Printed", "In vaxl"], rows)


def chain(sheet: PaperSheet) -> None:
    with sheet.item("Table 3", "the Markov chain's mesh", is_slow=True):
        _mesh(sheet, 50, 2000, 5000, "to 7 V₀", "to 1.95 X₀", 0.6571, 0.02)
        sheet.note("vaxl refines its mesh until it meets the accuracy. Here it is held to the paper's m and M instead.")
        call = f'VA_VALUE({_FIXED},"surrender","optimal",{{}},"output","{{}}")'.format
        held = '"method","ctmc","grid_points",{0}&";"&{1}&";"&{2}'
        columns = [
            Quantity("Value, by the chain", call(held, "contract_value"), PLACES_5),
            Quantity("Its error", call(held, "error"), PLACES_5),
            Quantity("Value, by the grid", call('"method","grid"', "contract_value"), PLACES_5),
        ]
        sheet.table("Mesh", [Key("m"), Key("N"), Key("M")], [(50, 100, 5000)], columns)
    why = "It plots seconds on the authors' computer, which no formula can give."
    with sheet.item("Figure 1", "computing times", why) as item:
        item.outcome = '"not given"'


def black_scholes(sheet: PaperSheet) -> None:
    market = '"rate",0.03,"term",15,"guarantee",100,"premium",{0},"volatility",{1}'
    keys, rows = [Key("F₀"), Key("σ")], list(product((100, 90), (0.1, 0.2, 0.3, 0.4)))
    fees = figures("0.1374 0.9094 1.9277 2.9415 0.2641 1.3062 2.5571 3.7631", 0.01)
    benchmark = figures("100.851748 100.401287 108.579001 112.826112 91.285171 94.990712 99.013806 103.025197")
    by_chain = figures("100.851600 104.400379 108.577366 112.823616 91.28494 94.989758 99.012022 103.022547")
    value = f'VA_VALUE({market},"base_fee",{{a}},"surrender","optimal","output","contract_value"'
    boundary = f'VA_SURRENDER_BOUNDARY({market},"base_fee",{{a}},"elapsed",5'
    why = "The printed 100.401287 should read 104.401287, as the relative error beside it shows."
    with sheet.item("Table 8", "surrender under Black-Scholes", why):
        columns = [
            Quantity("c̃*", f"VA_FAIRFEE({market})", RATE_4, fees, 1e-6),
            Quantity("Benchmark, and vaxl's grid", f"{value})", PLACES_5, benchmark, 0.004, is_slow=True),
            Quantity("Markov chain", f'{value},"method","ctmc")', PLACES_5, by_chain, 0.004, is_slow=True),
            Quantity("Chain to grid: value", "ABS({c}/{b}-1)", SCIENTIFIC, is_slow=True),
            Quantity(
                "Chain to grid: boundary", f'ABS({boundary},"method","ctmc")/{boundary})-1)', SCIENTIFIC, is_slow=True
            ),
        ]
        sheet.table("BlackScholes", keys, rows, columns)
        sheet.note(
            "r is 3%, G is 100 and T is 15. The last two columns are relative gaps, the boundary's at t = 5."
            " The paper's are 1.5E-06 to 2.6E-05 for the value, and at most 2.6E-03 to 1.0E-02 for the boundary."
        )


def vix(sheet: PaperSheet) -> None:
    printed = {
        ("Heston", "chain"): "11.1077 14.6829 20.0000 24.1746 29.3433",
        ("Heston", "benchmark"): "11.1068 14.6824 20.0000 24.1749 29.3439",
        ("3/2", "chain"): "11.2202 15.7016 21.4892 25.3096 29.2708",
        ("3/2", "benchmark"): "11.2203 15.7020 21.4901 25.3112 29.2735",
    }
    blocks = {"Heston": "MacKayHeston", "3/2": "MacKayThreeHalves"}
    with sheet.item("Table 9", "the VIX, by variance"):
        columns = [
            Quantity(
                f"{model}, the paper's {route}",
                f'SQRT(VIX_SQ({blocks[model]},"variance",{{0}}))',
                RATE_4,
                figures(values, 0.01),
                5e-5,
                is_slow=model == "3/2",
            )
            for (model, route), values in printed.items()
        ]
        sheet.table("Vix", [Key("Variance")], [[variance] for variance in (0.01, 0.02, 0.04, 0.06, 0.09)], columns)


def algorithms(sheet: PaperSheet) -> None:
    keys = [Key("The paper's N", WHOLE), Key("c̃", RATE_4), Key("m̃", FOUR_PLACES)]
    rows = [(size, fee, multiplier) for size in _SIZES for _, fee, multiplier in BASE.pairs[:4]]
    kinds = ((10, "the whole chain", "ctmc-full", _TABLE_10), (11, "the fast, split chain", "ctmc", _TABLE_11))
    for number, subject, method, printed in kinds:
        with sheet.item(f"Table {number}", f"values by {subject}", is_slow=True):
            call = f'VA_VALUE({HESTON},"base_fee",{{1}},"multiplier",{{2}},"method","{method}","accuracy","draft",'
            call += '"output","contract_value","surrender",'
            formulas = {"Held to maturity": f'{call}"none")', "With surrender": f'{call}"optimal")'}
            formulas["The right to surrender"] = "{b}-{a}"
            columns = [
                Quantity(header, formula, PLACES_5, figures(values), 0.02)
                for (header, formula), values in zip(formulas.items(), printed, strict=True)
            ]
            sheet.table(f"Chain{number}", keys, rows, columns)
            sheet.note(
                f"vaxl's method is {method}, at draft accuracy on its own mesh, so its values do not depend on N. The"
                " printed times are those of the authors' computer, and are left out."
            )
    with sheet.item("Section 5.2", "the split chain less the whole one", is_slow=True):
        columns = []
        for header, column in (("Held to maturity", 4), ("With surrender", 7)):
            whole, split = (sheet.tables[f"Chain{number}"] for number in (10, 11))
            gap = f"INDEX({split.column(column)},{{0}})-INDEX({whole.column(column)},{{0}})"
            columns.append(Quantity(header, gap, PLACES_5))
        sheet.table("Splitting", [Key("Pair")], [[pair] for pair in range(1, 5)], columns)
        sheet.note("The paper puts this gap at about 0.001. Its Tables 10 and 11 are about 0.005 apart.")


def three_halves(sheet: PaperSheet) -> None:
    why = "The printed parameters do not give Heston's four prices: they miss most at six months."
    with sheet.item("Table 13", "the 3/2 model fitted to Heston's calls", why, is_slow=True):
        index = '"spot",100,"dividend_yield",0.015338'
        option = f'{index},"strike",{{0}},"term",{{1}}'
        columns = [
            Quantity("Implied vol", f"VA_IMPLIED_VOL(MacKayHeston,{option})", RATE_4),
            Quantity("3/2, as printed", f"VA_IMPLIED_VOL(MacKayThreeHalves,{option})", RATE_4),
        ]
        table = sheet.table(
            "Quotes", [Key("Strike"), Key("Term")], [(100, term) for term in (0.5, 2.5, 5, 10)], columns
        )
        quotes = table.cells(-1, 0, table.rows - 1, 2).partition("!")[2]
        fit = f'VA_CALIBRATE(MacKayThreeHalves,"quotes",{quotes},{index},"held_parameters",{{0}},"output",'
        printed = (("κ", "mean_reversion", 5.7488), ("θ", "long_run_level", 46.1326), ("σ", "vol_of_vol", 15.432))
        columns = [Quantity(symbol, f'{fit}"{name}")', FOUR_PLACES, [value], 0.1) for symbol, name, value in printed]
        miss = f"SQRT(SUMXMY2({table.column(2)},{table.column(3)})/{table.rows})"
        columns += [Quantity("Miss, as printed", miss, RATE_4), Quantity("Miss, vaxl's", f'{fit}"fit_error")', RATE_4)]
        sheet.table("Fit", [Key("Held")], [["variance, correlation"]], columns)
        sheet.note("Each miss is the root mean square gap in volatility. The tables below use the printed parameters.")
    with sheet.item("Table 14", "the 3/2 mesh") as item:
        _mesh(sheet, 1000, 1000, 5000, "to 8 V₀", "to 2 X₀", 0.5764, 0.02)
        item.outcome = '"listed"'
