import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import lognorm

from engines.hedging import drag
from engines.numerics import cache
from tests import strategies as some
from tests.support import BATES, BLACK_SCHOLES, FEES, HESTON, LIFE, MARKETS, check, failure, result
from vaxl.valuation import optimal_fee

TANG = HESTON | {"vol_of_vol": 0.4, "correlation": -0.3, "expected_return": 0.1, "variance_premium": -0.15}
HEDGE = TANG | {"term": 10, "hedge_term": 2, "fee_link": "variance", "base_fee": 0.0075, "multiplier": 0.45}
OPTIMAL = ["base_fee", "multiplier", "shortfall", "error"]


def payoff_table(*inputs, **more):
    header, *rows = result("VA_HEDGE_PAYOFF", *inputs, **more)
    return dict(zip(header, np.transpose(rows), strict=True))


@pytest.mark.parametrize(
    "terms",
    [{}, {"budget": 10.5}, {"loss_power": 2.5}, BATES | {"equity_premium": 1.5}, FEES["capped"], FEES["barrier"], LIFE],
)
def test_the_hedge_costs_its_budget_and_is_smooth_within_its_bounds(terms):
    table, summary = payoff_table(HEDGE, terms), result("VA_HEDGE", HEDGE, terms)
    index, neutral = table["index"], table["risk_neutral_density"]
    for payoff, cost in (("optimal_payoff", "budget"), ("mean_square_payoff", "mean_square_cost")):
        assert math.exp(-0.06) * np.trapezoid(table[payoff] * neutral, index) == pytest.approx(summary[cost], abs=0.012)
    for density in (neutral, table["real_world_density"]):
        assert np.trapezoid(density, index) == pytest.approx(1, abs=5e-4)
    assert (table["lower_bound"] <= table["optimal_payoff"] + 1e-9).all()
    assert (table["optimal_payoff"] <= table["upper_bound"] + 1e-9).all()
    slopes = np.diff(table["optimal_payoff"]) / np.diff(index)
    assert slopes.max() <= 1e-9
    assert np.abs(np.diff(slopes)).sum() < 2.5


@settings(max_examples=12)
@given(some.usual_heston, some.between(0.02, 0.12), some.between(0.2, 8), st.sampled_from(["vix2", "capped", "vix"]))
def test_at_equal_cost_it_does_no_worse_than_the_mean_square_hedge(market, expected_return, years, fee):
    inputs = market | FEES[fee] | {"expected_return": expected_return, "term": years, "budget": "Mean-square"}
    found = result(
        "VA_HEDGE", inputs, vol_of_vol=0.1 + market["vol_of_vol"] / 2, lower_quantile=0.01, upper_quantile=0.99
    )
    assert found["budget"] == found["mean_square_cost"]
    assert found["shortfall"] <= found["mean_square_shortfall"] * 1.002 + 1e-6
    assert found["equal_cost_shortfall"] == found["shortfall"]


def test_the_rows_at_equal_cost_follow_the_released_ones_and_ignore_the_budget():
    found = result("VA_HEDGE", HEDGE)
    assert list(found)[5:7] == ["mean_square_shortfall_deviation", "equal_cost_shortfall"]
    assert found["equal_cost_shortfall"] < found["mean_square_shortfall"] < found["shortfall"]
    assert found["mean_square_shortfall"] - found["equal_cost_shortfall"] > 3 * found["equal_cost_error"] > 0
    funded = result("VA_HEDGE", HEDGE, budget=found["mean_square_cost"])
    for name in ("shortfall", "shortfall_deviation"):
        assert found[f"equal_cost_{name}"] == funded[f"equal_cost_{name}"] == pytest.approx(funded[name], rel=1e-9)
    replicated = result("VA_HEDGE_PORTFOLIO", HEDGE, budget="mean-square", strikes=[list(range(50, 122, 2))])
    assert replicated[-1][4] == pytest.approx(found["equal_cost_shortfall"], rel=0.02)


