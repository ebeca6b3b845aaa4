import math
from functools import partial

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st

import vaxl
from engines.grid import solution
from engines.numerics import cache
from tests import strategies as some
from tests.engines.grid.typed import estimate
from tests.support import BLACK_SCHOLES, HESTON, LIFE, MARKETS, POLICY, call, check, failure, result

markets = some.usual_black_scholes | some.usual_heston
SURRENDER = POLICY | {"surrender_charge_rate": 0.002, "premium": 100}


@settings(max_examples=40)
@given(markets, some.usual_policy, some.lives, some.between(0, 0.999))
def test_grid_agrees_with_the_transform_within_its_error(market, policy, life, share):
    inputs = market | policy | life | {"elapsed": share * policy["term"], "benefit_base": 100}
    exact, grid = result("VA_VALUE", inputs), result("VA_VALUE", inputs, method="grid")
    assert grid["error"] <= 0.002
    for name in ("guarantee_value", "net_liability", "contract_value"):
        assert abs(grid[name] - exact[name]) <= grid["error"] + 1e-5


@pytest.mark.parametrize("market", [BLACK_SCHOLES, HESTON])
def test_grid_greeks_agree_with_the_transform(market):
    inputs = market | POLICY | LIFE | {"multiplier": 0.2, "elapsed": 3.5, "premium": 100, "account": 90}
    exact, grid = result("VA_GREEKS", inputs), result("VA_GREEKS", inputs, method="grid")
    for name, tolerance in {"delta": 2e-4, "gamma": 4e-5, "vega": 0.2, "rho": 0.2}.items():
        assert grid[name] == pytest.approx(exact[name], abs=tolerance)
        assert grid["gross_" + name] == pytest.approx(exact["gross_" + name], abs=tolerance)


@pytest.mark.parametrize("account", [80, 100, 120])
def test_surrender_matches_quantlibs_american_call(account):
    """With no interest or charge, max(account, G) at any stopping time is G plus an American call."""
    today = ql.Settings.instance().evaluationDate
    rate, fee = (ql.YieldTermStructureHandle(ql.FlatForward(today, x, ql.Actual365Fixed())) for x in (0.0, 0.04))
    spot = ql.QuoteHandle(ql.SimpleQuote(account))
    volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.2, ql.Actual365Fixed()))
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Call, 100), ql.AmericanExercise(today, today + 730))
    inputs = {"rate": 0, "term": 2, "premium": 100, "account": account, "base_fee": 0.04, "surrender": "optimal"}

    option.setPricingEngine(ql.QdFpAmericanEngine(ql.BlackScholesMertonProcess(spot, fee, rate, volatility)))
    ours = result("VA_VALUE", BLACK_SCHOLES, inputs, output="contract_value")
    assert ours == pytest.approx(100 + option.NPV(), abs=0.002)

    model = ql.HestonModel(ql.HestonProcess(rate, fee, spot, 0.03, 2, 0.04, 0.2, -0.75))
    theirs = []
    for steps in (100, 200):  # its error is first order in the time step
        option.setPricingEngine(ql.FdHestonVanillaEngine(model, steps, 600, 60))
        theirs.append(100 + option.NPV())
    ours = result("VA_VALUE", HESTON, inputs, output="contract_value")
    assert ours == pytest.approx(2 * theirs[1] - theirs[0], abs=0.002)


def tree(account, fee, management, charge, steps):
    """Contract and guarantee values on a binomial tree: Black-Scholes, ten years."""
    dt = 10 / steps
    up = math.exp(0.2 * math.sqrt(dt))
    chance = (math.exp((0.03 - fee - management) * dt) - 1 / up) / (up - 1 / up)
    accounts = account * up ** np.arange(-steps, steps + 1, 2.0)
    values = np.array([np.maximum(accounts, 100), np.maximum(100 - accounts, 0), 0 * accounts])
    for step in range(steps - 1, -1, -1):
        accounts = accounts[1:] / up
        values = math.exp(-0.03 * dt) * (chance * values[:, 1:] + (1 - chance) * values[:, :-1])
        values[2] += management * accounts * dt
        payout = accounts * math.exp(-charge * (10 - step * dt))
        values = np.where(payout > values[0], [payout, 0 * payout, 0 * payout], values)
    return values[:, 0]


def test_the_parts_of_the_value_under_surrender_match_a_tree():
    contract, guarantee, management = np.mean(
        [tree(100, 0.015, 0.005, 0.002, n) for n in range(4000, 4400, 33)], axis=0
    )
    ours = result("VA_VALUE", BLACK_SCHOLES, SURRENDER, surrender="optimal", management_fee=0.005)
    assert ours["contract_value"] == pytest.approx(contract, abs=0.002)
    assert ours["net_liability"] == pytest.approx(contract + management - 100, abs=0.003)
    assert ours["guarantee_value"] == pytest.approx(guarantee, abs=0.005)


