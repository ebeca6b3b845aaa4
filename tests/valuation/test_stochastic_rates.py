"""Values and risk under Hull and White's short rate, through the formulas."""

import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from tests.support import BATES, BLACK_SCHOLES, HESTON, LIFE, MARKETS, POLICY, call, check, failure, result
from vaxl.catalogue.formulas import FORMULAS

RATES = {"rate_volatility": 0.015, "rate_mean_reversion": 0.08}
SIMULATION = {"method": "simulation", "accuracy": "draft"}
DEATH = LIFE | {"rider": "gmmb+gmdb", "earnings_share": 0.2, "lapse_rate": 0.03, "equity_share": 0.7}
CURVE = ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), 0.03, ql.Actual365Fixed()))


def interest_variance(years):
    a, sigma = RATES["rate_mean_reversion"], RATES["rate_volatility"]
    return (sigma / a) ** 2 * (years + 2 * math.expm1(-a * years) / a - math.expm1(-2 * a * years) / (2 * a))


def quantlib_put(engine_for):
    """On the account of POLICY, whose fee is a dividend."""
    fee = ql.YieldTermStructureHandle(ql.FlatForward(0, ql.NullCalendar(), POLICY["base_fee"], ql.Actual365Fixed()))
    expiry = ql.EuropeanExercise(ql.Settings.instance().evaluationDate + 3650)
    put = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 100), expiry)
    put.setPricingEngine(engine_for(ql.QuoteHandle(ql.SimpleQuote(100)), fee, ql.HullWhite(CURVE, 0.08, 0.015)))
    return put.NPV()


@pytest.mark.parametrize("correlation", [-1, -0.3, 0, 0.6, 1])
def test_black_scholes_is_quantlibs(correlation):
    def engine(spot, fee, rates):
        volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(0, ql.NullCalendar(), 0.2, ql.Actual365Fixed()))
        process = ql.BlackScholesMertonProcess(spot, fee, CURVE, volatility)
        return ql.AnalyticBSMHullWhiteEngine(correlation, process, rates)

    found = result("VA_VALUE", BLACK_SCHOLES, POLICY, RATES, rate_correlation=correlation)
    assert (found["guarantee_value"], found["method"]) == (pytest.approx(quantlib_put(engine), abs=1e-8), "fourier")


def test_heston_is_quantlibs():
    def engine(spot, fee, rates):
        model = ql.HestonModel(ql.HestonProcess(CURVE, fee, spot, 0.03, 2, 0.04, 0.2, -0.75))
        return ql.AnalyticHestonHullWhiteEngine(model, rates, 192)

    found = result("VA_VALUE", HESTON, POLICY, RATES)
    assert (found["guarantee_value"], found["method"]) == (pytest.approx(quantlib_put(engine), abs=1e-6), "fourier")


def assert_simulation_agrees(*inputs, **more):
    exact, drawn = result("VA_VALUE", *inputs), result("VA_VALUE", *inputs, SIMULATION | more)
    assert exact["method"] == "fourier"
    for name in ("guarantee_value", "fee_value"):
        assert drawn[name] == pytest.approx(exact[name], abs=4.5 * drawn["error"] + 1e-4)


@settings(max_examples=20)
@given(st.floats(0, 0.05), st.just(0.0) | st.floats(0, 5), st.floats(-1, 1), st.floats(0.1, 10), st.booleans())
def test_simulation_agrees_with_the_transform(volatility, reversion, correlation, term, has_deaths):
    rates = {"rate_volatility": volatility, "rate_mean_reversion": reversion, "rate_correlation": correlation}
    assert_simulation_agrees(BLACK_SCHOLES, POLICY | {"term": term}, rates, DEATH if has_deaths else {})


@pytest.mark.parametrize("method", ["simulation", "weighted", "branching"])
def test_each_simulation_agrees_under_jumps_and_a_linked_fee(method):
    assert_simulation_agrees(BATES, RATES, {"term": 4, "base_fee": 0.005, "multiplier": 0.2}, method=method)


@pytest.mark.parametrize("model", ["heston", "scott", "three-halves"])
def test_a_variance_that_stays_still_gives_black_scholes(model):
    still = {"variance": 0.04, "vol_of_vol": 0.001, "long_run_level": {"scott": math.log(0.2)}.get(model, 25)}
    inputs = RATES | {"rate_correlation": 0.6, "term": 5, "base_fee": 0.01}
    drawn = result("VA_VALUE", MARKETS[model], still, inputs, accuracy="draft")
    assert drawn["method"] == "simulation"
    expected = result("VA_NETLIAB", BLACK_SCHOLES, inputs)
    assert drawn["net_liability"] == pytest.approx(expected, abs=4 * drawn["error"] + 0.005)


