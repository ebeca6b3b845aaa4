"""Blocks, policy tables, pairs and spills."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import BLACK_SCHOLES, LIFE, POLICY, pairs, result
from vaxl import udfs
from vaxl.catalogue import PARAMETERS
from vaxl.catalogue.formulas import FORMULAS
from vaxl.udfs import VA_NETLIAB, CellError

MARKET = [["rate", 0.03], ["volatility", 0.2]]
BASE = [*MARKET, ["term", 10], ["base_fee", 0.015]]


def net(**changes):
    return result("VA_NETLIAB", BLACK_SCHOLES, POLICY, changes)


def test_a_block_may_have_titles_headers_notes_and_gaps():
    block = [
        ["Pricing basis", None, None],
        ["Parameter", "Value", "Note"],
        ["Market", None, "a heading"],
        ["Risk-free rate", "3%", "swap rate"],
        [None, None, None],
        ["Volatility:", 0.2, None],
        ["rollup", " ", "not given"],
        ["Maturity", 10, None],
        ["term", 10.0, "said twice, alike"],
        ["base fee", 0.015, None],
        ["note", "draft", None],
    ]
    assert VA_NETLIAB(block) == net()


def test_later_inputs_override_earlier_ones_and_other_ways_to_say_them():
    assert VA_NETLIAB(BASE, [["term", 5]], "variance", 0.09) == pytest.approx(net(term=5, volatility=0.3), abs=1e-12)
    assert VA_NETLIAB("term", 5, BASE) == net()
    assert VA_NETLIAB(BASE, [["term"]], [[5]]) == net(term=5)


@pytest.mark.parametrize(
    "arguments, words",
    [
        ([[*BASE, ["maturity", 12]]], "given twice"),
        ([[*BASE, ["vix", 20]]], "two ways"),
        ([BASE, [["term", 10, 15]]], "further column"),
        ([BASE, [["model", "heston"], ["rte", 0.02]]], "Did you mean rate"),
        ([BASE, [[None, 0.02], ["term", 5]]], "no label"),
        ([BASE, [["term"], ["rate"]]], "column of values"),
        ([BASE, "term"], "must follow"),
        ([BASE, "term", None], "blank"),
        ([BASE, "level", ""], "blank"),
        ([BASE, 5, "term"], "Argument 2"),
        ([BASE, "level", CellError("#DIV/0!")], "#DIV/0!"),
        ([[["term", "#REF!"]], BASE], "#REF!"),
        ([BASE, "term", -2146826243], "#SPILL!"),
        ([BASE, "term", float("nan")], "finite"),
        ([BASE, [["term", 5, "#N/A"]]], "#N/A"),
        ([BASE, "term", [[5], [6]], "rate", [[0.01], [0.02], [0.03]]], "do not fit"),
        ([BASE, "term", [[5]] * 2000, "rate", [[0.01] * 2000]], "the most is"),
        ([BASE, [["term", "acount"], [5, 90]]], "Did you mean account"),
        ([BASE, [["term", "rate", None], [5, 0.02, 7]]], "no parameter name"),
        ([BASE, "age", 65, "mortality", [[65, 0.01], [67, 0.02]]], "skips"),
        ([BASE, "age", 65, "mortality", [[65, 17.5], [66, 19.3]]], "q in row 1"),
        ([BASE, *pairs(LIFE), "term", 11], "covers ages 65 to 74"),
        ([BASE, *pairs(LIFE), "age", 64], "covers ages 65 to 74"),
        ([BASE, LIFE["mortality"]], "age is missing"),
        ([BASE, "surrender_charges", [[0.07, None, 0.05]]], "Entry 2"),
        ([BASE, [["term", 18, "months"]]], "only a note"),
        ([BASE, [["Parameter", "Value", "Unit"], ["base_fee", 0.35, "%"]]], "only a note"),
        ([BASE, [["base_fee", None, "2%"]]], "further column"),
        ([BASE, [["Parameter", "Value (%)"], ["rate", 3]]], "each label"),
        ([BASE, [["surrender_charges", 0.07, "6%; 5%"]]], "Entry 2"),
        ([BASE, [["fee_link", "vix"], ["mutliplier", 0.1]]], "Did you mean multiplier"),
        ([BASE, [["Tenor", "Zero rate (%)"], ["1YY", 0.3], ["1Y", 0.2]]], "term in row 2"),
        ([BASE, "zero_curve", [["Term", "Forward rate"], [1, 0.02]]], "Forward rate"),
        ([BASE, "age", 65, "mortality", [["Age", "px"], [65, 0.98]]], "px"),
        ([BASE, "age", 65, "mortality", [["Age", "q per 100,000"], [65, 0.98]]], "per 100,000"),
        ([BASE, "guarantee", 250_000], "account and premium are missing"),
        ([MARKET], "missing"),
    ],
)
def test_malformed_arguments(arguments, words):
    found = VA_NETLIAB(*arguments)
    assert found.code == "#VALUE!"
    assert words in found.message


def test_ranges_broadcast_and_only_failing_cells_fail():
    table = VA_NETLIAB(BASE, "term", [[5], [None], [15]], "rate", [[0.01, 3, "2%"]])
    assert [table[0][0], table[2][2]] == [net(term=5, rate=0.01), net(term=15, rate=0.02)]
    assert [[isinstance(cell, CellError) for cell in row] for row in table] == [
        [False, True, False],
        [True, True, True],
        [False, True, False],
    ]
    assert "3%" in table[0][1].message
    assert "Row 1, column 2" in udfs.VA_CHECK("VA_NETLIAB", BASE, "rate", [[0.01, 3]])


def test_a_policy_table_spills_one_row_for_each_policy():
    policies = [
        ["In force", None, None, None, None],
        ["policy_id", "Term", "variance", "vix", "note"],
        ["term", 5, None, None, "blanks fall back on the blocks"],
        ["007", 8, 0.09, None, None],
        [None, None, None, None, None],
        [9, 8, None, 30, None],
        [10, 8, 0.09, 30, None],
        [11, "#N/A", None, None, None],
        [None, None, None, None, None],
    ]
    first, second, gap, third, both, broken = (cell for (cell,) in VA_NETLIAB(BASE, policies))
    assert [first, second, gap] == [net(term=5), net(term=8, variance=0.09), ""]
    assert third == pytest.approx(second, abs=1e-12)
    assert "two ways" in both.message
    assert "#N/A" in broken.message


@pytest.mark.parametrize(
    "table, expected",
    [
        ([["fee_link", "multiplier"], ["vix2", 0.1], ["variance", 0.2]], [{"multiplier": 0.1}, {"multiplier": 0.2}]),
        ([["term", "surrender_charge_slope", "withdrawal"], [5, 0, 0], [6, 0.1, 0]], [{"term": 5}, {"term": 6}]),
        ([["term"], [5], [6]], [{"term": 5}, {"term": 6}]),
        ([["model", "term"], ["black-scholes", 5]], [{"term": 5}]),
        ([["rider", "term"], ["gmmb", 5], ["GMAB", 6]], [{"term": 5}, {"term": 6}]),
        ([["term", "rate"], [5, 0.01], [6, 0.02]], [{"term": 5, "rate": 0.01}, {"term": 6, "rate": 0.02}]),
        (pd.DataFrame({"term": [5, np.nan], "rate": [0.01, 0.02]}), [{"term": 5, "rate": 0.01}, {"rate": 0.02}]),
    ],
)
def test_policy_tables_are_told_from_blocks(table, expected):
    assert VA_NETLIAB(BASE, table) == [[net(**row)] for row in expected]


def test_a_block_whose_values_are_names_is_still_a_block():
    block = [["solve_for", "multiplier"], ["base_fee", 0.005]]
    assert udfs.VA_FAIRFEE(BASE, block) == udfs.VA_FAIRFEE(BASE, *block[0], *block[1])


def test_a_table_with_its_own_header_needs_no_name():
    expected = net(**LIFE)
    rows = LIFE["mortality"][1:]
    per_mille = [["Table 1", None], ["Age", "1000 qx"], *([age, 1000 * q] for age, q in rows), [None, None]]
    assert VA_NETLIAB(BASE, "age", 65, [["Age", "q"], *rows]) == expected
    assert VA_NETLIAB(BASE, "age", 65, "mortality", rows) == expected
    assert VA_NETLIAB(BASE, "age", 65, per_mille) == pytest.approx(expected, abs=1e-12)


def test_a_list_continues_across_a_block():
    expected = net(lapse_rate=0.05, surrender_charges=[[0.07], [0.06], [0.05], [None]])
    assert (
        VA_NETLIAB(BASE, [["lapse_rate", 0.05, None, None, None], ["Surrender charges", 0.07, "6%", 0.05, "CDSC"]])
        == expected
    )
    assert expected < net(lapse_rate=0.05, surrender_charges=0.07) < net(lapse_rate=0.05)


def test_a_list_may_stand_under_its_heading():
    column, expected = [["Surrender charges (%)"], [7], [6]], net(lapse_rate=0.05, surrender_charges="7%; 6%")
    assert VA_NETLIAB(BASE, "lapse_rate", 0.05, column) == expected
    assert VA_NETLIAB(BASE, "lapse_rate", 0.05, "surrender_charges", column) == expected


@pytest.mark.parametrize(
    "curve",
    [
        [["Tenor", "Zero rate"], ["6M", "5%"], ["10Y", 0.02]],
        [["Months", "Zero rate (%)"], [6, 5], [120, 2]],
        [["Swap curve", None], ["Term", "Zero rate"], ["(months)", "(bp)"], [6, 500], [120, 200]],
    ],
)
def test_a_tables_units_are_read_wherever_they_stand(curve):
    assert net(term=3, zero_curve=curve) == net(term=3, zero_curve=[[0.5, 0.05], [10, 0.02]])


def test_one_bad_withdrawal_does_not_fail_its_neighbours():
    assert [type(cell) for cell in VA_NETLIAB(BASE, "withdrawal", [[0, 0, 1]])[0]] == [float, float, CellError]


def test_the_defaults_that_help_lists_can_be_typed():
    assert net(fee_cap="none", fee_barrier="None", surrender_frequency="any time") == net()
    assert VA_NETLIAB(BASE, [[None, "Value"], ["rate", 0.011], ["rate", "1.1%"]]) == pytest.approx(net(rate=0.011))


def test_whole_column_references():
    padding = 200_000
    assert VA_NETLIAB([*BASE, *[[None, None]] * padding]) == net()
    assert VA_NETLIAB(BASE, "term", [[5], [6], *[[None]] * padding]) == [[net(term=5)], [net(term=6)]]


def test_a_table_formula_gives_one_value_by_name_and_then_broadcasts():
    table = dict(udfs.VA_VALUE(BASE))
    assert list(table) == ["guarantee_value", "fee_value", "net_liability", "contract_value", "error", "method"]
    assert udfs.VA_VALUE(BASE, "output", [["Fee value", "method"]]) == [[table["fee_value"], "fourier"]]
    assert udfs.VA_VALUE(BASE, "output", "net_liability", "term", [[5, 10]]) == [[net(term=5), net()]]
    assert "output" in udfs.VA_VALUE(BASE, "term", [[5, 10]]).message
    assert "guarantee_value" in udfs.VA_VALUE(BASE, "output", "delta").message


def test_help_lists_formulas_and_parameters():
    assert {row[0] for row in udfs.VA_HELP()[1:]} == set(udfs.__all__) - {"CellError"}
    header, *rows = udfs.VA_HELP("va_fairfee")
    assert dict(zip(header, next(row for row in rows if row[0] == "multiplier"), strict=True))["Default"] == "0"
    assert "VA_FAIRFEE" in udfs.VA_HELP("VA_FARFEE").message
    assert "formula's name" in udfs.VA_CHECK(BASE)


junk = st.one_of(
    st.none(),
    st.booleans(),
    st.floats(),
    st.integers(),
    st.text(max_size=6),
    st.datetimes(),
    st.sampled_from([*PARAMETERS, "#N/A", "Age", "q", "heston", "2%", "Value", "policy_id"]),
)
ranges = st.integers(1, 3).flatmap(lambda n: st.lists(st.lists(junk, min_size=n, max_size=n), max_size=4))


@settings(max_examples=600)
@given(st.lists(junk | ranges, max_size=4), st.sampled_from(list(FORMULAS)))
def test_junk_never_gives_an_internal_error_or_nan(arguments, formula):
    found = getattr(udfs, formula)(
        *({"VA_HELP": [], "VA_CHECK": ["VA_NETLIAB", BASE]}.get(formula, [BASE])), *arguments
    )
    for cell in np.ravel(np.array(found, dtype=object)):
        assert "Internal error" not in str(cell)
        assert not isinstance(cell, float) or np.isfinite(cell)
