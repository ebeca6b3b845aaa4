import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import hyp1f1
from scipy.stats import norm

import vaxl
from engines.calibration import black
from engines.calibration.factor_transform import transform_prices
from engines.calibration.space import Space, build, parameter_names
from tests import strategies as some
from tests.support import HESTON, MARKETS, call, check, failure, result
from tests.whole_range import any_value, fault_in
from vaxl import udfs
from vaxl.catalogue import PARAMETERS
from vaxl.inputs.values import is_outside

HEADER = ["strike", "term", "implied_vol"]
OPTIONS = [(100 * math.exp(0.2 * z * math.sqrt(term)), term) for term in (0.25, 1, 4) for z in (-1.2, 0, 0.8)]
OTHER_MODELS = ["three-halves", "four-halves", "hull-white", "scott", "hypergeometric"]


def volatility(market, strike, term, **more):
    return result("VA_IMPLIED_VOL", market, spot=100, strike=strike, term=term, **more)


def quotes_of(market):
    return [HEADER, *([strike, term, volatility(market, strike, term)] for strike, term in OPTIONS)]


def put(market, strike, term):
    """By Black and Scholes's formula, at the model's implied volatility."""
    deviation, worth = volatility(market, strike, term) * math.sqrt(term), strike * math.exp(-market["rate"] * term)
    above = math.log(100 / worth) / deviation + deviation / 2
    return worth * norm.cdf(deviation - above) - 100 * norm.cdf(-above)


@settings(max_examples=8)
@given(some.other_markets, some.between(-1, 1), some.log_between(0.1, 8))
def test_an_implied_volatility_prices_a_put_as_the_grid_does(market, deviations, term):
    strike = 100 * math.exp(market["rate"] * term + deviations * math.sqrt(market["variance"] * min(term, 1)) / 2)
    if "no martingale" not in check("VIX_SQ", market):
        policy = market | {"premium": 100, "guarantee": strike, "term": term, "base_fee": 0, "method": "grid"}
        found = result("VA_VALUE", policy, accuracy="standard" if check("VA_VALUE", policy) == "OK" else "draft")
        assert put(market, strike, term) == pytest.approx(found["guarantee_value"], abs=found["error"] + 0.001)


@settings(max_examples=15)
@given(st.sampled_from(OTHER_MODELS), st.randoms(use_true_random=False), some.log_between(0.01, 30))
def test_any_accepted_market_has_a_volatility_or_a_clear_error(model, random, term):
    market = MARKETS[model] | {name: any_value(random, name, model) for name in parameter_names(model)}
    found = call("VA_IMPLIED_VOL", market, correlation=-abs(market["correlation"]), spot=100, strike=100, term=term)
    assert fault_in("VA_IMPLIED_VOL", found) is None


def test_the_numerical_transform_gives_hestons_closed_form():
    market = HESTON | {"vol_of_vol": 0.5}
    strikes, terms = np.transpose(OPTIONS)
    x, model = np.log(100 / strikes) + 0.03 * terms, build("heston", {n: market[n] for n in parameter_names("heston")})
    exact = black.black_prices(x, np.array([row[2] for row in quotes_of(market)[1:]]) * np.sqrt(terms))
    assert transform_prices(model, 0.03, terms, x, 3, 0 * x) == pytest.approx(exact, abs=1e-7)


def test_the_three_halves_model_agrees_with_its_laplace_transform():
    """With no correlation, the transform at ½ + iu is Laplace's of the integrated variance, at (u² + ¼) / 2."""
    market, term = MARKETS["three-halves"] | {"correlation": 0, "rate": 0}, 2.0
    reversion, level, noise = market["mean_reversion"], market["long_run_level"], market["vol_of_vol"]
    margin, start = reversion * level / noise**2 - 0.5, 2 * reversion / (noise**2 * 0.03 * math.expm1(reversion * term))

    def integrand(u):
        square = u * u + 0.25
        power = math.sqrt(margin**2 + square / noise**2) - margin
        order = 2 * (power + margin) + 1
        weight = math.exp(math.lgamma(order - power) - math.lgamma(order)) * start**power
        return weight * hyp1f1(power, order, -start) / square

    assert put(market, 100, term) == pytest.approx(
        100 - 100 / math.pi * quad(integrand, 0, 200, limit=200)[0], abs=1e-4
    )


