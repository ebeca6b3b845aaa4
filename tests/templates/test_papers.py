"""The papers workbook against the reference rows.

With every switch on it takes minutes. So it is calculated once with the reference rows standing in for the formulas,
which shows that its cells ask for exactly those rows; `test_reference.py` shows that the formulas give them.
"""

import csv
import math
import re
from collections import defaultdict
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from scipy.interpolate import RectBivariateSpline

from tests.spreadsheets.workbooks import calculated_template
from tests.support import REFERENCE, call
from tests.templates.test_memo import text_of
from tests.test_reference import inputs_of
from vaxl import udfs
from vaxl.catalogue.formulas import FORMULAS
from vaxl.inputs.arguments import read_arguments
from vaxl.spreadsheets.embedded import recalculate
from vaxl.spreadsheets.grid import Cell
from vaxl.templates import shipped
from vaxl.templates.memo import write_memo

SHEETS = ("Cui", "Kouritzin", "Privault", "MacKay", "Tang")
DEFAULTS = {"rider": "gmmb", "premium": 100, "account": 100, "level": 0.95, "accuracy": "standard", "seed": 2017}
DEFAULTS |= {"loss_power": 1, "lower_quantile": 0.05, "upper_quantile": 0.95}
DEFAULTS |= dict.fromkeys(("elapsed", "rollup", "management_fee", "multiplier"), 0)
REAL_WORLD = {"expected_return", "equity_premium", "variance_premium", "jump_premium"}
UNUSED = {"VA_FAIRFEE": REAL_WORLD | {"surrender_charge_rate"}, "VA_NETLIAB": REAL_WORLD, "VA_FEERATE": REAL_WORLD}
MISPRINTED = {104.40129: 100.401287}  # the reference row has the figure as it was meant


def question(formula, inputs):
    """A call, without what cannot affect its result."""
    defaults = DEFAULTS | {"guarantee": inputs.get("premium", 100)}
    kept = {
        name: f"{value:.9g}" if isinstance(value, float) else str(value).lower()
        for name, value in inputs.items()
        if name not in UNUSED.get(formula, ()) and value != defaults.get(name)
    }
    if kept.get("model") in ("black-scholes", "heston", "bates"):
        del kept["model"]
    return formula, frozenset(kept.items())


def asked(formula, arguments):
    inputs, arguments = {}, iter(arguments)
    for argument in arguments:
        given = argument if isinstance(argument, list) else [(argument, next(arguments))]
        inputs |= {name.lower(): value for name, value in given}
    return question(formula, inputs)


@cache
def reference():
    """The papers' rows, by source. Tang's contract is for 30 years; the rows for 10 are not in the paper."""
    found = defaultdict(list)
    for path in sorted(REFERENCE.glob("*.csv")):
        with open(path, newline="") as file:
            for row in csv.DictReader(file):
                source = row.get("source", "")
                if source.startswith(SHEETS) and not (source.startswith("Tang") and "term=10" in row["inputs"]):
                    found[source].append(row | {"question": question(row["formula"], inputs_of(row))})
    return found


@cache
def switched_on():
    answers = {row["question"]: float(row["expected"]) for rows in reference().values() for row in rows}

    def answer(formula, *arguments):
        if formula in ("VA_PATH", "VA_LOSS_DENSITY", "VA_HEDGE_PAYOFF"):
            return [[0.01] * 7] * 202
        return "OK" if formula == "VA_CHECK" else answers.get(asked(formula, arguments), 0.01)

    functions = {formula: partial(answer, formula) for formula in FORMULAS}
    return recalculate(shipped.workbook("papers"), [f"{sheet}SlowTables=on" for sheet in SHEETS], functions)


def by_question(found):
    calls = defaultdict(list)
    for one in found.calls:
        if one.name != "VA_CHECK":
            calls[asked(one.name, one.inputs)].append(one)
    return calls


@cache
def every_call():
    return by_question(switched_on())


def nearest_above(cell, column, pattern):
    texts = (switched_on().book.constants.get(Cell(cell.sheet, row, column)) for row in range(cell.row, 0, -1))
    return next((match[1] for text in texts if (match := re.match(pattern, str(text)))), None)


def as_in_the_reference(source, value):
    return value**2 if "(squared)" in source else 100 * value if "(times 100)" in source else value


@pytest.mark.parametrize("source", reference())
def test_each_reference_row_is_a_cell_of_its_table_beside_the_printed_value(source):
    found, table = switched_on(), re.search(r"(Table A?\d+)[ab]?( \(.*\))?$", source)
    for row in reference()[source]:
        cells = [one.cell for one in every_call()[row["question"]] if source.startswith(one.cell.sheet)]
        if table:
            cells = [cell for cell in cells if nearest_above(cell, 2, r"(\w+ A?[\d.]+|Finding):") == table[1]]
        shown = [as_in_the_reference(source, found.value(cell)) for cell in cells]
        assert pytest.approx(float(row["expected"])) in shown, row
        if row["printed"] and not source.endswith("pair"):
            printed = MISPRINTED.get(float(row["printed"]), float(row["printed"]))
            beside = [[found.value(cell.offset(0, step)) for step in (-1, 0, 1)] for cell in cells]
            assert any(
                isinstance(left, float)
                and math.isclose(as_in_the_reference(source, left), printed, rel_tol=1e-7)
                and difference == pytest.approx(ours - left)
                for left, ours, difference in beside
            ), row


