"""Each template follows the user's inputs, calculates with no failing cell, and gives its memo."""

import os
import random
import re
from pathlib import Path

import pytest

from tests.spreadsheets.workbooks import calculated_template
from tests.templates.test_memo import text_of
from vaxl import udfs
from vaxl.spreadsheets.embedded import recalculate
from vaxl.spreadsheets.grid import read_area
from vaxl.templates import shipped
from vaxl.templates.memo import write_memo
from vaxl.templates.memo.figures import Figures
from vaxl.templates.memo.kinds import OUTLINES
from vaxl.templates.memo.wording import IDENTIFIER

DRAWS = int(os.environ.get("VAXL_DRAWS", "1"))  # raise it for a search
KINDS = ("gmmb", "gmdb", "gmwb", "surrender", "hedging", "calibration")


def changed(kind, *settings):
    found = recalculate(shipped.workbook(kind), settings)
    assert not found.failures and "DIFFER" not in found.values.values()
    return found


def prose(found):
    """The memo's words, without the time that its charts and warnings take."""
    figures = Figures(found)
    outline = OUTLINES[figures.kind]
    paragraphs = [text for section in outline.sections for text in section.sentences(figures)]
    return " ".join([outline.opening(figures).decision, *paragraphs])


def row(found, label, table="ComparisonTable"):
    return next(cells[1:] for cells in found.named(table) if cells[0] == label)


def curve(kind, *points):
    """The settings that type a curve into the empty table."""
    sheet, _, address = calculated_template(kind).book.find_name("CurvePoints", None).text.partition("!")
    cells = read_area(sheet, address).cells()
    return [f"{cell}={number}" for cell, number in zip(cells, sum(points, ()), strict=False)]


@pytest.mark.parametrize("draw", range(DRAWS))
@pytest.mark.parametrize("kind", KINDS)
def test_drawn_inputs_calculate_and_give_a_memo(kind, draw):
    chance = random.Random(f"{kind} {draw}")
    settings = [
        f"premium={round(10 ** chance.uniform(0, 7))}",
        f"rate={chance.uniform(1, 6):.2f}%",
        f"term={chance.randint(5, 30)}",
        "elapsed=3",
    ]
    found = changed(kind, *(chance.sample(settings, chance.randint(1, 3)) if draw % 2 else settings))
    text = prose(found)
    assert not IDENTIFIER.search(text) and not re.search(r"None|\bnan\b|(?<![\d.])\d{5}", text)


def test_the_links_bring_equal_shares_of_the_fees_value():
    """Here the link's part is valued alone, with all of the base fee taken as a management fee."""
    found = calculated_template("gmmb")
    blocks = [found.named(name) for name in ("Market", "Contract")]
    pairs = zip(row(found, "Fair base fee, a year")[1:], row(found, "Multiplier")[1:], strict=True)
    for index, (base_fee, multiplier) in enumerate(pairs):
        linked = [*blocks, "multiplier", multiplier, "fee_link", "vix" if index == 2 else "vix2"]
        cap = ["fee_cap", found.named("CappedFeeCap") - base_fee] * (index == 1)
        part = udfs.VA_VALUE(*linked, *cap, "base_fee", 0, "management_fee", base_fee, "output", "fee_value")
        share = part / row(found, "Guarantee value")[index + 1]
        assert share == pytest.approx(0.4, abs=0.003)
        assert share == pytest.approx(row(found, "Share of fee value from the link")[index + 1], abs=0.001)


def test_a_structure_with_no_fair_fee_is_said_so_and_the_others_go_on():
    found = changed("gmmb", "SquaredFeeTyped=0.9", "accuracy=draft")
    fixed, squared, *others = row(found, "Lifetime CTE")
    assert squared == "no fair fee" and all(isinstance(value, float) for value in (fixed, *others))
    text = prose(found)
    assert "No base fee is fair under the VIX² fee" in text and "Adopt the capped VIX² fee" in text


@pytest.mark.parametrize("kind", ["gmdb", "surrender", "hedging", "calibration"])
def test_a_guarantee_that_no_fee_pays_for_is_said_so(kind):
    found = changed(kind, "rate=1%", "term=30", "annual_rollup=4%")
    assert "no fair fee of up to 50% a year" in text_of(write_memo(found, "book.xlsx"))


def test_other_failures_do_not_become_words():
    found = recalculate(shipped.workbook("surrender"), ["term=-1"])
    assert any("term is -1" in failure.message for failure in found.failures)
    assert "no fair fee" not in found.values.values()


def test_the_hedge_scales_with_the_premium():
    small, large = calculated_template("hedging"), changed("hedging", "premium=250000")
    assert row(large, "shortfall", "PortfolioTable")[-1] == pytest.approx(
        2500 * row(small, "shortfall", "PortfolioTable")[-1], rel=0.05
    )


def test_a_society_table_a_curve_and_lapses_need_no_new_rows():
    points = (1, 0.02), (10, 0.04)
    settings = {"mortality": "soa:2585", "age": 60, "lapse_rate": 0.03}
    typed = [f"{name}={value}" for name, value in settings.items()]
    found = changed("surrender", *typed, *curve("surrender", *points), "accuracy=draft")
    blocks = [calculated_template("gmmb").named(name) for name in ("Market", "Contract")]
    assert found.named("FairFixedFee") == pytest.approx(
        udfs.VA_FAIRFEE(*blocks, settings, "zero_curve", points), rel=1e-4
    )
    assert re.search("table 2585 of the Society.*lapse rate is 3.00%.*zero curve", prose(found))


@pytest.mark.parametrize(("kind", "name"), [("portfolio", "TotalLiability"), ("calibration", "FairFee")])
def test_a_flat_curve_is_a_rate(kind, name):
    lives = ["mortality=soa:2585", *["age=60"] * (kind == "calibration")]
    by_curve, by_rate = changed(kind, *lives, *curve(kind, (1, 0.04), (30, 0.04))), changed(kind, *lives, "rate=4%")
    assert by_curve.named(name) == pytest.approx(by_rate.named(name), rel=1e-5)
    assert by_rate.named(name) != pytest.approx(changed(kind, "rate=4%").named(name), rel=1e-3)


def test_a_workbook_of_the_first_release_gives_its_memo():
    """Its multipliers were typed, and it lacks the rows that the choice is made on."""
    text = prose(recalculate(Path(__file__).parents[1] / "release/0.1.0/gmmb.xlsx"))
    assert "charge at least 0.827% + 0.2 × VIX²" in text and "do not put the linked fees on equal terms" in text
