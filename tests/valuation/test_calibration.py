import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings

import vaxl
from tests import strategies
from tests.support import BATES, HESTON, MARKETS, check, failure, result
from vaxl import udfs

HEADER = ["strike", "term", "implied_vol"]
OPTIONS = [
    (100 * math.exp(0.2 * z * math.sqrt(days / 365)), days)
    for days in (30, 91, 365, 1095)
    for z in (-1.5, -0.7, 0, 0.5, 1)
]
INDEX = {"spot": 100, "rate": 0.03, "dividend_yield": 0.01}


def quotes_of(market):
    return [
        HEADER,
        *([k, days / 365, result("VA_IMPLIED_VOL", market, INDEX, strike=k, term=days / 365)] for k, days in OPTIONS),
    ]


def quantlib_volatility(market, strike, days):
    today = ql.Settings.instance().evaluationDate
    curves = [ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed())) for rate in (0.03, 0.01)]
    heston = [market[name] for name in ("variance", "mean_reversion", "long_run_variance", "vol_of_vol", "correlation")]
    spread = market.get("jump_volatility", 0.1)
    jumps = market.get("jump_intensity", 1e-12), math.log1p(market.get("jump_mean", 0)) - spread**2 / 2, spread
    process = ql.BatesProcess(*curves, ql.QuoteHandle(ql.SimpleQuote(100)), *heston, *jumps)
    put = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, strike), ql.EuropeanExercise(today + days))
    put.setPricingEngine(ql.BatesEngine(ql.BatesModel(process), 1e-12, 100_000))
    years = days / 365
    forward, discount = 100 * math.exp(0.02 * years), math.exp(-0.03 * years)
    return ql.blackFormulaImpliedStdDev(ql.Option.Put, strike, forward, put.NPV(), discount, 0, 0.1, 1e-12) / years**0.5


@pytest.mark.parametrize("model", ["heston", "bates"])
def test_quantlibs_surface_gives_back_its_parameters(model):
    market = MARKETS[model] | {"vol_of_vol": 0.6}
    quotes = [HEADER, *([k, days / 365, quantlib_volatility(market, k, days)] for k, days in OPTIONS)]
    assert np.array(quotes_of(market)[1:]) == pytest.approx(np.array(quotes[1:]), abs=1e-8)
    found = result("VA_CALIBRATE", INDEX, quotes=quotes, model=model)
    assert found.pop("fit_error") < 1e-6 and found.pop("model") == market.pop("model")
    assert found == pytest.approx(market, rel=2e-3)


@settings(max_examples=20)
@given(strategies.usual_heston.filter(lambda market: market["correlation"] > -0.95))
def test_any_usual_heston_surface_is_fitted(market):
    assert result("VA_CALIBRATE", INDEX, quotes=quotes_of(market), output="fit_error") < 2e-5


def test_the_block_feeds_other_formulas_and_its_error_is_true():
    quotes = quotes_of(BATES)
    block = udfs.VA_CALIBRATE(quotes, INDEX)
    assert isinstance(udfs.VA_FAIRFEE(block, "term", 10), float)
    gaps = [
        quantlib_volatility(dict(block), k, days) - row[2] for (k, days), row in zip(OPTIONS, quotes[1:], strict=True)
    ]
    assert dict(block)["fit_error"] == pytest.approx(math.sqrt(np.mean(np.square(gaps))), rel=1e-4)
    assert udfs.VA_CALIBRATE([HEADER, *quotes[:0:-1]], INDEX) == block
    fit = vaxl.calibrate(vaxl.Calibration(quotes=quotes, spot=100, dividend_yield=0.01), vaxl.Market(rate=0.03))
    again = vaxl.implied_volatility(
        vaxl.Market(**fit.parameters),
        vaxl.Calibration(spot=100, dividend_yield=0.01, strike=quotes[3][0]),
        term=quotes[3][1],
    )
    assert fit.rows() == block and fit.fitted_volatility[2] == pytest.approx(again.value, abs=1e-7)


@pytest.mark.parametrize("model", ["heston", "bates"])
@pytest.mark.parametrize("noise", [0, 1e-5])
def test_a_flat_surface(model, noise):
    quotes = [[k, t, 0.2 + noise * math.sin(k * t)] for k in (40, 80, 100, 120, 250) for t in (0.02, 1, 10)]
    block = udfs.VA_CALIBRATE([HEADER, *quotes], INDEX, "model", model)
    assert dict(block)["fit_error"] <= noise + 1e-7
    plain = result("VA_FAIRFEE", rate=0.03, volatility=0.2, term=10)
    assert udfs.VA_FAIRFEE(block, "term", 10) == pytest.approx(plain, abs=1e-5)
    assert "too far from the money" in check("VA_CALIBRATE", INDEX, quotes=[HEADER, *quotes])


def test_quotes_as_people_lay_them_out():
    rows = quotes_of(HESTON)[1:]
    header = ["Spot", "Implied volatility (%)", "Days", "Strike", "Zero rate", None]
    laid_out = [
        ["Quotes", *[None] * 5],
        header,
        *([100, 100 * vol, 365 * t, k, "3%", None] for k, t, vol in rows),
        [None] * 6,
    ]
    assert dict(udfs.VA_CALIBRATE(laid_out, "dividend_yield", 0.01))["vol_of_vol"] == pytest.approx(0.2, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"quotes": [HEADER, [100, 1, 20]]}, "Did you mean 20%"),
        ({"quotes": [HEADER, [100, 1, 0.2], [110, 1, None]]}, "implied_vol in row 3"),
        ({"quotes": [HEADER, *[[100, 1, 0.2]] * 9]}, "only 1 different"),
        ({"quotes": [[100, 1, 0.2], [110, 1, 0.2]]}, "header row"),
        ({"quotes": [[*HEADER, "weight"], [100, 1, 0.2, 2]]}, "'weight'"),
        ({"spot": 4000}, "Check spot"),
    ],
)
def test_bad_quotes(change, message):
    assert message in failure("VA_CALIBRATE", INDEX | {"quotes": quotes_of(HESTON)} | change)


def test_an_option_with_no_price_has_no_implied_volatility():
    assert result("VA_IMPLIED_VOL", INDEX, volatility=0.3, strike=70, term=2) == pytest.approx(0.3, abs=1e-10)
    assert "#NUM!" in failure("VA_IMPLIED_VOL", HESTON, INDEX, strike=300, term=0.01)


def test_a_rare_disaster_is_found():
    diffusion = {"variance": 0.045, "mean_reversion": 3.7, "long_run_variance": 0.066, "vol_of_vol": 1.3}
    market = diffusion | {"correlation": -0.79, "jump_intensity": 0.012, "jump_mean": -0.64, "jump_volatility": 0.9}
    options = [(100 * math.exp(0.2 * z * t**0.5), t) for t in (0.1, 0.25, 0.5, 1) for z in (-5, -3, -1, 0, 1)]
    quotes = [[k, t, result("VA_IMPLIED_VOL", market, INDEX, strike=k, term=t)] for k, t in options]
    assert result("VA_CALIBRATE", INDEX, quotes=[HEADER, *quotes], model="bates", output="fit_error") < 1e-4


def test_a_poor_fit_is_called_one():
    quotes = [[k, t, 0.3 + 0.08 * (-1) ** (k // 10)] for k in range(80, 130, 10) for t in (1, 2)]
    assert "misses by" in check("VA_CALIBRATE", INDEX, quotes=[HEADER, *quotes])