def test_limits_that_have_closed_forms():
    certain = MARKETS["hull-white"] | {"vol_of_vol": 0, "variance_drift": 0.2}
    assert volatility(certain, 80, 3) == pytest.approx(math.sqrt(0.03 * math.expm1(0.6) / 0.6), abs=1e-5)
    rates = {"rate_volatility": 0.015, "rate_mean_reversion": 0.1}
    flat = volatility({"rate": 0.03, "variance": 0.03}, 80, 10, **rates)
    assert volatility(certain, 80, 10, variance_drift=0, **rates) == pytest.approx(flat, abs=1e-5)
    direct = MARKETS["four-halves"] | {"inverse_weight": 0}
    assert volatility(direct, 90, 2) == pytest.approx(volatility(direct, 90, 2, inverse_weight=1e-8), abs=1e-5)


@pytest.mark.parametrize(
    "change, words",
    [
        ({"correlation": 0.3}, "need not be a martingale"),
        ({"strike": 400, "term": 0.01}, "did not converge"),
        ({"rate_volatility": 0.01, "rate_mean_reversion": 0.1, "rate_correlation": 0.2}, "rate_correlation of 0"),
    ],
)
def test_volatilities_that_are_refused(change, words):
    assert words in failure("VA_IMPLIED_VOL", MARKETS["scott"], {"spot": 100, "strike": 100, "term": 1}, change)


@pytest.mark.parametrize("model", ["black-scholes", *OTHER_MODELS])
def test_a_models_own_surface_is_fitted_by_a_block_that_others_take(model):
    quotes = quotes_of(MARKETS[model])
    block = udfs.VA_CALIBRATE(quotes, "spot", 100, "rate", 0.03, "model", model)
    gaps = [udfs.VA_IMPLIED_VOL(block, "spot", 100, "strike", k, "term", t) - quoted for k, t, quoted in quotes[1:]]
    assert dict(block)["fit_error"] == pytest.approx(math.sqrt(np.mean(np.square(gaps))), abs=3e-6)
    assert dict(block)["fit_error"] < 2e-5
    assert [name for name, _ in block] == ["model", "rate", *parameter_names(model), "fit_error"]


def test_the_three_halves_model_is_fitted_to_hestons_prices():
    """MacKay, Vachon and Cui (2023), Table 13: four options at the money, with the variance and correlation held."""
    index = {"spot": 100, "dividend_yield": 0.015338}
    quotes = [[100, term, volatility(HESTON, 100, term, dividend_yield=0.015338)] for term in (0.5, 2.5, 5, 10)]
    fit = vaxl.calibrate(
        vaxl.Calibration(quotes=[HEADER, *quotes], held_parameters="variance, correlation", **index),
        vaxl.Market(model="three-halves", rate=0.03, variance=0.03, correlation=-0.75),
    )
    printed = MARKETS["three-halves"] | {"correlation": -0.75}
    gaps = [volatility(printed, 100, term, dividend_yield=0.015338) - quoted for _, term, quoted in quotes]
    assert (fit.variance, fit.correlation) == (0.03, -0.75)
    assert fit.fit_error <= math.sqrt(np.mean(np.square(gaps)))
    fitted, heston = (vaxl.Market(**market) for market in (fit.parameters, HESTON))
    fees = [vaxl.fair_fee(market, vaxl.Contract(term=10)).value for market in (fitted, heston)]
    assert fees[0] == pytest.approx(fees[1], abs=2e-4)


