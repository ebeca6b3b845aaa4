"""The Markov chain against the finite differences, which share none of its discretisation."""

import numpy as np
import pytest
from scipy.linalg import expm

import vaxl
from engines.contract.running.records import AllTerms
from engines.grid.mesh import Resolution
from engines.grid.problem import Problem
from engines.grid.schemes.chain import FullChain, SplitChain
from engines.grid.schemes.scheme import Flows, Move
from engines.markets.curve import Curve
from engines.markets.models import Heston
from tests.engines.grid.typed import estimate
from tests.support import BLACK_SCHOLES, FEES, HESTON, LIFE, MARKETS, POLICY, failure, result

CONTRACT = {"term": 4, "surrender": "optimal", "surrender_charge_rate": 0.003, "output": "contract_value"}


@pytest.mark.parametrize("fee", FEES)
@pytest.mark.parametrize("model", MARKETS)
def test_chain_and_grid_agree_on_every_model_and_fee(model, fee):
    inputs = MARKETS[model] | FEES[fee] | CONTRACT
    assert result("VA_VALUE", inputs, method="ctmc", accuracy="draft") == pytest.approx(
        result("VA_VALUE", inputs), abs=0.01
    )


@pytest.mark.parametrize("method, model", [("ctmc", "heston"), ("ctmc", "four-halves"), ("ctmc-full", "scott")])
def test_they_agree_at_standard_accuracy(method, model):
    inputs = MARKETS[model] | FEES["vix2"] | CONTRACT | {"term": 10}
    assert result("VA_VALUE", inputs, method=method) == pytest.approx(result("VA_VALUE", inputs), abs=0.002)


@pytest.mark.parametrize("model", MARKETS)
def test_the_full_chain_agrees_too(model):
    inputs = MARKETS[model] | FEES["capped"] | CONTRACT
    found = result("VA_VALUE", inputs, method="ctmc-full", accuracy="draft")
    assert found == pytest.approx(result("VA_VALUE", inputs), abs=0.01)


@pytest.mark.parametrize(
    "terms",
    [
        {"surrender_charges": [[0.05, 0.03, 0.01]]},
        {"surrender_charges": [[0.0, 0.05, 0.05]]},
        {"surrender_charge_slope": 0.1},
        {"surrender_frequency": 4},
        {"management_fee": 0.01, "lapse_rate": 0.05} | LIFE,
    ],
)
def test_they_agree_on_every_kind_of_surrender(terms):
    inputs = MARKETS["scott"] | FEES["vix2"] | CONTRACT | {"base_fee": 0.03} | terms
    assert result("VA_VALUE", inputs, method="ctmc", accuracy="draft") == pytest.approx(
        result("VA_VALUE", inputs), abs=0.01
    )


@pytest.mark.parametrize("method", ["ctmc", "ctmc-full"])
def test_the_chains_surrender_surface(method):
    inputs = HESTON | POLICY | {"surrender_charge_rate": 0.002, "elapsed": [[0], [5]], "variance": [[0.02, 0.06]]}
    found = result("VA_SURRENDER_BOUNDARY", inputs, method=method, accuracy="draft")
    np.testing.assert_allclose(found, result("VA_SURRENDER_BOUNDARY", inputs), rtol=0.012)


@pytest.mark.parametrize("kind", [SplitChain, FullChain])
def test_steps_converge_to_the_generators_exponential(kind):
    terms = AllTerms(rider="gmmb", term=1, elapsed=0, account=1, benefit_base=1, base_fee=0.01, multiplier=0.2)
    problem = Problem(Heston(2, 0.04, 0.3, -0.5), (0.01, 0.1), Curve(0.03), terms)
    chain, move = kind.build(problem, Resolution(8, 30, 0)), Move(1 / 2000, 0.03, 0.0, 0.0)
    generator = np.zeros((240, 240))
    for step, rates in zip((-8, 8, -1, 1), (*chain._account_rates(move), *chain._factor_rates), strict=True):
        flat = np.broadcast_to(rates, (30, 8)).ravel()
        generator += flat[:, None] * (np.eye(240, k=step) - np.eye(240))
    values = np.maximum(1 - chain.accounts, 0)
    expected = expm(generator) @ values.ravel()
    for _ in range(2000):
        chain.advance(values, Flows(0.0, values), move)
    np.testing.assert_allclose(values.ravel(), expected, atol=2e-6)


def test_the_chain_needs_noise_to_remove_a_correlation():
    assert "vol_of_vol of 0" in failure("VA_NETLIAB", HESTON, POLICY, vol_of_vol=0, method="ctmc")
    exact = result("VA_NETLIAB", BLACK_SCHOLES, POLICY)
    assert result("VA_NETLIAB", BLACK_SCHOLES, POLICY, method="ctmc") == pytest.approx(exact, abs=0.002)


def test_on_the_papers_grid_the_chains_error_covers_the_true_one_and_is_of_use():
    inputs = HESTON | POLICY | {"base_fee": 0.015338, "surrender_charge_rate": 0.002, "surrender": "optimal"}
    found = estimate(vaxl.net_liability, inputs, method="ctmc", grid_points=[50, 100, 2520])
    assert abs(found.value - 3.0206) < found.error < 0.01