def test_an_empty_account_is_worth_the_curves_annuity():
    curve = {"volatility": 0.2, "zero_curve": [[1, 0.01], [10, 0.04], [30, 0.03]], "account": 0, "benefit_base": 100}
    income = {"rider": "gmib", "annuity_rate": 0.06, "term": 10}
    for rider in (income, {"rider": "glwb", "withdrawal": 5, "withdrawal_frequency": 1}):
        drawn = result("VA_VALUE", curve, LIFE, rider, RATES, base_fee=0.01)
        certain = result("VA_VALUE", curve, LIFE, rider, base_fee=0.01)
        assert drawn["method"] == "simulation"
        assert drawn["net_liability"] == pytest.approx(certain["net_liability"], abs=4 * drawn["error"])


@pytest.mark.parametrize("market", [BLACK_SCHOLES | {"rate_correlation": -0.6, "volatility": None}, HESTON])
def test_greeks_are_differences_of_values(market):
    inputs = {name: value for name, value in market.items() if value} | {"variance": 0.03, "account": 90}
    inputs |= POLICY | RATES | DEATH | {"benefit_base": 100, "multiplier": 0.1, "accuracy": "high"}
    greeks = result("VA_GREEKS", inputs)
    for greek, name, step in (("delta", "account", 0.01), ("vega", "variance", 1e-5), ("rho", "rate", 1e-5)):
        low, high = (result("VA_NETLIAB", inputs | {name: inputs[name] + move}) for move in (-step, step))
        assert greeks[greek] == pytest.approx((high - low) / (2 * step), rel=1e-5)


def test_vega_is_undefined_at_no_volatility():
    greeks = result("VA_GREEKS", POLICY, RATES, rate=0.03, volatility=0, rate_correlation=0.3)
    assert "infinite" in greeks["vega"].message and greeks["delta"] < 0


def test_the_fair_fee_is_the_same_by_either_method():
    inputs = BLACK_SCHOLES | RATES | {"term": 10, "rate_correlation": 0.3}
    fee = result("VA_FAIRFEE", inputs)
    assert result("VA_NETLIAB", inputs, base_fee=fee) == pytest.approx(0, abs=1e-6)
    assert result("VA_FAIRFEE", inputs, SIMULATION) == pytest.approx(fee, abs=5e-4)


@pytest.mark.parametrize("market", [BLACK_SCHOLES, HESTON])
@pytest.mark.parametrize("formula, output", [("VA_VALUE", "net_liability"), ("VA_GREEKS", "vega")])
def test_rows_with_their_own_rates_get_their_own_digits(market, formula, output):
    rows = [(0, 0.1, 0), (0.01, 0, 0), (0.02, 0.3, 0), (0, 0.2, 0.5), (0.01, 0.1, 0.4), (0.02, 0.2, 0.9), (0.9, 0, 0)]
    names = "rate_volatility", "rate_mean_reversion", "rate_correlation"
    shared = market | {"term": 1, "base_fee": 0.01, "output": output, "paths": 512}
    together = call(formula, shared, {name: [[row[n]] for row in rows] for n, name in enumerate(names)})
    alone = [call(formula, shared, dict(zip(names, row, strict=True))) for row in rows]
    assert [str(cell) for (cell,) in together] == list(map(str, alone))


def test_the_lifetime_loss_of_a_certain_payment_is_lognormal():
    inputs = BLACK_SCHOLES | RATES | {"term": 10, "base_fee": 0, "account": 0, "benefit_base": 100, "level": 0.9}
    found, spread = result("VA_RISK", inputs, expected_return=0.07), math.sqrt(interest_variance(10))
    bond, score = 100 * math.exp(-0.3), norm.ppf(0.9)
    assert found["var"] == pytest.approx(bond * math.exp(spread * score - spread**2 / 2), abs=4 * found["var_error"])
    assert found["cte"] == pytest.approx(bond * norm.cdf(spread - score) / 0.1, abs=4 * found["cte_error"])


