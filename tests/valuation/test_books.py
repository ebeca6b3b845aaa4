"""Cash flows and reserves, of one policy and of a table."""

import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vaxl
from engines.numerics import cache
from tests import sold
from tests.support import BLACK_SCHOLES, HESTON, MARKETS, call, check, failure, lognormal, pairs, result
from vaxl import udfs

QUARTERS = 4 * 16
_random = np.random.default_rng(5)
GIVEN = {"scenario_set": lognormal(300, 16, 4, 0.06), "scenario_frequency": 4}
GIVEN |= {
    "scenario_rates": _random.uniform(0, 0.06, (300, QUARTERS + 1)),
    "scenario_vix": _random.uniform(10, 40, (300, QUARTERS + 1)),
}
REAL = BLACK_SCHOLES | {"expected_return": 0.07}
POLICY = {"term": 6, "base_fee": 0.02}
TABLE = [
    ["policy_id", "rider", "term", "elapsed", "account", "benefit_base", "withdrawal", "policy_count", "equity_share"],
    ["a", "gmmb", 7, 2.5, 80, 100, None, 3, None],
    [None] * 9,
    ["b", "gmwb", None, 1, 150, 120, 20, 0.5, 0.7],
    ["c", "gmdb", 9, 0, 50, 50, None, None, None],
]
SHARED = {"age": 80, "mortality": sold.LIFE, "base_fee": 0.02, "expense": 0.3, "expense_inflation": 0.03}


def columns(rows):
    assert not isinstance(rows, udfs.CellError), rows
    return {name: np.array(column) for name, *column in zip(*rows, strict=True)}


def flows(*blocks, **more):
    return columns(call("VA_CASHFLOWS", *blocks, **more))


def policies(table):
    return [
        {name: cell for name, cell in zip(table[0], row, strict=True) if cell is not None}
        for row in table[1:]
        if any(row)
    ]


def summed(each, name):
    length = max(len(one[name]) for one in each)
    return sum(np.pad(one[name], (0, length - len(one[name]))) for one in each)


@given(st.integers(0, 10**6))
def test_present_values_add_up_to_the_net_liability_of_any_contract(seed):
    rng = random.Random(seed)
    contract = sold.draw_contract(rng) | {"contract_fee": 0}
    contract = sold.draw_state(rng, contract) if rng.random() < 0.5 else contract
    value, found = result("VA_VALUE", GIVEN, contract), flows(GIVEN, contract)
    assert -found["present_value"].sum() == pytest.approx(value["net_liability"], abs=1e-9)
    assert all((column >= 0).all() for name, column in found.items() if name not in ("net", "present_value"))
    assert (np.diff(found["in_force"]) <= 1e-12).all()

    free = {name: GIVEN[name] for name in ("scenario_set", "scenario_frequency", "scenario_vix")} | {"rate": 0}
    value, found = (
        result("VA_VALUE", free, contract),
        flows(free, contract, contract_fee=0, expense=1, expense_rate=0.01),
    )
    assert (found["death_claims"] + found["living_claims"]).sum() == pytest.approx(value["guarantee_value"], abs=1e-9)
    assert found["net"] == pytest.approx(found["present_value"], abs=1e-9)


@pytest.mark.parametrize("size, level", [(1, 0.7), (10, 0.7), (7, 0.5), (1100, 0.98)])
def test_a_books_reserve_is_that_of_a_plain_projection(size, level):
    levels, rate = lognormal(size, 6, 1, 0.05), 0.03
    table = [["term", "account", "benefit_base", "policy_count"], [3, 70, 100, 2], [6, 300, 100, 1]]
    by_year = np.zeros((size, 6))
    for term, account, base, count in table[1:]:
        for year in range(1, term + 1):
            before = account * levels[:, year] * 0.98 ** (year - 1)
            claim = np.maximum(base - 0.98 * before, 0) * (year == term)
            expenses = 0.5 * (1.1 ** (year - 1) * math.exp(rate) + 1.1**year)
            by_year[:, year - 1] += count * (claim - 0.02 * before + expenses) * math.exp(-rate * year)
    greatest = np.sort(by_year.cumsum(axis=1).max(axis=1, initial=0))[::-1]
    weights = np.clip(size * (1 - level) - np.arange(size), 0, 1)
    market = {"scenario_set": levels, "scenario_frequency": 1, "rate": rate, "level": level}
    found = dict(
        udfs.VA_RESERVE(table, *pairs(market, base_fee=0.02, fee_frequency=1, expense=1, expense_inflation=0.1))
    )
    assert found["reserve"] == pytest.approx(weights @ greatest / weights.sum(), rel=1e-12)
    assert (found["mean"], found["scenarios"]) == (pytest.approx(greatest.mean()), size)
    assert found["var"] == pytest.approx(np.quantile(greatest, level, method="inverted_cdf"))


