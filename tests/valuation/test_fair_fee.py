import pytest
from hypothesis import assume, given, settings

import vaxl
from tests import strategies as some
from tests.support import BLACK_SCHOLES, HESTON, call, check, failure, result


@settings(max_examples=100)
@given(some.usual_heston, some.usual_policy, some.lives)
def test_the_fair_fee_is_fair_or_there_is_none(market, policy, life):
    fee = call("VA_FAIRFEE", market, policy, life)
    if not isinstance(fee, float):
        assert fee.code == "#NUM!"
        free, dear = result("VA_NETLIAB", market, policy, life, base_fee=[[0, 0.5]])[0]
        assert free * dear > 0 or abs(dear) <= 1e-12  # with no interest it tends to zero, and rounding picks its sign
    elif fee <= 0.5:
        assert result("VA_NETLIAB", market, policy, life, base_fee=fee) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    "terms, reason",
    [
        ({"rollup": 0.04}, "cannot pay"),
        ({"rollup": 0.03}, "No base_fee is fair"),
        ({"multiplier": 2}, "too high"),
        ({"fee_cap": 0.001}, "cannot pay"),
        ({"base_fee": 0.05, "solve_for": "multiplier"}, "too high"),
    ],
)
def test_no_fair_fee_is_a_num_error(terms, reason):
    message = failure("VA_FAIRFEE", BLACK_SCHOLES, terms, term=10)
    assert message.startswith("#NUM!")
    assert reason in message


def test_a_worthless_guarantee_is_free():
    assert result("VA_FAIRFEE", BLACK_SCHOLES, term=1, guarantee=0.01) == pytest.approx(0, abs=1e-12)
    assert result("VA_FAIRFEE", BLACK_SCHOLES, term=1, elapsed=1) == 0


def test_a_floor_at_the_fair_fee_makes_zero_the_smallest_fair_base_fee():
    fair = result("VA_FAIRFEE", BLACK_SCHOLES, term=10)
    assert result("VA_FAIRFEE", BLACK_SCHOLES, term=10, fee_floor=fair) == 0


@pytest.mark.parametrize("market", [BLACK_SCHOLES, HESTON])
def test_the_grid_finds_the_transforms_fair_fee(market):
    exact = result("VA_FAIRFEE", market, term=10, multiplier=0.1)
    assert result("VA_FAIRFEE", market, term=10, multiplier=0.1, method="grid") == pytest.approx(exact, abs=5e-6)


@pytest.mark.parametrize("market", [BLACK_SCHOLES, HESTON])
@pytest.mark.parametrize("management_fee", [0, 0.004])
def test_the_fair_fee_allows_for_surrender(market, management_fee):
    inputs = market | {"term": 10, "surrender_charge_rate": 0.005, "management_fee": management_fee}
    fee = result("VA_FAIRFEE", inputs, surrender="optimal")
    assert fee > result("VA_FAIRFEE", inputs) + 0.002
    assert result("VA_NETLIAB", inputs, surrender="optimal", base_fee=fee) == pytest.approx(0, abs=0.003)


@pytest.mark.parametrize("market", [BLACK_SCHOLES, HESTON])
def test_with_free_surrender_the_fair_fee_is_where_the_boundary_meets_the_account(market):
    inputs = market | {"term": 10, "surrender": "optimal"}
    fee = result("VA_FAIRFEE", inputs)
    assert result("VA_SURRENDER_BOUNDARY", inputs, base_fee=fee) == pytest.approx(100, abs=0.5)
    assert result("VA_NETLIAB", inputs, base_fee=0.9 * fee) > 0.01
    assert "leaves at once" in check("VA_FAIRFEE", inputs)


@settings(max_examples=50)
@given(some.usual_heston, some.usual_policy, some.between(0.001, 0.05), some.between(0.01, 0.5))
def test_a_fees_own_net_liability_as_the_target_gives_it_back(market, policy, base_fee, multiplier):
    inputs = market | policy | {"base_fee": base_fee, "multiplier": multiplier}
    target = result("VA_NETLIAB", inputs)
    # Deep in the money the guarantee gives back all that the fee takes, so no one fee gives the target.
    assume(target - result("VA_NETLIAB", inputs, base_fee=base_fee + 0.01) > 0.01)
    for unknown in ("base_fee", "multiplier"):
        found = result("VA_FAIRFEE", inputs, solve_for=unknown, target_liability=target)
        assert result("VA_NETLIAB", inputs | {unknown: found}) == pytest.approx(target, rel=1e-7, abs=1e-5)


@pytest.mark.parametrize("unknown", ["base_fee", "multiplier"])
@pytest.mark.parametrize("method", ["grid", "ctmc", "simulation", "weighted"])
def test_every_method_finds_the_transforms_fee_for_a_margin(method, unknown):
    case = vaxl.Market(**HESTON), vaxl.Contract(term=2), vaxl.Fee(base_fee=0.01, multiplier=0.1)
    ways = vaxl.Method(), vaxl.Method(method=method, accuracy="draft")
    exact, found = (vaxl.fair_fee(*case, way, solve_for=unknown, target_liability=-2) for way in ways)
    assert exact.value > 1.1 * vaxl.fair_fee(*case, solve_for=unknown).value
    assert found.value == pytest.approx(exact.value, abs=4 * found.error + 1e-4 * exact.value)


def test_targets_broadcast():
    fees = result("VA_FAIRFEE", BLACK_SCHOLES, term=10, target_liability=[[-3, 0, 3]])
    assert result("VA_NETLIAB", BLACK_SCHOLES, term=10, base_fee=fees)[0] == pytest.approx([-3, 0, 3], abs=1e-6)


def test_a_target_above_zero_is_met_before_free_surrender_starts():
    inputs = BLACK_SCHOLES | {"term": 10, "surrender": "optimal"}
    fee = result("VA_FAIRFEE", inputs, target_liability=1)
    assert result("VA_NETLIAB", inputs, base_fee=fee) == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize(
    "terms, reason",
    [
        ({"target_liability": 20}, "gives the target_liability of 20: the net liability is only 10.9276 at 0"),
        ({"target_liability": -30}, "cannot pay for the guarantee and that margin"),
        ({"target_liability": -30, "method": "simulation"}, "cannot pay for the guarantee and that margin"),
        ({"target_liability": -1, "multiplier": 2}, "the multiplier, 2, is too high"),
        ({"target_liability": -1, "surrender": "optimal"}, "never below zero"),
        ({"target_liability": -5, "surrender": "optimal", "surrender_charge_rate": 0.001}, "stays at -0.99"),
        ({"target_liability": -1, "elapsed": 10}, "has matured"),
    ],
)
def test_a_target_out_of_reach_is_a_num_error(terms, reason):
    message = failure("VA_FAIRFEE", BLACK_SCHOLES, terms, term=10)
    assert message.startswith("#NUM!")
    assert reason in message
