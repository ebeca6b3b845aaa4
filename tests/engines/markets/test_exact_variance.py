"""Markets in which Feller's condition fails: the variance's own law, and values simulated on it."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import chdtri
from scipy.stats import kstest, ncx2

from engines.markets.curve import Curve
from engines.markets.models import Heston
from engines.markets.scenarios import exact_variance
from engines.markets.scenarios.coupling import Coupling
from engines.projection import refinement
from tests import strategies as some
from tests.support import LIFE, result

ROUGH = {"rate": 0, "variance": 0.04, "mean_reversion": 0.5, "long_run_variance": 0.04, "vol_of_vol": 1}
SIMULATION = {"method": "simulation"}


def source(vol_of_vol, times, equity_share=1.0):
    model = Heston(mean_reversion=0.5, long_run_variance=0.04, vol_of_vol=vol_of_vol, correlation=-0.4)
    inputs = {"model": model, "variance": 0.03, "curve": Curve(0.02), "world": None, "seed": 3, "reads": ()}
    return exact_variance.ExactSource(**inputs, times=np.array(times, float), equity_share=equity_share)


@pytest.mark.parametrize("freedom", [1e-4, 0.08, 0.5, 1, 1.99])
def test_the_quantiles_are_scipys(freedom):
    chances = exact_variance.tail_chances()[128:]  # no word gives less
    found = exact_variance.chi_square_quantiles(freedom)[128:]
    assert found == pytest.approx(chdtri(freedom, chances), rel=2e-4, abs=1e-7)


@pytest.mark.parametrize("vol_of_vol", [0.24, 0.3, 0.5, 1])
def test_the_variance_has_its_own_law_after_uneven_steps(vol_of_vol):
    market = source(vol_of_vol, [0, 0.01, 0.3, 0.35, 1])
    ends = np.concatenate([market.draw(block).factor[-1].copy() for block in range(200)])
    scale = vol_of_vol**2 * (1 - math.exp(-0.5)) / 2
    law = ncx2(0.08 / vol_of_vol**2, 0.03 * math.exp(-0.5) / scale, scale=scale)
    least = 1e-6  # single precision does not tell smaller ones apart
    assert np.mean(ends < least) == pytest.approx(law.cdf(least), abs=0.008)
    assert kstest(ends[ends >= least], lambda end: 1 - law.sf(end) / law.sf(least)).pvalue > 0.001


def test_coarse_steps_take_the_fine_variance_and_the_funds_mean_log_return_is_as_stated():
    fine, coarse = source(1, np.linspace(0, 1, 9), 0.7), source(1, [0, 0.5, 1], 0.7)
    coupling, surprises = Coupling(fine, coarse, np.array([0, 4, 8])), []
    intercepts, slopes = exact_variance.mean_log_returns(coarse.model, 0.7, coarse.years)[:, :, None]
    for block in range(400):
        on_fine, on_coarse = coupling.draw(block)
        assert (on_fine.factor[::4] == on_coarse.factor).all()
        surprises.append(on_coarse.log_returns - intercepts - slopes * on_coarse.factor[:-1])
    assert abs(np.mean(surprises)) < 4 * np.std(surprises) / math.sqrt(np.size(surprises))


def test_a_market_that_fails_fellers_condition_badly_takes_the_usual_work(monkeypatch):
    monkeypatch.setattr(refinement, "MOST_PATH_STEPS", 1e8)
    drawn = result("VA_VALUE", ROUGH, SIMULATION, correlation=0.1, term=10, base_fee=0.01)
    assert drawn["error"] <= 0.02
    assert drawn["net_liability"] == pytest.approx(13.0359, abs=3 * drawn["error"])


@settings(max_examples=8)
@given(
    st.fixed_dictionaries(
        {
            "mean_reversion": some.between(0.3, 2),
            "vol_of_vol": some.between(0.6, 1.5),
            "correlation": some.between(-0.95, 0.9),
            "term": some.between(0.5, 5),
            "base_fee": some.between(0, 0.03),
            "rider": st.sampled_from(["gmmb", "gmmb+gmdb"]),
        }
    ),
    st.sampled_from([{}, {"equity_share": 0.7}, {"jump_intensity": 0.2, "jump_mean": -0.1, "jump_volatility": 0.15}]),
)
def test_so_do_such_markets_with_correlations_of_both_signs(inputs, more):
    inputs = ROUGH | LIFE | {"rate": 0.02} | inputs | more
    exact, drawn = result("VA_VALUE", inputs), result("VA_VALUE", inputs, SIMULATION)
    assert drawn["error"] <= 0.0201
    for name in ("guarantee_value", "fee_value"):
        assert drawn[name] == pytest.approx(exact[name], abs=4 * drawn["error"])


@pytest.mark.parametrize("more", [{}, {"zero_curve": [[1, 0.01], [5, 0.03]]}, {"rate": 0.02, "rate_volatility": 0.01}])
def test_greeks_on_shared_scenarios_are_the_transforms(more):
    inputs = ROUGH | {"correlation": -0.6, "vol_of_vol": 0.5, "term": 4, "base_fee": 0.01} | more
    if "zero_curve" in more:
        del inputs["rate"]
    if "rate_volatility" in more:
        inputs["rate_mean_reversion"] = 0.1
    exact, drawn = result("VA_GREEKS", inputs), result("VA_GREEKS", inputs, SIMULATION, paths=40_000)
    for name, move in {"delta": 10, "gamma": 50, "vega": 0.01, "rho": 0.01}.items():
        assert move * drawn[name] == pytest.approx(move * exact[name], abs=0.15 if name == "gamma" else 0.06), name