def test_expected_amounts_under_a_model_have_their_closed_forms():
    policy = {
        "term": 3,
        "base_fee": 0.02,
        "contract_fee": 0.01,
        "lapse_rate": 0.1,
        "expense": 2,
        "expense_inflation": 0.05,
    }
    found, ends = (
        flows(policy, rate=0.03, volatility=0.001, expected_return=0.07, measure="real-world"),
        np.arange(1, 4),
    )

    def integral(force):
        return np.diff(np.exp(force * np.arange(4))) / force

    growth = 0.07 - 0.03 + math.log(0.9)
    assert found["in_force"] == pytest.approx(0.9**ends)
    assert found["account"] == pytest.approx(100 * np.exp(growth * ends), rel=1e-4)
    assert found["rider_fees"] == pytest.approx(2 * integral(growth), rel=1e-4)
    assert found["contract_fees"] == pytest.approx(integral(growth), rel=1e-4)
    assert found["expenses"] == pytest.approx(2 * integral(math.log(0.9 * 1.05)), rel=1e-4)


RATES = {"rate_volatility": 0.015, "rate_mean_reversion": 0.05, "rate_correlation": 0.3}
INCOME = {"rider": "gmib", "annuity_rate": 0.3, "age": 78, "mortality": sold.LIFE}


@pytest.mark.parametrize(
    "market, more",
    [
        (MARKETS["bates"], {"multiplier": 0.3, "elapsed": 2.37, "account": 90, "premium": 100}),
        (MARKETS["scott"], {"multiplier": 0.2, "fee_link": "variance", "equity_share": 0.6}),
        (HESTON, {"lapse_rate": 0.2, "surrender_charge_slope": 0.5}),
        (BLACK_SCHOLES | RATES, INCOME),
    ],
)
def test_risk_neutral_flows_add_up_to_the_value_under_a_model(market, more):
    inputs = market | POLICY | more
    kinds = (vaxl.Market, vaxl.Contract, vaxl.Fee)
    sections = [kind(**{name: inputs[name] for name in inputs.keys() & kind.__dataclass_fields__}) for kind in kinds]
    found, value = vaxl.cash_flows(*sections), vaxl.net_liability(*sections)
    assert -found.present_value.sum() == pytest.approx(value.value, abs=4 * math.hypot(found.error, value.error))
    assert found.error < 0.1


@pytest.mark.parametrize("market", [GIVEN, MARKETS["bates"] | RATES | {"paths": 1500}], ids=["given", "drawn"])
def test_a_book_is_the_sum_of_its_policies_on_the_same_scenarios(market):
    book = columns(udfs.VA_CASHFLOWS(*pairs(market, SHARED), TABLE))
    each = [flows(market, SHARED, policy) for policy in policies(TABLE)]
    for name in book.keys() - {"year"}:
        assert book[name] == pytest.approx(summed(each, name), rel=1e-6, abs=1e-9)
    assert each[0]["net"] == pytest.approx(3 * flows(market, SHARED, policies(TABLE)[0], policy_count=1)["net"])

    market = market | {"expected_return": 0.06}
    together = udfs.VA_RESERVE(*pairs(market, SHARED), TABLE, "output", "reserve")
    assert 0 < together < sum(result("VA_RESERVE", market, SHARED, policy)["reserve"] for policy in policies(TABLE))


def test_the_typed_interface_takes_a_book():
    market, fee = vaxl.Market(**REAL), vaxl.Fee(base_fee=0.02)
    contracts = [vaxl.Contract(term=4, policy_count=2), vaxl.Contract(term=6, guarantee=120, expense=1)]
    table = [["term", "policy_count", "guarantee", "expense"], [4, 2, None, None], [6, None, 120, 1]]
    sheet = pairs(REAL, base_fee=0.02)
    assert vaxl.cash_flows(market, contracts, fee).rows() == udfs.VA_CASHFLOWS(table, *sheet)
    found = vaxl.reserve(market, contracts, [fee, fee])
    assert found.reserve == udfs.VA_RESERVE(table, *sheet, "level", 0.7, "output", "reserve")
    assert vaxl.reserve(market, contracts, fee, vaxl.Risk(level=0.95)).reserve > found.reserve > found.mean
    with pytest.raises(vaxl.InputError, match="1 and 2 rows"):
        vaxl.reserve(market, contracts, [fee])
    with pytest.raises(vaxl.InputError, match="no policies"):
        vaxl.cash_flows(market, [], fee)


def test_output_and_year_pick_from_the_table_and_spill():
    inputs = (TABLE, *pairs(GIVEN, SHARED))
    whole = udfs.VA_CASHFLOWS(*inputs)
    assert udfs.VA_CASHFLOWS(*inputs, "year", 2) == [whole[0], whole[2]]
    assert udfs.VA_CASHFLOWS(*inputs, "output", "net") == [[row[9]] for row in whole]
    picked = udfs.VA_CASHFLOWS(*inputs, "year", [[1], [3], [60]], "output", [["account", "net"]])
    assert picked == [[whole[1][2], whole[1][9]], [whole[3][2], whole[3][9]], [0, 0]]
    assert "both output and year" in str(udfs.VA_CASHFLOWS(*inputs, "year", [[1], [3]]))
    fees = udfs.VA_RESERVE(*inputs, "base_fee", [[0.01, 0.02]], "level", [[0.5], [0.7]], "output", "reserve")
    assert fees[1][1] == udfs.VA_RESERVE(*inputs, "output", "reserve") and fees[0][1] < fees[1][1] < fees[1][0]


