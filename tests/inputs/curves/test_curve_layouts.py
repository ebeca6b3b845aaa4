"""Curves in ranges, and their conversion to continuous zero rates."""

import math
from datetime import date, datetime

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st

from engines.errors import InputError, VaxlError
from engines.markets import bootstrap
from engines.markets.curve import Curve
from tests.inputs.curves.published import (
    ANNUAL,
    ANNUAL_PAR,
    BANK_OF_ENGLAND,
    CONTINUOUS,
    ECB,
    EIOPA,
    HALF_YEARLY,
    LAYOUTS,
    PAR,
    RATES,
    TERMS,
    TREASURY,
    rows_of,
)
from tests.support import call, check, pairs, result
from vaxl import udfs
from vaxl.catalogue.formulas import FORMULAS
from vaxl.inputs.arguments import read_arguments
from vaxl.inputs.curves.reading import read_points
from vaxl.inputs.given import Given

POLICY = {"volatility": 0.2, "term": 10, "base_fee": 0.01}


def read(rows, **more):
    """The points, and the notes."""
    inputs = Given(read_arguments(pairs(zero_curve=rows, **more)))
    return np.array(read_points(inputs)), " ".join(inputs.notes)


def assert_reads(rows, expected, **more):
    assert read(rows, **more)[0] == pytest.approx(np.array(expected), rel=1e-12, abs=1e-14)


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_its_curve_with_or_without_its_name(name):
    rows, expected = LAYOUTS[name]
    assert_reads(rows, expected)
    value = result("VA_NETLIAB", POLICY, zero_curve=expected)
    assert udfs.VA_NETLIAB(rows, *pairs(POLICY)) == pytest.approx(value, abs=1e-10)
    assert "zero_curve is read as" in check("VA_NETLIAB", POLICY, zero_curve=rows)


@pytest.mark.parametrize(
    "heading, title, expected",
    [
        ("Zero rate", None, CONTINUOUS),
        ("Rate", "Annual report", CONTINUOUS),
        ("Zero rate", "Swap curve", CONTINUOUS),
        ("Rate", "Real-world curve, up 100 bp", CONTINUOUS),
        ("Rate", "UK spot curve", CONTINUOUS),
        ("Annualised zero rate", "Monthly spot rates", CONTINUOUS),
        ("Treasury spot rate, continuous", None, CONTINUOUS),
        ("Annual spot rate", None, ANNUAL),
        ("EFFECTIVE RATE", None, ANNUAL),
        ("Spot rate", "Rates are compounded annually", ANNUAL),
        ("Zero (semi-annual)", None, HALF_YEARLY),
        ("Swap rate", None, PAR),
        ("CMT", None, PAR),
        ("Yield", "US Treasury", PAR),
        ("Par yield, annual coupons", None, ANNUAL_PAR),
    ],
)
def test_a_heading_says_how_rates_compound(heading, title, expected):
    rows = [[title, None], ["Term", heading], *CONTINUOUS]
    assert_reads(rows, expected)
    assert (check("VA_NETLIAB", POLICY, zero_curve=rows) == "OK") == (expected is CONTINUOUS)


def test_annual_spot_rates_give_the_value_at_their_continuous_rate():
    rows = [["Term", "Annual spot rate"], [1, 0.04], [10, 0.04]]
    assert udfs.VA_NETLIAB(rows, *pairs(POLICY)) == pytest.approx(result("VA_NETLIAB", POLICY, rate=math.log(1.04)))
    assert result("VA_VALUE", POLICY, zero_curve=rows)["guarantee_value"] == pytest.approx(10.1182, abs=5e-5)


@pytest.mark.parametrize(
    "rows, more, expected",
    [
        (CONTINUOUS, {"curve_compounding": "annual"}, ANNUAL),
        (CONTINUOUS, {"curve_compounding": "swap"}, PAR),
        ([["Term", "Swap rate"], *CONTINUOUS], {"curve_compounding": "annual-par"}, ANNUAL_PAR),
        ([["Term", "Rate (%)"], *CONTINUOUS], {"curve_unit": "decimal"}, CONTINUOUS),
        ([TERMS, RATES], {}, CONTINUOUS),
        ([["2 Yr", "10 Yr"], RATES[1:]], {}, CONTINUOUS[1:]),
        ([["Rate", "Term"], *(point[::-1] for point in CONTINUOUS)], {}, CONTINUOUS),
        ([[None, "EUR"], ["LLP", 20], *CONTINUOUS], {}, ANNUAL),
        (EIOPA, {"curve_name": "EUR"}, ANNUAL),
        (EIOPA, {"curve_name": "usd"}, [(term, math.log(1.05)) for term in TERMS]),
        (BANK_OF_ENGLAND, {"curve_date": "3 March 2025"}, [(0.5, 0.02), (2, 0.03), (10, 0.035)]),
        (TREASURY, {"curve_date": date(2025, 3, 9)}, PAR),
        (TREASURY, {"curve_date": 45720}, PAR),
        ([row[::-1] for row in TREASURY], {}, PAR),
        (rows_of("Currency|Term|Zero\nEUR|1|.01\ngbp|2|.02\nGBP|1|.03"), {"curve_name": "gbp"}, [(1, 0.03), (2, 0.02)]),
        (rows_of("Currency|Term|Zero\nEUR|1|.01\nGBP|2|.03"), {"curve_name": "gbp"}, [(2, 0.03)]),
        ([[1, 0.01, 0.02]], {"curve_name": "column 3"}, [(1, 0.02)]),
        (rows_of("Tenor|Zero\nON|.01\n2W|.01\n1Y6M|.02"), {}, [(1 / 365, 0.01), (14 / 365, 0.01), (1.5, 0.02)]),
    ],
)
def test_parameters_settle_what_a_range_leaves_open(rows, more, expected):
    assert_reads(rows, expected, **more)