def test_along_a_path_a_certain_payment_is_a_bond_on_that_days_curve():
    inputs = BLACK_SCHOLES | RATES | {"term": 4, "base_fee": 0, "equity_share": 0, "benefit_base": 1000}
    header, *rows = result("VA_PATH", inputs, account=100, expected_return=0.07, steps_per_year=50)
    time, account, liability = (np.array(rows)[:, header.index(name)] for name in ("time", "account", "net_liability"))
    rates, model = np.gradient(np.log(account), time), ql.HullWhite(CURVE, 0.08, 0.015)  # the account is all in cash
    bonds = [1000 * model.discountBond(now, 4.0, rate) for now, rate in zip(time.tolist(), rates, strict=True)]
    assert np.ptp(rates) > 0.02
    assert np.log((liability + account) / bonds)[1:].std() < 0.003


@pytest.mark.parametrize("formula", [name for name, one in FORMULAS.items() if "rate" in one.parameters])
def test_no_formula_ignores_the_rate_volatility(formula):
    quotes = [["strike", "term", "implied_vol"], *([strike, 1, 0.2] for strike in range(80, 130, 10))]
    inputs = BLACK_SCHOLES | {"term": 2, "base_fee": 0.03, "expected_return": 0.06, "spot": 100, "strike": 90}
    inputs |= {"horizons": 1, "with_respect_to": "volatility", "quotes": quotes, "paths": 2048, "accuracy": "draft"}
    if formula == "VA_OPTIMAL_WITHDRAWAL":
        inputs |= {"rider": "gmwb", "withdrawal": 50, "withdrawal_frequency": 1}
    found = call(formula, inputs, RATES)
    if hasattr(found, "message"):
        assert "stochastic interest rates" in found.message
    else:
        assert found != call(formula, inputs, RATES | {"rate_volatility": 0.03})


@pytest.mark.parametrize(
    "formula, more, words",
    [
        ("VA_NETLIAB", {"method": "grid"}, "cannot value stochastic interest rates (rate_volatility)."),
        ("VA_NETLIAB", {"method": "ctmc"}, "stochastic interest rates"),
        ("VA_NETLIAB", {"surrender": "optimal"}, "stochastic interest rates"),
        ("VA_NETLIAB", {"method": "fourier", "rate_correlation": 0.1}, "a rate_correlation with a stochastic variance"),
        ("VA_NETLIAB", {"method": "fourier", "rider": "gmib", "annuity_rate": 0.05} | LIFE, "an income benefit"),
        ("VA_NETLIAB", {"rate_correlation": 0.7}, "may be within ±0.6614"),
        ("VA_NETLIAB", {"model": "hull-white"}, "it is a model of the variance"),
        ("VA_VAR", {"horizon": 1}, "stochastic interest rates"),
        ("VA_VAR", {"method": "lognormal"}, "stochastic interest rates"),
        ("VA_CTE", {"rate_volatility": 0.05, "rate_mean_reversion": 0, "term": 30, "paths": 999}, "very low interest"),
    ],
)
def test_refusals_name_their_cause(formula, more, words):
    assert words in failure(formula, HESTON | POLICY | RATES | {"expected_return": 0.06} | more)


def test_the_rate_parameters_go_together():
    assert "rate_mean_reversion is missing" in failure("VA_NETLIAB", HESTON, POLICY, rate_volatility=0.01)
    idle = RATES | {"rate_volatility": 0, "rate_correlation": 0.9}
    assert result("VA_VALUE", HESTON, POLICY, idle, method="grid") == result("VA_VALUE", HESTON, POLICY, method="grid")
    assert "do not use rate_mean_reversion, rate_correlation" in check("VA_NETLIAB", HESTON, POLICY, idle)
    on_a_set = {"scenario_set": [[100, 90], [100, 116]], "scenario_frequency": 1, "term": 1, "rate": 0.03}
    assert "does not use rate_volatility" in check("VA_NETLIAB", on_a_set, RATES, base_fee=0.01)


@pytest.mark.parametrize("correlation, expected", [(0.5, 15.122), (-0.5, 12.394)])
def test_heston_with_a_rate_correlation_is_quantlibs(correlation, expected):
    """Its FdHestonHullWhiteVanillaEngine on 80 × 140 × 30 × 31 points, less its error with no rate_correlation."""
    market = HESTON | RATES | {"vol_of_vol": 0.8, "correlation": -0.6, "rate_volatility": 0.012}
    found = result("VA_VALUE", market, POLICY, rate_correlation=correlation, accuracy="draft")
    assert found["guarantee_value"] == pytest.approx(expected, abs=3 * found["error"])


def test_the_implied_volatility_includes_the_rates_variance():
    found = result("VA_IMPLIED_VOL", BLACK_SCHOLES, RATES, spot=100, strike=120, term=10)
    assert found == pytest.approx(math.sqrt(0.04 + interest_variance(10) / 10), abs=1e-8)
