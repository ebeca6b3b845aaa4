"""The templates that simulate: glwb, gmib and reserve. VAXL_DRAWS asks for more drawn cases."""

import io
import os
import random
from dataclasses import replace

import docx
import openpyxl
import pytest

import vaxl
from tests.spreadsheets.workbooks import calculated_template
from tests.templates.test_memo import with_row
from tests.templates.test_memo_form import lines
from vaxl.spreadsheets.embedded import recalculate
from vaxl.templates import shipped
from vaxl.templates.memo import FailingResult, write_memo
from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds import OUTLINES, sampled
from vaxl.templates.memo.wording import IDENTIFIER
from vaxl.templates.workbooks.two_fees import COST, COST_ERROR, ERROR, MARGIN

DRAWS = int(os.environ.get("VAXL_DRAWS", "1"))
HESTON = {"variance": 0.03, "mean_reversion": 2, "vol_of_vol": 0.2, "correlation": -0.75}


def drawn(kind, seed):
    """The first draw changes everything together, and later ones some of it."""
    rng = random.Random(f"{kind} {seed}")
    span = f"withdrawal_start={rng.randint(0, 20)}" if kind == "glwb" else f"term={rng.randint(5, 30)}"
    settings = [f"premium={10 ** rng.uniform(0, 7):.2f}", f"rate={rng.uniform(0.01, 0.06):.4f}", span, "elapsed=3"]
    return [*(rng.sample(settings, rng.randint(1, 4)) if seed else settings), "mortality=soa:2582", "paths=512"]


def text_of_memo(found):
    return " ".join(lines(docx.Document(io.BytesIO(write_memo(found, "book.xlsx")))))


def row(found, table, label):
    return next(cells[1:] for cells in found.named(table) if cells[0] == label)


def decision(found):
    figures = Figures(found)
    return OUTLINES[figures.kind].opening(figures).decision


@pytest.mark.parametrize("seed", range(DRAWS))
@pytest.mark.parametrize("kind", ["glwb", "gmib", "reserve"])
def test_drawn_inputs_calculate_and_give_a_memo(kind, seed):
    found = recalculate(shipped.workbook(kind), drawn(kind, seed))
    assert not found.failures and not found.slips and "DIFFER" not in found.values.values()
    assert all(change.old != "Zero rate" for change in found.changes)
    text = text_of_memo(found)
    assert not IDENTIFIER.findall(text) and "table 2582" in text and "512 paths" in text


def test_the_lifetime_rider_is_the_product_as_python_values_it():
    contract = vaxl.Contract(
        **{"rider": "glwb+gmdb", "equity_share": 0.8, "age": 60, "mortality": "soa:2581"},
        **{"annual_rollup": 0.07, "rollup_type": "simple", "rollup_frequency": 1, "ratchet_frequency": 1},
        **{"withdrawal_rate": 0.08, "exhausted_withdrawal_rate": 0.045, "withdrawal_start_age": 65},
        **{"withdrawal_frequency": 4, "withdrawal_utilization": 0.9},
        **{"lapse_rate": 0.05, "lapse_frequency": 4, "lapse_multipliers": [[1.1, 1], [1.5, 0.5]]},
    )
    fee = vaxl.Fee(
        **{"fee_basis": "base", "fee_frequency": 4, "current_fee": 0.0145, "fee_fixed_term": 1, "fee_resets": 4},
        **{"base_fee": 0.0095, "multiplier": 0.151515, "fee_max_step": 0.004, "fee_floor": 0.006, "fee_cap": 0.025},
        management_fee=0.0075,
    )
    other = vaxl.value(
        vaxl.Market(rate=0.045, long_run_variance=0.03, **HESTON), contract, fee, vaxl.Method(paths=8192, seed=5)
    )
    found = calculated_template("glwb")
    (fixed, linked), (error, _) = row(found, "ComparisonTable", MARGIN), row(found, "ComparisonTable", ERROR)
    assert linked == pytest.approx(-other.net_liability, abs=4 * (error + other.error))
    assert fixed == pytest.approx(linked, abs=error)  # the two are on equal terms
    assert row(found, "MarginTable", 60)[1] == pytest.approx(linked, abs=error)
    assert row(found, "FeeFanTable", 1) == pytest.approx([0.0145] * 5)
    assert all(cells[1:] == sorted(cells[1:]) for cells in found.named("AccountFanTable"))


def test_both_income_benefit_fees_are_fair_and_the_grids_hold_them():
    found = calculated_template("gmib")
    assert row(found, "ComparisonTable", MARGIN) == pytest.approx([0, 0], abs=row(found, "ComparisonTable", ERROR)[0])
    middles = [found.named(name)[2][2] for name in ("CertainTable", "StochasticTable")]
    assert middles == pytest.approx([found.named("CertainFee"), found.named("FairFee")])
    assert "raises the fair fee from" in OUTLINES["gmib"].sections[0].sentences(Figures(found))[0]


