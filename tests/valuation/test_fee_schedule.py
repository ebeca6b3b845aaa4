"""A base fee that changes on anniversaries."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.sold import LIFE
from tests.support import BATES, BLACK_SCHOLES, HESTON, check, failure, lognormal, pairs, result
from vaxl import udfs

SCHEDULE = {"base_fee_schedule": [[1, 0.04], [3, 0.005], [5, 0.02]]}
RATES = np.array([0.04, 0.04, 0.005, 0.005, 0.02, 0.02])
PARTS = ("guarantee_value", "fee_value", "contract_value")


@given(st.lists(st.floats(0, 0.5), min_size=1, max_size=30), st.floats(0, 0.95), st.floats(0.1, 40), st.floats(0, 0.4))
def test_a_maturity_guarantee_feels_only_the_mean_rate(rates, passed, term, multiplier):
    elapsed, starts = passed * term, np.arange(len(rates))
    years = np.diff(np.clip(np.append(starts, np.inf), elapsed, term))
    policy = {"term": term, "elapsed": elapsed, "multiplier": multiplier}
    found = result("VA_VALUE", BATES, policy, base_fee_schedule=[*zip(starts + 1.0, rates, strict=True)])
    flat = result("VA_VALUE", BATES, policy, base_fee=min(years @ rates / years.sum(), 0.5))
    assert found["method"] == "fourier"
    assert [found[name] for name in PARTS] == pytest.approx([flat[name] for name in PARTS], abs=2e-6)


DEATHS = {"rider": "gmmb+gmdb", "age": 80, "mortality": LIFE, "lapse_rate": 0.1, "management_fee": 0.01}


@pytest.mark.parametrize(
    "market, more, methods",
    [
        (HESTON, DEATHS | {"multiplier": 0.2, "elapsed": 1.5}, ("fourier", "grid", "simulation")),
        (BLACK_SCHOLES, DEATHS | {"fee_frequency": 2, "fee_cap": 0.03}, ("fourier", "grid", "simulation")),
        (BLACK_SCHOLES, {"fee_floor": 0.01, "surrender_charges": "5%;4%", "lapse_rate": 0.1}, ("fourier", "ctmc")),
        (HESTON, {"multiplier": 0.3, "fee_cap": 0.045}, ("grid", "simulation")),
        (BLACK_SCHOLES, {"fee_barrier": 120}, ("grid", "simulation")),
        (BLACK_SCHOLES, {"rider": "gmwb", "withdrawal": 18, "fee_basis": "base"}, ("grid", "simulation")),
    ],
)
def test_the_methods_agree(market, more, methods):
    first, *others = (result("VA_VALUE", market, SCHEDULE, more, term=6, method=method) for method in methods)
    for other in others:
        slack = 4 * (first["error"] + other["error"])
        assert [other[name] for name in PARTS] == pytest.approx([first[name] for name in PARTS], abs=slack)


def test_the_transforms_greeks_are_its_differences():
    def net(**moved):
        return result(
            "VA_NETLIAB", HESTON | moved, SCHEDULE, DEATHS, term=6, multiplier=0.2, guarantee=100, accuracy="high"
        )

    found = result("VA_GREEKS", HESTON, SCHEDULE, DEATHS, term=6, multiplier=0.2)
    assert found["delta"] == pytest.approx((net(account=100.01) - net(account=99.99)) / 0.02, abs=1e-6)
    assert found["vega"] == pytest.approx((net(variance=0.0301) - net(variance=0.0299)) / 2e-4, abs=1e-3)


@pytest.mark.parametrize("resets, rates", [({}, RATES), ({"fee_resets": 1}, np.append(RATES[1:], 0.02))])
def test_a_fee_on_an_anniversary_is_the_old_years_unless_it_is_just_reset(resets, rates):
    market = {"scenario_set": lognormal(1, 6, 1) ** 0, "scenario_frequency": 1, "rate": 0}
    found = result(
        "VA_CASHFLOWS", market, SCHEDULE, resets, term=6, fee_frequency=1, fee_basis="base", output="rider_fees"
    )
    assert np.ravel(found[1:]) == pytest.approx(100 * rates)


@pytest.mark.parametrize("term", [6, 25])
def test_the_fair_fee_is_the_constant_to_add(term):
    added = result("VA_FAIRFEE", HESTON, term=term, base_fee_schedule=[[1, 0.02], [3, 0.005]])
    assert (added > 0) == (term == 6)
    fair = [[1, 0.02 + added], [3, 0.005 + added]]
    assert result("VA_NETLIAB", HESTON, term=term, base_fee_schedule=fair) == pytest.approx(0, abs=1e-6)


def test_a_fee_that_falls_removes_the_wish_to_surrender():
    def option(schedule):
        return result(
            "VA_SURRENDER_OPTION",
            BLACK_SCHOLES,
            term=6,
            elapsed=2,
            base_fee_schedule=schedule,
            surrender_charge_rate=0.002,
        )

    assert option("1: 5%; 3: 0.1%") == 0 < option("1: 0.1%; 4: 3%")
    flat = result("VA_SURRENDER_OPTION", BLACK_SCHOLES, term=6, elapsed=2, base_fee=0.03, surrender_charge_rate=0.002)
    assert option("1: 1%; 3: 3%") == pytest.approx(flat, abs=0.004)


def test_it_is_read_as_a_prospectus_writes_it():
    table = [["Policy year", "Fee (%)"], ["1-2", 4], ["3-4", 0.5], ["5+", 2]]
    found = udfs.VA_FEERATE(
        *pairs(BLACK_SCHOLES, base_fee=0.3, elapsed=[[0, 1.9, 2, 4, 50]]), "base_fee_schedule", table
    )
    assert found == [pytest.approx([0.04, 0.04, 0.005, 0.02, 0.02])]
    assert "probably a slip" in check("VA_NETLIAB", BLACK_SCHOLES, term=5, base_fee_schedule="1: 1%; 3: 40%")


@pytest.mark.parametrize(
    "formula, more, words",
    [
        ("VA_NETLIAB", {"base_fee_schedule": [[0, 0.01], [3, 0.02]]}, "must start at 1"),
        ("VA_NETLIAB", {"base_fee_schedule": [[1, 0.01], [2.5, 0.02]]}, "whole number"),
        ("VA_NETLIAB", {"base_fee_schedule": "1-3: 1%; 6: 2%"}, "and then 6"),
        ("VA_VAR", {"method": "lognormal"}, "cannot value a base_fee_schedule"),
        ("VA_HEDGE", {}, "cannot value a base_fee_schedule"),
        ("VA_OPTIMAL_FEE", {"horizons": 1}, "cannot take a base_fee_schedule"),
    ],
)
def test_refusals(formula, more, words):
    assert words in failure(formula, BLACK_SCHOLES, SCHEDULE | more, term=6, expected_return=0.06)