@pytest.mark.parametrize(
    "rows, more, words",
    [
        (EIOPA, {}, "curve_name: Euro; United States"),
        (EIOPA, {"curve_name": "Yen"}, "It has: Euro; United States"),
        (rows_of("Term|EUR zero|USD swap\n1|.01|.02"), {}, "holds 2 curves"),
        (TREASURY, {"curve_date": "2025-04-01"}, "run from 2025-03-03 to 2025-03-04"),
        (TREASURY, {"curve_date": "03/04/2025"}, "day or the month first"),
        ([TREASURY[0], ["03/13/2025", 1, 2, 3, 4], [datetime(2025, 12, 3), 1, 2, 3, 4]], {}, "swapped days and months"),
        ([TREASURY[0], ["03/13/2025", 0.01, 0.02, 0.03, 0.04]], {}, "should be in percent"),
        (rows_of("Date|1Y|10Y\n2025-03-03|1.1|2\n2025-03-04|1.2|2"), {}, "Give curve_compounding"),
        (rows_of("1Y|5Y|10Y\n0.05|0.1|0.25"), {}, "Give curve_unit"),
        (rows_of("Term|Zero rate\n1|0.03\n2|0.035\n5|4"), {}, "Did you mean 4%"),
        (rows_of("Term|Zero rate\n1YY|0.03\n2Y|0.035"), {}, "term in row 2"),
        (rows_of("Term|Zero rate\n1|0.03\nfive|0.03\n9|0.035"), {}, "term in row 3"),
        (rows_of("Term|Zero rate\n1|0.03\n200|0.035"), {}, "term in row 3"),
        (rows_of("Term|Zero rate\n1 year|0.03\n3-5 years|0.03"), {}, "term in row 3"),
        (rows_of("Term|Zero rate\n1/2 year|0.03\n5 years|0.03"), {}, "term in row 2"),
        (rows_of("Term|Zero rate\n1|0.03\n2|"), {}, "rate in row 3"),
        (rows_of("Term|Zero rate\n1Y|0.03\n12M|0.03"), {}, "term 1 twice"),
        (rows_of("Term|Zero rate\n1|0.03"), {"curve_compounding": "par"}, "says otherwise"),
        (rows_of("Term|Par yield\n10|0.01\n30|0.25"), {}, "no forward rate gives"),
        ([[None, "UK implied real spot curve"], *BANK_OF_ENGLAND[1:]], {}, "real yields"),
        ([row for row in ECB if "SR" not in row[0]], {}, "spot rates instead"),
    ],
)
def test_what_is_in_doubt_is_refused_with_its_cause(rows, more, words):
    with pytest.raises(InputError, match=words):
        read(rows, **more)


@pytest.mark.parametrize(
    "rows, more, words",
    [
        (TREASURY, {}, "coupons paid half-yearly, in percent, to 10 years, and bootstrapped: 2025-03-04"),
        (rows_of("Name|Zero\nUSD 1Y|.03\nUSD 2YY|.03\nUSD 5Y|.03"), {}, "not read: USD 2YY"),
        (TREASURY, {}, "no rate at 1 years"),
        (rows_of("Term|Zero rate\n1|3\n2|3.5"), {}, "in percent"),
        (rows_of("Term|Zero rate\n1|0.1\n2|0.25"), {}, "is read as 25%"),
        (rows_of("Term|Zero rate (%)\n1|0.03"), {}, "is read as 0.03%"),
        (rows_of("Shown in percent\nTerm|Zero rate\n1|0.03"), {}, "is read as 3%"),
        (rows_of("Term|Rate plus spread\n1|0.03"), {}, "taken as the risk-free curve"),
        (rows_of("Term|EUR\nSpread|10\n1|0.03"), {}, "not read: Spread"),
        (CONTINUOUS, {"curve_date": "2025-03-03"}, "does not use curve_date"),
    ],
)
def test_what_is_assumed_is_said(rows, more, words):
    assert words in read(rows, **more)[1]


