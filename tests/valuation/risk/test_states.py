import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import lognorm, ncx2

import vaxl
from engines.numerics import cache
from tests import strategies as some
from tests.support import BLACK_SCHOLES, FEES, HESTON, MARKETS, POLICY, check, failure, lognormal, result
from vaxl import udfs
from vaxl.valuation.risk import states

WORLD = {"expected_return": 0.07, "accuracy": "draft"}
NOISE = 2.2 / math.sqrt(20_000)  # Kolmogorov's distance, passed once in 8,000 samples
RESETS = {"fee_resets": 4, "fee_max_step": 0.004, "fee_floor": 0.006, "fee_cap": 0.025, "current_fee": 0.0145}
LIFETIME = RESETS | {
    **{"rider": "glwb+gmdb", "age": 60, "mortality": some.MAKEHAM, "withdrawal_rate": 0.07, "ratchet_frequency": 1},
    **{"withdrawal_frequency": 4, "fee_basis": "base", "fee_frequency": 4, "base_fee": 0.0095, "multiplier": 0.15},
}


def law(output, *inputs, **more):
    header, *rows = result("VA_LOSS_DENSITY", WORLD, *inputs, output=output, **more)
    assert header == [output, "density", "distribution"] and len(rows) == 101
    return np.transpose(rows)


def variance_law(market, years, premium=0.0):
    reversion = market["mean_reversion"] - premium
    scale = market["vol_of_vol"] ** 2 * -math.expm1(-reversion * years) / (4 * reversion)
    freedom = 4 * market["mean_reversion"] * market["long_run_variance"] / market["vol_of_vol"] ** 2
    return ncx2(freedom, market["variance"] * math.exp(-reversion * years) / scale, scale=scale)


def test_the_account_is_lognormal_under_black_scholes():
    account, density, distribution = law("account", BLACK_SCHOLES, POLICY, horizon=3, accuracy="standard")
    exact = lognorm(0.2 * math.sqrt(3), scale=100 * math.exp(3 * (0.07 - 0.015 - 0.02)))
    assert distribution == pytest.approx(exact.cdf(account), abs=0.006)
    assert density == pytest.approx(exact.pdf(account), abs=6e-4)


@settings(max_examples=6)
@given(some.usual_heston.filter(lambda market: market["vol_of_vol"] > 0.05), some.between(0.05, 3))
def test_the_variance_is_noncentral_chi_square(market, years):
    variance, _, distribution = law("variance", market, POLICY, horizon=years, variance_premium=-0.5)
    exact, half = variance_law(market, years, -0.5), (variance[1] - variance[0]) / 2
    assert (exact.cdf(variance - half) - NOISE <= distribution).all()
    assert (distribution <= exact.cdf(variance + half) + NOISE).all()


@pytest.mark.parametrize("more", [{}, {"fee_frequency": 4}, {"method": "weighted"}, {"method": "branching"}])
def test_a_capped_fee_rate_follows_the_variance(more):
    rate, _, distribution = law("fee_rate", HESTON, POLICY, FEES["capped"], more, fee_link="variance", horizon=1.1)
    assert (rate[0], rate[-1], distribution[-1]) == (0.012, 0.025, pytest.approx(1))
    assert distribution[:-1] == pytest.approx(variance_law(HESTON, 1.1).cdf((rate[:-1] - 0.005) / 0.4), abs=2 * NOISE)


@pytest.mark.parametrize("horizon, rate", [(1.5, 0.02), (2, 0.01), (3, 0.01)])
def test_a_scheduled_fee_rate_is_that_of_the_year_ahead(horizon, rate):
    inputs = BLACK_SCHOLES | {"term": 10, "base_fee_schedule": [[1, 0.02], [3, 0.01]], "paths": 1000}
    assert law("fee_rate", inputs, horizon=horizon)[0, 50] == pytest.approx(rate)


def test_a_fee_is_waived_on_the_accounts_above_its_barrier():
    account, _, below = law("account", BLACK_SCHOLES, POLICY, FEES["barrier"], horizon=2)
    rate, _, distribution = law("fee_rate", BLACK_SCHOLES, POLICY, FEES["barrier"], horizon=2)
    assert (rate[0], rate[-1]) == (0, 0.03)
    assert distribution[0] == pytest.approx(1 - np.interp(140, account, below), abs=0.002)