@pytest.mark.parametrize(
    "name, level, lifted, step", [("lower_quantile", 0.7, 0, 0.4), ("upper_quantile", 0.3, 1, -0.6)]
)
def test_a_bound_that_forbids_equal_cost_is_lifted_with_a_warning(name, level, lifted, step):
    inputs = HEDGE | {name: level, "budget": result("VA_HEDGE", HEDGE, output="mean_square_cost") + step}
    free = result("VA_HEDGE", HEDGE, {name: lifted}, budget="mean-square", output="shortfall")
    assert result("VA_HEDGE", inputs, output="equal_cost_shortfall") == free
    assert f"{name} of {lifted}" in check("VA_HEDGE", inputs)


def test_each_loss_power_is_best_by_its_own_measure():
    first, second = (result("VA_HEDGE", HEDGE, loss_power=power) for power in (1, 2))
    assert first["shortfall"] < second["shortfall"]
    assert math.hypot(first["shortfall"], first["shortfall_deviation"]) > math.hypot(
        second["shortfall"], second["shortfall_deviation"]
    )


@pytest.mark.parametrize("market", [BLACK_SCHOLES | {"expected_return": 0.08}, TANG])
def test_with_a_fixed_fee_the_hedge_is_a_plain_put(market):
    inputs = market | {"term": 3, "base_fee": 0.02, "management_fee": 0.01}
    found, table = result("VA_HEDGE", inputs), payoff_table(inputs)
    assert found["shortfall"] == found["mean_square_shortfall"] == 0
    assert found["mean_square_cost"] == pytest.approx(result("VA_VALUE", inputs)["guarantee_value"], abs=1e-6)
    np.testing.assert_allclose(
        table["optimal_payoff"], np.maximum(100 - table["index"] * math.exp(-0.09), 0), atol=1e-9
    )
    _, cash, index, put, _, shortfall = result("VA_HEDGE_PORTFOLIO", inputs)
    expected = [0, 0, 100 * math.exp(0.09), math.exp(-0.09), 0]
    assert [cash[2], index[2], put[1], put[2], shortfall[4]] == pytest.approx(expected, abs=1e-6)
    if "volatility" in market:
        exact = lognorm.pdf(table["index"], 0.2 * math.sqrt(3), scale=100 * math.exp(0.18))
        np.testing.assert_allclose(table["real_world_density"], exact, atol=1e-12)


def test_the_portfolio_costs_the_budget_and_more_strikes_bring_it_closer():
    hedge = result("VA_HEDGE", HEDGE)
    shortfalls = []
    for strikes in ([100], [80, 100, 110], list(range(50, 122, 2))):
        _, *holdings, cost, shortfall = result("VA_HEDGE_PORTFOLIO", HEDGE, strikes=[strikes])
        assert sum(units * price for _, _, units, price, _ in holdings) == pytest.approx(cost[4])
        assert cost[4] == pytest.approx(hedge["budget"], abs=1e-9)
        shortfalls.append(shortfall[4])
    assert holdings[27][3] == pytest.approx(result("VA_VALUE", TANG, term=2, base_fee=0)["guarantee_value"], abs=1e-6)
    assert shortfalls[0] > shortfalls[1] > shortfalls[2] == pytest.approx(hedge["shortfall"], rel=0.01)
    assert result("VA_HEDGE_PORTFOLIO", HEDGE, output="shortfall") == pytest.approx(hedge["shortfall"], rel=0.03)


def test_the_three_formulas_share_one_simulation(monkeypatch):
    calls, simulate = [], drag.simulate
    monkeypatch.setattr(drag, "simulate", lambda *arguments: calls.append(1) or simulate(*arguments))
    cache.clear()
    for formula in ("VA_HEDGE", "VA_HEDGE_PAYOFF", "VA_HEDGE_PORTFOLIO"):
        result(formula, HEDGE)
    result("VA_HEDGE", HEDGE, budget="mean-square", loss_power=2)
    assert len(calls) == 1


@pytest.mark.parametrize(
    "terms, words",
    [
        ({"budget": 1}, "cannot buy the lower bound. It must be from"),
        ({"budget": 50}, "exceeds the cost of the upper bound"),
        ({"hedge_term": 11}, "years left"),
        ({"lower_quantile": 0.96}, "below upper_quantile"),
        ({"rider": "gmdb"}, "cannot value the gmdb rider"),
        (MARKETS["scott"], "cannot value the scott model"),
    ],
)
def test_hedges_that_cannot_be_made(terms, words):
    assert words in failure("VA_HEDGE", HEDGE, terms)