@settings(max_examples=3)
@given(some.other_markets.filter(lambda market: market["model"] != "four-halves" and market["variance"] > 0.02))
def test_any_usual_surface_is_fitted(market):
    inputs = {"spot": 100, "rate": market["rate"], "model": market["model"], "quotes": quotes_of(market)}
    assert result("VA_CALIBRATE", inputs, output="fit_error") < 1e-4


def test_a_correlation_that_leaves_a_quote_no_price_is_held_short_of_it():
    market = {name: HESTON[name] for name in ("variance", "mean_reversion", "long_run_variance")}
    market |= {"rate": 0.03, "model": "four-halves", "vol_of_vol": 0.39, "direct_weight": 1, "inverse_weight": 1e-6}
    held = ", ".join(name for name in parameter_names("four-halves") if name not in ("variance", "correlation"))
    quotes = [HEADER, *([k, 0.5, vol] for k, vol in ((70, 0.4), (80, 0.34), (90, 0.25), (100, 0.15), (129, 0.085)))]
    inputs = market | {"spot": 100, "quotes": quotes, "held_parameters": held}
    assert "correlation is held at -0.9." in check("VA_CALIBRATE", inputs)
    fit = result("VA_CALIBRATE", inputs)
    gaps = [volatility(fit | {"inverse_weight": 0}, k, term) - quoted for k, term, quoted in quotes[1:]]
    assert fit["fit_error"] == pytest.approx(math.sqrt(np.mean(np.square(gaps))), rel=0.01)


def test_a_parameter_is_held_only_if_it_is_named():
    inputs = HESTON | {"spot": 100, "quotes": quotes_of(HESTON), "mean_reversion": 4}
    assert result("VA_CALIBRATE", inputs, output="mean_reversion") == pytest.approx(2, rel=1e-3)
    wrong = result("VA_CALIBRATE", inputs, held_parameters="Mean reversion")
    assert wrong["mean_reversion"] == 4 and wrong["fit_error"] > 1e-4
    right = result("VA_CALIBRATE", inputs, mean_reversion=2, held_parameters="mean_reversion")
    assert {name: right[name] for name in HESTON} == pytest.approx(HESTON, rel=1e-4)


@settings(max_examples=60)
@given(st.sampled_from(sorted(MARKETS)), st.lists(st.sampled_from([0, 1]) | some.between(0, 1), min_size=8, max_size=8))
def test_the_whole_search_space_is_of_martingales_that_the_formulas_accept(model, shares):
    space = Space(model, {})
    point = space.lowest + np.array(shares[: len(space.free)]) * (space.highest - space.lowest)
    assert space.fault(point) is None and not space.is_too_near_feller(point)
    assert not any(is_outside(PARAMETERS[name].kind, value, model) for name, value in space.parameters(point).items())


def test_a_skew_that_needs_a_local_martingale_stops_at_the_limit():
    inputs = {"spot": 100, "rate": 0.03, "model": "hull-white", "quotes": quotes_of(HESTON | {"correlation": 0.5})}
    assert -1e-3 < result("VA_CALIBRATE", inputs, output="correlation") <= 0
    assert "correlation" in check("VA_CALIBRATE", inputs).partition("end of the range of")[2]
    assert isinstance(result("VA_CALIBRATE", inputs, output="variance_drift"), float)


@pytest.mark.parametrize(
    "change, words",
    [
        ({"held_parameters": "exponent"}, "under scott it may name"),
        ({"held_parameters": "correlation"}, "correlation is missing, which held_parameters names"),
        ({"held_parameters": "correlation", "correlation": 0.4}, "need not be a martingale"),
        ({"held_parameters": "volatility", "volatility": 0.2, "model": "black-scholes"}, "none is left to fit"),
        ({"output": "long_run_variance"}, "which the scott model does not have"),
    ],
)
def test_fits_that_are_refused(change, words):
    assert words in failure(
        "VA_CALIBRATE", {"spot": 100, "rate": 0.03, "model": "scott"}, change, quotes=quotes_of(HESTON)
    )