def test_a_lifetime_rider_with_resets_needs_no_value_at_the_horizon():
    inputs = HESTON | LIFETIME | {"vol_of_vol": 0.5}
    assert "cannot value" in failure("VA_LOSS_DENSITY", WORLD, inputs, horizon=1)
    assert law("fee_rate", inputs, horizon=0.2)[0, 50] == 0.0145
    assert law("fee_rate", inputs, horizon=0.25)[0, [0, -1]] == pytest.approx([0.0105, 0.0185], abs=0.002)
    account, _, distribution = law("account", inputs, horizon=15)
    assert account[0] == 0 and 0.1 < distribution[0] < 0.9


@settings(max_examples=6)
@given(some.other_markets | st.just(MARKETS["bates"]), st.sampled_from(sorted(FEES)), some.between(0.1, 2))
def test_any_law_is_one(market, fee, years):
    for output in states.QUANTITIES:
        value, density, distribution = law(output, market, POLICY, FEES[fee], horizon=years, paths=4000)
        assert value[0] >= 0 and (np.diff(value) > 0).all() and (np.diff(distribution) >= 0).all()
        assert 0.997 <= density.sum() * (value[1] - value[0]) <= 1 + 1e-9 and distribution[-1] >= 0.999


def test_on_a_scenario_set_the_account_follows_its_levels():
    levels = lognormal(500, 10, 4)
    inputs = POLICY | {"rate": 0.03, "scenario_set": levels.tolist(), "scenario_frequency": 4}
    account, _, distribution = law("account", inputs, horizon=2)
    exact = 100 * levels[:, 8] * math.exp(-0.03)
    assert distribution == pytest.approx((exact <= account[:, None] + 1e-9).mean(axis=1))
    assert law("fee_rate", inputs, horizon=2)[0, 50] == 0.015
    assert "between steps" in failure("VA_LOSS_DENSITY", inputs, output="account", horizon=2.1)
    assert "does not have" in failure("VA_LOSS_DENSITY", inputs, output="variance", horizon=2)


def test_steps_that_move_the_law_are_halved(monkeypatch):
    market = HESTON | {"vol_of_vol": 1.0, "correlation": -0.9, "mean_reversion": 4}
    account, _, expected = law("account", market, POLICY, horizon=2)
    prepare = states.simulated.prepare
    monkeypatch.setattr(states.simulated, "prepare", lambda *given: (np.array([0.0, 2.0]), prepare(*given)[1]))
    cache.clear()
    found, _, distribution = law("account", market, POLICY, horizon=2)
    assert distribution == pytest.approx(np.interp(found, account, expected), abs=0.04)
    monkeypatch.setattr(states, "_SPLITS", (1,))
    assert "still moves" in failure("VA_LOSS_DENSITY", WORLD, market, POLICY, output="account", horizon=2)
    cache.clear()


@pytest.mark.parametrize(
    "change, words",
    [
        ({}, "horizon is missing"),
        ({"horizon": 11}, "years left"),
        ({"horizon": 1, "method": "lognormal"}, "does not give the law of the account"),
        ({"horizon": 1, "surrender": "optimal"}, "optimal surrender"),
    ],
)
def test_what_is_refused(change, words):
    assert words in failure("VA_LOSS_DENSITY", WORLD, HESTON, POLICY, change, output="account")


def test_the_output_of_a_shared_block_leaves_the_loss_alone():
    block = WORLD | BLACK_SCHOLES | POLICY | {"horizon": 1}
    assert udfs.VA_LOSS_DENSITY(block | {"output": "variance"}) == result("VA_LOSS_DENSITY", block)
    assert "floor_at_zero is not used" in check("VA_LOSS_DENSITY", block, output="Fee rate", floor_at_zero=True)


def test_the_typed_interface_gives_the_same_table():
    market, risk = vaxl.Market(**HESTON, expected_return=0.07), vaxl.Risk(horizon=1)
    inputs = market, vaxl.Contract(term=10), vaxl.Fee(base_fee=0.015), risk, vaxl.Method(accuracy="draft")
    found = vaxl.loss_density(*inputs, output="variance")
    assert found.rows() == result("VA_LOSS_DENSITY", WORLD, HESTON, POLICY, horizon=1, output="variance")
    assert found.error == pytest.approx(0.5 / math.sqrt(20_000), rel=1e-3)
    with pytest.raises(vaxl.InputError, match="must be one of"):
        vaxl.loss_density(*inputs, output="vix")
