"""Each contract feature, by a route that shares nothing with the engines."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.integrate import quad
from scipy.stats import norm

from tests import strategies
from tests.support import BLACK_SCHOLES, HESTON, check, failure, result, table

LIFE = {"age": 65, "mortality": table("life_table_makeham.csv")}
CURVE = [["Term", "Zero rate"], [1, 0.01], [5, 0.025], [12, 0.04]]
RESET = {"term": 5, "base_fee": 0.005, "multiplier": 0.4, "fee_floor": 0.012, "fee_cap": 0.03}


def put(forward, strike, deviation):
    d = math.log(forward / strike) / deviation
    return strike * norm.cdf(deviation / 2 - d) - forward * norm.cdf(-d - deviation / 2)


def agrees(found, expected, error=0.0, allowance=0.0):
    assert found["guarantee_value"] == pytest.approx(expected, abs=4 * math.hypot(found["error"], error) + allowance)


@pytest.mark.parametrize("method", ["grid", "simulation"])
@pytest.mark.parametrize("frequency", [1, 4])
def test_a_ratchet_against_spitzers_identity(method, frequency):
    steps, dt, drift = 6 * frequency, 1 / frequency, 0.03 - 0.01
    forwards = [math.exp(drift * k * dt) for k in range(1, steps + 1)]
    gains = [forward + put(forward, 1, 0.2 * math.sqrt(k * dt)) for k, forward in enumerate(forwards, 1)]
    peaks = [1.0]  # the mean of the running maximum, by step
    for n in range(1, steps + 1):
        peaks.append(sum(gains[k] * peaks[n - 1 - k] for k in range(n)) / n)
    found = result("VA_VALUE", BLACK_SCHOLES, term=6, base_fee=0.01, ratchet_frequency=frequency, method=method)
    agrees(found, 100 * math.exp(-0.18) * (peaks[-1] - forwards[-1]))


def survival(years):
    return np.interp(years, range(len(LIFE["mortality"])), np.cumprod([1, *(1 - q for _, q in LIFE["mortality"][1:])]))


@pytest.mark.parametrize("method", ["grid", "simulation"])
def test_a_glwb_with_an_empty_account_is_a_life_annuity(method):
    years = np.linspace(0, len(LIFE["mortality"]) - 1, 100_001)
    annuity = np.trapezoid(np.exp(-0.03 * years) * survival(years), years)
    inputs = {"rider": "glwb", "withdrawal": 5, "premium": 100, "account": 0, "base_fee": 0.01, "method": method}
    agrees(result("VA_VALUE", BLACK_SCHOLES, LIFE, inputs), 5 * annuity, allowance=0.002)


def test_a_glwb_against_a_plain_simulation():
    random, dt, account, paid = np.random.default_rng(1), 1 / 12, np.full(40_000, 100.0), 0.0
    for step in range(12 * 45):
        shocks = random.standard_normal(20_000)
        growth = np.exp((0.03 - 0.01 - 0.02) * dt + 0.2 * math.sqrt(dt) * np.r_[shocks, -shocks])
        account = account * growth - 6 * dt * np.sqrt(growth)
        paid += np.maximum(-account, 0) * math.exp(-0.03 * (step + 0.5) * dt) * survival((step + 0.5) * dt)
        account = np.maximum(account, 0)
    found = result("VA_VALUE", BLACK_SCHOLES, LIFE, rider="glwb", withdrawal=6, base_fee=0.01)
    agrees(found, paid.mean(), (paid[:20_000] + paid[20_000:]).std() / 2 / math.sqrt(20_000))


def test_a_ratcheted_glwb_agrees_on_the_grid_and_by_simulation():
    inputs = BLACK_SCHOLES | LIFE | {"rider": "glwb", "withdrawal": 5, "base_fee": 0.01, "ratchet_frequency": 1}
    grid = result("VA_VALUE", inputs, method="grid")
    agrees(result("VA_VALUE", inputs, method="simulation"), grid["guarantee_value"], grid["error"], 0.005)


@settings(max_examples=25)
@given(strategies.between(0, 0.9), strategies.between(0.1, 40), strategies.between(0, 0.05))
def test_lapses_in_closed_form(lapse, term, charge):
    force = -math.log1p(-lapse)

    def income(t):
        return 100 * math.exp(-(force + 0.02) * t) * (0.02 - force * math.expm1(-charge * (term - t)))

    found = result("VA_VALUE", BLACK_SCHOLES, term=term, base_fee=0.02, lapse_rate=lapse, surrender_charge_rate=charge)
    guarantee = math.exp(-(force + 0.03) * term) * put(100 * math.exp(0.01 * term), 100, 0.2 * math.sqrt(term))
    assert [found["guarantee_value"], found["fee_value"]] == pytest.approx(
        [guarantee, quad(income, 0, term)[0]], abs=1e-6
    )


@pytest.mark.parametrize("method", ["fourier", "grid", "simulation"])
@pytest.mark.parametrize(("term", "interest"), [(0.5, 0.005), (3, 0.0675), (19, 0.835)])
def test_a_zero_curve_acts_through_its_rate_to_maturity(method, term, interest):
    found = result("VA_VALUE", HESTON, term=term, base_fee=0.01, multiplier=0.2, zero_curve=CURVE, method=method)
    flat = result("VA_VALUE", HESTON, term=term, base_fee=0.01, multiplier=0.2, rate=interest / term)
    agrees(found, flat["guarantee_value"], flat["error"], 0.005 if method == "simulation" else 1e-9)


def test_withdrawals_from_an_empty_account_are_discounted_along_the_curve():
    expected = quad(lambda t: 10 * math.exp(-np.interp(t, [0, 1, 5, 12], [0, 0.01, 0.125, 0.48])), 0, 10, points=[1, 5])
    inputs = {"rider": "gmwb", "withdrawal": 10, "premium": 100, "account": 0, "base_fee": 0.01, "zero_curve": CURVE}
    agrees(result("VA_VALUE", HESTON, inputs), expected[0], allowance=0.002)


@pytest.mark.parametrize(
    "more", [{}, {"fee_max_step": 0.001, "current_fee": 0.013}, {"elapsed": 1.0, "current_fee": 0.02}]
)
def test_resets_with_a_certain_variance_against_their_schedule(more):
    start, rate, total = more.get("elapsed", 0), more.get("current_fee", 0.03), 0.0
    for quarter in range(round(4 * (5 - start))):
        total += rate / 4
        mean = 0.02 + 0.07 * (math.exp(-quarter / 4) - math.exp(-(quarter + 1) / 4)) * 4
        step = more.get("fee_max_step", 1)
        rate += np.clip(np.clip(0.005 + 0.4 * mean, 0.012, 0.03) - rate, -step, step)
    market = HESTON | {"variance": 0.09, "long_run_variance": 0.02, "mean_reversion": 1, "vol_of_vol": 0}
    found = result("VA_VALUE", market, RESET, more, fee_resets=4, fee_link="variance")
    years = 5 - start
    deviation = math.sqrt(0.02 * years - 0.07 * math.expm1(-years))
    agrees(found, math.exp(-0.03 * years) * put(100 * math.exp(0.03 * years - total), 100, deviation), allowance=0.005)
    assert found["fee_value"] == pytest.approx(100 * -math.expm1(-total), abs=4 * found["error"] + 0.005)


def test_frequent_resets_tend_to_the_continuous_fee():
    market = HESTON | {"variance": 0.01, "vol_of_vol": 0.5}
    continuous = result("VA_NETLIAB", market, RESET)
    gaps = [abs(result("VA_NETLIAB", market, RESET, fee_resets=n, paths=200_000) - continuous) for n in (1, 4, 52)]
    assert gaps[0] > gaps[1] > gaps[2] and gaps[2] < 0.03


def test_a_fee_that_may_not_move_is_a_fixed_fee():
    found = result("VA_VALUE", HESTON, RESET, fee_resets=4, fee_max_step=0, current_fee=0.02)
    agrees(found, result("VA_VALUE", HESTON, term=5, base_fee=0.02)["guarantee_value"], allowance=0.005)
    assert "fee resets" in failure("VA_NETLIAB", HESTON, RESET, fee_resets=4, method="grid")


def test_a_glwb_deep_in_the_money_simulates_with_a_small_error():
    inputs = HESTON | {"variance": 0.06, "rider": "glwb", "age": 65, "mortality": "soa:2581", "base_fee": 0.015}
    inputs |= {"benefit_base": 110, "withdrawal": 7, "account": 50}
    found = result("VA_VALUE", inputs, method="simulation", paths=16_384, seed=1)
    assert found["error"] < 0.02
    agrees(found, result("VA_VALUE", inputs)["guarantee_value"], allowance=0.005)


def test_vega_does_not_jump_at_a_reset():
    inputs = HESTON | {"term": 5, "base_fee": 0.015, "multiplier": 0.4, "fee_resets": 1, "current_fee": 0.027}
    just_before, on_it = (result("VA_GREEKS", inputs, elapsed=time, output="vega") for time in (2.999, 3))
    assert just_before == pytest.approx(on_it, rel=0.05)
    assert "since the last reset" in check("VA_NETLIAB", inputs, elapsed=2.5)


def test_simulation_takes_over_where_the_grid_does_not_converge():
    inputs = HESTON | {"variance": 0.06, "vol_of_vol": 0.3, "correlation": -0.6, "premium": 100, "term": 10}
    inputs |= {"base_fee": 0.03, "fee_barrier": 100, "deposit": 5}
    found, rough = result("VA_VALUE", inputs), result("VA_VALUE", inputs, method="grid", accuracy="draft")
    assert found["method"] == "simulation"
    agrees(found, rough["guarantee_value"], allowance=rough["error"])


def test_an_account_above_the_base_on_a_ratchet_date_is_flagged():
    inputs = BLACK_SCHOLES | {"term": 4, "base_fee": 0.01, "ratchet_frequency": 1, "account": 140, "benefit_base": 110}
    assert (
        "not stepped up" in check("VA_NETLIAB", inputs, elapsed=3) and check("VA_NETLIAB", inputs, elapsed=3.5) == "OK"
    )