def test_policy_tables_and_blocks_are_not_taken_for_curves():
    market = {"volatility": 0.2, "base_fee": 0.01}
    found = udfs.VA_NETLIAB([["Term", "Rate"], ["5 years", 0.02], ["10 years", 0.03]], *pairs(market))
    assert found[1] == [result("VA_NETLIAB", POLICY, rate=0.03)]
    assert "Did you mean base_fee" in udfs.VA_NETLIAB([["term", "base_fe"], [5, 0.01]], *pairs(market)).message


def quantlib_curve(today, quotes, frequency):
    counter, price, helpers = ql.Thirty360(ql.Thirty360.BondBasis), ql.makeQuoteHandle(100.0), []
    for months, rate in quotes:
        dates = ql.MakeSchedule(today, today + ql.Period(months, ql.Months), ql.Period(frequency), backwards=True)
        helpers.append(ql.FixedRateBondHelper(price, 0, 100.0, dates, [rate], counter, ql.Unadjusted))
    return ql.PiecewiseLogLinearDiscount(today, helpers, counter)


@settings(max_examples=40)
@given(
    st.sets(st.integers(1, 480), min_size=1, max_size=12),
    st.floats(-0.01, 0.12),
    st.floats(-0.02, 0.02),
    st.sampled_from([1, 2, 4]),
)
def test_the_bootstrap_is_quantlibs(months, level, slope, frequency):
    quotes = [(month, level + slope * math.exp(-month / 36)) for month in sorted(months)]
    ours = Curve(0.0, bootstrap.zero_rates([(month / 12, rate) for month, rate in quotes], frequency))
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today = ql.Date(15, 1, 2025)
        theirs = quantlib_curve(today, quotes, frequency)
        for years in np.linspace(0, 1.2 * max(months) / 12, 15).tolist():
            assert math.exp(-ours.interest(years)) == pytest.approx(theirs.discount(years, True), abs=1e-9)


SPELLINGS = [lambda months: months / 12, "{}M".format, "{} Mo".format, "{}-month".format, "{} MONTHS".format]
UNITS = [
    (" (decimal)", lambda rate: rate),
    (" (%)", lambda rate: 100 * rate),
    (" in bp", lambda rate: 1e4 * rate),
    ("", lambda rate: f"{100 * rate:.2f} %".replace(".", ",")),
    (", percent", lambda rate: f" {100 * rate:.2f}"),
]
TITLES = [["Our curve"], ["As at 31 December 2025"], [], ["10 year plan"]]


@st.composite
def written(draw):
    """Some continuous zero rates, and a range that holds them."""
    months = draw(st.lists(st.integers(1, 1800), min_size=2, max_size=8, unique=True))
    rates = [draw(st.integers(-900, 2900)) / 1e4 for _ in months[1:]] + [0.0321]
    spell, (unit, number) = draw(st.sampled_from(SPELLINGS)), draw(st.sampled_from(UNITS))
    case = draw(st.sampled_from([str, str.upper, str.lower]))
    rows = [[case(draw(st.sampled_from(["Term", "Maturity (years)", "Tenor"]))), case(f"Zero rate{unit}")]]
    rows += [[spell(month), number(rate)] for month, rate in zip(months, rates, strict=True)]
    if draw(st.booleans()):
        rows = [list(column) for column in zip(*rows, strict=True)]
    rows.insert(draw(st.integers(0, len(rows))), [])
    titles, margin = draw(st.lists(st.sampled_from(TITLES), max_size=3)), [None] * draw(st.integers(0, 2))
    rows = [margin + row for row in (*titles, *rows, draw(st.sampled_from([[], ["Source: our desk"]])))]
    return sorted((month / 12, rate) for month, rate in zip(months, rates, strict=True)), rows


@settings(max_examples=200)
@given(written())
def test_any_layout_reads_back_the_same(case):
    assert_reads(case[1], case[0])


PIECES = [cell for rows, _ in LAYOUTS.values() for row in rows for cell in row]
junk = st.sampled_from(PIECES) | st.none() | st.floats() | st.text(max_size=6) | st.booleans() | st.dates()


@settings(max_examples=150)
@given(st.sampled_from([[[None]], *(rows for rows, _ in LAYOUTS.values())]), st.data())
def test_junk_gives_a_curve_or_a_reason(rows, data):
    more = data.draw(st.lists(st.lists(junk, min_size=1, max_size=4), max_size=4))
    rows = [list(row) or [None] for row in rows] + more
    for _ in range(data.draw(st.integers(0, 5))):
        row = rows[data.draw(st.integers(0, len(rows) - 1))]
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(junk)
    try:
        points = read(rows)[0]
    except VaxlError as failure:
        assert len(str(failure)) > 20
    else:
        assert np.isfinite(points).all() and (np.diff(points[:, 0]) > 0).all()
    assert "Internal error" not in str(call("VA_NETLIAB", POLICY, zero_curve=rows))
    assert "Internal error" not in str(udfs.VA_NETLIAB(rows, *pairs(POLICY)))


def test_the_formulas_that_read_a_curve_list_its_parameters():
    for formula in FORMULAS.values():
        assert {name in formula.parameters for name in ("zero_curve", "curve_name", "rate_volatility")} != {True, False}