@pytest.mark.parametrize("market", [BLACK_SCHOLES, HESTON])
def test_the_boundary_separates_holding_from_surrendering(market):
    inputs = market | SURRENDER | {"elapsed": 4, "surrender": "optimal"}
    edge, payout = result("VA_SURRENDER_BOUNDARY", inputs), math.exp(-0.002 * 6)
    below, above = (result("VA_VALUE", inputs, account=share * edge) for share in (0.9, 1.03))
    assert below["contract_value"] > 0.9 * edge * payout + 0.1
    assert above["contract_value"] == pytest.approx(1.03 * edge * payout, abs=1e-5)
    assert above["guarantee_value"] == 0


def test_a_boundary_surface_is_smooth_and_takes_no_more_solves_than_one_cell(monkeypatch):
    solves, solve = [], solution._solve
    monkeypatch.setattr(solution, "_solve", lambda task: solves.append(task) or solve(task))
    cache.clear()
    result("VA_SURRENDER_BOUNDARY", HESTON, SURRENDER)
    for_one_cell = len(solves)
    times, variances = [[n / 4] for n in range(40)], [[0.01, 0.02, 0.04, 0.06, 0.09]]
    surface = np.array(result("VA_SURRENDER_BOUNDARY", HESTON, SURRENDER, elapsed=times, variance=variances))
    assert len(solves) == for_one_cell
    assert (np.diff(surface, axis=1) > 0).all()
    assert np.abs(np.diff(surface[:28], 2, axis=0)).max() < 0.25
    cache.clear()
    assert result("VA_SURRENDER_BOUNDARY", HESTON, SURRENDER, elapsed=5.25, variance=0.06) == surface[21, 3]


def test_the_boundary_falls_to_the_guarantee_at_maturity():
    edges = result("VA_SURRENDER_BOUNDARY", BLACK_SCHOLES, SURRENDER, elapsed=[[9.9, 9.999, 10]])[0]
    assert 120 > edges[0] > edges[1] > edges[2] == 100
    assert edges[1] < 103


@pytest.mark.parametrize("market", [BLACK_SCHOLES, HESTON])
@pytest.mark.parametrize("charge", [0.015, 0.03])
def test_nobody_surrenders_when_the_charge_outruns_the_fee(market, charge):
    assert failure("VA_SURRENDER_BOUNDARY", market, POLICY, surrender_charge_rate=charge).startswith("#N/A")
    assert result("VA_SURRENDER_OPTION", market, POLICY, surrender_charge_rate=charge) == 0


@settings(max_examples=25)
@given(markets | some.other_markets, some.usual_policy, some.lives, st.just(0.0) | some.between(0, 0.02))
def test_the_surrender_error_estimate_covers_the_error(market, policy, life, charge):
    inputs = market | policy | life | {"surrender_charge_rate": charge, "rollup": 0}

    option = partial(estimate, vaxl.surrender_option, inputs)
    standard = option()
    fine = option(grid_points=[128, 640, 320] if "vol_of_vol" in market else [4000, 1200])
    assert standard.value >= 0
    assert standard.error <= 0.002
    assert abs(standard.value - fine.value) <= standard.error + fine.error + 1e-5


def test_a_coarse_grid_of_ones_own_is_flagged_and_a_hopeless_one_refused():
    assert "grid_points" in check("VA_SURRENDER_OPTION", HESTON, SURRENDER, grid_points=[[12, 60, 20]])
    assert isinstance(call("VA_SURRENDER_OPTION", HESTON, SURRENDER, grid_points=[[12, 60, 20]]), float)
    assert "at least" in failure("VA_SURRENDER_OPTION", HESTON, SURRENDER, grid_points=[[2, 5, 2]])
    assert "too large" in failure("VA_SURRENDER_OPTION", HESTON, SURRENDER, grid_points=[[5000, 5000, 5000]])


def test_a_boundary_far_below_the_guarantee_is_found():
    """The death benefit's figures come from a binomial tree. With no volatility the boundary is the base's value."""
    life = {"rider": "gmdb", "age": 35, "mortality": [[age, 0.001] for age in range(30, 60)], "base_fee": 0.02}
    inputs = {"rate": 0.03, "premium": 100} | life
    assert result("VA_SURRENDER_BOUNDARY", inputs, term=3, volatility=0.15) == pytest.approx(5.43, abs=0.1)
    inside = result(
        "VA_VALUE", inputs, term=5, volatility=0.1, account=10, surrender="optimal", output="contract_value"
    )
    assert inside == pytest.approx(10, abs=0.002)
    assert result("VA_SURRENDER_BOUNDARY", POLICY, rate=0.03, volatility=0.002) == pytest.approx(74.08, rel=0.005)
    assert result("VA_SURRENDER_BOUNDARY", BLACK_SCHOLES, POLICY, rider="gmdb") == 0


def test_the_accounts_reach_the_tails_of_a_volatility_that_mostly_sinks():
    """4.6835 is the put by the numerical transform. Simulation gives 4.690 with an error of 0.014."""
    market = MARKETS["hull-white"] | {"vol_of_vol": 1.5, "correlation": 0}
    found = result("VA_NETLIAB", market, term=5, base_fee=0, method="grid", accuracy="draft")
    assert found == pytest.approx(4.6835, abs=0.01)