def test_the_cells_that_are_shipped_on_give_the_reference_values():
    calls, count = by_question(calculated_template("papers")), 0
    for row in (row for rows in reference().values() for row in rows):
        for one in calls[row["question"]]:
            assert one.result == pytest.approx(float(row["expected"]), abs=float(row["tolerance"]), rel=0), row
            count += 1
    assert count > 200


def test_tangs_best_pair_is_the_reference_one():
    linked = [row for row in reference()["Tang 2024 market"] if "base_fee=0 " in row["inputs"]]
    rows = {
        "multiplier": next(row for row in linked if "solve_for" in row["inputs"]),
        "shortfall": next(row for row in linked if re.search("horizon=0.9 .*shortfall", row["inputs"])),
    }
    searches = [one.inputs for one in switched_on().calls if one.name == "VA_OPTIMAL_FEE" and 0.9 in one.inputs]
    found = {inputs[-1]: udfs.VA_OPTIMAL_FEE(*inputs) for inputs in searches}
    assert found["base_fee"] == 0
    for output, row in rows.items():
        assert found[output] == pytest.approx(float(row["expected"]), abs=float(row["tolerance"]))


def test_every_slow_formula_has_inputs_that_can_be_read():
    assert not switched_on().failures and "off" not in switched_on().values.values()
    for first, *_ in filter(None, every_call().values()):
        assert read_arguments(first.inputs), first.cell


def test_a_switch_that_is_off_says_so_and_saves_the_work():
    found = calculated_template("papers")
    assert not {"VA_HEDGE", "VA_OPTIMAL_FEE", "VA_SURRENDER_BOUNDARY", "VA_PATH"} & {one.name for one in found.calls}
    for sheet in SHEETS:
        texts = {value for cell, value in found.values.items() if cell.sheet == sheet}
        assert "off" in texts and any(str(text).startswith("Switched off") for text in texts)
        assert "switched off" in [row[4] for row in found.named(f"{sheet}RegisterTable")]


def test_the_changed_conclusions_agree_between_methods():
    found = calculated_template("papers")
    for _, printed, _, transform, grid, left in found.named("CuiPairsTable")[1:-1]:
        assert grid == pytest.approx(transform, abs=1e-4) and transform > printed + 0.02 and left > 0.2
    vegas = found.named("CuiVegaTable")[1:]
    assert [row[4] for row in vegas] == pytest.approx([row[3] for row in vegas], abs=0.02)
    assert max(vegas[0][2:]) < 0 < min(vegas[-1][2:])


def plain_value_at_risk(inputs):
    """Euler's scheme for a year, and then the grid: it shares neither the simulation nor the transform."""
    kappa, level, noise, rho = map(inputs.get, ("mean_reversion", "long_run_variance", "vol_of_vol", "correlation"))
    weight, step = -math.expm1(-kappa * 30 / 365) / (kappa * 30 / 365), 1 / 50
    log_account, variance = np.full(40_000, math.log(100)), np.full(40_000, inputs["variance"])
    random = np.random.default_rng(1)
    for _ in range(50):
        first, second = random.standard_normal((2, len(variance))) * np.sqrt(np.maximum(variance, 0) * step)
        fee = inputs["base_fee"] + inputs["multiplier"] * (level + weight * (variance - level))
        log_account += (inputs["expected_return"] - inputs["management_fee"] - fee - variance / 2) * step
        log_account += rho * first + math.sqrt(1 - rho**2) * second
        variance += (kappa * level - (kappa - inputs["variance_premium"]) * variance) * step + noise * first
    accounts, variances = np.linspace(30, 150, 13), np.linspace(0.0025, 0.16, 6)
    state = {"account": accounts[:, None].tolist(), "variance": [variances.tolist()], "elapsed": inputs["elapsed"] + 1}
    lattice = call("VA_NETLIAB", inputs | state, method="grid", accuracy="draft")
    return np.quantile(RectBivariateSpline(accounts, variances, lattice).ev(np.exp(log_account), variance), 0.95)


@pytest.mark.parametrize(
    ("row", "case"),
    list(enumerate([{"elapsed": 0}, {}, {"elapsed": 8}, {"long_run_variance": 0.03}, {"long_run_variance": 0.08}], 1)),
)
def test_the_fixed_fee_has_the_lower_value_at_risk_by_a_separate_route(row, case):
    found = calculated_template("papers")
    inputs = dict(found.named("CuiMarket") + found.named("CuiContract")) | {"elapsed": 5} | case
    _, linked, *_, fixed = found.named("CuiPairsTable")
    first, second = (
        plain_value_at_risk(inputs | {"base_fee": one[2], "multiplier": one[3]}) for one in (linked, fixed)
    )
    assert first - second > 0.5 and found.named("CuiRankingTable")[row][2] == pytest.approx(first - second, abs=0.1)


def report(*changes):
    """As if these cells of the registers had come out differently."""
    found = calculated_template("papers")
    edits = {cell: new for old, new in changes for cell, value in found.values.items() if value == old}
    return text_of(write_memo(replace(found, values=found.values | edits), "papers.xlsx"))


def test_the_report_says_what_differs_why_and_what_it_leaves_out():
    text = report()
    assert "Table 3 and Table 4. With m above 0" in text and "needs a multiplier of 0.9573" in text
    assert "This report is partial" in text and "has a reason on record" in text


def test_the_report_does_not_vouch_for_changed_inputs():
    text = report(("as printed", "changed"))
    assert "inputs were changed in Table 1" in text and "has a reason on record" not in text