def test_no_fair_fee_is_said_in_words():
    found = recalculate(shipped.workbook("gmib"), ["rate=1%", "annuity_rate=12%", "paths=512"])
    assert not found.failures and found.named("FairFee") == "no fair fee"
    assert "no fee that can be charged pays for it" in text_of_memo(found)


@pytest.mark.parametrize("kind", ["glwb", "gmib", "reserve"])
def test_any_other_failure_stays_one(kind):
    found = recalculate(shipped.workbook(kind), ["rate=3"])
    assert "no fair fee" not in found.values.values()
    with pytest.raises(FailingResult, match="Did you mean 3%"):
        write_memo(found, "book.xlsx")


def test_a_curve_typed_in_takes_the_place_of_the_rate():
    book, content = openpyxl.load_workbook(io.BytesIO(shipped.workbook("reserve"))), io.BytesIO()
    ((_, address),) = book.defined_names["CurvePoints"].destinations
    for cells, point in zip(book["Inputs"][address], [(1, 0.02), (30, 0.02)], strict=False):
        cells[0].value, cells[1].value = point
    book.save(content)
    on_curve = recalculate(content.getvalue()).named("Reserve")
    assert on_curve == pytest.approx(calculated_template("reserve").named("StressTable")[2][1])  # rates fall by 1%


def test_a_policy_without_its_stressed_terms_is_not_dropped_unseen():
    book, content = openpyxl.load_workbook(io.BytesIO(shipped.workbook("reserve"))), io.BytesIO()
    ((_, address),) = book.defined_names["FallenAccounts"].destinations
    book["Policies"][address][2][0].value = None
    book.save(content)
    found = recalculate(content.getvalue(), ["paths=256"])
    assert found.named("Reserve") > 0 and found.named("StressTable")[1][1].code == "#VALUE!"


def test_billions_get_room_in_the_memo():
    found = with_row("reserve", "CashSummaryTable", "All years", [1.5e9] * 6)
    document = docx.Document(io.BytesIO(write_memo(found, "book.xlsx")))
    last_cells = [table.rows[-1].cells[1].paragraphs[0] for table in document.tables]
    assert [one.text for one in last_cells if one.style.name == "Table Text Small"] == ["1,500,000,000"]


def test_the_reserves_sheets_agree_with_each_other():
    found = calculated_template("reserve")
    income, deaths, living, expenses, net, _ = row(found, "CashSummaryTable", "All years")
    assert net == pytest.approx(income - deaths - living - expenses)
    assert row(found, "LevelTable", 0.7)[0] == found.named("Reserve")
    changes = {label.rpartition(" by ")[0]: change for label, _, change, _ in found.named("StressTable")[1:]}
    assert min(changes[label] for label in ("Accounts fall", "Lapses fall", "Expenses rise")) > 0
    policies = [cells for cells in found.named("Policies")[1:] if cells[1]]
    assert found.named("TotalAccount") == pytest.approx(sum(cells[2] * cells[7] for cells in policies))


@pytest.mark.parametrize(
    ("label", "values", "expected"),
    [
        (COST, [3.0, 1.0], "The customer bears"),
        (COST, [3.0, 2.95], "within the numerical error, so the two are alike"),
        (COST, [1.0, -3.0], "adds to the exposure"),
        (COST, [1.0, "no fair fee"], "no linked fee to compare"),
        (COST_ERROR, [5.0, 5.0], "within the numerical error"),
    ],
)
def test_the_choice_of_fee_follows_the_numbers(label, values, expected):
    assert expected in sampled.choice(Figures(with_row("gmib", "ComparisonTable", label, values))).reason


def test_a_clear_difference_must_also_matter():
    found = with_row("gmib", "MaterialTable", "The least difference that matters", [50.0])
    assert "too small to matter" in sampled.choice(Figures(found)).reason and "Charge a fixed fee" in decision(found)


@pytest.mark.parametrize(
    ("margin", "fair", "expected"),
    [
        (2.0, 0.005, "The fee is enough"),
        (-0.05, 0.01, "breaks even"),
        (-2.0, 0.015, "from 0.95% to at least 1.50%"),
        (-9.0, "no fair fee", "no base fee makes it fair"),
    ],
)
def test_the_lifetime_riders_decision_follows_its_margin(margin, fair, expected):
    found = with_row("glwb", "ComparisonTable", MARGIN, [margin, margin])
    fees = with_row("glwb", "FairTable", "Fair base fee, a year", [fair, fair]).values
    stored = calculated_template("glwb").values
    changed = {cell: value for cell, value in fees.items() if value != stored.get(cell)}
    assert expected in decision(replace(found, values=found.values | changed))