@pytest.mark.parametrize("terms", [{}, {"correlation": 0.6}, {"fee_link": "vix2", "fee_cap": 0.03, "paths": 20_000}])
def test_the_optimal_pair_is_fair_and_beats_the_others(terms):
    inputs = HEDGE | {"horizons": [[0.5, 2]], "net_of_fees": True} | terms
    best = result("VA_OPTIMAL_FEE", inputs)

    def shortfall(**pair):
        return np.mean(result("VA_RISK", inputs, pair, horizon=[[0.5, 2]], output="shortfall"))

    pair = {name: best[name] for name in ("base_fee", "multiplier")}
    assert result("VA_NETLIAB", inputs, pair) == pytest.approx(0, abs=0.002)
    assert shortfall(**pair) == pytest.approx(best["shortfall"], abs=0.001)
    for multiplier in (0, 0.1, 0.25):
        other = shortfall(multiplier=multiplier, base_fee=result("VA_FAIRFEE", inputs, multiplier=multiplier))
        assert best["shortfall"] <= other + 0.002


@settings(max_examples=4)
@given(some.usual_heston, st.lists(some.between(0.1, 3), min_size=2, max_size=2))
def test_each_horizon_of_a_column_has_its_own_pair(market, horizons):
    inputs = market | {"rate": 0.04, "term": 15, "expected_return": 0.08, "paths": 4000, "net_of_fees": True}
    table = result("VA_OPTIMAL_FEE", inputs, horizon=[[one] for one in horizons], output=[OPTIMAL])
    for horizon, row in zip(horizons, table, strict=True):
        found, pair = dict(zip(OPTIMAL, row, strict=True)), dict(zip(OPTIMAL[:2], row, strict=False))
        cache.clear()
        assert found == result("VA_OPTIMAL_FEE", inputs, horizons=horizon)
        assert result("VA_NETLIAB", inputs, pair) == pytest.approx(0, abs=0.002)
        direct = result("VA_RISK", inputs, pair, horizon=horizon, output="shortfall")
        assert found["shortfall"] == pytest.approx(direct, abs=0.002 + found["error"])


def test_horizons_share_the_fair_pairs_and_fail_alone(monkeypatch):
    calls, solve = [], optimal_fee.fair_fee
    monkeypatch.setattr(optimal_fee, "fair_fee", lambda *given, **more: calls.append(1) or solve(*given, **more))
    cache.clear()
    ((*found, late),) = result("VA_OPTIMAL_FEE", HEDGE, paths=4000, horizon=[[0.5, 1, 2, 11]], output="base_fee")
    assert found == [0, 0, 0] and "years left" in late.message and len(calls) == 5


def test_horizons_comes_before_horizon():
    inputs = HEDGE | {"paths": 4000, "horizons": [[0.5, 1]]}
    assert result("VA_OPTIMAL_FEE", inputs, horizon=3) == result("VA_OPTIMAL_FEE", inputs)
    assert "horizon is not used, since horizons" in check("VA_OPTIMAL_FEE", inputs, horizon=3)
    assert "and so is horizon" in failure("VA_OPTIMAL_FEE", HEDGE)


def test_a_flat_objective_is_called_flat():
    inputs = BLACK_SCHOLES | {"term": 10, "expected_return": 0.07, "horizons": 1}
    assert "flat" in check("VA_OPTIMAL_FEE", inputs)
    assert result("VA_OPTIMAL_FEE", inputs)["multiplier"] == 0
    assert "flat" not in check("VA_OPTIMAL_FEE", HEDGE, horizons=1)


def test_the_default_budget_is_feasible_though_the_liability_is_simulated():
    inputs = BLACK_SCHOLES | {"term": 3, "base_fee": 0.015, "multiplier": 0.2, "expected_return": 0.06}
    found = result("VA_HEDGE", inputs, fee_resets=4, accuracy="draft")
    assert found["budget"] == pytest.approx(result("VA_VALUE", inputs)["guarantee_value"], abs=1e-4)