def test_digits_do_not_depend_on_the_threads(monkeypatch):
    table, found = [["term"], *([1 + n % 5] for n in range(150))], []
    for threads in ("1", "3"):
        monkeypatch.setenv("VAXL_THREADS", threads)
        cache.clear()
        found.append(udfs.VA_CASHFLOWS(table, *pairs(HESTON, base_fee=0.01, paths=2500)))
    assert found[0] == found[1] and found[0][1][1] == 150


def test_too_many_dates_go_to_even_steps_and_say_so():
    def book(size):
        table = [["elapsed", "benefit_base"], *([n / 101, 100] for n in range(size))]
        return table, *pairs(BLACK_SCHOLES, POLICY, account=100, fee_frequency=4, paths=2000)

    assert udfs.VA_CHECK("VA_CASHFLOWS", *book(3)) == "OK"
    assert "go to the nearest of the scenarios' steps" in udfs.VA_CHECK("VA_CASHFLOWS", *book(90))
    exact = np.sum(udfs.VA_NETLIAB(*book(90)))
    assert -columns(udfs.VA_CASHFLOWS(*book(90)))["present_value"].sum() == pytest.approx(exact, abs=90 * 1.2)


@given(st.floats(1e-10, 1e-5), st.sampled_from([-1, 1]))
def test_a_date_beside_a_step_is_met_once(gap, side):
    market, policy = {"rate": 0.03, "volatility": 0, "paths": 100}, {"term": 2, "base_fee": 0.02, "fee_frequency": 4}
    policy |= {"elapsed": 1 / 3 + side * gap, "guarantee": 200}
    assert -flows(market, policy)["present_value"].sum() == pytest.approx(result("VA_NETLIAB", market, policy))


def test_a_policy_that_has_ended_is_paid_in_the_first_year():
    found = flows(REAL, POLICY, elapsed=6, account=70, premium=100, expense=5)
    assert found["living_claims"].tolist() == [30] and found["present_value"] == -30 and found["in_force"] == 0
    assert result("VA_RESERVE", REAL, POLICY, elapsed=6, account=70, premium=100)["reserve"] == 30


def test_expenses_and_counts_are_no_part_of_a_value():
    assert result("VA_NETLIAB", REAL, POLICY, expense=3, policy_count=5) == result("VA_NETLIAB", REAL, POLICY)
    assert "does not use expense" in check("VA_NETLIAB", BLACK_SCHOLES, POLICY, expense=3)


@pytest.mark.parametrize(
    "formula, inputs, words",
    [
        ("VA_RESERVE", BLACK_SCHOLES, "needs one of expected_return"),
        ("VA_CASHFLOWS", BLACK_SCHOLES | {"measure": "real-world"}, "needs one of expected_return"),
        ("VA_CASHFLOWS", BLACK_SCHOLES | {"surrender": "optimal"}, "cannot value optimal surrender"),
        ("VA_CASHFLOWS", BLACK_SCHOLES | {"method": "grid"}, "does not give cash flows"),
        ("VA_CASHFLOWS", {"rate": 0.03, "volatility": 1, "term": 40}, "account soars"),
        ("VA_RESERVE", REAL | {"rate_volatility": 0.04, "rate_mean_reversion": 0, "term": 40}, "very low interest"),
        ("VA_CASHFLOWS", GIVEN | {"term": 17}, "shorter than the policy"),
        ("VA_RESERVE", GIVEN | {"fee_frequency": 12}, "does not divide"),
        ("VA_RESERVE", GIVEN | {"policy_count": -1}, "policy_count is -1"),
    ],
)
def test_what_cannot_be_projected_is_refused(formula, inputs, words):
    assert words in failure(formula, POLICY | inputs)


def test_a_tables_fault_names_its_policy():
    inputs = pairs(rate=0.03, expected_return=0.05, base_fee=0.01)
    assert "Policy 2 of the table: term is -1" in str(
        udfs.VA_RESERVE([["term"], [5], [-1]], *inputs, "volatility", 0.2)
    )
    assert "volatility differs" in str(udfs.VA_RESERVE([["term", "volatility"], [5, 0.2], [6, 0.3]], *inputs))
    same = udfs.VA_RESERVE([["term", "volatility", "level"], [5, 0.2, 0.9], [6, 0.2, 0.9]], *inputs)
    assert same == udfs.VA_RESERVE([["term"], [5], [6]], *inputs, "volatility", 0.2, "level", 0.9)
